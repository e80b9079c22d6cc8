import gc
import weakref
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from amtstudio.atoms.labels import Label
from amtstudio.core.note import Note, Region
from amtstudio.methods.run import evidence_of, run_to_end
from amtstudio.methods.settings import Settings
from amtstudio.notes.finding import NoteSettings
from amtstudio.notes.pickers.base import Picked
from amtstudio.project import memory
from amtstudio.project.document import Document
from amtstudio.project.file import load_project, save_project
from amtstudio.project.history import History
from amtstudio.project.layers import joined_notes, showing, stacked
from amtstudio.project.passage import Detection, Passage
from tests import sounds

MIDDLE = Region(1.42, 2.63)


@cache
def _whole():
    return sounds.transcribed(sounds.recording(sounds.PHRASE))


def fresh():
    document = Document.of(_whole().recording)
    document.show(_whole().result.kept())
    return document


def run(document, region, method="auto", **values):
    document.prepare_run(Settings.named(method, values), region)
    document.show(run_to_end(document.settings.method, document.recording, region))


def change(document, **values):
    document.set_settings(document.settings.with_values(values))


def pitches(document):
    return [note.pitch for note in document.notes]


def outside(document):
    return [note for note in document.notes if not MIDDLE.start <= note.onset < MIDDLE.end]


def holding(region, *notes):
    return Passage(Region(*region), Settings(), detected=Detection(NoteSettings(), (), Picked(list(notes), [])))


def test_a_run_on_a_region_replaces_only_that_and_can_be_undone():
    document = fresh()
    before, rest, grid = document.notes, outside(document), document.ensure_grid()
    run(document, MIDDLE, "group-sparse", iterations=5, lowest=60)
    assert (pitches(document), outside(document), document.grid) == ([60, 64, 67, 72, 62, 62, 48], rest, grid)
    assert document.modified
    document.undo()
    assert (document.notes, document.settings, document.modified) == (before, Settings(), False)
    document.redo()
    assert (len(document.notes), document.settings.method.name) == (7, "group-sparse")
    run(document, None)
    assert (document.notes, len(document.passages)) == (before, 1)


@pytest.mark.parametrize("region", [(0.4, 1.2), (0.7, 1.55), (1.1, 2.35), (1.9, 3.0)], ids=str)
def test_a_region_that_cuts_through_notes_neither_doubles_nor_loses_them(region):
    document = fresh()
    run(document, Region(*region))
    sounds.assert_same_notes(document.notes, sounds.PHRASE)


@pytest.mark.parametrize(
    ("under", "over", "expected"),
    [
        ((0.5, 1.5), (1.0, 1.5), [(0.5, 1.5)]),  # held into the region
        ((0.99, 1.02), (1.01, 1.04), [(0.99, 1.02)]),  # found on both sides of the start
        ((2.01, 2.5), (1.98, 2.0), [(2.01, 2.5)]),  # and of the end
        ((1.5, 3.0), (1.51, 2.0), [(1.51, 3.0)]),  # held out of it
        ((1.97, 3.0), None, [(1.97, 3.0)]),  # too late for the run to hear
        ((1.5, 3.0), None, []),
        ((0.5, 1.02), (1.02, 1.5), [(0.5, 1.02), (1.02, 1.5)]),  # played again
    ],
)
def test_notes_on_a_seam(under, over, expected):
    passages = [holding((0, 4), Note(*under, 60)), holding((1, 2), *([Note(*over, 60)] if over else []))]
    assert [note[:2] for note in joined_notes(passages).notes] == expected


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(1, 9)), min_size=1, max_size=6))
def test_each_moment_shows_the_latest_passage_that_holds_it(spans):
    passages = [holding((start, start + length)) for start, length in spans]
    parts = showing(stacked(passages))
    for time in (second + 0.5 for second in range(18)):
        latest = [id(each) for each in passages if each.region.start < time < each.region.end][-1:]
        assert [id(each) for (start, end), each in parts if start < time < end] == latest


def test_note_settings_act_on_the_region_and_without_one_on_the_rest():
    document = fresh()
    document.set_region(MIDDLE)
    change(document, lowest=70)
    assert pitches(document) == [60, 64, 67, 72, 62, 48]
    document.set_region(None)
    assert document.settings == Settings()
    change(document, highest=62)
    assert pitches(document) == [60, 72, 62, 48]
    document.set_region(MIDDLE)
    assert (document.settings.notes.lowest, document.settings.notes.highest) == (70, 108)
    document.relabel({atom: Label.pitched(49) for atom, label in enumerate(document.labels) if label.note == 48})
    assert pitches(document) == [60, 72, 62, 49]  # the two share their atoms
    document.remove_passage(document.passage)
    assert (pitches(document), document.settings.notes.highest) == ([60, 55, 62, 62, 49], 62)


def test_choosing_another_method_leaves_the_notes_until_it_is_run():
    document = fresh()
    change(document, lowest=62)
    notes = document.notes
    document.set_settings(Settings.named("nmf"))
    assert (document.notes, document.history.undo_name, document.is_stale) == (notes, "Set lowest note", True)


def test_a_gesture_that_ends_where_it_began_is_no_step():
    history = History(0)
    for value in (1, 2, 0):
        history.push("Drag", value, gesture="slider")
    assert (history.state, history.undo_name) == (0, None)


def test_labels_wait_while_a_phase_has_another_number_of_atoms():
    document = fresh()
    final, last = document.passage, len(document.labels) - 1
    document.relabel({last: Label.pitched(30), 0: Label.pitched(31)})
    result = document.result
    early = replace(result, dictionary=result.dictionary.subset([0, 1]), activations=result.activations[:2])
    document.replace_result(result, final.with_result(early, evidence_of(early, None)))
    assert document.labels == early.dictionary.labels
    document.replace_result(early, final)
    assert (document.labels[0].note, document.labels[last].note) == (31, 30)


def test_old_results_are_let_go_but_their_notes_come_back(monkeypatch, tmp_path):
    document = Document.of(_whole().recording)
    run(document, None, lowest=64)
    result = document.result
    size = result.spectrogram.values.nbytes + result.activations.nbytes + result.dictionary.atoms.nbytes
    monkeypatch.setattr(memory, "MAX_HISTORY_BYTES", int(1.5 * size))
    document.set_program("Notes", 40)
    save_project(tmp_path / "a.amtproj", document)
    oldest, notes = weakref.ref(result), document.notes
    del result
    run(document, None, lowest=62)
    assert oldest() is not None
    run(document, None)
    gc.collect()
    assert oldest() is None
    document.undo()
    assert document.result is not None
    document.undo()
    assert (document.result, document.notes, document.tracks, document.is_stale) == (None, notes, [("Notes", 40)], True)
    document.rename_track("Notes", "Violin")
    save_project(tmp_path / "a.amtproj", document)
    opened = load_project(tmp_path / "a.amtproj")
    assert (opened.notes, opened.tracks) == ([note._replace(track="Violin") for note in notes], [("Violin", 40)])


def test_old_detected_notes_are_let_go_and_found_again(monkeypatch):
    monkeypatch.setattr(memory, "MAX_HISTORY_BYTES", 0)
    document, seen = fresh(), []
    for lowest in (50, 61, 65):
        seen.append(document.notes)
        change(document, lowest=lowest)
    assert [work.passages[0].detected for work in document.history.states[:2]] == [None, None]
    for notes in reversed(seen):
        document.undo()
        assert document.notes == notes
