import csv
import os
import signal
import subprocess
import sys
import time

import pretty_midi
import pytest
import soundfile

import amtstudio
from amtstudio.cli import launch, main
from amtstudio.formats.reference import load_reference
from tests import sounds


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sounds.write(tmp_path / "a.wav")

    def run(line):
        status = main(line.split())
        out, err = capsys.readouterr()
        return status, out.splitlines(), err.splitlines()

    return run


def test_methods_and_lessons_are_listed_one_a_line_with_the_name_first(run):
    names = [
        "auto",
        "group-sparse",
        "sparse-coding",
        "harmonic",
        "prior-subspace",
        "drums",
        "eigeninstruments",
        "templates",
        "nmf",
    ]
    assert [line.split()[0] for line in run("methods")[1]] == amtstudio.method_names() == names
    assert [line.split()[0] for line in run("lessons")[1]] == [
        "three-notes",
        "fugue",
        "octaves",
        "shifting",
        "drums",
        "duet",
        "corrections",
        "live",
    ]
    assert any(line.startswith("rank") and "from 1 to 512" in line for line in run("methods nmf")[1])


def test_the_command_line_and_the_api_give_the_same_notes(run, tmp_path):
    assert run("transcribe a.wav -o a.csv --method group-sparse --set sparsity=1 --set min-length=80")[:2] == (0, [])
    notes = amtstudio.transcribe("a.wav", "group-sparse", sparsity=1, min_length=80).notes
    assert [note[:4] for note in load_reference(tmp_path / "a.csv")] == [note[:4] for note in notes]
    assert next(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))["name"] == "C4"


def test_iterate_ends_at_the_transcription(run):
    steps = list(amtstudio.iterate("a.wav", "nmf", rank=7, iterations=5))
    final = amtstudio.transcribe("a.wav", "nmf", rank=7, iterations=5)
    assert [len(step.costs) for step in steps] == [1, 2, 3, 4, 5]
    assert (steps[-1].notes, steps[-1].costs) == (final.notes, final.costs)
    assert (steps[0].activations != final.activations).any()
    assert (final.dictionary.shape[1], final.tuning) == (7, pytest.approx(440, abs=0.5))


def test_a_project_exports_what_a_direct_run_writes_even_without_its_audio(run, tmp_path):
    run("transcribe a.wav -o direct.mid --grid")
    run("transcribe a.wav -o a.amtproj")
    (tmp_path / "a.wav").unlink()
    assert run("export a.amtproj -o out --grid")[0] == 0
    assert (tmp_path / "out" / "a.mid").read_bytes() == (tmp_path / "direct.mid").read_bytes()


def test_a_batch_goes_on_past_a_bad_file_and_no_output_replaces_another(run, tmp_path):
    (tmp_path / "sub").mkdir()
    for name in ("sub/a.wav", "A.flac", "a-2.wav"):
        sounds.write(tmp_path / name, sounds.TRIAD[:2])
    status, _, said = run("transcribe a.wav missing.wav sub/a.wav A.flac a-2.wav -o out")
    assert (status, said[1]) == (1, "Cannot read missing.wav: there is no such file.")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["A-4.mid", "a-2.mid", "a-3.mid", "a.mid"]
    assert len(load_reference(tmp_path / "out" / "a.mid")) == 8


def test_an_input_is_never_overwritten(run, tmp_path):
    content = (tmp_path / "a.wav").rename(tmp_path / "a.mid").read_bytes()
    assert run("transcribe a.mid -o a.mid") == (1, [], ["Cannot write a.mid: it is the input itself."])
    assert run("transcribe a.mid -o .")[0] == 0
    assert ((tmp_path / "a.mid").read_bytes(), (tmp_path / "a-2.mid").exists()) == (content, True)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--method best", "The methods are: auto"),
        ("--set sparsity", "KEY=VALUE"),
        ("--set sensitivity=101", "from 0 to 100"),
        ("--instruments violin,kazoo", "known ones are: accordion"),
        ("--method nmf --instruments violin", "goes with eigeninstruments"),
        ("--method templates", "needs a dictionary"),
        ("--dictionary a.wav", "a.wav: it is damaged, or is not an AMT Studio dictionary"),
        ("--start 60", "holds nothing"),
        ("--quantise 1/5", "1/8 triplet"),
        ("a.wav", "give a folder"),
    ],
)
def test_a_mistake_gets_one_line_and_no_file(run, tmp_path, line, words):
    status, _, (said,) = run(f"transcribe a.wav -o out.mid {line}")
    assert status != 0
    assert words in said
    assert not (tmp_path / "out.mid").exists()


def test_an_unwritable_target_is_named(run):
    status, _, (said,) = run("transcribe a.wav -o a.wav/out.mid")
    assert (status, said.startswith("Cannot write a.wav")) == (1, True)


def test_silence_says_so_and_writes_an_empty_file(run, tmp_path):
    soundfile.write(tmp_path / "quiet.wav", [0.0] * 8000, 8000)
    assert run("transcribe quiet.wav -o q.mid") == (0, [], ["No notes were found in quiet.wav: it is silent."])
    assert pretty_midi.PrettyMIDI("q.mid").instruments == []


def test_instruments_and_dictionaries_reach_their_methods(run):
    assert run("transcribe a.wav -o a.mid --instruments piano")[0] == 0
    assert [track.name for track in pretty_midi.PrettyMIDI("a.mid").instruments] == ["Piano"]
    assert run("learn a.wav -o mine.amtdict")[0] == 0
    assert run("transcribe a.wav -o a.mid --method templates --dictionary mine.amtdict")[2] == [
        "a.wav: 8 notes written to a.mid"
    ]


def test_an_unexpected_error_is_logged_and_not_dumped(run, monkeypatch, home):
    monkeypatch.setattr("amtstudio.cli.commands.checked_region", lambda *_: 1 / 0)
    status, _, (said,) = run("transcribe a.wav -o a.mid")
    assert (status, "ZeroDivisionError" in said, str(home) in said) == (1, True, True)
    assert "Traceback" in (home / "errors.log").read_text()


def test_transcribing_needs_no_display_and_imports_no_qt(run):
    code = "import sys; from amtstudio.cli import main; sys.exit(main(sys.argv[1:]) or 'PySide6' in sys.modules)"
    environment = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "QT_QPA_PLATFORM")}
    assert (
        subprocess.run([sys.executable, "-c", code, "transcribe", "a.wav", "-o", "a.mid"], env=environment).returncode
        == 0
    )


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display and Qt's libraries")
def test_a_window_that_cannot_open_says_what_to_do(run, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.delenv("DISPLAY", raising=False)
    assert "no display" in run("--demo")[2][0]
    monkeypatch.setenv("DISPLAY", ":99")
    monkeypatch.setattr(launch, "X11_LIBRARIES", {"libabsent.so.0": "libabsent0"})
    assert run("--demo")[2][0].endswith("sudo apt-get install libabsent0")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_keeps_finished_files_and_leaves_no_partial_one(run, tmp_path):
    sounds.write(tmp_path / "b.wav", [note._replace(offset=note.offset + 100) for note in sounds.TRIAD[:1]], decay=0)
    arguments = [
        "-m",
        "amtstudio",
        "transcribe",
        "a.wav",
        "b.wav",
        "-o",
        "out",
        "--method",
        "nmf",
        "--set",
        "iterations=1500",
        "--set",
        "rank=8",
    ]
    process = subprocess.Popen(
        [sys.executable, *arguments],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert "a.wav" in process.stderr.readline()
    time.sleep(0.3)
    process.send_signal(signal.SIGINT)
    assert (process.communicate()[1].startswith("Interrupted."), process.returncode) == (True, 130)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["a.mid"]
