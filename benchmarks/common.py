"""The labelled recordings and their judge, and long test files made from them."""

import importlib
import os
import sys
import tempfile
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np
import soundfile
import soxr

from amtstudio.audio.decode import load_audio
from amtstudio.core.note import Note
from amtstudio.formats.reference import load_reference

SHARED = Path(os.environ.get("AMTSTUDIO_SHARED", Path(__file__).parents[2] / "shared"))
SCRATCH = Path(tempfile.gettempdir()) / "amtstudio-benchmarks"
LONG_RATE = 44100


@cache
def judge(name: str = "score") -> ModuleType:
    """One of the scripts that come with the recordings."""
    if not (SHARED / f"{name}.py").exists():
        sys.exit(f"The labelled recordings and {name}.py are not in {SHARED}; set AMTSTUDIO_SHARED.")
    if str(SHARED) not in sys.path:
        sys.path.append(str(SHARED))  # they import each other
    return importlib.import_module(name)


def clips(group: str) -> list[Path]:
    judge()
    return sorted((SHARED / "data" / group).glob("*.flac"))


def truth(clip: Path) -> list[Note]:
    return load_reference(clip.with_suffix(".csv"))


def long_piano(minutes: int) -> Path:
    return long_recording("piano-close", minutes)


def long_recording(group: str, minutes: int) -> Path:
    """Half a minute of each of a group's clips, end to end and as often as needed, as 44.1 kHz stereo WAV."""
    path = SCRATCH / f"{group}-{minutes}.wav"
    if not path.exists():
        SCRATCH.mkdir(exist_ok=True)
        pieces = [load_audio(clip) for clip in clips(group)]
        sounds = [np.resize(soxr.resample(piece.samples, piece.rate, LONG_RATE), 30 * LONG_RATE) for piece in pieces]
        with soundfile.SoundFile(path, "w", LONG_RATE, 2, "PCM_16") as file:
            for index in range(2 * minutes):
                file.write(0.9 * sounds[index % len(sounds)][:, None] * np.array([1, 0.8], np.float32))
    return path


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is known."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
