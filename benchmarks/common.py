"""The labelled recordings, and long test files made from them. docs/accuracy.md says how they are laid out."""

import compileall
import sys
import tempfile
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import soundfile
import soxr

import amtstudio
from amtstudio.audio.decode import load_audio
from amtstudio.core.note import Note
from amtstudio.formats.reference import load_reference

SCRATCH = Path(tempfile.gettempdir()) / "amtstudio-benchmarks"
LONG_RATE = 44100


class Recordings:
    folder = Path()


def command_line(description: str | None) -> ArgumentParser:
    parser = ArgumentParser(description=description, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="holds a folder of recordings for each group")
    return parser


def parsed(parser: ArgumentParser) -> Namespace:
    arguments = parser.parse_args()
    Recordings.folder = arguments.folder
    return arguments


def chosen(description: str | None, names: Iterable[str]) -> list[str]:
    """Read a command line of the folder and some of these names. None means all."""
    parser, names = command_line(description), list(names)
    parser.add_argument("names", nargs="*", help=", ".join(names))
    asked = parsed(parser).names
    if unknown := set(asked) - set(names):
        parser.error(f"{unknown.pop()} is none of {', '.join(names)}")
    return asked or names


def clips(group: str) -> list[Path]:
    folder = Recordings.folder / group
    return sorted(folder.glob("*.flac")) or sys.exit(f"There are no FLAC files in {folder}.")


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


def compile_as_installed() -> None:
    """pip compiles what it installs, the peers included. A checkout may be compiled again at every start."""
    compileall.compile_dir(Path(amtstudio.__file__).parent, quiet=1)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is known."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
