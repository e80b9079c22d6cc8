"""Which bars go on which line and page. Sizes are estimates in staff spaces, so that no page needs the others."""

import math
from collections.abc import Iterator
from itertools import pairwise

from amtstudio.notation.score import QUARTER, Score

Page = tuple[range, ...]  # the bars of each line

_NARROWEST, _QUARTER_WIDTH, _WIDENING = 2.15, 3.7, 0.55  # a note's room grows as its length to this power
_ACCIDENTAL, _GRACE, _CLEF, _SIGN, _LETTER = 1.2, 2.0, 3.5, 1.1, 1.35
_BAR_LINE, _NARROWEST_BAR = 1.8, 9.0
_STEM, _BETWEEN_STAVES, _BETWEEN_LINES, _ROW_OF_MARKS = 3.0, 1.5, 3.0, 2.5
TITLE_HEIGHT = 10.5  # with the tempo


def paginate(score: Score, width: float, height: float) -> list[Page]:
    pages: list[list[range]] = [[]]
    room = height - TITLE_HEIGHT
    for line in _lines(score, width):
        needed = _height(score, line)
        if needed > room and pages[-1]:
            pages.append([])
            room = height
        pages[-1].append(line)
        room -= needed
    return [tuple(page) for page in pages]


def _lines(score: Score, width: float) -> list[range]:
    """As evenly filled as they can be, the last one too."""
    widths = [_width(score, bar) for bar in range(len(score.bars))]
    names = (len(score.parts) > 1) * _LETTER * 0.8 * min(max(len(part.name) for part in score.parts), 20)
    best = [(0.0, 0)]
    for end in range(1, len(widths) + 1):
        choices: list[tuple[float, int]] = []
        used = 0.0
        for start in range(end - 1, -1, -1):
            used += widths[start]
            spare = width - used - _CLEF - _SIGN * abs(score.bars[start].key.fifths) - names * (start == 0)
            if spare < 0 and choices:
                break
            choices.append((best[start][0] + spare**2, start))
        best.append(min(choices))
    edges = [len(widths)]
    while edges[-1]:
        edges.append(best[edges[-1]][1])
    return [range(start, end) for start, end in pairwise(reversed(edges))]


def _width(score: Score, index: int) -> float:
    bar, before = score.bars[index], score.bars[max(index - 1, 0)]
    extra = {0: 0.0}  # before each column
    changes = _CLEF * (index == 0 or bar.metre != before.metre)
    changes += _SIGN * (abs(bar.key.fifths) + abs(before.key.fifths)) * (bar.key != before.key)
    for measures in (measures for part in score.parts for measures in part.staves):
        changes += _CLEF * (index > 0 and measures[index].clef is not measures[index - 1].clef)
        for event in (event for voice in measures[index].voices for event in voice):
            room = _ACCIDENTAL * min(sum(head.accidental for head in event.heads), 2) + _GRACE * len(event.graces)
            extra[event.value.start] = max(extra.get(event.value.start, 0.0), room)
    gaps = (later - earlier for earlier, later in pairwise([*sorted(extra), bar.length]))
    notes = sum(max(_QUARTER_WIDTH * math.pow(gap / QUARTER, _WIDENING), _NARROWEST) for gap in gaps)
    symbols = sum(_LETTER * (len(str(chord)) + 2) for _, chord in bar.chords)
    return max(notes + sum(extra.values()), symbols, _NARROWEST_BAR * bool(bar.number)) + changes + _BAR_LINE


def _height(score: Score, line: range) -> float:
    bars = score.bars[line.start : line.stop]
    start, end = bars[0].start, bars[-1].start + bars[-1].length
    rows = int(any(bar.chords for bar in bars))
    rows += sum(any(down < end and up > start for down, up in part.pedal) for part in score.parts)
    return sum(_staff_heights(score, line)) + _ROW_OF_MARKS * rows + _BETWEEN_LINES


def _staff_heights(score: Score, line: range) -> Iterator[float]:
    for measures in (measures for part in score.parts for measures in part.staves):
        top, bottom = 4.0, -4.0
        for clef, voices in measures[line.start : line.stop]:
            for event in (event for voice in voices for event in voice if event.heads):
                top = max(top, (event.heads[-1].spelt.step - clef.middle) / 2 + _STEM * (event.stem == "up"))
                bottom = min(bottom, (event.heads[0].spelt.step - clef.middle) / 2 - _STEM * (event.stem == "down"))
        yield top - bottom + _BETWEEN_STAVES
