"""What the networks are told about each note. Training and use share this module."""

from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats, Ints

SLOTS = 24  # places in a beat: enough for eight, six or twelve equal notes
_NEAR_ENDS, _FAR_ENDS = 12, 5  # how many onsets and parts of beats, and then whole beats, a note may end on
ENDS = _NEAR_ENDS + _FAR_ENDS + 1
_FAR = 24  # semitones beyond which two notes have nothing to do with each other
LONG_GAP = SLOTS + 1  # stands for every gap between two notes of more than a beat
FLATTEST = -9  # fifths from the major tonic; a note is spelt in the twelve from here, or in the twelve after


class Played(NamedTuple):
    """The notes of one track, as columns. Seconds, and beats counted along the grid."""

    onset: Floats
    offset: Floats
    pitch: Ints
    velocity: Floats
    beat: Floats
    end_beat: Floats

    def take(self, which: np.ndarray) -> "Played":
        return Played._make(column[which] for column in self)

    def chords(self, together: float) -> tuple[Ints, Ints]:
        """The first note of each chord, and each note's chord. A gap of over `together` seconds starts one."""
        first = np.diff(self.onset, prepend=-np.inf) > together
        return np.flatnonzero(first), np.cumsum(first) - 1


class Pulse(NamedTuple):
    """The beats 0, 1, 2 and so on, as columns. They reach past the last note."""

    time: Floats
    place: Ints  # in its bar, from 0
    bar_beats: Ints  # how many its bar has
    compound: np.ndarray

    def at(self, beats: Floats | Ints) -> Ints:
        return np.clip(np.floor(beats).astype(int), 0, len(self.time) - 2)

    def seconds(self, slots: Ints) -> Floats:
        beat = self.at(slots // SLOTS)
        return self.time[beat] + (slots / SLOTS - beat) * np.diff(self.time)[beat]

    def strengths(self, slots: Ints) -> list[np.ndarray]:
        """Whether each slot starts a bar, half a bar, a beat, and a beat's main part."""
        beat, within = self.at(slots // SLOTS), slots % SLOTS
        place, on_beat = self.place[beat], within == 0
        part = np.where(self.compound[beat], SLOTS // 3, SLOTS // 2)
        return [on_beat & (place == 0), on_beat & (2 * place % self.bar_beats[beat] == 0), on_beat, within % part == 0]


def timing_features(played: Played, pulse: Pulse, solo: bool) -> Floats:
    """For notes in order of onset."""
    beat, pitch = pulse.at(played.beat), played.pitch
    period = np.diff(pulse.time)[beat]
    columns: list[np.ndarray] = [np.log(period / 0.6), pulse.compound[beat], np.full(len(beat), solo)]
    for turns in (1, 2, 3, 4, 6, 8, 12):
        columns += [np.cos(2 * np.pi * turns * played.beat), np.sin(2 * np.pi * turns * played.beat)]
    from_beat = (played.beat - np.rint(played.beat)) * period
    columns += [np.tanh(from_beat / 0.05), np.tanh(from_beat / 0.15)]
    seconds = np.diff(played.onset, prepend=played.onset[0] - 2, append=played.onset[-1] + 2)
    beats = np.diff(played.beat, prepend=played.beat[0] - 2, append=played.beat[-1] + 2)
    steps = np.diff(pitch, prepend=pitch[0], append=pitch[-1])
    for side in (slice(None, -1), slice(1, None)):
        columns += [np.log(seconds[side] + 0.01) / 2 + 1, np.exp(-seconds[side] / 0.03), np.exp(-seconds[side] / 0.1)]
        columns += [np.log(beats[side] + 0.02) / 2 + 1, np.minimum(beats[side], 1.5), np.tanh(steps[side] / 8)]
        columns += [steps[side] == 0, np.abs(steps[side]) <= 2]
    columns += list(
        _bumps(np.log2(beats[:-1] + 0.01), np.log2([1 / 12, 1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 3 / 4]), 0.3)
    )
    # Chords spread over several rows, so each note is also told the time from one chord to the next.
    starts = np.flatnonzero(seconds[:-1] > 0.04)
    chord = np.cumsum(seconds[:-1] > 0.04) - 1
    middles = np.add.reduceat(played.beat, starts) / np.bincount(chord)
    gaps = np.log(np.diff(middles, prepend=middles[0] - 2, append=middles[-1] + 2) + 0.01)
    columns += [gaps[chord] / 2, gaps[chord + 1] / 2, np.tanh(2 * np.diff(gaps))[chord]]
    columns += [4 * (played.beat - middles[chord])]
    near = neighbours(len(pitch), 4)
    close = np.abs(played.onset[near] - played.onset[:, None]) < 0.25
    apart = np.abs(pitch[near] - pitch[:, None])
    for side in (slice(None, 4), slice(4, None)):
        columns += [
            (close & (apart == 0))[:, side].any(axis=1),
            (close & (apart > 0) & (apart <= 2))[:, side].any(axis=1),
        ]
    columns += [(pitch - 64) / 16, np.log(played.offset - played.onset + 0.02) / 2 + 0.5, _loudness(played)]
    return np.array(columns, np.float32).T


def reading_features(played: Played, slots: Ints, fifths: Ints, pulse: Pulse, solo: bool) -> Floats:
    """For notes in order of slot, then pitch. `fifths` is the key signature at each."""
    pitch, beat = played.pitch, pulse.at(slots // SLOTS)
    places, first, chord, sizes = np.unique(slots, return_index=True, return_inverse=True, return_counts=True)
    rank, size = np.arange(len(pitch)) - first[chord], sizes[chord]
    low, high = pitch[first], pitch[first + sizes - 1]
    gaps = np.diff(places, prepend=places[0] - 4 * SLOTS, append=places[-1] + 4 * SLOTS) / SLOTS
    held = np.maximum(played.end_beat - played.beat, 0.02)
    columns: list[np.ndarray] = [(pitch - 62) / 12, *_bumps(pitch, np.arange(44, 81, 6), 5)]
    columns += list(np.eye(12)[:, (7 * pitch - fifths) % 12])
    columns += [fifths / 5, np.full(len(pitch), solo), pulse.compound[beat], pulse.bar_beats[beat] == 3]
    columns += [np.log(np.diff(pulse.time)[beat] / 0.6), *pulse.strengths(slots), slots % 3 > 0]
    columns += [rank == 0, rank == size - 1, np.log(size), (pitch - low[chord]) / 12, (high[chord] - pitch) / 12]
    columns += [np.log(gaps[chord]) / 2, np.log(gaps[chord + 1]) / 2, np.log(held) / 2, _loudness(played)]
    columns += [np.log(played.offset - played.onset + 0.02) / 2, np.tanh(np.log(held / gaps[chord + 1]))]
    steps = np.diff(pitch, prepend=pitch[0], append=pitch[-1])
    columns += [np.tanh(steps[:-1] / 8), np.tanh(steps[1:] / 8)]
    for reach in (1, 3, 10):
        near = np.clip(np.arange(len(places))[:, None] + np.arange(-reach, reach + 1), 0, len(places) - 1)
        columns += [(pitch - low[near].min(axis=1)[chord]) / 12, (high[near].max(axis=1)[chord] - pitch) / 12]
    near = neighbours(len(pitch), 12)
    above, later = pitch[near] - pitch[:, None], chord[near] - chord[:, None]
    sounding = (later < 0) & (played.offset[near] > played.onset[:, None] + 0.06)
    columns += [np.log1p((sounding & side).sum(axis=1)) for side in (above > 0, above < 0)]
    together = (later == 0) & (above != 0)
    columns += [(together & (above == octave)).any(axis=1) for octave in (-12, 12)]
    for when in (later == -1, later == 1, later == 2):
        columns += [(when & (above == step)).any(axis=1) for step in (-1, 0, 1)]
        columns += [np.where(when, np.abs(above), _FAR).min(axis=1).clip(0, _FAR) / 12]
    return np.array(columns, np.float32).T


def possible_ends(played: Played, slots: Ints, pulse: Pulse) -> Ints:
    """(notes, ENDS) slots, rising: the onsets and parts of beats that follow, then beats, then one near the release."""
    beats = np.arange(slots.max() // SLOTS + _NEAR_ENDS + 1)
    in_three = pulse.compound[pulse.at(beats)] | np.isin(beats, slots[slots % 3 > 0] // SLOTS)
    thirds = SLOTS * beats[in_three, None] + np.array([SLOTS // 3, 2 * SLOTS // 3])
    points = np.unique(np.concatenate([slots, SLOTS * beats, SLOTS * beats[~in_three] + SLOTS // 2, thirds.ravel()]))
    near = points[np.searchsorted(points, slots, "right")[:, None] + np.arange(_NEAR_ENDS)]
    far = SLOTS * (near[:, -1:] // SLOTS + np.arange(1, _FAR_ENDS + 1))
    return np.column_stack([near, far, np.maximum(SLOTS * np.rint(played.end_beat).astype(int), far[:, -1] + SLOTS)])


def end_features(played: Played, slots: Ints, staves: Ints, ends: Ints, pulse: Pulse) -> Floats:
    """(notes, ENDS, features): how each possible end lies against the release, the bar and the notes that follow."""
    places, chord = np.unique(slots, return_inverse=True)
    struck = np.zeros((2, len(places) + 1, 128), bool)  # the last row stands for no onset
    struck[staves, chord, played.pitch] = True
    keys = np.arange(128, dtype=np.int16)
    below = keys - np.maximum.accumulate(np.where(struck, keys, np.int16(-128)), axis=2)
    above = np.minimum.accumulate(np.where(struck, keys, np.int16(256))[..., ::-1], axis=2)[..., ::-1] - keys
    row = np.searchsorted(places, ends)
    row[places[np.minimum(row, len(places) - 1)] != ends] = len(places)
    staff, pitch = staves[:, None], played.pitch[:, None]
    down, up = (np.minimum(table[staff, row, pitch], _FAR).astype(np.float32) / _FAR for table in (below, above))
    own = struck.max(axis=2)[staff, row]
    passed = np.cumsum(own, axis=1) - own

    def least_before(values: Floats) -> Floats:
        return np.minimum.accumulate(np.column_stack([np.ones(len(values), np.float32), values[:, :-1]]), axis=1)

    length = (ends - slots[:, None]).astype(np.float32)
    late = (pulse.seconds(ends) - played.offset[:, None]).astype(np.float32)
    filled = np.log(np.maximum(played.end_beat - played.beat, 0.02)[:, None].astype(np.float32) * SLOTS / length)
    beat, last_beat = pulse.at(slots // SLOTS)[:, None], pulse.at((ends - 1) // SLOTS)
    unit = np.where(pulse.compound[beat], np.float32(SLOTS / 3), np.float32(SLOTS))
    octaves = np.log2(length / unit) % 1
    columns = [
        np.log(length / SLOTS) / 2,
        row < len(places),
        own,
        own & (passed == 0),
        passed == 0,
        np.log1p(passed) / 2,
    ]
    columns += [np.tanh(late / 0.08), np.tanh(late / 0.4), np.tanh(filled), np.exp(-np.square(4 * filled + 0.3))]
    columns += [np.sqrt(down), np.sqrt(up), np.sqrt(least_before(down)), np.sqrt(least_before(up))]
    columns += [*pulse.strengths(ends), last_beat - pulse.place[last_beat] > beat, last_beat > beat]
    columns += [octaves < 0.01, np.abs(octaves - np.log2(1.5)) < 0.01, ends > places[-1]]
    return np.moveaxis(np.array(columns, np.float32), 0, -1)


def _bumps(values: Floats | Ints, centres: Floats | Ints, width: float) -> Floats:
    return np.exp(-np.square((values - centres[:, None]) / width))


def neighbours(count: int, reach: int) -> Ints:
    """(count, 2 reach) rows before and after each. Past either end, the end stands in."""
    return np.clip(np.arange(count)[:, None] + np.r_[-reach:0, 1 : reach + 1], 0, count - 1)


def _loudness(played: Played) -> Floats:
    return (played.velocity - played.velocity[neighbours(len(played.pitch), 8)].mean(axis=1)) / 20
