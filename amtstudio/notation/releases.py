"""Releases that could not be heard."""

import numpy as np

from amtstudio.core.arrays import Bools, Ints
from amtstudio.core.pitch import OVERTONES
from amtstudio.notation.features import Played
from amtstudio.notation.instruments import OVERLAP

_TOGETHER = 0.05  # seconds
_MOST_HELD = 0.08  # the share of notes that plainly sound through the next, in music where as a rule none does
_WIDEST_STEP = 9  # semitones from one note of a tune to the next


def with_hidden_releases(played: Played, heard: Bools) -> Played:
    """A note seems to go on while its octave below sounds. Where no others go on, it ends at the next chord.

    That is asked of all the notes, as in a hymn, and then of the top line alone, as in a tune over held chords.
    `heard` is false for the user's own notes, whose lengths are meant.
    """
    starts, chord = played.chords(_TOGETHER)
    time, beat = (np.append(column[starts], np.inf)[chord + 1] for column in (played.onset, played.beat))
    held = played.offset > time + OVERLAP
    tops = np.append(np.maximum.reduceat(played.pitch, starts), -_WIDEST_STEP - 1)
    in_tune = (played.pitch == tops[chord]) & (np.abs(tops[chord + 1] - played.pitch) <= _WIDEST_STEP)
    stops = np.maximum(np.searchsorted(played.onset[starts], played.offset - OVERLAP), chord + 1)
    ended = np.zeros(len(chord), bool)
    for asked, until in ((np.ones_like(held), chord + 1), (in_tune, stops)):
        hidden = heard & held & _covered(played.pitch, chord, until)
        if np.sum(asked & held & ~hidden) <= _MOST_HELD * np.sum(asked):
            ended |= asked & hidden
    return played._replace(offset=np.where(ended, time, played.offset), end_beat=np.where(ended, beat, played.end_beat))


def _covered(pitches: Ints, chord: Ints, until: Ints) -> Bools:
    """Whether a note of the next chord hides each note. Each is in the chords from its own up to `until`."""
    changes = np.zeros((chord[-1] + 2, 128 + max(OVERTONES)), np.int8)  # a pitch below 0 wraps round to silence
    np.add.at(changes, (chord, pitches), 1)
    np.add.at(changes, (until, pitches), -1)
    return changes.cumsum(axis=0, dtype=np.int8)[chord[:, None] + 1, pitches[:, None] - OVERTONES].any(axis=1)
