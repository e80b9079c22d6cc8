"""Scores as users ask for them: from the command line, the API and the document."""

import os
import subprocess
import sys
import xml.etree.ElementTree as ET
from dataclasses import replace
from pathlib import Path

import mido
import mir_eval
import pytest

import amtstudio
from amtstudio.cli import main
from amtstudio.methods.settings import Settings
from amtstudio.notation.options import ScoreOptions
from amtstudio.notation.spelling import Key
from amtstudio.project.document import Document, Source
from amtstudio.project.file import load_project, save_project
from tests import sounds
from tests.notation.checks import check_valid
from tests.notation.music import play, read, steady

TUNE = "Bb4:4 | Eb5:4. D5:8 C5:4 Bb4:4 | Ab4:8t Bb4:8t C5:8t Ab4:4 F4:2 | F4:4 Ab4:4 D5:2~ | D5:4 Eb5:2"
CHORDS = "Eb3+G3+Bb3:1 F3+Ab3+C4:1 Bb2+D3+F3+Bb3:1 Eb3+G3+Bb3:2."


@pytest.fixture
def song():
    grid = steady("4/4", 96)
    document = Document(Source(Path("My song.flac"), 16.0), Settings())
    document.edit_notes("Draw", add=play(TUNE, grid, 1, "Melody") + play(CHORDS, grid))
    document.set_grid("Bars", grid)
    return document


@pytest.fixture
def project(song, tmp_path):
    save_project(tmp_path / "song.amtproj", song)
    return tmp_path / "song.amtproj"


def exported(project, name, *flags):
    assert main(["export", str(project), "-o", str(project.with_name(name)), *flags]) == 0
    return project.with_name(name)


def messages(path, kind):
    found = []
    for track in mido.MidiFile(path).tracks:
        now = 0
        for message in track:
            now += message.time
            found += [(now / 960, message)] * (message.type == kind)
    return found


def test_a_lead_sheet_takes_its_chords_from_the_track_that_is_left_out(project):
    path = exported(project, "lead.musicxml", "--track", "Melody", "--transpose", "2")
    check_valid(path.read_text(encoding="utf-8"))
    root = ET.parse(path).getroot()
    assert (root.findtext(".//work-title"), root.findtext(".//fifths"), len(root.findall("part"))) == (
        "My song",
        "-1",
        1,
    )
    assert [each.findtext(".//root-step") + each.find("kind").get("text")[:1] for each in root.iter("harmony")] in (
        ["F", "Gm", dominant, "F"] for dominant in ("C", "C7")
    )


def test_chord_labels_cover_the_recording(project):
    spans, labels = mir_eval.io.load_labeled_intervals(str(exported(project, "song.lab")))
    assert (spans[0, 0], spans[-1, 1]) == (0, 16) and (spans[1:, 0] == spans[:-1, 1]).all()
    heard = mir_eval.util.interpolate_intervals(spans, labels, [1, 5, 7.5, 10, 13, 15.5])
    assert mir_eval.chord.thirds(["N", "Eb:maj", "F:min", "Bb:maj", "Eb:maj", "N"], heard).all()


def test_midi_as_written_has_one_tempo_and_the_scores_rhythm(project):
    path = exported(project, "song.mid", "--as-written", "--track", "Melody")
    assert [round(mido.tempo2bpm(each.tempo), 2) for _, each in messages(path, "set_tempo")] == [96]
    assert [each.key for _, each in messages(path, "key_signature")] == ["Eb"]
    starts = [3, 4, 5.5, 6, 7, 8, 8 + 1 / 3, 8 + 2 / 3, 9, 10, 12, 13, 14, 17]
    assert [at for at, _ in messages(path, "note_on")] == pytest.approx(starts)
    assert [at for at, _ in messages(path, "note_off")] == pytest.approx([*starts[1:], 19])


def test_the_grid_brings_a_key_signature_which_the_user_can_set(project):
    def keys(*flags):
        return [each.key for _, each in messages(exported(project, "song.mid", *flags), "key_signature")]

    assert (keys(), keys("--grid"), keys("--grid", "--key", "C minor")) == ([], ["Eb"], ["Cm"])


def test_what_is_said_in_one_save_does_not_stay_for_the_next(project, tmp_path):
    result = amtstudio.open_project(project)
    result.save(tmp_path / "a.musicxml", metre="3/4", key="F#m", title="Other", chords=False)
    result.save(tmp_path / "b.musicxml")
    facts = [
        [*(ET.parse(tmp_path / name).findtext(f".//{tag}") for tag in ("beats", "fifths", "work-title", "kind"))]
        for name in ("a.musicxml", "b.musicxml")
    ]
    assert facts == [["3", "3", "Other", None], ["4", "-3", "My song", "major"]]


def test_a_project_keeps_what_the_command_line_said(tmp_path):
    sounds.write(tmp_path / "take.flac")
    flags = ["--metre", "6/8", "--key", "Bb", "--method", "harmonic"]
    assert main(["transcribe", str(tmp_path / "take.flac"), "-o", str(tmp_path / "take.amtproj"), *flags]) == 0
    root = ET.parse(exported(tmp_path / "take.amtproj", "take.musicxml"))
    assert [root.findtext(f".//{tag}") for tag in ("beats", "beat-type", "fifths")] == ["6", "8", "-2"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--key H", "like Eb"),
        ("--key G#", "use Ab"),
        ("--metre 4/5", "not a metre"),
        ("--finest 1/3", "1/16"),
        ("--transpose 99", "-24 to 24"),
        ("--paper a0", "letter"),
        ("--track Tuba", "Melody"),
    ],
)
def test_a_bad_flag_is_named_and_nothing_is_written(project, capsys, flags, words):
    assert main(["export", str(project), "-o", str(project.with_name("x.musicxml")), *flags.split()]) == 2
    assert words in capsys.readouterr().err and not project.with_name("x.musicxml").exists()


@pytest.mark.parametrize(
    ("name", "flags", "idle"),
    [
        ("x.mid", "--key F", "--key"),
        ("x.mid", "--metre 3/4", "--metre"),
        ("x.mid", "--grid --transpose 2", "--transpose"),
        ("x.mid", "--as-written --key F --quantise 1/8", "--quantise"),
        ("x.musicxml", "--key F --bends", "--bends"),
    ],
)
def test_a_flag_that_changes_nothing_gets_a_warning(project, capsys, name, flags, idle):
    exported(project, name, *flags.split())
    (line,) = (line for line in capsys.readouterr().err.splitlines() if "no effect" in line)
    assert idle in line


def test_pdf_needs_no_display_and_leaves_no_application_behind(project, tmp_path):
    script = (
        "import sys, amtstudio; result = amtstudio.open_project(sys.argv[1]); assert 'PySide6' not in sys.modules\n"
        "result.save('a.pdf'); result.save('b.pdf', paper='letter')\n"
        "from PySide6.QtCore import QCoreApplication; assert QCoreApplication.instance() is None"
    )
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and not name.startswith("QT_")}
    bare["PYTHONPATH"] = str(Path(amtstudio.__file__).parents[1])
    done = subprocess.run([sys.executable, "-c", script, project], cwd=tmp_path, env=bare, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"[0 0 595" in (tmp_path / "a.pdf").read_bytes() and b"[0 0 612" in (tmp_path / "b.pdf").read_bytes()


def test_choices_are_undone_and_saved(song, tmp_path):
    chosen = ScoreOptions(key=Key(2, True), finest="1/8", tracks=("Notes",), title="<i>").with_hand(
        song.notes[:2], "left"
    )
    song.set_score_options("Choose", chosen)
    save_project(tmp_path / "a.amtproj", song)
    assert load_project(tmp_path / "a.amtproj").score_options == chosen
    song.undo()
    assert song.score_options == ScoreOptions() and song.modified


def test_a_hand_follows_its_note_and_a_shown_track_its_name(song):
    note = next(note for note in song.notes if note.track == "Notes")
    song.set_score_options("Choose", replace(song.score_options, tracks=("Notes",)).with_hand([note], "right"))
    song.edit_notes("Move", [note], [note._replace(pitch=39)])
    song.rename_track("Notes", "Piano")
    score = song.score()
    assert [part.name for part in score.parts] == ["Piano"] and read(score).startswith("Eb2")
