"""Releases that could not be heard."""

import numpy as np

from amtstudio.core.arrays import Bools
from amtstudio.notation.features import Played
from amtstudio.notation.instruments import OVERLAP

_TOGETHER = 0.05  # seconds
_COVERING = (12, 19, 24, 28, 31, 36)  # semitones down to a note whose partials include all of this one's
_MOST_HELD = 0.08  # the share of notes that plainly sound through the next chord, in music that moves in chords


def with_hidden_releases(played: Played, heard: Bools) -> Played:
    """A note seems to go on when the next chord has its octave below. Where no others go on, it is taken to end.

    `heard` is false for the user's own notes, whose lengths are meant.
    """
    starts, chord = played.chords(_TOGETHER)
    struck = np.zeros((len(starts) + 1, 128 + max(_COVERING)), bool)  # a pitch below 0 wraps round to silence
    struck[chord, played.pitch] = True
    time, beat = (np.append(column[starts], np.inf)[chord + 1] for column in (played.onset, played.beat))
    held = played.offset > time + OVERLAP
    hidden = heard & held & struck[chord[:, None] + 1, played.pitch[:, None] - _COVERING].any(axis=1)
    if np.mean(held & ~hidden) > _MOST_HELD:
        return played
    return played._replace(
        offset=np.where(hidden, time, played.offset), end_beat=np.where(hidden, beat, played.end_beat)
    )
