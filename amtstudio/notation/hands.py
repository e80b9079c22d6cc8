"""Which hand plays each note: the network's odds for single notes, made to agree within a chord and along a line."""

import numpy as np

from amtstudio.core.arrays import Bools, Floats, Ints
from amtstudio.notation.features import Played, neighbours
from amtstudio.notation.instruments import OVERLAP

# In nats.
_HYMN_ODDS = 8.0  # for two parts on each staff, in music of four parts
_LINE_ODDS = 2.0  # for the note that fills a hole in a hand's running line
_HELD_ODDS = 9.0  # for a chord that is held under a moving tune to stay in one hand
_STRETCH_COST = 1.5  # for each semitone of a chord beyond the reach of a hand
_REACH, _LINE_STEP = 14, 9  # semitones


def choose_hands(left: Floats, played: Played, slots: Ints) -> Ints:
    """1 for the left hand, given the log odds of that for notes in order of slot and then pitch."""
    left = left + _HYMN_ODDS * _four_parts(played, slots)
    hands = _divided(left, played.pitch, slots)
    left = (
        left + _LINE_ODDS * _holes(hands, played.pitch, slots) + _HELD_ODDS * _held_with_the_left(hands, played, slots)
    )
    return _divided(left, played.pitch, slots)


def _divided(left: Floats, pitch: Ints, slots: Ints) -> Ints:
    """At any one moment, the left hand has the lower notes."""
    _, first, chord, sizes = np.unique(slots, return_index=True, return_inverse=True, return_counts=True)
    order, last = np.arange(len(left)), (first + sizes - 1)[chord]

    def stretch(low: Ints, high: Ints) -> Floats:
        return _STRETCH_COST * np.maximum(pitch[high] - pitch[low] - _REACH, 0)

    gains = np.cumsum(left, dtype=float)
    gains -= (gains - left)[first][chord]  # of giving the left hand each note and all below it
    gains += stretch(first[chord], last) - stretch(first[chord], order) - stretch(np.minimum(order + 1, last), last)
    best = np.maximum.reduceat(gains, first)[chord]
    return (order <= np.maximum.reduceat(np.where((gains == best) & (best > 0), order, -1), first)[chord]).astype(int)


def _holes(hands: Ints, pitch: Ints, slots: Ints) -> Floats:
    """1 or -1 for a note that the left or the right hand lacks between two of its own, and the other can spare."""
    places, first, sizes = np.unique(slots, return_index=True, return_counts=True)
    lefts, pull = np.add.reduceat(hands, first), np.zeros(len(slots))
    middle = np.flatnonzero((np.diff(places, 2) == 0) & (sizes[1:-1] > 1)) + 1
    for sign, counts, own, spare in (
        (1, lefts, first + lefts - 1, first),
        (-1, sizes - lefts, first + lefts, first + sizes - 1),
    ):
        holes = middle[(counts[middle] == 0) & (counts[middle - 1] == 1) & (counts[middle + 1] == 1)]
        steps = np.abs(pitch[own[holes + np.array([[-1], [1]])]] - pitch[spare[holes]])
        pull[spare[holes[steps.max(axis=0) <= _LINE_STEP]]] = sign
    return pull


def _held_with_the_left(hands: Ints, played: Played, slots: Ints) -> Bools:
    """The right hand's lowest note, if it lasts as the left hand's chord does while the tune above it moves on."""
    lowest = np.append(False, (np.diff(hands) < 0) & (np.diff(slots) == 0) & (np.abs(np.diff(played.offset)) < OVERLAP))
    right = np.flatnonzero(hands == 0)
    following = np.append(played.onset[right], np.inf)[np.searchsorted(slots[right], slots, "right")]
    top = np.searchsorted(slots, slots, "right") - 1
    return lowest & (played.offset > np.maximum(following, played.offset[top]) + OVERLAP)


def _four_parts(played: Played, slots: Ints) -> Floats:
    """In a hymn, 1 for the tenor and the bass and -1 for the others. A pianist would take three in one hand."""
    near = neighbours(len(slots), 8)
    others = near - np.arange(len(slots))[:, None] == np.r_[-8:0, 1:9]
    held = (slots[near] < slots[:, None]) & (played.offset[near] > played.onset[:, None] + OVERLAP)
    sounding = others & (held | (slots[near] == slots[:, None]))
    above = np.where(sounding, played.pitch[:, None] - played.pitch[near], 0)
    count, rank = sounding.sum(axis=1) + 1, (above > 0).sum(axis=1)
    tenors = (count == 4) & (rank == 1)
    passing = (held & others).any(axis=1)
    in_chords = (count == 4) & ~passing
    tune_over_chords = np.sum(passing & (rank == count - 1)) > np.sum(in_chords) / 4
    if np.mean(in_chords) < 0.55 or np.mean(count > 4) > 0.1 or tune_over_chords or not tenors.any():
        return np.zeros(len(slots))
    singable = np.median(above[tenors].max(axis=1)) <= 12 and 50 <= np.median(played.pitch[tenors]) <= 64
    return np.where(rank < 2, 1.0, -1.0) * (count == 4) * singable
