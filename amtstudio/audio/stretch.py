"""Slower playback at the same pitch, by waveform-similarity overlap-add."""

from collections.abc import Callable, Iterator

import numpy as np

from amtstudio.audio.shaping import as_stereo
from amtstudio.core.arrays import Floats

# Samples `first` up to `last`, as (samples,) or (samples, channels), with silence beyond the ends.
Read = Callable[[int, int], Floats]

_HOP_SECONDS = 0.035
_SEARCH_SECONDS = 0.014
_PLAIN_CHUNK = 4096


def stretched(read: Read, rate: int, first: int, speed: float) -> Iterator[Floats]:
    """Endless stereo chunks of the sound from sample `first`, at `speed` times its pace."""
    if speed == 1:
        while True:
            yield as_stereo(read(first, first + _PLAIN_CHUNK))
            first += _PLAIN_CHUNK
    hop, search = round(_HOP_SECONDS * rate), round(_SEARCH_SECONDS * rate)
    fade = np.sin(np.linspace(0, np.pi / 2, hop, dtype=np.float32))[:, None] ** 2
    tail, position = as_stereo(read(first, first + hop)), float(first)
    while True:
        # The next piece is taken from near where it is due, wherever it best continues the last.
        around = as_stereo(read(round(position) - search, round(position) + search + 2 * hop))
        near = around[: 2 * search + hop]
        match = sum(np.correlate(near[:, side], tail[:, side], "valid") for side in (0, 1))
        energy = np.cumsum(np.square(near, dtype=float).sum(axis=1))
        best = int(np.argmax(match / np.sqrt(energy[hop - 1 :] - np.append(0, energy[:-hop]) + 1e-9)))
        yield tail * (1 - fade) + around[best : best + hop] * fade
        tail, position = around[best + hop : best + 2 * hop], position + hop * speed
