"""How placed notes are read: each one's hand, name and written length."""

from itertools import pairwise

import numpy as np

from amtstudio.core.arrays import Bools, Floats, Ints
from amtstudio.notation.features import (
    FLATTEST,
    SLOTS,
    Played,
    Pulse,
    end_features,
    possible_ends,
    reading_features,
)
from amtstudio.notation.hands import choose_hands
from amtstudio.notation.network import encode, layer, log_softmax, shipped
from amtstudio.notation.options import ScoreOptions
from amtstudio.notation.timeline import Timeline
from amtstudio.notation.timing import coarsened

# Nats by which the simpler reading is preferred.
_OVERLAP_COST = 2.0  # for holding a note past the next on its staff, which takes a second voice
_REST_COST = 1.0
_TIE_COST = 0.5  # for holding it over a bar line
_SPLIT_COST = 3.0  # for giving the notes of a chord two lengths
_TOUCH_WEIGHT, _MOST_REGULAR = 2.0, 0.08  # the second is a spread of the logarithm of the share that sounds
_NEVER = 1e4
_BLOCK = 256  # notes whose ends are scored at once, to stay in cache


class Reading:
    """For the notes of one track, in order of slot and then pitch."""

    def __init__(self, played: Played, slots: Ints, fifths: Ints, pulse: Pulse, solo: bool) -> None:
        self._played, self._slots, self._fifths, self._pulse = played, slots, fifths, pulse
        self._weights = shipped("reading")
        self._state = encode(self._weights, reading_features(played, slots, fifths, pulse, solo))

    def staves(self) -> Ints:
        """0 for the right hand and 1 for the left."""
        return choose_hands(np.diff(layer(self._weights, "staff", self._state))[:, 0], self._played, self._slots)

    def degrees(self) -> Ints:
        """Each note's name, in fifths above the major tonic of its signature."""
        flatter = (7 * self._played.pitch - self._fifths - FLATTEST) % 12 + FLATTEST
        sharper = layer(self._weights, "spelling", self._state).argmax(axis=1)
        plain = (flatter + 1) % 12 - 1
        return np.where(plain <= 5, plain, flatter + 12 * sharper)

    def ends(self, slots: Ints, staves: Ints, voices: int, timeline: Timeline, options: ScoreOptions) -> Ints:
        """The slot at which each note is written to end. Notes that start together on a staff get at most two.

        The hands being known, `slots` may have moved a little.
        """
        ends = possible_ends(self._played, slots, self._pulse)
        features = end_features(self._played, slots, staves, ends, self._pulse)
        note, wish = (layer(self._weights, name, self._state) for name in ("note", "wish"))
        scores = np.empty(ends.shape, np.float32)
        for block in (slice(start, start + _BLOCK) for start in range(0, len(slots), _BLOCK)):
            hidden = np.maximum(layer(self._weights, "end", features[block]) + note[block, None], 0)
            scores[block] = log_softmax((hidden @ wish[block, :, None])[..., 0])
        scores += _touch(self._played, ends - slots[:, None], scores.argmax(axis=1))
        scores -= _NEVER * (coarsened(ends, timeline, options) != ends)
        scores -= _TIE_COST * (timeline.bar_at(ends - 1) > timeline.bar_at(slots)[:, None])
        chosen = np.empty(len(slots), int)
        for staff in np.unique(staves):
            rows = np.flatnonzero(staves == staff)
            rows = rows[np.lexsort((self._played.pitch[rows], slots[rows]))]
            own, first, chord = np.unique(slots[rows], return_index=True, return_inverse=True)
            following = np.append(own[1:], np.iinfo(int).max)[chord, None]
            costs = (_OVERLAP_COST if voices > 1 else _NEVER) * (ends[rows] > following)
            costs = costs + _REST_COST * (ends[rows] < following) + _NEVER * ~self._writable(ends[rows], own)
            chosen[rows] = _by_chord(scores[rows] - costs, ends[rows], first, _SPLIT_COST if voices > 1 else np.inf)
        return chosen

    def _writable(self, ends: Ints, onsets: Ints) -> Bools:
        """Whether each end divides its beat in the way that the staff's onsets do."""
        beat = ends // SLOTS
        threes, twos = (np.isin(beat, onsets[odd] // SLOTS) for odd in (onsets % 3 > 0, onsets % 4 > 0))
        fitting = np.where(threes, (ends % (SLOTS // 3) == 0) & ~twos, ends % 3 == 0)
        return np.isin(ends, onsets) | (ends % SLOTS == 0) | fitting | self._pulse.compound[self._pulse.at(beat)]


def _touch(played: Played, lengths: Ints, likeliest: Ints) -> Floats:
    """Nats for each length, by how this player holds notes. The more regular the touch, the more a release says."""
    filled = np.log(np.maximum(played.end_beat - played.beat, 0.02)[:, None] * SLOTS / lengths)
    usual = filled[np.arange(len(filled)), likeliest]
    centre = np.median(usual)
    spread = max(float(np.quantile(np.abs(usual - centre), 0.75)), _MOST_REGULAR)
    return -_TOUCH_WEIGHT * _MOST_REGULAR / spread * np.log1p(np.square((filled - centre) / spread))


def _by_chord(scores: Floats, ends: Ints, first: Ints, split_cost: float) -> Ints:
    """The best end for each chord as a whole, or one for its lower notes and one for its upper."""
    sizes = np.diff(first, append=len(scores))
    ends = np.repeat(np.maximum.reduceat(ends, first), sizes, axis=0)
    together = np.add.reduceat(scores, first)
    choice = np.repeat(together.argmax(axis=1), sizes)
    enough = together.max(axis=1) + split_cost
    for chord in np.flatnonzero(np.add.reduceat(scores.max(axis=1), first) > enough):
        start, stop = first[chord], first[chord] + sizes[chord]
        lower = np.cumsum(scores[start : stop - 1], axis=0)
        upper = together[chord] - lower
        totals = lower.max(axis=1) + upper.max(axis=1)
        if totals[cut := int(totals.argmax())] > enough[chord]:
            for (low, high), side in zip(pairwise([start, start + cut + 1, stop]), (lower, upper), strict=True):
                choice[low:high] = side[cut].argmax()
    return ends[np.arange(len(ends)), choice]
