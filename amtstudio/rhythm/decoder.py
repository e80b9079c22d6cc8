"""The likeliest beats and bars, given what the network says of each event.

A path hops from one event on a beat to another, a whole number of even beats later. Each hop is scored by the phase,
period and place that it gives the events that it covers, so every path scores every event once. Viterbi then runs over
the best hops into each event and the places in a bar, with a cost for changing the tempo or cutting a bar short.
"""

from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Bools, Floats, Ints
from amtstudio.core.parallel import blocks, checkpoint
from amtstudio.networks.beat import FIRST_PLACES, PHASES, Outputs
from amtstudio.networks.beat_features import (
    BAR_BEATS,
    PERIODS,
    PERIODS_PER_OCTAVE,
    SHORTEST_PERIOD,
    Events,
    period_bins,
)
from amtstudio.rhythm.repeats import repetition

_REACH = 40  # events that one hop may cover
_SHORTLIST, _HOPS = 40, 14  # into each event: those that are scored in full, and those that are kept
_LOOSE_ENDS = 12  # events that may come before the first beat that is heard, or after the last
_LOOSE_COST = 2.0  # for each of them
_PERIOD_LIMITS = (0.15, 6.0)  # seconds
_PIN_SECONDS, _PIN_RELUCTANCE, _PIN_TRUST = 30.0, 50.0, 0.03
_SURELY_OFF = 0.01  # the probability of being on a beat
_USUAL_CHANGE = 0.1  # in the logarithm of the period, from beat to beat
_RUBATO_CHANGES = (0.001, 0.008, 0.022, 0.045, 0.085, 0.17)  # the same, for each of the network's classes
_PHASE_STEPS = 96
_BLOCK = 512
_RULED_OUT = 1e4  # a cost that only a contradiction among the constraints is worth


class Costs(NamedTuple):
    """Weights of log probabilities, and costs in the same units."""

    phase_spread: float = 0.03  # beats
    period: float = 0.2
    place: float = 0.7
    tempo_change: float = 1.0
    least_change: float = 0.04  # in the logarithm of the period: the scale of a change for a metronome
    odd_bar: float = 26.0
    new_metre: float = 40.0
    upbeat: float = 1.0  # for starting on a bar's last beat
    late_start: float = 8.0  # for starting on any other but its first
    weak_end: float = 4.0  # for ending off a bar line
    repetition: float = 6.0
    rarer_metre: float = 0.25  # for each event, since 4/4 is written rather than 2/4, and 6/8 rather than 12/8


class Known(NamedTuple):
    """For each event, with 0 for not known."""

    beats_per_bar: Ints
    period: Floats  # seconds, give or take a third
    bar_line: Bools


class Path(NamedTuple):
    """For each beat."""

    times: Floats
    heard: Bools  # whether an event falls on it
    place: Ints  # in its bar, from 0
    beats_per_bar: Ints


class _Hops(NamedTuple):
    """(events, hops) into each event."""

    source: Ints
    beats: Ints
    score: Floats


COSTS = Costs()


def decode(events: Events, outputs: Outputs, known: Known, costs: Costs = COSTS) -> Path | None:
    """None if there is no room for two beats."""
    scores = _Scores(events.times, outputs, known, costs)
    hops = _best_hops(scores)
    if (path := _viterbi(scores, hops, costs)) is None or known.beats_per_bar.all():
        return path
    # With beats to count in, the length of the pattern can be measured, and has its say.
    favour = costs.repetition * repetition(events.sounds, path.times)
    compound = outputs.compound[:, 1].mean()
    favour[:, BAR_BEATS.index(2)] -= costs.rarer_metre * (1 - compound)
    favour[:, BAR_BEATS.index(4)] -= 2 * costs.rarer_metre * compound
    for length, column in zip(BAR_BEATS, favour.T, strict=True):
        scores.place[:, scores.bar_beats == length] += np.interp(events.times, path.times, column)[:, None]
    scores.set_ends()
    return _viterbi(scores, hops, costs)


class _Scores:
    """Tables of what each event adds to a path. A state is a place in a bar of some length."""

    def __init__(self, times: Floats, outputs: Outputs, known: Known, costs: Costs) -> None:
        self.times, self.pinned = times, known.bar_line
        lengths = sorted({*BAR_BEATS, *known.beats_per_bar.tolist()} - {0})
        self.bar_beats = np.repeat(lengths, lengths)
        self.places = np.concatenate([np.arange(length) for length in lengths])
        self.allowed = (known.beats_per_bar[:, None] == self.bar_beats) | (
            (known.beats_per_bar[:, None] == 0) & np.isin(self.bar_beats, BAR_BEATS)
        )

        # Notes are played a little off their places, and now and then far off.
        away = np.abs(
            (np.arange(_PHASE_STEPS + 1) / _PHASE_STEPS - np.arange(PHASES)[:, None] / PHASES + 0.5) % 1 - 0.5
        )
        self.phase = np.log(outputs.phase @ (1 + (away / costs.phase_spread) ** 2 / 3) ** -2 + 1e-3).astype(np.float32)
        self.phase[:, 0] = np.log(outputs.phase[:, 0] + 1e-4)

        # Events that are surely off the beat are passed over, but for a few that keep every hop short.
        index = np.arange(len(times))
        self.landable = (
            (outputs.phase[:, 0] > _SURELY_OFF) | self.pinned | (index % _LOOSE_ENDS == 0) | (index == index[-1])
        )
        self.candidates = np.flatnonzero(self.landable[1:]) + 1

        period = costs.period * np.log(outputs.period + 2e-3)
        octaves = np.abs(np.arange(PERIODS) - period_bins(known.period.clip(0.01))[:, None]) / PERIODS_PER_OCTAVE
        period -= 20 * (known.period[:, None] > 0) * np.clip(octaves - 0.4, 0, 0.3)
        self.period_sums = np.vstack([np.zeros(PERIODS), np.cumsum(period, axis=0, dtype=float)])
        self.likeliest_period = SHORTEST_PERIOD * 2 ** (period.argmax(axis=1) / PERIODS_PER_OCTAVE)

        first = outputs.place[:, list(FIRST_PLACES.values())].sum(axis=1, keepdims=True)
        place = np.where(self.places == 0, first, (1 - first) / np.maximum(self.bar_beats - 1, 1))
        # A length of bar that the network does not know has only its bar lines to go by.
        for length, start in FIRST_PLACES.items():
            place[:, self.bar_beats == length] *= 0.02
            place[:, self.bar_beats == length] += outputs.place[:, start : start + length]
        self.place = (costs.place * np.log(place.clip(0) + 1e-3)).astype(np.float32)
        # Near a pinned line the network may choose the metre, but must not bend the tempo to get its own bars back.
        pins = times[self.pinned]
        self.near_pin = np.searchsorted(pins, times + _PIN_SECONDS) > np.searchsorted(pins, times - _PIN_SECONDS)
        likeliest = np.maximum.reduceat(self.place, np.flatnonzero(self.places == 0), axis=1).repeat(lengths, axis=1)
        self.place += self.near_pin[:, None] * (1 - _PIN_TRUST) * (likeliest - self.place)

        change = np.exp(outputs.rubato @ np.log(_RUBATO_CHANGES))
        self.change_scale = costs.least_change + change

        self._best_period = period.max(axis=1)
        self.set_ends()

    def set_ends(self) -> None:
        """What a path scores for the events that it leaves out, by starting or ending at each."""
        count, best = len(self.times), self._best_period + self.place.max(axis=1)
        loose = self.phase[:, 4:-4].max(axis=1) + best - _LOOSE_COST
        loose = np.append(0, np.cumsum(loose - _RULED_OUT * self.pinned))
        index = np.arange(count)
        self.opening = np.where(index < _LOOSE_ENDS, loose[:-1], -np.inf)
        own = self.phase[:, 0] + best
        self.closing = np.where(index >= count - _LOOSE_ENDS, own + loose[-1] - loose[1:], -np.inf)

    def after(self, beats: Ints) -> Ints:
        """For each state, along a new last axis, the state so many beats later."""
        return np.arange(len(self.places)) - self.places + (self.places + beats[..., None]) % self.bar_beats

    def covered(self, source: Ints, target: Ints, beats: Ints) -> tuple[Ints, Floats, Ints]:
        """The events under each hop, end to end; how many beats into its hop each is; and where each hop starts."""
        sizes = np.maximum(target - source, 1)
        starts = np.cumsum(sizes) - sizes
        events = np.arange(sizes.sum()) + np.repeat(source - starts, sizes)
        rates = beats / np.maximum(self.times[target] - self.times[source], 1e-3)
        return events, (self.times[events] - np.repeat(self.times[source], sizes)) * np.repeat(rates, sizes), starts


def _shortlist(scores: _Scores, targets: Ints) -> _Hops:
    """Hops of a likely period from events that are likely beats, scored but for their places."""
    times, rows = scores.times, np.arange(len(targets))[:, None]
    source = targets[:, None] - np.arange(1, _REACH + 1)
    pins = np.cumsum(scores.pinned)
    possible = (source >= 0) & scores.landable[source.clip(0)] & (pins[source.clip(0)] == pins[targets - 1, None])
    source = source.clip(0)
    spans = np.maximum(times[targets, None] - times[source], 1e-3)
    expected = np.rint(spans / np.sqrt(scores.likeliest_period[source] * scores.likeliest_period[targets, None]))
    beats = np.maximum(expected.astype(int), 4)[..., None] + np.arange(-3, 2)
    beats[..., 0] = np.ceil(spans / _PERIOD_LIMITS[1])  # one beat, however long it is held
    periods = spans[..., None] / beats
    bins = np.rint(period_bins(periods)).astype(int)
    score = scores.period_sums[targets[:, None, None], bins] - scores.period_sums[source[..., None], bins]
    outside = (periods < _PERIOD_LIMITS[0]) | (periods > _PERIOD_LIMITS[1])
    barred = np.where(possible[..., None], -_RULED_OUT * outside, -np.inf)
    skipped = np.append(0, np.cumsum(np.log(1.02 - np.exp(scores.phase[source[0, -1] : targets[-1], 0]))))
    missed = skipped[targets - source[0, -1], None] - skipped[source - source[0, -1] + 1]
    promise = score / np.arange(1, _REACH + 1)[:, None] + barred + 0.5 * scores.phase[source, :1]
    promise += 0.3 * missed[..., None] / beats - 0.3 * np.log(beats)
    best = np.argpartition(-promise.reshape(len(targets), -1), _SHORTLIST, axis=1)[:, :_SHORTLIST]
    source = source[rows, best // beats.shape[2]]
    beats, score = (each.reshape(len(targets), -1)[rows, best] for each in (beats, score + barred))
    events, along, starts = scores.covered(source.ravel(), np.repeat(targets, _SHORTLIST), beats.ravel())
    steps = np.rint(along % 1 * _PHASE_STEPS).astype(int).clip(1)
    steps[starts] = 0
    return _Hops(source, beats, score + np.add.reduceat(scores.phase[events, steps], starts).reshape(score.shape))


def _best_hops(scores: _Scores) -> _Hops:
    """Ranked by the best path through each, if changes of tempo and places in the bar counted for nothing."""
    count = len(scores.times)
    hops = _Hops(np.zeros((count, _HOPS), int), np.ones((count, _HOPS), int), np.full((count, _HOPS), -np.inf))
    # The opening allows for a place, which the hops here do not have yet.
    reached = scores.opening - np.append(0, np.cumsum(scores.place.max(axis=1)))[:-1]
    for part in blocks(len(scores.candidates), _BLOCK):
        checkpoint()
        targets = scores.candidates[part]
        listed = _shortlist(scores, targets)
        for target, source, score in zip(targets.tolist(), listed.source, listed.score, strict=True):
            reached[target] = max(reached[target], (reached[source] + score).max())
        best = np.argsort(-(reached[listed.source] + listed.score), axis=1)[:, :_HOPS]
        for kept, column in zip(hops, listed, strict=True):
            kept[targets] = np.take_along_axis(column, best, axis=1)
    return hops


def _viterbi(scores: _Scores, hops: _Hops, costs: Costs) -> Path | None:
    times, count, states = scores.times, len(scores.times), len(scores.places)
    periods = np.log(np.maximum(times[:, None] - times[hops.source], 1e-3) / hops.beats)
    first = scores.places == 0
    barred = np.where(scores.allowed & (first | ~scores.pinned[:, None]), 0, -_RULED_OUT)
    # A bar may start afresh from any state: to change the metre, or to cut a bar short or draw it out.
    restart = costs.odd_bar * ~first[:, None] + costs.new_metre * (scores.bar_beats[:, None] != scores.bar_beats[first])
    # Near a pinned line that would only undo what the user said, so it is left to where two pins disagree.
    reluctance = np.where(scores.near_pin & ~np.isin(times, times[scores.pinned][1:]), _PIN_RELUCTANCE, 1.0)
    # arrived[event, hop, state] is on arrival, and leaving[hop, event, state] after any fresh start.
    # Its last hop is the opening.
    arrived = np.full((count, _HOPS, states), -np.inf)
    leaving = np.full((_HOPS + 1, count, states), -np.inf)
    start = np.select([first, scores.places == scores.bar_beats - 1], [0, costs.upbeat], costs.late_start)
    leaving[-1] = scores.opening[:, None] + barred - start

    def changes(targets: Ints | int) -> Floats:
        source = hops.source[targets]
        scale = scores.change_scale[source][..., None]
        steps = (periods[targets][..., None] - periods[source]) / scale
        # Student's t, with the heavier tails the freer the playing is.
        cost = costs.tempo_change * (_USUAL_CHANGE / scale) ** 1.5 * np.log1p(steps**2)
        return np.concatenate([cost, np.zeros((*source.shape, 1))], axis=-1)

    rows = np.arange(_HOPS)[:, None]
    for part in blocks(len(scores.candidates), _BLOCK):
        checkpoint()
        targets = scores.candidates[part]
        source, beats = hops.source[targets], hops.beats[targets]
        events, along, starts = scores.covered(source.ravel(), np.repeat(targets, _HOPS), beats.ravel())
        whole = (along + 0.03).astype(int)
        later = scores.after(np.arange(whole.max() + 1))
        gains = np.add.reduceat(scores.place[events[:, None], later[whole]], starts).reshape(len(targets), _HOPS, -1)
        gains = gains + hops.score[targets, :, None]
        for target, origin, change, gain, before in zip(
            targets.tolist(),
            source,
            changes(targets).transpose(0, 2, 1)[..., None],
            gains,
            scores.after(-beats),
            strict=True,
        ):
            arrived[target] = now = ((leaving.take(origin, axis=1) - change).max(axis=0) + gain)[rows, before]
            now[:, first] = (now.T[:, None] - restart[:, :, None] * reluctance[target]).max(axis=0).T
            leaving[:-1, target] = now + barred[target]

    endings = (
        leaving[:-1, -_LOOSE_ENDS:].transpose(1, 0, 2)
        + scores.closing[-_LOOSE_ENDS:, None, None]
        - costs.weak_end * ~first
    )
    event, hop, state = map(int, np.unravel_index(endings.argmax(), endings.shape))
    event += count - len(endings)
    found = [(times[event], True, state)]
    while hop < _HOPS and event > 0:
        if first[state]:
            state = int((arrived[event, hop] - restart[:, first[:state].sum()] * reluctance[event]).argmax())
        origin, crossed = int(hops.source[event, hop]), int(hops.beats[event, hop])
        if np.exp(periods[event, hop]) < _PERIOD_LIMITS[0] / 2:
            return None
        between = np.linspace(times[event], times[origin], crossed + 1)[1:]
        earlier = scores.after(-np.arange(1, crossed + 1))[:, state]
        found += zip(between.tolist(), np.arange(crossed) == crossed - 1, earlier.tolist(), strict=True)
        state = int(earlier[-1])
        event, hop = origin, int((leaving[:, origin, state] - changes(event)[hop]).argmax())
    if len(found) < 2:
        return None
    beat_times, heard, chosen = (np.array(column) for column in zip(*found[::-1], strict=True))
    return Path(beat_times, heard, scores.places[chosen], scores.bar_beats[chosen])
