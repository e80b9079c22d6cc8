"""Each method's update against a plain transcription of its paper's equation, in float64."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from amtstudio.atoms.eigenbasis import shipped_basis
from amtstudio.atoms.harmonic import narrowband_dictionary
from amtstudio.methods.drums import Drums
from amtstudio.methods.eigeninstruments import Eigeninstruments
from amtstudio.methods.group_sparse import GroupSparse
from amtstudio.methods.harmonic import Harmonic
from amtstudio.methods.nmf import Nmf
from amtstudio.methods.original_psa import independent_components
from amtstudio.methods.prior_subspace import PriorSubspace, shifted
from amtstudio.methods.sparse_coding import SparseCoding
from amtstudio.notes.evidence import Evidence
from amtstudio.notes.pickers.threshold import ThresholdPicker
from tests import sounds


def begin(method):
    """The spectrogram, the start, and copies of the data and of both factors."""
    spectrogram = method.analyse(sounds.recording(sounds.TRIAD[:2]))
    start = method.start(spectrogram)
    return (
        spectrogram,
        start,
        *(each.astype(float) for each in (spectrogram.values, start.dictionary.atoms, start.activations)),
    )


def one_iteration(method, spectrogram, start, phase=0):
    (snapshot,) = method.run_from(spectrogram, start, [replace(method.phases(start)[phase], iterations=1)])
    return snapshot


def assert_close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=2e-3, atol=1e-6 * theirs.max())


def equation_12(s, d, x, pitches, floor):
    g = np.array([np.linalg.norm(x[pitches == pitch], axis=0) for pitch in pitches])
    psi, z = 0.5 * x / g**1.5, d @ x + floor
    return x * (d.T @ (s * z**-1.5) / (d.T @ z**-0.5 + 0.5 * psi)) ** (2 / 3)


def test_group_sparsity_is_equation_12():
    method = GroupSparse(noise_atoms=0, bands=3)
    spectrogram, start, s, d, x = begin(method)
    pitches = np.array([label.note for label in start.dictionary.labels])
    assert set(pitches) == set(range(21, 109))
    ours = one_iteration(method, spectrogram, start, 1).activations
    assert_close(ours, equation_12(s, d, x, pitches, spectrogram.floor))


def test_dictionary_tuning_is_three_of_equation_12_and_one_of_equation_14():
    method = GroupSparse(noise_atoms=0, tune=True)
    spectrogram, start, s, d, x = begin(method)
    for _ in range(3):
        x = equation_12(s, d, x, np.array([label.note for label in start.dictionary.labels]), spectrogram.floor)
    z = d @ x + spectrogram.floor
    d = d * (((s * z**-1.5) @ x.T + 0.1) / (z**-0.5 @ x.T + 0.1)) ** 0.4
    result = one_iteration(method, spectrogram, start, 2)
    assert_close(result.dictionary.atoms, d / np.linalg.norm(d, axis=0))
    assert_close(result.activations, x * np.linalg.norm(d, axis=0)[:, None])


@pytest.mark.parametrize("start_from", ["structured", "random"])
def test_sparse_coding_is_equations_14_16_17_and_18(start_from):
    method = SparseCoding(start_from=start_from, d=3, sparsity=1.5, shape=0.4, eta=0.7, flatten=False)
    spectrogram, start, x, a, s = begin(method)
    v, phi = a @ s + spectrogram.floor, 1.5 * 0.4 * s**-0.6
    s = s * (a.T @ (x / v**2)) / (2 / 3 * phi + a.T @ (1 / v))
    v = a @ s + spectrogram.floor
    a = a * ((x / v**2) @ s.T / ((1 / v) @ s.T)) ** 0.7
    result = one_iteration(method, spectrogram, start)
    assert_close(result.dictionary.atoms, a / a.sum(axis=0))
    assert_close(result.activations, s * a.sum(axis=0)[:, None])
    sigma = Evidence(spectrogram, result.dictionary, result.activations).amplitude((3, 4)) ** 2
    assert_close(sigma, result.activations[3:5].sum(axis=0))


def test_the_periodic_offset_frees_zeros():
    def after_two_iterations(offset):
        method = SparseCoding(offset=offset, offset_period=2)
        spectrogram, start, *_ = begin(method)
        start.dictionary.atoms[:50, 0] = 0
        snapshots = method.run_from(spectrogram, start, method.phases(start))
        return next(snapshots) and next(snapshots).dictionary.atoms[:50, 0]

    assert not after_two_iterations(0).any()
    assert after_two_iterations(0.001).all()


def test_harmonic_nnma_is_equations_28_31_and_21_under_its_normalisations():
    method = Harmonic(sparseness=0.4, decorrelation=6, scale=0.5, eta=1)
    spectrogram, start, x, a, s = begin(method)
    transform, labels = spectrogram.transform, start.dictionary.labels
    mean = x.mean(axis=1)[
        [round(float(transform.bin_at(transform.tuning * 2 ** ((each.note - 69) / 12)))) for each in labels]
    ]
    norms = np.linalg.norm(s, axis=1)
    a, s = a * (mean / x.mean(axis=1).max() * norms), s / norms[:, None]
    # The paper's state: rows of unit squared sum, and a basis whose maximum is one.
    level = a.max()
    a, x, floor = a / level, x / level, spectrogram.floor / level
    gradient = -2 * 0.2 * s / (1 + s * s) + 2 * 3 * (np.ones((len(s), len(s))) - np.eye(len(s))) @ s
    plain = a.T @ np.ones_like(x)
    s = s * (a.T @ (x / (a @ s + floor))) / np.maximum(plain + gradient, plain / 4)
    a = a * ((x / (a @ s + floor)) @ s.T) / (np.ones_like(x) @ s.T)
    result = next(method.factorise(spectrogram))
    assert_close(result.dictionary.atoms @ result.activations, level * a @ s)
    np.testing.assert_array_equal(result.dictionary.atoms > 0, start.dictionary.atoms > 0)


def test_shifting_fills_with_zeros():
    spectrum = np.arange(1.0, 6.0)
    assert [shifted(spectrum, bins).tolist() for bins in (1, -2, 7)] == [[0, 1, 2, 3, 4], [3, 4, 5, 0, 0], [0] * 5]


def test_prior_subspace_is_one_spectrum_shifted_under_the_nmf_rule():
    method = PriorSubspace(noise_atoms=0, shifts=10, rolloff=0.5)
    spectrogram, start, y, a, s = begin(method)
    assert [label.note for label in start.dictionary.labels] == list(range(50, 71))
    assert_close(a[21:, 7], a[:-21, 0])
    assert_close(
        one_iteration(method, spectrogram, start).activations,
        s * (a.T @ (y / (a @ s + spectrogram.floor))) / (a.T @ np.ones_like(y)),
    )


@pytest.mark.parametrize("update", ["nmf", "nnsc"])
def test_drums_use_both_of_the_paper_s_rules(update):
    method = Drums(update=update, sparsity=0.3, rest_of_kit=False)
    spectrogram, start, y, a, s = begin(method)
    model = a @ s + spectrogram.floor
    rule = (a.T @ y) / (a.T @ model + 0.3) if update == "nnsc" else (a.T @ (y / model)) / (a.T @ np.ones_like(y))
    result = one_iteration(method, spectrogram, start)
    assert_close(result.activations, s * rule)
    assert_close(result.dictionary.atoms, a)


def test_subspace_nmf_is_equations_8_7_and_4():
    method = Eigeninstruments(restarts=1, eta=1)
    spectrogram, start, v, w, h = begin(method)
    b, basis = start.weights.astype(float), shipped_basis().spectra[:, 28 - 21 : 101 - 21].astype(float)
    h = h * (w.T @ (v / (w @ h + spectrogram.floor))) / w.sum(axis=0)[:, None]
    ratio, sources = v / (w @ h + spectrogram.floor), np.split(h, 2)
    for source, rows in enumerate(sources):
        for a in range(len(b)):
            b[a, source] *= (ratio * (basis[:, :, a] @ rows)).sum() / (basis[:, :, a] @ rows).sum()
    result = one_iteration(method, spectrogram, start)
    assert_close(result.weights, b / b.sum(axis=0))
    assert_close(
        result.dictionary.atoms @ result.activations, sum(basis @ b[:, s] @ rows for s, rows in enumerate(sources))
    )


def test_a_fresh_start_forgets_the_activations_and_repeats_equation_14():
    method = SparseCoding(learning="afresh", fresh_updates=3, rank=40, sparsity=0, flatten=False)
    spectrogram, start, x, a, s = begin(method)
    start.activations[::2] *= 1000
    for _ in range(3):
        v = a @ s + spectrogram.floor
        s = s * (a.T @ (x / v**2)) / (a.T @ (1 / v))
    v = a @ s + spectrogram.floor
    a = a * ((x / v**2) @ s.T / ((1 / v) @ s.T)) ** method.eta
    assert_close(one_iteration(method, spectrogram, start).dictionary.atoms, a / a.sum(axis=0))


def test_h_nmf_moves_each_atom_only_by_the_weights_of_its_bands():
    method = GroupSparse(one_envelope=True, noise_atoms=0, bands=3)
    spectrogram, start, s, d, x = begin(method)
    narrowband = narrowband_dictionary(spectrogram.transform, bands=3, span=method.span)
    bands = narrowband.atoms[:, [label.note == 60 for label in narrowband.labels]].astype(float)
    z = d @ x + spectrogram.floor
    x = x * (d.T @ (s * z**-1.5)) / (d.T @ z**-0.5)
    z, weights = d @ x + spectrogram.floor, np.linalg.lstsq(bands, d[:, 39], rcond=None)[0]
    atom = bands @ (weights * (bands.T @ (s * z**-1.5) @ x[39]) / (bands.T @ z**-0.5 @ x[39]))
    result = one_iteration(method, spectrogram, start)
    assert len(result.dictionary) == 88
    assert_close(result.dictionary.atoms[:, 39], atom / np.linalg.norm(atom))


def test_the_printed_threshold_is_equation_15_on_the_norms_of_the_groups():
    method = GroupSparse(noise_atoms=0, bands=6, span=22)
    spectrogram, start, *_ = begin(method)
    result = one_iteration(method, spectrogram, start)
    pitches = np.array([label.note for label in result.dictionary.labels])
    norms = np.array([np.linalg.norm(result.activations[pitches == pitch], axis=0) for pitch in range(21, 109)])
    evidence, found = Evidence(spectrogram, result.dictionary, result.activations), np.zeros(norms.shape, bool)
    times = spectrogram.time_at(np.arange(spectrogram.frames))
    for note in ThresholdPicker(12, coefficients=True).pick(evidence, result.dictionary.labels, 50).notes:
        found[note.pitch - 21] |= (note.onset <= times) & (times <= note.offset)
    np.testing.assert_array_equal(found, norms > norms.max() * 10 ** (-12 / 20))


def test_the_paper_s_bandwidth_is_used_as_far_as_the_recording_has_it():
    method = GroupSparse(sample_rate=22050, smooth=True, tuning=440)
    wide, narrow = (method.analyse(sounds.recording(sounds.TRIAD[:1], rate=rate)) for rate in (44100, 16000))
    assert wide.transform.frequencies[-1] > 10000 > 8000 > narrow.transform.frequencies[-1]
    for each in (wide, narrow):
        assert each.transform.frame_period == pytest.approx(0.023, abs=1e-4)
        assert each.frames == each.transform.frame_count(1.1)


def test_local_nmf_takes_the_root_of_the_update_and_keeps_unit_sums():
    method = Nmf(local=True, rank=4)
    spectrogram, start, v, w, h = begin(method)
    h = np.sqrt(h * (w.T @ (v / (w @ h + spectrogram.floor))))
    w = w * ((v / (w @ h + spectrogram.floor)) @ h.T) / h.sum(axis=1)
    assert_close(one_iteration(method, spectrogram, start).dictionary.atoms, w / w.sum(axis=0))


def test_nnsc_is_the_squared_error_under_an_l1_penalty():
    method = Nmf(beta=2, sparsity=1, rank=4)
    spectrogram, start, v, w, h = begin(method)
    h = h * (w.T @ v) / (w.T @ (w @ h + spectrogram.floor) + 1)
    w = w * (v @ h.T) / ((w @ h + spectrogram.floor) @ h.T)
    result = one_iteration(method, spectrogram, start)
    assert_close(result.dictionary.atoms @ result.activations, w @ h)


def test_ica_unmixes_sparse_envelopes_the_right_way_up():
    sources = np.random.default_rng(0).exponential(size=(3, 4000)) ** 2
    mixtures = np.array([[1, 0.6, -0.3], [-0.8, 1, 0.5], [0.4, -0.7, 1]]) @ sources
    components = next(islice(independent_components(mixtures), 20, None))
    assert np.corrcoef(sources, components)[:3, 3:].max(axis=1).min() > 0.99
