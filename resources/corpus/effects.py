"""What a studio or an amplifier does to one instrument."""

import numpy as np
from scipy import signal

from amtstudio.core.arrays import Floats, running_maximum, running_mean
from resources.corpus.signals import CLOCK, CONTROL, decibels, log_uniform
from resources.corpus.strings import RATE


def level_of(sound: Floats) -> float:
    """The level while it plays, whatever its rests."""
    power = np.square(sound).reshape(-1, 1024).mean(axis=1)
    return float(np.sqrt(power[power >= 0.01 * power.max()].mean())) + 1e-9


def filtered(sound: Floats, kind: str, hertz: float, order: int = 2) -> Floats:
    return signal.sosfilt(signal.butter(order, hertz, kind, fs=RATE, output="sos"), sound + 1e-12).astype(np.float32)


def amplified(random: np.random.Generator, sound: Floats, drive: float) -> Floats:
    """Overdriven by `drive` dB, and heard through a speaker. Chords gain tones at their differences."""
    if random.random() < 0.6:
        sound = filtered(sound, "highpass", log_uniform(random, 60, 600), 1)
    driven = signal.resample_poly(sound * np.float32(0.4 * decibels(drive) / level_of(sound)), 2, 1)
    bias = np.float32(random.choice([0, random.uniform(0, 0.6)]))
    driven = np.tanh(driven + bias) - np.tanh(bias) if random.random() < 0.75 else np.clip(driven, -1, 1 - bias)
    sound = filtered(signal.resample_poly(driven, 1, 2), "lowpass", random.uniform(2500, 7000), random.choice([2, 4]))
    return filtered(sound, "highpass", log_uniform(random, 15, 120))


def with_tremolo(random: np.random.Generator, sound: Floats) -> Floats:
    wave = np.sin(2 * np.pi * random.uniform(2.5, 9) * CLOCK + random.uniform(0, 6.28))
    wave = np.tanh(2.5 * wave) if random.random() < 0.2 else wave
    lowest = decibels(-random.uniform(3, 22))
    return sound * np.repeat(lowest + (1 - lowest) * (wave + 1) / 2, CONTROL).astype(np.float32)


def with_chorus(random: np.random.Generator, sound: Floats) -> Floats:
    sweep = 1 + np.sin(2 * np.pi * random.uniform(0.3, 1.5) * CLOCK + random.uniform(0, 6.28))
    places = np.arange(len(sound))
    delays = np.interp(
        places, places[::CONTROL], RATE * (random.uniform(0.003, 0.02) + random.uniform(0.0005, 0.002) * sweep)
    )
    return sound + random.uniform(0.4, 1) * np.interp(places - delays, places, sound, left=0).astype(np.float32)


def with_echo(random: np.random.Generator, sound: Floats) -> Floats:
    delay, gain, result = int(random.uniform(0.07, 0.4) * RATE), random.uniform(0.06, 0.25), sound.copy()
    for repeat in (1, 2):
        result[repeat * delay :] += np.float32(gain**repeat) * sound[: -repeat * delay]
    return result


def compressed(random: np.random.Generator, sound: Floats) -> Floats:
    peaks = np.abs(sound).reshape(-1, CONTROL).max(axis=1)
    envelope = running_mean(running_maximum(peaks, 12), 12) / (peaks.max() + 1e-9)
    gains = np.maximum(envelope / random.uniform(0.05, 0.4), 1) ** -random.uniform(0.3, 0.8)
    return sound * np.repeat(gains, CONTROL).astype(np.float32)


def clipped(random: np.random.Generator, sound: Floats) -> Floats:
    """A recording made too loud."""
    driven = sound / (np.abs(sound).max() + 1e-9) * np.float32(decibels(random.uniform(3, 26)))
    return np.clip(driven, -1, 1) if random.random() < 0.7 else np.tanh(driven)
