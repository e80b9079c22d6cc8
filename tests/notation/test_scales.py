import numpy as np
import pytest

from amtstudio.core.curve import bend_at, make_curve
from amtstudio.core.note import Note
from amtstudio.notation.scales import outside_key, scale_of, snapped_to_key
from amtstudio.notation.spelling import KEYS, Key


@pytest.mark.parametrize(("key", "classes"), [("Eb", [0, 2, 3, 5, 7, 8, 10]), ("Am", [0, 2, 4, 5, 7, 8, 9, 11])])
def test_a_scale_is_its_signature_and_a_minor_key_s_leading_note(key, classes):
    assert np.flatnonzero(scale_of(Key.parse(key))).tolist() == classes


def test_snapping_moves_just_the_outsiders_one_semitone_into_any_key():
    notes = [Note(pitch, pitch + 1, pitch) for pitch in range(1, 127)]
    for key in KEYS:
        moves = snapped_to_key(notes, [(0.0, key)], notes)
        assert set(moves) == {note for note in notes if not scale_of(key)[note.pitch % 12]}
        assert all(abs(new.pitch - old.pitch) == 1 and scale_of(key)[new.pitch % 12] for old, new in moves.items())


def test_each_note_is_judged_by_the_key_at_its_time():
    keys = [(0.0, Key.parse("C")), (4.0, Key.parse("G"))]
    assert outside_key(keys, np.array([1, 1, 4, 5]), np.array([65, 66, 65, 66])).tolist() == [False, True, True, False]


def test_a_note_goes_the_way_that_it_was_sung_or_else_to_the_commoner_neighbour():
    plain, flat = Note(0, 1, 61), Note(1, 2, 61, curve=make_curve(np.full(60, -0.4)))
    moves = snapped_to_key([plain, flat, Note(0, 1, 42, drum=True)], [(0.0, Key())], [Note(2, 3, 74)])
    assert {old: new.pitch for old, new in moves.items()} == {plain: 62, flat: 60}
    assert bend_at(moves[flat], np.array([1.5])) == pytest.approx(0, abs=0.02)
