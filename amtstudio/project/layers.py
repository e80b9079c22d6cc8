"""Passages lie on top of each other, the latest uppermost. This is what shows of them."""

from collections.abc import Iterable, Sequence

from amtstudio.core.note import Note, Region
from amtstudio.notes.edits import SAME_ONSET
from amtstudio.notes.pickers.base import Picked
from amtstudio.notes.tidy import without_overlaps
from amtstudio.project.passage import Passage

# Seconds. Ends closer than this are the same end, and less of a passage than this is nothing.
_SLIVER = 0.02
# Seconds. A run hears too little of a note that starts this close to its end to be sure of finding it.
_LAST_MOMENT = 0.12


def same_region(first: Region, second: Region) -> bool:
    return abs(first.start - second.start) < _SLIVER and abs(first.end - second.end) < _SLIVER


def uncovered(region: Region, covers: Iterable[Region]) -> list[Region]:
    parts = [region]
    for start, end in covers:
        pairs = ((Region(low, min(high, start)), Region(max(low, end), high)) for low, high in parts)
        parts = [part for pair in pairs for part in pair if part.end - part.start >= _SLIVER]
    return parts


def showing(passages: Sequence[Passage], within: Region | None = None) -> list[tuple[Region, Passage]]:
    """Each stretch that no later passage covers, with its passage, in order of time."""
    parts = [
        (part, passage)
        for index, passage in enumerate(passages)
        for part in uncovered(passage.region, (later.region for later in passages[index + 1 :]))
    ]
    if within is not None:
        cut = ((Region(max(part.start, within.start), min(part.end, within.end)), each) for part, each in parts)
        parts = [(part, each) for part, each in cut if part.end - part.start >= _SLIVER]
    return sorted(parts, key=lambda pair: pair[0])


def stacked(passages: Sequence[Passage]) -> tuple[Passage, ...]:
    """Without those of which nothing shows."""
    shown = {id(passage) for _, passage in showing(passages)}
    return tuple(passage for passage in passages if id(passage) in shown)


def passage_for(passages: Sequence[Passage], region: Region) -> Passage | None:
    """The passage with this very region; or else the one that shows most of it; or else the latest."""
    for passage in reversed(passages):
        if same_region(passage.region, region):
            return passage
    parts = showing(passages, region)
    return max(
        reversed(passages),
        key=lambda passage: sum(part.end - part.start for part, each in parts if each is passage),
        default=None,
    )


def joined_notes(passages: Sequence[Passage]) -> Picked:
    """Each note comes from the passage that shows where it starts."""
    if not passages:
        return Picked([], [])
    notes, faint = passages[0].picked
    for passage in passages[1:]:
        notes = without_overlaps(_laid_over(notes, passage.picked.notes, passage))
        faint = _laid_over(faint, passage.picked.faint, passage)
    return Picked(notes, faint)


def _laid_over(under: list[Note], over: list[Note], passage: Passage) -> list[Note]:
    """`over` in place of the notes that start in the passage. A note on a seam is not doubled, cut or lost."""
    start, end = passage.region
    outside = [note for note in under if not start <= note.onset < end]
    before = [note for note in outside if note.onset < start and note.offset > start - SAME_ONSET]
    after = [note for note in outside if end <= note.onset < end + SAME_ONSET]
    leaving = [note for note in under if start <= note.onset < end < note.offset]

    def heard_outside(note: Note) -> bool:
        if note.onset < start + SAME_ONSET:
            held = (each for each in before if each.offset > note.onset + SAME_ONSET)
            return any(_same_key(note, each) for each in held) or any(_twins(note, each) for each in before)
        return any(_twins(note, each) for each in after)

    def whole(note: Note) -> Note:
        if abs(note.offset - end) > SAME_ONSET:
            return note
        return note._replace(offset=max([note.offset, *(each.offset for each in leaving if _same_key(note, each))]))

    inside = [whole(note) for note in over if not heard_outside(note)]
    if passage.result is not None and passage.result.spectrogram.region.end > end + _LAST_MOMENT:
        return outside + inside
    late = [
        note for note in leaving if note.onset > end - _LAST_MOMENT and not any(_twins(note, each) for each in inside)
    ]
    return outside + inside + late


def _same_key(first: Note, second: Note) -> bool:
    return (first.pitch, first.drum) == (second.pitch, second.drum)


def _twins(first: Note, second: Note) -> bool:
    return _same_key(first, second) and abs(first.onset - second.onset) <= SAME_ONSET
