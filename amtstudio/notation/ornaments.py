"""Giving quick decorating notes to the note that they decorate, as grace notes, a mordent or a trill."""

from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Bools
from amtstudio.notation.features import Played

_QUICK = 0.16  # seconds from one note of an ornament to the next, at most
_TRILLED = 0.1  # the same, for a note that is not itself suspected
_SUSPECTED_SHARE = 0.3
_STEP, _LEAP = 2, 12  # semitones
_MOST_GRACES = 4


class Ornament(NamedTuple):
    """Notes are known by their rows."""

    graces: list[int]
    shaken: list[int]  # those that the sign stands for
    sign: str  # as MusicXML names it


def attach(played: Played, suspected: Bools) -> dict[int, Ornament]:
    """The ornaments of each main note. A suspect that is in none is an ordinary note."""
    if not suspected.any():
        return {}
    onset, pitch, free = played.onset.tolist(), played.pitch.tolist(), set(np.flatnonzero(suspected).tolist())
    found: dict[int, Ornament] = {}

    def neighbours(row: int, way: int) -> list[int]:
        end = int(np.searchsorted(played.onset, onset[row] + way * _QUICK))
        return list(range(row + 1, end) if way > 0 else range(row - 1, end - 1, -1))

    def alternation(run: list[int], way: int) -> list[int]:
        """Carried on from its last two notes. A long trill's notes are not all suspected."""
        for row in neighbours(run[-1], way):
            quick = abs(onset[row] - onset[run[-1]]) < _TRILLED
            if pitch[row] == pitch[run[-2]] and row not in taken and (row in free or quick):
                return [row]
        return []

    taken: set[int] = set()
    for first in sorted(free):
        able = [row for row in neighbours(first, -1) if 0 < abs(pitch[row] - pitch[first]) <= _STEP]
        if first in taken or not able or able[0] in taken:
            continue
        run = [first, able[0]]
        for way in (-1, 1):
            while more := alternation(run, way):
                run += more
            run.reverse()
        run.reverse()
        if len(run) > 2 and len(free.intersection(run)) >= _SUSPECTED_SHARE * len(run):
            mordent = "mordent" if pitch[run[1]] < pitch[run[0]] else "inverted-mordent"
            found[run[0]] = Ornament([], run[1:], mordent if len(run) == 3 else "trill-mark")
            taken.update(run)
    free -= taken

    owners: dict[int, int] = {}
    for row in sorted(free, reverse=True):
        able = [
            each
            for each in neighbours(row, 1)
            if each in found or each in owners or not (each in free or each in taken)
        ]
        target = min(able, key=lambda each: abs(pitch[each] - pitch[row]) or _LEAP, default=None)
        if target is not None and 0 < abs(pitch[target] - pitch[row]) <= _LEAP:
            main = owners.get(target, target)
            graces = found.setdefault(main, Ornament([], [], "")).graces
            if len(graces) < _MOST_GRACES:
                graces.insert(0, row)
                owners[row] = main
    return found
