from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.dictionary_file import save_dictionary
from amtstudio.atoms.eigenbasis import RANK, TRANSFORMS, learn_basis
from amtstudio.atoms.labels import Label
from amtstudio.atoms.shifting import from_partial_levels
from amtstudio.core.errors import FileError, SettingError
from amtstudio.core.note import Note, Region
from amtstudio.methods.settings import Settings
from amtstudio.methods.source_priors import SourcePriors
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.pickers.edges import EdgePicker
from amtstudio.spectra.spectrogram import Spectrogram
from tests import sounds

TIMBRES = {"reed pipe": [1, 0.02, 0.9, 0.02, 0.7], "violin": [0.5, 1, 0.05, 0.6, 0.02]}
PARTS = {
    "reed pipe": [Note(0.2, 0.8, 60), Note(1.0, 1.6, 69)],
    "violin": [Note(0.2, 0.8, 66), Note(1.0, 1.6, 62)],
}


@pytest.fixture
def folder(tmp_path):
    transform, pitches = TRANSFORMS["vqt"], range(55, 75, 3)
    for name, levels in TIMBRES.items():
        atoms = unit_columns(np.stack([from_partial_levels(np.array(levels), p, transform) for p in pitches], 1))
        save_dictionary(tmp_path / f"{name}.amtdict", Dictionary(atoms, tuple(map(Label.pitched, pitches)), transform))
    return tmp_path


@pytest.mark.parametrize(("spectrogram", "built_in"), [("vqt", True), ("stft", False)])
def test_own_instruments_part_a_duet_that_crosses(folder, spectrogram, built_in):
    sound = sum(sounds.play(PARTS[name], levels=levels, decay=0) for name, levels in TIMBRES.items())
    values = {"own_instruments": folder, "built_in": built_in, "spectrogram": spectrogram, "picker": "edges"}
    document = sounds.transcribed(sound, "eigeninstruments", instruments="reed pipe,violin", **values)
    assert len(document.result.weights) == RANK * built_in + 2
    for name, part in PARTS.items():
        sounds.assert_same_notes([note for note in document.notes if note.track.lower() == name], part)


def test_own_instruments_are_checked_when_the_run_starts(folder):
    def run(path):
        sounds.transcribed(sounds.play(sounds.TRIAD[:1]), "eigeninstruments", own_instruments=path, instruments="lur")

    gone = Settings.named("eigeninstruments", {"own_instruments": folder / "gone", "instruments": "lur"})
    assert list(gone.finder.tuned)
    with pytest.raises(SettingError, match=r"no instrument 'lur'.*reed-pipe"):
        run(folder)
    (folder / "empty").mkdir()
    with pytest.raises(FileError, match=r"empty: the folder has no \.amtdict"):
        run(folder / "empty")
    noise = np.ones((TRANSFORMS["vqt"].bins, 1), np.float32)
    save_dictionary(folder / "hiss.amtdict", Dictionary(noise, (Label.unpitched(),), TRANSFORMS["vqt"]))
    with pytest.raises(FileError, match=r"hiss\.amtdict: none of its atoms"):
        run(folder)


def test_a_basis_of_lower_rank_rebuilds_models_that_are_blends():
    random = np.random.default_rng(0)
    pure = random.random((6, 88, 2)) ** 2
    pure /= pure.sum(axis=0)
    models = {str(share): [pure @ [share, 1 - share]] for share in (0, 0.3, 0.6, 1)}
    basis = learn_basis(models, rank=2)
    for name, (model,) in models.items():
        np.testing.assert_allclose(basis.model(name), model, atol=0.02)


def test_the_priors_move_activation_and_keep_its_sum():
    labels = [Label.pitched(pitch, track) for track in "ab" for pitch in (40, 70)] + [Label.unpitched()]
    before = np.array([[8.0], [1], [1], [4], [3]], np.float32)
    by_register, focused = (SimpleNamespace(activations=before.copy()) for _ in range(2))
    SourcePriors(labels, "ab", 1, 0)(by_register, 1)
    np.testing.assert_allclose(by_register.activations[:, 0], [9, 0, 0, 5, 3], atol=1e-3)
    SourcePriors(labels, "ab", 0, 1)(focused, 1)
    np.testing.assert_allclose(focused.activations[:, 0], [9 * 64 / 65, 9 / 65, 5 / 17, 5 * 16 / 17, 3], rtol=1e-5)


def test_edges_keep_a_fading_note_whole_and_judge_each_track_alone():
    transform, rows = TRANSFORMS["stft"], np.full((3, 200), 1e-6, np.float32)
    rows[0, 20:100] = np.geomspace(1, 0.08, 80)
    rows[1, 120:160] = rows[2, 120:160] = 0.04
    labels = (Label.pitched(60, "a"), Label.pitched(62, "a"), Label.pitched(64, "b"))
    dictionary = Dictionary(np.eye(transform.bins, 3, dtype=np.float32), labels, transform)
    spectrogram = Spectrogram(dictionary.atoms @ rows, transform, np.ones(transform.bins), Region(0, 3.2))
    evidence = Evidence(spectrogram, dictionary, rows)
    found = replace(EdgePicker(), depth=12).pick(evidence, labels, 50).notes
    expected = [[0.312, 1.592, 60], [1.912, 2.552, 64]]
    np.testing.assert_allclose([note[:3] for note in found], expected, atol=0.017)
