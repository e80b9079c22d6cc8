"""Which notes lie outside their key, and where they would go in it."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from amtstudio.core.arrays import Bools, Floats, Ints
from amtstudio.core.curve import STEP, bend_at, make_curve
from amtstudio.core.note import Note
from amtstudio.notation.spelling import Key

# Each key, and the time from which it holds.
KeyChanges = Sequence[tuple[float, Key]]

_CLEAR_LEAN = 0.1  # semitones


def scale_of(key: Key) -> Bools:
    """For each pitch class. A minor key has its leading note too."""
    fifths = [*range(key.fifths - 1, key.fifths + 6), *[key.tonic + 5] * key.minor]
    return np.isin(np.arange(12), 7 * np.array(fifths) % 12)


def outside_key(keys: KeyChanges, onsets: Floats, pitches: Ints) -> Bools:
    if not keys:
        return np.zeros(len(onsets), bool)
    current = np.searchsorted([time for time, _ in keys[1:]], onsets, "right")
    return ~np.array([scale_of(key) for _, key in keys])[current, pitches % 12]


def snapped_to_key(notes: Iterable[Note], keys: KeyChanges, music: Iterable[Note]) -> dict[Note, Note]:
    """Where each note outside its key goes: a semitone the way its curve leans, or else to the commoner neighbour."""
    pitched, used = [note for note in notes if not note.drum], Counter(n.pitch % 12 for n in music if not n.drum)
    onsets, pitches = np.array([note.onset for note in pitched]), np.array([note.pitch for note in pitched], int)
    moves = {}
    # No scale has two gaps side by side, so both neighbours are in the key.
    for note in (pitched[index] for index in np.flatnonzero(outside_key(keys, onsets, pitches))):
        bends = bend_at(note, note.onset + STEP * np.arange(max(len(note.curve), 1)))
        lean = float(np.median(bends))
        up = lean > 0 if abs(lean) > _CLEAR_LEAN else used[(note.pitch + 1) % 12] > used[(note.pitch - 1) % 12]
        pitch = note.pitch + (1 if note.pitch == 0 or (up and note.pitch < 127) else -1)
        moves[note] = note._replace(pitch=pitch, curve=note.curve and make_curve(bends - lean))
    return moves
