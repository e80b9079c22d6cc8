"""The beats of exported MIDI files against the labelled ones.

python -m benchmarks.beats
"""

import tempfile
from pathlib import Path

import mir_eval
import numpy as np
import pretty_midi

import amtstudio
from benchmarks.common import clips, print_table


def amlt(clip: Path, method: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        amtstudio.transcribe(clip, method).save(Path(folder, "out.mid"), grid=True)
        beats = pretty_midi.PrettyMIDI(str(Path(folder, "out.mid"))).get_beats()
    return mir_eval.beat.evaluate(np.loadtxt(clip.with_suffix(".beats"))[:, 0], beats)["Any Metric Level Total"]


def row(method: str) -> tuple[str, ...]:
    figures = [amlt(clip, method) for clip in clips("drums")]
    return method, f"{np.mean(figures):.2f}", f"{min(figures):.2f}"


if __name__ == "__main__":
    print_table(("AMLt on drums", "Mean", "Worst clip"), map(row, ("drums", "auto")))
