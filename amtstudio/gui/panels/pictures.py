"""Matrices reduced to the pixels that show them. Maxima are kept, so that no short event vanishes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.labels import Label
from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.parallel import checkpoint
from amtstudio.core.pitch import midi_to_hz
from amtstudio.notes.evidence import Evidence, lanes_of
from amtstudio.spectra.spectrogram import Spectrogram
from amtstudio.spectra.transform import Transform

_SPECTRUM_DECIBELS = 62
_RESIDUAL_DECIBELS = 54
_ACTIVATION_DECIBELS = 42
_LEVEL_FACTOR = 8
_COARSEST = 4000


class ColourScale(NamedTuple):
    title: str
    ticks: Sequence[tuple[float, str]]  # a shade, and what it stands for
    signed: bool = False


def _decibel_ticks(reach: int, step: int = 10) -> list[tuple[float, str]]:
    return [(1 - level / reach, f"−{level}" if level else "0") for level in range(0, reach, step)]


SPECTRUM_SCALE = ColourScale("dB below the recording's peak", _decibel_ticks(_SPECTRUM_DECIBELS))
ACTIVATION_SCALE = ColourScale("dB below the greatest", _decibel_ticks(_ACTIVATION_DECIBELS))
DICTIONARY_SCALE = ColourScale("dB below each atom's peak", _decibel_ticks(_ACTIVATION_DECIBELS))
RESIDUAL_SCALE = ColourScale(
    "dB added (blue), missed (red)",
    [(0.5 + side * shade / 2, text) for side in (-1, 1) for shade, text in _decibel_ticks(_RESIDUAL_DECIBELS, 20)],
    signed=True,
)


def _greatest_sigma(transform: Transform) -> float:
    # The paper leaves the unit open. Here 1 is 30 dB below the greatest activation.
    return 1000.0 if transform.power else 31.6


def pitch_group_scale(transform: Transform) -> ColourScale:
    top = float(np.log1p(_greatest_sigma(transform) ** 2))
    return ColourScale("log(σ² + 1)", [(value / top, str(value)) for value in range(0, int(top) + 1, 2)])


class Tile(NamedTuple):
    shades: Floats  # (rows from the bottom up, columns), from 0 to 1
    left: float
    right: float


class Picture(ABC):
    signed = False

    @abstractmethod
    def tile(self, left: float, right: float, width: int, rows: Floats) -> Tile | None:
        """At most `width` columns for this stretch of x; `rows` are the edges of the pixel rows in y."""


class Pyramid:
    """A matrix, and copies of it with every 8, 64... columns reduced to their maximum."""

    def __init__(self, values: Floats) -> None:
        self._levels = [values]
        while self._levels[-1].shape[1] > _COARSEST:
            self._levels.append(np.stack([_coarser(row) for row in self._levels[-1]]))
        self.peak = max(float(self._levels[-1].max()), 1e-9)

    def columns(self, first: float, last: float, width: int) -> tuple[Floats, int, int] | None:
        """The pooled columns, and the range of original ones that they cover."""
        first, last = max(first, 0), min(last, self._levels[0].shape[1])
        if first >= last:
            return None
        depth = 0
        while depth + 1 < len(self._levels) and (last - first) / width >= _LEVEL_FACTOR ** (depth + 1):
            depth += 1
        scale = _LEVEL_FACTOR**depth
        step = int(np.ceil((last - first) / scale / width))
        # Groups start at multiples of their size, so that panning does not make them shimmer.
        start, stop = int(first / scale) // step * step, int(np.ceil(last / scale / step)) * step
        part = self._levels[depth][:, start:stop]
        pooled = part[:, ::step].copy()
        for offset in range(1, min(step, part.shape[1])):
            other = part[:, offset::step]
            np.maximum(pooled[:, : other.shape[1]], other, out=pooled[:, : other.shape[1]])
        return pooled, start * scale, (start + pooled.shape[1] * step) * scale


def _coarser(row: Floats) -> Floats:
    checkpoint()
    row = np.pad(row, (0, -len(row) % _LEVEL_FACTOR))
    for _ in range(3):
        row = np.maximum(row[::2], row[1::2])
    return row


_pyramids: WeakKeyDictionary[Spectrogram, Pyramid] = WeakKeyDictionary()


def _spectrogram_pyramid(spectrogram: Spectrogram) -> Pyramid:
    if spectrogram not in _pyramids:
        _pyramids[spectrogram] = Pyramid(spectrogram.values)
    return _pyramids[spectrogram]


def _activation_pyramid(evidence: Evidence) -> Pyramid:
    return evidence.remember("pyramid", lambda: Pyramid(evidence.activations))


def prepare_pictures(evidence: Evidence) -> None:
    """Do the slow part ahead, off the window's thread."""
    _spectrogram_pyramid(evidence.spectrogram)
    _activation_pyramid(evidence)


def _shades(values: Floats, peak: Floats | float, decibels: float, power: bool) -> Floats:
    return 1 + np.log10(values / peak + 1e-20) * np.float32((10 if power else 20) / decibels)


def _pixel_rows(values: Floats, edges: Floats) -> Floats:
    """The maximum over the matrix rows under each pixel row. Matrix row i spans i - 0.5 to i + 0.5."""
    index: Ints = np.floor(edges + 0.5).astype(int)
    first = np.clip(index[:-1], 0, len(values) - 1)
    last = np.clip(index[1:] - 1, first, len(values) - 1)
    pooled = values[first]
    for offset in range(1, int((last - first).max()) + 1):
        more = np.flatnonzero(first + offset <= last)
        pooled[more] = np.maximum(pooled[more], values[first[more] + offset])
    pooled[(index[1:] < 0) | (index[:-1] >= len(values))] = 0
    return pooled


def _bins_at(transform: Transform, pitches: Floats) -> Floats:
    frequencies = transform.frequencies
    return np.interp(
        midi_to_hz(pitches, transform.tuning),
        frequencies,
        np.arange(len(frequencies)),
        left=-2,
        right=len(frequencies) + 1,
    )


def _column_at(spectrogram: Spectrogram, time: float) -> float:
    return float(spectrogram.frame_at(time)) + 0.5


def _timed(spectrogram: Spectrogram, shades: Floats, first: int, last: int) -> Tile:
    return Tile(shades, float(spectrogram.time_at(first - 0.5)), float(spectrogram.time_at(last - 0.5)))


class SpectrogramPicture(Picture):
    """Time across and pitch up. `view` is spectrogram, reconstruction or residual."""

    def __init__(self, evidence: Evidence, view: str) -> None:
        self._evidence, self._view = evidence, view
        self.signed = view == "residual"

    def tile(self, left: float, right: float, width: int, rows: Floats) -> Tile | None:
        spectrogram = self._evidence.spectrogram
        pyramid, power = _spectrogram_pyramid(spectrogram), spectrogram.transform.power
        found = pyramid.columns(_column_at(spectrogram, left), _column_at(spectrogram, right), width)
        if found is None:
            return None
        values, first, last = found
        bins = _bins_at(spectrogram.transform, rows)
        peak = 1.0 if spectrogram.silent else pyramid.peak
        if self._view == "spectrogram":
            return _timed(spectrogram, _shades(_pixel_rows(values, bins), peak, _SPECTRUM_DECIBELS, power), first, last)
        # Zoomed out, two frames stand for each column: the whole product would be too slow to follow the mouse.
        count = values.shape[1]
        each = min(2, (last - first) // count)
        frames = np.minimum(first + np.arange(count * each) * (last - first) // (count * each), spectrogram.frames - 1)
        model = self._evidence.dictionary.atoms @ self._evidence.activations[:, frames]

        def pooled(matrix: Floats) -> Floats:
            return _pixel_rows(np.maximum(matrix[:, ::each], matrix[:, each - 1 :: each]), bins)

        if self._view == "reconstruction":
            return _timed(spectrogram, _shades(pooled(model), peak, _SPECTRUM_DECIBELS, power), first, last)
        error = spectrogram.values[:, frames] - model
        missing, excess = (
            np.maximum(_shades(pooled(np.maximum(e, 0)), peak, _RESIDUAL_DECIBELS, power), 0) for e in (error, -error)
        )
        return _timed(spectrogram, 0.5 + 0.5 * np.where(missing >= excess, missing, -excess), first, last)


class ActivationPicture(Picture):
    """Time across and atoms up, in the given order."""

    def __init__(self, evidence: Evidence, order: Sequence[int]) -> None:
        self._evidence, self._order = evidence, list(order)

    def tile(self, left: float, right: float, width: int, rows: Floats) -> Tile | None:
        spectrogram, pyramid = self._evidence.spectrogram, _activation_pyramid(self._evidence)
        found = pyramid.columns(_column_at(spectrogram, left), _column_at(spectrogram, right), width)
        if found is None or spectrogram.silent:
            return None
        return _timed(spectrogram, self._shaded(found[0], rows, pyramid.peak), *found[1:])

    def _shaded(self, columns: Floats, rows: Floats, peak: float) -> Floats:
        power = self._evidence.spectrogram.transform.power
        return _shades(_pixel_rows(columns[self._order], rows), peak, _ACTIVATION_DECIBELS, power)


class PitchGroupPicture(ActivationPicture):
    """Abdallah and Plumbley's figure 4d: log(σ² + 1), where σ sums a pitch's activations (equation 18)."""

    def __init__(self, evidence: Evidence, labels: Sequence[Label]) -> None:
        super().__init__(evidence, ())
        self._members = np.zeros((128, len(labels)), np.float32)
        for lane in lanes_of(labels):
            self._members[lane.pitch, list(lane.atoms)] = not lane.drum

    def _shaded(self, columns: Floats, rows: Floats, peak: float) -> Floats:
        top = _greatest_sigma(self._evidence.spectrogram.transform)
        sigma = _pixel_rows(self._members @ columns, rows) * np.float32(top / peak)
        return np.log1p(sigma**2) / np.float32(np.log1p(top**2))


class DictionaryPicture(Picture):
    """Atoms across, in the given order, and pitch up. Each atom is shown against its own peak."""

    def __init__(self, dictionary: Dictionary, order: Sequence[int]) -> None:
        atoms = dictionary.atoms[:, list(order)]
        self._transform, self._pyramid = dictionary.transform, Pyramid(atoms / (atoms.max(axis=0) + 1e-30))

    def tile(self, left: float, right: float, width: int, rows: Floats) -> Tile | None:
        found = self._pyramid.columns(left + 0.5, right + 0.5, width)
        if found is None:
            return None
        values = _pixel_rows(found[0], _bins_at(self._transform, rows))
        return Tile(_shades(values, 1.0, _ACTIVATION_DECIBELS, self._transform.power), found[1] - 0.5, found[2] - 0.5)
