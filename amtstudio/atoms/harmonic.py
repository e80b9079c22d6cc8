"""Atoms built from a formula: harmonic series, and smooth bands of noise."""

from collections.abc import Iterable

import numpy as np

from amtstudio.atoms.dictionary import Dictionary, unit_columns
from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats
from amtstudio.core.pitch import PIANO_KEYS, midi_to_hz
from amtstudio.spectra.transform import Transform, erb_number

_MAX_PARTIALS = 80


def partials(pitch: float, transform: Transform, count: int = _MAX_PARTIALS) -> Floats:
    """The frequencies of a pitch's first harmonics that lie within the transform."""
    series = midi_to_hz(pitch, transform.tuning) * np.arange(1, count + 1)
    return series[series <= transform.frequencies[-1]]


def narrowband_dictionary(
    transform: Transform, *, bands: int = 6, span: float = 22.0, pitches: Iterable[int] = PIANO_KEYS
) -> Dictionary:
    """Vincent, Bertin and Badeau's atoms: each holds a few neighbouring partials of one pitch.

    A pitch has up to `bands` atoms, whose centres share `span` ERB above its fundamental.
    """
    spacing = span / bands
    top = erb_number(transform.frequencies[-1])
    atoms, labels = [], []
    for pitch in pitches:
        series = partials(pitch, transform)
        if not len(series):
            continue
        centres = erb_number(series[0]) + spacing * np.arange(bands)
        distance = (erb_number(series)[:, None] - centres[centres <= top]) / (2 * spacing)
        weights = (1 + (0.98 * distance) ** 2) ** -4.0  # a gammatone window of order 4
        atoms.append(transform.response(series) @ weights)
        labels += [Label.pitched(pitch)] * weights.shape[1]
    return Dictionary(unit_columns(np.hstack(atoms)), tuple(labels), transform)


def noise_atoms(transform: Transform, count: int) -> Floats:
    """(bins, count) overlapping bumps, evenly spaced in ERB, which soak up attacks and hiss."""
    position = erb_number(transform.frequencies)
    position = (position - position[0]) / (position[-1] - position[0]) * (count - 1)
    distance = np.abs(position[:, None] - np.arange(count))
    return unit_columns(np.where(distance < 1.5, np.cos(np.pi * distance / 3) ** 2, 0))


def with_noise_atoms(dictionary: Dictionary, count: int) -> Dictionary:
    if not count:
        return dictionary
    return dictionary.extended(noise_atoms(dictionary.transform, count), [Label.unpitched()] * count)
