"""A staff's voices written out bar by bar, with their clefs, stems and accidentals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.notation.features import SLOTS
from amtstudio.notation.network import best_path
from amtstudio.notation.score import Bar, Clef, Event, Head, Measure, Value, beat_ticks
from amtstudio.notation.spelling import Key
from amtstudio.notation.values import written
from amtstudio.notation.voices import LOWER, UPPER, Struck

# In ledger lines, squared and averaged over a bar.
_CLEF_CHANGE, _AWAY_FROM_HOME, _OTTAVA = 5.0, 0.6, 1.5
_FREE_STEPS = 6  # from the middle line: the staff and one ledger line


class Frame(NamedTuple):
    """A bar and its slots. `start` is after `line` in a pickup."""

    bar: Bar
    line: int
    start: int
    end: int


def write_staff(
    voices: Sequence[Sequence[Struck]], frames: Sequence[Frame], clefs: Sequence[Clef]
) -> tuple[Measure, ...]:
    """`clefs` are those that the staff may use, with its usual one first."""
    upper, lower = (_by_bar(voice, frames) for voice in voices)
    measures: list[Measure] = []
    altered: dict[int, int] = {}
    for frame, clef, *chords in zip(frames, _clefs(upper, lower, clefs), upper, lower, strict=True):
        if not any(chords):
            measures.append(Measure(clef, (_rests(frame), ())))
            altered = {}
            continue
        marked: dict[int, tuple[tuple[Head, ...], tuple[Head, ...]]] = {}
        if clef is not Clef.PERCUSSION:
            marked, altered = _accidentals(chords[UPPER] + chords[LOWER], frame, altered)
        events = (_events(voice, chords[voice], chords[1 - voice], frame, clef, marked) for voice in (UPPER, LOWER))
        measures.append(Measure(clef, tuple(events)))
    return tuple(measures)


def _rests(frame: Frame) -> tuple[Event, ...]:
    """A whole bar's rest is a value with no base. A pickup's rests are spelt out."""
    if frame.end - frame.start == SLOTS * frame.bar.metre.beats:
        return (Event(Value(0, frame.bar.length, 0)),)
    pieces = written(frame.bar.metre, (frame.start - frame.line, frame.end - frame.line), (True,))
    return tuple(Event(piece.value) for piece in pieces)


def _by_bar(chords: Sequence[Struck], frames: Sequence[Frame]) -> list[list[Struck]]:
    bars: list[list[Struck]] = [[] for _ in frames]
    first = 0
    for chord in chords:
        while frames[first].end <= chord.start:
            first += 1
        bar = first
        while bar < len(frames) and frames[bar].start < chord.end:
            bars[bar].append(chord)
            bar += 1
    return bars


def _clefs(upper: list[list[Struck]], lower: list[list[Struck]], clefs: Sequence[Clef]) -> list[Clef]:
    rows = [
        (bar, chord.heads[0].spelt.step, chord.heads[-1].spelt.step)
        for voice in (upper, lower)
        for bar, chords in enumerate(voice)
        for chord in chords
    ]
    if len(clefs) == 1 or not rows:
        return [clefs[0]] * len(upper)
    bar, low, high = np.array(rows).T
    beyond = [np.maximum(high - clef.middle, clef.middle - low).clip(_FREE_STEPS) - _FREE_STEPS for clef in clefs]
    costs: Floats = np.array([np.bincount(bar, (steps / 2) ** 2, len(upper)) for steps in beyond], np.float64).T
    costs /= np.maximum(np.bincount(bar, minlength=len(upper)), 1)[:, None]
    costs[:, 1:] += _AWAY_FROM_HOME
    ottava = np.array([clef is Clef.OTTAVA for clef in clefs])
    costs += _OTTAVA * ottava
    changes = _CLEF_CHANGE * (1 - np.eye(len(clefs)))
    changes[0, ottava] = changes[ottava, 0] = _OTTAVA
    costs[0, 1:] += _CLEF_CHANGE / 2
    return [clefs[index] for index in best_path(-costs, -changes)]


def _accidentals(
    chords: list[Struck], frame: Frame, last_bar: dict[int, int]
) -> tuple[dict[int, tuple[tuple[Head, ...], tuple[Head, ...]]], dict[int, int]]:
    """The graces and heads of each chord that needs any, by its `id`; and what the bar leaves altered.

    A note that the last bar altered gets a reminder.
    """
    key: Key = frame.bar.key
    signature = [key.alter_at(step) for step in range(7)]
    current: dict[int, int] = {}
    marked = {}
    for chord in sorted(chords, key=lambda chord: chord.start):
        if chord.start < frame.start:
            continue
        heads, needed = list(chord.graces + chord.heads), False
        for index, head in enumerate(heads):
            step, alter = head.spelt
            usual = signature[step % 7]
            if alter != current.get(step, usual) or (step not in current and last_bar.get(step, alter) != alter):
                heads[index], needed = head._replace(accidental=True), True
            current[step] = alter
        if needed:
            marked[id(chord)] = tuple(heads[: len(chord.graces)]), tuple(heads[len(chord.graces) :])
    return marked, {step: alter for step, alter in current.items() if alter != signature[step % 7]}


def _events(
    voice: int,
    chords: list[Struck],
    others: list[Struck],
    frame: Frame,
    clef: Clef,
    marked: dict[int, tuple[tuple[Head, ...], tuple[Head, ...]]],
) -> tuple[Event, ...]:
    if not chords:
        return ()
    edges = [frame.start]
    spans: list[Struck | None] = []
    for each in chords:
        if each.start > edges[-1]:
            edges.append(each.start)
            spans.append(None)
        edges.append(min(each.end, frame.end))
        spans.append(each)
    if edges[-1] < frame.end:
        edges.append(frame.end)
        spans.append(None)
    pieces = written(frame.bar.metre, tuple(edge - frame.line for edge in edges), tuple(span is None for span in spans))
    ticks = beat_ticks(frame.bar.metre) // SLOTS

    # A beam's stems point away from its furthest note, or from the other voice while that sounds.
    leaning: dict[int, list[int]] = {}
    shared = set()
    for span, _, group in pieces:
        if (chord := spans[span]) is not None:
            leaning.setdefault(group, []).extend((chord.heads[0].spelt.step, chord.heads[-1].spelt.step))
            if clef is Clef.PERCUSSION or (others and _overlaps(others, chord.start, chord.end)):
                shared.add(group)
    stems = {
        group: "up" if (voice == UPPER if group in shared else min(steps) + max(steps) < 2 * clef.middle) else "down"
        for group, steps in leaning.items()
    }

    events = []
    for span, value, group in pieces:
        start = frame.start + value.start // ticks
        end = start + value.length // ticks
        if (chord := spans[span]) is None:
            # Beside another voice, a rest is needed to place a note that enters within the beat.
            spare = bool(others) and not value.triplet and not _overlaps(chords, end, end + -end % SLOTS)
            events.append(Event(value, hidden=spare and (voice == LOWER or not _telling(others, start, end, chords))))
        elif start > chord.start:
            events.append(Event(value, chord.heads, stems[group], True, end < chord.end))
        else:
            graces, heads = marked.get(id(chord), (chord.graces, chord.heads))
            events.append(Event(value, heads, stems[group], False, end < chord.end, False, graces, chord.ornament))
    return tuple(events)


def _overlaps(chords: list[Struck], start: int, end: int) -> bool:
    return start < end and any(chord.start < end and chord.end > start for chord in chords)


def _telling(lower: list[Struck], start: int, end: int, upper: list[Struck]) -> bool:
    """Whether a rest in the upper voice is worth printing: the lower is silent too, or a note follows it."""
    sounding = sum(max(min(chord.end, end) - max(chord.start, start), 0) for chord in lower)
    return sounding < end - start or any(chord.start >= end for chord in upper)
