"""Where beats and bars lie in seconds and in quarter notes. `Grid` adds the ways to change them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from amtstudio.core.arrays import Bools, Floats
from amtstudio.core.errors import SettingError
from amtstudio.rhythm.constraints import LATEST_SECONDS, Constraints
from amtstudio.rhythm.metre import Bar, Change, Metre

# MIDI can hold no beat much longer than this.
_BEAT_LIMITS = (0.025, 8.0)  # seconds
_HAIR = 1e-6


class Section(NamedTuple):
    """A run of bars in one metre."""

    beat: int  # the index of the beat at its first bar line
    start: Fraction  # the same place, in quarter notes
    metre: Metre
    beats_per_bar: int

    @property
    def quarters_per_beat(self) -> Fraction:
        return self.metre.length / self.beats_per_bar


class Run(NamedTuple):
    """Beats in seconds, from a bar line on, in one metre. The last bar may be cut short."""

    metre: Metre
    beats: list[float]


@dataclass(frozen=True)
class Timeline:
    """Beats go on at the first and last tempo beyond those that are listed, and bars in the first and last metre.

    Quarter notes are counted from the first bar line among the listed beats.
    """

    beats: tuple[float, ...]
    beats_per_bar: int = 4
    downbeat: int = 0  # the index of a beat that starts a bar
    compound: bool = False  # whether the beat is dotted, as in 6/8
    beat_unit: int = 4  # the beat's note value without its dot: 4 in 3/4 and 6/8, 2 in 2/2
    changes: tuple[Change, ...] = ()  # the fields above describe the bars before the first of these
    constraints: Constraints = field(default_factory=Constraints)

    def __post_init__(self) -> None:
        gaps = np.diff(self.beats)
        if not len(gaps) or not (gaps.min() >= _BEAT_LIMITS[0] and gaps.max() <= _BEAT_LIMITS[1]):
            raise SettingError("Beats must be in order, and from 0.025 to 8 seconds apart.")
        if not 1 <= self.beats_per_bar <= 16:
            raise SettingError("A bar must have from 1 to 16 beats.")
        if max(-self.beats[0], self.beats[-1]) > LATEST_SECONDS:
            raise SettingError("Beats must lie within the recording.")
        starts = [section.beat for section in self.sections]
        if any(later <= earlier for earlier, later in pairwise(starts)) or (
            self.changes and starts[-1] >= len(self.beats)
        ):
            raise SettingError("Changes of metre must be in order, on beats after the first bar line.")

    @classmethod
    def of_runs(cls, runs: Sequence[Run], span: tuple[float, float], constraints: Constraints) -> Self:
        """The runs end to end, less the beats outside `span` seconds that the bars can do without."""
        beats: list[float] = []
        changes: list[Change] = []
        for metre, times in runs:
            if times and not (
                changes and changes[-1].metre == metre and (len(beats) - changes[-1].beat) % metre.beats == 0
            ):
                changes.append(Change(len(beats), metre))
            beats += times
        first = min(bisect_left(beats, span[0] - _HAIR), len(beats) - 2)
        last = max(bisect_right(beats, span[1] + _HAIR), first + 2)
        (line, metre), *later = changes[sum(each.beat <= first for each in changes) - 1 :]
        later = [each for each in later if each.beat < last]
        if later and first + (line - first) % metre.beats >= later[0].beat:
            first -= (first - line) % metre.beats
        return cls(
            tuple(beats[first:last]),
            metre.beats,
            (line - first) % metre.beats,
            metre.compound,
            metre.unit // 2 if metre.compound else metre.unit,
            tuple(Change(beat - first, each) for beat, each in later),
            constraints,
        )

    def runs(self, first_time: float = math.inf, last_time: float = -math.inf) -> list[Run]:
        """Whole bars, that reach two bars beyond both the listed beats and these times."""
        low = min(float(self.quarters_at(min(first_time, self.beats[0]))), 0.0)
        high = float(self.quarters_at(max(last_time, self.beats[-1])))
        starts = [section.start for section in self.sections]
        opening, (_, closing, metre, _) = self.metre.length, self.sections[-1]
        starts[0] = opening * (math.floor(low / opening) - 2)
        starts.append(closing + metre.length * (math.floor((high - closing) / metre.length) + 3))
        return [
            Run(section.metre, self.times_at(np.arange(float(start), end - _HAIR, float(section.metre.beat))).tolist())
            for section, (start, end) in zip(self.sections, pairwise(starts), strict=True)
        ]

    @cached_property
    def _times(self) -> Floats:
        return np.array(self.beats)

    @cached_property
    def sections(self) -> tuple[Section, ...]:
        sections = [Section(self.downbeat % self.beats_per_bar, Fraction(0), self.metre, self.beats_per_bar)]
        for beat, metre in self.changes:
            last = sections[-1]
            sections.append(Section(beat, last.start + (beat - last.beat) * last.quarters_per_beat, metre, metre.beats))
        return tuple(sections)

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        """Beats and quarter notes, between which each is linear in the other."""
        first, last = self.sections[0], self.sections[-1]
        knots = [(section.beat, section.start) for section in self.sections]
        knots = [
            (first.beat - 1, -first.quarters_per_beat),
            *knots,
            (last.beat + 1, last.start + last.quarters_per_beat),
        ]
        beats, quarters = np.array(knots, float).T
        return beats, quarters

    @property
    def tempo(self) -> float:
        return 60 / float(np.median(np.diff(self._times)))

    @property
    def quarters_per_beat(self) -> float:
        return float(self.sections[0].quarters_per_beat)

    @property
    def metre(self) -> Metre:
        """The first."""
        return Metre(*self.signature)

    @property
    def signature(self) -> tuple[int, int]:
        return (3 * self.beats_per_bar, 2 * self.beat_unit) if self.compound else (self.beats_per_bar, self.beat_unit)

    @property
    def first_downbeat(self) -> float:
        return float(self.time_at(self.downbeat % self.beats_per_bar))

    def beat_at(self, time: Floats | float) -> Floats:
        return _through(np.asarray(time, float), self._times, np.arange(len(self.beats), dtype=float))

    def time_at(self, beat: Floats | float) -> Floats:
        return _through(np.asarray(beat, float), np.arange(len(self.beats), dtype=float), self._times)

    def quarters_at(self, times: Floats | float) -> Floats:
        return _through(self.beat_at(times), *self._knots)

    def times_at(self, quarters: Floats | float) -> Floats:
        return self.time_at(_through(np.asarray(quarters, float), *self._knots[::-1]))

    def bars(self, first_time: float, last_time: float) -> list[Bar]:
        """From the bar that holds the one time to the bar that holds the other. A bar line starts its bar."""
        low, high = (float(self.quarters_at(time)) + _HAIR for time in (first_time, max(first_time, last_time)))
        bars = []
        for section, following in zip(self.sections, [*self.sections[1:], None], strict=True):
            length = section.metre.length
            index = math.floor((low - section.start) / length)
            start = section.start + length * (index if section is self.sections[0] else max(index, 0))
            count = math.floor((high - start) / length) + 1
            if following is not None:
                count = min(count, math.ceil((following.start - start) / length)) if low < following.start else 0
            bars += [Bar(start + length * place, length, section.metre) for place in range(count)]
            if following is not None and count > 0:
                bars[-1] = bars[-1]._replace(length=min(length, following.start - bars[-1].start))
        return bars

    def bar_lines(self, first_time: float, last_time: float) -> Floats:
        """In seconds: the start of each of `bars`, and the end of the last."""
        bars = self.bars(first_time, last_time)
        return self.times_at(np.array([*(bar.start for bar in bars), bars[-1].start + bars[-1].length], float))

    def clicks(self, first_time: float, last_time: float) -> tuple[Floats, Bools]:
        """The times of the beats in a span, and which of them start bars."""
        index = np.arange(math.ceil(self.beat_at(first_time) - _HAIR), math.floor(self.beat_at(last_time) + _HAIR) + 1)
        lines, counts = np.array([(section.beat, section.beats_per_bar) for section in self.sections]).T
        section = np.maximum(np.searchsorted(lines, index, "right") - 1, 0)
        return self.time_at(index.astype(float)), (index - lines[section]) % counts[section] == 0

    def to_json(self) -> dict[str, Any]:
        return {
            "beats": list(self.beats),
            "beats_per_bar": self.beats_per_bar,
            "downbeat": self.downbeat,
            "compound": self.compound,
            "beat_unit": self.beat_unit,
            "changes": [[beat, str(metre)] for beat, metre in self.changes],
            "constraints": self.constraints.to_json(),
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        return cls(
            tuple(map(float, saved["beats"])),
            int(saved["beats_per_bar"]),
            int(saved["downbeat"]),
            bool(saved["compound"]),
            int(saved.get("beat_unit", 4)),
            tuple(Change(int(beat), Metre.parse(str(metre))) for beat, metre in saved.get("changes", ())),
            Constraints.from_json(saved["constraints"]) if "constraints" in saved else Constraints(),
        )


def _through(values: Floats, xs: Floats, ys: Floats) -> Floats:
    """Linear interpolation that carries the end slopes on."""
    index = np.clip(np.searchsorted(xs, values, "right") - 1, 0, len(xs) - 2)
    return ys[index] + (values - xs[index]) * (ys[index + 1] - ys[index]) / (xs[index + 1] - xs[index])
