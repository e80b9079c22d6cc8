import csv
import io
import json
import os
import random
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import amtstudio
from amtstudio.atoms.labels import Label, Origin
from amtstudio.audio.decode import load_audio
from amtstudio.core.curve import make_curve
from amtstudio.core.errors import FileError
from amtstudio.core.note import Note, Region
from amtstudio.formats.reference import load_reference
from amtstudio.methods.run import run_to_end
from amtstudio.project.document import Document, Timing
from amtstudio.project.file import load_project, save_project
from tests import sounds

FIXTURES = Path(__file__).parents[1] / "fixtures"
CURVE = make_curve(np.linspace(-2, 2, 40))


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def altered(members, keys, value):
    """`value` is JSON text, or None to take the field out."""
    manifest = holder = json.loads(members["manifest.json"])
    for key in keys[:-1]:
        holder = holder[key]
    if value is None:
        del holder[keys[-1]]
    else:
        holder[keys[-1]] = "@@"
    return members | {"manifest.json": json.dumps(manifest).replace('"@@"', value or "")}


def fields(value, keys=()):
    yield keys
    if isinstance(value, dict | list):
        many = isinstance(value, list) and len(value) > 8
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value[:1] if many else value):
            if not (keys[-1:] in (("labels",), ("notes",), ("faint",), ("steps",)) and key):
                yield from fields(inner, (*keys, key))


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    """A saved document that uses every field of the format."""
    folder = tmp_path_factory.mktemp("everything")
    sound = load_audio(sounds.write(folder / "take.wav", sounds.TRIAD))
    document = sounds.transcribed(sound, "nmf", rank=3, iterations=9)
    document.set_grid("Beats", document.ensure_grid().with_signature(3, 4))
    document.relabel({0: Label.pitched(50, "Cello")})
    document.mark_atoms("locked", [1], True, "Lock")
    document.edit_notes("Draw", document.notes[:1], [Note(1.0, 1.6, 72, 99, "Flute", curve=CURVE)])
    document.set_program("Flute", 73)
    for region in (Region(0.1, 0.7), Region(1.8, 2.4)):
        document.set_region(region)
        document.show(run_to_end(document.settings.method, sound, region))
    document.commit("Let go", document.work.with_each_of(document.result, lambda each: each.without_result()))
    document.set_region(Region(1.0, 1.5))
    document.set_settings(document.settings.with_values({"sensitivity": 70}))
    document.set_settings(document.settings.named("auto", {"dictionary": folder / "own.amtdict"}))
    document.timing = Timing(True, "1/8", 60.0)
    save_project(folder / "all.amtproj", document)
    return document


def test_passages_curves_and_timing_are_kept(everything):
    opened = load_project(everything.path)
    for name in ("notes", "faint_notes", "tracks", "timing", "settings", "region", "grid", "estimated_grid"):
        assert getattr(opened, name) == getattr(everything, name)
    assert [note.curve for note in opened.notes if note.track == "Flute"] == [CURVE]
    assert [(each.region, each.settings, each.labels) for each in opened.passages] == [
        (each.region, each.settings, each.labels) for each in everything.passages
    ]
    whole, _, let_go, part = opened.passages
    assert (part.result is whole.result, let_go.result) == (True, None)


def test_a_detected_note_keeps_its_curve(tmp_path):
    document = sounds.transcribed(sounds.recording(sounds.TRIAD), "nmf", rank=3, iterations=9)
    found = document.detect().notes
    found[0] = found[0]._replace(curve=CURVE)
    save_project(tmp_path / "a.amtproj", document)
    assert load_project(tmp_path / "a.amtproj").notes[0].curve == CURVE


def test_a_project_with_many_runs_opens(tmp_path):
    document = Document.of(sound := sounds.recording(sounds.TRIAD))
    document.set_settings(document.settings.named("nmf", {"rank": 2, "iterations": 1, "tuning": 440}))
    for index in range(70):
        document.show(run_to_end(document.settings.method, sound, Region(0.03 * index, 0.03 * (index + 1))))
    save_project(tmp_path / "a.amtproj", document)
    assert len(load_project(tmp_path / "a.amtproj").passages) == 70


def test_format_1_is_saved_again_as_format_2_with_nothing_lost(tmp_path):
    old = load_project(FIXTURES / "format-1.amtproj")
    save_project(tmp_path / "a.amtproj", old)
    new = load_project(tmp_path / "a.amtproj")
    assert json.loads(members_of(new.path)["manifest.json"])["version"] == 2
    for name in ("notes", "faint_notes", "labels", "atoms", "tracks", "settings", "result_settings", "grid"):
        assert getattr(new, name) == getattr(old, name)
    np.testing.assert_array_equal(new.result.activations, old.result.activations)


def test_format_2_opens_whole_and_still_follows_the_sensitivity():
    song = load_project(FIXTURES / "format-2.amtproj")
    expected = load_reference(FIXTURES / "format-2.csv")
    assert [note[2:6] for note in song.notes] == [note[2:6] for note in expected]
    np.testing.assert_allclose([note[:2] for note in song.notes], [note[:2] for note in expected], atol=1e-3)
    assert all(note.curve for note in song.notes if note.track == "Melody")
    assert (dict(song.tracks)["Flute"], song.checked, str(song.grid.metre)) == (73, (Region(0.3, 1.3),), "3/4")
    assert (song.score_options.title, str(song.score_options.key), song.score_options.transpose) == ("A song", "F", 2)
    song.set_settings(song.settings.with_values({"sensitivity": 100}))
    assert len(song.notes) > len(expected)


@pytest.mark.parametrize("name", ["auto", "drums", "edited", "eigeninstruments", "sparse-coding"])
def test_the_released_projects_open_with_their_notes(shared, tmp_path, name):
    folder = shared / "released" / "78e4f45"
    if not folder.is_dir():
        pytest.skip("the released files are not here")
    document = load_project(folder / f"{name}.amtproj")
    assert document.source.path.samefile(folder / "take.flac")
    assert name != "edited" or any(label.origin is Origin.USER for label in document.labels)
    save_project(tmp_path / "again.amtproj", document)
    with (folder / f"{name}.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for notes in (document.notes, load_project(tmp_path / "again.amtproj").notes):
        assert [note.track for note in notes] == [row["track"] for row in rows]
        expected = [[float(row[key]) for key in ("onset", "offset", "pitch", "velocity")] for row in rows]
        np.testing.assert_allclose([note[:4] for note in notes], expected, atol=1e-3)


def opens_or_is_refused(path):
    """Whether it opened. If so, it can be exported, adjusted and saved again."""
    try:
        document = load_project(path)
    except FileError as error:
        assert path.name in str(error)
        assert "\n" not in str(error)
        return False
    amtstudio.Transcription(document).save(path.with_suffix(".mid"), grid=True)
    document.prepare_run(document.result_settings, document.region)
    document.set_settings(document.settings.with_values({"sensitivity": 33}))
    save_project(path.with_name("again.amtproj"), document)
    assert load_project(document.path).notes == document.notes
    return True


SPOILERS = ['"x"', '"inf"', '"nan"', "-1", "0", "1e9", "1e99", "1e999", "9" * 400, "null", "true", "[]", "{}", None]


@pytest.mark.parametrize("version", [1, 2])
def test_a_project_with_any_field_spoiled_is_refused_by_name_or_still_works(everything, tmp_path, version):
    members = members_of(everything.path if version == 2 else FIXTURES / "format-1.amtproj")
    chance, outcomes = random.Random(int(os.environ.get("MUTATION_SEED", version))), []
    for keys in list(fields(json.loads(members["manifest.json"])))[1:]:
        value = chance.choice(SPOILERS)
        print(keys, value)
        outcomes.append(opens_or_is_refused(write(tmp_path / "bad.amtproj", altered(members, keys, value))))
    assert 10 < sum(outcomes) < len(outcomes) / 2


def test_a_project_with_any_array_spoiled_is_refused_by_name(everything, tmp_path):
    members = members_of(everything.path)
    for name in (name for name in members if name.endswith(".npy")):
        array = np.load(io.BytesIO(members[name]))
        for spoiled in (array[1:], array * np.nan, -1 - array, array[None]):
            np.save(content := io.BytesIO(), spoiled)
            assert not opens_or_is_refused(write(tmp_path / "bad.amtproj", members | {name: content.getvalue()}))


@pytest.mark.parametrize("start", [1e9, -1e9, 9000])
@pytest.mark.parametrize("keys", [("work", "grid", "beats"), ("passages", 0, "estimated_grid", "beats")], ids=str)
def test_beats_far_from_the_recording_are_refused(everything, tmp_path, keys, start):
    beats = json.dumps([start, start + 0.5, start + 1])
    assert not opens_or_is_refused(write(tmp_path / "bad.amtproj", altered(members_of(everything.path), keys, beats)))


@pytest.fixture
def with_dictionary(tmp_path, monkeypatch):
    """A project in old/, made there with relative names."""
    (tmp_path / "old" / "sounds").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "old")
    amtstudio.learn([sounds.write(Path("sounds/take.wav"), sounds.TRIAD[:3])], "sounds/own.amtdict")
    amtstudio.transcribe("sounds/take.wav", "templates", dictionary="sounds/own.amtdict", iterations=4).save(
        "a.amtproj"
    )
    monkeypatch.chdir(tmp_path)
    return tmp_path / "old" / "a.amtproj"


@pytest.mark.parametrize("move", ["nothing", "the folder", "the project"])
def test_the_dictionary_is_found_from_another_folder(with_dictionary, tmp_path, move):
    path = with_dictionary
    if move == "the folder":
        path = path.parent.rename(tmp_path / "new") / path.name
    elif move == "the project":
        path = path.rename(tmp_path / path.name)
    document = load_project(path)
    again = run_to_end(document.settings.method, load_audio(document.source.path))
    np.testing.assert_array_equal(again.dictionary.atoms, document.result.dictionary.atoms)
    assert not document.is_stale


def test_without_its_dictionary_a_project_still_opens_and_adjusts(with_dictionary):
    (with_dictionary.parent / "sounds" / "own.amtdict").unlink()
    assert opens_or_is_refused(with_dictionary)


def test_format_1_s_relative_dictionary_is_looked_for_from_the_project(tmp_path):
    shutil.copy(FIXTURES / "format-1.amtdict", tmp_path / "own.amtdict")
    settings = json.dumps({"method": "auto", "values": {"dictionary": "own.amtdict"}})
    path = write(tmp_path / "a.amtproj", altered(members_of(FIXTURES / "format-1.amtproj"), ["settings"], settings))
    assert Path(load_project(path).settings.method.dictionary).samefile(tmp_path / "own.amtdict")


@pytest.mark.parametrize("saved_through", ["real/projects", "link"])
@pytest.mark.parametrize("opened_through", ["moved/projects/a.amtproj", "link/a.amtproj", "alias.amtproj"])
def test_the_audio_is_found_through_links(tmp_path, saved_through, opened_through):
    (tmp_path / "real" / "projects").mkdir(parents=True)
    try:
        (tmp_path / "link").symlink_to(tmp_path / "real" / "projects")
    except OSError:
        pytest.skip("links cannot be made here")
    sound = load_audio(sounds.write(tmp_path / "real" / "take.wav", sounds.TRIAD[:1]))
    save_project(tmp_path / saved_through / "a.amtproj", Document.of(sound))
    (tmp_path / "real").rename(tmp_path / "moved")
    (tmp_path / "link").unlink()
    (tmp_path / "link").symlink_to(tmp_path / "moved" / "projects")
    (tmp_path / "alias.amtproj").symlink_to(tmp_path / "moved" / "projects" / "a.amtproj")
    assert load_project(tmp_path / opened_through).source.path.samefile(tmp_path / "moved" / "take.wav")


@pytest.mark.parametrize("name", [r"\\host.invalid\share\x", "//host.invalid/share/x", r"\\?\UNC\host.invalid\share\x"])
@pytest.mark.parametrize("field", ["path", "relative_path"])
def test_no_file_is_looked_for_on_a_share_that_the_project_names(everything, tmp_path, monkeypatch, name, field):
    members = members_of(everything.path)
    for place in (["audio"], ["settings", "values", "dictionary"]):
        members = altered(members, [*place, field], json.dumps(name))
    path, asked = write(tmp_path / "a.amtproj", members), []
    with monkeypatch.context() as patch:  # so that nothing is looked for, even if the guard fails
        patch.setattr(os.path, "isfile", asked.append)
        patch.setattr(os.path, "realpath", lambda each, **_: asked.append(each) or str(each))
        document = load_project(path)
    assert asked
    assert not [each for each in (*asked, document.source.path, document.settings) if "host.invalid" in str(each)]
