"""Beats and bars, laid over time in seconds, and the user's corrections to them.

A correction gives a sensible grid at once, and adds to its `constraints`. `beats.refit_grid` finds the rest again.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Self

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.errors import SettingError
from amtstudio.core.note import Note
from amtstudio.rhythm.constraints import TEMPO_LIMITS as TEMPO_LIMITS
from amtstudio.rhythm.constraints import Constraints
from amtstudio.rhythm.metre import Bar as Bar
from amtstudio.rhythm.metre import Metre as Metre
from amtstudio.rhythm.timeline import Run, Timeline

_SHORTEST_BEAT = 0.05  # seconds: a beat can be dragged no closer to its neighbours
_ON_A_BEAT = 0.25  # beats: a bar line that is dropped this near another beat changes the count of its bar
_HAIR = 1e-6

# Quantising divisions, in quarter notes.
DIVISIONS = {"1/4": 1.0, "1/8": 1 / 2, "1/8 triplet": 1 / 3, "1/16": 1 / 4, "1/16 triplet": 1 / 6, "1/32": 1 / 8}


class Grid(Timeline):
    @classmethod
    def steady(cls, tempo: float, through: float, duration: float) -> Self:
        """A constant tempo in beats a minute, with a downbeat at `through` seconds."""
        if not TEMPO_LIMITS[0] <= tempo <= TEMPO_LIMITS[1]:
            raise SettingError(f"The tempo must be from {TEMPO_LIMITS[0]:g} to {TEMPO_LIMITS[1]:g} beats a minute.")
        period = 60 / tempo
        before = int(through / period)
        count = before + max(2, int((duration - through) / period) + 2)
        return cls(tuple((through + period * (np.arange(count) - before)).tolist()), downbeat=before)

    def with_signature(self, numerator: int, denominator: int) -> Self:
        return self.with_metre(Metre(numerator, denominator))

    def with_metre(self, metre: Metre, time: float | None = None) -> Self:
        """For the whole piece; or from the bar that holds `time` until the next change that the user made.

        Bars of the same length are regrouped, as from 3/4 to 6/8, and stay where they are. Otherwise the beats do.
        """
        fixed, start, end = self.constraints, -math.inf, math.inf
        if time is not None and (line := float(self.bar_lines(time, time)[0])) > max(self.first_downbeat, 0) + _HAIR:
            start, fixed = line, fixed.with_metre(metre, line)
        else:
            fixed = replace(fixed, metres=() if time is None else fixed.metres).with_metre(metre)
        later = [when for when, _ in fixed.metres if when > max(start, 0)]
        if later:
            end = float(self.time_at(np.rint(self.beat_at(later[0]))))
        last = max(self.beats[-1], start)
        runs = self.runs(last_time=last)
        inside = runs_between(runs, start, end)
        old = max(inside, key=lambda run: len(run.beats)).metre
        if old.length == metre.length and old.beats != metre.beats:
            changed = [Run(metre, self._resampled(run, run.metre.beat / metre.beat)) for run in inside]
            fixed = replace(fixed, tempo=None, kept_until=max(last, 0))
        else:
            beats = [beat for run in inside for beat in run.beats]
            skipped = bisect_left(beats, self.first_downbeat - _HAIR) % metre.beats if start == -math.inf else 0
            changed = [Run(metre, beats[:skipped]), Run(metre, beats[skipped:])]
            fixed = replace(fixed, kept_until=max(start, 0))
        runs = [*runs_between(runs, -math.inf, start), *changed, *runs_between(runs, end, math.inf)]
        return self.of_runs(runs, (self.beats[0], last), fixed)

    def with_tempo(self, tempo: float, duration: float, downbeat: float | None = None) -> Self:
        """A constant tempo, keeping the first downbeat unless another is given, and the metres that the user set."""
        grid = self.steady(tempo, max(self.first_downbeat, 0.0) if downbeat is None else downbeat, duration)
        grid = replace(grid, beats_per_bar=self.beats_per_bar, compound=self.compound, beat_unit=self.beat_unit)
        for time, metre in self.constraints.metres:
            grid = grid.with_metre(metre, time + 30 / tempo)
        return replace(grid, constraints=Constraints(grid.constraints.metres, steady=True))

    def with_downbeat_near(self, time: float) -> Self:
        """A bar starts at the nearest beat. Earlier bars follow suit, back to the last thing that the user fixed."""
        index = round(float(self.beat_at(max(time, 0.0))))
        line, bar = float(self.time_at(index)), self.bar_lines(time, time)
        reach = 0.99 * float(bar[1] - bar[0])
        fixed = self.constraints.with_bar_line(max(line, 0.0), (line - reach, line + reach))
        earlier = [when for when in (*fixed.bar_lines, *(when for when, _ in fixed.metres)) if 0 < when < line]
        runs = self.runs(line, line)
        before, after = runs_between(runs, -math.inf, line), runs_between(runs, line, math.inf)
        if not earlier and len(before) == 1:
            before = [Run(before[0].metre, before[0].beats[len(before[0].beats) % before[0].metre.beats :])]
        fixed = replace(fixed, kept_until=min(fixed.kept_until, max(earlier, default=0.0)))
        return self.of_runs([*before, *after], (self.beats[0], max(self.beats[-1], line)), fixed)

    def with_bar_line_moved(self, old: float, new: float) -> Self:
        """The bar line nearest `old` seconds goes to `new`, short of its neighbours. No earlier one moves.

        Dropped on another beat, it takes the later bar lines along. Dropped elsewhere, it stretches its two bars.
        """
        old = float(min(self.bar_lines(old, old), key=lambda line: abs(line - old)))
        previous, _, following = self.bar_lines(old - 0.001, old).tolist()
        runs = self.runs(previous, following)
        (ending,), (starting,) = runs_between(runs, previous, old), runs_between(runs, old, following)
        room = 60 / TEMPO_LIMITS[1]
        beat = float(self.beat_at(new := max(new, 0.0)))
        landing = float(self.time_at(round(beat)))
        if (
            abs(beat - round(beat)) < _ON_A_BEAT
            and previous + _HAIR < landing < following - _HAIR
            and abs(landing - old) > _HAIR
        ):
            beats = [each for each in ending.beats + starting.beats if each < landing - _HAIR]
            longer = ending.metre.with_beats(len(beats)) if len(beats) > ending.metre.beats else None
            (metre, rest), *others = runs_between(runs, old, math.inf)
            rest = [new, *(each for each in ending.beats + rest if each > landing + _HAIR)]
            changed = [Run(longer or ending.metre, beats), Run(metre, rest), *others]
        else:
            low, high = previous + room * len(ending.beats), following - room * len(starting.beats)
            new = min(max(new, min(low, old)), max(high, old))
            changed = [
                Run(metre, np.interp(beats, (previous, old, following), (previous, new, following)).tolist())
                for metre, beats in (ending, starting)
            ] + runs_between(runs, following, math.inf)
        fixed = self.constraints.with_bar_line(max(new, 0.0), (previous + _SHORTEST_BEAT, following - _SHORTEST_BEAT))
        span = min(self.beats[0], new), max(self.beats[-1], new)
        if previous < self.beats[0] - _HAIR:  # an upbeat's bar has no line to keep, so it needs no odd length
            metre = ending.metre
            lead = [*runs[0].beats[: bisect_left(runs[0].beats, previous - _HAIR)], *changed[0].beats]
            changed[0], previous = Run(metre, lead[len(lead) % metre.beats :]), -math.inf
        return self.of_runs(
            [*runs_between(runs, -math.inf, previous), *changed], span, replace(fixed, kept_until=max(new, 0.0))
        )

    def doubled(self) -> Self:
        if 2 * self.tempo > TEMPO_LIMITS[1]:
            raise SettingError(f"The tempo cannot go above {TEMPO_LIMITS[1]:g} beats a minute.")
        return self._scaled(2)

    def halved(self) -> Self:
        if self.tempo / 2 < TEMPO_LIMITS[0]:
            raise SettingError(f"The tempo cannot go below {TEMPO_LIMITS[0]:g} beats a minute.")
        return self._scaled(0.5)

    def _scaled(self, factor: float) -> Self:
        (metre, opening), *others = self.runs()
        opening = opening[bisect_left(opening, self.first_downbeat - _HAIR) % (2 * metre.beats) :]
        runs = [Run(run.metre, self._resampled(run, factor)) for run in (Run(metre, opening), *others)]
        grid = self.of_runs(runs, (self.beats[0], self.beats[-1]), self.constraints)
        pins = tuple(pin for pin in self.constraints.bar_lines if np.abs(grid.bar_lines(pin, pin) - pin).min() < 0.1)
        tempo = float(np.clip(factor * self.tempo, *TEMPO_LIMITS))
        return replace(grid, constraints=replace(self.constraints, tempo=tempo, bar_lines=pins, kept_until=0.0))

    def _resampled(self, run: Run, factor: float | Fraction) -> list[float]:
        """The run's beats, with `factor` times as many in the same time."""
        steps = np.arange(math.ceil(len(run.beats) * factor)) / float(factor)
        return self.times_at(self.quarters_at(run.beats[0]) + float(run.metre.beat) * steps).tolist()

    def with_beat_moved(self, index: int, time: float) -> Self:
        low = self.beats[index - 1] + _SHORTEST_BEAT if index > 0 else 0.0
        high = self.beats[index + 1] - _SHORTEST_BEAT if index + 1 < len(self.beats) else self.beats[index] + 1
        beats = (*self.beats[:index], min(max(time, low), high), *self.beats[index + 1 :])
        pins = tuple(pin for pin in self.constraints.bar_lines if abs(pin - self.beats[index]) > _SHORTEST_BEAT)
        return replace(
            self, beats=beats, constraints=replace(self.constraints, bar_lines=pins, kept_until=max(beats[-1], 0.0))
        )

    def snapped(self, times: Floats | float, division: float) -> Floats:
        """The nearest multiples of `division` quarter notes, counted from the first bar line of their metre."""
        quarters, starts = self.quarters_at(times), np.array([section.start for section in self.sections], float)
        origin = starts[np.maximum(np.searchsorted(starts, quarters, "right") - 1, 0)]
        return self.times_at(np.rint((quarters - origin) / division) * division + origin)

    def quantised(self, notes: Iterable[Note], division: float, strength: float = 1.0) -> list[Note]:
        """Both ends of each note moved `strength` of the way to the division. No note is squeezed to nothing."""
        notes = list(notes)
        times = np.array([note[:2] for note in notes]).reshape(-1, 2)
        targets = self.snapped(times, division)
        targets[:, 1] = np.maximum(targets[:, 1], self.times_at(self.quarters_at(targets[:, 0]) + division))
        moved = times + strength * (targets - times)
        moved[:, 0] = np.maximum(moved[:, 0], 0)
        return [
            Note(onset, max(offset, onset + 0.01), *note[2:])
            for (onset, offset), note in zip(moved.tolist(), notes, strict=True)
        ]


def runs_between(runs: Iterable[Run], start: float, end: float) -> list[Run]:
    """The beats from `start` seconds up to `end`. The first of them starts a bar."""
    cut = [
        Run(metre, beats[bisect_left(beats, start - _HAIR) : bisect_left(beats, end - _HAIR)]) for metre, beats in runs
    ]
    return [run for run in cut if run.beats]


def tapped_tempo(taps: Iterable[float]) -> float | None:
    """The tempo of the latest unbroken run of taps, once it has three."""
    gaps: list[float] = []
    for earlier, later in pairwise(taps):
        gaps = [*gaps, later - earlier] if later - earlier < 60 / TEMPO_LIMITS[0] else []
    return float(np.clip(60 / max(float(np.mean(gaps[-8:])), 1e-3), *TEMPO_LIMITS)) if len(gaps) >= 2 else None
