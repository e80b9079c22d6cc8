"""Small operations on samples."""

import struct
from pathlib import Path

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.files import atomic_write

AUDITION_RMS = 0.1


def level_matched(sound: Floats) -> Floats:
    return (sound * AUDITION_RMS / (np.sqrt(np.mean(np.square(sound))) + 1e-30)).astype(np.float32)


def faded(sound: Floats, rate: int, seconds: float = 0.03) -> Floats:
    """The sound with both ends eased, so that it does not click."""
    count = min(round(seconds * rate), len(sound) // 2)
    ramp = np.sin(np.linspace(0, np.pi / 2, count, dtype=np.float32)) ** 2
    result = sound.astype(np.float32)
    result[:count] *= ramp
    result[len(result) - count :] *= ramp[::-1]
    return result


def excerpt(samples: Floats, first: int, last: int) -> Floats:
    """A copy of samples `first` up to `last`, with silence where there are none."""
    result = np.zeros(last - first, np.float32)
    inside = samples[max(first, 0) : max(last, 0)]
    result[max(-first, 0) : max(-first, 0) + len(inside)] = inside
    return result


def write_wav(path: Path, samples: Floats, rate: int) -> None:
    """Mono float WAV. libsndfile is not used, because it hides why a write failed."""
    data = np.ascontiguousarray(samples, "<f4")
    with atomic_write(path) as file:
        file.write(struct.pack("<4sI4s", b"RIFF", 36 + data.nbytes, b"WAVE"))
        file.write(struct.pack("<4sIHHIIHH", b"fmt ", 16, 3, 1, rate, 4 * rate, 4, 32))
        file.write(struct.pack("<4sI", b"data", data.nbytes))
        file.write(data.data)
