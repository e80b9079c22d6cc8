"""From the network's probabilities to the notes of one line."""

import numpy as np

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
    return LineDecoder().candidates(line, onsets, 0 * line, line.sum(axis=0))


def test_a_new_pitch_or_a_new_syllable_starts_a_note():
    notes = decoded((58, 8, True), (60, 12, False), (60, 8, False), (60, 8, True))
    assert notes["pitch"].tolist() == [58, 60, 60]
    assert notes["offset"][:-1].tolist() == notes["onset"][1:].tolist()


def test_a_passing_step_is_no_note():
    assert decoded((58, 8, True), (59, 1, False), (60, 12, True))["pitch"].tolist() == [58, 60]


def test_a_note_s_pitch_is_the_middle_of_its_curve():
    curves = [np.r_[-2, -1, np.full(10, 0.7)], np.r_[np.full(5, 0.4), np.full(7, -2)]]
    table = table_of(2, pitch=60, curve=np.array([make_curve(each) for each in curves], object))
    assert middle_pitches(table).tolist() == [61, 58]
    assert middle_pitches(table, share=0.5).tolist() == [61, 60]
    assert middle_pitches(table, share=0.5, raised=0.15).tolist() == [61, 61]
