"""Making a list of notes playable."""

from collections.abc import Iterable

from amtstudio.core.note import Note

# Shorter notes would round to nothing in a MIDI file.
SHORTEST_NOTE = 0.005
_TOGETHER = 0.05


def without_overlaps(notes: Iterable[Note]) -> list[Note]:
    """The notes in order, each ending no later than the next of its pitch and track begins."""
    kept: list[Note] = []
    next_onset: dict[tuple[int, str, bool], float] = {}
    for note in sorted(notes, reverse=True):
        key = (note.pitch, note.track, note.drum)
        limit = next_onset.get(key)
        if limit is not None and note.offset > limit:
            if limit - note.onset < SHORTEST_NOTE:
                continue
            note = Note(note.onset, limit, *note[2:])
        next_onset[key] = note.onset
        kept.append(note)
    kept.reverse()
    return kept


def one_at_a_time(notes: Iterable[Note]) -> list[Note]:
    """A single line. A note gives way to the next, unless that is a doubtful one which it mostly covers."""
    line: list[Note] = []
    for note in sorted(notes):
        if line and line[-1].offset > note.onset:
            last = line[-1]
            together = note.onset - last.onset < _TOGETHER
            covered = min(last.offset, note.offset) - note.onset > 0.7 * (note.offset - note.onset)
            if (together or covered) and note.confidence < last.confidence - (0 if together else 0.2):
                continue
            line[-1:] = [] if together else [last._replace(offset=note.onset)]
        line.append(note)
    return line
