"""The frequency of A4 that a recording was played at."""

import numpy as np

from amtstudio.audio.recording import Recording
from amtstudio.core.note import Region
from amtstudio.core.pitch import CONCERT_A, hz_to_midi

_FRAME_SECONDS = 0.186
_MAX_FRAMES = 240
_BAND = (100.0, 1800.0)  # higher partials are stretched, and lower ones too coarsely measured
# Sound cannot tell 45 cents flat from 55 sharp. Bands tune sharp more often than so far flat.
_FLATTEST = -0.45
# Below this agreement between the peaks there is no scale to speak of, as in drums or noise.
_MIN_AGREEMENT = 0.2


def estimate_tuning(recording: Recording, region: Region | None = None) -> float:
    """A4 in Hz, between 429 and 454: the circular mean of the spectral peaks' distance from the scale."""
    start, end = region or (0.0, recording.duration)
    first, last = round(start * recording.rate), min(round(end * recording.rate), len(recording.samples))
    size = 2 ** round(np.log2(_FRAME_SECONDS * recording.rate))
    if last - first < size:
        return CONCERT_A
    starts = first + np.linspace(0, last - first - size, min(_MAX_FRAMES, 2 * (last - first) // size)).astype(int)
    frames = np.stack([recording.samples[at : at + size] for at in starts]) * np.hanning(size).astype(np.float32)
    low, high = (int(frequency * size / recording.rate) for frequency in _BAND)
    spectra = np.abs(np.fft.rfft(frames, norm="forward")[:, low:high]).astype(float) + 1e-20

    before, centre, after = spectra[:, :-2], spectra[:, 1:-1], spectra[:, 2:]
    peaks = (centre > before) & (centre > after) & (centre > 0.1 * spectra.max(axis=1, keepdims=True))
    if not peaks.any():
        return CONCERT_A
    left, top, right = (np.log(values[peaks]) for values in (before, centre, after))
    bins = low + 1 + np.nonzero(peaks)[1] + 0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-9)
    weights = centre[peaks]
    mean = np.sum(weights * np.exp(2j * np.pi * hz_to_midi(bins * recording.rate / size))) / weights.sum()
    if abs(mean) < _MIN_AGREEMENT:
        return CONCERT_A
    semitones = (np.angle(mean) / (2 * np.pi) - _FLATTEST) % 1 + _FLATTEST
    return round(float(CONCERT_A * 2 ** (semitones / 12)), 1)
