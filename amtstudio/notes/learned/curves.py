"""The pitch curves of the notes of a single line. Times here are in frames."""

from functools import cache

import numpy as np

from amtstudio.core import curve
from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY, midi_to_hz
from amtstudio.networks.features import TRANSFORM
from amtstudio.notes.learned.decode import frames_of, steps_of
from amtstudio.notes.proposals import Table

_THIRDS = np.arange(-7, 8)  # a little more than the range of a curve
_BENDS = np.linspace(-1, 1, 41)  # semitones
_PARTIALS = np.arange(1, 9)
_STRAY = 0.25  # the share of a partial's strength that a semitone's bend must earn


def heard_curves(table: Table, contour: Floats, period: float) -> list[bytes]:
    """From the network's (3 KEYS, steps) contour, which holds to the melody through an accompaniment."""
    curves = []
    for onset, offset, pitch in table[["onset", "offset", "pitch"]].tolist():
        first, last = np.rint(steps_of(np.array([onset, offset]))).astype(int)
        steps = np.arange(first, last + 1).clip(0, contour.shape[1] - 1)
        rows = np.clip(3 * (pitch - LOWEST_KEY) + 1 + _THIRDS, 0, len(contour) - 1)
        odds = contour[np.ix_(rows, steps)].astype(np.float32) + 1e-4 * (_THIRDS == 0)[:, None]
        odds *= np.abs(_THIRDS[:, None] - _THIRDS[odds.argmax(axis=0)]) <= 2
        curves.append(_sampled(onset, offset, frames_of(steps), _THIRDS @ odds / (3 * odds.sum(axis=0)), period))
    return curves


def middle_pitches(table: Table, share: float = 1.0, raised: float = 0.0) -> Ints:
    """The key nearest to the median of the first `share` of each note's curve, once that is `raised` in semitones."""
    middles = [np.median(curve.bends_of(each, max(2, round(share * len(each))))) for each in table["curve"].tolist()]
    return np.clip(table["pitch"] + np.rint(np.array(middles) + raised).astype(int), LOWEST_KEY, HIGHEST_KEY)


def measured_curves(table: Table, spectrogram: Floats, period: float) -> list[bytes]:
    """From the note's own partials in the standard spectrogram."""
    curves = []
    for onset, offset, pitch in table[["onset", "offset", "pitch"]].tolist():
        frames = np.arange(round(onset), round(offset) + 1).clip(0, spectrogram.shape[1] - 1)
        strengths = _combs(pitch) @ spectrogram[:, frames]
        threes = _BENDS[strengths.argmax(axis=0)].take(np.arange(len(frames))[:, None] + (-1, 0, 1), mode="clip")
        curves.append(_sampled(onset, offset, frames, np.sort(threes)[:, 1], period))
    return curves


@cache
def _combs(pitch: int) -> Floats:
    """(_BENDS, bins): a bell around each partial, since straight lines between bins would draw every peak to a bin."""
    hertz = midi_to_hz(pitch + _BENDS)[:, None] * _PARTIALS
    places = TRANSFORM.bin_at(hertz[:, hertz[-1] < TRANSFORM.frequencies[-2]])
    weights = np.exp(-np.square(places[..., None] - np.arange(TRANSFORM.bins)).clip(max=40) / 1.2).sum(axis=1)
    return (weights * (1 - _STRAY * np.square(_BENDS))[:, None]).astype(np.float32)


def _sampled(onset: float, offset: float, frames: np.ndarray, bends: Floats, period: float) -> bytes:
    return curve.make_curve(np.interp(np.arange(onset, offset + 1, curve.STEP / period), frames, bends))
