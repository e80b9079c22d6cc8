"""Turning notes into sound, each time with another touch, intonation and timbre."""

from dataclasses import dataclass

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.pitch import midi_to_hz
from resources import samples
from resources.picker.bank import Sampled
from resources.picker.music import Played
from resources.picker.strings import RATE, thump

_CONTROL = 32  # samples to a step of a pitch or level curve
_STEP = _CONTROL / RATE
# The first three formants of the vowels of a low voice, in Hz.
_VOWELS = np.array(
    [(730, 1090, 2440), (530, 1840, 2480), (270, 2290, 3010), (500, 840, 2410), (300, 870, 2240), (660, 1720, 2410)]
)


def gain_of(velocity: float) -> float:
    return (velocity / 100) ** 2


def wander(random: np.random.Generator, steps: int, hertz: float) -> Floats:
    """A random curve of about unit size that turns `hertz` times a second."""
    knots = random.normal(size=int(steps * _STEP * hertz) + 3)
    return np.interp(np.arange(steps) * _STEP * hertz + random.random(), np.arange(len(knots)), knots)


def _add(mix: Floats, sound: Floats, onset: float) -> None:
    start = round(onset * RATE)
    sound, start = sound[max(0, -start) :], max(0, start)
    mix[start : start + len(sound)] += sound[: max(0, len(mix) - start)]


def _read(sound: np.ndarray, positions: Floats) -> Floats:
    """The sound at fractional positions. Banks are oversampled, so straight lines will do."""
    positions = positions[: np.searchsorted(positions, len(sound) - 2)]
    index = positions.astype(np.intp)
    source = np.asarray(sound[: index[-1] + 2], np.float32)
    left = source[index]
    return left + (source[index + 1] - left) * (positions - index).astype(np.float32)


def _nearest(instrument: Sampled, pitch: float, velocity: float) -> int:
    return int(np.argmin(np.abs(instrument.pitches - pitch) + np.abs(instrument.velocities - velocity) / 100))


def _coloured(random: np.random.Generator, sound: Floats, depth: float) -> Floats:
    """A few short echoes, which raise some partials and lower others as a body or a microphone does."""
    result = sound.copy()
    for delay in random.integers(2, 160, 3):
        result[delay:] += np.float32(random.uniform(-depth, depth)) * sound[:-delay]
    return result


class Struck:
    """A sampled instrument whose notes die away: piano, guitar, bass."""

    def __init__(self, random: np.random.Generator, instrument: Sampled) -> None:
        self.instrument, self.random = instrument, random
        piano = instrument.family == "piano"
        # Playing the samples of other keys makes an instrument of another size.
        self.borrow = random.normal(0, 2.2) + random.normal(0, 0.8, 128)
        stretch = random.uniform(0, 0.12) * ((np.arange(128) - 64) / 40) ** 3 if piano else 0
        self.detune = stretch + random.normal(0, random.uniform(0.005, 0.04 if piano else 0.08), 128)
        self.balance = 10 ** (random.normal(0, 1.2, 128) / 20)
        self.release = random.uniform(0.025, 0.11) if piano else random.uniform(0.01, 0.06)
        self.damping = random.choice([0, random.uniform(0, 0.8), random.uniform(0, 0.3 if piano else 2.5)])
        self.mellow = random.normal(0, 15)
        self.colour = random.uniform(0, 0.55)
        self.clatter = random.choice([0, random.uniform(0, 0.05), random.uniform(0, 0.2)])
        self.piano = piano

    def play(self, notes: list[Played], length: int) -> Floats:
        mix, random = np.zeros(length, np.float32), self.random
        for note in notes:
            index = _nearest(self.instrument, note.pitch + self.borrow[note.pitch], note.velocity + self.mellow)
            speed = 2 ** ((note.pitch + self.detune[note.pitch] - self.instrument.pitches[index]) / 12)
            held = note.offset - note.onset
            release = self.release * random.uniform(0.7, 1.4)
            if self.piano:  # bass strings are slow to stop, and the top ones have no dampers
                release = 0.3 if note.pitch > 89 else release * 2 ** ((60 - note.pitch) / 40)
            time = np.arange(int((held + 5 * release) * RATE)) / RATE
            position = time
            if not self.piano and random.random() < 0.12:  # a slide or a bend into the note
                position = time + random.uniform(-0.05, 0.015) * 0.04 * (1 - np.exp(-time / 0.04))
            sound = _read(self.instrument.sounds[index], position * speed * samples.RATE)
            time = time[: len(sound)].astype(np.float32)
            sound *= np.exp(-np.float32(self.damping) * time - np.maximum(time - held, 0) / np.float32(release))
            sound *= np.minimum(1, (time[-1] - time) / 0.05)
            if not self.piano and random.random() < 0.08:  # hammered on, with no pluck
                sound *= np.minimum(1, time / 0.02) * 0.7
            # One key always has one colour on a piano, while each pluck differs.
            colours = np.random.default_rng([note.pitch, int(self.colour * 1e6)]) if self.piano else random
            gain = gain_of(note.velocity) * self.balance[note.pitch]
            _add(mix, _coloured(colours, sound, self.colour) * np.float32(gain), note.onset)
            if self.clatter:  # keys, dampers and fingers are heard before and after the note
                moment = random.choice([note.onset - random.uniform(0.01, 0.09), note.offset + random.uniform(0, 0.05)])
                _add(mix, thump(random, 2000) * np.float32(self.clatter * random.random() * gain**0.5), moment)
        return mix


@dataclass(frozen=True)
class Expression:
    """How one player or singer shapes notes. Pitches are in semitones, times in seconds."""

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
    def random(cls, random: np.random.Generator, *, singer: bool = False) -> "Expression":
        pick = random.uniform
        vibrato = random.choice([0, pick(0, 0.15), pick(0.1, 0.35), pick(0.1, 0.75)])
        if singer:
            return cls(
                pick(0.06, 0.24),
                vibrato,
                pick(4.5, 7),
                pick(0.06, 0.22),
                pick(0.3, 1.6),
                pick(0.02, 0.06),
                pick(1, 3.5),
                pick(0.2, 0.7),
                pick(0.015, 0.05),
            )
        return cls(
            pick(0.02, 0.15),
            vibrato,
            pick(4.5, 7),
            pick(0.01, 0.07),
            pick(0, 0.35),
            pick(0.003, 0.02),
            pick(0.3, 2.5),
            pick(0, 0.9),
            pick(0.012, 0.07),
        )

    def bend(self, random: np.random.Generator, time: Floats, came_from: float | None) -> Floats:
        """A note's distance from its pitch; `time` runs from its onset."""
        after = np.maximum(time, 0)
        swing = np.sin(2 * np.pi * self.vibrato_rate * random.uniform(0.93, 1.07) * time + random.uniform(0, 6.28))
        bend = self.vibrato * random.uniform(0.5, 1.1) * swing * np.minimum(1, after / random.uniform(0.01, 0.4))
        bend += np.clip(random.normal(0, self.intonation), -0.4, 0.4) + self.drift * wander(random, len(time), 5)
        if came_from is None:
            return bend + self.scoop * random.normal(-0.5, 0.6) * np.exp(-after / random.uniform(0.02, 0.07))
        return bend + came_from * (0.5 - 0.5 * np.tanh(time / (self.glide * random.uniform(0.5, 1.5))))

    def level(self, random: np.random.Generator, time: Floats) -> Floats:
        swell = random.normal(0, self.unsteadiness) * time / max(time[-1], 0.5)
        return 10 ** (
            (swell + self.unsteadiness * (wander(random, len(time), 3) + 0.3 * wander(random, len(time), 14))) / 20
        )


def play_held(random: np.random.Generator, instrument: Sampled, notes: list[Played], length: int) -> Floats:
    """A sampled wind, bowed or choral part, tongued or slurred."""
    style, mix = Expression.random(random), np.zeros(length, np.float32)
    borrow, colour, softness = random.normal(0, 1.5), random.uniform(0.05, 0.45), random.uniform(0.005, 0.09)
    for before, note in zip([None, *notes], notes, strict=False):
        joined = before is not None and abs(before.offset - note.onset) < 0.02 and before.pitch != note.pitch
        slurred = joined and random.random() < style.slurs
        attack = random.uniform(0.015, 0.07) if slurred else softness * random.uniform(0.1, 1.5)
        lead, held, release = 0.3 * attack, note.offset - note.onset, style.release * random.uniform(0.6, 1.5)
        time = np.arange(int((lead + held + 5 * release) / _STEP) + 1) * _STEP - lead
        came_from = np.clip(before.pitch - note.pitch, -2, 2) if slurred and random.random() < 0.4 else None
        index = _nearest(instrument, note.pitch + borrow + random.normal(0, 1), note.velocity + random.normal(0, 25))
        speed = 2 ** ((note.pitch - instrument.pitches[index] + style.bend(random, time, came_from)) / 12)
        skip = random.uniform(0.15, 0.6) if slurred else random.choice([0, 0, random.uniform(0, 0.1)])
        positions = (skip + np.cumsum(np.repeat(speed, _CONTROL)) / RATE) * samples.RATE
        sound = _coloured(random, _read(instrument.sounds[index], positions), colour)
        # Players ease off before the next note, the more so if it is the same one.
        ease = random.uniform(0, 0.8) * np.clip(1 - (held - time) / random.uniform(0.03, 0.2), 0, 1)
        envelope = np.sin(np.pi / 2 * np.clip((time + lead) / attack, 0, 1)) ** 2 * (1 - ease)
        envelope *= np.exp(-np.maximum(time - held + 0.5 * release, 0) / release) * style.level(random, time)
        loudness = np.sqrt(np.mean(np.asarray(instrument.sounds[index, :32000:8], np.float32) ** 2))
        gain = gain_of(note.velocity) ** 0.6 / loudness
        _add(mix, sound * np.repeat(envelope * gain, _CONTROL)[: len(sound)].astype(np.float32), note.onset - lead)
    return mix


def play_modelled(random: np.random.Generator, notes: list[Played], length: int, *, singer: bool) -> Floats:
    """One line as a source and a filter: a voice with changing vowels, or an imagined wind or string."""
    style, steps = Expression.random(random, singer=singer), length // _CONTROL
    clock = np.arange(steps) * _STEP
    pitch, level, hiss = np.full(steps, float(notes[0].pitch)), np.zeros(steps), np.zeros(steps)
    formants = np.tile(np.sort(np.exp(random.uniform(np.log(300), np.log(3500), 3)))[:, None], steps)
    size = random.uniform(0.9, 1.25)
    for before, note in zip([None, *notes], notes, strict=False):
        joined = before is not None and note.onset - before.offset < 0.02
        slurred = joined and before.pitch != note.pitch and random.random() < style.slurs
        first = max(0, int((note.onset - (2.5 * style.glide if joined else 0.02)) / _STEP))
        span = slice(first, min(steps, int((note.offset + 0.3) / _STEP)))
        time, held = clock[span] - note.onset, note.offset - note.onset
        if len(time) < 2:
            continue
        came_from = before.pitch - note.pitch if joined and (slurred or random.random() < 0.6) else None
        pitch[span] = note.pitch + style.bend(random, time, came_from)
        if singer:  # the pitch sags as a note ends
            pitch[span] += random.normal(-0.3, 0.6) * np.clip((time - held + 0.05) / 0.08, 0, 1.5)
            formants[:, span.start :] = (
                size * (_VOWELS[random.integers(6)] * random.uniform(0.9, 1.1, 3))[:, None]
                if not slurred or random.random() < 0.4
                else formants[:, [span.start]]
            )
        shape = gain_of(note.velocity) ** 0.6 * style.level(random, time)
        shape *= np.exp(-np.maximum(time - held, 0) / style.release)
        if not joined:
            shape *= np.clip((time + 0.01) / random.uniform(0.015, 0.08), 0, 1)
        level[span] = shape
        if not slurred:  # a consonant or the tongue stops the sound, often with a hiss
            width = random.uniform(0.012, 0.04)
            gap = np.exp(-0.5 * ((clock - note.onset + 0.8 * width) / width) ** 4)
            level *= 1 - joined * random.uniform(0.55, 1) * gap
            hiss += gap * shape.max() * random.choice([0, 0.03, 0.25 if singer else 0.06])
    sound = _harmonics(random, midi_to_hz(pitch + 0.02 * wander(random, steps, 60)), level, formants, singer)
    breath = np.repeat(hiss + random.uniform(0, 0.03) * level, _CONTROL).astype(np.float32)
    noise = random.standard_normal(length + 1, np.float32)
    return sound + breath * (noise[1:] - np.float32(random.uniform(-0.5, 1)) * noise[:-1])


def _smoothed(curve: Floats, steps: int) -> Floats:
    window = np.hanning(steps + 2)[1:-1]
    return np.convolve(np.pad(curve, steps // 2, "edge"), window / window.sum(), "valid")


def _harmonics(random: np.random.Generator, hertz: Floats, level: Floats, formants: Floats, singer: bool) -> Floats:
    number = np.arange(1, min(50, int(7600 / hertz.min()) + 1))[:, None]
    frequencies = number * hertz
    levels = number ** -random.uniform(0.5 if not singer else 0.9, 2.0) * (frequencies < 7600)
    levels /= 1 + (frequencies / random.uniform(1500, 6000)) ** 3
    for centres in formants:
        centres = _smoothed(centres, 41)
        width = random.uniform(50, 110) + centres * (0.03 if singer else 0.2)
        levels *= 1 + random.uniform(3 if singer else 0, 10) / (1 + ((frequencies - centres) / width) ** 2)
    if not singer:  # the ragged resonances of a body, and the weak even partials of a clarinet
        ripple = random.normal(0, random.uniform(1, 7), 200)
        levels *= 10 ** (np.interp(frequencies, np.geomspace(30, 8000, 200), ripple) / 20)
        levels[1:4:2] *= random.choice([1, 1, 1, random.uniform(0.03, 0.4)])
    levels[0] *= random.choice([1, 1, random.uniform(0.08, 1)])
    levels *= _smoothed(level, 7) / (np.sqrt((levels**2).sum(axis=0)) + 1e-9)
    cycles = np.cumsum(np.repeat(hertz, _CONTROL)) / RATE
    phase = (2 * np.pi * (cycles % 1)).astype(np.float32)
    sound = np.zeros(len(phase), np.float32)
    for index, row in enumerate(levels.astype(np.float32)):
        sound += np.repeat(row, _CONTROL) * np.sin((index + 1) * phase + np.float32(random.uniform(0, 6.28)))
    return sound


def play_plain(random: np.random.Generator, notes: list[Played], length: int) -> Floats:
    """The bare tones of a simple synthesiser: a few partials under one envelope."""
    mix = np.zeros(length, np.float32)
    count = random.choice([1, 3, 5, 6, 8, 10, 14, 20])
    levels = (
        np.arange(1, count + 1) ** -random.uniform(0.5, 2)
        if random.random() < 0.7
        else random.uniform(0.5, 0.8) ** np.arange(count)
    )
    weak_bass = random.uniform(0.02, 0.4) if count > 4 and random.random() < 0.4 else 1.0
    decay, attack, release = (
        random.choice([0, random.uniform(0.3, 6)]),
        random.uniform(0.002, 0.03),
        random.uniform(0.003, 0.03),
    )
    vibrato, rate, darkening = (
        random.choice([0, 0, random.uniform(0.1, 0.7)]),
        random.uniform(4.5, 7),
        random.choice([0, random.uniform(0, 0.4)]),
    )
    for note in notes:
        held = note.offset - note.onset
        time = (np.arange(int(held * RATE)) / RATE).astype(np.float32)
        hertz = midi_to_hz(note.pitch + vibrato * np.sin(2 * np.pi * rate * time))
        phase = (2 * np.pi * (np.cumsum(hertz, dtype=float) / RATE % 1)).astype(np.float32)
        sound, fading = np.zeros(len(time), np.float32), np.exp(-np.float32(decay * darkening) * time)
        for number in range(min(count, int(7600 / hertz.max())), 0, -1):
            level = levels[number - 1] * (weak_bass if number == 1 and note.pitch < 50 else 1)
            sound = sound * fading + np.float32(level) * np.sin(number * phase)
        sound *= np.exp(-np.float32(decay) * time) * np.minimum(1, np.minimum(time / attack, (held - time) / release))
        _add(mix, sound * np.float32(gain_of(note.velocity) ** 0.7), note.onset)
    return mix


def play_drums(random: np.random.Generator, kit: Sampled, beat_times: Floats, length: int) -> Floats:
    """A one-bar pattern on the given sixteenths, with stray hits."""
    mix = np.zeros(length, np.float32)
    for index, drum in enumerate(kit.pitches):
        density = {36: 0.25, 38: 0.18, 42: 0.6}.get(drum, random.choice([0, 0, 0.06]))
        pattern, gain = random.random(16) < density, random.uniform(0.3, 1.3)
        sound = _read(kit.sounds[index], np.arange(RATE) * 2 * random.uniform(0.75, 1.3))
        sound *= np.linspace(1, 0, len(sound), dtype=np.float32) ** 0.5
        for step, onset in enumerate(beat_times):
            if pattern[step % 16] != (random.random() < 0.02):
                _add(mix, sound * np.float32(gain * random.uniform(0.5, 1)), onset)
    return mix
