"""Plays a passage as a person might, and hears it as the transcriber and the beat tracker might."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from amtstudio.notation.features import Played, Pulse
from resources.notation.corpus import Piece

Random = np.random.Generator
_STEPS = 24  # of the tempo curve, in a beat


class Performance(NamedTuple):
    written: np.ndarray  # WRITTEN, a row for each played note; `grace` marks every ornament
    played: Played
    pulse: Pulse
    solo: bool


def perform(piece: Piece, size: int, random: Random, ornaments: bool) -> Performance:
    """About `size` notes of `piece`. One time in five it is played like a machine."""
    start = int(np.clip(random.integers(-size // 4, len(piece.notes)), 0, max(len(piece.notes) - size, 0)))
    notes = piece.notes[start : start + size].copy()
    notes = notes[(random.random(len(notes)) > random.choice([0, 0.01, 0.05])) & (ornaments | ~notes["grace"])]
    notes["pitch"] += (shift := random.integers(-3, 4) + (random.choice([-24, -12, 0, 0]) if piece.solo else 0))
    notes["pitch"] = notes["pitch"].clip(12, 120)
    moved = (notes["fifths"][0] + 7 * shift + 5) % 12 - 5 - notes["fifths"][0]
    notes["fifth"] += moved
    notes["fifths"] += moved
    count, compound = _recount(notes, piece, random)
    freedom = 0.0 if random.random() < 0.2 else random.uniform(0.15, 1)
    beats = int((notes["beat"] + notes["length"]).max()) + 3
    curve = _tempo_curve(notes, beats, freedom, random)

    def seconds(beat: np.ndarray) -> np.ndarray:
        return np.interp(beat * _STEPS, np.arange(len(curve)), curve)

    onset = seconds(notes["beat"]) + _unevenness(notes, freedom, piece.solo, random)
    offset = _releases(notes, onset, seconds(notes["beat"] + notes["length"]), freedom, random)
    if not piece.solo and freedom and random.random() < 0.55:
        offset = _pedalled(
            offset, seconds(np.arange(0, beats, random.choice([1, 1, count, max(count / 2, 1)]))), random
        )
    if ornaments and freedom:
        notes, onset, offset = _with_trills(notes, onset, offset, random)
    offset = _until_struck_again(notes["pitch"], onset, offset)
    times = _heard_beats(seconds(np.arange(beats + 1.0)), notes, onset, freedom, random)
    velocity = 64 + random.normal(0, random.uniform(1, 9), len(notes)) - random.uniform(0, 10) * notes["staff"]
    beat, end_beat = (np.interp(each, times, np.arange(len(times))) for each in (onset, offset))
    place = (np.arange(len(times)) + (random.integers(count) if random.random() < 0.2 else 0)) % count
    pulse = Pulse(times, place, np.full(len(times), count), np.full(len(times), compound))
    return Performance(notes, Played(onset, offset, notes["pitch"], velocity, beat, end_beat), pulse, piece.solo)


def _recount(notes: np.ndarray, piece: Piece, random: Random) -> tuple[int, bool]:
    """Counts the passage in another beat at times, as a listener may. Beat 0 is a bar before the first note's."""
    count, compound, scale, draw = piece.count, piece.compound, 1.0, random.random()
    if compound and draw < 0.15:
        compound = False
    elif compound and draw < 0.25:
        count, compound, scale = 3, False, 3
    elif count == 3 and not compound and draw < 0.2:
        count, compound, scale = 2, True, 1 / 3
    elif count % 2 == 0 and not compound and draw < 0.3:
        count, scale = random.choice([2, 4]), 0.5
    elif not compound and draw > 0.9:
        count, scale = 4, 2
    if np.mean(np.abs((notes["beat"] * scale * 24 + 0.5) % 1 - 0.5) > 0.01) > 0.1:
        count, compound, scale = piece.count, piece.compound, 1.0
    notes["beat"] = scale * notes["beat"] - count * (scale * notes["beat"][0] // count - 1)
    notes["length"] *= scale
    return int(count), compound


def _tempo_curve(notes: np.ndarray, beats: int, freedom: float, random: Random) -> np.ndarray:
    """Seconds at each step: slow drift, give and take from note to note, a lean on the beat, and pauses."""
    places = np.unique(np.rint(notes["beat"] * _STEPS).astype(int))
    quick = np.quantile(np.diff(places), 0.15) / _STEPS if len(places) > 1 else 1.0
    period = np.exp(random.uniform(np.log(0.28), np.log(1.7))) if random.random() < 0.9 else random.uniform(0.17, 3)
    period = max(min(period, 0.9 / quick), random.uniform(0.065, 0.11) / quick)
    steps = np.arange((beats + 1) * _STEPS)
    keep = np.exp(-period / _STEPS / random.uniform(0.5, 4))
    drift = lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.normal(0, 0.2 * freedom, len(steps)))
    gap = np.searchsorted(places, steps, "right")
    local = random.normal(0, 0.12 * freedom, len(places) + 1)
    local += (random.random(len(local)) < 0.025 * freedom) * random.uniform(0.2, 0.9, len(local))
    lean = freedom * random.normal(0.04, 0.07) * np.cos(2 * np.pi * (steps / _STEPS - random.normal(0, 0.15)))
    # The short note of a dotted pair is seldom given its exact share.
    lengths = np.diff(places, prepend=places[0] - _STEPS, append=places[-1] + _STEPS)
    local[1:] += (lengths[:-1] >= 3 * lengths[1:]) * freedom * random.normal(0, 0.2)
    return np.cumsum(np.exp(drift + local[gap] + lean)) * period / _STEPS


def _unevenness(notes: np.ndarray, freedom: float, solo: bool, random: Random) -> np.ndarray:
    """Seconds by which each note is late: noise, hands apart, rolled chords, and grace notes ahead of theirs."""
    spread = random.uniform(0.002, 0.008) + freedom * random.uniform(0, 0.045 if solo else 0.014)
    places, first, chord = np.unique(notes["beat"].round(4), return_index=True, return_inverse=True)
    room = np.minimum(np.diff(places, prepend=-9), np.diff(places, append=1e6))[chord]
    late = spread * random.standard_t(5, len(notes)).clip(-4, 4) * np.clip(3 * room, 0.4, 1)
    late += notes["staff"] * freedom * random.normal(random.normal(0.008, 0.012), 0.015, len(places))[chord]
    rank = np.arange(len(notes)) - first[chord]
    rolled = (random.random(len(places)) < random.choice([0, 0.01, 0.1]) * freedom)[chord] & (room >= 0.33)
    late += rolled * (rank - random.uniform(0, 1) * (np.bincount(chord)[chord] - 1)) * random.uniform(0.015, 0.05)
    graces = np.bincount(chord, notes["grace"])[chord]
    return late - notes["grace"] * (graces - rank) * random.uniform(0.045, 0.1)


def _releases(notes: np.ndarray, onset: np.ndarray, due: np.ndarray, freedom: float, random: Random) -> np.ndarray:
    length, size = np.maximum(due - onset, 0.05), len(notes)
    if not freedom:
        return onset + length * random.uniform(0.78, 1) + random.uniform(0, 0.06) + random.normal(0, 0.012, size)
    passage = (notes["beat"] // random.choice([2, 4, 16])).astype(int) * 2 + notes["staff"]
    detached = (random.random(passage.max() + 1) < random.choice([0, 0.15, 0.5]))[passage] & (length < 0.55)
    held = length * np.minimum(random.normal(random.uniform(0.8, 1.02), 0.16 * freedom, size), 1.05).clip(0.3)
    held += random.normal(random.uniform(-0.02, 0.08), 0.04 * freedom, size)
    short = np.minimum(held, random.uniform(0.08, 0.22) * random.lognormal(0, 0.25, size))
    held = np.where(detached | notes["staccato"], short, held)
    held *= np.where(random.random(size) < 0.05 * freedom, random.lognormal(0, 0.7, size), 1)
    return onset + np.maximum(held, 0.04)


def _pedalled(offset: np.ndarray, changes: np.ndarray, random: Random) -> np.ndarray:
    changes = changes[random.random(len(changes)) < 0.85] + random.uniform(0, 0.12)
    if not len(changes):
        return offset
    span = np.searchsorted(changes + 0.08, offset).clip(0, len(changes) - 1)
    down = (random.random(len(changes)) < random.uniform(0.3, 1.3))[span]
    fades = offset + random.uniform(0.4, 3) * random.lognormal(0, 0.5, len(offset))
    return np.where(
        down, np.maximum(offset, np.minimum(changes[span] + random.normal(0, 0.03, len(span)), fades)), offset
    )


def _with_trills(
    notes: np.ndarray, onset: np.ndarray, offset: np.ndarray, random: Random
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Trills and mordents. The first note of each stands for the written one."""
    top = np.diff(notes["beat"], append=np.inf) > 0
    room = np.minimum(offset - onset, notes["length"] * np.ptp(onset) / max(np.ptp(notes["beat"]), 1))
    chosen = top & (room > 0.22) & ~notes["grace"] & (random.random(len(notes)) < random.choice([0, 0.02, 0.08]))
    rows, onsets, offsets = [notes], [onset], [offset]
    for index in np.flatnonzero(chosen):
        pace = random.uniform(0.055, 0.095)
        count = 2 if random.random() < 0.4 else int(np.clip(room[index] / pace - 1, 2, 20))
        extra = np.repeat(notes[index : index + 1], count)
        extra["grace"] = True
        extra["pitch"][::2] += random.choice([-2, -1, 1, 2])
        times = onset[index] + np.cumsum(pace * random.lognormal(0, 0.15, count))
        rows, onsets = [*rows, extra], [*onsets, times]
        offsets.append(np.r_[times[:-1] + pace * random.uniform(0.8, 1.6), max(offset[index], times[-1] + pace)])
    return np.concatenate(rows), np.concatenate(onsets), np.concatenate(offsets)


def _until_struck_again(pitch: np.ndarray, onset: np.ndarray, offset: np.ndarray) -> np.ndarray:
    order = np.lexsort((onset, pitch))
    again = np.full(len(pitch), np.inf)
    again[order[:-1]] = np.where(np.diff(pitch[order]) == 0, onset[order[1:]], np.inf)
    return np.maximum(np.minimum(offset, again), onset + 0.03)


def _heard_beats(times: np.ndarray, notes: np.ndarray, onset: np.ndarray, freedom: float, random: Random) -> np.ndarray:
    """Beats lie on a note where there is one, and evenly between; a tracker misplaces some."""
    on_beat = (np.abs(notes["beat"] - np.rint(notes["beat"])) < 1e-3) & ~notes["grace"]
    gaps = np.diff(times, append=2 * times[-1] - times[-2])
    heard = times.copy()
    if random.random() < 0.6:
        heard[np.rint(notes["beat"][on_beat]).astype(int)] = onset[on_beat]
    if random.random() < 0.3:
        heard[1:-1] += random.uniform(0, 0.6) * ((heard[2:] + heard[:-2]) / 2 - heard[1:-1])
    heard += random.normal(random.normal(0, 0.008), random.choice([0.002, 0.01, 0.025]), len(times))
    heard += (random.random(len(times)) < random.choice([0, 0.04, 0.15]) * freedom) * random.normal(0, 0.18 * gaps)
    reach = 0.35 * np.minimum(gaps, np.roll(gaps, 1))
    return np.clip(heard, times - reach, times + reach)
