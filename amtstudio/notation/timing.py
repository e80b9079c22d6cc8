"""Where each note is written: swing, the slot in its beat, and which notes only decorate another."""

import math

import numpy as np

from amtstudio.core.arrays import Bools, Floats, Ints
from amtstudio.notation.features import LONG_GAP, SLOTS, Played, Pulse, timing_features
from amtstudio.notation.network import best_path, encode, layer, log_softmax, shipped
from amtstudio.notation.options import ScoreOptions
from amtstudio.notation.score import QUARTER
from amtstudio.notation.timeline import Timeline

_CHOICES = 4  # slots that are weighed for each note
_GAP_WEIGHT = 1.0  # of the gap from the note before, against the slot
_OUT_OF_ORDER = -12.0  # nats, for writing a note before one that was played before it
_ORNAMENT_ODDS = 0.5  # nats
# Nats by which the plainer place is preferred: for each slot of a simple beat, and of a dotted one.
_FUSSINESS = np.array(
    [
        [{24: 0, 12: 0, 6: 1, 8: 2}.get(math.gcd(slot, SLOTS), 3) for slot in range(SLOTS)],
        [{24: 0, 8: 0, 4: 1, 12: 1}.get(math.gcd(slot, SLOTS), 3) for slot in range(SLOTS)],
    ]
)
_HALF = SLOTS // 2
# Parts of a beat. Beyond the last, a pair is a dotted one.
_SWUNG = (0.57, 0.715)
_FEWEST_SWUNG = 6


def swing_point(beats: Floats, pulse: Pulse, wanted: bool | None) -> float | None:
    """Where in the beat the second of two eighths falls, if they are swung."""
    beats = beats[~pulse.compound[pulse.at(beats)]]
    beat, phase = np.divmod(beats, 1)
    inside = (phase > 0.17) & (phase < 0.87)
    divided = np.unique(beat[inside])
    pairs = phase[inside & ~np.isin(beat, beat[inside & (phase < 0.42)])]
    point = float(np.median(pairs)) if len(pairs) else 0.5
    if wanted is not None:
        return (point if point >= _SWUNG[0] else 2 / 3) if wanted else None
    late = np.unique(beat[inside & (np.abs(phase - point) < 0.08) & ~np.isin(beat, beat[inside & (phase < 0.52)])])
    usual = len(late) >= max(_FEWEST_SWUNG, 0.6 * len(divided), 0.15 * len(np.unique(beat)))
    return point if usual and _SWUNG[0] <= point <= _SWUNG[1] else None


def straightened(played: Played, pulse: Pulse, point: float) -> Played:
    """As if swung eighths had been played evenly. A beat with a note near its first third is a real triplet."""
    triplets = np.floor(played.beat[np.abs(played.beat % 1 - 1 / 3) < 0.09])
    # With no note on its own beat, it is the last of three across two beats.
    triplets = np.append(
        triplets, np.setdiff1d(triplets, np.rint(played.beat[np.abs((played.beat + 0.5) % 1 - 0.5) < 0.15])) - 1
    )

    def even(beats: Floats) -> Floats:
        beat, phase = np.divmod(beats, 1)
        kept = np.isin(beat, triplets) | pulse.compound[pulse.at(beats)]
        return np.where(kept, beats, beat + np.interp(phase, [0, point, 1], [0, 0.5, 1]))

    beat, end_beat = even(played.beat), even(played.end_beat)
    onset, offset = (np.interp(each, np.arange(len(pulse.time)), pulse.time) for each in (beat, end_beat))
    return played._replace(onset=onset, offset=np.maximum(offset, onset + 0.01), beat=beat, end_beat=end_beat)


def place(played: Played, pulse: Pulse, solo: bool, ornaments: bool) -> tuple[Ints, Bools]:
    """For notes in order of onset: each one's slot, and whether it is an ornament, whose slot means little."""
    weights = shipped("timing")
    state = encode(weights, timing_features(played, pulse, solo))
    odds = layer(weights, "ornament", state)[:, 0]
    ornament = (odds > max(_ORNAMENT_ODDS, odds.min())) & ornaments
    within = np.arange(SLOTS)
    writable = (within % 2 == 0) | ((within % 3 == 0) & ~pulse.compound[pulse.at(played.beat), None])
    scores = np.where(writable, log_softmax(layer(weights, "slot", state)), -np.inf)
    scores = scores - _FUSSINESS[pulse.compound[pulse.at(played.beat)].astype(int)]
    choices = np.argsort(-scores, axis=1)[:, :_CHOICES]
    scores = np.take_along_axis(scores, choices, axis=1)
    choices = np.maximum(choices + SLOTS * np.rint(played.beat[:, None] - choices / SLOTS).astype(int), 0)
    slots, main = choices[:, 0].copy(), np.flatnonzero(~ornament)
    gaps = choices[main[1:], None, :] - choices[main[:-1], :, None]
    likely = _GAP_WEIGHT * log_softmax(layer(weights, "gap", state[main[1:]]))
    moves = likely[np.arange(len(gaps))[:, None, None], gaps.clip(0, LONG_GAP)] + _OUT_OF_ORDER * (gaps < 0)
    slots[main] = choices[main, best_path(scores[main], moves)]
    return slots, ornament


def coarsened(slots: Ints, timeline: Timeline, options: ScoreOptions) -> Ints:
    """Moved to the nearest places that the user's finest value can reach. A beat is never too fine."""
    beat = timeline.pulse.at(slots // SLOTS)
    ticks, compound = timeline.beat_ticks[beat], timeline.pulse.compound[beat]
    finest = 4 * QUARTER // int(options.finest[2:]) * SLOTS / ticks  # in slots
    plain = np.where(compound, np.where(finest > SLOTS / 3, SLOTS, np.maximum(finest, 2)), finest.clip(3, SLOTS))
    triplet = ~compound & (slots % 3 > 0) & (finest < SLOTS) & options.triplets
    step = np.where(triplet, 2 * plain / 3, plain)
    return (np.floor(slots / step + 0.5) * step).astype(int)


def reconciled(slots: Ints, staves: Ints, pulse: Pulse) -> Ints:
    """So that on one staff each half of a beat is divided either in twos or in threes, as most of its notes are."""
    within = slots % _HALF
    group = np.unique(2 * (slots // _HALF) + staves, return_inverse=True)[1]
    fine = np.bincount(group, np.isin(within, (2, 10)))[group] > 0
    threes = np.bincount(group, within % 3 > 0)[group]
    twos = np.bincount(group, np.where(fine, within % 2, (within % 3 == 0) & (within > 0)))[group]
    mixed = (twos > 0) & (threes > 0) & ~pulse.compound[pulse.at(slots // SLOTS)]
    step = np.where(twos >= threes, 3, np.where(fine, 2, 4))
    return np.where(mixed, np.floor(slots / step + 0.49).astype(int) * step, slots)
