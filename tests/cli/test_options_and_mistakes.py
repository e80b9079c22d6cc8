import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pretty_midi
import pytest

import amtstudio
from amtstudio import Note
from amtstudio.cli import main
from amtstudio.formats.midi import write_midi, write_notes_csv
from amtstudio.formats.reference import load_reference
from amtstudio.methods.settings import Settings
from amtstudio.project.document import Document, Source
from amtstudio.project.export import ExportOptions, export
from tests import sounds

QUICK = "--method nmf --set rank=2 --set iterations=2"
DUET = [Note(0, 1, 60, track="Flute"), Note(1, 2, 62, track="Flute"), Note(0, 2, 48, track="Cello")]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sounds.write(tmp_path / "a.wav", sounds.TRIAD[:1])
    document = Document(Source(None, 3.0), Settings())
    document.edit_notes("Add", add=DUET)
    export(document, tmp_path / "a.amtproj")
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_compare_prints_one_json_object_and_the_api_agrees(run):
    write_notes_csv(Path("true.csv"), DUET)
    write_midi(Path("found.mid"), [Note(0, 1, 60), Note(1, 1.5, 62), Note(0, 2, 48)])
    write_midi(Path("none.mid"), [])
    expected = {"note": 100.0, "note_off": 66.7, "frame": 93.3, "part_acc": 28.6}
    status, out, _ = run("compare true.csv found.mid")
    assert (status, json.loads(out)) == (0, expected)
    assert amtstudio.compare("a.amtproj", "found.mid") == expected
    assert set(amtstudio.compare(DUET, amtstudio.open_project("a.amtproj")).values()) == {100}
    assert set(amtstudio.compare(DUET, "none.mid").values()) == {0}
    assert run("compare none.mid true.csv") == (1, "", "Cannot compare with none.mid: it holds no notes.\n")


def test_a_pattern_is_expanded_and_the_format_names_the_suffix(run):
    sounds.write(Path("b [live].wav"), sounds.TRIAD[:1])
    assert run(f"transcribe *.wav -o out --format csv {QUICK}")[0] == 0
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.csv", "b [live].csv"]
    assert run("transcribe *.ogg -o out") == (1, "", "Cannot read *.ogg: there is no such file.\n")


def test_a_dash_is_standard_output(run):
    status, out, _ = run("export a.amtproj -o - --format csv")
    Path("piped.csv").write_text(out)
    assert (status, load_reference(Path("piped.csv")), Path("-").exists()) == (0, sorted(DUET), False)


def test_bends_reach_the_file(tmp_path):
    document = Document(Source(None, 3.0), Settings())
    document.edit_notes("Add", add=[Note(0, 1, 60, curve=b"\x20")])
    amtstudio.Transcription(document).save(tmp_path / "a.mid", bends=True)
    export(document, tmp_path / "b.mid", ExportOptions())
    bends = [pretty_midi.PrettyMIDI(str(tmp_path / name)).instruments[0].pitch_bends for name in ("a.mid", "b.mid")]
    assert list(map(len, bends)) == [2, 0]


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("-o b.csv --grid", "--grid has no effect on a .csv file"),
        ("-o out --format csv --bends", "--bends has no effect on a .csv file"),
        ("-o b.amtproj --quantise 1/8", "--quantise has no effect on a .amtproj file"),
        ("-o b.amtproj --track Flute", "--track has no effect"),
        ("-o b.mid --strength 50", "--strength has no effect unless"),
        ("-o b.mid --format csv", "--format has no effect"),
        ("-o b.mdi", "b.mdi is taken as a folder"),
        ("-o b.mid --grid --quantise 1/8 --strength 50 --track Flute --format mid", None),
    ],
)
def test_an_option_that_has_no_effect_gets_a_warning(run, line, warning):
    status, _, said = run(f"export a.amtproj {line}")
    assert (status, said.count("Warning")) == (0, warning is not None)
    assert (warning or "written") in said


@pytest.mark.parametrize("line", ["--start 3 --end 1", "--start -1", "--end nan", "--format wav", "a.wav -o -"])
def test_a_mistake_in_the_command_exits_with_2_before_any_work(run, line):
    status, _, said = run(f"transcribe missing.wav -o out {line}")
    assert (status, said.count("\n"), "missing" in said) == (2, 1, False)


@pytest.mark.parametrize(
    "line",
    [
        "transcribe a.wav -o shut/out",
        "export a.amtproj -o shut/b.mid",
        "learn shut -o a.amtdict",
        "compare shut/a shut/b",
    ],
)
def test_an_inaccessible_folder_is_named(run, monkeypatch, line):
    real = os.stat

    def stat(path, **options):
        if "shut" in str(path):
            raise PermissionError(13, "Permission denied", str(path))
        return real(path, **options)

    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", stat)
        status, _, said = run(line)
    assert (status, said.startswith("Cannot"), "shut" in said, said.count("\n")) == (1, True, True, 1)


@pytest.mark.parametrize("argument", ["lessons", "--help"])
def test_a_closed_pipe_is_left_quietly(argument):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "amtstudio", argument], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.stderr == b""


def test_a_console_without_a_title_s_letters_still_lists_it(home, monkeypatch):
    (home / "lessons").mkdir()
    lesson = 'title = "音 one"\naudio = "a.wav"\n[[step]]\ntitle = "One"\ntext = "Look."'
    (home / "lessons" / "mine.toml").write_text(lesson, encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(["lessons"]) == 0
    assert console.buffer.getvalue().rstrip().endswith(b"? one")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: amtstudio.learn([], "a.amtdict"), "nothing to learn from"),
        (lambda: amtstudio.transcribe("a.wav", start="abc"), "start must be a number of seconds"),
        (lambda: next(amtstudio.iterate("a.wav", end=[1])), "end must be a number of seconds"),
        (lambda: amtstudio.transcribe(None), "must be text or a path"),
        (lambda: amtstudio.transcribe("a.wav", ["nmf"]), "The methods are"),
        (lambda: amtstudio.open_project("a\0"), "cannot be the name"),
        (lambda: amtstudio.open_project("a.amtproj").save("a.mid", strength="half"), "strength must be"),
        (lambda: amtstudio.open_project("a.amtproj").save("a.mid", quantise=[8]), "quantise must be"),
        (lambda: amtstudio.open_project("a.amtproj").save("a.mid", tracks=1), "no track 1"),
        (lambda: amtstudio.compare([(0, 1, 60)], DUET), "is not a note"),
    ],
)
def test_the_api_answers_a_wrong_argument_in_a_sentence(run, call, words):
    with pytest.raises(amtstudio.AmtError, match=words):
        call()


def test_save_takes_one_track_by_name_and_warns_of_idle_options(run):
    with pytest.warns(UserWarning, match="grid has no effect"):
        amtstudio.open_project("a.amtproj").save("a.csv", tracks="Cello", grid=True)
    assert load_reference(Path("a.csv")) == DUET[2:]
