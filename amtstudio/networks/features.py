"""What the networks see of a recording. Training uses this same code."""

from functools import cache
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats, running_maximum, running_mean
from amtstudio.core.pitch import LOWEST_KEY, PIANO_KEYS, hz_to_midi, midi_to_hz
from amtstudio.spectra.transform import Transform, erb_number

TRANSFORM = Transform()
# A second look through a 40 ms window, for what moves too fast for the first: voices, attacks and drums.
QUICK_TRANSFORM = Transform("stft", window=640)
KEYS = len(PIANO_KEYS)

# The grid has thirds of a semitone, from an octave below the keyboard to the top of the spectrogram.
GRID_SEMITONES = 110
GRID = 3 * GRID_SEMITONES + 2
GRID_PITCHES = LOWEST_KEY - 12 + (np.arange(GRID) - 2) / 3
VIEWS = 3
KEY_FEATURES = 2
_BANDS = 14
SHARED_FEATURES = _BANDS + 2
DRUM_BANDS = 64

# Levels are judged against the loudest sound within this many frames, but no lower than a share of the whole's.
_LEVEL_REACH = 80
_QUIETEST_PASSAGE = 0.02


class Features(NamedTuple):
    grid: Floats  # (VIEWS, frames, GRID): the spectrogram, its sharpened peaks, and the quick look
    keys: Floats  # (KEY_FEATURES, frames, KEYS): each key's activation
    shared: Floats  # (SHARED_FEATURES, frames)


def local_level(values: Floats) -> Floats:
    """(frames,): a smooth envelope over the loudest row, so that a quiet passage is heard as well as a loud one."""
    peaks = values.max(axis=0).astype(np.float32)
    level = running_mean(running_maximum(peaks, _LEVEL_REACH), _LEVEL_REACH)
    return np.maximum(level, max(_QUIETEST_PASSAGE * float(peaks.max()), 1e-12))


def _resampling(transform: Transform, frequencies: Floats) -> Floats:
    """(bins, frequencies) weights: straight lines between bins that lie further apart, and means over closer ones."""
    places = np.interp(frequencies, transform.frequencies, np.arange(transform.bins))
    widths = np.maximum(np.gradient(places), 1)
    weights = np.maximum(0, 1 - np.abs(np.arange(transform.bins)[:, None] - places) / widths)
    inside = (frequencies >= transform.frequencies[0]) & (frequencies <= transform.frequencies[-1])
    return (weights / weights.sum(axis=0) * inside).astype(np.float32)


def _erb_spaced(count: int) -> Floats:
    return np.expm1(np.linspace(erb_number(35.0), erb_number(7400.0), count) / 9.26) / 0.00437


@cache
def _to_grid(transform: Transform) -> Floats:
    return _resampling(transform, midi_to_hz(GRID_PITCHES))


@cache
def _to_bands(transform: Transform, count: int) -> Floats:
    return _resampling(transform, _erb_spaced(count))


def _compressed(magnitudes: Floats, level: Floats) -> Floats:
    """(frames, bins), over about 60 dB."""
    return np.log1p(magnitudes.T * (1000 / level[:, None])) / 3


def spectral_peaks(compressed: Floats) -> tuple[np.ndarray, Floats, Floats]:
    """The frame, MIDI pitch and height of each peak of a (frames, bins) spectrogram in logarithms."""
    before, centre, after = compressed[:, :-2], compressed[:, 1:-1], compressed[:, 2:]
    frames, bins = np.nonzero((centre > before) & (centre >= after) & (centre > 0.1))
    left, top, right = (compressed[frames, bins + side] for side in range(3))
    places = bins + 1 + 0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-9)
    return frames, np.interp(places, np.arange(TRANSFORM.bins), hz_to_midi(TRANSFORM.frequencies)), top


def _sharpened(compressed: Floats) -> Floats:
    """Each peak at its exact place on the grid. In the bass a peak is several semitones wide."""
    frames, pitches, heights = spectral_peaks(compressed)
    places = np.clip(3 * (pitches - GRID_PITCHES[0]), 0, GRID - 1.001)
    below = places.astype(np.intp)
    cells, upper = frames * GRID + below, heights * (places - below)
    grid = np.zeros(len(compressed) * GRID, np.float32)
    grid[cells] = heights - upper
    grid[cells + 1] += upper
    return grid.reshape(-1, GRID)


class FeatureSource:
    """Makes the features of any stretch of one recording.

    `quick` is on the scale of `spectrogram`. Without it, as for a project with no audio, that stands in.
    """

    def __init__(self, spectrogram: Floats, quick: Floats | None, amplitudes: Floats, *, own_atoms: bool) -> None:
        self._spectrogram, self._amplitudes, self._own_atoms = spectrogram, amplitudes, own_atoms
        self._quick, self._quick_transform = (spectrogram, TRANSFORM) if quick is None else (quick, QUICK_TRANSFORM)
        self._level, self._amplitude_level = local_level(spectrogram), local_level(amplitudes)
        self._passage = np.log(self._level / self._level.max()) / 2
        self.frames = spectrogram.shape[1]

    def between(self, first: int, last: int) -> Features:
        """Frames `first` up to `last`. Those outside the recording are silent."""
        inside, place = self._overlap(first, last)
        compressed, quick = self._views(inside)
        grid = np.zeros((VIEWS, last - first, GRID), np.float32)
        grid[0, place] = compressed @ _to_grid(TRANSFORM)
        grid[1, place] = _sharpened(compressed)
        grid[2, place] = quick @ _to_grid(self._quick_transform)
        amplitudes = (self._amplitudes[:, inside] / self._amplitude_level[inside]).T
        keys = np.zeros((KEY_FEATURES, last - first, KEYS), np.float32)
        keys[0, place] = np.log1p(300 * amplitudes) / 2
        keys[1, place] = 3 * np.sqrt(amplitudes)
        shared = np.zeros((SHARED_FEATURES, last - first), np.float32)
        shared[:_BANDS, place] = (quick @ _to_bands(self._quick_transform, _BANDS)).T
        shared[-2, place] = self._passage[inside]
        shared[-1] = self._own_atoms
        return Features(grid, keys, shared)

    def bands(self, first: int, last: int) -> Floats:
        """(2, frames, DRUM_BANDS): both looks on the ear's own scale, for the drums."""
        inside, place = self._overlap(first, last)
        bands = np.zeros((2, last - first, DRUM_BANDS), np.float32)
        views = ((self._spectrogram, TRANSFORM), (self._quick, self._quick_transform))
        for view, (values, transform) in zip(bands, views, strict=True):
            # Cymbals are weak beside the bass, so the treble is raised.
            magnitudes = _to_bands(transform, DRUM_BANDS).T @ values[:, inside].astype(np.float32, copy=False)
            view[place] = _compressed(
                magnitudes * np.sqrt(1 + _erb_spaced(DRUM_BANDS)[:, None] / 500), self._level[inside]
            )
        return bands

    def _overlap(self, first: int, last: int) -> tuple[slice, slice]:
        inside = slice(max(first, 0), max(first, 0, min(last, self.frames)))
        return inside, slice(inside.start - first, inside.stop - first)

    def _views(self, frames: slice) -> tuple[Floats, Floats]:
        level = self._level[frames]
        return _compressed(self._spectrogram[:, frames], level), _compressed(self._quick[:, frames], level)
