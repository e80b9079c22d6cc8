"""Saying what a recording is, mixing it, and teaching from corrections."""

import numpy as np
import pytest
import soundfile
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QDialog

from amtstudio.atoms.dictionary_file import load_dictionary
from amtstudio.core.note import Note
from amtstudio.gui.sidebar.ensemble import GROUPS
from amtstudio.gui.sidebar.teach import describe_changes
from amtstudio.methods.settings import Settings
from amtstudio.project.corrections import Changes, changes
from tests import sounds


def test_every_ready_made_group_can_be_transcribed():
    for names in GROUPS.values():
        assert len(Settings.named("eigeninstruments", {"instruments": ",".join(names)}).method.tracks()) == len(names)


def test_saying_what_it_is_transcribes_it_again_and_overruled_controls_follow(phrase):
    content = phrase.window.content
    assert content.verdict.text().startswith("It sounds like")
    phrase.click("Guitar", content)
    phrase.wait()
    assert (phrase.document.result.proposals.content, 24 <= phrase.document.tracks[0].program < 32) == ("guitar", True)
    phrase.click("Ensemble…", content)
    dialog = content.findChild(QDialog)
    for text in ("Piano trio", "Piano", "Bass guitar", "How many: Violin", "Transcribe"):
        phrase.click(text, dialog)
    phrase.wait()
    phrase.activate()
    assert list(phrase.window.tracks.strips) == ["Violin 1", "Violin 2", "Cello", "Bass guitar"]
    sources = phrase.window.method_settings.form.editors["sources"].widget
    assert (sources.value(), sources.isEnabled()) == (4, False)
    phrase.press("Ctrl+Z")
    assert [kind for kind, choice in content.kinds.items() if choice.isChecked()] == ["guitar"]


def test_the_original_plays_in_stereo_and_a_track_s_volume_and_mute_act_on_it(user, tmp_path):
    sound = sounds.play(sounds.TRIAD)
    soundfile.write(tmp_path / "left.wav", np.column_stack([sound, 0.25 * sound]), sounds.RATE)
    user.drop(tmp_path / "left.wav")
    user.window.sections["Tracks"].expand()
    (strip,) = user.window.tracks.strips.values()

    def levels():
        return user.window.playback.player.programme.original(6000, 12000).std(axis=0)

    whole = levels()
    assert whole[1] / whole[0] == pytest.approx(0.25, abs=0.01)
    strip.volume.setValue(50)
    assert levels() / whole == pytest.approx([0.5, 0.5], abs=0.05)
    assert user.window.playback.player.programme.gains == {"Notes": 0.5}
    user.click("Mute Notes")
    assert max(levels() / whole) < 0.1


def test_a_checked_passage_teaches_and_one_undo_takes_it_back(user, tmp_path):
    notes = [Note(0.2 + 0.4 * i, 0.55 + 0.4 * i, (60, 64, 67, 62)[i % 4]) for i in range(16)]
    user.drop(sounds.write(tmp_path / "tune.wav", notes))
    user.press("1")
    overview, panel = user.window.stage.overview, user.window.teach
    assert not panel.teach.isEnabled()
    user.drag(user.roll, (0.1, 69), (3.3, 58))
    user.press("Shift+Down")  # the user hears it an octave lower
    user.drag(overview, (0.05, 0), (3.35, 0))
    user.press("C")
    assert (user.document.checked, user.document.region) == ((pytest.approx((0.05, 3.35), abs=0.02),), None)
    assert user.colour_at(overview, 3.0, -0.7) == QColor(user.window.theme.colours.good)
    before = user.document.notes
    user.press("Ctrl+T")
    user.wait()
    assert user.pitches == [note.pitch - 12 for note in notes]
    assert (
        panel.text.text()
        == describe_changes(changes(before, user.document.notes))
        == "16 notes changed: 8 new, 8 gone."
    )
    marked = user.roll.plot.grab().toImage()
    user.click("Show changes")
    assert user.roll.plot.grab().toImage() != marked
    user.answers.append(tmp_path / "mine.amtdict")
    user.click("Save atoms…")
    assert 48 in {label.note for label in load_dictionary(tmp_path / "mine.amtdict").labels}
    user.press("Ctrl+Z")
    assert (user.document.notes, panel.show_changes.isVisible()) == (before, False)


def test_a_note_that_changed_track_is_counted_once():
    note = Note(1.0, 2.0, 60)
    changed = Changes([note._replace(track="Guitar 2"), Note(3.0, 4.0, 62)], [note])
    assert describe_changes(changed) == "2 notes changed: 1 new, 1 on another track."
