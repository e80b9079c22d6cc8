"""The sound of each General MIDI program, as a series of partials."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Floats

LOUDNESS = 0.22
_PARTIALS = 20
_FORMANT_OCTAVES = 0.35  # the width of a resonance
_FORMANT_GAIN = 4.0


class Timbre(NamedTuple):
    slope: float  # partial n has level n ** -slope
    cutoff: float  # Hz, at medium velocity
    attack: float  # seconds
    ring: float = 0.0  # seconds for middle C to die away by 1 / e; 0 for a held sound
    stiffness: float = 0.0
    even: float = 1.0  # the level of the even partials
    vibrato: float = 0.0  # semitones
    formants: tuple[float, ...] = ()  # Hz
    ratios: tuple[float, ...] = ()  # of the partials to the fundamental, if they are not the whole series


_PLUCKED = Timbre(1.0, 2400, 0.001, ring=0.9, stiffness=3e-5)
# Each holds from its program up to the next.
_FROM_PROGRAM = {
    0: Timbre(0.9, 1500, 0.002, ring=1.7, stiffness=3e-4),  # piano
    4: Timbre(1.6, 5000, 0.002, ring=2.2, ratios=(1, 2, 3, 7)),  # electric piano
    6: Timbre(0.3, 6000, 0.001, ring=1.2),  # harpsichord
    8: Timbre(0.8, 7000, 0.001, ring=2.5, ratios=(1, 4, 10)),  # metal bars
    12: Timbre(0.9, 3000, 0.001, ring=0.3, ratios=(1, 4, 10)),  # wooden bars
    14: Timbre(0.6, 5000, 0.001, ring=2.5, ratios=(1, 2, 2.98, 4.17, 5.43)),  # bells
    16: Timbre(0.4, 4000, 0.008, ratios=(1, 2, 3, 4, 6, 8)),  # organ
    21: Timbre(0.6, 4000, 0.03, even=0.5),  # free reeds
    24: _PLUCKED,  # nylon guitar
    25: Timbre(0.6, 4200, 0.001, ring=1.3, stiffness=3e-5),  # steel guitar
    26: Timbre(0.8, 2600, 0.001, ring=2.0, formants=(2200,)),  # electric guitar
    29: Timbre(0.5, 3000, 0.003, ring=5.0, even=0.4),  # overdriven guitar
    32: Timbre(0.9, 450, 0.005, ring=0.8),  # bass
    40: Timbre(1.0, 3200, 0.035, vibrato=0.1),  # violin
    42: Timbre(0.9, 1800, 0.04, vibrato=0.1, formants=(220,)),  # low strings
    45: Timbre(1.6, 1800, 0.002, ring=0.7),  # pizzicato, harp, timpani
    48: Timbre(1.0, 2400, 0.08, vibrato=0.06),  # string ensemble
    52: Timbre(1.5, 3000, 0.04, vibrato=0.18, formants=(700, 1150, 2800)),  # voices
    56: Timbre(0.6, 1500, 0.025),  # trumpet
    57: Timbre(0.7, 800, 0.035, formants=(450,)),  # low brass and horn
    61: Timbre(0.5, 2400, 0.03),  # brass section
    64: Timbre(0.7, 1700, 0.02, vibrato=0.03, even=0.5, formants=(650, 1700)),  # saxophones
    68: Timbre(1.0, 2600, 0.02, vibrato=0.03, formants=(1200,)),  # oboe
    70: Timbre(1.0, 1200, 0.025, formants=(480,)),  # bassoon
    71: Timbre(0.8, 1900, 0.02, even=0.12),  # clarinet
    72: Timbre(2.0, 2200, 0.04, vibrato=0.06),  # flutes
    80: Timbre(1.0, 6000, 0.004, even=0.0),  # square lead
    81: Timbre(1.0, 6000, 0.004),  # other leads
    88: Timbre(1.4, 1200, 0.12, vibrato=0.04),  # pads and effects
    104: Timbre(0.5, 4000, 0.001, ring=0.45),  # banjo and its kin
    109: Timbre(0.6, 3500, 0.02, formants=(1600,)),  # pipes and fiddle
    112: _PLUCKED,
}


def timbre_of(program: int) -> Timbre:
    return _FROM_PROGRAM[max(first for first in _FROM_PROGRAM if first <= program)]


@lru_cache(maxsize=4096)
def partials_of(timbre: Timbre, fundamental: float, velocity: int, rate: int) -> tuple[Floats, Floats, Floats]:
    """Frequencies, levels and rates of decay."""
    number = np.array(timbre.ratios or range(1, _PARTIALS + 1), float)
    stiffness = timbre.stiffness * max(fundamental / 262, 0.4) ** 1.3
    frequencies = fundamental * number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
    levels = number**-timbre.slope * np.where(number % 2, 1, timbre.even)
    levels /= 1 + (frequencies / max(timbre.cutoff * (0.4 + velocity / 100), 1.5 * fundamental)) ** 2
    for formant in timbre.formants:
        levels *= 1 + (_FORMANT_GAIN - 1) * np.exp(-((np.log2(frequencies / formant) / _FORMANT_OCTAVES) ** 2))
    decays = np.zeros(len(number))
    if timbre.ring:
        levels *= 0.35 + np.abs(np.sin(np.pi * number / 7.5))  # the hammer misses the partials with a node under it
        decays = (fundamental / 262) ** 0.5 * (1 + (frequencies / 2000) ** 1.5) / timbre.ring
    levels *= (LOUDNESS if timbre.ring else 0.5 * LOUDNESS) * (velocity / 110) ** 1.5 / np.linalg.norm(levels)
    audible = (frequencies < 0.45 * rate) & (levels > 0.003 * levels.max())
    return frequencies[audible], levels[audible], decays[audible]
