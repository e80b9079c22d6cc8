"""Time and peak memory of whole `amtstudio transcribe` processes, beside Basic Pitch. Linux only.

    python -m benchmarks.command_line FOLDER [--basic-pitch PYTHON] [--every-method]

PYTHON is an environment with `basic-pitch` (installed with --no-deps), onnxruntime, librosa, resampy, mir_eval
and pretty_midi.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import amtstudio
from amtstudio.formats.midi import write_notes_csv
from amtstudio.formats.reference import load_reference
from amtstudio.teaching.scoring import match_notes
from benchmarks.accuracy import keys_dictionary
from benchmarks.common import (
    SCRATCH,
    clips,
    command_line,
    compile_as_installed,
    long_piano,
    long_recording,
    parsed,
    print_table,
    truth,
)

_BASIC_PITCH = """
import pathlib, sys, basic_pitch
from basic_pitch.inference import predict
model = next(pathlib.Path(basic_pitch.__file__).parent.rglob("nmp.onnx"))
predict(sys.argv[1], model)[1].write(sys.argv[2])
"""
OUTPUT = SCRATCH / "out.mid"


def measured(command: list[object], minutes: int, repeats: int = 1, scored: bool = True) -> tuple[str, ...]:
    """The best time, the peak memory, and the note F of the output over the whole and over its last clip."""
    runs = []
    for _ in range(repeats):
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        )
        said = process.stderr.read() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
        runs.append(time.perf_counter() - started)
    figures = f"{min(runs):.1f} s", f"{usage.ru_maxrss / 1024:.0f} MiB"
    if status:
        return *figures, f"refused: {said.strip().splitlines()[-1]}", ""
    if not scored:
        return *figures, "", ""
    pieces = [truth(clip) for clip in clips("piano-close")]
    true = [n._replace(onset=n.onset + 30 * i) for i in range(2 * minutes) for n in pieces[i % len(pieces)]]
    found = load_reference(OUTPUT)

    def note_f(start: float) -> str:
        hits, misses, false = map(len, match_notes(*([n for n in each if n.onset >= start] for each in (true, found))))
        return f"{200 * hits / (2 * hits + misses + false):.1f}"

    return *figures, note_f(0), note_f(60 * minutes - 30)


def ours(minutes: int, *options: object) -> list[object]:
    return [sys.executable, "-m", "amtstudio", "transcribe", long_piano(minutes), "-o", OUTPUT, *options]


def rows(basic_pitch: Path | None, every_method: bool) -> Iterator[tuple[str, ...]]:
    if basic_pitch is not None:
        yield "Basic Pitch, 5 minutes", *measured([basic_pitch, "-c", _BASIC_PITCH, long_piano(5), OUTPUT], 5, 3)
    for minutes in (5, 60):
        yield f"auto, {minutes} minutes", *measured(ours(minutes), minutes, 3 if minutes == 5 else 1)
    if basic_pitch is not None:
        song = [basic_pitch, "-c", _BASIC_PITCH, long_recording("song", 5), OUTPUT]
        yield "Basic Pitch, 5 minutes of songs", *measured(song, 5, 3, scored=False)
    for minutes in (5, 60):
        song = [sys.executable, "-m", "amtstudio", "transcribe", long_recording("song", minutes), "-o", OUTPUT]
        yield f"auto, {minutes} minutes of songs", *measured(song, minutes, 3 if minutes == 5 else 1, scored=False)
    write_notes_csv(SCRATCH / "start.csv", [note for note in truth(clips("piano-close")[0]) if note.onset < 10])
    yield "auto, 5 minutes, then taught 10 s", *measured(ours(5, "--teach", SCRATCH / "start.csv"), 5, 3)
    for method in amtstudio.method_names()[1:] if every_method else ():
        # Memory does not depend on the number of iterations.
        options = ["--method", method, "--set", "iterations=2"]
        options += ["--dictionary", keys_dictionary()] if method == "templates" else []
        yield f"{method}, 60 minutes, 2 iterations", *measured(ours(60, *options), 60, scored=False)


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--basic-pitch", type=Path)
    parser.add_argument("--every-method", action="store_true")
    arguments = parsed(parser)
    compile_as_installed()
    header = ("44.1 kHz stereo; piano, or songs", "Time", "Peak memory", "Note F", "Of the last 30 s")
    print_table(header, rows(arguments.basic_pitch, arguments.every_method))


if __name__ == "__main__":
    main()
