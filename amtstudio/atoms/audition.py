"""An atom as a sound: white Gaussian noise filtered by its spectrum, as Abdallah and Plumbley listened."""

import numpy as np

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.audio.shaping import faded, level_matched
from amtstudio.core.arrays import Floats


def atom_sound(dictionary: Dictionary, atom: int, rate: int, seconds: float = 1.0) -> Floats:
    """Noise that the dictionary's transform would read as this atom."""
    transform, length = dictionary.transform, round(seconds * rate)
    density = transform.to_density(dictionary.subset([atom]).spectra.astype(float))[:, 0]
    gains = np.interp(np.fft.rfftfreq(length, 1 / rate), transform.frequencies, np.sqrt(density), left=0, right=0)
    noise = np.random.default_rng(atom).standard_normal(length)
    return faded(level_matched(np.fft.irfft(np.fft.rfft(noise) * gains, length)), rate)
