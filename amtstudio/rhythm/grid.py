"""Beats and bars, laid over time in seconds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.errors import SettingError
from amtstudio.core.note import Note
from amtstudio.rhythm.constraints import LATEST_SECONDS, Constraints
from amtstudio.rhythm.constraints import TEMPO_LIMITS as TEMPO_LIMITS
from amtstudio.rhythm.metre import Bar as Bar
from amtstudio.rhythm.metre import Change
from amtstudio.rhythm.metre import Metre as Metre

# A beat can be dragged no closer to its neighbours than this, and MIDI can hold no beat much longer than the other.
_SHORTEST_BEAT, _LONGEST_BEAT = 0.05, 8.0

# Quantising divisions, in quarter notes.
DIVISIONS = {"1/4": 1.0, "1/8": 1 / 2, "1/8 triplet": 1 / 3, "1/16": 1 / 4, "1/16 triplet": 1 / 6, "1/32": 1 / 8}


class Section(NamedTuple):
    """A run of bars in one metre."""

    beat: int  # the index of the beat at its first bar line
    start: Fraction  # the same place, in quarter notes
    metre: Metre
    beats_per_bar: int

    @property
    def quarters_per_beat(self) -> Fraction:
        return self.metre.length / self.beats_per_bar


@dataclass(frozen=True)
class Grid:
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
        if not len(gaps) or not (gaps.min() >= _SHORTEST_BEAT / 2 and gaps.max() <= _LONGEST_BEAT):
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
    def steady(cls, tempo: float, through: float, duration: float) -> Self:
        """A constant tempo in beats a minute, with a downbeat at `through` seconds."""
        if not TEMPO_LIMITS[0] <= tempo <= TEMPO_LIMITS[1]:
            raise SettingError(f"The tempo must be from {TEMPO_LIMITS[0]:g} to {TEMPO_LIMITS[1]:g} beats a minute.")
        period = 60 / tempo
        before = int(through / period)
        count = before + max(2, int((duration - through) / period) + 2)
        return cls(tuple((through + period * (np.arange(count) - before)).tolist()), downbeat=before)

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
        low, high = (float(self.quarters_at(time)) + 1e-6 for time in (first_time, max(first_time, last_time)))
        bars = []
        for section, following in pairwise([*self.sections, None]):
            length = section.metre.length
            index = math.floor((low - section.start) / length)
            start = section.start + length * (index if section is self.sections[0] else max(index, 0))
            end = math.inf if following is None else following.start
            while low < end and start < end and start <= high:
                bars.append(
                    Bar(start, length if following is None else min(length, following.start - start), section.metre)
                )
                start += length
        return bars

    def with_signature(self, numerator: int, denominator: int) -> Self:
        metre = Metre(numerator, denominator)
        unit = denominator // 2 if metre.compound else denominator
        return replace(self, beats_per_bar=metre.beats, compound=metre.compound, beat_unit=unit, changes=())

    def with_tempo(self, tempo: float, duration: float, downbeat: float | None = None) -> Self:
        """A constant tempo, keeping the metre, and the first downbeat unless another is given."""
        steady = self.steady(tempo, max(self.first_downbeat, 0.0) if downbeat is None else downbeat, duration)
        return replace(steady, beats_per_bar=self.beats_per_bar, compound=self.compound, beat_unit=self.beat_unit)

    def with_downbeat_near(self, time: float) -> Self:
        return replace(self, downbeat=round(float(self.beat_at(time))) % self.beats_per_bar)

    def doubled(self) -> Self:
        if 2 * self.tempo > TEMPO_LIMITS[1]:
            raise SettingError(f"The tempo cannot go above {TEMPO_LIMITS[1]:g} beats a minute.")
        beats = self.time_at(np.arange(2 * len(self.beats) - 1) / 2)
        return replace(self, beats=tuple(beats.tolist()), downbeat=2 * (self.downbeat % self.beats_per_bar))

    def halved(self) -> Self:
        if self.tempo / 2 < TEMPO_LIMITS[0]:
            raise SettingError(f"The tempo cannot go below {TEMPO_LIMITS[0]:g} beats a minute.")
        downbeat = self.downbeat % self.beats_per_bar
        beats = self.time_at(np.arange(downbeat % 2, len(self.beats) + 2, 2, dtype=float))
        return replace(self, beats=tuple(beats.tolist()), downbeat=downbeat // 2)

    def with_beat_moved(self, index: int, time: float) -> Self:
        low = self.beats[index - 1] + _SHORTEST_BEAT if index > 0 else 0.0
        high = self.beats[index + 1] - _SHORTEST_BEAT if index + 1 < len(self.beats) else self.beats[index] + 1
        return replace(self, beats=(*self.beats[:index], min(max(time, low), high), *self.beats[index + 1 :]))

    def snapped(self, times: Floats | float, division: float) -> Floats:
        """The nearest multiples of `division` quarter notes, counted from a downbeat."""
        step = division / self.quarters_per_beat
        return self.time_at(np.rint((self.beat_at(times) - self.downbeat) / step) * step + self.downbeat)

    def quantised(self, notes: Iterable[Note], division: float, strength: float = 1.0) -> list[Note]:
        """Both ends of each note moved `strength` of the way to the division. No note is squeezed to nothing."""
        notes = list(notes)
        times = np.array([note[:2] for note in notes]).reshape(-1, 2)
        targets = self.snapped(times, division)
        shortest = self.time_at(self.beat_at(targets[:, 0]) + division / self.quarters_per_beat)
        targets[:, 1] = np.maximum(targets[:, 1], shortest)
        moved = times + strength * (targets - times)
        moved[:, 0] = np.maximum(moved[:, 0], 0)
        return [
            Note(onset, max(offset, onset + 0.01), *note[2:])
            for (onset, offset), note in zip(moved.tolist(), notes, strict=True)
        ]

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


def tapped_tempo(taps: Iterable[float]) -> float | None:
    """The tempo of the latest unbroken run of taps, once it has three."""
    gaps: list[float] = []
    for earlier, later in pairwise(taps):
        gaps = [*gaps, later - earlier] if later - earlier < 60 / TEMPO_LIMITS[0] else []
    return float(np.clip(60 / max(float(np.mean(gaps[-8:])), 1e-3), *TEMPO_LIMITS)) if len(gaps) >= 2 else None


def _through(values: Floats, xs: Floats, ys: Floats) -> Floats:
    """Linear interpolation that carries the end slopes on."""
    index = np.clip(np.searchsorted(xs, values) - 1, 0, len(xs) - 2)
    return ys[index] + (values - xs[index]) * (ys[index + 1] - ys[index]) / (xs[index + 1] - xs[index])
