"""The piano roll's rows and marks, and edits of many notes, on notes that are put there without a run."""

import numpy as np
import pytest
from PySide6.QtGui import QColor

from amtstudio.core.curve import make_curve
from amtstudio.core.note import HI_HAT, KICK, SNARE, Note
from amtstudio.gui.panels.roll_rows import keys_to_show
from amtstudio.methods.settings import Settings
from amtstudio.project.document import Document, Source
from amtstudio.rhythm.grid import Grid
from tests.gui.user import middle

SCALE = (60, 62, 64, 65, 67, 69, 71, 72, 67, 64, 66, 60)
TUNE = [Note(0.53 + 0.5 * i, 0.95 + 0.5 * i, pitch, 90, "Tune") for i, pitch in enumerate(SCALE)]
BASS = [Note(0.5, 2.0, 36, 40, "Bass"), Note(2.5, 2.6, 43, 100, "Bass"), Note(4.5, 6.5, 36, 100, "Bass")]
HITS = [Note(0.5 * i, 0.5 * i + 0.1, (KICK, SNARE)[i % 2], 100, "Drums", True) for i in range(1, 12)]


@pytest.fixture
def band(user):
    document = Document(Source(None, 8.0), Settings())
    document.edit_notes("Draw", (), TUNE + BASS + HITS)
    document.set_grid("Set the tempo", Grid.steady(120, 0.5, 8.0))
    user.session.adopt(document)
    user.press("1")
    user.wait()
    return user


def on(user, track):
    return [note for note in user.document.notes if note.track == track]


def test_rows_stay_high_enough_to_hit_and_leave_out_strays_first():
    pitches = np.array([21, 108, *np.tile(np.arange(45, 85), 10)])
    assert keys_to_show(pitches, 800) == (20, 109)
    low, high = keys_to_show(pitches, 400)
    assert (low < 45, high > 84, 400 / (high - low + 1)) == (True, True, 8)
    low, high = keys_to_show(np.arange(21, 109), 300)
    assert 300 / (high - low + 1) == 6


def test_editing_keeps_to_the_shown_tracks_and_the_roll_fits_them(band):
    height = band.roll.plot.frame.row_height
    assert height >= 7
    band.click("Show Bass")
    band.click("Show Drums")
    assert band.roll.plot.frame.row_height > 1.5 * height
    band.press("Ctrl+A", "Del")
    assert band.document.notes == sorted(BASS + HITS)


def test_quantising_and_snapping_to_the_key_are_one_undo_step_each(band):
    assert band.roll.key.title == "C major"
    before, stray = band.document.notes, TUNE[10]
    corner = band.point(band.roll, stray.onset, stray.pitch + 0.5)
    assert band.roll.plot.viewport().grab().toImage().pixelColor(corner.x() + 1, corner.y()) == QColor(
        band.window.theme.colours.bad
    )
    band.press("K")
    assert [note.pitch for note in on(band, "Tune")] == [*SCALE[:10], 67, 60]
    band.press("Q")
    assert [note.onset for note in on(band, "Tune")] == pytest.approx(0.5 + 0.5 * np.arange(12))
    band.press("Ctrl+Z", "Ctrl+Z")
    assert band.document.notes == before


def test_notes_are_chosen_by_likeness_and_one_key_moves_them_to_another_track(band):
    for note, key, expected in (
        (BASS[0], "Shift+Q", {BASS[0]}),
        (TUNE[1], "Shift+S", {*TUNE, BASS[1]}),
        (TUNE[1], "Shift+K", {TUNE[10]}),
        (TUNE[0], "P", {TUNE[0], TUNE[-1]}),
    ):
        band.click_at(band.roll, *middle(note))
        band.press(key)
        assert band.session.selected_notes == expected
    band.press("T")
    assert sorted(note.pitch for note in on(band, "Bass")) == [36, 36, 43, 60, 60]


def test_drum_lanes_stay_in_view_and_hits_move_between_them(band):
    roll = band.roll
    roll.keys.zoom(0.5, 72)
    assert roll.lanes.height * roll.plot.frame.row_height == pytest.approx(15)
    band.click_at(roll, HITS[0].onset + 0.02, roll.lanes.centres()[SNARE])
    band.press("Up")
    assert on(band, "Drums")[0].pitch == HI_HAT
    band.double_click_at(roll, 7.0, roll.lanes.centres()[KICK])
    assert (on(band, "Drums")[-1].pitch, len(on(band, "Drums"))) == (KICK, len(HITS) + 1)


def test_a_pitch_curve_is_drawn_where_the_note_bends(band):
    def beside_the_note():
        point = band.point(band.roll, 7.4, 56.5)
        return band.roll.plot.viewport().grab().toImage().copy(point.x(), point.y() - 2, 4, 5)

    plain = beside_the_note()
    with band.session.changing() as document:
        document.edit_notes("Draw", (), [Note(7.0, 7.8, 55, 90, "Tune", curve=make_curve(np.full(50, 1.5)))])
    assert beside_the_note() != plain
