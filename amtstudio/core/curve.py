"""A note's pitch curve: its distance from the note's pitch, every STEP seconds from its onset.

It is kept as signed bytes, so that a note stays small, immutable and quick to hash.
"""

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.note import Note

STEP = 0.016  # seconds
RANGE = 2.0  # semitones either way, as General MIDI bends
_UNIT = RANGE / 127


def make_curve(semitones: Floats) -> bytes:
    """From distances that are STEP seconds apart, the first at the onset."""
    return np.rint(np.clip(semitones, -RANGE, RANGE) / _UNIT).astype(np.int8).tobytes()


def bend_at(note: Note, times: Floats) -> Floats:
    """Semitones from the note's pitch at times of the recording. The curve's ends are held beyond it."""
    values = bends_of(note.curve, len(note.curve))
    return np.interp(times, note.onset + STEP * np.arange(len(values)), values)


def bends_of(curve: bytes, count: int) -> Floats:
    """A curve's first `count` distances in semitones, with its end held."""
    return np.frombuffer(curve or b"\0", np.int8).take(np.arange(max(count, 1)), mode="clip") * _UNIT


def curve_from(note: Note, time: float) -> bytes:
    """The curve of a note that starts at `time` and otherwise sounds as this one does."""
    if not note.curve:
        return b""
    return make_curve(bend_at(note, time + STEP * np.arange(max(1, round((note.offset - time) / STEP) + 1))))
