"""Spectrograms, computed in blocks so that the resampled audio is never held whole."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from amtstudio.audio.recording import Recording
from amtstudio.core.arrays import Floats, as_half, raise_to
from amtstudio.core.note import Region
from amtstudio.core.parallel import blocks, for_each_block
from amtstudio.core.pitch import CONCERT_A
from amtstudio.spectra.transform import Transform, hann_response

# The smallest magnitude kept, relative to the mean: the divergences need data above zero.
FLOOR = 1e-4
# A recording whose spectrogram peaks below this share of full scale is silent.
_SILENCE = 1e-9
_BAND_BINS = 16
_KERNEL_REACH = 8  # cycles per window; the side lobes beyond are below -64 dB


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """`values` is (bins, frames) float32 with a mean near 1; times `scale`, it is at the true level."""

    values: Floats
    transform: Transform
    scale: Floats  # (bins,); it differs between bins once the rows are flattened
    region: Region  # frame 0 is centred on its start
    silent: bool = False
    quick: Floats | None = None  # the same frames through a shorter window, for as long as the networks need them

    @property
    def frames(self) -> int:
        return self.values.shape[1]

    @property
    def floor(self) -> float:
        return FLOOR**2 if self.transform.power else FLOOR

    def time_at(self, frame: Floats | float) -> Floats:
        return self.region.start + np.asarray(frame) * self.transform.frame_period

    def frame_at(self, time: Floats | float) -> Floats:
        return (np.asarray(time) - self.region.start) / self.transform.frame_period


def compute_spectrogram(
    recording: Recording,
    transform: Transform,
    region: Region | None = None,
    *,
    flatten: bool = False,
    quick: Transform | None = None,
) -> Spectrogram:
    """Analyse a recording, or a region of it. `flatten` gives every row the same typical level.

    `quick` has the same rate and hop as `transform`, and a shorter window.
    """
    region = region or Region(0.0, recording.duration)
    count = transform.frame_count(region.end - region.start)
    values, bank = np.empty((transform.bins, count), np.float32), filter_bank(transform.tuned(CONCERT_A))
    short = np.empty((0 if quick is None else quick.bins, count), np.float16)
    gains: list[tuple[slice, float]] = []  # each block of the quick look is first scaled to fit half precision

    def analyse(item: tuple[slice, Floats]) -> None:
        frames, samples = item
        windows = sliding_window_view(samples, bank.size)[:: transform.hop]
        values[:, frames] = bank.magnitudes(windows).T
        if quick is not None:
            spare = (bank.size - quick.window) // 2
            found = filter_bank(quick).magnitudes(windows[:, spare : spare + quick.window])
            gains.append((frames, gain := 1e4 / max(float(found.max()), _SILENCE)))
            short[:, frames] = as_half(found * gain).T

    for_each_block(analyse, _resampled_blocks(recording, transform, region, count, bank.size))
    spectrogram = _normalised(values, transform, region, flatten)
    if quick is None:
        return spectrogram

    def rescale(item: tuple[slice, float]) -> None:
        frames, gain = item
        short[:, frames] = as_half(short[:, frames] * np.float32(1 / (gain * spectrogram.scale[0])))

    for_each_block(rescale, gains)
    return replace(spectrogram, quick=short)


def _normalised(magnitudes: Floats, transform: Transform, region: Region, flatten: bool) -> Spectrogram:
    silent = bool(magnitudes.max() < _SILENCE)
    row_means = magnitudes.mean(axis=1)
    scale = np.full(transform.bins, 1.0 if silent else row_means.mean(), np.float32)
    if flatten and not silent:
        # The limit keeps rows that hold only coding noise from being raised to the level of music.
        scale = np.maximum(_generalised_scale(magnitudes), 1e-2 * scale)
    magnitudes /= scale[:, None]
    raise_to(magnitudes, FLOOR)
    if transform.power:
        magnitudes, scale = np.square(magnitudes, out=magnitudes), scale**2
    return Spectrogram(magnitudes, transform, scale, region, silent)


def _generalised_scale(magnitudes: Floats) -> Floats:
    """Each row's width under a generalised exponential density, exp(-(x / w) ** 0.5).

    The maximum-likelihood w is proportional to mean(sqrt(x)) ** 2, which a few loud frames hardly move.
    """
    return np.array([np.sqrt(row).mean() ** 2 for row in magnitudes], np.float32)


class _FilterBank:
    """Every filter of a transform, applied to one FFT of each frame."""

    def __init__(self, transform: Transform) -> None:
        self.size = transform.window
        self._bins = transform.bins
        self._taper: Floats | None = None
        self._bands: list[tuple[slice, slice, np.ndarray]] = []
        if transform.kind == "stft":
            self._taper = (np.hanning(self.size + 1)[:-1] * 4).astype(np.float32)
            return
        fft_bins = np.arange(self.size // 2 + 1)
        for band in blocks(transform.bins, _BAND_BINS):
            offsets = fft_bins[:, None] * transform.rate / self.size - transform.frequencies[band]
            detuning = offsets * transform.durations[band]
            used = np.flatnonzero((np.abs(detuning) < _KERNEL_REACH).any(axis=1))
            reach = slice(used[0], used[-1] + 1)
            # The alternating sign moves each window to the middle of the frame.
            kernel = hann_response(detuning[reach]) * (-1.0) ** fft_bins[reach, None] * 2
            self._bands.append((band, reach, kernel.astype(np.complex64)))

    def magnitudes(self, frames: Floats) -> Floats:
        """(frames, size) samples to (frames, bins)."""
        # numpy stays in float32, at twice the speed, only when it has a factor to apply. scipy's is slow to import.
        if self._taper is not None:
            return np.abs(np.fft.rfft(frames * self._taper, norm="forward")[:, 1 : self._bins + 1])
        spectra = np.fft.rfft(frames, norm="forward")
        filtered = np.empty((len(frames), self._bins), np.complex64)
        for band, reach, kernel in self._bands:
            filtered[:, band] = spectra[:, reach] @ kernel
        return np.abs(filtered)


filter_bank = lru_cache(maxsize=8)(_FilterBank)


def _resampled_blocks(
    recording: Recording, transform: Transform, region: Region, frames: int, size: int
) -> Iterator[tuple[slice, Floats]]:
    """Blocks of frames, each with the samples that it spans."""
    # A region is heard with what surrounds it, so that its edges are not taken for attacks.
    lead = math.ceil(size / transform.sample_rate * recording.rate)
    first = round(region.start * recording.rate) - lead
    skip = round(lead * transform.sample_rate / recording.rate) - size // 2
    chunks = _resampled(recording, first, transform.sample_rate)
    held, held_from = np.empty(0, np.float32), -skip
    for block in blocks(frames, max(16, 2**19 // size)):
        start, end = block.start * transform.hop, (block.stop - 1) * transform.hop + size
        while held_from + len(held) < end:
            held = np.concatenate([held, next(chunks)])
        held, held_from = held[start - held_from :], start
        yield block, held[: end - start]


def _resampled(recording: Recording, first: int, rate: float) -> Iterator[Floats]:
    """The recording from sample `first` at a new rate, with silence before and endlessly after."""
    stream = soxr.ResampleStream(recording.rate, rate, 1, quality="MQ")
    if first < 0:
        yield stream.resample_chunk(np.zeros(-first, np.float32))
    step = 2**17
    for start in range(max(first, 0), len(recording.samples), step):
        yield stream.resample_chunk(np.ascontiguousarray(recording.samples[start : start + step]))
    while True:
        yield stream.resample_chunk(np.zeros(2**14, np.float32))
