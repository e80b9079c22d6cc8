"""What the network sees of each key at each moment. Training uses this same code."""

from functools import cache
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats, running_maximum, running_mean
from amtstudio.core.pitch import LOWEST_KEY, PIANO_KEYS, midi_to_hz
from amtstudio.spectra.transform import Transform, erb_number

TRANSFORM = Transform()
KEYS = len(PIANO_KEYS)

# The spectrogram is read at these multiples of each key's frequency, a third of a semitone either side too.
_HARMONICS = (0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8)
_OFFSETS = [round(36 * (np.log2(harmonic) + 1)) + side for harmonic in _HARMONICS for side in range(3)]
_BANDS = 10
KEY_FEATURES = len(_OFFSETS) + 2
SHARED_FEATURES = _BANDS + 2

# Levels are judged against the loudest sound within this many frames, but no lower than a share of the whole's.
_LEVEL_REACH = 80
_QUIETEST_PASSAGE = 0.02


class Features(NamedTuple):
    keys: Floats  # (KEY_FEATURES, frames, KEYS)
    shared: Floats  # (SHARED_FEATURES, frames)


def local_level(values: Floats) -> Floats:
    """(frames,): a smooth envelope over the loudest row, so that a quiet passage is heard as well as a loud one."""
    peaks = values.max(axis=0).astype(np.float32)
    level = running_mean(running_maximum(peaks, _LEVEL_REACH), _LEVEL_REACH)
    return np.maximum(level, max(_QUIETEST_PASSAGE * float(peaks.max()), 1e-12))


@cache
def _projections() -> tuple[Floats, Floats]:
    """From the transform's bins to a grid of thirds of a semitone, and to broad bands."""
    steps = np.arange(max(_OFFSETS) + 3 * KEYS)
    grid = midi_to_hz(LOWEST_KEY - 12 + (steps - 1) / 3)
    inside = (grid >= TRANSFORM.frequencies[0]) & (grid <= TRANSFORM.frequencies[-1])
    to_grid = np.maximum(0, 1 - np.abs(np.arange(TRANSFORM.bins)[:, None] - TRANSFORM.bin_at(grid))) * inside
    erbs = erb_number(TRANSFORM.frequencies)
    to_bands = np.minimum(erbs / erbs[-1] * _BANDS, _BANDS - 1).astype(int)[:, None] == np.arange(_BANDS)
    return to_grid.astype(np.float32), (to_bands / to_bands.sum(axis=0)).astype(np.float32)


class FeatureSource:
    """Makes the features of any stretch of one recording."""

    def __init__(self, spectrogram: Floats, amplitudes: Floats, *, own_dictionary: bool) -> None:
        self._spectrogram, self._amplitudes = spectrogram, amplitudes
        self._level, self._amplitude_level = local_level(spectrogram), local_level(amplitudes)
        self._passage = np.log(self._level / self._level.max()) / 2
        self._own_dictionary = own_dictionary
        self.frames = spectrogram.shape[1]

    def between(self, first: int, last: int) -> Features:
        """Frames `first` up to `last`. Those outside the recording are silent."""
        inside = slice(max(first, 0), max(first, 0, min(last, self.frames)))
        place = slice(inside.start - first, inside.stop - first)
        to_grid, to_bands = _projections()
        compressed = np.log1p(self._spectrogram[:, inside] * (1000 / self._level[inside])).T / 3
        amplitudes = (self._amplitudes[:, inside] / self._amplitude_level[inside]).T
        grid = compressed @ to_grid
        thirds = [np.ascontiguousarray(grid[:, third::3]) for third in range(3)]

        keys = np.zeros((KEY_FEATURES, last - first, KEYS), np.float32)
        for row, offset in enumerate(_OFFSETS):
            keys[row, place] = thirds[offset % 3][:, offset // 3 : offset // 3 + KEYS]
        keys[-2, place] = np.log1p(300 * amplitudes) / 2
        keys[-1, place] = 3 * np.sqrt(amplitudes)
        shared = np.zeros((SHARED_FEATURES, last - first), np.float32)
        shared[:_BANDS, place] = (compressed @ to_bands).T
        shared[-2, place] = self._passage[inside]
        shared[-1] = self._own_dictionary
        return Features(keys, shared)
