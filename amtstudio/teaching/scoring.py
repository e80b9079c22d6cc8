"""How close one list of notes is to another. The figures agree with mir_eval's."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Bools, Ints
from amtstudio.core.note import HI_HAT, KICK, SNARE, Note

ONSET_TOLERANCE = 0.05
FRAME_RATE = 100
_DRUM_FAMILIES = {35: KICK, 37: SNARE, 40: SNARE, 44: HI_HAT, 46: HI_HAT}


class Matching(NamedTuple):
    hits: list[Note]  # found, and in the reference
    misses: list[Note]
    false: list[Note]


class Accuracy(NamedTuple):
    precision: float
    recall: float
    f: float

    @classmethod
    def of(cls, right: float, found: float, true: float) -> "Accuracy":
        return cls(
            right / found if found else 0.0, right / true if true else 0.0, 2 * right / (found + true) if right else 0.0
        )


class FrameErrors(NamedTuple):
    """Grindlay and Ellis's five measures. The errors are shares of the reference's sounding cells."""

    accuracy: float  # TP / (TP + FP + FN)
    total: float
    substitution: float
    miss: float
    false_alarm: float


class Scores(NamedTuple):
    matching: Matching
    notes: Accuracy
    frames: Accuracy
    errors: FrameErrors


def match_notes(reference: Sequence[Note], found: Sequence[Note]) -> Matching:
    """Pair notes of one pitch whose onsets are within 50 ms. Taken in order of time, this pairs the most."""
    lanes: dict[tuple[int, bool], tuple[list[Note], list[Note]]] = defaultdict(lambda: ([], []))
    for side, notes in enumerate((reference, found)):
        for note in sorted(notes):
            lanes[_DRUM_FAMILIES.get(note.pitch, note.pitch) if note.drum else note.pitch, note.drum][side].append(note)
    matching = Matching([], [], [])
    for true, guessed in lanes.values():
        index = 0
        for note in true:
            while index < len(guessed) and round(note.onset - guessed[index].onset, 4) > ONSET_TOLERANCE:
                matching.false.append(guessed[index])
                index += 1
            if index < len(guessed) and round(guessed[index].onset - note.onset, 4) <= ONSET_TOLERANCE:
                matching.hits.append(guessed[index])
                index += 1
            else:
                matching.misses.append(note)
        matching.false.extend(guessed[index:])
    return matching


def _roll(notes: Sequence[Note], frames: int) -> Bools:
    cells = np.zeros((128, frames), bool)
    for note in notes:
        if not note.drum:
            cells[note.pitch, round(note.onset * FRAME_RATE) : round(note.offset * FRAME_RATE)] = True
    return cells


def _count(cells: Bools) -> Ints:
    return cells.view(np.uint8).sum(axis=0, dtype=np.uint8).astype(int)


def frame_scores(reference: Sequence[Note], found: Sequence[Note]) -> tuple[Accuracy, FrameErrors]:
    frames = round(max((note.offset for note in (*reference, *found)), default=0) * FRAME_RATE) + 1
    true_cells, found_cells = _roll(reference, frames), _roll(found, frames)
    true, guessed, right = _count(true_cells), _count(found_cells), _count(true_cells & found_cells)
    errors = (
        np.maximum(true, guessed) - right,
        np.minimum(true, guessed) - right,
        np.maximum(true - guessed, 0),
        np.maximum(guessed - true, 0),
    )
    shares = (float(each.sum() / true.sum()) if true.any() else 0.0 for each in errors)
    accuracy = float(right.sum() / max((true + guessed - right).sum(), 1))
    return Accuracy.of(int(right.sum()), int(guessed.sum()), int(true.sum())), FrameErrors(accuracy, *shares)


def score(reference: Sequence[Note], found: Sequence[Note]) -> Scores:
    matching = match_notes(reference, found)
    return Scores(
        matching, Accuracy.of(len(matching.hits), len(found), len(reference)), *frame_scores(reference, found)
    )
