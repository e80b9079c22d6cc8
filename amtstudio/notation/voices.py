"""Sharing a staff's notes between an upper and a lower voice."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from amtstudio.notation.features import SLOTS
from amtstudio.notation.score import Head

UPPER, LOWER = 0, 1


@dataclass(slots=True)
class Struck:
    """Notes that start and end together, in slots, before they are cut into values."""

    start: int
    end: int
    heads: tuple[Head, ...]  # from the lowest
    graces: tuple[Head, ...] = ()
    ornament: str = ""
    voice: int | None = None  # until something overlaps it

    @property
    def height(self) -> float:
        return (self.heads[0].pitch + self.heads[-1].pitch) / 2


def into_voices(chords: Sequence[Struck]) -> tuple[list[Struck], list[Struck]]:
    """`chords` are in order of start and then height, at most two to a start. A third voice cuts one short."""
    sounding: list[Struck] = []
    for start, group in groupby(chords, lambda chord: chord.start):
        new, before = list(group), sounding
        held = [chord for chord in sounding if chord.end > start]
        if len(new) == 2:
            new[0].voice, new[1].voice, kept = LOWER, UPPER, None
        else:
            kept = _goes_on(held, new[0])
            if kept is not None:
                if kept.voice is None:
                    kept.voice = UPPER if kept.height > new[0].height else LOWER
                new[0].voice = 1 - kept.voice
            elif start % SLOTS and before:  # a line stays under its beam
                new[0].voice = min(before, key=lambda chord: abs(chord.height - new[0].height)).voice
        for chord in held:
            if chord is not kept:
                chord.end = start
        sounding = new if kept is None else [kept, *new]
    return [chord for chord in chords if chord.voice != LOWER], [chord for chord in chords if chord.voice == LOWER]


def _goes_on(held: list[Struck], new: Struck) -> Struck | None:
    """The one that sounds on beside `new`: the furthest from it, of those that it neither crosses nor strikes again."""
    if not held:
        return None
    pitches = {head.pitch for head in new.heads}
    able = [
        chord
        for chord in held
        if chord.voice != (LOWER if chord.height > new.height else UPPER)
        and pitches.isdisjoint(head.pitch for head in chord.heads)
    ]
    return max(able, key=lambda chord: abs(chord.height - new.height), default=None)
