"""The inner loops of synthesis. Curves have one value for every CONTROL samples."""

import numpy as np
from numba import njit

from amtstudio.core.arrays import Floats
from resources import samples
from resources.corpus.bank import FULL_SCALE
from resources.corpus.strings import RATE

CONTROL = 32
STEP = CONTROL / RATE
LENGTH = 768 * 256  # samples in a clip
SECONDS = LENGTH / RATE
CLOCK = np.arange(LENGTH // CONTROL) * STEP
TOP = 7700.0  # Hz


def silence() -> Floats:
    return np.zeros(LENGTH, np.float32)


def decibels(level: Floats | float) -> Floats:
    return 10 ** (np.asarray(level) / 20)


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def one_of(random: np.random.Generator, options):
    return options[random.integers(len(options))]


def wander(random: np.random.Generator, steps: int, hertz: float) -> Floats:
    """A random curve of about unit size that turns `hertz` times a second."""
    knots = random.normal(size=int(steps * STEP * hertz) + 3)
    return np.interp(np.arange(steps) * STEP * hertz + random.random(), np.arange(len(knots)), knots)


def smoothed(curve: Floats, steps: int) -> Floats:
    window = np.hanning(steps + 2)[1:-1]
    return np.convolve(np.pad(curve, steps // 2, "edge"), window / window.sum(), "valid")


def add(mix: Floats, sound: Floats, onset: float) -> None:
    start = round(onset * RATE)
    sound, start = sound[max(0, -start) :], max(0, start)
    mix[start : start + len(sound)] += sound[: max(0, len(mix) - start)]


def replayed(sound: np.ndarray, speeds: Floats | float, gains: Floats, skip: float = 0.0) -> Floats:
    """A bank's sound from `skip` seconds in. Banks are oversampled, so straight lines between samples will do."""
    speeds = np.full(len(gains), speeds * samples.RATE / RATE)
    return _replayed(np.asarray(sound), speeds, (gains / FULL_SCALE).astype(np.float32), skip * samples.RATE)


@njit(cache=True, fastmath=True)
def _replayed(sound, speeds, gains, position):
    result = np.zeros((len(gains) - 1) * CONTROL, np.float32)
    for step in range(len(gains) - 1):
        left = len(sound) - 2 - position - CONTROL * speeds[step]
        if left < 0:
            return result[: step * CONTROL]
        fade = min(1.0, left / 3000)
        gain, slope = fade * gains[step], fade * (gains[step + 1] - gains[step]) / CONTROL
        for offset in range(CONTROL):
            index = int(position)
            before = np.float32(sound[index])
            result[step * CONTROL + offset] = gain * (before + (sound[index + 1] - before) * (position - index))
            gain += slope
            position += speeds[step]
    return result


def harmonics(random: np.random.Generator, hertz: Floats, levels: Floats) -> Floats:
    """Additive synthesis, from (steps,) fundamentals and (partials, steps) levels."""
    phases = np.cumsum(random.normal(0, random.choice([0.2, 2.0]), len(levels)))
    return _harmonics(hertz, np.ascontiguousarray(levels, np.float32), phases)


@njit(cache=True, fastmath=True)
def _harmonics(hertz, levels, phases):
    sound = np.zeros(len(hertz) * CONTROL, np.float32)
    cosines, sines = np.cos(phases).astype(np.float32), np.sin(phases).astype(np.float32)
    turn, now = np.empty((2, CONTROL), np.float32), np.empty((2, CONTROL), np.float32)
    total, ramp, phase = np.empty(CONTROL, np.float32), (np.arange(CONTROL) / CONTROL).astype(np.float32), 0.0
    for step in range(len(hertz) - 1):
        if levels[0, step] == 0 and levels[0, step + 1] == 0:
            continue
        for offset in range(CONTROL):
            phase += 2 * np.pi / RATE * (hertz[step] + ramp[offset] * (hertz[step + 1] - hertz[step]))
            turn[0, offset], turn[1, offset] = np.cos(phase), np.sin(phase)
        phase %= 2 * np.pi
        now[:], total[:] = turn, 0
        for partial in range(min(len(levels), int(TOP / hertz[step]))):
            level, slope = levels[partial, step], levels[partial, step + 1] - levels[partial, step]
            for offset in range(CONTROL):
                real, imaginary = now[0, offset], now[1, offset]
                total[offset] += (level + slope * ramp[offset]) * (real * cosines[partial] + imaginary * sines[partial])
                now[0, offset] = real * turn[0, offset] - imaginary * turn[1, offset]
                now[1, offset] = real * turn[1, offset] + imaginary * turn[0, offset]
        sound[step * CONTROL : (step + 1) * CONTROL] = total
    return sound


@njit(cache=True, fastmath=True)
def modes(hertz, levels, rings, length):
    """Sinusoids that each fall by 1 / e in `rings` seconds."""
    sound = np.zeros(length, np.float32)
    for index in range(len(hertz)):
        if hertz[index] < TOP:
            turn, state = np.exp((2j * np.pi * hertz[index] - 1 / rings[index]) / RATE), levels[index] + 0j
            for place in range(min(length, int(9 * rings[index] * RATE))):
                sound[place] += state.imag
                state *= turn
    return sound


def coloured(random: np.random.Generator, sound: Floats, depth: float) -> Floats:
    """A few short echoes, which raise some partials and lower others as a body or a microphone does."""
    result = sound.copy()
    for delay in random.integers(2, 160, 3):
        result[delay:] += np.float32(random.uniform(-depth, depth)) * sound[:-delay]
    return result
