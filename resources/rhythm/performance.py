"""Playing a piece as people do, and then hearing it as a transcriber does."""

from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.networks.beat_features import ATTACK, BASS, CRASH, HI_HAT, KICK, MELODY, PLAIN, SOUND
from resources.rhythm.corpus import Piece

Random = np.random.Generator


class Style(NamedTuple):
    rubato: float  # 0 is a metronome, 0.3 a strict player, and 1.5 a free one
    errors: float  # the share of notes that are missed, and about the share that are made up
    pedal: bool = False
    sung: bool = False
    named: bool = False  # whether the melody and the bass are told from the rest


class Performance(NamedTuple):
    sounds: np.ndarray  # SOUND, by onset
    positions: Floats  # of each sound, in beats
    beat_times: Floats  # with one more for the end of the last beat


def _wander(random: Random, at: Floats, scale: float) -> Floats:
    """A random curve of about unit spread, that changes over `scale`."""
    steps = np.arange(at.min() - scale * random.random(), at.max() + scale, scale)
    return np.interp(at, steps, 1.2 * random.standard_normal(len(steps)))


def _clock(random: Random, piece: Piece, rubato: float) -> tuple[Floats, Floats]:
    """Positions in beats, and their times."""
    notes, beats = piece
    onsets = notes["onset"].clip(0, len(beats))
    knots = np.union1d(onsets, np.arange(len(beats) + 1))
    at, spans = knots[:-1], np.diff(knots)
    beat = beats[at.astype(int)]
    seconds = spans * beat["seconds"]
    if rubato == 0:
        return knots, np.append(0, np.cumsum(seconds))
    clock, struck = np.cumsum(seconds), np.searchsorted(knots, onsets).clip(max=len(at) - 1)
    slower = 0.07 * _wander(random, clock, 9) + 0.06 * _wander(random, clock, 2) + 0.05 * _wander(random, clock, 0.6)
    slower += random.uniform(0.02, 0.08) * random.standard_normal(len(at))
    # Players linger on either side of a bar line, and even out very short and very long values.
    line = (beat["place"] == 0) & (at % 1 == 0)
    slower += (random.uniform(0, 0.1) * line + random.uniform(0, 0.12) * np.roll(line, -1)) * np.minimum(
        1, 0.3 / seconds
    )
    slower -= random.uniform(-0.02, 0.06) * np.log(seconds / np.median(seconds)).clip(-1, 1)
    # Phrases end before a long note or a rest, or at any bar line: a slowing, and a breath.
    played = np.unique(struck)
    waits = np.diff(clock[played] - seconds[played], append=clock[-1])
    long = waits > 2.5 * np.median(waits)
    ends = [
        (index, wait) for index, wait in zip(played[long], waits[long], strict=True) if random.random() < 0.25 * wait
    ]
    ends += [(index, 0) for index in np.flatnonzero(line & (random.random(len(at)) < 0.08))]
    for index, wait in ends:
        ahead = clock[index] - seconds[index] - clock
        slower += random.exponential(0.18) * np.exp(-np.abs(ahead) / random.uniform(0.4, 1.5)) * (ahead > -wait - 1e-6)
    seconds = seconds * np.exp((rubato * slower).clip(-0.7, 1))
    following = np.append(played[1:], len(at))
    pauses = np.isin(played, struck[notes["fermata"]]) | (long & (random.random(len(played)) < 0.03 * rubato))
    for index, end in zip(played[pauses], following[pauses], strict=True):
        seconds[index if random.random() < 0.5 else end - 1] += min(rubato * 2, 1) * random.uniform(0.1, 1.6)
    return knots, np.append(0, np.cumsum(seconds))


def _velocities(random: Random, piece: Piece, times: Floats, top: np.ndarray, rubato: float) -> Floats:
    notes, beats = piece
    drum, beat = notes["role"] >= KICK, beats[notes["onset"].astype(int).clip(0, len(beats) - 1)]
    if rubato == 0 and random.random() < 0.3:
        # Some keys of an instrument are louder than others, which says nothing of the bar.
        keys = random.exponential(4) * random.standard_normal(128)[notes["pitch"] % 128] * ~drum
        return (notes["velocity"] + keys + random.uniform(0, 6) * random.standard_normal(len(notes))).clip(5)
    on_beat = notes["onset"] % 1 == 0
    stress = on_beat * (
        random.uniform(0, 1) + (beat["place"] == 0) + 0.4 * ((beat["place"] == 2) & (beat["count"] == 4))
    )
    shaped = stress * (random.uniform(8, 30) if rubato < 0.2 and random.random() < 0.3 else random.uniform(-0.5, 4))
    shaped += random.uniform(0, 14) * top + random.uniform(-0.1, 0.6) * (notes["pitch"] - 60)
    shaped += random.uniform(0, 4) * np.log2(notes["length"].clip(0.1, 2)) - 10 * notes["grace"]
    shaped += min(1, rubato + 0.3) * (6 * _wander(random, times, 4) + 4 * _wander(random, times, 0.8))
    shaped += 75 + random.uniform(0.3, 0.9) * (notes["velocity"] - 75)
    noise = random.uniform(2, 8) * random.standard_normal(len(notes))
    return (np.where(drum, notes["velocity"], shaped) + noise).clip(5, 127)


def _pedalled(random: Random, piece: Piece, beat_times: Floats, onsets: Floats, offsets: Floats) -> Floats:
    """The pedal is changed at new bass notes, and at most bar lines; in some passages it is left up."""
    notes, beats = piece
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(notes["pitch"], 7, "edge"), 15).min(axis=1)
    lines = beat_times[:-1][(beats["place"] == 0) | (random.random() < 0.35)]
    changes = np.concatenate([onsets[notes["pitch"] <= nearby + 1], lines[random.random(len(lines)) < 0.7]])
    changes = np.append(np.sort(changes), beat_times[-1] + 1e3)
    lifted = changes[np.searchsorted(changes, offsets - 0.04)] + random.uniform(0, 0.07)
    down = (_wander(random, onsets, 4) < random.uniform(-0.7, 2)) & ~notes["staccato"]
    faded = onsets + random.uniform(0.8, 3) * np.exp(0.4 * random.standard_normal(len(notes)))
    return np.where(down, np.maximum(offsets, np.minimum(lifted, faded)), offsets)


def perform(random: Random, piece: Piece, style: Style) -> Performance:
    notes, count = piece.notes, len(piece.notes)
    knots, times = _clock(random, piece, style.rubato)
    beat_times = np.interp(np.arange(len(piece.beats) + 1), knots, times)
    onsets, ends = (np.interp(at, knots, times) for at in (notes["onset"], notes["onset"] + notes["length"]))
    _, first, chord = np.unique(notes["onset"], return_index=True, return_inverse=True)
    below = np.maximum.reduceat(notes["pitch"], first)[chord] - notes["pitch"]
    velocities = _velocities(random, piece, onsets, below == 0, style.rubato)

    legato = random.uniform(0.6, 1.05) + random.uniform(0, 0.15) * (
        _wander(random, onsets, 3) + random.standard_normal(count)
    )
    lengths = (ends - onsets) * np.where(notes["staccato"], random.uniform(0.2, 0.6), legato.clip(0.25, 1.2))
    if random.random() < 0.12:  # plucked or struck: lengths say nothing
        lengths = np.minimum(lengths, random.uniform(0.15, 0.6))
    offsets = onsets + lengths.clip(0.04, random.uniform(2, 6))
    if style.pedal:
        offsets = _pedalled(random, piece, beat_times, onsets, offsets)

    loose = min(style.rubato, 1)
    spread = random.random(len(first)) < random.exponential(0.02) * loose
    early = spread[chord] * below * random.uniform(0.002, 0.006)
    early += notes["grace"] * random.uniform(0.04, 0.16, count)
    jitter = random.uniform(0.001, 0.006) + loose * random.uniform(0.002, 0.012) + 0.04 * style.errors
    jitter = jitter + (notes["role"] == MELODY) * style.sung * random.uniform(0.01, 0.04)
    onsets = onsets - early + random.standard_t(5, count) * np.where(notes["role"] >= KICK, 0.005, jitter)

    sounds = np.zeros(count, SOUND)
    sounds["onset"], sounds["offset"] = onsets, np.maximum(offsets, onsets + 0.04)
    sounds["pitch"], sounds["velocity"] = notes["pitch"] + random.integers(-5, 6), velocities
    sounds["role"] = np.where((notes["role"] <= BASS) & (not style.named), PLAIN, notes["role"])
    positions = np.where(early > 0.06, np.interp(onsets, times, knots), notes["onset"])
    trills = _trills(random, sounds[(below == 0) & (lengths > 0.3) & (notes["role"] < KICK)], 0.006 * loose)
    kept, made_up = _misheard(random, sounds, style.errors)
    extra = np.concatenate([trills, made_up])
    sounds = np.concatenate([sounds[kept], extra])
    positions = np.concatenate([positions[kept], np.interp(extra["onset"], times, knots)])
    order = np.argsort(sounds["onset"])
    return Performance(sounds[order], positions[order], beat_times)


def _trills(random: Random, notes: np.ndarray, share: float) -> np.ndarray:
    found = [notes[:0]]
    for note in notes[random.random(len(notes)) < share * random.exponential(4)]:
        onsets = np.arange(note["onset"], note["offset"], random.uniform(0.06, 0.1))[1 : random.choice([3, 4, 30])]
        trill = np.repeat(note, len(onsets))
        trill["onset"], trill["offset"] = onsets, onsets + 0.07
        trill["pitch"][::2] += 2
        found.append(trill)
    return np.concatenate(found)


def _misheard(random: Random, sounds: np.ndarray, errors: float) -> tuple[np.ndarray, np.ndarray]:
    """Which sounds are heard, and false ones: overtones, notes split in two, and the wrong drum."""
    drum = sounds["role"] >= KICK
    missed = errors * random.uniform(0.2, 1.5, CRASH + 2)[sounds["role"]] * np.exp((75 - sounds["velocity"]) / 40)
    kept = random.random(len(sounds)) > missed.clip(max=0.7)
    false = sounds[random.random(len(sounds)) < errors * random.uniform(0.2, 1.2) * np.where(drum, 0.5, 1)]
    count, drum = len(false), false["role"] >= KICK
    later = (random.random(count) < 0.5) & ~drum
    false["onset"] += np.where(
        later, random.random(count) * (false["offset"] - false["onset"]), random.normal(0, 0.01, count)
    )
    false["offset"] = false["onset"] + 0.05 + random.exponential(0.25, count)
    false["pitch"] += random.choice([0, 0, 12, 12, -12, 19, 7, 1, -1, 2], count)
    false["velocity"] *= random.uniform(0.6, 1, count)
    false["role"] = np.where(drum & (false["role"] != ATTACK), random.integers(KICK, HI_HAT + 1, count), false["role"])
    return kept, false
