"""Which beats start bars."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.note import KICK, SNARE, Note
from amtstudio.rhythm.grid import Grid

_ON_THE_BEAT = 0.15  # beats
# Four is the commoner metre, and music tends to begin on a downbeat. Both are in standard deviations.
_FOR_FOUR, _FOR_FIRST = 0.12, 0.2


def with_metre(grid: Grid, notes: Sequence[Note], levels: Floats) -> Grid:
    """Three or four beats a bar, starting where notes are low, long and loud, and the harmony changes.

    `levels` is the recording's level just after each beat, in dB.
    """
    if not notes or len(grid.beats) < 8:
        return grid
    positions = grid.beat_at(np.array([note.onset for note in notes]))
    accents, chroma = _accents(notes, positions, levels), _chroma(notes, positions, len(grid.beats))

    def fit(choice: tuple[int, int]) -> float:
        per_bar, first = choice
        changes = [_change(chroma, per_bar, each) for each in range(per_bar)]
        harmony = 2.5 * (changes[first] - np.mean(changes))
        return float(accents[first::per_bar].mean() + harmony + _FOR_FOUR * (per_bar == 4) + _FOR_FIRST * (first == 0))

    per_bar, first = max(((per_bar, first) for per_bar in (3, 4) for first in range(per_bar)), key=fit)
    return replace(grid, beats_per_bar=per_bar, downbeat=first)


def _accents(notes: Sequence[Note], positions: Floats, levels: Floats) -> Floats:
    """For each beat, how much the notes that start on it stand out."""
    count = len(levels)
    low, long = np.full((2, count), np.nan)
    drums = np.zeros(count)
    for note, position in zip(notes, positions.tolist(), strict=True):
        beat = round(position)
        if not (0 <= beat < count and abs(position - beat) < _ON_THE_BEAT):
            continue
        if note.drum:
            drums[beat] += {KICK: 1, SNARE: -1}.get(note.pitch, 0) * note.velocity / 100
        else:
            low[beat] = np.fmax(low[beat], -note.pitch)
            long[beat] = np.fmax(long[beat], min(note.offset - note.onset, 2.0))
    cues = ((low, 6.0), (long, 0.08), (levels, 2.0), (drums, 0.1))
    return np.sum([_in_deviations(values, noise) for values, noise in cues], axis=0)


def _in_deviations(values: Floats, noise: float) -> Floats:
    """A beat with no note counts as the weakest. Differences as small as `noise` count for little."""
    if np.isnan(values).all():
        return np.zeros(len(values))
    values = np.nan_to_num(values, nan=float(np.nanmin(values)))
    return (values - values.mean()) / np.hypot(values.std(), noise)


def _chroma(notes: Sequence[Note], positions: Floats, count: int) -> Floats:
    chroma = np.zeros((count, 12))
    for note, position in zip(notes, (positions + _ON_THE_BEAT).tolist(), strict=True):
        if not note.drum and 0 <= position < count:
            chroma[int(position), note.pitch % 12] += min(note.offset - note.onset, 1.0)
    return chroma


def _change(chroma: Floats, per_bar: int, first: int) -> float:
    """How unlike its neighbour a bar is, on average, if bars start at this beat."""
    bars = np.add.reduceat(chroma, np.arange(first, len(chroma), per_bar))
    bars /= np.linalg.norm(bars, axis=1, keepdims=True) + 1e-9
    return float(np.mean(1 - (bars[1:] * bars[:-1]).sum(axis=1)))
