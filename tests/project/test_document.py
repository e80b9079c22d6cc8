import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import amtstudio
from amtstudio.atoms.labels import Label, Origin
from amtstudio.audio.decode import load_audio
from amtstudio.core.errors import FileError
from amtstudio.core.note import Note, Region
from amtstudio.methods.run import evidence_of, run_to_end
from amtstudio.methods.settings import Settings
from amtstudio.notes import edits
from amtstudio.project.document import Document
from amtstudio.project.file import load_project, read_audio_of, save_project
from amtstudio.project.history import History
from amtstudio.project.replay import Replay
from tests import sounds, strategies

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1.amtproj"


@cache
def _run():
    return sounds.transcribed(sounds.recording(sounds.TRIAD), "nmf", rank=3, iterations=40)


def fresh():
    document = Document.of(_run().recording, _run().settings)
    document.show(_run().result)
    return document


def move_on(document, snapshot):
    snapshot = snapshot.labelled()
    passage = document.passage.with_result(snapshot, evidence_of(snapshot, document.recording))
    document.replace_result(document.result, passage)


def atom_of(document, pitch):
    return [label.note for label in document.labels].index(pitch)


def on_notes(change):
    def apply(document, index):
        chosen = document.notes[index % max(len(document.notes), 1) :][:3]
        document.edit_notes("Edit", chosen, change(chosen))

    return st.builds(lambda index: lambda document: apply(document, index), st.integers(0, 9))


def set_sensitivity(region, value, document):
    document.set_region(region)
    document.set_settings(document.settings.with_values({"sensitivity": value}))


@cache
def _run_on(region):
    return run_to_end(_run().settings.method, _run().recording, region)


def run_on(region, document):
    document.prepare_run(_run().settings, region)
    document.show(_run_on(region).kept())


REGIONS = st.sampled_from([None, Region(0.0, 0.9), Region(0.5, 1.6), Region(1.0, 1.3)])
ATOMS = st.integers(0, 2)
STEPS = st.lists(
    st.one_of(
        on_notes(lambda notes: []),
        on_notes(lambda notes: edits.shifted(notes, -0.4, 3)),
        on_notes(lambda notes: edits.resized(notes, end=0.7)),
        on_notes(lambda notes: edits.split(notes, 1.0)),
        on_notes(lambda notes: edits.louder(notes, 60)),
        on_notes(edits.merged),
        st.builds(lambda note: lambda d: d.edit_notes("Draw", (), [note]), strategies.notes),
        st.builds(lambda atom, label: lambda d: d.relabel({atom: label}), ATOMS, strategies.labels),
        st.builds(
            lambda atom, mark: lambda d: d.mark_atoms(mark, [atom], True, mark),
            ATOMS,
            st.sampled_from(["muted", "locked", "deleted", "reseeded"]),
        ),
        st.builds(lambda region, value: partial(set_sensitivity, region, value), REGIONS, st.floats(0, 100)),
        st.builds(lambda region: partial(run_on, region), REGIONS),
        st.builds(lambda grid: lambda d: d.set_grid("Grid", grid), strategies.grids),
        st.builds(
            lambda name, program: lambda d: d.set_program(name, program), strategies.track_names, st.integers(0, 127)
        ),
    ),
    max_size=12,
)


def state(document):
    passages = [(each.region, each.settings, each.atoms) for each in document.passages]
    own = replace(document.work, passages=())
    return document.notes, document.faint_notes, document.labels, document.tracks, document.grid, passages, own


@given(STEPS)
def test_any_edits_undone_give_back_the_start_and_redone_the_end(steps):
    document = fresh()
    start = state(document)
    for step in steps:
        step(document)
    document.set_region(None)
    end = state(document)
    for _ in steps:
        document.undo()
    assert state(document) == start
    assert not document.modified
    for _ in steps:
        document.redo()
    assert state(document) == end


@given(STEPS, st.floats(0, 100))
def test_any_project_saved_and_opened_is_equal(tmp_path_factory, steps, sensitivity):
    document, path = fresh(), tmp_path_factory.getbasetemp() / "any.amtproj"
    document.set_settings(document.settings.with_values({"sensitivity": sensitivity, "rank": 9}))
    for step in steps:
        step(document)
    save_project(path, document)
    opened = load_project(path)
    assert state(opened) == state(document)
    assert (opened.settings, opened.result_settings, opened.result.progress) == (
        document.settings,
        document.result_settings,
        document.result.progress,
    )
    np.testing.assert_array_equal(opened.result.activations, document.result.activations)
    np.testing.assert_array_equal(opened.result.dictionary.atoms, document.result.dictionary.atoms)
    assert not opened.modified


def test_edits_survive_a_sensitivity_a_relabelling_and_a_new_run():
    document = fresh()
    first, second, *_ = document.notes
    document.edit_notes("Delete", [first])
    document.edit_notes("Move", [second], [moved := second._replace(pitch=65, confidence=1.0)])
    document.set_settings(document.settings.with_values({"sensitivity": 60}))
    assert document.notes[0] == moved
    document.relabel({atom_of(document, 60): Label.pitched(59)})
    assert [note.pitch for note in document.notes] == [65, 67, 59, 67, 64]
    document.set_settings(Settings())
    document.show(run_to_end(Settings().method, document.recording))
    assert [note.pitch for note in document.notes] == [65, 67, 60, 67, 64]
    assert document.atoms.labels == {}
    document.undo()
    assert [note.pitch for note in document.notes] == [65, 67, 59, 67, 64]


def test_splitting_and_merging():
    document = fresh()
    note = document.notes[0]
    document.edit_notes("Split", [note], edits.split([note], 0.4))
    assert [each[:2] for each in document.notes[:2]] == [(note.onset, 0.4), (0.4, note.offset)]
    halves = document.notes[:2]
    document.edit_notes("Merge", halves, edits.merged(halves))
    assert (document.notes[0][:3], len(document.notes)) == (note[:3], 6)


def test_one_gesture_is_one_step():
    history = History(0)
    for value in (1, 2, 3):
        history.push("Drag", value, gesture="slider")
    history.push("Other", 4)
    history.undo()
    assert history.state == 3
    history.undo()
    assert (history.state, history.undo_name) == (0, None)


def test_a_run_continues_with_atoms_locked_deleted_and_reseeded():
    document = sounds.transcribed(sounds.recording(sounds.TRIAD), "nmf", rank=4, iterations=60)
    c, e, g = (atom_of(document, pitch) for pitch in (60, 64, 67))
    (spare,) = {0, 1, 2, 3} - {c, e, g}
    locked = document.result.dictionary.atoms[:, c].copy()
    document.relabel({c: Label.pitched(48), g: Label.pitched(20)})
    for mark, atom in (("locked", c), ("deleted", spare), ("reseeded", g)):
        document.mark_atoms(mark, [atom], True, mark)
    method = document.settings.method
    *_, last = method.factorise(document.result.spectrogram, document.begin_continuation(method))
    move_on(document, last)
    assert sorted((label.note, label.origin) for label in document.labels) == [
        (48, Origin.USER),
        (64, Origin.SUGGESTED),
        (67, Origin.SUGGESTED),
    ]
    np.testing.assert_array_equal(last.dictionary.atoms[:, atom_of(document, 48)], locked)


@pytest.mark.parametrize(
    "method", ["auto", "group-sparse", "sparse-coding", "harmonic", "prior-subspace", "drums", "eigeninstruments"]
)
def test_every_method_can_be_saved_opened_and_continued(tmp_path, method):
    save_project(
        tmp_path / "a.amtproj", sounds.transcribed(sounds.suiting(method, sounds.TRIAD[:2]), method, iterations=4)
    )
    document = load_project(tmp_path / "a.amtproj")
    count, chosen = len(document.labels), document.settings.method
    document.mark_atoms("deleted", [0], True, "Delete")
    document.mark_atoms("reseeded", [1], True, "Re-seed")
    *_, last = chosen.factorise(document.result.spectrogram, document.begin_continuation(chosen))
    move_on(document, last)
    assert len(document.labels) == count - 1
    assert np.isfinite(last.activations).all()
    assert document.notes


def test_the_replay_is_bounded_and_spans_the_run():
    method = Settings.named("nmf", {"rank": 3, "iterations": 200}).method
    size = _run().result.activations.nbytes + _run().result.dictionary.atoms.nbytes
    replay = Replay(max_bytes=20 * size)
    for snapshot in method.factorise(_run().result.spectrogram):
        replay.record(snapshot)
        assert len(replay.snapshots) <= 20
    iterations = [snapshot.progress.iteration for snapshot in replay.snapshots]
    assert iterations[:4] == [1, 2, 3, 4]
    assert max(np.diff([*iterations, 200])) <= 16
    assert not np.array_equal(replay.snapshots[0].activations, replay.snapshots[1].activations)


def test_a_project_finds_its_audio_when_both_have_moved(tmp_path):
    (tmp_path / "old" / "audio").mkdir(parents=True)
    sound = load_audio(sounds.write(tmp_path / "old" / "audio" / "take.wav", sounds.TRIAD))
    save_project(tmp_path / "old" / "a.amtproj", sounds.transcribed(sound))
    shutil.move(tmp_path / "old", tmp_path / "new")
    source = load_project(tmp_path / "new" / "a.amtproj").source
    assert source.path == tmp_path / "new" / "audio" / "take.wav"
    with pytest.raises(FileError, match="not this project's recording"):
        read_audio_of(source, sounds.write(tmp_path / "other.wav", sounds.TRIAD[:2]))


def test_a_project_of_format_1_opens_whole_without_its_audio(tmp_path):
    document = load_project(FIXTURE)
    assert [note.pitch for note in document.notes if not note.drum] == [64, 72, 67, 60, 67, 64]
    assert Note(1.0, 1.25, 72, 99, "Flute") in document.notes
    assert (dict(document.tracks)["Flute"], document.grid.signature, round(document.grid.tempo)) == (73, (3, 4), 100)
    assert (document.settings.method.rank, document.settings.notes.sensitivity, len(document.atoms.locked)) == (
        4,
        45,
        1,
    )
    assert [str(label) for label in document.labels if label.origin is Origin.USER] == ["Snare"]
    amtstudio.open_project(FIXTURE).save(tmp_path / "a.mid", grid=True)
    assert (tmp_path / "a.mid").read_bytes().startswith(b"MThd")


KILLED_IN_MID_SAVE = """
import os, pathlib, signal, sys
from numpy.lib import format
from amtstudio.project.file import load_project, save_project
path = pathlib.Path(sys.argv[1])
document = load_project(path)
document.edit_notes("Delete", document.notes)
write = format.write_array
def write_and_die(file, array, **options):
    write(file, array, **options)
    if array is document.result.activations:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
format.write_array = write_and_die
save_project(path, document)
"""


def test_a_kill_in_mid_save_leaves_the_old_project_whole(tmp_path):
    path = Path(shutil.copy(FIXTURE, tmp_path))
    process = subprocess.run([sys.executable, "-c", KILLED_IN_MID_SAVE, path], capture_output=True)
    assert (process.returncode != 0, process.stderr) == (True, b"")
    assert path.read_bytes() == FIXTURE.read_bytes()
