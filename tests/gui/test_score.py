import threading

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from amtstudio.formats.engraving import Pages
from amtstudio.gui.score import engraver
from tests.gui.scores import GRID, open_notes, song
from tests.gui.user import LEFT, PLAIN
from tests.notation.music import play, read


def in_the_score(user, notes):
    open_notes(user, notes).press("2")
    user.wait()
    return user.window.score.view


def score_of(user):
    user.wait()
    return user.window.engraver.score


def point_of(user, note):
    view, pages = user.window.score.view, user.window.engraver.pages
    placed = score_of(user).places_of(note)[0]
    page = pages.page_of(placed.bar)
    (box,) = (box for each, box in user.window.engraver.current(page).heads if each.id == placed.id)
    return view.from_page(page, box).center().toPoint()


def tune(user):
    return [note for note in user.document.notes if note.track == "Melody"]


def colour(view, point):
    return view.viewport().grab().toImage().pixelColor(point)


def test_the_score_shares_the_selection_and_takes_the_editing_keys(user):
    view = in_the_score(user, song())
    first, second, third, *_ = tune(user)
    assert colour(view, point_of(user, second)).lightness() < 40  # the box lies on the ink
    QTest.mouseClick(view.viewport(), LEFT, PLAIN, point_of(user, second))
    assert user.session.selected_notes == {second}
    assert colour(view, point_of(user, second)).red() > 150 > colour(view, point_of(user, first)).red()
    user.press("Right")
    assert user.session.selected_notes == {third}
    user.press("Up", "Up")
    assert read(score_of(user)).startswith("E5:4 D5:4 D5:4 G4:4 |")
    user.press("Ctrl+Right", "Ctrl+Right")
    assert min(user.session.selected_notes).onset == pytest.approx(5.25)
    user.press(*["Ctrl+Z"] * 4)
    assert read(score_of(user)).startswith("E5:4 D5:4 C5:4 G4:4 |")

    # Two steps up the staff from E is G, and a box takes the notes inside it.
    start, space = point_of(user, first), view.page_rect(0).width() * user.window.engraver.current(0).space
    for one, other in ((start, start - QPoint(0, round(space))), (start - QPoint(14, 30), start + QPoint(14, 30))):
        user.session.select_notes(())
        QTest.mousePress(view.viewport(), LEFT, PLAIN, one)
        QTest.mouseMove(view.viewport(), other)
        QTest.mouseRelease(view.viewport(), LEFT, PLAIN, other)
        assert [note.pitch for note in user.session.selected_notes] == [79]
        user.wait()
    QTest.mouseClick(view.viewport(), LEFT, PLAIN, point_of(user, tune(user)[4]) + QPoint(0, round(2.5 * space)))
    assert (user.session.selected_notes, user.window.playback.position) == (set(), pytest.approx(6.0, abs=0.05))


def test_a_lead_sheet_is_one_click_and_every_choice_can_be_undone(user):
    in_the_score(user, song())
    settings, whole = user.window.score.settings, score_of(user)
    user.click("Lead sheet")
    assert [part.name for part in score_of(user).parts] == ["Melody"]
    user.window.score.view.setFocus()
    user.press("Ctrl+A")
    assert user.session.selected_notes == set(tune(user))
    user.type("2", settings.transpose)
    QTest.keyClicks(settings.title, "<b>Air</b> & co")  # with no Enter
    score = score_of(user)
    assert [str(chord) for bar in score.bars for _, chord in bar.chords] == ["D", "G", "A", "D"]
    assert (score.title, read(score)[:5]) == ("<b>Air</b> & co", "F#5:4")
    user.choose(settings.key, "F major")
    assert score_of(user).bars[0].key.title == "G major"
    user.click("Bass", settings)
    assert [part.name for part in score_of(user).parts] == ["Melody", "Bass"]
    assert not user.window.score_choices.lead_sheet.isChecked()
    user.window.score.view.setFocus()
    user.press(*["Ctrl+Z"] * 5)
    assert (score_of(user), settings.title.text(), settings.transpose.value()) == (whole, "", 0)


def test_a_piano_s_note_changes_hands_and_its_lead_sheet_is_the_top_line(user):
    in_the_score(user, sorted(play("E5:2 C4:2 E5:1", GRID) + play("C2+G2:1 C2+G2:1", GRID)))
    (note,) = (each for each in user.document.notes if each.pitch == 60)
    before = score_of(user).places_of(note)[0].staff
    user.session.select_notes([note])
    user.press("H")
    assert score_of(user).places_of(note)[0].staff == 1 - before
    user.click("Auto", user.window.score)
    assert score_of(user).places_of(note)[0].staff == before
    user.click("Lead sheet")
    assert (read(score_of(user)), len(score_of(user).parts[0].staves)) == ("E5:2 C4:2 | E5:1", 1)


def test_only_the_pages_in_view_are_engraved_on_a_worker_and_they_follow_playback(user, monkeypatch):
    engraved, svg = [], Pages.svg

    def watched(pages, page):
        engraved.append((page, threading.current_thread() is threading.main_thread()))
        return svg(pages, page)

    monkeypatch.setattr(Pages, "svg", watched)
    open_notes(user, song(24))
    assert not engraved
    user.press("2")
    view, score, playback = user.window.score.view, score_of(user), user.window.playback
    assert (set(engraved), view.count > 2) == ({(0, False)}, True)

    def shown(bar):
        return (rect := view.bar_rect(bar)) is not None and view.viewport().rect().contains(rect.center().toPoint())

    playback.seek(score.bars[-1].onset + 0.1)
    user.until(lambda: shown(len(score.bars) - 1))
    turn = user.window.engraver.pages.bars(1).start
    playback.seek(score.bars[turn].onset - 0.4)
    user.until(lambda: shown(turn - 1))
    user.press("Space")
    user.device.pull(0.8)
    user.until(lambda: view.page_rect(0).bottom() < 10 and shown(turn))
    user.press("Space")

    before = view.page_rect(0).width()
    user.press("Ctrl+-")
    assert view.page_rect(0).width() < before


def test_a_score_that_fails_says_so_once_and_comes_back(user, monkeypatch):
    tries = []
    with monkeypatch.context() as patch:
        patch.setattr(engraver, "derive_score", lambda *_: tries.append(1) or 1 / 0)
        view = in_the_score(user, song())
        assert (view.notice, len(tries), bool(user.message)) == ("The score could not be drawn.", 1, True)
    user.press("Right", "Del")
    assert len(score_of(user).bars) == 4
