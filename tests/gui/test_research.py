"""Taking a run away from the window: as a command, tables and pictures."""

import csv
import shlex
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from PySide6.QtWidgets import QApplication

from amtstudio.core.note import Region
from amtstudio.formats.midi import write_notes_csv
from amtstudio.gui.panels.export import export_panel
from tests import sounds


@pytest.fixture
def judged(user, tmp_path):
    """The user, with three atoms learned from C, E and G, and the true notes as B."""
    user.drop(sounds.write(tmp_path / "triad.wav", sounds.TRIAD))
    user.run("nmf", rank=3, iterations=40)
    write_notes_csv(tmp_path / "truth.csv", sounds.TRIAD)
    user.drop(tmp_path / "truth.csv")
    return user


def exported(user, button):
    user.answers.append(user.folder / "table.csv")
    user.click(button)
    user.wait()
    return list(csv.DictReader((user.folder / "table.csv").read_text().splitlines()))


def test_the_run_on_show_leaves_as_a_command_as_arrays_and_in_the_table(judged, tmp_path):
    judged.session.set_values({"lowest": "D4"})
    first, second = exported(judged, "Export table…")
    assert (first["method"], first["rank"], second["rank"], second["lowest"]) == ("auto", "", "3", "62")
    assert (second["right"], second["missed"], second["note_f"]) == ("4", "2", "0.8")

    judged.session.set_values({"rank": 9})  # not yet run
    judged.press("Ctrl+Shift+C")
    words = shlex.split(QApplication.clipboard().text())
    assert words[:5] == ["amtstudio", "transcribe", str(tmp_path / "triad.wav"), "--method", "nmf"]
    assert {"rank=3", "lowest=62", "seed=0"} < set(words)
    judged.answers.append(tmp_path / "run.npz")
    judged.window.exports.matrices.trigger()
    judged.wait()
    with np.load(tmp_path / "run.npz") as saved:
        np.testing.assert_array_equal(saved["activations"], judged.document.result.activations)


def test_a_sweep_plots_the_score_and_leaves_the_document_alone(judged):
    sweep, work = judged.window.compare.sweep, judged.document.work
    assert sweep.setting.currentText() == "Atoms"
    judged.type("1, many", sweep.values)
    assert "rank must be a whole number" in judged.message
    judged.type("1, 3", sweep.values)
    judged.wait()
    few, enough = sweep.panel.curves[0].getData()[1]
    assert few < 60 < enough == 100
    assert judged.document.work == work
    assert [(row["rank"], float(row["note_f"])) for row in exported(judged, "Export…")] == [
        ("1", pytest.approx(few / 100, abs=1e-4)),
        ("3", 1),
    ]
    judged.click_at(sweep.panel, 0, 50)
    assert judged.document.settings.method.rank == 1

    judged.choose(sweep.setting, "Lowest note")
    judged.type("C4 G4 C7", sweep.values)
    judged.wait()
    assert [entry.seconds is not None for entry, _ in sweep.points] == [True, False, False]  # one run serves all
    assert sweep.points[-1][0].notes == []


def test_the_error_colours_stay_while_the_atoms_are_labelled(judged):
    colours, compare = judged.window.theme.colours, judged.window.compare
    judged.click("Label")
    judged.click_at(judged.window.stage.dictionary, 1, 70)
    judged.press("Right")
    assert judged.colour_at(judged.roll, 1.05, 65).name() == colours.bad
    assert [text[3:] for text, _ in compare.key] == ["4 right", "2 false", "2 missed"]
    judged.click("Label")
    assert not judged.roll.comparing


def test_the_curve_marks_the_offset_where_the_cost_rises(phrase):
    phrase.run("sparse-coding", rank=60, iterations=24, offset_period=16, offset=0.1)
    (jump,), steps = phrase.window.stage.convergence.jumps, phrase.document.result.progress.steps
    rises = np.flatnonzero(np.diff([step.fit + step.penalty for step in steps]) > 0) + 2
    assert phrase.window.stage.convergence.fit.getPath().elementCount() == len(steps)
    assert (jump.name, rises.tolist()) == ("offset", [jump.iteration])


def test_pictures_have_labelled_axes_and_colour_bars_but_no_selection(phrase, tmp_path):
    phrase.run("eigeninstruments", iterations=3, restarts=1)
    phrase.click("Explain")
    for command in phrase.window.exports.pictures.actions():
        phrase.answers.append(tmp_path / "a.svg")
        command.trigger()
        texts = [each.text for each in ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")]
        assert texts[-3] == (title := command.text().rstrip("…"))
        assert len(texts) > 5, title  # the title, two axis titles, and tick labels
        assert any(text.startswith("dB below") for text in texts) == (
            title in ("Spectrogram", "Dictionary", "Activations")
        )

    def pictures():
        stage = phrase.window.stage
        for panel in (stage.spectrogram, stage.dictionary, stage.activations, stage.roll):
            export_panel(panel, tmp_path / "a.png")
            with Image.open(tmp_path / "a.png") as image:
                assert image.width > 1200
                assert len(image.getcolors(10**6)) > 20
                yield image.tobytes()

    plain = list(pictures())
    phrase.session.select_atoms(range(10, 40))
    phrase.session.select_notes(phrase.document.notes[:2])
    phrase.session.set_region(Region(1.0, 2.0))
    assert [now == before for now, before in zip(pictures(), plain, strict=True)] == [True] * 4
