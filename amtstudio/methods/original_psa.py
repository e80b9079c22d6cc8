"""The original prior subspace analysis, of FitzGerald, Cranitch and Coyle's Table 1: a pseudo-inverse, then ICA."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import SettingError
from amtstudio.core.note import HI_HAT, KICK, SNARE
from amtstudio.core.parallel import checkpoint
from amtstudio.factorise.loop import Progress, Step
from amtstudio.factorise.model import TINY
from amtstudio.methods.base import Snapshot
from amtstudio.notes.pickers.base import local_peaks
from amtstudio.spectra.spectrogram import Spectrogram

# For telling which component is struck more often: a peak's least share of the greatest, and its reach in frames.
_PEAK_SHARE, _PEAK_REACH = 0.2, 6


def independent_components(mixtures: Floats) -> Iterator[Floats]:
    """Hyvärinen's symmetric FastICA: ever better (n, frames) components, of unit variance and skewed upwards."""
    centred = mixtures - mixtures.mean(axis=1, keepdims=True, dtype=float)
    white = _inverse_root(centred @ centred.T / centred.shape[1]) @ centred
    unmixing = np.eye(len(white))
    while True:
        components = unmixing @ white
        yield components * np.where((components**3).sum(axis=1, keepdims=True) < 0, -1, 1)
        slopes = np.tanh(components)
        unmixing = slopes @ white.T / white.shape[1] - (1 - slopes**2).mean(axis=1, keepdims=True) * unmixing
        unmixing = _inverse_root(unmixing @ unmixing.T) @ unmixing


def original_psa(spectrogram: Spectrogram, priors: Dictionary, iterations: int) -> Iterator[Snapshot]:
    """ICA has no cost of the usual kind; the one reported is the squared error of what is shown."""
    if [label.drum for label in priors.labels] != [KICK, SNARE, HI_HAT]:
        raise SettingError("The ica rule needs all of kick, snare and hi-hat, and no other atom. Start a new run.")
    data, steps = spectrogram.values, list[Step]()
    energy = float(np.einsum("it,it->i", data, data).sum())
    for _, components in zip(
        range(iterations), independent_components(np.linalg.pinv(priors.atoms) @ data), strict=False
    ):
        checkpoint()
        spectra = np.maximum(data @ components.T.astype(np.float32) / data.shape[1], TINY)
        # Envelopes may be negative, as the paper complains. They are shown from their resting level up.
        rows = np.maximum(components - np.median(components, axis=1, keepdims=True), 0)
        order = _identified(spectra, rows, spectrogram.transform.frequencies)
        atoms = unit_columns(spectra[:, order])
        activations = np.maximum(rows * np.linalg.norm(spectra, axis=0)[:, None], TINY)[order].astype(np.float32)
        error = energy + float(np.sum((atoms.T @ atoms @ activations - 2 * atoms.T @ data) * activations))
        steps.append(Step(max(error, 0.0) / 2, 0.0, "independent components", True))
        yield Snapshot(spectrogram, replace(priors, atoms=atoms), activations, Progress(tuple(steps), iterations))


def _identified(spectra: Floats, rows: Floats, frequencies: Floats) -> list[int]:
    """Kick, snare, hi-hat. The kick has the lowest centroid, and the hi-hat is struck more often than the snare."""
    kick, *others = np.argsort(frequencies @ spectra / spectra.sum(axis=0)).tolist()
    return [kick, *sorted(others, key=lambda k: len(local_peaks(rows[k], _PEAK_SHARE * rows[k].max(), _PEAK_REACH)))]


def _inverse_root(matrix: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors / np.sqrt(np.maximum(values, TINY))) @ vectors.T
