import subprocess
import sys

import pytest
from PySide6.QtCore import Qt

import amtstudio
from amtstudio.formats.reference import load_reference
from amtstudio.teaching.lesson import BUILT_IN
from tests import sounds
from tests.gui.user import middle

SHIFT, ALT = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.AltModifier


def test_a_note_sounds_when_touched_and_a_drag_is_one_undo_step(phrase):
    before = phrase.document.notes
    time, pitch = middle(before[1])
    phrase.click_at(phrase.roll, time, pitch)
    assert phrase.session.selected_notes == {before[1]}
    assert sounds.peak_hertz(phrase.device.pull(0.25), sounds.RATE) == pytest.approx(329.6, abs=2)
    phrase.drag(phrase.roll, (time, pitch), (time + 0.2, pitch + 2))
    assert phrase.document.notes[1][:3] == pytest.approx((before[1].onset + 0.2, before[1].offset + 0.2, 66), abs=0.01)
    phrase.press("Ctrl+Z")
    assert phrase.document.notes == before
    phrase.press("Ctrl+Shift+Z")
    assert phrase.pitches[1] == 66


def test_resizing_and_velocity_by_dragging(phrase):
    note = phrase.document.notes[3]
    phrase.drag(phrase.roll, (note.offset - 0.008, 72), (note.offset + 0.5, 72))
    assert phrase.document.notes[3][:2] == pytest.approx((note.onset, note.offset + 0.5), abs=0.02)
    phrase.drag(phrase.roll, middle(note), (middle(note)[0], 66), ALT)
    assert (phrase.pitches[3], phrase.document.notes[3].velocity < note.velocity - 10) == (72, True)


def test_box_select_transpose_copy_paste_and_delete(phrase):
    phrase.drag(phrase.roll, (0.1, 69), (1.2, 58))
    phrase.click_at(phrase.roll, *middle(phrase.document.notes[1]), SHIFT)
    phrase.press("Up", "Shift+Down", "Ctrl+C")
    assert phrase.pitches[:3] == [49, 64, 56]
    phrase.click_at(phrase.roll, 2.0, 70)
    phrase.press("Ctrl+V")
    assert sorted(note[::2][:2] for note in phrase.session.selected_notes) == [
        pytest.approx((2.0, 49), abs=0.02),
        pytest.approx((2.8, 56), abs=0.02),
    ]
    phrase.press("Ctrl+A", "Del")
    assert phrase.pitches == []


def test_draw_split_merge_and_change_track(phrase):
    phrase.press("D")
    phrase.drag(phrase.roll, (2.0, 70), (3.0, 70))
    phrase.press("D")

    def drawn():
        return [note for note in phrase.document.notes if note.pitch == 70]

    phrase.click_at(phrase.window.stage.overview, 2.3, 0)
    phrase.press("S")
    assert [note[:2] for note in drawn()] == [pytest.approx((2.0, 2.3), abs=0.02), pytest.approx((2.3, 3.0), abs=0.02)]
    phrase.press("M")
    phrase.window.editing.tidy.move_to_track("Descant")
    assert [(round(note.offset - note.onset, 1), note.track) for note in drawn()] == [(1.0, "Descant")]
    phrase.double_click_at(phrase.roll, 2.5, 70)
    assert drawn() == []
    phrase.double_click_at(phrase.roll, 0.5, 70)
    assert drawn()[0].onset == pytest.approx(0.5, abs=0.02)


def test_a_faint_note_is_accepted_by_a_click_and_doubtful_ones_come_in_order(user):
    user.drop(BUILT_IN / "fugue.ogg")
    user.session.set_values({"sensitivity": 0})
    user.wait()
    faint = max(user.document.faint_notes, key=lambda note: note.confidence * (note.offset - note.onset))
    count = len(user.pitches)
    user.roll.reveal(faint)
    user.wheel(user.roll, *middle(faint), 8)
    user.click_at(user.roll, *middle(faint))
    assert (len(user.pitches), min(user.session.selected_notes)[::2][:2]) == (count + 1, (faint.onset, faint.pitch))
    doubtful = sorted((note.confidence, note) for note in user.document.notes)[:3]
    for (_, note), key in zip(doubtful, ("Del", "Return", "Esc"), strict=True):
        user.press("N")
        assert user.session.selected_notes == {note}
        frame = user.roll.plot.frame
        assert frame.left < note.onset < frame.right < frame.left + 4.01
        assert frame.bottom < note.pitch < frame.top
        user.press(key)
    assert len(user.pitches) == count


def test_a_deleted_note_stays_deleted_through_a_new_run(phrase):
    phrase.click_at(phrase.roll, *middle(phrase.document.notes[2]))
    phrase.press("Del")
    phrase.run("group-sparse")
    assert (67 in phrase.pitches, 64 in phrase.pitches) == (False, True)


def test_the_selected_note_s_overtones_show_on_the_spectrogram(phrase):
    plot = phrase.window.stage.spectrogram.plot
    plain = plot.grab().toImage()
    phrase.click_at(phrase.roll, *middle(phrase.document.notes[0]))
    octave = phrase.point(phrase.window.stage.spectrogram, 0.3, 72)
    around = (octave.x(), octave.y() - 2, 30, 4)
    assert plot.grab().toImage().copy(*around) != plain.copy(*around)


def test_unsaved_work_is_marked_asked_about_and_reopens_without_a_run(phrase, make_user, tmp_path):
    assert not phrase.window.isWindowModified()
    phrase.press("Right", "Del")
    assert phrase.window.isWindowModified()
    phrase.answers += [None, "Save", tmp_path / "gone" / "a.amtproj", "Save", tmp_path / "a.amtproj"]
    assert [phrase.window.close() for _ in range(3)] == [False, False, True]
    again = make_user()
    again.drop(tmp_path / "a.amtproj")
    assert (again.document.notes, again.window.runs.seconds, again.window.isWindowModified()) == (
        phrase.document.notes,
        None,
        False,
    )


def test_a_project_without_its_audio_opens_exports_and_asks_for_it(phrase, tmp_path):
    amtstudio.transcribe(tmp_path / "phrase.wav").save(tmp_path / "a.amtproj")
    moved = (tmp_path / "phrase.wav").rename(tmp_path / "elsewhere.wav")
    phrase.drop(tmp_path / "a.amtproj")
    assert "phrase.wav, was not found" in phrase.message
    assert len(load_reference(phrase.export())) == 8
    phrase.answers.append(moved)
    phrase.click("Locate it…")
    phrase.wait()
    assert (phrase.document.recording.path, phrase.message) == (moved, "")


EDIT_AND_WAIT = """
import sys
from PySide6.QtCore import QTimer
from amtstudio.gui.app import create_application
from amtstudio.gui.window import MainWindow
application = create_application()
window = MainWindow()
window.files.open_path(sys.argv[1])
window.runs.finished.connect(lambda: window.editing.replace("Delete", window.session.document.notes[:3], []))
timer = QTimer(interval=50, timeout=lambda: window.autosave.path.exists() and print("autosaved", flush=True))
timer.start()
application.exec()
"""


def test_work_is_offered_back_after_a_kill_but_not_while_its_window_lives(user, tmp_path, home):
    command = [sys.executable, "-c", EDIT_AND_WAIT, sounds.write(tmp_path / "phrase.wav")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "autosaved\n"
            user.window.autosave.offer_recovery()
            assert user.window.recovery_banner.message is None
        finally:
            process.kill()
    user.window.autosave.offer_recovery()
    user.drop(sounds.write(tmp_path / "other.wav", sounds.TRIAD))  # as when the program is started on a file
    user.drop(tmp_path / "missing.wav")
    assert "unsaved work on phrase.wav" in user.window.recovery_banner.message.text
    user.press("Right", "Del")
    user.answers += [None, "Don't Save"]
    for _ in range(2):  # cancelling leaves the offer standing
        user.click("Restore")
    user.wait()
    assert (user.pitches, user.window.isWindowModified(), user.document.path) == ([72, 55, 62, 62, 48], True, None)
    assert user.window.recovery_banner.message is None
    user.answers.append("Don't Save")
    user.window.close()
    assert list((home / "autosave").iterdir()) == []


EDIT_AND_INTERRUPT = """
import signal, sys
from amtstudio.cli import main
from amtstudio.gui.runs import Runs
def finish(runs, runner, finish=Runs._finish):
    finish(runs, runner)
    with runs.parent().changing() as document:
        document.edit_notes("Delete", document.notes[:3])
    signal.raise_signal(signal.SIGINT)
Runs._finish = finish
sys.exit(main(sys.argv[1:]))
"""


def test_ctrl_c_ends_the_window_cleanly_and_keeps_unsaved_work(tmp_path, home):
    command = [sys.executable, "-c", EDIT_AND_INTERRUPT, sounds.write(tmp_path / "phrase.wav")]
    process = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (process.returncode, "will be offered back" in process.stderr) == (130, True)
    (autosave,) = (home / "autosave").glob("*.amtproj")
    assert len(amtstudio.open_project(autosave).notes) == 5
    assert not (home / "errors.log").exists()


def test_undo_takes_back_the_remark_on_what_was_done(phrase):
    phrase.click_at(phrase.window.stage.overview, 2.3, 0)
    phrase.press("C")
    assert phrase.window.status.currentMessage().endswith("is checked.")
    phrase.press("Ctrl+Z")
    assert phrase.window.status.currentMessage() == ""
