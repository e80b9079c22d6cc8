"""One voice's bar as note values: where notes are tied, rests are split, triplets are bracketed and beams run."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

from amtstudio.notation.features import SLOTS
from amtstudio.notation.score import QUARTER, Value, beat_ticks
from amtstudio.rhythm.metre import Metre

_EIGHTH = QUARTER // 2
_PLAIN_VALUES = frozenset(8 * QUARTER >> halvings for halvings in range(10))
# The beats at which the groups of an uneven bar begin.
_GROUPS = {5: (0, 3), 7: (0, 2, 4), 8: (0, 3, 6), 10: (0, 3, 6, 8), 11: (0, 3, 6, 9)}


class Piece(NamedTuple):
    span: int  # the index of the note or rest that it is, or is a part of
    value: Value
    group: int  # pieces with the same number share a beam


class _Triplet(NamedTuple):
    start: int
    end: int


@lru_cache(maxsize=8192)
def written(metre: Metre, edges: tuple[int, ...], rests: tuple[bool, ...]) -> tuple[Piece, ...]:
    """The values of the spans between `edges`, which are slots from the bar line. A pickup's do not start at 0."""
    ticks, levels = beat_ticks(metre) // SLOTS, _levels(metre)
    triplets = [] if metre.compound else list(_triplets(metre, edges))
    pieces: list[tuple[int, Value]] = []
    for span, ((start, end), rest) in enumerate(zip(pairwise(edges), rests, strict=True)):
        cuts = sorted({start, end, *(edge for triplet in triplets for edge in triplet if start < edge < end)})
        for low, high in pairwise(cuts):
            triplet = next((each for each in triplets if each.start <= low < each.end), None)
            origin, scale, tree = 0, 2 * ticks, levels
            if triplet is not None:
                size = triplet.end - triplet.start
                origin, scale, tree = triplet.start, 3 * ticks, [size, *_halvings(size // 3)]
            for left, right in _split(low - origin, high - origin, tree, rest, scale, metre.compound):
                left, right, shown = left + origin, right + origin, (right - left) * scale // 2
                dotted = shown not in _PLAIN_VALUES
                bracket = "" if triplet is None else {triplet.start: "start"}.get(left, "stop" * (right == triplet.end))
                place = (left - edges[0]) * ticks, (right - left) * ticks
                pieces.append(
                    (span, Value(*place, 2 * shown // 3 if dotted else shown, dotted, bool(triplet), bracket))
                )
    return _beamed(pieces, rests, metre, edges[0] * ticks)


def _halvings(size: int) -> list[int]:
    return [size, *_halvings(size // 2)] if size % 2 == 0 else [size]


def _levels(metre: Metre) -> list[int]:
    """The sizes of the bar and of its ever smaller parts."""
    above = [SLOTS * beats for beats in _halvings(metre.beats) if beats > 1]
    return [*above, SLOTS, *_halvings(SLOTS // 3)] if metre.compound else above + _halvings(SLOTS)


def _triplets(metre: Metre, edges: tuple[int, ...]) -> Iterator[_Triplet]:
    """Each covers two beats, one beat or half of one: the longest that reads plainly."""
    covered = 0
    for start in sorted({edge - edge % SLOTS for edge in edges if edge % 3}):
        if start < covered:
            continue
        pair = {edge - start for edge in edges if start < edge < start + 2 * SLOTS}
        inside, half = {edge for edge in pair if edge < SLOTS}, SLOTS // 2
        if pair == {2 * SLOTS // 3, 4 * SLOTS // 3} and start % (2 * SLOTS) == 0 and metre.beats % 2 == 0:
            yield _Triplet(start, covered := start + 2 * SLOTS)
        elif all(edge % 2 == 0 for edge in inside) and half not in inside and start >= edges[0]:
            yield _Triplet(start, start + SLOTS)
        else:
            for low in sorted({edge - edge % half for edge in inside if edge % 3}):
                yield _Triplet(start + low, start + low + half)


def _split(start: int, end: int, levels: list[int], rest: bool, scale: int, compound: bool) -> list[tuple[int, int]]:
    """Cut so that the parts of the bar can be seen. `scale` is twice the written ticks of a slot."""
    length = end - start
    whole, part = next(((a, b) for a, b in pairwise([*levels, 1]) if start // b != (end - 1) // b), (1, 1))
    shown, parts = length * scale // 2, whole // part
    plain = shown in _PLAIN_VALUES
    one_value = plain or (shown % 3 == 0 and 2 * shown // 3 in _PLAIN_VALUES)
    on_parts, opens = start % part == 0 and end % part == 0, start % whole == 0
    if compound and part >= SLOTS:
        clear = on_parts and (not rest or length == whole)
    elif rest:
        clear = length == whole or (opens and (on_parts if compound else not plain and whole <= SLOTS and parts == 2))
    else:
        dotted = 2 * length == 3 * part and (start % part == 0 or (parts == 2 and end % whole == 0))
        syncopated = length == part and 2 * (start % part) == part and not compound
        clear = on_parts or dotted or syncopated
    if length == 1 or (one_value and clear):
        return [(start, end)]
    if start % part:
        cut = start - start % part + part
    elif end % part or rest:
        cut = end - end % part if end % part else start + part
    else:
        cut = start + part * (3 if length > 3 * part else 1)
    return _split(start, cut, levels, rest, scale, compound) + _split(cut, end, levels, rest, scale, compound)


def _beamed(pieces: list[tuple[int, Value]], rests: tuple[bool, ...], metre: Metre, skipped: int) -> tuple[Piece, ...]:
    beat = beat_ticks(metre)
    if beat < QUARTER and not metre.compound:
        starts = [beat * each for each in _GROUPS.get(metre.beats, range(0, metre.beats, 2 + metre.beats % 2))]
    else:
        starts = list(range(0, beat * metre.beats, beat))
    # Plain eighths run on through half a bar of four, or a bar of three. Short notes never share more than a quarter.
    eighths = {value.start + skipped for span, value in pieces if value.length == _EIGHTH and not rests[span]}
    if beat == QUARTER and metre.beats in (3, 4):
        reach = QUARTER * (3 if metre.beats == 3 else 2)
        for low in range(0, beat * metre.beats, reach):
            if eighths.issuperset(range(low, low + reach, _EIGHTH)):
                starts = [start for start in starts if not low < start < low + reach]
    elif beat > QUARTER and not metre.compound:
        busy = {(value.start + skipped) // beat for _, value in pieces if value.base < _EIGHTH or value.triplet}
        starts += [beat * each + beat // 2 for each in busy]
    # A beam takes in all of a triplet, or does not leave it.
    opened, broken = 0, False
    for span, value in pieces:
        if value.bracket == "start":
            opened, broken = value.start, False
        broken |= rests[span] or value.base > _EIGHTH
        if value.bracket == "stop" and broken:
            starts += [opened + skipped, value.start + value.length + skipped]
    inside = [value.start + skipped for _, value in pieces if value.triplet and value.bracket != "start"]
    starts = [start for start in starts if start not in inside]

    def beam_of(index: int) -> int:
        span, value = pieces[index]
        alone = rests[span] or value.base > _EIGHTH
        return -1 - index if alone else sum(start <= value.start + skipped for start in starts)

    beamed = []
    for group, (_, members) in enumerate(groupby(range(len(pieces)), beam_of)):
        spans, values = zip(*(pieces[index] for index in members), strict=True)
        for span, value, beams in zip(spans, values, _beams(values, skipped), strict=True):
            beamed.append(Piece(span, value._replace(beams=beams), group))
    for index, piece in enumerate(beamed):
        if piece.value.bracket == "start":
            last = next(each for each in beamed[index:] if each.value.bracket == "stop")
            beamed[index] = piece._replace(value=piece.value._replace(bare=last.group == piece.group))
    return tuple(beamed)


def _beams(values: tuple[Value, ...], skipped: int) -> Iterator[tuple[str, ...]]:
    counts = [0, *((_EIGHTH // value.base).bit_length() * (len(values) > 1) for value in values), 0]
    for index, value in enumerate(values):
        before, count, after = counts[index : index + 3]
        forward = not before or (after and (value.start + skipped) % (2 * value.length) == 0)
        names = (("forward hook" if forward else "backward hook", "begin"), ("end", "continue"))
        yield tuple(names[before > level][after > level] for level in range(count))
