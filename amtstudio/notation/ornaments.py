"""Giving quick decorating notes to the note that they decorate, as grace notes, a mordent or a trill."""

from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Bools
from amtstudio.notation.features import Played

_QUICK = 0.16  # seconds from one note of an ornament to the next, at most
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

    for first in sorted(free):
        mains = [row for row in neighbours(first, -1) if not suspected[row] and row not in found]
        main = next((row for row in mains if 0 < abs(pitch[row] - pitch[first]) <= _STEP), None)
        if main is None or first not in free:
            continue
        run = [main, first]
        while following := [row for row in neighbours(run[-1], 1) if row in free and pitch[row] == pitch[run[-2]]]:
            run.append(following[0])
        if len(run) > 2:
            mordent = "mordent" if pitch[first] < pitch[main] else "inverted-mordent"
            found[main] = Ornament([], run[1:], mordent if len(run) == 3 else "trill-mark")
            free -= set(run)

    owners: dict[int, int] = {}
    for row in sorted(free, reverse=True):
        able = [each for each in neighbours(row, 1) if not suspected[each] or each in owners]
        target = min(able, key=lambda each: abs(pitch[each] - pitch[row]) or _LEAP, default=None)
        if target is not None and 0 < abs(pitch[target] - pitch[row]) <= _LEAP:
            main = owners.get(target, target)
            graces = found.setdefault(main, Ornament([], [], "")).graces
            if len(graces) < _MOST_GRACES:
                graces.insert(0, row)
                owners[row] = main
    return found
