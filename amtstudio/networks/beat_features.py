"""What the beat network reads: one row for each event, which is a group of sounds that start together."""

from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Bools, Floats, Ints

# Roles. The drums follow the pitched ones, and an attack is a sound of which only the time and strength are known.
PLAIN, MELODY, BASS, KICK, SNARE, HI_HAT, TOM, CRASH, ATTACK = range(9)
ROLES = 9
_DRUM_ROLES = {
    **dict.fromkeys((35, 36), KICK),
    **dict.fromkeys((37, 38, 39, 40), SNARE),
    **dict.fromkeys((22, 26, 42, 44, 46, 51, 53, 54, 59), HI_HAT),
    **dict.fromkeys((41, 43, 45, 47, 48, 50, 58), TOM),
    **dict.fromkeys((49, 52, 55, 57), CRASH),
}

SOUND = np.dtype([("onset", "f8"), ("offset", "f8"), ("pitch", "i2"), ("velocity", "f4"), ("role", "i2")])

BAR_BEATS = (2, 3, 4, 5, 7)
# Beats last from 0.125 to 4 seconds, in tenths of an octave.
PERIODS, PERIODS_PER_OCTAVE, SHORTEST_PERIOD = 51, 10, 0.125

_TOGETHER_SECONDS, _WIDEST_EVENT_SECONDS = 0.035, 0.07
_NEIGHBOURS = 24  # events
_REPEAT_LAGS = np.array([1, 2, 3, 4, 5, 6, 8, 9, 12, 16, 18, 24])
_HARMONY_SPANS = np.array([1, 2, 3, 4, 6, 8, 12])
_FIFTHS = np.exp(2j * np.pi * 7 * np.arange(12) / 12)


class Events(NamedTuple):
    sounds: np.ndarray  # SOUND, by onset
    starts: Ints  # each event's first sound
    times: Floats

    def part(self, first: int, last: int) -> "Events":
        end = self.starts[last] if last < len(self.starts) else len(self.sounds)
        start = self.starts[first]
        return Events(self.sounds[start:end], self.starts[first:last] - start, self.times[first:last])


class Hints(NamedTuple):
    """What is already known at each event, with 0 for not known."""

    beats_per_bar: Floats
    division: Floats  # of the beat: 2, or 3 in a compound metre
    period: Floats  # of the beat in seconds, roughly
    bar_line: Bools  # where a bar is known to start


def drum_role(pitch: int) -> int:
    return _DRUM_ROLES.get(pitch, ATTACK)


def period_bins(seconds: Floats) -> Floats:
    return np.clip(PERIODS_PER_OCTAVE * np.log2(seconds / SHORTEST_PERIOD), 0, PERIODS - 1)


def group(sounds: np.ndarray) -> Events:
    """`sounds` must be by onset, and not empty."""
    onsets = sounds["onset"]
    fresh = np.diff(onsets, prepend=-np.inf) > _TOGETHER_SECONDS
    since = onsets - np.maximum.accumulate(np.where(fresh, onsets, -np.inf))
    starts = np.flatnonzero(fresh | (np.diff(since // _WIDEST_EVENT_SECONDS, prepend=0) > 0))
    # Drums keep time better than a band, and a band better than its singer.
    weights = np.select([sounds["role"] >= KICK, sounds["role"] == MELODY], [20.0, 0.3], 1.0) * sounds["velocity"]
    return Events(sounds, starts, np.add.reduceat(weights * onsets, starts) / np.add.reduceat(weights, starts))


def features(events: Events, opens: bool) -> Floats:
    """(events, features). `opens` says that nothing comes before these events."""
    sounds, starts, times = events
    count = len(times)
    owner = np.repeat(np.arange(count), np.diff(starts, append=len(sounds)))
    gaps = np.log2(np.clip(np.diff(times, prepend=times[0] - 1, append=times[-1] + 1), 0.02, 8))
    loudness = np.zeros(len(sounds))
    for family in (sounds["role"] < KICK, sounds["role"] >= KICK):
        if family.any():
            velocities = sounds["velocity"][family]
            loudness[family] = (velocities - velocities.mean()) / (velocities.std() + 4)
    by_role = np.zeros((count, ROLES))
    np.maximum.at(by_role, (owner, sounds["role"]), np.maximum(1 + 0.35 * loudness, 0.2))
    loudest = np.maximum.reduceat(loudness, starts)
    pitched = sounds["role"] < KICK
    voicing, contour, weight = _voicing(sounds[pitched], owner[pitched], loudness[pitched], times, gaps[1:])
    accent = weight + by_role[:, KICK] + by_role[:, SNARE] + 0.3 * by_role[:, HI_HAT:].sum(axis=1)
    columns = [
        np.arange(count) == (0 if opens else -1),
        _timing(gaps),
        by_role,
        loudest,
        2 * (loudest - _smooth(loudest, 2)),
        loudest - _smooth(loudest, 8),
        *voicing,
        _repetition(contour, gaps[1:]),
        _periodicity(times, accent),
    ]
    return np.column_stack(columns).astype(np.float32)


def hint_features(hints: Hints) -> Floats:
    known = hints.period > 0
    octaves = np.log2(np.where(known, hints.period, 0.6) / 0.6)
    columns = [
        hints.beats_per_bar[:, None] == BAR_BEATS,
        hints.division[:, None] == (2, 3),
        octaves,
        known[:, None] * _bumps(octaves, -2, 2, 9),
        3 * hints.bar_line,
    ]
    return np.column_stack(columns).astype(np.float32)


def _bumps(values: Floats, low: float, high: float, count: int) -> Floats:
    """Each value shared between the two nearest of `count` even steps."""
    places = (np.clip(values, low, high) - low) * (count - 1) / (high - low)
    return np.maximum(1 - np.abs(places[:, None] - np.arange(count)), 0)


def _sums(values: Floats) -> Floats:
    return np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])


def _smooth(values: Floats, reach: int) -> Floats:
    index, sums = np.arange(len(values)), _sums(values)
    low, high = np.maximum(index - reach, 0), np.minimum(index + reach + 1, len(values))
    return ((sums[high] - sums[low]).T / (high - low)).T


def _timing(gaps: Floats) -> Floats:
    """`gaps` are in octaves of a second, with one before the first event and one after the last."""
    before, after = gaps[:-1], gaps[1:]
    usual = _smooth(after, 12)
    return np.column_stack(
        [
            *(before / 2 + 1, after / 2 + 1, np.tanh(3 * (after - before)), after - usual),
            *(np.minimum(2**gap, 2) for gap in (before, after)),
            _bumps(after, -4.5, 2, 20),
            _bumps(after - before, -2.5, 2.5, 11),
            _bumps(after - usual, -2, 3, 11),
        ]
    )


def _voicing(
    notes: np.ndarray, owner: Ints, loudness: Floats, times: Floats, gaps: Floats
) -> tuple[list[Floats], Floats, Floats]:
    """The columns that describe the pitched notes; each event's middle pitch; and how weighty it is."""
    count, pitches = len(times), notes["pitch"].astype(int)
    lengths = np.clip(notes["offset"] - notes["onset"], 0.03, 4)
    size = np.bincount(owner, minlength=count)
    heard = size > 0
    # For each event its lowest and its highest note, or those of the last event that had any.
    order = np.append(np.lexsort((pitches, owner)), len(notes))
    latest = np.maximum.accumulate(np.where(heard, np.arange(count), 0))
    ends = np.cumsum(size)[latest]
    lowest, highest = order[ends - size[latest]], order[ends - 1]
    columns = [np.log1p(size), size == 1]
    outer = []
    for chosen, outwards in ((lowest, -1), (highest, 1)):
        pitch, length = np.append(pitches, 60)[chosen], np.log2(np.append(lengths, 1)[chosen])
        step = np.diff(pitch, prepend=pitch[0], append=pitch[-1])
        # How long it is until, and since, another note as far out: a bass note rules until the next one.
        reigns = [_reign(times, np.where(heard, outwards * pitch, -np.inf), way) for way in (1, -1)]
        own = [(pitch - 60) / 15, (pitch - _smooth(pitch, 6)) / 8, np.tanh(step[:-1] / 5), np.tanh(step[1:] / 5)]
        own += [step[:-1] == 0, np.abs(step[:-1]) > 2, np.abs(step[1:]) > 2, np.append(loudness, 0)[chosen]]
        own += [length / 2 + 0.5, np.tanh(length - gaps), length - _smooth(length, 6), *reigns]
        columns.append(heard[:, None] * np.column_stack(own))
        outer.append(pitch)
    releases = np.searchsorted(times, notes["offset"] - 0.08).clip(owner + 1, count)
    released = np.bincount(releases, minlength=count + 1)[:count]
    columns += [np.log1p(released), np.log1p(np.cumsum(size - released) - size)]
    columns.append(_harmony(pitches, owner, releases, np.where(heard, outer[0], -1), count))
    weight = np.sqrt(np.bincount(owner, np.sqrt(lengths) * (1 + np.maximum(60 - pitches, 0) / 24), count))
    return [*columns, weight], (outer[0] + outer[1]) / 2, weight


def _reign(times: Floats, heights: Floats, way: int) -> Floats:
    index = np.arange(len(times))
    others = np.clip(index[:, None] + way * np.arange(1, 17), 0, len(times) - 1)
    rivals = heights[others] >= heights[:, None] - 2
    rivals[:, -1] = True
    return np.log2(np.clip(np.abs(times[others[index, rivals.argmax(axis=1)]] - times), 0.05, 6)) / 2 + 0.5


def _harmony(pitches: Ints, owner: Ints, releases: Ints, bass: Ints, count: int) -> Floats:
    """Pitch classes, counted from the middle of the key's fifths, and how much they change at each event."""
    centre = 7 * round(float(np.angle(_FIFTHS[pitches % 12].sum())) * 12 / (2 * np.pi))
    classes = (pitches - centre) % 12
    struck, released = (
        np.bincount(12 * when + classes, minlength=12 * count + 12).reshape(-1, 12)[:count]
        for when in (owner, releases)
    )
    held = np.cumsum(struck - released, axis=0) > struck
    sums, index = _sums(struck + 0.3 * held), np.arange(count)[:, None]
    past = np.sqrt(np.abs(sums[index] - sums[np.maximum(index - _HARMONY_SPANS, 0)]))
    future = np.sqrt(np.abs(sums[np.minimum(index + _HARMONY_SPANS, count)] - sums[index]))
    shared, before, after = (
        np.einsum("esc,esc->es", *pair) for pair in ((past, future), (past, past), (future, future))
    )
    change = 1 - shared / np.sqrt(before * after + 1e-6)
    lowest = np.where(bass >= 0, (bass - centre) % 12, -1)[:, None] == np.arange(12)
    return np.column_stack([struck > 0, 0.5 * held, lowest, change, 4 * (change - _smooth(change, 4))])


def _repetition(contour: Floats, gaps: Floats) -> Floats:
    """Whether the figure here is that of so many events before: nearby on the whole, and at this very event."""
    earlier = np.arange(len(gaps))[:, None] - _REPEAT_LAGS
    exists, earlier = earlier >= 0, np.maximum(earlier, 0)
    steps = np.diff(contour, prepend=contour[0])
    shape = exists * np.exp(-np.abs(steps[:, None] - steps[earlier]) / 2)
    rhythm = exists * np.exp(-3 * np.abs(gaps[:, None] - gaps[earlier]))
    same = exists * (contour[:, None] == contour[earlier])
    nearby = [_smooth(each, 10) for each in (shape, rhythm)]
    return np.column_stack([*(5 * (each - each.mean(axis=1, keepdims=True)) for each in nearby), shape, same[:, :7]])


def _periodicity(times: Floats, accents: Floats) -> Floats:
    """How well the accents nearby repeat at each beat period."""
    index = np.arange(len(times))[:, None]
    later = np.minimum(index + np.arange(1, _NEIGHBOURS + 1), len(times) - 1)
    lags = np.maximum(times[later] - times[:, None], 1e-3)
    bins = np.rint(period_bins(lags)).astype(int)
    accents = (accents - 0.7 * _smooth(accents, 8)) / (accents.mean() + 1e-6)
    products = accents[:, None] * accents[later] / np.sqrt(lags.clip(0.2))
    sums = np.bincount((index * PERIODS + bins).ravel(), products.ravel(), len(times) * PERIODS).reshape(-1, PERIODS)
    table = _smooth(sums.astype(float), 16)[:, 1:-1]
    return table / (table.std(axis=1, keepdims=True) * 2 + 1e-3)
