"""The General MIDI drums, each made of a few decaying tones and a band of noise."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from amtstudio.audio.shaping import faded
from amtstudio.core.arrays import Floats

_TIME_CONSTANTS = 6  # after which a sound has fallen by 52 dB, and is cut
_GLIDE_SECONDS = 0.02


class Drum(NamedTuple):
    tones: tuple[float, ...]  # Hz
    ring: float  # seconds for the tones to die away by 1 / e
    tone_level: float
    centre: float  # of the noise, in Hz
    width: float  # octaves
    hiss: float  # as `ring`, for the noise
    noise_level: float
    glide: float = 0.0  # how far above its pitch a struck skin starts, as a share of that pitch

    @property
    def seconds(self) -> float:
        return _TIME_CONSTANTS * max(self.ring, self.hiss)


def _tom(hertz: float) -> Drum:
    return Drum((hertz, 1.59 * hertz), 0.16, 0.8, 1500, 1.7, 0.03, 0.05, glide=0.35)


_RIDE = (2890.0, 3470.0, 4130.0, 5260.0, 6710.0)
_KIT = {
    (35, 36): Drum((52,), 0.08, 0.85, 1200, 1.7, 0.008, 0.075, glide=0.9),  # kick
    (37,): Drum((480, 1650), 0.012, 0.6, 2200, 1.0, 0.006, 0.2),  # side stick
    (38, 40): Drum((185, 330), 0.04, 0.4, 2800, 1.7, 0.06, 0.33, glide=0.5),  # snare
    (39,): Drum((), 0.0, 0.0, 1300, 0.8, 0.04, 0.4),  # clap
    (41,): _tom(78),
    (43,): _tom(94),
    (45,): _tom(113),
    (47,): _tom(136),
    (48,): _tom(164),
    (50,): _tom(197),
    (42,): Drum((), 0.0, 0.0, 9500, 0.8, 0.022, 0.25),  # closed hi-hat
    (44,): Drum((), 0.0, 0.0, 6500, 0.7, 0.014, 0.2),  # pedal hi-hat
    (46,): Drum((), 0.0, 0.0, 9000, 0.8, 0.14, 0.2),  # open hi-hat
    (49, 57): Drum((), 0.0, 0.0, 4800, 1.4, 0.5, 0.22),  # crash
    (52, 55): Drum((), 0.0, 0.0, 3600, 1.2, 0.22, 0.22),  # china, splash
    (51, 59): Drum(_RIDE, 0.3, 0.16, 7000, 0.9, 0.35, 0.04),  # ride
    (53,): Drum((1240, *_RIDE), 0.35, 0.3, 7000, 0.9, 0.1, 0.03),  # its bell
    (54,): Drum((5400, 7300, 8900), 0.06, 0.15, 8000, 0.5, 0.06, 0.16),  # tambourine
    (56,): Drum((560, 845, 1690), 0.07, 0.5, 2500, 1.0, 0.004, 0.1),  # cowbell
    (60, 62): _tom(330)._replace(ring=0.04),  # high bongo and conga
    (61, 63, 64): _tom(230)._replace(ring=0.07),
    (69, 70, 82): Drum((), 0.0, 0.0, 7000, 0.6, 0.035, 0.14),  # shakers
    (80, 81): Drum((4100, 6650, 9200), 0.25, 0.2, 8000, 1.0, 0.003, 0.05),  # triangle
}
_BY_KEY = {key: drum for keys, drum in _KIT.items() for key in keys}
_WOOD_BLOCK = Drum((750,), 0.03, 0.7, 3000, 1.7, 0.01, 0.15)


def drum_of(key: int) -> Drum:
    return _BY_KEY.get(key, _WOOD_BLOCK)


@lru_cache(maxsize=64)
def drum_sound(key: int, rate: int) -> Floats:
    drum = drum_of(key)
    time = np.arange(round(drum.seconds * rate)) / rate
    size = 1 << len(time).bit_length()  # the transform is quick at this length
    band = np.exp(-((np.log2((np.fft.rfftfreq(size, 1 / rate) + 1) / drum.centre) / drum.width) ** 2))
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(key).standard_normal(size)) * band)[: len(time)]
    sound = drum.noise_level * noise / noise.std() * np.exp(-time / drum.hiss)
    warped = time + drum.glide * _GLIDE_SECONDS * (1 - np.exp(-time / _GLIDE_SECONDS))
    for number, hertz in enumerate(drum.tones, 1):
        if hertz < 0.45 * rate:
            sound += drum.tone_level / number * np.sin(2 * np.pi * hertz * warped) * np.exp(-time / drum.ring)
    return faded(sound, rate, 0.0005)
