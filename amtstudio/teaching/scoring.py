"""How close one list of notes is to another. The figures agree with mir_eval's."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Ints
from amtstudio.core.errors import LimitError
from amtstudio.core.note import HI_HAT, KICK, SNARE, Note

ONSET_TOLERANCE = 0.05
OFFSET_SHARE = 0.2  # of the true note's length, if that is more than the onset's tolerance
FRAME_RATE = 100
_JUDGED_AFTER_THE_END = 1.0  # seconds, by `summary`
_NOTE_DIGITS, _HIT_DIGITS = 4, 12  # mir_eval rounds the distances between notes, but not between events
_MAX_PAIRS = 10_000_000
_NAMES_NO_INSTRUMENT = re.compile(r"(notes|source|track)? ?\d*")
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
    sources: dict[str, FrameErrors]  # for each of the reference's tracks, if it has several


def match_notes(reference: Sequence[Note], found: Sequence[Note], digits: int = _NOTE_DIGITS) -> Matching:
    """Pair notes of one pitch whose onsets are within 50 ms. Taken in order of time, this pairs the most."""
    lanes: dict[tuple[int, bool], tuple[list[Note], list[Note]]] = defaultdict(lambda: ([], []))
    for side, notes in enumerate((reference, found)):
        for note in sorted(notes):
            lanes[_DRUM_FAMILIES.get(note.pitch, note.pitch) if note.drum else note.pitch, note.drum][side].append(note)
    matching = Matching([], [], [])
    for true, guessed in lanes.values():
        index = 0
        for note in true:
            while index < len(guessed) and round(note.onset - guessed[index].onset, digits) > ONSET_TOLERANCE:
                matching.false.append(guessed[index])
                index += 1
            if index < len(guessed) and round(guessed[index].onset - note.onset, digits) <= ONSET_TOLERANCE:
                matching.hits.append(guessed[index])
                index += 1
            else:
                matching.misses.append(note)
        matching.false.extend(guessed[index:])
    return matching


def _frame(time: float) -> int:
    return round(time * FRAME_RATE)


def _spans(notes: Sequence[Note], frames: int) -> Ints:
    """(notes, 2): each pitched note's first cell and the one after its last, in a roll laid out pitch after pitch."""
    cells = [(note.pitch, _frame(note.onset), _frame(note.offset)) for note in notes if not note.drum]
    table = np.array(cells, int).reshape(-1, 3)
    return table[:, :1] * (frames + 1) + np.clip(table[:, 1:], 0, frames)


def _union(*spans: Ints) -> Ints:
    """The same cells, each in only one span."""
    starts, ends = np.sort(np.vstack(spans), axis=0).T
    return np.column_stack([np.maximum(starts, np.append(0, ends)[:-1]), ends])


def _size(*spans: Ints) -> int:
    return int(np.diff(_union(*spans)).sum())


def _polyphony(frames: int, *spans: Ints) -> Ints:
    """How many pitches sound in each frame."""
    starts, ends = (np.bincount(edge % (frames + 1), minlength=frames + 1) for edge in _union(*spans).T)
    return np.cumsum(starts - ends)


def _frame_count(notes: Sequence[Note]) -> int:
    return _frame(max((note.offset for note in notes), default=0))


def _frame_accuracy(true: Ints, found: Ints) -> Accuracy:
    return Accuracy.of(_size(true) + _size(found) - _size(true, found), _size(found), _size(true))


def _overlap(true: Ints, found: Ints) -> float:
    """TP / (TP + FP + FN)."""
    either = _size(true, found)
    return (_size(true) + _size(found) - either) / max(either, 1)


def _frame_errors(true_spans: Ints, found_spans: Ints, frames: int) -> FrameErrors:
    true, guessed = _polyphony(frames, true_spans), _polyphony(frames, found_spans)
    right = true + guessed - _polyphony(frames, true_spans, found_spans)
    errors = (
        np.maximum(true, guessed) - right,
        np.minimum(true, guessed) - right,
        np.maximum(true - guessed, 0),
        np.maximum(guessed - true, 0),
    )
    shares = (float(each.sum() / true.sum()) if true.any() else 0.0 for each in errors)
    return FrameErrors(_overlap(true_spans, found_spans), *shares)


def _parts(notes: Sequence[Note], frames: int) -> dict[str, Ints]:
    tracks = defaultdict(list)
    for note in notes:
        if not note.drum:
            tracks[note.track].append(note)
    return {name: _spans(each, frames) for name, each in tracks.items()}


def _paired(parts: dict[str, Ints], tracks: dict[str, Ints], *, by_name: bool) -> list[tuple[Ints, Ints]]:
    """Each true part with one track, or with silence if none is left, so that they overlap the most."""
    from scipy.optimize import linear_sum_assignment

    table = np.array([[_overlap(part, track) for track in tracks.values()] for part in parts.values()])
    for row, part in enumerate(parts if by_name else ()):
        for place, track in enumerate(tracks):
            if part.casefold() == track.casefold() and not _NAMES_NO_INSTRUMENT.fullmatch(part.casefold()):
                table[row, place] += len(parts)  # more than all the overlaps together
    chosen, found = dict(zip(*linear_sum_assignment(-table), strict=True)), list(tracks.values())
    return [(part, found[chosen[row]] if row in chosen else part[:0]) for row, part in enumerate(parts.values())]


def frame_scores(
    reference: Sequence[Note], found: Sequence[Note]
) -> tuple[Accuracy, FrameErrors, dict[str, FrameErrors]]:
    """The accuracy of all the notes together; the mean of the errors on the reference's tracks; and those on each.

    A track that is named after an instrument of the reference is judged as that instrument.
    """
    frames = _frame_count([*reference, *found])
    whole, parts = (_spans(reference, frames), _spans(found, frames)), _parts(reference, frames)
    pairs = _paired(parts, _parts(found, frames), by_name=True) if len(parts) > 1 else [whole]
    errors = [_frame_errors(*pair, frames) for pair in pairs]
    each = dict(zip(parts, errors, strict=True)) if len(parts) > 1 else {}
    return _frame_accuracy(*whole), FrameErrors(*np.mean(errors, axis=0).tolist()), each


def score(reference: Sequence[Note], found: Sequence[Note]) -> Scores:
    matching = match_notes(reference, found)
    return Scores(
        matching, Accuracy.of(len(matching.hits), len(found), len(reference)), *frame_scores(reference, found)
    )


def _count_with_offsets(reference: Sequence[Note], found: Sequence[Note]) -> int:
    """The most pairs that agree in pitch, onset and offset. Order of time no longer finds them."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import maximum_bipartite_matching

    if not found:
        return 0
    true, guessed = (np.array(sorted((note.pitch, *note[:2]) for note in side)) for side in (reference, found))
    apart = max(true[:, 1].max(), guessed[:, 1].max()) + 1  # so that each pitch has its own stretch of one axis
    first, last = (
        np.searchsorted(guessed[:, 0] * apart + guessed[:, 1], true[:, 0] * apart + true[:, 1] + reach)
        for reach in (-1.1 * ONSET_TOLERANCE, 1.1 * ONSET_TOLERANCE)
    )
    if (last - first).sum() > _MAX_PAIRS:
        raise LimitError("The notes cannot be compared: thousands of them have the same pitch and the same onset.")
    rows = np.repeat(np.arange(len(true)), last - first)
    places = np.arange(len(rows)) + (last - np.cumsum(last - first))[rows]
    onsets, offsets = (np.abs(true[rows, edge] - guessed[places, edge]).round(_NOTE_DIGITS) for edge in (1, 2))
    slack = np.maximum(OFFSET_SHARE * (true[:, 2] - true[:, 1]), ONSET_TOLERANCE)
    near = (onsets <= ONSET_TOLERANCE) & (offsets <= slack[rows])
    graph = csr_matrix((np.ones(near.sum(), bool), (rows[near], places[near])), (len(true), len(guessed)))
    return int((maximum_bipartite_matching(graph) >= 0).sum())


def _note_f(reference: Sequence[Note], found: Sequence[Note], digits: int = _NOTE_DIGITS) -> float:
    return Accuracy.of(len(match_notes(reference, found, digits).hits), len(found), len(reference)).f


def _drum_f(reference: Sequence[Note], found: Sequence[Note]) -> float:
    """The mean over the kick, the snare and the hi-hat; over the other drums if the reference has none of those."""

    def family(note: Note) -> int:
        return _DRUM_FAMILIES.get(note.pitch, note.pitch)

    played = set(map(family, reference))
    each = []
    for drum in played & {KICK, SNARE, HI_HAT} or played:
        true, guessed = ([note for note in side if family(note) == drum] for side in (reference, found))
        each.append(_note_f(true, guessed, _HIT_DIGITS))
    return sum(each) / len(each)


def summary(reference: Sequence[Note], found: Sequence[Note]) -> dict[str, float]:
    """The figures of `amtstudio compare`, in percent: those that the reference gives a meaning to."""
    true, guessed = ([note for note in side if not note.drum] for side in (reference, found))
    figures = {}
    if true:
        frames = _frame_count(true) + _frame(_JUDGED_AFTER_THE_END)
        figures["note"] = _note_f(true, guessed)
        figures["note_off"] = Accuracy.of(_count_with_offsets(true, guessed), len(guessed), len(true)).f
        figures["frame"] = _frame_accuracy(_spans(true, frames), _spans(guessed, frames)).f
        if len(parts := _parts(true, frames)) > 1:
            pairs = _paired(parts, _parts(guessed, frames), by_name=False)
            figures["part_acc"] = sum(_overlap(*pair) for pair in pairs) / len(pairs)
    if len(true) < len(reference):
        figures["drums"] = _drum_f(*([note for note in side if note.drum] for side in (reference, found)))
    return {name: round(100 * value, 1) for name, value in figures.items()}
