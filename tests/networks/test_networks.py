import numpy as np
import pytest

from amtstudio.core.files import ASSETS
from amtstudio.networks import drums, notes
from amtstudio.networks.features import GRID_PITCHES, KEYS, QUICK_TRANSFORM, TRANSFORM, FeatureSource
from amtstudio.networks.weights import shipped_weights
from amtstudio.spectra.spectrogram import compute_spectrogram
from tests import sounds


@pytest.fixture
def source():
    random = np.random.default_rng(0)
    return FeatureSource(
        *(random.random((rows, 301), np.float32) ** 6 for rows in (TRANSFORM.bins, QUICK_TRANSFORM.bins, KEYS)),
        own_atoms=False,
    )


@pytest.mark.parametrize(
    ("module", "hear", "name", "chunk"),
    [(notes, notes.hear_notes, "notes", "_CHUNK_STEPS"), (drums, drums.hear_drums, "drums", "_CHUNK_FRAMES")],
)
def test_chunks_join_without_a_seam(source, monkeypatch, module, hear, name, chunk):
    whole = hear(source, shipped_weights(name))
    monkeypatch.setattr(module, chunk, 37)
    for pieced, expected in zip(hear(source, shipped_weights(name)), whole, strict=True):
        np.testing.assert_allclose(pieced, expected, atol=1 if pieced.dtype == np.int8 else 2e-3, rtol=2e-3)


def test_a_line_has_one_note_at_a_time(source):
    outputs = notes.hear_notes(source, shipped_weights("notes"))
    for line in (outputs.melody, outputs.bass, outputs.contour):
        assert line.sum(axis=0, dtype=float).max() <= 1.001


@pytest.mark.parametrize("pitch", [28, 29, 30, 45.33, 80])
def test_a_peak_is_sharpened_at_its_true_pitch(pitch):
    sound = sounds.Recording(sounds.tone(pitch, 1, levels=[1], decay=0).astype(np.float32), sounds.RATE)
    values = compute_spectrogram(sound, TRANSFORM).values
    peaks = FeatureSource(values, None, values[:KEYS], own_atoms=False).between(30, 31).grid[1, 0]
    assert GRID_PITCHES[peaks.argmax()] == pytest.approx(pitch, abs=0.34)


def test_all_weights_together_stay_small():
    assert sum(path.stat().st_size for path in ASSETS.glob("*.npz")) < 20 * 2**20
