"""What happens between the instrument and the file: room, microphone, noise and processing."""

import numpy as np
from scipy import fft

from amtstudio.core.arrays import Floats
from resources.corpus import effects
from resources.corpus.strings import RATE

_TAIL = 3 * RATE


def _curve(random: np.random.Generator, frequencies: Floats, knots: int, decibels: float) -> Floats:
    return 10 ** (
        np.interp(np.log(frequencies + 1), np.linspace(3.2, 9, knots), random.normal(0, decibels, knots)) / 20
    )


class Room:
    """One impulse response for the room and the microphone together."""

    def __init__(
        self, random: np.random.Generator, *, dry: bool = False, hall: bool = False, studio: bool = False
    ) -> None:
        response = np.zeros(_TAIL)
        response[0] = 1
        if not dry:
            seconds = random.uniform(1.8, 4.5) if hall else np.exp(random.uniform(np.log(0.15), np.log(2.2)))
            response += self._reverberation(random, seconds) * 10 ** (
                random.uniform(-6 if hall else -22, -4 if studio else 7) / 20
            )
            for _ in range(random.integers(6)):
                response[random.integers(8, 480)] += random.normal(0, 0.25)
        frequencies = fft.rfftfreq(_TAIL, 1 / RATE)
        tone = _curve(random, frequencies, 9, random.uniform(0, 1 if dry else 5))
        tone *= ((frequencies + 100) / 600) ** random.normal(0, 0.1 if dry else 0.3)
        if not dry:
            tone /= np.sqrt(1 + (np.exp(random.uniform(3, 4.4 if studio else 5.4)) / (frequencies + 1)) ** 4)
        if random.random() < 0.06:  # a telephone, or a low sample rate
            tone /= np.sqrt(1 + (frequencies / random.uniform(3300, 7000)) ** 60)
        # The tone control has zero phase, so the response is delayed here and advanced in `apply`.
        self._response = np.roll(fft.irfft(fft.rfft(response) * tone), 512).astype(np.float32)

    @staticmethod
    def _reverberation(random: np.random.Generator, seconds: float) -> Floats:
        time, frequencies = np.arange(_TAIL) / RATE, fft.rfftfreq(_TAIL, 1 / RATE)
        noise = random.normal(size=_TAIL)
        low = fft.irfft(fft.rfft(noise) / (1 + (frequencies / random.uniform(800, 4000)) ** 2))
        tail = low * np.exp(-6.9 * time / seconds) + (noise - low) * np.exp(-13.8 * time / seconds)
        tail *= np.clip(time / random.uniform(0.003, 0.03), 0, 1) * np.minimum(1, (time[-1] - time) / 0.3)
        return tail / np.linalg.norm(tail)

    def apply(self, sound: Floats) -> Floats:
        size = fft.next_fast_len(len(sound) + _TAIL, real=True)
        return fft.irfft(fft.rfft(sound, size) * fft.rfft(self._response, size), size)[512 : 512 + len(sound)]


def noise(random: np.random.Generator, length: int) -> Floats:
    """Hiss or rumble of unit level, sometimes with knocks."""
    frequencies = fft.rfftfreq(length, 1 / RATE)
    colour = (frequencies + 20) ** -random.uniform(0, 1.1) * _curve(random, frequencies, 24, random.uniform(0, 5))
    sound = fft.irfft(fft.rfft(random.standard_normal(length, np.float32)) * colour, length)
    sound /= sound.std()
    for start in random.integers(0, length - 4000, random.choice([0, 0, 3, 10])):
        sound[start : start + 4000] *= 1 + random.uniform(2, 20) * np.exp(-np.arange(4000) / random.uniform(60, 700))
    return sound.astype(np.float32)


def hum(random: np.random.Generator, length: int) -> Floats:
    """Mains hum of unit level. The scale of pitch moves with the tuning, and so does the hum here."""
    hertz = random.choice([50, 60]) * random.uniform(0.97, 1.03)
    phase = (2 * np.pi * (hertz * np.arange(length) / RATE % 1)).astype(np.float32)
    slope, spread, even = random.uniform(0.5, 2), random.uniform(0, 7), random.choice([1, 1, 0.1, 3])
    sound = np.zeros(length, np.float32)
    for number in range(1, random.integers(2, 14)):
        level = number**-slope * 10 ** (random.normal(0, spread) / 20) * (1 if number % 2 else even)
        sound += np.float32(level) * np.sin(number * phase)
    return sound / sound.std()


def recorded(random: np.random.Generator, sound: Floats, *, clean: bool) -> Floats:
    """Noise, hum, compression and overload, in the amounts that real recordings have."""
    sound = sound / (np.abs(sound).max() + 1e-9)
    if clean:
        return sound
    level = np.float32(sound.std())
    sound += noise(random, len(sound)) * level * 10 ** (-random.uniform(18, 65) / 20)
    if random.random() < 0.12:
        sound += hum(random, len(sound)) * level * 10 ** (-random.uniform(15, 45) / 20)
    if random.random() < 0.2:
        sound = effects.compressed(random, sound)
    if random.random() < 0.06:
        sound = effects.clipped(random, sound)
    elif random.random() < 0.1:
        sound = np.tanh(sound / (np.abs(sound).max() + 1e-9) * random.uniform(0.3, 1.6))
    return sound.astype(np.float32)
