"""The beats, bar lines and metres of exported MIDI files against the labelled ones.

python -m benchmarks.beats [GROUP ...]
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pretty_midi

import amtstudio
from benchmarks import common
from benchmarks.common import clips, print_table

GROUPS = ("sheets", "song", "odd/beats", "drums")


def scores(clip: Path) -> tuple[float, float, float]:
    """The metre is the one that holds at the middle of the clip, and is judged only where there is a score."""
    judge = common.judge("score_sheet")
    with tempfile.TemporaryDirectory() as folder:
        amtstudio.transcribe(clip).save(Path(folder, "out.mid"), grid=True)
        midi = pretty_midi.PrettyMIDI(str(Path(folder, "out.mid")))
    found = judge.score_beats(clip.with_suffix(".beats"), midi.get_beats(), midi.get_downbeats())
    metre = np.nan
    if (sheet := clip.with_suffix(".json")).exists():
        *_, signature = (each for each in midi.time_signature_changes if each.time <= midi.get_end_time() / 2)
        printed = json.loads(sheet.read_text(encoding="utf-8"))["metre"]
        metre = judge.kind(printed) == judge.kind(f"{signature.numerator}/{signature.denominator}")
    return found["beat"], found["downbeat"], metre


def row(group: str) -> tuple[str, ...]:
    means = 100 * np.mean([scores(clip) for clip in clips(group)], axis=0)
    return f"`{group}`", *("" if np.isnan(mean) else f"{mean:.1f}" for mean in means)


if __name__ == "__main__":
    print_table(("Group", "Beat F", "Downbeat F", "Metre"), map(row, sys.argv[1:] or GROUPS))
