"""A score played exactly as it is written, at its one tempo."""

from typing import NamedTuple

import numpy as np

from amtstudio.core.note import Note
from amtstudio.notation.score import QUARTER, Score, beat_ticks
from amtstudio.notation.spelling import Key
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.metre import Change

_GRACE = QUARTER // 8  # ticks, taken from before the main note


class Performance(NamedTuple):
    notes: list[Note]
    grid: Grid
    keys: list[tuple[float, Key]]  # each with the time from which it holds


def as_written(score: Score) -> Performance:
    """A pickup's bar is filled up with silence. Swing stays straight, and a trill is its one written note."""
    first = score.bars[0]
    skipped = int(QUARTER * first.metre.length) - first.length if first.number == 0 else 0
    tick = 60 / score.tempo / float(QUARTER * first.metre.beat)
    notes: list[Note] = []
    tied: dict[tuple[int, int, int, int], int] = {}
    for part, staff, measure, voice, event, head, grace in score.heads():
        start, length = skipped + score.bars[measure].start + event.value.start, event.value.length
        if grace is not None:
            start, length = max(start - _GRACE * (len(event.graces) - grace), 0), _GRACE
        elif event.tied_from:
            index = tied[part, staff, voice, head.pitch]
            notes[index] = notes[index]._replace(offset=tick * (start + length))
            continue
        tied[part, staff, voice, head.pitch] = len(notes)
        notes.append(
            head.notes[0]._replace(onset=tick * start, offset=tick * (start + length), pitch=head.pitch, curve=b"")
        )

    beats: list[int] = []
    changes, keys = [], [(0.0, first.key)]
    for before, bar in zip((first, *score.bars), score.bars, strict=False):
        start = 0 if bar is first else skipped + bar.start
        if bar.metre != before.metre:
            changes.append(Change(len(beats), bar.metre))
        if bar.key != before.key:
            keys.append((tick * start, bar.key))
        beats += range(start, end := start + int(QUARTER * bar.metre.length), beat_ticks(bar.metre))
    times = tuple((tick * np.array([*beats, end])).tolist())
    unit = first.metre.unit // 2 if first.metre.compound else first.metre.unit
    return Performance(
        sorted(notes), Grid(times, first.metre.beats, 0, first.metre.compound, unit, tuple(changes)), keys
    )
