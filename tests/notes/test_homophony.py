import numpy as np
import pytest

from amtstudio.notes.homophony import with_steady_parts
from amtstudio.notes.proposals import SURE, table_of

TRIAD = {48: 0.95, 55: 0.95, 64: 0.95}
FOUR = TRIAD | {69: 0.95}


def last_chord(*chords):
    """Each chord gives a confidence for each pitch."""
    rows = [(40.0 * index, *note) for index, chord in enumerate(chords) for note in chord.items()]
    onsets, pitches, confidences = np.array(rows).T
    table = with_steady_parts(table_of(len(rows), onset=onsets, pitch=pitches, confidence=confidences))
    return sorted(table["pitch"][(table["confidence"] >= SURE) & (table["onset"] == onsets[-1])].tolist())


@pytest.mark.parametrize(
    ("chord", "heard"),
    [
        (FOUR | {60: 0.7}, [48, 55, 64, 69]),  # an overtone
        (FOUR | {60: 0.93}, [48, 55, 60, 64, 69]),  # plainly played
        (FOUR | {58: 0.7}, [48, 55, 58, 64, 69]),  # no note's overtone
        (TRIAD | {60: 0.3}, [48, 55, 60, 64]),  # a doubling
        (TRIAD | {58: 0.3}, [48, 55, 64]),
        (TRIAD, [48, 55, 64]),  # two parts in unison
    ],
)
def test_four_steady_parts_decide_a_doubtful_doubling(chord, heard):
    assert last_chord(*[FOUR] * 10, chord) == heard


def test_chords_of_many_sizes_decide_nothing():
    assert last_chord(*[FOUR, FOUR, TRIAD, {60: 0.9}] * 6, FOUR | {60: 0.7}) == [48, 55, 60, 64, 69]


def test_no_notes():
    assert len(with_steady_parts(table_of(0))) == 0
