"""Telling a steady tempo, played a little loosely, from one that moves."""

from itertools import pairwise

import numpy as np

from amtstudio.core.arrays import Bools, Floats

_FEWEST_BEATS, _FEWEST_IN_A_PART = 4, 24
# Seconds. Errors that are unrelated from beat to beat may be larger than a drift, which is the player's own.
_SCATTER, _DRIFT = 0.03, 0.009
_DRIFT_BEATS = 6


def straightened(beats: Floats, heard: Bools) -> Floats:
    """One exact tempo for the whole if that fits, or else for each long stretch that it fits."""
    result, spans = beats.copy(), [(0, len(beats))]
    while spans:
        first, last = spans.pop()
        index = np.flatnonzero(heard[first:last]) + first
        if len(index) < (_FEWEST_BEATS if last - first == len(beats) else _FEWEST_IN_A_PART):
            continue
        line = np.polyfit(index, beats[index], 1)
        for _ in range(2):  # so that a few late notes do not tilt it
            errors = beats[index] - np.polyval(line, index)
            line = np.polyfit(index, beats[index], 1, w=1 / np.hypot(errors, 0.01) ** 0.5)
        if _is_steady(beats[index] - np.polyval(line, index), line[0]):
            result[first:last] = np.polyval(line, np.arange(first, last))
        else:
            bend = np.abs(beats[index] - np.interp(index, index[[0, -1]], beats[index[[0, -1]]]))
            margin = max(len(index) // 16, 1)  # keeps the work near to linear
            spans += pairwise((first, int(index[margin + bend[margin:-margin].argmax()]), last))
    return result if np.diff(result).min() > 0.5 * np.diff(beats).min() else beats


def _is_steady(errors: Floats, period: float) -> bool:
    span = min(_DRIFT_BEATS, len(errors))
    drift = np.median(np.lib.stride_tricks.sliding_window_view(errors, span), axis=1)
    scatter = min(_SCATTER, period / 16)
    return bool(
        np.sqrt(np.mean(drift**2)) < _DRIFT
        and np.abs(drift).max() < 4 * _DRIFT
        and np.abs(errors).mean() < 0.6 * scatter
        and np.abs(errors).max() < 4 * scatter
    )
