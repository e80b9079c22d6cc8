from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
import soxr

from amtstudio.formats.reference import load_notes
from amtstudio.teaching.lesson import find_lesson
from tests import sounds
from tests.sounds import PHRASE, RATE

SOUND = sounds.play(PHRASE)


def opened(user, keys):
    user.press(keys)
    dialog = user.window.recording.dialog
    user.until(dialog.isActiveWindow)
    return dialog


def takes(home):
    return sorted((home / "takes").glob("*.wav"))


def said(user):
    return user.window.recording.banner.message.text


def test_a_tune_is_recorded_transcribed_and_dragged_out(user, home):
    user.click("Record…")
    dialog = user.window.recording.dialog
    user.inputs.hear(SOUND[:RATE])  # checking the level
    user.until(lambda: dialog.meter.share > 0.8)
    assert takes(home) == []
    user.click("Start recording", dialog)
    user.inputs.hear(SOUND)
    user.click("Stop and transcribe", dialog)
    user.wait()
    assert ([user.document.source.path], user.inputs.active) == (takes(home), False)
    assert user.window.recording.banner.message is None
    dragged = Path(user.window.exports.drag_data().urls()[0].toLocalFile())
    sounds.assert_same_notes(load_notes(dragged), PHRASE)


def test_no_device_a_refusal_silence_and_clipping_each_get_their_words(user, home):
    inputs, devices = user.inputs, user.inputs.devices
    inputs.devices = []
    dialog = opened(user, "Ctrl+N")
    assert "No microphone was found" in dialog.notice.text()
    inputs.devices, inputs.allowed = devices, False
    user.click("Try again", dialog)
    assert "could not be opened" in dialog.notice.text()
    inputs.allowed = True
    user.press("Space", "Space")
    inputs.hear(np.zeros(4 * RATE))
    user.until(lambda: "No sound is arriving" in dialog.notice.text())
    user.press("Space")
    assert (said(user)[:21], takes(home), user.session.is_open) == ("Nothing was recorded.", [], False)

    user.activate()
    dialog = opened(user, "Ctrl+N")
    user.press("Space")
    inputs.hear(3 * SOUND[:RATE], SimpleNamespace(input_overflow=True))
    user.until(lambda: dialog.meter.clipping and "clipping" in dialog.notice.text())
    user.press("Escape")
    user.wait()
    assert ("clipped" in said(user), "gaps" in said(user), user.document.source.duration) == (True, True, 1)


def test_the_device_is_remembered_and_unplugging_it_loses_nothing(user):
    dialog = opened(user, "Ctrl+N")
    dialog.device.activated.emit(2)
    assert user.inputs.name == dialog.device.currentText() == "USB <b>&</b>"
    user.click("Start recording", dialog)
    user.inputs.hear(SOUND)
    user.inputs.active = False
    user.until(lambda: user.session.is_open)
    assert (len(user.document.recording.samples), "unplugged" in said(user)) == (len(SOUND), True)
    for devices, name in ((user.inputs.devices, "USB <b>&</b>"), (["Built-in"], None)):
        user.inputs.devices = devices
        user.window.recording.open_record()
        assert user.inputs.name == name
        user.click("Cancel", user.window.recording.dialog)


def test_a_take_is_deleted_only_when_the_user_says_so(user, home):
    dialog = opened(user, "Ctrl+N")
    user.press("Space")
    user.inputs.hear(SOUND)
    user.until(lambda: user.window.recording.recorder.take.peak)
    for answer, left in ((None, 1), ("Delete", 0)):
        user.answers.append(answer)
        user.click("Discard", dialog)
        assert len(takes(home)) == left
    assert (user.window.recording.dialog, user.window.recording.banner.message) == (None, None)


def test_a_take_is_offered_once_its_program_has_gone(make_user):
    first, second = make_user(), make_user()
    first.window.recording.open_record()
    first.window.recording.recorder.start()
    first.inputs.hear(SOUND)
    second.window.recording.offer_recovery()
    assert second.window.recording.banner.message is None
    first.window.shut_down()
    second.window.recording.offer_recovery()
    second.click("Transcribe it")
    second.wait()
    sounds.assert_same_notes(second.document.notes, PHRASE)
    second.window.recording.offer_recovery()
    assert second.window.recording.banner.message is None


def play_live(user, dialog, sound):
    """In pieces, as a microphone would, so that none is passed over."""
    start = dialog.view.history.time
    for first in range(0, len(sound), RATE // 2):
        user.inputs.hear(piece := sound[first : first + RATE // 2])
        end = start + (first + len(piece)) / RATE
        user.until(lambda end=end: dialog.view.history.time > end - 0.02)


def test_the_live_lesson_does_what_it_says_and_stopping_keeps_the_take(user, home):
    lesson, card = find_lesson("live"), user.window.lesson
    card.start(lesson)
    user.until(card.isVisible)
    user.window.runs.set_pace(None)
    user.wait()
    assert user.window.recording.dialog is None
    user.click("Next", card)
    dialog = user.window.recording.dialog
    history, piano = dialog.view.history, soundfile.read(lesson.audio, dtype="float32")
    assert (card.window(), card.isVisible()) == (dialog, True)
    play_live(user, dialog, sounds.play(PHRASE[:1])[: RATE // 2])
    assert [note.pitch for note in history.sounding] == [60] == [history.pitches[history.lights.argmax()]]

    user.click("Next", card)
    play_live(user, dialog, np.zeros(RATE // 2))
    user.click("Run again", card)
    play_live(user, dialog, np.zeros(RATE // 4))
    assert history.pitches == []
    play_live(user, dialog, soxr.resample(*piano, RATE))
    assert history.pitches == [60, 64, 67]
    user.click("Next", card)
    play_live(user, dialog, np.zeros(RATE // 4))
    assert history.pitches == [60, 64, 67]

    user.click("Stop and transcribe", dialog)
    user.wait()
    assert ([user.document.source.path], card.lesson, card.window()) == (takes(home), None, user.window)
    assert user.document.source.duration == pytest.approx(1.5 + len(piano[0]) / piano[1], abs=0.01)
