"""Chords: their names, and which one sounds when."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats, Ints
from amtstudio.notation.features import SLOTS, Played, Pulse
from amtstudio.notation.network import encode, layer, log_softmax, shipped
from amtstudio.notation.spelling import Key, fifth_from, name_of


class Quality(NamedTuple):
    harte: str
    symbol: str
    musicxml: str
    fifths: tuple[int, ...]  # of each note from the root, on the line of fifths

    @property
    def semitones(self) -> list[int]:
        return [7 * fifth % 12 for fifth in self.fifths]


QUALITIES = (
    Quality("maj", "", "major", (0, 4, 1)),
    Quality("min", "m", "minor", (0, -3, 1)),
    Quality("7", "7", "dominant", (0, 4, 1, -2)),
    Quality("min7", "m7", "minor-seventh", (0, -3, 1, -2)),
    Quality("maj7", "maj7", "major-seventh", (0, 4, 1, 5)),
    Quality("sus4", "sus4", "suspended-fourth", (0, -1, 1)),
    Quality("sus2", "sus2", "suspended-second", (0, 2, 1)),
    Quality("dim", "dim", "diminished", (0, -3, -6)),
    Quality("hdim7", "m7♭5", "half-diminished", (0, -3, -6, -2)),
    Quality("dim7", "dim7", "diminished-seventh", (0, -3, -6, -9)),
    Quality("aug", "aug", "augmented", (0, 4, 8)),
)
_DEGREES = {4: "3", -3: "b3", 1: "5", -2: "b7"}  # that may be in the bass
_FROM_EACH_ROOT = (np.arange(12)[:, None] + np.arange(12)) % 12
_CHANGE_COST = 2.0  # nats, on top of the network's own odds of a change
_LONGEST_SILENCE = 2.0  # seconds through which a chord is taken to go on
_BASS_SHARE = 0.7  # of a chord's time for which a note must be lowest, to be named after a slash
_EARLY = 0.04  # seconds by which a note may be ahead of its beat


class Chord(NamedTuple):
    root: int  # on the line of fifths
    quality: Quality
    bass: int | None = None

    def __str__(self) -> str:
        """As it is printed: B♭m7/F."""
        over = "" if self.bass is None else "/" + name_of(self.bass, "♭♯")
        return name_of(self.root, "♭♯") + self.quality.symbol + over

    @property
    def harte(self) -> str:
        """As chord labels have it: Bb:min7/5."""
        over = "" if self.bass is None else "/" + _DEGREES[self.bass - self.root]
        return f"{name_of(self.root)}:{self.quality.harte}{over}"


class ChordSpan(NamedTuple):
    onset: float  # seconds
    offset: float
    chord: Chord


class Harmony(NamedTuple):
    """A chord before it is spelt."""

    start: int  # slots
    end: int
    root: int  # pitch classes
    quality: Quality
    bass: int
    fit: float  # the share of the sound that is its own notes

    def spelt(self, key: Key, transpose: int = 0) -> Chord:
        """A major chord on a black key is a borrowed flat one; a diminished one stands on a leading note."""
        flattest = -1 if -6 in self.quality.fifths else -3 if -3 in self.quality.fifths else -5 + 2 * key.minor
        root = fifth_from(min(max(key.fifths + flattest, -8), 1), self.root + transpose)
        above = [
            fifth for fifth in self.quality.fifths if fifth in _DEGREES and (self.root + 7 * fifth) % 12 == self.bass
        ]
        return Chord(root, self.quality, root + above[0] if above else None)


def frame_slots(pulse: Pulse) -> Ints:
    """The edges of the frames in which chords are judged: halves of beats, or thirds of dotted ones."""
    slots = np.arange(0, SLOTS * (len(pulse.time) - 1) + 1, SLOTS // 6)
    return slots[pulse.strengths(slots)[-1]]


def chroma(played: Played, edges: Floats) -> Floats:
    """(frames, 5, pitch classes): what sounds, what is struck, what is low, the lowest note and the highest."""
    frames, times = len(edges) - 1, np.array([played.onset, played.offset]) + _EARLY
    places = np.interp(times, edges, np.arange(frames + 1)).clip(0, frames - 1e-6)
    frame, part = places.astype(int), places % 1
    steps, struck = np.zeros((2, frames + 1, 132), np.float32)
    for side, sign in enumerate((1, -1)):
        np.add.at(steps, (frame[side], played.pitch), sign * (1 - part[side]))
        np.add.at(steps, (frame[side] + 1, played.pitch), sign * part[side])
    struck[frame[0], played.pitch] = 1
    roll = np.maximum(np.cumsum(steps, axis=0).clip(0, 1), 0.5 * struck)[:-1]
    heard = roll > 0.25
    lowest = heard & (np.cumsum(heard, axis=1) == 1)
    highest = heard & (np.cumsum(heard[:, ::-1], axis=1)[:, ::-1] == 1)
    depth = np.clip((66 - np.arange(132, dtype=np.float32)) / 24, 0, 1)
    layers = np.stack([roll, struck[:-1], roll * depth, lowest * (0.3 + depth), highest], axis=1, dtype=np.float32)
    return np.minimum(layers.reshape(frames, 5, 11, 12).sum(axis=2), 2)


def chord_features(layers: Floats, slots: Ints, pulse: Pulse) -> Floats:
    """(frames, roots, features): the chroma as each root sees it, and the frame's place in the bar."""
    turned = layers[:, :, _FROM_EACH_ROOT].swapaxes(1, 2).reshape(len(layers), 12, -1)
    metre = np.array([*pulse.strengths(slots[:-1])[:3], np.log(np.diff(pulse.seconds(slots)) / 0.35)], np.float32).T
    return np.concatenate([turned, np.repeat(metre[:, None], 12, axis=1)], axis=2)


def find_harmony(played: Played, pulse: Pulse) -> list[Harmony]:
    if not len(played.pitch):
        return []
    slots, weights = frame_slots(pulse), shipped("chords")
    edges = pulse.seconds(slots)
    layers = chroma(played, edges)
    state = encode(weights, chord_features(layers, slots, pulse))
    scores = log_softmax(layer(weights, "quality", state).reshape(len(state), -1))
    path = _steady_path(scores, np.minimum(layer(weights, "change", state.max(axis=1))[:, 0], 1.0) - _CHANGE_COST)
    heard = np.flatnonzero(layers[:, 0].max(axis=1) > 0.25)
    for before, after in pairwise([-1, *heard.tolist(), len(path)]):
        if before < 0 or after == len(path) or edges[after] - edges[before + 1] > _LONGEST_SILENCE:
            path[before + 1 : after] = -1
    found = []
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(path)) + 1).tolist(), len(path)]):
        if path[start] >= 0:
            root, kind = divmod(int(path[start]), len(QUALITIES))
            sound, _, _, lowest, _ = layers[start:end].sum(axis=0) + 1e-6
            bass = int(lowest.argmax()) if lowest.max() > _BASS_SHARE * lowest.sum() and lowest[root] < 0.01 else root
            fit = float(sound[(root + np.array(QUALITIES[kind].semitones)) % 12].sum() / sound.sum())
            found.append(Harmony(int(slots[start]), int(slots[end]), root, QUALITIES[kind], bass, fit))
    return found


def _steady_path(scores: Floats, changes: Floats) -> Ints:
    """Viterbi, where changing to any state at a step adds that step's `changes`."""
    totals, changes = scores.astype(float), np.minimum(changes, 0)
    for step in range(1, len(totals)):
        totals[step] += np.maximum(totals[step - 1], totals[step - 1].max() + changes[step])
    path = totals.argmax(axis=1)
    for step in range(len(totals) - 1, 0, -1):
        if totals[step - 1, path[step]] >= totals[step - 1, path[step - 1]] + changes[step]:
            path[step - 1] = path[step]
    return path
