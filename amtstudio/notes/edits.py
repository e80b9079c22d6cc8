"""The user's corrections, kept apart from the detected notes so that they outlive them."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from amtstudio.core.curve import curve_from
from amtstudio.core.note import Note, Region
from amtstudio.notes.tidy import SHORTEST_NOTE, without_overlaps

# A detected note that starts this close to an edited one, at its pitch, is the same note found again.
SAME_ONSET = 0.06
_LATEST = 4 * 3600  # seconds: later than any recording ends


class OnsetIndex:
    """Notes by pitch, for asking whether one starts near a time."""

    def __init__(self, notes: Iterable[Note]) -> None:
        self._onsets: dict[tuple[int, bool], list[float]] = defaultdict(list)
        for note in notes:
            self._onsets[note.pitch, note.drum].append(note.onset)
        for onsets in self._onsets.values():
            onsets.sort()

    def has_twin(self, note: Note) -> bool:
        onsets = self._onsets.get((note.pitch, note.drum))
        if onsets is None:
            return False
        index = bisect_left(onsets, note.onset - SAME_ONSET)
        return index < len(onsets) and onsets[index] <= note.onset + SAME_ONSET


@dataclass(frozen=True)
class Edits:
    removed: frozenset[Note] = frozenset()  # detected notes that were deleted, or replaced by edited ones
    added: frozenset[Note] = frozenset()
    checked: tuple[Region, ...] = ()  # in order and apart; only added notes start in these

    @cached_property
    def _removed(self) -> OnsetIndex:
        return OnsetIndex(self.removed)

    @cached_property
    def _added(self) -> dict[tuple[int, bool, str], list[Note]]:
        lanes = defaultdict(list)
        for note in sorted(self.added):
            lanes[note.pitch, note.drum, note.track].append(note)
        return lanes

    @cached_property
    def _touched_seconds(self) -> set[int]:
        """The whole seconds in which a detected note may give way to an edit. The rest need no second look."""
        return {
            second
            for note in self.removed | self.added
            for second in range(int(note.onset - SAME_ONSET), int(min(note.offset, _LATEST) + SAME_ONSET) + 1)
        }

    @cached_property
    def tracks(self) -> list[str]:
        return sorted({track for _, _, track in self._added})

    def surviving(self, detected: list[Note]) -> list[Note]:
        """The detected notes that were not removed, and that no edited note covers."""
        if self.checked:
            edges = [edge for region in self.checked for edge in region]
            detected = [note for note in detected if bisect_right(edges, note.onset) % 2 == 0]
        if not (self.removed or self.added):
            return detected
        seconds = self._touched_seconds
        return [
            note
            for note in detected
            if int(note.onset) not in seconds or not (self._removed.has_twin(note) or self._covers(note))
        ]

    def applied(self, detected: list[Note]) -> list[Note]:
        """`detected` is sorted and free of overlaps, and so is the result."""
        survivors = self.surviving(detected)
        if not self.added:
            return survivors
        touched = {key[0] for key in self._added}
        mixed = without_overlaps([*(note for note in survivors if note.pitch in touched), *self.added])
        return sorted([note for note in survivors if note.pitch not in touched] + mixed)

    def changed(self, remove: Iterable[Note], add: Iterable[Note]) -> "Edits":
        """After one gesture. `remove` holds notes as they are shown, which may be shorter than as stored."""
        mine = {_identity(note): note for note in self.added}
        removed = set(self.removed)
        for note in remove:
            # A note of the user's own is marked too, or a detected one that it covered would come back.
            removed.add(mine.pop(_identity(note), note))
        mine |= {_identity(note): note for note in map(_valid, add)}
        return replace(self, removed=frozenset(removed), added=frozenset(mine.values()))

    def checking(self, region: Region, shown: Iterable[Note]) -> "Edits":
        mine = {_identity(note) for note in self.added}
        found = [note for note in shown if region.start <= note.onset < region.end and _identity(note) not in mine]
        touching = [each for each in self.checked if each.start <= region.end and each.end >= region.start]
        joined = Region(min(each.start for each in (region, *touching)), max(each.end for each in (region, *touching)))
        return replace(self.changed(found, found), checked=tuple(sorted({*self.checked} - {*touching} | {joined})))

    def unchecking(self, region: Region) -> "Edits":
        """The notes stay the user's own."""
        pieces = (
            piece
            for start, end in self.checked
            for piece in (Region(start, min(end, region.start)), Region(max(start, region.end), end))
        )
        return replace(self, checked=tuple(piece for piece in pieces if piece.start < piece.end))

    def following(self, moves: Mapping[tuple[int, bool], set[tuple[int, bool]]], shown: Iterable[Note]) -> "Edits":
        """After a relabelling moved atoms from one (pitch, drum) to others: deleted notes stay deleted there."""
        if not self.removed:
            return self
        moved = [
            note._replace(pitch=pitch, drum=drum)
            for note in self.removed
            for pitch, drum in moves.get((note.pitch, note.drum), ())
        ]
        already = OnsetIndex(shown)
        return replace(self, removed=self.removed | {note for note in moved if not already.has_twin(note)})

    def _covers(self, note: Note) -> bool:
        lane = self._added.get((note.pitch, note.drum, note.track), ())
        index = bisect_left(lane, (note.onset + SAME_ONSET,)) - 1
        return index >= 0 and note.onset < max(lane[index].offset - SAME_ONSET, lane[index].onset + SAME_ONSET)


def _identity(note: Note) -> tuple[float, int, str, bool]:
    return note.onset, note.pitch, note.track, note.drum


def _valid(note: Note) -> Note:
    onset = max(float(note.onset), 0.0)
    offset = max(float(note.offset), onset + 2 * SHORTEST_NOTE)
    pitch, velocity = min(max(int(note.pitch), 0), 127), min(max(int(note.velocity), 1), 127)
    return Note(onset, offset, pitch, velocity, note.track, note.drum, curve=note.curve)


def shifted(notes: Iterable[Note], seconds: float = 0.0, semitones: int = 0) -> list[Note]:
    """Moved together, and only as far as keeps all of them within time and range. Drums keep their sound."""
    notes = list(notes)
    pitches = [note.pitch for note in notes if not note.drum]
    seconds = max(seconds, -min((note.onset for note in notes), default=0.0))
    semitones = min(max(semitones, -min(pitches, default=0)), 127 - max(pitches, default=127))
    return [
        Note(note.onset + seconds, note.offset + seconds, note.pitch + (0 if note.drum else semitones), *note[3:])
        for note in notes
    ]


def resized(notes: Iterable[Note], start: float = 0.0, end: float = 0.0) -> list[Note]:
    least = 4 * SHORTEST_NOTE
    return [
        note._replace(
            onset=max(0.0, min(note.onset + start, note.offset - least)) if start else note.onset,
            offset=max(note.offset + end, note.onset + least) if end else note.offset,
        )
        for note in notes
    ]


def split(notes: Iterable[Note], time: float) -> list[Note]:
    """Each note cut at `time` if that lies within it, and otherwise in the middle."""
    halves = []
    for note in notes:
        inside = note.onset + 2 * SHORTEST_NOTE < time < note.offset - 2 * SHORTEST_NOTE
        cut = time if inside else (note.onset + note.offset) / 2
        halves += [note._replace(offset=cut), note._replace(onset=cut, curve=curve_from(note, cut))]
    return halves


def merged(notes: Iterable[Note]) -> list[Note]:
    """One note for each pitch and track, from the first onset to the last offset."""
    joined: dict[tuple[int, str, bool], Note] = {}
    for note in sorted(notes):
        first = joined.get((note.pitch, note.track, note.drum), note)
        joined[note.pitch, note.track, note.drum] = first._replace(offset=max(first.offset, note.offset))
    return list(joined.values())


def louder(notes: Iterable[Note], amount: int) -> list[Note]:
    return [note._replace(velocity=min(max(note.velocity + amount, 1), 127)) for note in notes]
