import numpy as np
import pretty_midi
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from tests.gui.scores import open_notes, song
from tests.gui.user import LEFT, PLAIN


@pytest.fixture
def band(user):
    open_notes(user, song(2)).press("1")
    user.wait()
    return user


def drag(user, start, end, y=5):
    strip = user.window.bar_strip
    first, last = (QPoint(round(strip.x_of(time)), y) for time in (start, end))
    QTest.mousePress(strip, LEFT, PLAIN, first)
    QTest.mouseMove(strip, last)
    QTest.mouseRelease(strip, LEFT, PLAIN, last)
    user.wait()


def lines(user):
    return user.document.grid.bar_lines(4.1, 18.5).tolist()


def test_the_strip_lines_up_with_the_roll_counts_as_the_score_does_and_names_the_chords(band):
    strip = band.window.bar_strip
    in_the_roll = band.roll.plot.viewport().mapToGlobal(band.point(band.roll, 10.0, 60))
    assert strip.mapFromGlobal(in_the_roll).x() == pytest.approx(strip.x_of(10.0), abs=1)
    assert strip.lines[1 - strip.first_number] == pytest.approx(4.0)
    assert [str(span.chord) for span in strip.chords.spans][:4] == ["C", "F", "G", "C"]
    band.window.score_choices.choose("Transpose", transpose=2)
    band.wait()
    assert str(strip.chords.spans[0].chord) == "C"
    drag(band, 6.7, 12.7)
    assert band.document.region == pytest.approx((6.0, 14.0))
    band.session.select_notes(note for note in band.document.notes if note.track != "Melody")
    band.press("Del")
    band.wait()
    assert strip.chords.spans == []


def test_a_dragged_bar_line_or_a_shortened_pause_moves_none_before_it_and_is_one_undo_step(band):
    before = band.document.grid
    drag(band, 10.0, 10.25)
    assert lines(band)[:4] == pytest.approx([4, 6, 8, 10.25], abs=0.02)
    band.press("Ctrl+Z")
    assert band.document.grid == before
    (shorten,) = (each for each in band.window.bars.menu_at(11.0) if "Pause" in each.text())  # in a whole note
    shorten.trigger()
    band.wait()
    assert lines(band)[:5] == pytest.approx([4, 6, 8, 10, 12.5], abs=0.02)


def test_the_metre_changes_at_a_bar_and_a_bar_starts_at_the_selected_note(band):
    band.window.playback.seek(12.5)
    (three,) = (each for each in band.window.bars.metre_from_here.actions() if each.text() == "3/4")
    three.trigger()
    band.wait()
    metres = [str(band.document.grid.bars(time, time)[0].metre) for time in (11.0, 12.5, 18.0)]
    assert (metres, lines(band)[:5]) == (["4/4", "3/4", "3/4"], pytest.approx([4, 6, 8, 10, 12], abs=0.02))
    band.press("Ctrl+Z")
    note = next(note for note in band.document.notes if note.onset > 4.4)
    band.session.select_notes([note])
    band.press("Shift+B")
    band.wait()
    assert pytest.approx(note.onset, abs=0.03) in lines(band)
    assert band.window.beats.fixed.text() == "You set the metre and a bar line."


def test_the_click_follows_the_bars(band):
    player = band.window.playback.player
    assert player.programme.clicks is None
    band.press("Ctrl+K")
    times, downbeats = player.programme.clicks.times, player.programme.clicks.downbeats
    assert (times[:3].tolist(), times[downbeats][:3].tolist()) == ([0, 0.5, 1], [0, 2, 4])
    band.window.bars.halve.trigger()
    band.wait()
    assert np.median(np.diff(player.programme.clicks.times)) == pytest.approx(1, abs=0.02)
    band.press("Ctrl+K")
    assert player.programme.clicks is None


def test_the_tempo_can_be_typed_halved_given_a_metre_and_a_beat_dragged(phrase):
    beats = phrase.window.beats
    phrase.window.sections["Bars"].expand()
    phrase.type("120", beats.tempo)
    phrase.click("÷ 2")
    phrase.choose(beats.metre, "3/4")
    first = phrase.document.grid.first_downbeat
    phrase.window.playback.seek(first + 1)
    phrase.click("Bar line here")
    phrase.wait()
    grid = phrase.document.grid
    assert (grid.tempo, grid.signature) == (pytest.approx(60), (3, 4))
    assert grid.first_downbeat == pytest.approx(first + 1, abs=0.12)
    downbeats = pretty_midi.PrettyMIDI(str(phrase.export())).get_downbeats()
    assert pytest.approx(grid.first_downbeat, abs=0.02) in downbeats.tolist()
    beat = int(grid.beat_at(grid.first_downbeat) + 1.5)
    drag(phrase, grid.beats[beat], grid.beats[beat] + 0.1, y=15)
    assert phrase.document.grid.beats[beat] == pytest.approx(grid.beats[beat] + 0.1, abs=0.03)
    phrase.press("Ctrl+Z")
    assert phrase.document.grid == grid


def test_taps_during_playback_set_the_tempo_and_the_phase(phrase):
    phrase.window.sections["Bars"].expand()
    phrase.press("Space")
    for time in (0.4, 1.1, 1.8, 2.5):
        phrase.window.playback.seek(time)
        phrase.click("Tap")
    assert (phrase.document.grid.tempo, phrase.document.grid.first_downbeat) == pytest.approx((60 / 0.7, 0.4))
