"""The key, and where it changes."""

from itertools import pairwise

import numpy as np

from amtstudio.core.arrays import Floats, Ints
from amtstudio.notation.features import Played
from amtstudio.notation.network import best_path, layer, shipped
from amtstudio.notation.spelling import Key

# Nats to change the signature, by the fifths between the two. Music visits its nearest keys without a new one.
_CHANGE_COSTS = np.array([0, 70, 36, 30, 30, 30, 30])
_BAR_NOTES = 8  # a bar counts for no more than so many notes
_TOGETHER = 0.06  # seconds
_FROM_EACH_TONIC = (np.arange(12)[:, None] + np.arange(12)) % 12


def find_keys(played: Played, bars: Ints, count: int) -> list[Key]:
    """The key of each of `count` bars, from pitched notes in order of onset and the bar that each is in."""
    if not len(bars):
        return [Key()] * count
    counts = np.bincount(12 * bars + 7 * played.pitch % 12, minlength=12 * count).reshape(count, 12)
    shares = counts * _BAR_NOTES / np.maximum(counts.sum(axis=1, keepdims=True), _BAR_NOTES)
    apart = np.abs((np.arange(12)[:, None] - np.arange(12) + 6) % 12 - 6)
    path = best_path(shares[:, _FROM_EACH_TONIC] @ shipped("keys")["profile"], -_CHANGE_COSTS[apart].astype(float))
    keys: list[Key] = []
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(path)) + 1).tolist(), count]):
        key = _key_of(played.take((bars >= start) & (bars < end)))
        keys += [keys[-1] if keys and keys[-1].fifths == key.fifths else key] * (end - start)
    return keys


def _key_of(played: Played) -> Key:
    if len(np.unique(played.pitch % 12)) < 3:
        return Key(0 if np.isin(7 * played.pitch % 12, (11, 0, 1, 2, 3, 4, 5)).all() else _plainest(played.pitch))
    weights = shipped("keys")
    scores = layer(weights, "mode", np.maximum(layer(weights, "hidden", key_features(played)), 0))
    fifths = int(np.logaddexp(*scores.T).argmax())
    return Key.simplest(fifths, bool(scores[fifths].argmax()))


def _plainest(pitches: Ints) -> int:
    """The signature with the fewest signs that holds the most of these."""
    return max(sorted(range(-6, 6), key=abs), key=lambda fifths: int(((7 * pitches - fifths + 1) % 12 < 7).sum()))


def key_features(played: Played) -> Floats:
    """(signatures, features): how much each degree is used, in all, in the bass, and as the passage opens and ends."""
    fifth, order = 7 * played.pitch % 12, np.arange(len(played.pitch))
    length = np.sqrt(np.minimum(played.offset - played.onset, 2))
    starts, chord = played.chords(_TOGETHER)
    low = np.exp((played.pitch.min() - played.pitch) / 7)
    lowest = played.pitch == np.minimum.reduceat(played.pitch, starts)[chord]
    left = chord[-1] - chord
    # A leading note tells more than its count does.
    rises = np.zeros(len(order), bool)
    for step in range(1, 5):
        rises[:-step] |= (played.pitch[step:] - played.pitch[:-step] == 1) & (chord[step:] > chord[:-step])
    emphases = [length, length * low, rises, np.exp(-chord / 60), np.exp(-chord / 16), length * np.exp(-chord / 4)]
    emphases += [low * np.exp(-chord / 6), lowest * (chord == 0), length * np.exp(-left / 6), lowest * (left == 0)]
    table = np.array([np.bincount(fifth, emphasis, 12) for emphasis in emphases])
    table = np.sqrt(table / (table.sum(axis=1, keepdims=True) + 1e-9))
    return table[:, _FROM_EACH_TONIC].swapaxes(0, 1).reshape(12, -1).astype(np.float32)
