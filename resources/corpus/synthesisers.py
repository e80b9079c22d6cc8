"""Instruments that are made from a formula: bare tones, and struck bars and tines."""

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.pitch import midi_to_hz
from resources.corpus.music import Played
from resources.corpus.players import gain_of
from resources.corpus.signals import STEP, add, decibels, harmonics, log_uniform, modes, one_of, silence
from resources.corpus.strings import RATE, thump

# The partials of tuned and plain bars, of tines, and of a tine beside its pick-up.
_BARS = (
    (1, 4, 10),
    (1, 3.93, 9.2),
    (1, 3, 6.2),
    (1, 2.76, 5.4, 8.93),
    (1, 6.27, 17.5),
    (1, 5.5, 14),
    (1, 2, 3, 4, 7.1),
)


def play_plain(random: np.random.Generator, notes: list[Played], *, deep: bool = False) -> Floats:
    """The bare tones of a simple synthesiser: a few partials under one envelope. `deep` weakens the lowest two."""
    counts = [10, 14, 20, 30, 40] if deep else [1, 1, 2, 3, 5, 6, 8, 10, 14, 20, 40]
    mix, number = silence(), np.arange(1, random.choice(counts) + 1)[:, None]
    levels = number ** -random.uniform(0.5, 2) if random.random() < 0.7 else random.uniform(0.5, 0.8) ** number
    levels[1::2] *= random.choice([1, 1, 1, 1, 0.01])
    levels *= decibels(random.normal(0, random.choice([0, 0, 4]), levels.shape))
    if deep:
        levels[:2, 0] *= decibels(-random.uniform(0, 1) * np.array([45, 15]))
    weak_bass = random.uniform(0.02, 0.4) if len(number) > 4 and random.random() < 0.4 else 1.0
    decay, darkening = random.choice([0, random.uniform(0.3, 6)]), random.choice([0, random.uniform(0, 0.4)])
    attack, release = random.uniform(0.002, 0.03), random.uniform(0.003, 0.04)
    vibrato, rate = random.choice([0, 0, 0, random.uniform(0.1, 0.7)]), random.uniform(4.5, 7)
    for note in notes:
        held = note.offset - note.onset
        time = np.arange(int(held / STEP) + 2) * STEP
        envelope = gain_of(note.velocity) ** 0.7 * np.clip(np.minimum(time / attack, (held - time) / release), 0, 1)
        shape = levels * envelope * np.exp((-decay * (1 + darkening * (number - 1)) * time).clip(-20))
        shape[0] *= weak_bass if note.pitch < 50 else 1
        hertz = midi_to_hz(note.pitch + vibrato * np.sin(2 * np.pi * rate * time))
        add(mix, harmonics(random, hertz, shape), note.onset)
    return mix


def play_bars(random: np.random.Generator, notes: list[Played], *, comb: bool = False) -> tuple[Floats, list[Played]]:
    """A marimba, a kalimba or a music box; and the notes, ending once they have died away.

    The teeth of a `comb` have strong overtones near the harmonics, which ring on and often beat.
    """
    ratios = np.array(one_of(random, _BARS), float)
    ratios[1:] *= 1 + random.normal(0, random.choice([0, 0.01, 0.04]), len(ratios) - 1)
    levels = np.append(1, decibels(random.uniform(-22, 1, len(ratios) - 1)))
    ring, quicker = log_uniform(random, 0.12, 1.8), random.uniform(0.2, 1.1)
    if comb:
        ratios = np.array(
            [1, 2, 3, 4, random.uniform(5, 7), one_of(random, (2, 2, 2, 3, 4)) * random.uniform(1, 1.015)]
        )
        levels = decibels(np.array([0, random.uniform(-9, 3), *random.uniform(-30, -6, 3), random.uniform(-16, -2)]))
        ring, quicker = log_uniform(random, 0.5, 3), random.uniform(0, 0.5)
    release, knock = log_uniform(random, 0.015, 0.3), random.choice([0, random.uniform(0, 0.25)])
    mix, heard = silence(), []
    for note in notes:
        rings = ring * 2 ** ((66 - note.pitch) / 30) / ratios**quicker
        held = min(note.offset - note.onset, 4 * rings[0])
        time = np.arange(int((held + 5 * release) * RATE), dtype=np.float32) / RATE
        struck = levels * decibels(random.normal(0, 1.5, len(levels)))
        sound = modes(midi_to_hz(note.pitch) * ratios, struck, rings, len(time))
        sound *= np.exp(-np.maximum(time - np.float32(held), 0) / np.float32(release)) * np.minimum(1, time / 0.002)
        add(mix, sound * np.float32(gain_of(note.velocity)), note.onset)
        if knock:
            add(mix, thump(random, 1000) * knock * gain_of(note.velocity), note.onset)
        heard.append(note._replace(offset=note.onset + held))
    return mix, heard


def beeps(random: np.random.Generator, times: Floats) -> Floats:
    """A metronome, with a higher sound to start each bar. These are not notes."""
    hertz, higher, bar = (
        log_uniform(random, 650, 3000),
        random.choice([1, 2, 1.5, random.uniform(1.1, 1.7)]),
        random.integers(2, 5),
    )
    time = np.arange(int(random.uniform(0.012, 0.085) * RATE)) / RATE
    envelope = np.minimum(1, np.minimum(time, time[-1] - time) / random.uniform(0.0003, 0.005))
    envelope *= np.exp(-time * random.choice([0, random.uniform(15, 150)]))
    mix, third = silence(), random.choice([0, 0, 0.3])
    for index, onset in enumerate(times):
        frequency = hertz * (1 if index % bar else higher)
        phase = 2 * np.pi * frequency * time
        add(mix, envelope * (np.sin(phase) + third * (frequency < 2500) * np.sin(3 * phase)), onset)
    return mix
