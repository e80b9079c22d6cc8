"""A score as a tree of immutable values: parts, their staves, each staff's measures, and their voices.

Places and lengths are whole ticks, so they are exact. Within a measure they count from its start.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from amtstudio.core.note import Note
from amtstudio.notation.chords import Chord
from amtstudio.notation.spelling import Key, Spelt
from amtstudio.rhythm.metre import Metre

QUARTER = 192  # ticks


@cache
def beat_ticks(metre: Metre) -> int:
    return int(QUARTER * metre.beat)


class Clef(Enum):
    """The sign, its line, the octaves that it sounds below that, and the step (as `Spelt.step`) of the middle line."""

    TREBLE = "G", 2, 0, 34
    OTTAVA = "G", 2, 0, 41  # the treble clef, under an 8va line
    TENOR = "G", 2, -1, 27
    ALTO = "C", 3, 0, 28
    BASS = "F", 4, 0, 22
    DOUBLE_BASS = "F", 4, -1, 15
    PERCUSSION = "percussion", 2, 0, 34

    def __init__(self, sign: str, line: int, octave: int, middle: int) -> None:
        self.sign, self.line, self.octave, self.middle = sign, line, octave, middle


class Head(NamedTuple):
    notes: tuple[Note, ...]  # the note that it stands for, then any that it takes in, such as a trill's
    pitch: int  # after transposing; for a drum, the General MIDI drum
    spelt: Spelt  # for a drum, its place on the staff
    accidental: bool = False  # whether one is printed


class Value(NamedTuple):
    """A written note value, in its place."""

    start: int
    length: int
    base: int  # ticks of the plain value, before any dot or triplet
    dotted: bool = False
    triplet: bool = False
    bracket: str = ""  # "start" or "stop" at the ends of a triplet
    beams: tuple[str, ...] = ()  # as MusicXML names them, from the outermost
    bare: bool = False  # whether a beam spans the triplet that starts here, so that no bracket is drawn


class Event(NamedTuple):
    """A note, a chord or, with no heads, a rest."""

    value: Value
    heads: tuple[Head, ...] = ()  # from the lowest
    stem: str = ""  # "up" or "down"
    tied_from: bool = False
    tied_on: bool = False
    hidden: bool = False  # a second voice's silence
    graces: tuple[Head, ...] = ()
    ornament: str = ""  # as MusicXML names it


class Measure(NamedTuple):
    """One bar of one staff."""

    clef: Clef
    voices: tuple[tuple[Event, ...], ...]  # the upper and the lower, either of which may be empty


class Bar(NamedTuple):
    number: int  # 0 for a pickup
    start: int  # ticks from the start of the score
    length: int  # short of the metre's in a pickup, and in the last bar that makes it up
    metre: Metre
    key: Key
    onset: float  # seconds in the recording
    offset: float
    chords: tuple[tuple[int, Chord], ...] = ()  # the symbols that are printed


class Part(NamedTuple):
    name: str
    program: int
    drum: bool
    staves: tuple[tuple[Measure, ...], ...]
    pedal: tuple[tuple[int, int], ...] = ()  # down and up, in ticks from the start of the score


class Placed(NamedTuple):
    """A head, and where it is. Each number is an index."""

    part: int
    staff: int
    bar: int
    voice: int
    event: Event
    head: Head
    grace: int | None = None

    @property
    def id(self) -> str:
        """Its name in MusicXML and on engraved pages. An edit elsewhere leaves it the same."""
        name = f"n{self.part}-{self.staff}-{self.bar}-{self.voice}-{self.event.value.start}-{self.head.pitch}"
        return name if self.grace is None else f"{name}-{self.grace}"


@dataclass(frozen=True)
class Score:
    title: str
    tempo: int  # of the first metre's beats, a minute
    swing: bool
    bars: tuple[Bar, ...]  # at least one
    parts: tuple[Part, ...]  # at least one

    def heads(self, bars: range | None = None) -> Iterator[Placed]:
        for part, each in enumerate(self.parts):
            for staff, measures in enumerate(each.staves):
                for bar in range(len(self.bars)) if bars is None else bars:
                    for voice, events in enumerate(measures[bar].voices):
                        for event in events:
                            for grace, head in enumerate(event.graces):
                                yield Placed(part, staff, bar, voice, event, head, grace)
                            for head in event.heads:
                                yield Placed(part, staff, bar, voice, event, head)

    def places_of(self, note: Note) -> list[Placed]:
        """Several for a tied note, and none for a note that is not shown."""
        return self._places.get(note, [])

    def bar_at(self, time: float) -> int:
        """The index of the bar that sounds at `time`, or of the nearest."""
        return max(int(np.searchsorted(self._onsets, time, "right")) - 1, 0)

    @cached_property
    def _onsets(self) -> np.ndarray:
        return np.array([bar.onset for bar in self.bars])

    @cached_property
    def _places(self) -> dict[Note, list[Placed]]:
        places = defaultdict(list)
        for placed in self.heads():
            for note in placed.head.notes:
                places[note].append(placed)
        return dict(places)
