"""Atoms that learn together: what one pitch shows of an instrument's spectrum also shapes its neighbours.

Each atom is a sum of sinusoids on a fine grid of pitches. Its gradient is read at each interval from its own pitch
and shared with the other atoms of its family. So a key that was never played gets an atom, and no atom can grow a
partial that only belongs to a note which happened to sound with it.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache

import numpy as np

from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.pitch import CONCERT_A, hz_to_midi, midi_to_hz
from amtstudio.factorise.model import TINY, AtomGradient, Factorisation
from amtstudio.spectra.transform import Transform

_STEPS = 6  # to a semitone
INTERVALS = np.arange(-36 * _STEPS, 84 * _STEPS) / _STEPS  # semitones from an atom's pitch
_FAR_SHARE = 0.01  # the say that any atom of the family has, however far away


@lru_cache(maxsize=4)
def _sinusoids(transform: Transform) -> tuple[int, Floats]:
    """The grid's first step, and (bins, grid) what the transform reads of each."""
    low, high = np.rint(_STEPS * hz_to_midi(transform.frequencies[[0, -1]])).astype(int)
    return int(low), transform.response(midi_to_hz(np.arange(low, high + 1) / _STEPS))


def comb(slope: float, floor: float, *, below: float = 0.0) -> Floats:
    """Levels at INTERVALS: harmonics that fall by `slope`, over a floor that `below` scales under the first."""
    numbers = np.arange(1, 61)
    distances = np.abs(INTERVALS[:, None] - 12 * np.log2(numbers)) * _STEPS
    levels = np.maximum(1 - distances, 0) @ numbers**-slope
    return levels + floor * np.where(INTERVALS < -1, below, 1) * 2 ** (-slope * np.abs(INTERVALS) / 12)


class TiedAtoms:
    """An update for the first atoms of a dictionary. Those after them are updated each by itself, unless locked."""

    def __init__(
        self, transform: Transform, pitches: Floats, families: Sequence[Hashable], levels: Floats, *, reach: float
    ) -> None:
        """`levels` is (INTERVALS, atoms). An atom's say in another's shape falls by 1 / e over `reach` semitones."""
        first, self._sinusoids = _sinusoids(transform.tuned(CONCERT_A))
        self._size = self._sinusoids.shape[1]
        places = np.rint(_STEPS * (INTERVALS[:, None] + pitches)).astype(int) - first
        # Intervals that lie off the grid point to one spare row.
        self._places: Ints = np.where((places >= 0) & (places < self._size), places, self._size)
        self._levels = levels.astype(np.float32)
        codes = np.array([list(dict.fromkeys(families)).index(family) for family in families])
        nearness = np.exp(-np.abs(pitches[:, None] - pitches) / reach) + _FAR_SHARE
        self._say = (nearness * (codes[:, None] == codes)).astype(np.float32)

    def atoms(self) -> Floats:
        """(bins, atoms), each of unit norm."""
        grid = np.zeros((self._size + 1, len(self._say)), np.float32)
        np.put_along_axis(grid, self._places, self._levels, 0)
        atoms = self._sinusoids @ grid[:-1] + TINY
        norms = np.linalg.norm(atoms, axis=0)
        self._levels /= norms
        return np.maximum(atoms / norms, 1e-10)

    def __call__(self, model: Factorisation, gradient: AtomGradient) -> None:
        count = len(self._say)
        parts = gradient.negative, np.broadcast_to(gradient.positive, gradient.negative.shape)
        negative, positive = (self._pooled(part[:, :count]) for part in parts)
        # An interval that no note has shown is left as it is.
        unheard = 1e-4 * positive.mean(axis=0) + TINY
        self._levels *= (negative + unheard) / (positive + unheard)
        np.maximum(self._levels, 1e-8, out=self._levels)
        others = model.atoms[:, count:] * (parts[0][:, count:] + TINY) / (parts[1][:, count:] + TINY)
        shapes = np.hstack([self.atoms(), np.maximum(others / (np.linalg.norm(others, axis=0) + TINY), 1e-10)])
        np.copyto(model.atoms, shapes, where=~model.locked)

    def _pooled(self, part: Floats) -> Floats:
        on_grid = np.pad(self._sinusoids.T @ part, ((0, 1), (0, 0)))
        return np.take_along_axis(on_grid, self._places, 0) @ self._say
