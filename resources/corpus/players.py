"""Turning notes into the sound of instruments, each time with another touch, intonation and timbre."""

from dataclasses import dataclass

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.pitch import midi_to_hz
from resources.corpus.bank import FULL_SCALE, Sampled
from resources.corpus.music import Played
from resources.corpus.signals import (
    CLOCK,
    CONTROL,
    LENGTH,
    STEP,
    add,
    coloured,
    decibels,
    harmonics,
    replayed,
    silence,
    smoothed,
    wander,
)
from resources.corpus.strings import thump


def gain_of(velocity: float) -> float:
    return (velocity / 100) ** 2


def _nearest(instrument: Sampled, pitch: float, velocity: float) -> int:
    return int(np.argmin(np.abs(instrument.pitches - pitch) + np.abs(instrument.velocities - velocity) / 40))


class Struck:
    """A sampled instrument whose notes die away: piano, guitar, bass."""

    def __init__(self, random: np.random.Generator, instrument: Sampled) -> None:
        self.instrument, self.random = instrument, random
        self.piano = piano = instrument.family == "piano"
        self.fretted = instrument.family in ("guitar", "bass", "lead")
        # Playing the samples of other keys makes an instrument of another size.
        self.borrow = random.normal(0, 2.2) + random.normal(0, 0.8, 128)
        stretch = random.uniform(0, 0.12) * ((np.arange(128) - 64) / 40) ** 3 if piano else 0
        self.detune = stretch + random.normal(0, random.uniform(0.005, 0.04 if piano else 0.08), 128)
        self.balance = decibels(random.normal(0, 1.2, 128))
        self.release = random.uniform(0.025, 0.11) if piano else random.uniform(0.01, 0.06)
        if instrument.family == "mallets":
            self.release = random.uniform(0.03, 0.25)
        self.damping = random.choice([0, random.uniform(0, 0.8), random.uniform(0, 0.3 if piano else 2.5)])
        self.mellow = random.normal(0, 15)
        self.colour = random.uniform(0, 0.55)
        self.clatter = random.choice([0, random.uniform(0, 0.05), random.uniform(0, 0.2)])
        self._knocks = [thump(random, 2000).astype(np.float32) for _ in range(4)]
        self._echoes = random.integers(2**31)

    def play(self, notes: list[Played], length: int = LENGTH) -> Floats:
        mix, random = np.zeros(length, np.float32), self.random
        for note in notes:
            index = _nearest(self.instrument, note.pitch + self.borrow[note.pitch], note.velocity + self.mellow)
            shift = note.pitch + self.detune[note.pitch] - self.instrument.pitches[index]
            held, release = note.offset - note.onset, self.release * random.uniform(0.7, 1.4)
            if self.piano:  # bass strings are slow to stop, and the top ones have no dampers
                release = 0.3 if note.pitch > 89 else release * 2 ** ((60 - note.pitch) / 40)
            time = np.arange(int((held + 6 * release) / STEP) + 2) * STEP
            gain = gain_of(note.velocity) * self.balance[note.pitch]
            gains = gain * np.exp(-self.damping * time - np.maximum(time - held, 0) / release)
            if self.fretted:
                shift, gains = self._fingered(time, shift, gains)
            sound = replayed(self.instrument.sounds[index], 2 ** (shift / 12), gains)
            # One key always has one colour on a piano, while each pluck differs.
            colours = random if self.fretted else np.random.default_rng([note.pitch, self._echoes])
            add(mix, coloured(colours, sound, self.colour), note.onset)
            if self.clatter:  # keys, dampers and fingers are heard before and after the note
                early = random.random() < 0.5
                moment = note.onset - random.uniform(0.01, 0.09) if early else note.offset + random.uniform(0, 0.05)
                add(mix, self._knocks[index % 4] * np.float32(self.clatter * random.random() * gain**0.5), moment)
        return mix

    def _fingered(self, time: Floats, shift: float, gains: Floats) -> tuple[Floats | float, Floats]:
        random = self.random
        if random.random() < 0.12:  # a slide or a bend into the note
            shift = shift + random.uniform(-1.0, 0.3) * np.exp(-time / random.uniform(0.02, 0.07))
        if random.random() < 0.06:  # the finger's vibrato
            shift = shift + random.uniform(0.05, 0.3) * np.sin(random.uniform(28, 42) * time) * np.minimum(1, 3 * time)
        if random.random() < 0.08:  # hammered on, with no pluck
            gains = gains * np.minimum(1, time / 0.02) * 0.7
        return shift, gains


@dataclass(frozen=True)
class Expression:
    """How one player shapes notes. Pitches are in semitones, times in seconds."""

    intonation: float
    vibrato: float
    vibrato_rate: float
    drift: float
    scoop: float
    glide: float
    unsteadiness: float  # dB
    slurs: float  # the share of joined notes that are not attacked
    release: float

    @classmethod
    def random(cls, random: np.random.Generator) -> "Expression":
        pick = random.uniform
        return cls(
            intonation=pick(0.02, 0.15),
            vibrato=random.choice([0, pick(0, 0.15), pick(0.1, 0.35), pick(0.1, 0.75)]),
            vibrato_rate=pick(4.5, 7),
            drift=pick(0.01, 0.07),
            scoop=pick(0, 0.35),
            glide=pick(0.003, 0.02),
            unsteadiness=pick(0.3, 2.5),
            slurs=pick(0, 0.9),
            release=pick(0.012, 0.07),
        )

    def bend(self, random: np.random.Generator, time: Floats, came_from: float | None) -> Floats:
        """A note's distance from its pitch; `time` runs from its onset."""
        after = np.maximum(time, 0)
        swing = np.sin(2 * np.pi * self.vibrato_rate * random.uniform(0.93, 1.07) * time + random.uniform(0, 6.28))
        bend = self.vibrato * random.uniform(0.5, 1.1) * swing * np.minimum(1, after / random.uniform(0.01, 0.4))
        bend += min(max(random.normal(0, self.intonation), -0.4), 0.4) + self.drift * wander(random, len(time), 5)
        if came_from is None:
            return bend + self.scoop * random.normal(-0.5, 0.6) * np.exp(-after / random.uniform(0.02, 0.07))
        return bend + came_from * (0.5 - 0.5 * np.tanh(time / (self.glide * random.uniform(0.5, 1.5))))

    def level(self, random: np.random.Generator, time: Floats) -> Floats:
        swell = random.normal(0, self.unsteadiness) * time / max(time[-1], 0.5)
        return decibels(
            swell + self.unsteadiness * (wander(random, len(time), 3) + 0.3 * wander(random, len(time), 14))
        )


def contour_of(notes: list[Played]) -> Floats:
    """The pitch at each moment of CLOCK, and 0 between the notes."""
    contour = np.zeros(len(CLOCK))
    for note in notes:
        contour[slice(*np.searchsorted(CLOCK, note[:2]))] = note.pitch
    return contour


def play_held(random: np.random.Generator, instrument: Sampled, notes: list[Played]) -> tuple[Floats, Floats]:
    """A sampled wind, bowed or choral part, tongued or slurred; and its contour."""
    style, mix, contour = Expression.random(random), silence(), np.zeros(len(CLOCK))
    borrow, colour, softness = random.normal(0, 1.5), random.uniform(0.05, 0.45), random.uniform(0.005, 0.09)
    for before, note in zip([None, *notes], notes, strict=False):
        joined = before is not None and abs(before.offset - note.onset) < 0.02 and before.pitch != note.pitch
        slurred = joined and random.random() < style.slurs
        attack = random.uniform(0.015, 0.07) if slurred else softness * random.uniform(0.1, 1.5)
        lead, held, release = 0.3 * attack, note.offset - note.onset, style.release * random.uniform(0.6, 1.5)
        time = np.arange(int((lead + held + 5 * release) / STEP) + 2) * STEP - lead
        came_from = min(max(before.pitch - note.pitch, -2), 2) if slurred and random.random() < 0.4 else None
        index = _nearest(instrument, note.pitch + borrow + random.normal(0, 1), note.velocity + random.normal(0, 25))
        pitch = note.pitch + style.bend(random, time, came_from)
        span = slice(*np.searchsorted(CLOCK, note[:2]))
        contour[span] = np.interp(CLOCK[span] - note.onset, time, pitch)
        # Players ease off before the next note, the more so if it is the same one.
        ease = random.uniform(0, 0.8) * np.clip(1 - (held - time) / random.uniform(0.03, 0.2), 0, 1)
        envelope = np.sin(np.pi / 2 * np.clip((time + lead) / attack, 0, 1)) ** 2 * (1 - ease)
        envelope *= np.exp(-np.maximum(time - held + 0.5 * release, 0) / release) * style.level(random, time)
        loudness = np.sqrt(np.mean((instrument.sounds[index, :32000:8] / FULL_SCALE) ** 2))
        skip = random.uniform(0.15, 0.6) if slurred else random.choice([0, 0, random.uniform(0, 0.1)])
        speeds = 2 ** ((pitch - instrument.pitches[index]) / 12)
        sound = replayed(instrument.sounds[index], speeds, envelope * gain_of(note.velocity) ** 0.6 / loudness, skip)
        add(mix, coloured(random, sound, colour), note.onset - lead)
    return mix, contour


def play_modelled(random: np.random.Generator, notes: list[Played]) -> tuple[Floats, Floats]:
    """One line on an imagined wind or string, as a source and a filter; and its contour."""
    style, steps = Expression.random(random), len(CLOCK)
    pitch, level, hiss = np.full(steps, float(notes[0].pitch)), np.zeros(steps), np.zeros(steps)
    for before, note in zip([None, *notes], notes, strict=False):
        joined = before is not None and note.onset - before.offset < 0.02
        slurred = joined and before.pitch != note.pitch and random.random() < style.slurs
        first = max(0, int((note.onset - (2.5 * style.glide if joined else 0.02)) / STEP))
        span = slice(first, min(steps, int((note.offset + 0.3) / STEP)))
        time, held = CLOCK[span] - note.onset, note.offset - note.onset
        if len(time) < 2:
            continue
        came_from = before.pitch - note.pitch if joined and (slurred or random.random() < 0.6) else None
        pitch[span] = note.pitch + style.bend(random, time, came_from)
        shape = gain_of(note.velocity) ** 0.6 * style.level(random, time)
        shape *= np.exp(-np.maximum(time - held, 0) / style.release)
        level[span] = shape if joined else shape * np.clip((time + 0.01) / random.uniform(0.015, 0.08), 0, 1)
        if not slurred:  # the tongue or the bow stops the sound, often with a hiss
            width = random.uniform(0.012, 0.04)
            gap = np.exp(-0.5 * np.square(np.square(np.clip((CLOCK - note.onset + 0.8 * width) / width, -3, 3))))
            level *= 1 - joined * random.uniform(0.55, 1) * gap
            hiss += gap * shape.max() * random.choice([0, 0.03, 0.06])
    hertz = midi_to_hz(pitch + 0.02 * wander(random, steps, 60))
    sound = harmonics(random, hertz, _resonated(random, hertz) * smoothed(level, 7))
    breath = np.repeat(hiss + random.uniform(0, 0.03) * level, CONTROL).astype(np.float32)
    noise = random.standard_normal(LENGTH + 1, np.float32)
    sound += breath * (noise[1:] - np.float32(random.uniform(-0.5, 1)) * noise[:-1])
    return sound, pitch * (contour_of(notes) > 0)


def _resonated(random: np.random.Generator, hertz: Floats) -> Floats:
    """(partials, steps): levels through three formants and the ragged resonances of a body."""
    number, axis = np.arange(1, min(50, int(7600 / hertz.min()) + 1))[:, None], np.arange(0.0, 8000, 4)
    body = 1 / (1 + (axis / random.uniform(1500, 6000)) ** 3)
    for centre in np.exp(random.uniform(np.log(300), np.log(3500), 3)):
        body *= 1 + random.uniform(0, 10) / (1 + ((axis - centre) / (random.uniform(50, 110) + 0.2 * centre)) ** 2)
    body *= decibels(np.interp(axis, np.geomspace(30, 8000, 200), random.normal(0, random.uniform(1, 7), 200)))
    levels = number ** -random.uniform(0.5, 2.0) * body.take((number * hertz / 4).astype(int), mode="clip")
    levels[1:4:2] *= random.choice([1, 1, 1, random.uniform(0.03, 0.4)])  # as on a clarinet
    levels[0] *= random.choice([1, 1, random.uniform(0.08, 1)])
    return levels / np.linalg.norm(levels, axis=0)
