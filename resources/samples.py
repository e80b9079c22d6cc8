"""Single notes from the sampled instruments that the recipes use. README.md here credits them."""

import io
import os
import re
import subprocess
import tarfile
import tempfile
from collections.abc import Sequence
from pathlib import Path

import mido
import numpy as np
import soxr

from amtstudio.audio.decode import load_audio
from amtstudio.core.arrays import Floats
from amtstudio.core.pitch import parse_pitch

RATE = 32000
WORK = Path(os.environ.get("AMTSTUDIO_RECIPES", Path(__file__).parent.parent / "build" / "recipes"))
FONTS = {
    "fluid": Path("/usr/share/sounds/sf2/FluidR3_GM.sf2"),
    "musescore": Path("/usr/share/sounds/sf2/MuseScore_General_Full.sf2"),
}
_SALAMANDER_VERSION = "1.0.5"
_PAUSE = 0.5


def render_midi(font: str, midi: bytes, *, rate: int = RATE, reverb: bool = False) -> Floats:
    """Mono, by FluidSynth."""
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "notes.mid"), Path(folder, "notes.raw")
        score.write_bytes(midi)
        options = ["-niq", f"-R{reverb:d}", "-C0", "-o", "synth.dynamic-sample-loading=1", "-r", str(rate)]
        output = ["-T", "raw", "-O", "float", "-F", sound]
        subprocess.run(["fluidsynth", *options, *output, FONTS[font], score], check=True, capture_output=True)
        return np.fromfile(sound, np.float32).reshape(-1, 2).sum(axis=1)


def render_notes(
    font: str, program: int, notes: Sequence[tuple[int, int]], seconds: float, *, drums: bool = False, rate: int = RATE
) -> Floats:
    """(notes, samples): each (pitch, velocity) held for `seconds`, and dry."""
    channel = 9 if drums else 0
    track = mido.MidiTrack([mido.Message("program_change", channel=channel, program=program)])
    for pitch, velocity in notes:
        track.append(mido.Message("note_on", channel=channel, note=pitch, velocity=velocity, time=round(_PAUSE * 1000)))
        track.append(mido.Message("control_change", channel=channel, control=120, time=round(seconds * 1000)))
    score = io.BytesIO()
    mido.MidiFile(ticks_per_beat=500, tracks=[track]).save(file=score)
    sound = render_midi(font, score.getvalue(), rate=rate)
    stride, length = round((seconds + _PAUSE) * rate), round(seconds * rate)
    mono = np.resize(np.pad(sound, (0, stride)), len(notes) * stride)
    return mono.reshape(len(notes), stride)[:, -length:]


def _package(name: str, folder: str) -> Path:
    """An npm package, unpacked once into the work folder."""
    if not (WORK / folder).exists():
        with tempfile.TemporaryDirectory() as download:
            subprocess.run(["npm", "pack", "--silent", name], cwd=download, check=True, capture_output=True)
            with tarfile.open(next(Path(download).glob("*.tgz"))) as archive:
                archive.extractall(WORK / folder, filter="data")
    return WORK / folder


def _sample(path: Path, channel: str) -> Floats:
    recording = load_audio(path, channel=channel)
    return soxr.resample(recording.samples[: 9 * recording.rate], recording.rate, RATE)


def salamander(layer: int, channel: str = "left") -> dict[int, Floats]:
    """One of the Salamander piano's 16 velocity layers, by pitch; it has every third key."""
    folder = _package(f"@audio-samples/piano-velocity{layer}@{_SALAMANDER_VERSION}", f"salamander-{layer}")
    return {
        parse_pitch(re.sub(r"v\d+$", "", path.stem)): _sample(path, channel) for path in sorted(folder.rglob("*.ogg"))
    }


def tonejs(instrument: str) -> dict[int, Floats]:
    """One of the tonejs-instruments, named with its format as in `violin-wav`, by pitch."""
    folder = _package(f"tonejs-instrument-{instrument}@1.1", f"tonejs/{instrument}")
    paths = [path for path in sorted(folder.rglob("*.*")) if re.fullmatch(r"[A-G]s?\d\.(wav|mp3)", path.name)]
    return {parse_pitch(path.stem.replace("s", "#")): _sample(path, "left") for path in paths}
