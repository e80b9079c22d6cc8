"""Struck and plucked strings by additive synthesis, so that training hears more than three pianos."""

from dataclasses import dataclass

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.pitch import midi_to_hz

RATE = 16000
_CONTROL = 32  # samples to a step of an envelope


@dataclass(frozen=True)
class StringModel:
    stiffness: float  # inharmonicity at middle C
    strike: float  # where the string is excited, as a share of its length
    brightness: float  # Hz
    ring: float  # seconds for middle C's fundamental to fall by 1 / e
    bass_cut: float  # Hz below which the body radiates little
    beating: float  # Hz between a note's strings
    thump: float
    piano: bool

    @classmethod
    def random(cls, random: np.random.Generator, *, piano: bool) -> "StringModel":
        pick = random.uniform
        return cls(
            stiffness=pick(2e-4, 5e-4) if piano else pick(1e-5, 8e-5),
            strike=pick(0.1, 0.135) if piano else pick(0.08, 0.3),
            brightness=pick(600, 1600) if piano else pick(800, 4000),
            ring=pick(1.2, 3) if piano else pick(0.6, 1.8),
            bass_cut=pick(90, 220) if piano else pick(80, 130),
            beating=pick(0.1, 0.7) if piano else pick(0, 0.2),
            thump=pick(0.1, 0.5) if piano else pick(0.05, 0.4),
            piano=piano,
        )

    def note(self, random: np.random.Generator, pitch: int, velocity: int, seconds: float) -> Floats:
        fundamental = midi_to_hz(pitch)
        number = np.arange(1, 46)
        stiffness = self.stiffness * (2 ** (max(pitch - 60, -14) / 9) if self.piano else 1)
        frequencies = fundamental * number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
        number, frequencies = number[frequencies < 7600], frequencies[frequencies < 7600]
        cutoff = self.brightness * (0.4 + velocity / 90) * (fundamental / 260) ** 0.3
        levels = (0.08 + np.abs(np.sin(np.pi * number * self.strike * random.uniform(0.92, 1.08)))) / number**0.9
        levels *= 10 ** (random.normal(0, 4.5, len(number)) / 20) / (1 + (frequencies / cutoff) ** 2)
        levels /= 1 + (self.bass_cut / frequencies) ** 3
        rings = self.ring * (260 / fundamental) ** 0.55 / (1 + (frequencies / 2200) ** 1.5)
        rings *= np.exp(random.normal(0, 0.35, len(number)))

        steps = np.arange(round(seconds * RATE) // _CONTROL) * _CONTROL / RATE
        time = (np.arange(len(steps) * _CONTROL) / RATE).astype(np.float32)
        sound = np.zeros(len(time), np.float32)
        for index, frequency in enumerate(frequencies):
            # A quick first decay gives way to a slow one, and the two beat against each other.
            beat = np.exp(2j * np.pi * self.beating * random.normal() * (frequency / 260) ** 0.7 * steps)
            after = random.uniform(0.1, 0.5)
            envelope = np.abs(np.exp(-4 * steps / rings[index]) + after * beat * np.exp(-steps / rings[index]))
            phase = np.float32(2 * np.pi * frequency) * time + np.float32(random.uniform(0, 6.28))
            sound += np.repeat((levels[index] * envelope).astype(np.float32), _CONTROL) * np.sin(phase)
        sound *= 1 - np.exp(-time / np.float32(random.uniform(0.001, 0.004)))
        sound /= np.sqrt(np.mean(sound[:3200] ** 2))
        sound[:4000] += self.thump * 2 ** ((pitch - 60) / 24) * thump(random, 4000)
        return sound * np.float32(10 ** (-max(pitch - 65, 0) / 80))


def thump(random: np.random.Generator, length: int) -> Floats:
    time = np.arange(length) / RATE
    frequencies = np.fft.rfftfreq(len(time), 1 / RATE)
    shape = 1 / (1 + (frequencies / random.uniform(200, 900)) ** 1.6) * frequencies / (frequencies + 60)
    noise = np.fft.irfft(np.fft.rfft(random.normal(size=len(time))) * shape)
    return noise / noise.std() * np.exp(-time / random.uniform(0.015, 0.05))
