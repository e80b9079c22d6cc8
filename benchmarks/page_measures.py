"""The figures of docs/bars.md and docs/score.md, as shares of 1. They are taken from exported files."""

import json
from pathlib import Path
from typing import NamedTuple

import mir_eval
import music21
import numpy as np

from amtstudio.rhythm.metre import Metre

_BEAT_TOLERANCE = 0.07  # seconds
_SAME_VALUE = 0.01  # quarter notes
_SCALES = 2.0 ** np.arange(-2, 3)  # a piece may be written in longer or shorter values throughout


class Written(NamedTuple):
    """Places and lengths are in quarter notes."""

    place: float
    pitch: int
    length: float
    letter: str
    staff: int


def beat_f(true: np.ndarray, found: np.ndarray, span: tuple[float, float]) -> float:
    inside = found[(span[0] - _BEAT_TOLERANCE < found) & (found < span[1] + _BEAT_TOLERANCE)]
    return mir_eval.beat.f_measure(true, inside, _BEAT_TOLERANCE)


def same_kind(first: Metre, second: Metre) -> bool:
    """In two or four, in three, or compound."""
    return len({"compound" if metre.compound else metre.count == 3 for metre in (first, second)}) == 1


def sheet_figures(labels: Path, sheet: Path) -> dict[str, float]:
    printed, (fifths, found) = json.loads(labels.read_text(encoding="utf-8")), _read(sheet)
    true = [Written(*row) for row in printed["notes"]]
    pairs = _in_common(true, found)
    gaps = np.diff([(left.place, right.place) for left, right in pairs], axis=0)
    gaps = gaps[(gaps > 0).any(axis=1)]  # those inside a chord say nothing
    rhythms = [np.mean(np.abs(gaps @ (1, -scale)) < _SAME_VALUE) for scale in _SCALES]
    scale = _SCALES[np.argmax(rhythms)]
    return {
        "written": 2 * len(pairs) / (len(true) + len(found)),
        "rhythm": max(rhythms),
        "length": np.mean([abs(left.length - scale * right.length) < _SAME_VALUE for left, right in pairs]),
        "staff": np.mean([left.staff == right.staff for left, right in pairs]),
        "spelling": np.mean([left.letter == right.letter for left, right in pairs]),
        "key": printed["fifths"] == fifths,
    }


def _read(sheet: Path) -> tuple[int, list[Written]]:
    """The first key signature, and the notes with their ties added up."""
    staves = [staff.stripTies().flatten() for staff in music21.converter.parse(sheet, forceSource=True).parts]
    notes = [
        Written(round(float(chord.offset), 3), pitch.midi, float(chord.quarterLength), pitch.step, number)
        for number, staff in enumerate(staves, 1)
        for chord in staff.notes
        for pitch in chord.pitches
        if chord.quarterLength > 0
    ]
    return staves[0].getElementsByClass("KeySignature")[0].sharps, sorted(notes)


def _in_common(true: list[Written], found: list[Written]) -> list[tuple[Written, Written]]:
    """A longest common subsequence of their pitches."""
    same = np.equal.outer([note.pitch for note in true], [note.pitch for note in found])
    longest = [np.zeros(len(found) + 1, int)]
    for row in same:
        longest.append(np.maximum.accumulate(np.maximum(longest[-1], np.append(0, longest[-1][:-1] + row))))
    pairs, column = [], len(found)
    for row in reversed(range(len(true))):
        if (count := longest[row + 1][column]) > longest[row][column]:
            column = int(np.searchsorted(longest[row + 1], count)) - 1
            pairs.insert(0, (true[row], found[column]))
    return pairs


def chord_share(labels: Path, exported: Path) -> float:
    """Of the time with a true chord, the share with the right root and third."""
    true, found = (mir_eval.io.load_labeled_intervals(str(path)) for path in (labels, exported))
    found = mir_eval.util.adjust_intervals(*found, true[0].min(), true[0].max(), "N", "N")
    spans, *names = mir_eval.util.merge_labeled_intervals(*true, *found)
    return mir_eval.chord.weighted_accuracy(mir_eval.chord.thirds(*names), np.diff(spans).ravel())
