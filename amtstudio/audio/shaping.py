"""Small operations on samples."""

import struct
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from amtstudio.audio.sample_file import Samples
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import FileError
from amtstudio.core.files import atomic_write

AUDITION_RMS = 0.1
_WAV_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
MAX_WAV_BYTES = 2**32 - 1 - _WAV_HEADER.size
_WHOLE_SAMPLES, _FLOAT_SAMPLES = 1, 3  # WAV's numbers for the formats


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


def excerpt(samples: Samples, first: int, last: int) -> Floats:
    """A copy of samples `first` up to `last`, with silence where there are none."""
    inside = samples[max(first, 0) : max(last, 0)]
    result = np.zeros((last - first, *inside.shape[1:]), np.float32)
    result[max(-first, 0) : max(-first, 0) + len(inside)] = inside
    return result


def as_stereo(sound: Floats) -> Floats:
    """(samples, 2) from (samples,) or (samples, channels). Channels past the first two go to the middle."""
    sound = sound[:, None] if sound.ndim == 1 else sound
    if sound.shape[1] <= 2:
        return np.repeat(sound, 2 // sound.shape[1], axis=1)
    return (2 * sound[:, :2] + sound[:, 2:].sum(axis=1, keepdims=True)) / np.float32(sound.shape[1])


def wav_header(samples: int, channels: int, rate: int, sample: np.dtype) -> bytes:
    step, kind = channels * sample.itemsize, _FLOAT_SAMPLES if sample.kind == "f" else _WHOLE_SAMPLES
    layout = (kind, channels, rate, step * rate, step, 8 * sample.itemsize)
    return _WAV_HEADER.pack(b"RIFF", 36 + samples * step, b"WAVE", b"fmt ", 16, *layout, b"data", samples * step)


def write_wav(path: Path, sound: Floats | Iterable[Floats], rate: int) -> None:
    """Float WAV from (samples,) or (samples, channels), whole or in pieces.

    libsndfile is not used, because it hides why a write failed.
    """
    size, channels = 0, 1
    with atomic_write(path) as file:
        file.seek(_WAV_HEADER.size)
        for piece in [sound] if isinstance(sound, np.ndarray) else sound:
            channels = 1 if piece.ndim == 1 else piece.shape[1]
            size += file.write(np.ascontiguousarray(piece, "<f4").ravel().data)
            if size > MAX_WAV_BYTES:
                raise FileError(f"Cannot write {path}: a WAV file cannot hold more than 4 GiB.")
        file.seek(0)
        file.write(wav_header(size // (4 * channels), channels, rate, np.dtype("<f4")))
