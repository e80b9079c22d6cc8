"""A singer: spoken syllables, stretched over a tune and voiced again along a singer's pitch curve."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import soxr

from amtstudio.core.arrays import Floats
from amtstudio.core.pitch import midi_to_hz
from resources.corpus.music import Played
from resources.corpus.signals import (
    CLOCK,
    CONTROL,
    LENGTH,
    STEP,
    decibels,
    harmonics,
    log_uniform,
    one_of,
    smoothed,
    wander,
)
from resources.corpus.speech import BINS, FRAME, Voice, voices
from resources.corpus.strings import RATE

_COARSE = 4  # steps to a frame of the envelopes
_WOMEN = ("slt", "russian")


class Sung(NamedTuple):
    sound: Floats
    notes: list[Played]  # as a listener would write them
    contour: Floats


class _Words(NamedTuple):
    frames: Floats  # the frame of speech at each step
    level: Floats
    vowel: np.ndarray
    fresh: list[bool]  # for each note, whether it starts a syllable


def sing(random: np.random.Generator, notes: list[Played], *, amateur: bool = False, wild: bool = False) -> Sung:
    """An `amateur` misses the keys. A `wild` singer swoops, and shakes a note by more than a semitone."""
    middle = float(np.median([note.pitch for note in notes]))
    name = one_of(random, _WOMEN if random.random() < (0.55 if middle > 60 else 0.1) else list(voices()))
    voice = voices()[name]
    # A higher singer has a shorter throat.
    size = np.exp(random.normal(0, 0.05)) * np.interp(middle, [50, 66], [0.88, 1.0] if name in _WOMEN else [1.0, 1.16])
    words = _words(random, voice, notes)
    pitch = _pitch_curve(random, notes, words.fresh, amateur, wild)
    pitch += random.choice([0, random.uniform(0.3, 1)]) * _inflections(voice, words)
    voiced = (words.vowel | (voice.hertz[words.frames.astype(int)] > 0)) & (words.level > 0)
    sound, strength = _voiced(random, voice, words, pitch, voiced, size)
    voiced &= (strength > 0.045 * np.percentile(strength[voiced], 80)) if voiced.any() else False
    return Sung(sound, _as_heard(notes, pitch, voiced), pitch * voiced)


def with_breaths(random: np.random.Generator, sound: Floats, notes: list[Played]) -> Floats:
    """A gasp in the shape of a vowel, in most of the rests."""
    voice, level = one_of(random, list(voices().values())), np.zeros(len(CLOCK))
    for before, note in pairwise(notes):
        if note.onset - before.offset > 0.2 and random.random() < 0.7:
            span = _span(max(before.offset + 0.03, note.onset - random.uniform(0.25, 0.6)), note.onset - 0.05)
            level[span] = np.hanning(len(level[span]))
    shape = np.exp(voice.periodic[one_of(random, voice.syllables)[1] + 2]) * np.linspace(0, 1, BINS) ** 1.5
    breaths = _noise(random, level[::_COARSE, None] * shape)
    return sound + breaths * np.float32(decibels(-random.uniform(10, 30)) * sound.max() / (breaths.max() + 1e-9))


def speak(random: np.random.Generator) -> Floats:
    """Talk, as it was recorded or made again at another pitch."""
    voice = one_of(random, list(voices().values()))
    speed = random.uniform(0.8, 1.25)
    if random.random() < 0.45:
        sound = np.roll(voice.sound, random.integers(len(voice.sound)))[: 2 * LENGTH]
        return np.resize(soxr.resample(sound, RATE * speed, RATE), LENGTH)
    frames = (random.uniform(0, len(voice.hertz)) + CLOCK * speed / FRAME) % (len(voice.hertz) - 1)
    spoken = np.flatnonzero(voice.hertz)
    tune = 12 * np.log2(np.interp(frames, spoken, voice.hertz[spoken]) / np.median(voice.hertz[spoken]))
    middle, voiced = random.uniform(42, 60), voice.hertz[frames.astype(int)] > 0
    pitch = middle + smoothed(np.clip(tune, -7, 7), 11) * random.uniform(0.7, 1.5) + 1.5 * wander(random, len(CLOCK), 4)
    words = _Words(frames, np.ones(len(CLOCK)), np.zeros(len(CLOCK), bool), [])
    return _voiced(random, voice, words, pitch, voiced, random.uniform(0.92, 1.15))[0]


def _inflections(voice: Voice, words: _Words) -> Floats:
    """Semitones by which the consonants pulled the speaker's pitch, which they do to a singer's too."""
    spoken = np.flatnonzero(voice.hertz)
    tune = 12 * np.log2(np.interp(np.arange(len(voice.hertz)), spoken, voice.hertz[spoken]))
    quick = np.clip(tune - smoothed(tune, 31), -2, 2)[words.frames.astype(int)]
    return smoothed(quick * (1 - 0.85 * smoothed(words.vowel.astype(float), 31)), 11)


def _span(start: float, end: float) -> slice:
    return slice(*np.searchsorted(CLOCK, (start, end)))


def _words(random: np.random.Generator, voice: Voice, notes: list[Played]) -> _Words:
    """Each vowel starts on its note's onset, and its consonants take their time from the note before."""
    melisma, pace, unsteady = random.choice([0.03, 0.15, 0.35]), log_uniform(random, 0.6, 1.8), random.uniform(0.8, 3.5)
    fresh = [
        before is None or note.onset - before.offset > 0.02 or note.pitch == before.pitch or random.random() > melisma
        for before, note in zip([None, *notes], notes, strict=False)
    ]
    firsts = np.flatnonzero(fresh)
    rows = voice.syllables[random.integers(len(voice.syllables), size=len(firsts))]
    # Some notes are parted by a mere pulse of the breath, on the vowel of the note before.
    pulsed = random.random(len(firsts)) < random.choice([0, 0.05, 0.3])
    for index in np.flatnonzero(pulsed[1:]) + 1:
        rows[index - 1, 3] = rows[index - 1, 2]
        rows[index] = rows[index - 1, [1, 1, 2, 2]]
    room = np.diff([-1.0, *(notes[first].onset for first in firsts)])
    leads = np.minimum((rows[:, 1] - rows[:, 0]) * FRAME * pace, 0.4 * room)
    opens = np.array([notes[first].onset for first in firsts]) - leads
    frames, level, vowel = np.zeros(len(CLOCK)), np.zeros(len(CLOCK)), np.zeros(len(CLOCK), bool)
    for index, (first, following) in enumerate(zip(firsts, [*firsts[1:], len(notes)], strict=True)):
        (start, vowel_start, vowel_end, end), onset = rows[index], notes[first].onset
        close = min([notes[following - 1].offset + 0.02, *opens[index + 1 : index + 2]])
        runs_on = close < notes[following - 1].offset + 0.02
        tail = min((end - vowel_end) * FRAME * pace, 0.25 * (close - onset)) * (random.random() < 0.6)
        settle, middle = min(random.uniform(0.03, 0.14), 0.3 * (close - onset)), (vowel_start + vowel_end) / 2
        times = [opens[index], onset, onset + settle, close - tail - settle, close - tail, close + 1e-6]
        places = [start, vowel_start, (vowel_start + middle) / 2, (middle + vowel_end) / 2, vowel_end - 1]
        span = _span(opens[index], close)
        frames[span] = np.interp(CLOCK[span], times, [*places, end if tail else vowel_end - 1])
        vowel[_span(onset, close - tail)] = True
        loudest = np.sqrt(np.exp(2 * voice.periodic[vowel_start:vowel_end]).sum(axis=1)).max()
        swell = random.normal(0, unsteady) + random.normal(-1, 1.5 * unsteady) * np.linspace(0, 1, len(CLOCK[span]))
        level[span] = decibels(swell) * (notes[first].velocity / 100) / loudest
        if not runs_on:
            level[span] *= np.clip((close - CLOCK[span]) / min(log_uniform(random, 0.03, 0.3), close - onset), 0, 1)
    for first in firsts[pulsed]:
        dip = np.exp(-np.square(np.clip((CLOCK - notes[first].onset + 0.025) / random.uniform(0.025, 0.06), -5, 5)))
        level *= decibels(-random.uniform(5, 18) * dip)
    level *= decibels(unsteady * (0.6 * wander(random, len(CLOCK), 4) + 0.25 * wander(random, len(CLOCK), 20)))
    return _Words(frames, level, vowel, fresh)


def _pitch_curve(
    random: np.random.Generator, notes: list[Played], fresh: list[bool], amateur: bool, wild: bool
) -> Floats:
    pick, steps = random.uniform, len(CLOCK)
    error = pick(0.15, 0.4) if amateur else pick(0.05, 0.25)
    glide, scoops, depth = pick(0.012, 0.05), pick(0.1, 0.8), log_uniform(random, 0.4, 1.8)
    vibrato = random.choice([0, pick(0.05, 0.25), pick(0.1, 0.5), pick(0.3, 0.5 if amateur else 1.1)])
    if wild:
        depth, vibrato = log_uniform(random, 0.7, 3), random.choice([pick(0.1, 0.4), pick(0.3, 0.9), pick(0.7, 1.7)])
    freedom = 1.8 if wild else 1.0
    pitch, shake, was = np.zeros(steps), np.zeros(steps), 0.0
    for index, note in enumerate(notes):
        gap = note.onset - notes[index - 1].offset if index else 9.0
        rest = notes[index + 1].onset - note.offset if index + 1 < len(notes) else 9.0
        time, held, aim = CLOCK - note.onset, note.offset - note.onset, note.pitch + random.normal(0, error)
        if gap > 0.12:
            pitch += (aim - was) * (time > -0.7 * gap - 1e-3)
        else:
            width = min(glide * pick(0.5, 1.6), 0.25 * held)
            moment = time - (random.normal(-0.012, 0.02) if fresh[index] else 0)
            overshoot = pick(0, 0.25) * np.exp(-np.square(np.clip((moment - 2.2 * width) / (1.5 * width), -5, 5)))
            pitch += (aim - was) * (0.5 + 0.5 * np.tanh(moment / width) + overshoot)
        was, near = aim, _span(note.onset - min(0.15, 0.7 * gap + 0.06), note.offset + min(0.1, 0.3 * rest))
        time = time[near]
        if fresh[index] and random.random() < scoops + 0.25 * (gap > 0.12):
            reach = min(random.exponential(depth), 4.5 * freedom) * (-1 if random.random() < 0.85 else 0.6)
            into = np.exp(-np.square(np.minimum(time + 0.015, 0) / 0.03)) if gap <= 0.12 else 1
            pitch[near] += reach * into * np.exp(-np.maximum(time + 0.015, 0) / min(pick(0.02, 0.09), 0.3 * held))
        if rest > 0.04 and random.random() < 0.3 + scoops / 2:
            lasting = min(pick(0.04, 0.2 * freedom), 0.35 * held)
            fall = min(random.exponential(depth), 4 * freedom) * (-1 if random.random() < 0.8 else 0.6)
            pitch[near] += fall * np.clip((time - held + lasting) / lasting, 0, 1.3) ** 2
        inside = np.clip(np.minimum(time, held - time) / 0.04, 0, 1)
        pitch[near] += random.normal(0, error) * (time / held - 0.5) * inside
        shake[near] += pick(0.4, 1.2) * np.clip((time - pick(0, 0.25)) / pick(0.1, 0.4), 0, 1) * inside
    swing = np.sin(2 * np.pi * STEP * np.cumsum(pick(4.5, 6.8) + 0.4 * wander(random, steps, 2)))
    drift = pick(0.03, 0.16) * wander(random, steps, 5) + pick(0.02, 0.1) * wander(random, steps, 18)
    return np.clip(pitch + vibrato * shake * swing + freedom * drift, 33, 96)


def _voiced(
    random: np.random.Generator, voice: Voice, words: _Words, pitch: Floats, voiced: np.ndarray, size: float
) -> tuple[Floats, Floats]:
    """The sound, and the strength of its harmonics at each step."""
    steps, axis, pick = len(CLOCK), np.linspace(0, 8000, BINS), random.uniform
    frames = words.frames[::_COARSE]
    below = np.minimum(frames.astype(int), len(voice.hertz) - 2)
    later = (frames - below).astype(np.float32)[:, None]
    # Singers open the voice: more ring near 3 kHz, and a tilt that moves with the effort.
    tone = np.interp(np.sqrt(axis), np.linspace(0, 90, 12), random.normal(0, 0.35, 12))
    tone += pick(0, 1.5) * np.exp(-np.square((axis - pick(2400, 3500)) / 600))
    effort = random.normal(0.15, 0.35) + 0.25 * wander(random, steps, 3)[::_COARSE]
    tone = (tone + effort[:, None] * np.log((np.minimum(axis, 4000) + 300) / 800)).astype(np.float32)
    periodic, noisy = (
        np.exp(each[below] * (1 - later) + each[below + 1] * later + tone) for each in (voice.periodic, voice.noisy)
    )
    rough = random.choice([0, 0, pick(0, 0.3)]) * np.maximum(wander(random, steps, 2), 0)
    hertz = midi_to_hz(pitch + (pick(0.01, 0.07) + rough) * wander(random, steps, 90))
    warp = (size * (1 + 0.02 * wander(random, steps, 3)))[::_COARSE] * axis[1]
    places = np.arange(1, min(70, int(7700 / hertz.min())) + 1)[:, None] * hertz[::_COARSE] / warp
    bins, rows = np.minimum(places.astype(int), BINS - 2), np.arange(len(frames))
    share = np.minimum(places - bins, 1)
    levels = periodic[rows, bins] * (1 - share) + periodic[rows, bins + 1] * share
    levels[0] *= decibels(random.normal(0, 4))
    # A high note is as strong as a low one, even when no harmonic lies on a formant.
    levels *= np.linalg.norm(periodic, axis=1) / np.linalg.norm(levels, axis=0)
    coarse = np.repeat(np.arange(len(frames)), _COARSE)
    levels = levels.astype(np.float32)
    levels = (levels[:, coarse] + levels[:, np.roll(coarse, 1)] + levels[:, np.roll(coarse, -1)]) / 3
    levels *= smoothed(words.level * voiced, 9) * (1 + (0.02 + rough) * random.normal(size=steps))
    sound = harmonics(random, hertz, levels)
    if rough.any():  # a growl: every other cycle is weaker
        sound *= 1 + np.repeat(rough, CONTROL) * np.sin(np.pi * np.cumsum(np.repeat(hertz, CONTROL)) / RATE)
    airy = np.where(voiced, log_uniform(random, 0.08, 0.7), log_uniform(random, 0.25, 1.2)) * words.level
    hiss = (noisy + log_uniform(random, 0.005, 0.1) * periodic) * smoothed(airy, 5)[::_COARSE, None]
    hiss *= np.square(axis) / (np.square(axis) + log_uniform(random, 300, 1500) ** 2)
    return sound + _noise(random, hiss), np.linalg.norm(levels, axis=0)


def _noise(random: np.random.Generator, spectra: Floats) -> Floats:
    """Noise that follows (frames, BINS) amplitudes."""
    hop = _COARSE * CONTROL
    cells = spectra[:, ::2] * random.standard_normal((len(spectra), 2 * (hop + 1)), np.float32).view(np.complex64)
    pieces = np.fft.irfft(cells) * np.sin(np.linspace(0, np.pi, 2 * hop)) * hop
    return (pieces[:, hop:] + np.roll(pieces[:, :hop], -1, axis=0)).ravel().astype(np.float32)


def _as_heard(notes: list[Played], pitch: Floats, voiced: np.ndarray) -> list[Played]:
    """Each note lasts as long as the voice sounds, and has the pitch at which it settles."""
    heard = []
    for note, following in zip(notes, [*(note.onset for note in notes[1:]), np.inf], strict=True):
        span = _span(note.onset, min(following, note.offset + 0.12))
        stops = np.flatnonzero(~voiced[span][15:])
        length = 15 + stops[0] if len(stops) else span.stop - span.start
        if length >= 20:
            settled = np.median(pitch[span.start + length // 4 : span.start + length - length // 8])
            heard.append(note._replace(offset=min(CLOCK[span.start] + length * STEP, following), pitch=round(settled)))
    return heard
