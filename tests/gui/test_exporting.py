import re
import xml.etree.ElementTree as ET
from pathlib import Path

import pretty_midi
import pytest
import soundfile
from PySide6.QtPrintSupport import QPrintDialog

from amtstudio.formats.reference import load_reference
from tests.gui.scores import open_notes, song


def pages_in(path):
    return len(re.findall(rb"/Type /Page\b", path.read_bytes()))


def test_each_purpose_writes_its_kind_of_file(user):
    open_notes(user, song())
    played = load_reference(user.export())
    assert [note.onset for note in played] == pytest.approx([note.onset for note in song()], abs=0.002)
    written = pretty_midi.PrettyMIDI(str(user.export("w.mid", "For a DAW, as written")))
    assert {round(note.start % 0.5, 3) for each in written.instruments for note in each.notes} <= {0.0, 0.5}
    assert len(user.export("a.csv", "A table of the notes").read_text().splitlines()) == len(song()) + 1
    assert "6.000\t8.000\tF:maj" in user.export("a.lab", "The chords").read_text()
    assert pages_in(user.export("a.pdf", "To read or print")) == 1
    path = user.export("a.musicxml", "For a notation program", lambda choices: user.click(choices.lead_sheet.text()))
    assert [len(ET.parse(path).findall(tag)) for tag in ("part", ".//harmony")] == [1, 4]

    dialog = user.window.exports.dialog
    user.press("Ctrl+E")
    assert dialog.purpose.kind == "MusicXML"
    user.click("Each track's sound")
    assert (dialog.save.isEnabled(), "needs the recording" in dialog.problem.text()) == (False, True)
    dialog.reject()


def test_printing_takes_the_pages_that_were_asked_for(user, monkeypatch, tmp_path):
    open_notes(user, song(16))
    ranges = [(2, 2), (40, 41)]

    def answer(dialog):
        dialog.printer().setOutputFileName(str(tmp_path / "printed.pdf"))
        dialog.printer().setFromTo(*ranges.pop(0))
        return 1

    monkeypatch.setattr(QPrintDialog, "exec", answer)
    for _ in range(2):
        user.press("Ctrl+P")
        user.wait()
        assert pages_in(tmp_path / "printed.pdf") == 1
    assert "Nothing was printed" in user.message


def test_a_selection_can_be_exported_or_dragged_out_and_so_can_each_track_s_sound(phrase, tmp_path):
    dialog = phrase.window.exports.dialog
    phrase.press("Ctrl+E")
    dialog.choices.scope.setCurrentText("Selected notes")
    assert (dialog.save.isEnabled(), "No notes are selected" in dialog.problem.text()) == (False, True)
    phrase.click("Cancel", dialog)
    phrase.activate()
    phrase.session.select_notes(phrase.document.notes[:2])
    (url,) = phrase.window.exports.drag_data().urls()
    for path in (phrase.export(), Path(url.toLocalFile())):
        assert [note.pitch for note in load_reference(path)] == [60, 64]
    stems = list((phrase.export("", "Each track's sound") / "phrase stems").iterdir())
    assert [len(soundfile.read(path)[0]) for path in stems][:1] == [len(phrase.document.recording.samples)]
