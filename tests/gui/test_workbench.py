import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from amtstudio.atoms.labels import Kind, Origin
from amtstudio.formats.reference import load_reference
from amtstudio.gui.panels.atoms import track_bands
from amtstudio.gui.workbench.table import CONFIDENCE, ENERGY, LABEL, NOTES
from amtstudio.methods.settings import Settings
from amtstudio.teaching.lesson import BUILT_IN
from tests import band, sounds
from tests.gui.user import LEFT, PLAIN


@pytest.fixture
def learned(user, tmp_path):
    """Three atoms learned from C, E and G, with the one for E selected."""
    user.drop(sounds.write(tmp_path / "triad.wav", sounds.TRIAD))
    user.run("nmf", rank=3, iterations=60)
    user.click_at(user.window.stage.dictionary, 1, 70)
    return user


def chosen(user):
    return user.document.labels[user.session.selected_atoms[0]]


def test_run_audition_relabel_see_the_notes_change_and_export(learned):
    assert sounds.peak_hertz(learned.device.pull(0.9), sounds.RATE) == pytest.approx(329.6, abs=8)
    assert (chosen(learned).note, chosen(learned).origin) == (64, Origin.SUGGESTED)
    learned.type("Eb4")
    assert (chosen(learned).note, chosen(learned).origin) == (63, Origin.USER)
    assert learned.pitches == [note.pitch for note in load_reference(learned.export())] == [60, 63, 67, 60, 67, 63]
    learned.press("Ctrl+Z")
    assert (learned.pitches[1], chosen(learned).origin) == (64, Origin.SUGGESTED)


def test_the_pitch_can_be_set_by_keys_by_the_keyboard_and_by_the_comb(learned):
    inspector = learned.window.atoms.inspector
    learned.press("Right", "Shift+Left")
    assert chosen(learned).note == 53
    QTest.mouseClick(inspector.keyboard, LEFT, PLAIN, inspector.keyboard.key_rectangle(70).center().toPoint())
    assert chosen(learned).note == 70
    learned.drag(inspector.spectrum, (70, -20), (82, -20))
    assert learned.pitches[1] == 82
    learned.window.atoms.table.setFocus()
    learned.type("C99")
    assert (chosen(learned).note, "not a pitch" in learned.window.status.currentMessage()) == (82, True)


def test_the_reference_tone_and_the_atom_s_own_share_can_be_heard(learned):
    learned.device.pull(1.0)
    learned.press("T")
    assert sounds.peak_hertz(learned.device.pull(0.8), sounds.RATE) == pytest.approx(329.6, abs=0.5)
    learned.press("S", "Home")
    learned.window.playback.seek(0)
    heard = learned.device.pull(1.3)
    spectrum = np.abs(np.fft.rfft(heard, sounds.RATE * 2))
    assert spectrum[515:531].max() < 0.05 * spectrum[651:667].max()  # no C, in half-hertz bins


def test_labelling_goes_by_keyboard_from_the_atom_with_the_most_notes(user):
    user.drop(BUILT_IN / "fugue.ogg")
    user.run("sparse-coding", rank=90, iterations=8)
    page, table = user.window.atoms, user.window.atoms.table
    rows = [row for row in range(90) if not table.isRowHidden(row)]
    counts = [int(table.atoms.index(row, NOTES).data().strip("()")) for row in rows]
    assert counts == sorted(counts, reverse=True)
    assert page.negligible.text() == f"Show {90 - len(rows)} negligible"
    assert 10 < len(rows) < 70

    first, notes = user.session.selected_atoms[0], user.document.notes
    assert first == table.atoms.order[0]
    user.press("U")
    assert user.document.labels[first].kind is Kind.UNPITCHED
    assert user.document.notes != notes
    left = int(page.left.text().split()[0])  # an atom that was negligible may have taken over a note
    assert left >= len(rows) - 1
    for count in range(left, 0, -1):
        assert page.left.text() == f"{count} left to check"
        user.press("Return")
    assert page.left.text() == "All checked"
    user.click(page.negligible.text())
    assert not any(map(table.isRowHidden, range(90)))


def test_an_atom_is_heard_at_each_of_its_places_and_beside_a_tone(learned):
    places = []
    for _ in range(2):
        learned.press("H")
        places.append(learned.window.playback.position)
    assert sorted(places) == pytest.approx([0.85, 3.25], abs=0.1)  # the two Es
    assert sounds.peak_hertz(learned.device.pull(1.3), sounds.RATE) == pytest.approx(329.6, abs=3)
    learned.press("Right")  # F, which is wrong
    _, tone, _, atom = (sounds.peak_hertz(learned.device.pull(0.37), sounds.RATE) for _ in range(4))
    assert [tone, atom] == pytest.approx([349.2, 329.6], abs=3)
    learned.type("36")
    assert chosen(learned).note == 36


def test_a_deleted_pitch_stays_deleted_after_continue(phrase):
    phrase.click("Label")
    phrase.session.select_atoms([[label.note for label in phrase.document.labels].index(62)])
    phrase.press("Del")
    assert 62 not in phrase.pitches
    phrase.click("Continue")
    phrase.wait()
    assert {60, 64, 67} <= set(phrase.pitches)
    assert 62 not in phrase.pitches


def test_the_table_sorts_and_shows_whose_each_label_is(learned):
    table = learned.window.atoms.table
    model, header = table.atoms, table.horizontalHeader()
    learned.press("Return")
    assert [model.index(row, NOTES).data() for row in range(3)] == ["2", "2", "2"]
    for column in (LABEL, CONFIDENCE, ENERGY):
        QTest.mouseClick(header.viewport(), LEFT, PLAIN, QPoint(header.sectionViewportPosition(column) + 10, 5))
        if column == LABEL:
            assert [model.index(row, LABEL).data() for row in range(3)] == ["C4 ?", "E4 ✓", "G4 ?"]
    levels = [float(model.index(row, ENERGY).data().split()[0]) for row in range(3)]
    assert levels == sorted(levels, reverse=True)


def test_several_atoms_go_to_a_track_and_one_becomes_a_drum(learned):
    page = learned.window.atoms
    learned.click_at(learned.window.stage.dictionary, 2, 70, Qt.KeyboardModifier.ControlModifier)
    learned.type("<i>Upper", page.track)
    learned.click_at(learned.window.stage.activations, 1.0, 0)
    learned.choose(page.kind, "Snare")
    exported = {(note.track, note.pitch, note.drum) for note in load_reference(learned.export())}
    assert exported == {("<i>Upper", 64, False), ("<i>Upper", 67, False), ("Drums", 38, True)}


def test_mute_delete_and_continue(learned):
    learned.window.atoms.table.sortByColumn(LABEL, Qt.SortOrder.AscendingOrder)
    learned.press("M")
    assert 64 not in learned.pitches
    learned.press("M", "K", "Down", "Right", "Up", "Up", "Del")
    assert set(learned.pitches) == {64, 68}
    learned.click("Continue")
    learned.wait()
    assert (len(learned.document.labels), len(learned.document.atoms.locked)) == (2, 1)
    assert [label.note for label in learned.document.labels if label.origin is Origin.USER] == [68]


def test_a_new_run_warns_before_it_discards_labels(learned):
    learned.press("Right")
    for answer, pitch in ((None, 65), ("Continue This Run Instead", 65), ("Discard the Labels", 64)):
        learned.answers.append(answer)
        learned.click("Transcribe")
        learned.wait()
        assert learned.pitches[1] == pitch
    assert "labels that you gave to 1 atom" in learned.questions[0]


@pytest.mark.parametrize(("kind", "count"), [(0, 2), (1, 3), (2, 1)], ids=["atoms", "pitches", "tracks"])
def test_exported_stems_sum_to_the_recording(learned, tmp_path, kind, count):
    learned.answers.append(tmp_path)
    learned.window.exports.stems.actions()[kind].trigger()
    learned.wait()
    stems = [soundfile.read(path)[0] for path in (tmp_path / "triad stems").iterdir()]
    assert len(stems) == count
    np.testing.assert_allclose(sum(stems), learned.document.recording.samples, atol=1e-5)


def test_a_dictionary_is_saved_and_dropped_on_another_recording(learned, tmp_path):
    learned.press("Shift+Right")
    learned.answers += [tmp_path / "mine.amtdict", "Don't Save"]
    learned.window.dictionaries.save.trigger()
    learned.drop(sounds.write(tmp_path / "other.wav", sounds.TRIAD[1:3], rate=44100))
    learned.choose(learned.window.running.method, "Plain NMF")  # which takes no dictionary
    learned.drop(tmp_path / "mine.amtdict")
    learned.click("Transcribe")
    learned.wait()
    assert (learned.document.settings.method.name, learned.pitches) == ("templates", [76, 67])


def test_a_dictionary_is_learned_in_the_window(phrase, tmp_path):
    phrase.answers += [[tmp_path / "phrase.wav"], tmp_path / "mine.amtdict"]
    phrase.window.dictionaries.learn.trigger()
    phrase.wait()
    assert "Learned 7 pitches" in phrase.message
    phrase.click("Use it")
    phrase.click("Transcribe")
    phrase.wait()
    assert len(phrase.document.labels) == 88 + 8
    sounds.assert_same_notes(phrase.document.notes, sounds.PHRASE)


def test_a_spot_on_the_spectrogram_becomes_the_prior(phrase):
    panel = phrase.window.stage.spectrogram
    viewport, point = panel.plot.viewport(), phrase.point(panel, 1.2, 67)
    QApplication.sendEvent(
        viewport, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, viewport.mapToGlobal(point))
    )
    menu = QApplication.activePopupWidget()
    QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(menu.actions()[0]).center())
    method = phrase.document.settings.method
    assert (method.name, method.prior_pitch, method.prior_time) == ("prior-subspace", 67, pytest.approx(1.2, abs=0.01))


def test_a_track_can_be_soloed_and_exported_alone(user):
    user.drop(BUILT_IN / "duet.ogg")
    user.run("eigeninstruments", instruments="flute,bassoon", iterations=15)
    QTest.mouseClick(user.window.tracks.strips["Flute"].solo, LEFT)
    user.window.transport.balance.setValue(0)
    user.window.playback.seek(0.4)
    user.window.playback.toggle()
    power = np.abs(np.fft.rfft(user.device.pull(0.4), sounds.RATE)) ** 2
    assert power[:700].sum() < 0.1 * power.sum()  # the bassoon lies there, under the flute's G5
    user.window.export_choices.scope.setCurrentText("Audible tracks")
    assert {note.track for note in load_reference(user.export())} == {"Flute"}
    user.type("Tune", user.window.tracks.strips["Flute"].name)
    assert user.document.tracks == [("Tune", 73), ("Bassoon", 70)]
    assert {note.track for note in user.document.notes} == {"Tune", "Bassoon"}


def test_a_song_s_own_atoms_are_grouped_by_track_after_a_second_pass(user, tmp_path):
    soundfile.write(tmp_path / "song.wav", band.song()[: 4 * band.RATE], band.RATE)
    user.window.files.open_path(tmp_path / "song.wav", Settings.named("auto", {"content": "song"}))
    user.wait()
    view, stage = user.window.view, user.window.stage
    bands = {each.name: each for each in track_bands(view)}
    assert {"Melody", "Bass"} <= set(bands)
    for place, atom in enumerate(view.order):
        if (label := user.document.labels[atom]).pitch is not None:
            assert bands[label.track_name].low < place < bands[label.track_name].high
    frame, melody = stage.dictionary.plot.frame, bands["Melody"]
    strip = user.colour_at(stage.dictionary, (melody.low + melody.high) / 2, frame.top - 2 / frame.row_height)
    assert strip.name() == user.window.theme.track_colour(
        [track.name for track in user.document.tracks].index("Melody")
    )
    (second,) = (jump.iteration for jump in stage.convergence.jumps if jump.afresh)
    assert [step.learning for step in user.document.result.progress.steps[second - 2 : second]] == [False, True]
