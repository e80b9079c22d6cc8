"""Corrections teach."""

from pathlib import Path

import numpy as np
import pytest

from amtstudio.atoms.dictionary_file import save_dictionary
from amtstudio.core.errors import SettingError
from amtstudio.core.note import Note, Region
from amtstudio.project.corrections import begin_teaching, changes, teach_from
from amtstudio.project.file import load_project, save_project
from amtstudio.teaching.scoring import match_notes
from tests import band, sounds

HALF = 5.0


def tune(seed, low=60, track="Notes", pace=0.4, start=0.3):
    pitches = low + np.random.default_rng(seed).choice([0, 2, 4, 5, 7, 9, 11, 12], round(9.6 / pace))
    return [
        Note(start + pace * i, start + pace * (i + 0.85), int(pitch), track=track) for i, pitch in enumerate(pitches)
    ]


def misleading(notes):
    """An organ stop that sounds an octave and a fourth below its key, and a twelfth above."""
    stops = [note._replace(pitch=note.pitch + shift) for note in notes for shift in (-12, -5, 19)]
    return 0.1 * band.played(stops, 10.4, decay=0.3, levels=[1, 0.5, 0.3])


def first_half(notes):
    return [note for note in notes if note.onset < HALF]


def later_mistakes(truth, found):
    matching = match_notes(*([note for note in notes if note.onset >= HALF] for notes in (truth, found)))
    return len(matching.misses) + len(matching.false)


@pytest.fixture
def organ():
    return sounds.transcribed(misleading(tune(0)))


def test_taught_atoms_find_notes_that_the_network_never_proposed(organ):
    assert later_mistakes(tune(0), organ.notes) > 12
    changed = teach_from(organ, first_half(tune(0)))
    assert later_mistakes(tune(0), organ.notes) <= 1
    assert len(changed.came) >= 10 and len(changed.went) >= 10
    assert [note[:3] for note in first_half(organ.notes)] == [note[:3] for note in first_half(tune(0))]
    ends = [
        (found.offset, true.offset) for true in tune(0) for found in organ.notes if abs(found.onset - true.onset) < 0.05
    ]
    assert np.median([abs(found - true) for found, true in ends[12:]]) < 0.06


def test_one_undo_takes_the_teaching_back(organ):
    before = organ.notes
    teach_from(organ, first_half(tune(0)))
    organ.undo()
    assert [note for note in organ.notes if note.onset > HALF] == [note for note in before if note.onset > HALF]
    assert organ.checked


def test_teaching_leaves_a_good_result_alone():
    document = sounds.transcribed(0.1 * band.played(tune(1), 10.4))
    before = document.notes
    teach_from(document, first_half(tune(1)))
    assert document.result.dictionary.reading.trust == 0
    assert [note for note in document.notes if note.onset > HALF] == [note for note in before if note.onset > HALF]


def test_a_few_bars_part_two_instruments_in_one_register():
    hollow, bright = tune(2, 55, "Hollow", 0.6), tune(3, 55, "Bright", 0.6, 0.6)
    bright = [note for note in bright if all(abs(n.onset - note.onset) > 0.4 or n.pitch != note.pitch for n in hollow)]
    sound = band.played(hollow, 10.4, levels=[1, 0.02, 0.5, 0.02, 0.2]) + band.played(
        bright, 10.4, levels=[0.6, 1, 0.3, 0.6, 0.1, 0.3]
    )
    document = sounds.transcribed(0.07 * sound)
    teach_from(document, first_half(hollow + bright))
    for truth in (hollow, bright):
        assert match_notes(truth, [note for note in document.notes if note.track == truth[0].track]).misses == []


def test_teaching_a_song_keeps_its_tracks():
    document = sounds.transcribed(band.song())
    document.check(Region(0, 4.3))
    assert teach_from(document, [note for note in document.notes if note.onset < 4.3]) == ([], [])
    assert [track.name for track in document.tracks] == ["Melody", "Bass", "Notes", "Drums"]


def test_taught_atoms_serve_the_next_take(organ, tmp_path):
    teach_from(organ, first_half(tune(0)))
    save_dictionary(tmp_path / "organ.amtdict", organ.labelled_dictionary())
    again = sounds.transcribed(misleading(tune(5)), dictionary=tmp_path / "organ.amtdict")
    assert later_mistakes(tune(5), again.notes) <= 1


def test_a_taught_dictionary_of_format_2_still_serves():
    saved = Path(__file__).parents[1] / "fixtures" / "format-2.amtdict"
    assert later_mistakes(tune(5), sounds.transcribed(misleading(tune(5)), dictionary=saved).notes) <= 1


def test_any_method_s_result_can_be_taught_and_saved(tmp_path):
    document = sounds.transcribed(misleading(tune(0)), "nmf", rank=8, iterations=5)
    teach_from(document, first_half(tune(0)))
    save_project(tmp_path / "taught.amtproj", document)
    opened = load_project(tmp_path / "taught.amtproj")
    opened.set_settings(opened.settings.with_values({"sensitivity": 51}))
    assert later_mistakes(tune(0), opened.notes) <= 1
    assert opened.checked == document.checked


def test_no_setting_changes_a_checked_passage(organ):
    organ.check(Region(1, 2))
    organ.check(Region(1.5, 3))
    assert organ.checked == (Region(1, 3),)
    before = organ.notes
    organ.set_settings(organ.settings.with_values({"highest": 30}))
    assert [note[:3] for note in organ.notes] == [
        note[:3] for note in before if 1 <= note.onset < 3 or note.pitch <= 30
    ]
    organ.check(Region(2, 2.5), False)
    assert organ.checked == (Region(1, 2), Region(2.5, 3))


def test_teaching_says_what_it_needs(organ):
    with pytest.raises(SettingError, match="mark them as checked"):
        begin_teaching(organ)
    with pytest.raises(SettingError, match="at least 4"):
        teach_from(organ, tune(0)[:3])
    with pytest.raises(SettingError, match="outside what was transcribed"):
        teach_from(organ, tune(0, start=30))
    assert organ.history.undo_name is None


def test_a_note_on_another_track_has_changed():
    notes = tune(0)
    moved = notes[3]._replace(track="Other")
    assert changes(notes, [*notes[1:3], moved, *notes[4:]]) == ([moved], [notes[0], notes[3]])
