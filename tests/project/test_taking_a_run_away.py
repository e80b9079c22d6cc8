import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import amtstudio
from amtstudio.atoms.labels import Label
from amtstudio.cli import main
from amtstudio.core.note import Region
from amtstudio.methods.registry import METHODS
from amtstudio.methods.settings import Settings
from amtstudio.project.command import command_line, command_words
from amtstudio.project.document import Document, Source
from amtstudio.project.export import export
from amtstudio.teaching.comparison import suggested_values, sweepable
from tests import sounds


def test_the_arrays_rebuild_the_spectrogram_and_the_cost(tmp_path):
    document = sounds.transcribed(sounds.recording(sounds.TRIAD), "nmf", rank=3, seed=7)
    document.relabel({0: Label.unpitched(38, "Kit")})
    export(document, tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as saved:
        data, model = (each / saved["scale"][:, None] for each in (saved["spectrogram"], saved["dictionary"]))
        model = model @ saved["activations"]
        assert data.shape == (len(saved["frequencies"]), len(saved["times"]))
        assert saved["costs"][-1] == pytest.approx((data * np.log(data / model) - data + model).sum(), rel=0.02)
        assert (saved["labels"][0], saved["tracks"][0], saved["pitches"][0]) == ("Snare", "Kit", -1)
        settings = json.loads(saved["settings"].item())
    assert (settings["seed"], settings["version"], settings["values"]["rank"]) == (7, amtstudio.__version__, 3)


def test_the_command_in_the_arrays_repeats_the_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    take = sounds.write(tmp_path / "-it's a $take.wav", sounds.TRIAD)
    first = amtstudio.transcribe(take, "nmf", rank=4, iterations=9, seed=3, beta=1 / 3, start=0.1, end=3.3, lowest="D4")
    first.save("first.npz")
    with np.load("first.npz") as saved:
        program, *words = shlex.split(json.loads(saved["settings"].item())["command"])
    assert (program, main(words), main([*words, "-o", "again.npz"])) == ("amtstudio", 0, 0)
    assert amtstudio.compare(first, words[-1])["note"] == 100
    with np.load("again.npz") as again:
        np.testing.assert_array_equal(again["activations"], first.activations)
        np.testing.assert_array_equal(again["costs"], first.costs)


@pytest.mark.parametrize("method", METHODS)
def test_every_preset_survives_the_command_and_every_setting_can_be_swept(method):
    for preset in ("default", *METHODS[method].presets):
        settings = Settings.named(method, {"preset": preset})
        words = command_words(Source(Path("a.wav"), 1.0), settings, Region(0, 1))
        assert Settings.named(method, dict(word.split("=", 1) for word in words if "=" in word)) == settings
    for name, spec in sweepable(settings).items():
        values = suggested_values(spec, settings.to_json()["values"][name])
        assert len({spec.check(name, value) for value in values}) > 1, name


def test_a_name_stays_a_name_at_the_windows_prompt():
    line = command_line(Source(Path("R&B 100%x%.wav"), 1.0), Settings(), Region(0, 1), windows=True)
    assert line.endswith('-o "repeat-R&B 100"^%"x"^%".mid"')


def test_a_project_with_no_run_has_no_arrays(tmp_path):
    with pytest.raises(amtstudio.AmtError, match="holds no run"):
        export(Document(Source(None, 1.0), Settings()), tmp_path / "a.npz")
    assert not list(tmp_path.iterdir())
