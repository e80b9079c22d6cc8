"""Attacks in the spectrum, which stand in for drums that were not transcribed."""

import numpy as np

from amtstudio.core.arrays import Floats, running_maximum, running_mean
from amtstudio.core.parallel import blocks, checkpoint
from amtstudio.spectra.spectrogram import Spectrogram

_RISE_SECONDS = 0.03
_APART_SECONDS = 0.05
_CONTEXT_SECONDS = 2.0
_LEAST_DEVIATIONS = 0.7


def attacks(spectrogram: Spectrogram) -> tuple[Floats, Floats]:
    """Times, and strengths in standard deviations of the spectral flux nearby."""
    period = spectrogram.transform.frame_period
    lag = max(1, round(_RISE_SECONDS / period))
    if spectrogram.silent or spectrogram.frames <= 2 * lag:
        return np.zeros(0), np.zeros(0)
    # About the mel scale, whatever the transform: the treble keeps the pulse when the bass is syncopated.
    weights = np.gradient(np.log(spectrogram.transform.frequencies + 1500)).astype(np.float32)
    flux = np.zeros(spectrogram.frames - lag, np.float32)
    for part in blocks(len(flux), 1024):
        checkpoint()
        values = spectrogram.values[:, part.start : part.stop + lag]
        compressed = np.log1p(np.sqrt(values) if spectrogram.transform.power else values)
        flux[part] = weights @ np.maximum(compressed[:, lag:] - compressed[:, :-lag], 0)
    context = round(_CONTEXT_SECONDS / period)
    centred = flux - running_mean(flux, context // 2)
    spread = np.sqrt(np.maximum(running_mean(centred**2, context), 0))
    strength = centred / (spread + 0.3 * spread.mean() + 1e-12)
    highest = running_maximum(flux, max(1, round(_APART_SECONDS / period)))
    peaks = np.flatnonzero((flux == highest) & (strength > _LEAST_DEVIATIONS))
    return spectrogram.time_at(peaks + lag / 2 + 0.5), strength[peaks]
