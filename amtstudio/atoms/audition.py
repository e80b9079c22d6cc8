"""An atom as a sound: by itself, as Abdallah and Plumbley listened, and where it sounds in the recording."""

import numpy as np
import soxr

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.atoms.stems import Separator
from amtstudio.audio.shaping import excerpt, faded, level_matched
from amtstudio.core.arrays import Floats
from amtstudio.core.note import Region
from amtstudio.spectra.spectrogram import Spectrogram

_MOST_PLACES = 8
_APART_SECONDS = 1.0
_WEAKEST_PLACE = 0.2  # of the amplitude at the strongest


def atom_sound(dictionary: Dictionary, atom: int, rate: int, seconds: float = 1.0) -> Floats:
    """White Gaussian noise, filtered so that the dictionary's transform would read it as this atom."""
    transform, length = dictionary.transform, round(seconds * rate)
    density = transform.to_density(dictionary.subset([atom]).spectra.astype(float))[:, 0]
    gains = np.interp(np.fft.rfftfreq(length, 1 / rate), transform.frequencies, np.sqrt(density), left=0, right=0)
    noise = np.random.default_rng(atom).standard_normal(length)
    return faded(level_matched(np.fft.irfft(np.fft.rfft(noise) * gains, length)), rate)


def strongest_times(amplitude: Floats, spectrogram: Spectrogram) -> list[float]:
    """The moments at which an atom is strongest, strongest first. There is always one."""
    left, reach = amplitude.copy(), round(_APART_SECONDS / spectrogram.transform.frame_period)
    times: list[float] = []
    while not times or (len(times) < _MOST_PLACES and left.max() > _WEAKEST_PLACE * amplitude.max()):
        frame = int(left.argmax())
        times.append(float(spectrogram.time_at(float(frame))))
        left[max(frame - reach, 0) : frame + reach + 1] = 0
    return times


def sound_in_place(separator: Separator, atom: int, stretch: Region, rate: int, *, others: float = 0.0) -> Floats:
    """The atom's share of a stretch of the recording, over the rest of it at the gain `others`."""
    recording = separator.recording
    first, last = (round(time * recording.rate) for time in stretch)
    sound = (1 - others) * separator.share([atom], first, last) + others * excerpt(recording.samples, first, last)
    sound = level_matched(soxr.resample(sound, recording.rate, rate))
    return faded(sound / max(1.0, float(np.abs(sound).max())), rate)


def in_turn_and_together(first: Floats, second: Floats) -> Floats:
    """Two pitches that differ a little beat when they sound together."""
    length = min(len(first), len(second))
    return np.concatenate([first, second, (first[:length] + second[:length]) * np.float32(0.7)])
