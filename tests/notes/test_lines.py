"""From the network's probabilities to the notes of one line."""

import numpy as np
import pytest

from amtstudio.core.curve import make_curve
from amtstudio.core.pitch import LOWEST_KEY
from amtstudio.networks.features import KEYS
from amtstudio.notes.learned.curves import middle_pitches
from amtstudio.notes.learned.lines import LineDecoder
from amtstudio.notes.proposals import table_of


def decoded(*stretches):
    """Each is a pitch, its steps, and whether it starts with an onset."""
    line, onsets, step = *np.zeros((2, KEYS, 60), np.float32), 5
    for pitch, length, struck in stretches:
        line[pitch - LOWEST_KEY, step : step + length] = 0.99
        onsets[pitch - LOWEST_KEY, step - 1 : step + 1] = 0.95 * struck
        step += length
    return LineDecoder(scoop=3.5).candidates(line, onsets, 0 * line, line.sum(axis=0))


def test_a_scoop_is_the_beginning_of_its_note():
    (note,) = decoded((58, 3, True), (60, 12, False))
    assert note["pitch"] == 60
    assert note["onset"] == decoded((58, 3, True))[0]["onset"]


@pytest.mark.parametrize(
    "stretches",
    [[(58, 3, True), (60, 12, True)], [(58, 8, True), (60, 12, False)], [(55, 3, True), (60, 12, False)]],
    ids=["a new syllable", "a long note", "a leap"],
)
def test_what_is_no_scoop_stays_a_note(stretches):
    assert decoded(*stretches)["pitch"].tolist() == [pitch for pitch, _, _ in stretches]


def test_a_note_s_pitch_is_the_middle_of_its_curve():
    curves = [np.r_[-2, -1, np.full(10, 0.7)], np.r_[np.full(5, 0.4), np.full(7, -2)]]
    table = table_of(2, pitch=60, curve=np.array([make_curve(each) for each in curves], object))
    assert middle_pitches(table).tolist() == [61, 58]
    assert middle_pitches(table, share=0.5).tolist() == [61, 60]
    assert middle_pitches(table, share=0.5, raised=0.15).tolist() == [61, 61]
