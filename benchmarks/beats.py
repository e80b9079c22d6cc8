"""The beats, bar lines and metres of exported MIDI files against the labelled ones.

python -m benchmarks.beats FOLDER [GROUP...]
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pretty_midi

import amtstudio
from amtstudio.rhythm.metre import Metre
from benchmarks.common import chosen, clips, print_table
from benchmarks.page_measures import beat_f, same_kind

GROUPS = ("sheets", "song", "odd/beats", "drums")


def scores(clip: Path) -> tuple[float, float, float]:
    """The metre is the one that holds at the middle of the clip, and is judged only where there is a score."""
    with tempfile.TemporaryDirectory() as folder:
        amtstudio.transcribe(clip).save(Path(folder, "out.mid"), grid=True)
        midi = pretty_midi.PrettyMIDI(str(Path(folder, "out.mid")))
    times, places = np.loadtxt(clip.with_suffix(".beats"), usecols=(0, 1), unpack=True)
    span, metre = (times[0], times[-1]), np.nan
    if (sheet := clip.with_suffix(".json")).exists():
        *_, signature = (each for each in midi.time_signature_changes if each.time <= midi.get_end_time() / 2)
        printed = json.loads(sheet.read_text(encoding="utf-8"))["metre"]
        metre = same_kind(Metre.parse(printed), Metre(signature.numerator, signature.denominator))
    return beat_f(times, midi.get_beats(), span), beat_f(times[places == 1], midi.get_downbeats(), span), metre


def row(group: str) -> tuple[str, ...]:
    means = 100 * np.mean([scores(clip) for clip in clips(group)], axis=0)
    return f"`{group}`", *("" if np.isnan(mean) else f"{mean:.1f}" for mean in means)


if __name__ == "__main__":
    print_table(("Group", "Beat F", "Downbeat F", "Metre"), map(row, chosen(__doc__, GROUPS)))
