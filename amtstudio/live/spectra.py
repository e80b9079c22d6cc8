"""The spectrogram of a stream, a frame as soon as its last sample has come."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtstudio.core.arrays import Floats
from amtstudio.spectra.spectrogram import filter_bank
from amtstudio.spectra.transform import Transform

# Windows of at most 90 ms, every 12.5 ms. Half a window is most of the wait for a note.
TRANSFORM = Transform("vqt", rate=12000, hop=150, window=1080, periods=45, lowest_pitch=31)
PERIOD = TRANSFORM.frame_period


class StreamSpectra:
    """Frame n ends at (n + 1) PERIOD seconds.

    A resampler would hold samples back. None is needed, since a window of the same duration has the same FFT bins
    at any rate.
    """

    def __init__(self, rate: int) -> None:
        self._repeats = math.ceil(TRANSFORM.rate / rate)  # a telephone's rate has too few bins
        self._rate = rate * self._repeats
        self._size = round(TRANSFORM.window / TRANSFORM.rate * self._rate)
        self._held = np.zeros(self._size, np.float32)
        self._samples = self._frames = 0

    def push(self, samples: Floats) -> Floats:
        """(bins, frames): the magnitudes of the frames that these mono samples complete."""
        held = np.concatenate([self._held, np.repeat(samples, self._repeats)], dtype=np.float32)
        first, self._samples = self._samples, self._samples + len(samples) * self._repeats
        hop = TRANSFORM.hop * self._rate
        frames = np.arange(self._frames, self._samples * TRANSFORM.rate // hop)
        self._held, self._frames = held[-self._size :], self._frames + len(frames)
        if not len(frames):
            return np.empty((TRANSFORM.bins, 0), np.float32)
        windows = sliding_window_view(held, self._size)[-(-(frames + 1) * hop // TRANSFORM.rate) - first]
        return filter_bank(TRANSFORM).magnitudes(windows - windows.mean(axis=1, keepdims=True)).T
