"""The bars that the notes fall in. A place is a slot: so many SLOTS to a beat, from the first bar line."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.errors import LimitError
from amtstudio.core.note import Note
from amtstudio.notation.features import SLOTS, Played, Pulse
from amtstudio.notation.score import QUARTER, beat_ticks
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.metre import Bar, Metre

MOST_BARS = 30_000
_SPARE_BEATS = 24  # past the last release, for the ends that a note is offered


class Timeline:
    def __init__(self, grid: Grid, notes: Sequence[Note]) -> None:
        first = min((note.onset for note in notes), default=grid.first_downbeat)
        last = max((max(note[:2]) for note in notes), default=first)
        early, late = grid.beat_at(first) - 1, grid.beat_at(last) + _SPARE_BEATS
        if late - early > MOST_BARS * grid.beats_per_bar:
            raise LimitError(f"The score would have more than {MOST_BARS:,} bars. Transcribe a part of the recording.")
        bars = grid.bars(float(grid.time_at(early)), float(grid.time_at(late)))
        self.metres = [_own_metre(bar) for bar in bars]
        counts = np.array([metre.beats for metre in self.metres])
        self.lines = [0, *accumulate((SLOTS * counts).tolist())]  # the slot of each bar line
        self.bar_of_beat = np.repeat(np.arange(len(bars)), counts)
        self.beat_ticks = np.repeat([beat_ticks(metre) for metre in self.metres], counts)
        self._ticks = np.r_[0, np.cumsum(self.beat_ticks)]
        self.pulse = Pulse(
            grid.times_at(float(bars[0].start) + self._ticks / QUARTER),
            np.concatenate([np.arange(count) for count in counts]),
            np.repeat(counts, counts),
            np.repeat([metre.compound for metre in self.metres], counts),
        )

    def beats_at(self, times: Floats) -> Floats:
        return np.interp(times, self.pulse.time, np.arange(len(self.pulse.time)))

    def ticks_at(self, slots: Ints | int) -> Ints:
        beat = self.pulse.at(np.asarray(slots) // SLOTS)
        return self._ticks[beat] + (slots - SLOTS * beat) * self.beat_ticks[beat] // SLOTS

    def bar_at(self, slots: Ints | int) -> Ints:
        return self.bar_of_beat[self.pulse.at(np.asarray(slots) // SLOTS)]

    def played(self, notes: Sequence[Note]) -> Played:
        onset, offset, pitch, velocity = np.array([note[:4] for note in notes], float).reshape(-1, 4).T
        offset = np.maximum(offset, onset + 0.01)
        return Played(onset, offset, pitch.astype(int), velocity, self.beats_at(onset), self.beats_at(offset))


def _own_metre(bar: Bar) -> Metre:
    """A bar that a change of metre cuts short gets a signature of its own."""
    if bar.length == bar.metre.length:
        return bar.metre
    return Metre(math.ceil(bar.length * bar.metre.unit / 4), bar.metre.unit)
