"""Speech, analysed once into spectral envelopes and syllables, from which the singers are made."""

import subprocess
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
import soundfile
from scipy.signal import find_peaks

from amtstudio.core.arrays import Floats
from resources.corpus.signals import one_of, smoothed
from resources.corpus.strings import RATE
from resources.samples import WORK

FOLDER = WORK / "speech"
FRAME = 0.008  # seconds
BINS = 257  # from 0 to 8 kHz
_RECORDED = Path("/usr/share/pocketsphinx/test/data")
_PROMPTS = {
    "italian": Path("/usr/share/asterisk/sounds/it_IT_m_Carlo"),
    "russian": Path("/usr/share/asterisk/sounds/ru_RU_f_IvrvoiceRU"),
}
_SYNTHETIC = ("slt", "awb", "rms", "kal16")
_VOWELS = "aa aa aa ae ah ao aw ay ay eh er ey ey ih iy iy ow ow oy uh uw uw"
_OPENINGS = "b ch d d dh f g hh jh k l l m m n n p r r s s sh t t v w w y y z"
_ENDINGS = "n n ng m l r t d s z k v"


class Voice(NamedTuple):
    sound: Floats
    hertz: Floats  # (frames,), 0 where unvoiced
    periodic: Floats  # (frames, BINS): the logarithm of the harmonics' amplitudes
    noisy: Floats  # the same, of the rest
    syllables: np.ndarray  # rows of frames: its start, its vowel's start and end, its end


@cache
def voices() -> dict[str, Voice]:
    found = {}
    for path in sorted(FOLDER.glob("*.npz")):
        with np.load(path) as saved:
            found[path.stem] = Voice(**saved)
    return found


def build() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, sound in _sources():
        if not (FOLDER / f"{name}.npz").exists():
            np.savez(FOLDER / f"{name}.npz", **_analysed(sound / sound.std())._asdict())


def _sources() -> Iterator[tuple[str, Floats]]:
    for name in ("librivox", "cards"):
        yield name, np.concatenate([soundfile.read(path)[0] for path in sorted((_RECORDED / name).glob("*.wav"))])
    yield "commands", np.concatenate([np.fromfile(path, "<i2") / 32768 for path in sorted(_RECORDED.glob("*.raw"))])
    for name, folder in _PROMPTS.items():
        paths = [path for path in sorted(folder.glob("[cdpqv]*.g722")) if 12_000 < path.stat().st_size < 40_000]
        yield name, np.concatenate([_decoded(path) for path in paths[:50]])
    for seed, name in enumerate(_SYNTHETIC):
        random, phones = np.random.default_rng(seed), ["pau"]
        for _ in range(320 if name == "slt" else 180):
            phones += [one_of(random, _OPENINGS.split()), one_of(random, _VOWELS.split()) + "1"]
            phones += [one_of(random, _ENDINGS.split())] * (random.random() < 0.3) + ["pau"] * (random.random() < 0.1)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "speech.wav")
            command = ["flite", "-voice", name, "-p", " ".join([*phones, "pau"]), "-o", path]
            subprocess.run(command, check=True, capture_output=True)
            yield name, soundfile.read(path)[0]


def _decoded(path: Path) -> Floats:
    with av.open(path, format="g722") as file:
        return np.concatenate([frame.to_ndarray()[0] for frame in file.decode()]) / 32768


def _analysed(sound: Floats) -> Voice:
    import pyworld

    rough, times = pyworld.dio(sound, RATE, f0_floor=65, frame_period=1000 * FRAME, allowed_range=0.2)
    hertz = pyworld.stonemask(sound, rough, times, RATE)
    power = pyworld.cheaptrick(sound, hertz, times, RATE)[:, ::2]
    noisiness = pyworld.d4c(sound, hertz, times, RATE)[:, ::2] ** 2
    hertz[noisiness[:, 8] > 0.9] = 0
    periodic, noisy = (0.5 * np.log(power * share + 1e-10).astype(np.float32) for share in (1, noisiness))
    loudness = smoothed(10 * np.log10(power[:, 8:110].sum(axis=1)), 3) - 15 * (hertz == 0)
    peaks = find_peaks(loudness, height=np.percentile(loudness, 90) - 12, prominence=4, distance=10)[0]
    dips = [first + int(np.argmin(loudness[first:last])) for first, last in zip([0, *peaks], [*peaks, -1], strict=True)]
    syllables = []
    for peak, start, end in zip(peaks, dips, dips[1:], strict=False):
        weak = np.flatnonzero(loudness[start:end] < loudness[peak] - 5) + start
        first, last = max([start, *weak[weak < peak] + 1]), min([end, *weak[weak > peak]])
        if last - first >= 5:
            syllables.append((max(start - 5, first - 16, 0), first, last, min(end, last + 12)))
    return Voice(sound.astype(np.float32), hertz, periodic, noisy, np.array(syllables))
