"""Nothing that the user has is lost or changed behind their back."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QSlider

from amtstudio.methods.settings import Settings
from amtstudio.project import memory
from tests import sounds
from tests.gui.user import LEFT, PLAIN, middle


def choose_the_middle(user):
    user.drag(user.window.stage.overview, (1.42, -0.5), (2.63, -0.5))


def test_a_region_gets_its_own_run_and_the_rest_keeps_its_notes_and_pictures(phrase, make_user, tmp_path):
    stage, before, editors = phrase.window.stage, phrase.document.notes, phrase.window.note_settings.editors
    choose_the_middle(phrase)
    phrase.choose(phrase.window.running.method, "Group sparsity")
    phrase.type("C4", editors["lowest"].widget)
    phrase.run("group-sparse", iterations=5)
    assert phrase.pitches == [60, 64, 67, 72, 62, 62, 48]
    assert (phrase.document.notes[:3], phrase.document.notes[-2:]) == (before[:3], before[-2:])
    phrase.click("Clear the region")
    assert (phrase.document.settings, phrase.document.is_stale) == (Settings(), False)
    assert phrase.window.scope.text.text() == "Settings for all but the marked passages"
    colours = phrase.window.theme.colours
    for note in (before[0], before[3]):
        assert phrase.colour_at(stage.spectrogram, *middle(note)).lightness() > QColor(colours.plot).lightness() + 80
    assert phrase.colour_at(stage.overview, 2.6, 0.9) == QColor(colours.highlight)

    phrase.answers.append(tmp_path / "a.amtproj")
    phrase.press("Ctrl+S")
    phrase.wait()
    again = make_user()
    again.drop(tmp_path / "a.amtproj")
    again.click_at(again.window.stage.overview, 2.0, 0.8)
    assert (again.document.notes, again.window.running.method.currentText()) == (
        phrase.document.notes,
        "Group sparsity",
    )
    assert again.window.note_settings.editors["lowest"].widget.text() == "C4"
    again.window.passages.remove.trigger()
    assert again.document.notes == before
    again.press("Ctrl+Z", "Ctrl+]")
    assert (len(again.pitches), again.document.region) == (7, None)


def test_runs_sliders_and_edits_are_undone_in_order(phrase):
    editors, states = phrase.window.note_settings.editors, []
    slider = editors["sensitivity"].widget.findChild(QSlider)

    def drag_slider(distance):
        start = QPoint(round(slider.width() * slider.value() / 100), slider.height() // 2)
        QTest.mousePress(slider, LEFT, PLAIN, start)
        for part in (0.5, 1):
            QTest.mouseMove(slider, start + QPoint(round(distance * part), 0))
        QTest.mouseRelease(slider, LEFT, PLAIN, start + QPoint(distance, 0))

    def state():
        return phrase.document.notes, phrase.document.settings.notes, slider.value(), phrase.document.result

    for step in (
        lambda: phrase.press("Right", "Del"),
        lambda: drag_slider(20),
        lambda: drag_slider(20),
        lambda: phrase.run("group-sparse"),
        lambda: phrase.window.running.go_on.trigger() or phrase.wait(),
        lambda: phrase.type("D4", editors["lowest"].widget),
    ):
        states.append(state())
        step()
        assert state() != states[-1]
    end = state()
    for earlier in reversed(states):
        phrase.press("Ctrl+Z")  # with the focus still in the number box
        assert state() == earlier
    assert not phrase.window.editing.undo.isEnabled()
    phrase.press(*["Ctrl+Shift+Z"] * len(states))
    assert state() == end


def test_undo_ends_a_run_and_a_replay(phrase):
    before, runs = phrase.document.notes, phrase.window.runs
    runs.set_pace(25)
    phrase.run("nmf", wait=False, rank=7, iterations=5000)
    phrase.until(lambda: len(phrase.document.labels) == 7)
    phrase.press("Ctrl+Z")
    assert (runs.runner, phrase.document.notes) == (None, before)
    runs.set_pace(None)
    phrase.run("nmf", iterations=20)
    final = phrase.document.result
    runs.show_iteration(0, wait=True)
    phrase.press("Ctrl+Z")
    assert (phrase.document.notes, runs.history) == (before, [])
    phrase.press("Ctrl+Y")
    assert (phrase.document.result, len(runs.history)) == (final, 20)


def test_compare_keeps_an_undone_run_and_judges_every_passage(phrase, tmp_path):
    compare = phrase.window.compare
    choose_the_middle(phrase)
    phrase.run("group-sparse", iterations=5, lowest=60)
    notes = phrase.document.notes
    (tmp_path / "true.tsv").write_text(
        "onset\toffset\tpitch\n" + "".join("{}\t{}\t{}\n".format(*n) for n in sounds.PHRASE)
    )
    phrase.drop(tmp_path / "true.tsv")
    assert (len(compare.scores.matching.hits), len(compare.scores.matching.misses)) == (7, 1)
    phrase.press("Ctrl+Z", "Ctrl+Z")
    assert compare.entries[-1].notes == notes != phrase.document.notes


def test_a_run_whose_result_was_let_go_comes_back_as_notes(phrase, monkeypatch):
    monkeypatch.setattr(memory, "MAX_HISTORY_BYTES", 0)
    before = phrase.document.notes
    phrase.run("nmf", iterations=5)
    phrase.press("Ctrl+Z")
    for page in ("Explain", "Atoms"):
        phrase.click(page)
        phrase.window.grab()
    assert (phrase.document.notes, phrase.document.result) == (before, None)
    assert "only the notes" in phrase.window.status.state.text()
    assert phrase.export().exists()


def test_a_new_recording_starts_from_the_defaults_with_the_last_settings_a_click_away(phrase, make_user, tmp_path):
    assert not phrase.window.scope.previous.isVisible()
    phrase.run("group-sparse", iterations=5, lowest=62, tuning=441)
    used = phrase.document.settings.with_values({"tuning": None})  # a tuning belongs to one recording
    phrase.drop(sounds.write(tmp_path / "triad.wav", sounds.TRIAD))
    assert (phrase.document.settings, 60 in phrase.pitches) == (Settings(), True)
    phrase.window.close()
    again = make_user()
    again.drop(tmp_path / "triad.wav")
    assert again.document.settings == Settings()
    assert "lowest note D4" in again.window.scope.previous.toolTip()
    again.click("Use the previous settings")
    again.wait()
    assert (again.document.result_settings, 60 in again.pitches) == (used, False)
    again.press("Ctrl+Z")
    assert (again.document.settings, 60 in again.pitches) == (Settings(), True)


def test_a_lesson_s_settings_are_not_offered_as_the_user_s(user, tmp_path):
    user.click("Take a lesson")
    user.until(user.window.lesson.isVisible)
    assert user.document.settings != Settings()
    user.drop(sounds.write(tmp_path / "triad.wav", sounds.TRIAD))
    assert (user.document.settings, user.window.scope.previous.isVisible()) == (Settings(), False)


def test_the_export_s_timing_belongs_to_the_project(phrase, tmp_path):
    choices = phrase.window.export_choices
    choices.quantise.setCurrentText("1/8")
    choices.strength.setValue(60)
    chosen = choices.options()
    phrase.answers.append(tmp_path / "a.amtproj")
    phrase.press("Ctrl+S")
    phrase.wait()
    phrase.drop(tmp_path / "phrase.wav")
    assert (choices.options().quantise, choices.options().strength) == (None, 100)
    phrase.drop(tmp_path / "a.amtproj")
    assert (choices.options(), chosen.quantise, phrase.window.isWindowModified()) == (chosen, "1/8", False)
    choices.quantise.setCurrentText("off")
    assert phrase.window.isWindowModified()


def heard(user, start):
    programme = user.window.playback.player.programme
    return float(np.std(programme.original(round(start * sounds.RATE), round((start + 0.2) * sounds.RATE))))


def test_solo_on_a_track_of_the_user_s_own_leaves_the_recording_audible(phrase):
    note = phrase.document.notes[0]
    whole = heard(phrase, note.onset)
    phrase.press("Right")
    phrase.window.editing.tidy.move_to_track("Mine")
    QApplication.processEvents()
    QTest.mouseClick(phrase.window.tracks.strips["Mine"].solo, LEFT)
    assert heard(phrase, note.onset) == pytest.approx(whole)
    assert [each.track for each in phrase.window.playback.player.programme.notes] == ["Mine"]


def test_mute_reaches_every_passage_with_its_own_atoms(phrase):
    choose_the_middle(phrase)
    phrase.run("nmf", rank=3, iterations=30)
    levels = [heard(phrase, time) for time in (0.35, 1.55)]
    phrase.window.playback.choose(muted_tracks=frozenset({"Notes"}))
    assert all(heard(phrase, time) < level / 3 for time, level in zip((0.35, 1.55), levels, strict=True))


@pytest.mark.parametrize(
    ("method", "name", "text"), [("Plain NMF", "rank", "5"), ("Eigeninstruments", "instruments", "flute")]
)
def test_transcribe_takes_what_is_being_typed_and_frees_the_keys(phrase, method, name, text):
    phrase.choose(phrase.window.running.method, method)
    phrase.session.set_values({"iterations": 2})
    phrase.window.method_settings.form.editors[name].widget.setFocus()
    phrase.press("Ctrl+A")
    QTest.keyClicks(QApplication.focusWidget(), text)
    phrase.click("Transcribe")
    phrase.wait()
    assert str(getattr(phrase.document.result_settings.method, name)) == text
    phrase.press("Space", "Ctrl+E")
    assert (phrase.window.playback.playing, phrase.window.exports.dialog.isVisible()) == (True, True)


def test_backspace_deletes_atoms(phrase):
    phrase.click("Label")
    phrase.session.select_atoms([3])
    QTest.keyClick(phrase.window.atoms.table, Qt.Key.Key_Backspace)
    assert phrase.document.atoms.deleted == {2, 3}  # both of that key's


def test_macos_moves_only_quit_and_about_to_its_own_menu(user):
    commands = [each for menu in user.window.menus.values() for each in menu.actions() if each.text()]
    moved = {each.text() for each in commands if each.menuRole() != QAction.MenuRole.NoRole and not each.menu()}
    assert moved == {"&Quit", "&About AMT Studio"}
