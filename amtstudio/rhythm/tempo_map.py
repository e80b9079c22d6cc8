"""A grid as a MIDI file holds it: tempo changes and time signatures at ticks, from the start of the recording."""

import math
from fractions import Fraction

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.rhythm.constraints import TEMPO_LIMITS
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.metre import Bar, Metre

TICKS = 960  # to a quarter note: enough for triplets and thirty-second notes

_TEMPI = (math.ceil(60e6 / TEMPO_LIMITS[1]), 2**24 - 1)  # microseconds to a quarter note
_AT_THE_START = 0.04  # seconds: a beat this close to the start of the recording is taken to be at the start
# A file holds whole microseconds. Beats may stray this far before that is put right: at a change of tempo, and at all.
_ROUNDING_SECONDS, _DRIFT_SECONDS = 0.0001, 0.005
_LEAD_IN_RATIO = 1.4  # how far the silence before the music may stray from its tempo, to fill whole beats or bars
_SHORT_VALUES = (Fraction(1, 2), Fraction(1, 4), Fraction(1, 8))  # quarter notes
_EARLY = 0.2  # beats by which the first note may come before its beat

Signature = tuple[int, int]


class TempoMap:
    """Without a grid it is plain seconds at 120 BPM. `start` and `end` are those of the notes.

    Times keep their seconds whatever the tempo, since `ticks` inverts the map as it is written.
    """

    def __init__(self, grid: Grid | None, end: float, start: float = 0.0) -> None:
        self.signatures: list[tuple[int, Signature]] = []  # at ticks
        self.changes: list[tuple[int, int]] = []  # tick, microseconds to a quarter note
        self._ticks, self._times = [0], [0.0]
        self._aim = 0.0  # the time that the last tick should have
        if grid is None:
            self._sign(0, (4, 4))
            self._reach(2 * TICKS, 1.0)
        else:
            self._follow(grid, max(min(start, grid.beats[0]), 0.0), end)

    @property
    def last_tick(self) -> int:
        return self._ticks[-1]

    def ticks(self, times: Floats) -> list[int]:
        beyond = np.maximum(times - self._times[-1], 0) * TICKS * 1e6 / self.changes[-1][1]
        return np.rint(np.interp(times, self._times, self._ticks) + beyond).astype(int).tolist()

    def _follow(self, grid: Grid, start: float, end: float) -> None:
        first = max(math.floor(grid.beat_at(start) + _EARLY), math.ceil(grid.beat_at(-_AT_THE_START)))
        last = max(first + 1, math.ceil(grid.beat_at(end)))
        times = grid.time_at(np.arange(first, last + 1.0))
        quarters = grid.quarters_at(times)
        paces = np.diff(times) / np.diff(quarters)  # seconds to a quarter note
        # Music that is too fast for its note values is written in shorter ones.
        shrink = 2 ** max(0, math.ceil(math.log2(_TEMPI[0] / 1e6 / np.median(paces)) - 1e-9))
        opening, *bars = grid.bars(times[0], times[-1])
        place = Fraction(round(TICKS * (quarters[0] - opening.start)), TICKS)
        lead = _lead_in(float(times[0]), float(np.median(paces[:4])), _TEMPI[0] / 1e6 / shrink, place, opening)
        bars = lead + bars
        origin = bars[0].start
        for begin, length, metre in bars:
            self._sign(round((begin - origin) * TICKS / shrink), _signature(length, metre, shrink))
        for position, time in zip(quarters.tolist(), times.tolist(), strict=True):
            if tick := round((position - origin) * TICKS / shrink):
                self._reach(tick, time)

    def _sign(self, tick: int, signature: Signature) -> None:
        if not self.signatures or self.signatures[-1][1] != signature:
            self.signatures.append((tick, signature))

    def _reach(self, tick: int, time: float) -> None:
        """Once the map has strayed it aims from where it has got to, which makes up for rounding and a capped tempo."""
        quarters, behind = (tick - self._ticks[-1]) / TICKS, self._times[-1] - self._aim
        wanted = 1e6 * (time - self._aim) / quarters
        if self.changes and abs(wanted - self.changes[-1][1]) < 1 and abs(behind) < _DRIFT_SECONDS:
            tempo = self.changes[-1][1]
        else:
            wanted -= 1e6 * behind / quarters * (abs(behind) > _ROUNDING_SECONDS)
            tempo = min(max(round(wanted), _TEMPI[0]), _TEMPI[1])
            self.changes += [(self._ticks[-1], tempo)] * (not self.changes or tempo != self.changes[-1][1])
        self._times.append(self._times[-1] + tempo * quarters / 1e6)
        self._ticks.append(tick)
        self._aim = time


def _lead_in(seconds: float, pace: float, fastest: float, place: Fraction, opening: Bar) -> list[Bar]:
    """The bars from the start of the recording to the end of `opening`, whose first beat is `place` into it.

    The `seconds` before that beat become whole bars if they can at about its `pace`, or else whole beats, or else a
    short bar of their own. Paces are in seconds to a quarter note.
    """
    start, length, metre = opening
    pickup = Bar(start + place, length - place, metre)
    if seconds < _AT_THE_START:
        return [pickup]
    ideal = Fraction(seconds / pace)
    options = [place + metre.length * round((ideal - place) / metre.length)]
    options += [step * round(ideal / step) for step in (metre.beat, *_SHORT_VALUES)]
    fitting = (
        each for each in options if 1 / _LEAD_IN_RATIO < each / ideal < _LEAD_IN_RATIO and seconds >= fastest * each
    )
    silent = next(fitting, max(math.floor(ideal / _SHORT_VALUES[-1]), 1) * _SHORT_VALUES[-1])
    if silent % metre.beat:
        return [Bar(pickup.start - silent, silent, metre), pickup]
    if silent <= place:
        return [Bar(pickup.start - silent, pickup.length + silent, metre)]
    whole, odd = divmod(silent - place, metre.length)
    bars = [Bar(start - metre.length * count, metre.length, metre) for count in range(whole, 0, -1)]
    return [Bar(pickup.start - silent, odd, metre)] * (odd > 0) + [*bars, opening]


def _signature(length: Fraction, metre: Metre, shrink: int) -> Signature:
    """For a bar of this length, in the metre's own unit if it can be."""
    count = length * metre.unit / 4
    return count.numerator, metre.unit * count.denominator * shrink
