"""Notes' pitch curves as MIDI pitch bends.

A bend moves every note of its channel, so a note bends only while it is the only one that its track sounds.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from amtstudio.core.curve import RANGE, STEP, bend_at
from amtstudio.core.note import Note

# Controllers and values: choose the registered parameter for the bend's range, set it, and choose none again.
RANGE_CONTROLS = ((101, 0), (100, 0), (6, round(RANGE)), (38, 0), (101, 127), (100, 127))
_FULL_BEND = 8192
_HELD = STEP / 3  # seconds for which a bend holds, so that a quick slide does not go in stairs
_FADE = 0.05  # seconds over which a bend gives way to another note, and comes back


def bends_of(notes: Sequence[Note]) -> list[tuple[float, int]]:
    """(seconds, bend) for one track's notes, in order. Of bends at one time, the last counts."""
    bends: list[tuple[float, int]] = []
    for note, start, end in _alone(notes):
        if not note.curve or note.drum:
            continue
        edges = np.linspace(start, end, max(round((end - start) / _HELD), 1) + 1)
        middles = (edges[1:] + edges[:-1]) / 2  # each bend is held for a step
        semitones = bend_at(note, middles)
        if start > note.onset:
            semitones *= np.minimum((middles - start) / _FADE, 1)
        if end < note.offset:
            semitones *= np.minimum((end - middles) / _FADE, 1)
        values = np.append(np.rint(semitones / RANGE * _FULL_BEND).clip(-_FULL_BEND, _FULL_BEND - 1), 0).astype(int)
        changed = np.diff(values, prepend=0) != 0
        bends += zip(edges[changed].tolist(), values[changed].tolist(), strict=True)
    return bends


def _alone(notes: Sequence[Note]) -> Iterator[tuple[Note, float, float]]:
    """Each stretch in which just one note sounds."""
    sounding: set[int] = set()
    since = 0.0
    for time, index in sorted((time, index) for index, note in enumerate(notes) for time in note[:2]):
        if len(sounding) == 1 and time > since:
            yield notes[min(sounding)], since, time
        sounding ^= {index}
        since = time
