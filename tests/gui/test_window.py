import threading

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QObject, Qt, QUrl, Signal
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QTextBrowser

import amtstudio
from amtstudio.audio.player import NoSoundError
from amtstudio.formats.reference import load_reference
from amtstudio.gui.app import report_exceptions_in
from amtstudio.gui.panels.pictures import Pyramid
from amtstudio.methods import run
from amtstudio.methods.registry import METHODS
from tests import sounds
from tests.gui.user import middle


def test_this_pyside_survives_many_signals(qapp):
    class Sender(QObject):
        sent = Signal(int)

    sender, received = Sender(), []
    sender.sent.connect(received.append)
    for number in range(5000):
        sender.sent.emit(number)
    assert len(received) == 5000


def test_the_demo_is_one_click_away(user):
    assert "AMT Studio" in user.window.windowTitle()
    user.click("Try the demo")
    user.wait()
    assert len(user.pitches) > 100
    assert user.document.grid.signature == (3, 4)


def test_a_dropped_file_gives_the_api_s_notes_and_exports_them_to_a_millisecond(phrase, tmp_path):
    sounds.assert_same_notes(phrase.document.notes, sounds.PHRASE)
    assert phrase.document.notes == amtstudio.transcribe(tmp_path / "phrase.wav").notes
    exported = [note[:4] for note in load_reference(phrase.export())]
    np.testing.assert_allclose(exported, [note[:4] for note in phrase.document.notes], atol=0.001)


def test_a_file_opens_by_dialog_and_again_from_the_recent_files(user, tmp_path):
    for name, notes in (("R&B.wav", sounds.TRIAD), ("other.wav", sounds.PHRASE)):
        user.answers.append(sounds.write(tmp_path / name, notes))
        user.press("Ctrl+O")
        user.wait()
    user.window.files.recent.aboutToShow.emit()
    assert [each.text() for each in user.window.files.recent.actions()] == ["other.wav", "R&&B.wav"]
    user.window.files.recent.actions()[1].trigger()
    user.wait()
    sounds.assert_same_notes(user.document.notes, sounds.TRIAD)


def test_a_bad_file_is_refused_in_plain_text_and_nothing_is_lost(phrase, tmp_path):
    (tmp_path / "a'b.mp3").write_text("<html>")
    for dropped, words in (
        (tmp_path / "a'b.mp3", "a'b.mp3: it is a web page"),
        (QUrl("https://example.invalid/<b>.mp3"), "not web addresses"),
    ):
        phrase.drop(dropped)
        assert words in phrase.message
        assert len(phrase.pitches) == 8
    assert {label.textFormat() for label in phrase.window.banner.findChildren(QLabel)} == {Qt.TextFormat.PlainText}


def test_silence_and_damage_are_said(user, tmp_path):
    soundfile.write(tmp_path / "quiet.wav", np.zeros(9000), 8000)
    user.drop(tmp_path / "quiet.wav")
    assert user.message == "No notes were found in quiet.wav: it is silent."
    path = sounds.write(tmp_path / "cut.wav")
    path.write_bytes(path.read_bytes()[:90000])
    user.drop(path)
    assert ("cut off" in user.message, len(user.pitches)) == (True, 5)


def test_a_channel_can_be_chosen(user, tmp_path):
    soundfile.write(
        tmp_path / "a.wav",
        np.column_stack([sounds.play(sounds.TRIAD), sounds.play(sounds.TRIAD, tuning=440 * 2 ** (6 / 12))]),
        sounds.RATE,
    )
    user.drop(tmp_path / "a.wav")
    user.window.files.channels["right"].trigger()
    user.wait()
    assert user.pitches == [note.pitch + 6 for note in sounds.TRIAD]


def test_every_panel_draws_its_data_where_the_note_is(phrase):
    stage, background = phrase.window.stage, QColor(phrase.window.theme.colours.plot)
    time, pitch = middle(phrase.document.notes[0])
    atom = [label.note for label in phrase.document.labels].index(pitch)
    phrase.wheel(stage.dictionary, atom, pitch, 10)
    for panel, lit, dark in (
        (stage.spectrogram, (time, pitch), (0.1, pitch)),
        (stage.dictionary, (atom, pitch), (atom, pitch - 14)),
        (stage.roll, (time, pitch), None),
    ):
        assert phrase.colour_at(panel, *lit).lightness() > background.lightness() + 80
        assert dark is None or phrase.colour_at(panel, *dark).lightness() < background.lightness() + 20
    pictures = []
    for view in ("Recording", "Reconstruction", "Residual"):
        phrase.choose(stage.spectrogram.showing, view)
        QApplication.processEvents()
        pictures.append(stage.spectrogram.plot.grab().toImage())
    assert pictures[0] != pictures[1] != pictures[2]


def test_zoomed_out_no_short_event_vanishes():
    values = np.zeros((1, 300_000), np.float32)
    values[0, 1500::3001] = 1
    columns, *_ = Pyramid(values).columns(0, 300_000, 700)
    assert (columns.shape[1] <= 701, columns.sum()) == (True, values.sum())


def test_time_panels_zoom_and_pan_together_and_read_out_the_cursor(phrase):
    stage = phrase.window.stage
    phrase.wheel(stage.spectrogram, 2.0, 69, 4)
    zoomed = stage.roll.plot.frame
    assert zoomed.right - zoomed.left < 2
    phrase.drag(stage.spectrogram, (2.0, 69), (1.7, 69))
    assert stage.roll.plot.frame.left == pytest.approx(zoomed.left + 0.3, abs=0.02)
    panels = (stage.spectrogram, stage.activations, stage.roll)
    assert len({each.plot.viewport().mapTo(stage, phrase.point(each, 2.2, 60)).x() for each in panels}) == 1
    phrase.hover(stage.spectrogram, 2.2, 69)
    assert phrase.window.status.reading.text().startswith("A4")


def test_the_form_sets_parameters_and_resets_them(phrase):
    phrase.choose(phrase.window.running.method, "Plain NMF")
    phrase.type("5", phrase.window.method_settings.form.editors["rank"].widget)
    phrase.click("Transcribe")
    phrase.wait()
    assert (len(phrase.document.labels), phrase.window.method_settings.preset.currentText()) == (5, "custom")
    phrase.click("Reset atoms")
    assert phrase.document.settings.method == METHODS["nmf"]()
    assert "Press Transcribe" in phrase.window.status.state.text()


@pytest.mark.parametrize("method", [name for name in METHODS if name != "templates"])
def test_every_method_runs_in_the_window_as_in_the_api(phrase, tmp_path, method):
    phrase.click("Explain")
    phrase.run(method, iterations=6)
    assert phrase.document.notes == amtstudio.transcribe(tmp_path / "phrase.wav", method, iterations=6).notes
    assert phrase.message == "" or phrase.message.startswith("No notes")
    assert phrase.window.stage.weights.isVisible() == (method == "eigeninstruments")
    assert phrase.window.minimumSizeHint().width() <= 1280


def test_a_run_updates_live_and_can_be_paused_stepped_resumed_and_stopped(phrase):
    runs, status = phrase.window.runs, phrase.window.status.state
    phrase.choose(phrase.window.stage.convergence.pace, "25 a second")
    phrase.run("nmf", wait=False, rank=7, iterations=5000)
    phrase.until(lambda: " left" in status.text() and len(phrase.document.labels) == 7 and phrase.pitches)
    assert "a draft" in phrase.roll.summary.text()
    phrase.click("Pause")
    phrase.qtbot.wait(400)
    phrase.until(lambda: phrase.document.result.progress.iteration == runs.runner.progress.iteration)
    paused_at = runs.runner.progress.iteration
    phrase.click("Step")
    phrase.until(lambda: phrase.document.result.progress.iteration > paused_at)
    phrase.qtbot.wait(200)
    assert status.text() == f"Iteration {paused_at + 1} of 5000 (learning), paused"
    assert len(phrase.window.stage.convergence.fit.getData()[0]) == paused_at + 1
    phrase.click("Resume")
    phrase.until(lambda: runs.runner.progress.iteration > paused_at + 12)
    phrase.click("Stop")
    phrase.wait()
    assert ("stopped after" in status.text(), "a draft" in phrase.roll.summary.text()) == (True, False)
    assert set(phrase.pitches) >= {60, 64, 67}


def test_opening_another_file_or_closing_in_mid_run_is_safe(phrase, tmp_path):
    phrase.run("nmf", wait=False, iterations=5000)
    phrase.until(lambda: phrase.window.runs.runner.progress.iteration > 2)
    phrase.choose(phrase.window.running.method, "Automatic")
    phrase.drop(sounds.write(tmp_path / "triad.wav", sounds.TRIAD))
    sounds.assert_same_notes(phrase.document.notes, sounds.TRIAD)
    phrase.run("nmf", wait=False)
    assert phrase.window.close()
    assert not [thread for thread in threading.enumerate() if thread.name == "amtstudio-task"]


def test_a_run_that_is_refused_keeps_the_last_result_and_offers_a_region(phrase, monkeypatch):
    phrase.run("templates")
    assert ("needs a dictionary" in phrase.message, len(phrase.pitches)) == (True, 8)

    def too_long(_, seconds):
        if seconds > 2:
            raise run.TooLongError("It would need too much.", 1.42)

    monkeypatch.setattr("amtstudio.gui.runs.check_memory", too_long)
    phrase.run("auto")
    phrase.click("Transcribe that much")
    phrase.wait()
    assert (phrase.document.result.spectrogram.region, len(phrase.pitches)) == ((0, 1.42), 8)


def test_note_settings_act_at_once_even_during_playback(phrase):
    result, editors = phrase.document.result, phrase.window.note_settings.editors
    phrase.window.transport.balance.setValue(100)
    phrase.type("C#4", editors["lowest"].widget)
    assert phrase.pitches == [64, 67, 72, 62, 62]
    phrase.press("Space")  # with the focus still in the field
    assert sounds.peak_hertz(phrase.device.pull(0.25), sounds.RATE) == pytest.approx(329.6, abs=2)
    phrase.type("500", editors["min_length"].widget)
    assert phrase.pitches == list(phrase.window.playback.player.programme.notes) == []
    phrase.click("Reset shortest note")
    slider = editors["sensitivity"].widget.findChild(type(phrase.window.transport.balance))
    QTest.keyClick(slider, Qt.Key.Key_PageUp)
    assert (phrase.document.settings.notes.sensitivity, phrase.document.result) == (60, result)


def test_space_plays_from_where_was_clicked_and_a_slow_loop_stays_in_its_region(phrase):
    stage, playback = phrase.window.stage, phrase.window.playback
    phrase.click_at(stage.spectrogram, 1.5, 90)
    phrase.press("Space")
    assert sounds.peak_hertz(phrase.device.pull(0.2), sounds.RATE) == pytest.approx(523.3, abs=3)
    phrase.until(lambda: stage.roll.playhead.value() > 1.6)
    phrase.drag(stage.overview, (0.66, 0), (0.98, 0))
    phrase.click("Loop")
    phrase.choose(phrase.window.transport.speed, "50%")
    assert sounds.peak_hertz(phrase.device.pull(2.0)[-8000:], sounds.RATE) == pytest.approx(329.6, abs=3)
    phrase.press("Space")
    assert not playback.playing
    assert 0.64 < playback.position < 1.0


def test_without_a_device_it_says_so_and_all_else_works(phrase, monkeypatch):
    def no_device(_):
        raise NoSoundError("No sound device could be opened.")

    monkeypatch.setattr(phrase.window.playback.player, "_open_stream", no_device)
    phrase.press("Space")
    assert (phrase.message, phrase.window.playback.playing) == ("No sound device could be opened.", False)
    assert len(load_reference(phrase.export())) == 8


def test_a_device_that_vanishes_and_an_unwritable_target_are_said(phrase):
    phrase.press("Space")
    phrase.device.active = False
    phrase.until(lambda: "unplugged" in phrase.message)
    phrase.export("gone/out.mid")
    assert ("Cannot write" in phrase.message, len(phrase.pitches)) == (True, 8)


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_exception_is_logged_and_shown_once_and_the_work_can_be_saved(phrase, home, monkeypatch):
    for hook in ("sys.excepthook", "threading.excepthook"):
        monkeypatch.setattr(hook, None)
    report_exceptions_in(phrase.window)
    monkeypatch.setattr(phrase.window.runs, "start", lambda **_: 1 / 0)
    phrase.click("Step")
    assert "ZeroDivisionError" in phrase.message
    phrase.click("Dismiss")
    phrase.click("Step")
    assert (phrase.message, (home / "errors.log").read_text().count("Traceback")) == ("", 1)
    phrase.answers.append(phrase.folder / "a.amtproj")
    phrase.press("Ctrl+S")
    phrase.wait()
    assert len(amtstudio.open_project(phrase.folder / "a.amtproj").notes) == 8


def test_the_layout_persists(phrase, make_user):
    phrase.window.viewing.dark.trigger()
    phrase.press("Ctrl+4", "1")
    phrase.window.close()
    window = make_user().window
    assert (window.theme.dark, window.stage.dictionary.isHidden(), window.side.page) == (False, True, None)
    window.workspaces.choose("Atoms")
    assert (window.stage.dictionary.isHidden(), window.side.page) == (False, window.explain)


@pytest.mark.parametrize("presenting", [False, True])
@pytest.mark.parametrize("page", ["Label", "Explain", "Compare"])
def test_nothing_is_clipped_at_1280_by_720(phrase, page, presenting):
    phrase.click(page)
    if presenting:
        phrase.press("Ctrl+Shift+P")
    phrase.qtbot.wait(50)
    window = phrase.window
    assert (window.width(), window.height(), window.theme.dark) == (1280, 720, not presenting)
    assert all(button.isVisible() for button in window.buttons.values())
    for button in window.findChildren(QAbstractButton):
        if button.isVisible() and button.text():
            assert button.width() >= min(
                button.sizeHint().width(), button.fontMetrics().horizontalAdvance(button.text())
            ), button.text()


def test_help_lists_the_shortcuts(user):
    user.press("F1")
    text = user.window.findChild(QTextBrowser).toPlainText()
    assert all(words in text for words in ("Space", "Print the Score", "Unpitched", "Up an Octave", "Wheel"))


def test_the_shared_inputs_by_drop(user, shared):
    expected = load_reference(shared / "inputs" / "clean.csv")
    for path in sorted((shared / "inputs" / "same").iterdir()):
        user.drop(path)
        assert (user.document.source.path, user.message) == (path, "")
        sounds.assert_same_notes(user.document.notes, expected)
    for path in [*(shared / "inputs" / "edge").iterdir(), *(shared / "inputs" / "refuse").iterdir()]:
        user.drop(path)
        assert path.name in user.message
