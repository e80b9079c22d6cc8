"""Slower playback at the same pitch, by waveform-similarity overlap-add."""

from collections.abc import Callable, Iterator

import numpy as np

from amtstudio.core.arrays import Floats

Read = Callable[[int, int], Floats]  # samples `first` up to `last`, with silence beyond the ends

_HOP_SECONDS = 0.035
_SEARCH_SECONDS = 0.014
_PLAIN_CHUNK = 4096


def stretched(read: Read, rate: int, first: int, speed: float) -> Iterator[Floats]:
    """Endless chunks of the sound from sample `first`, at `speed` times its pace."""
    if speed == 1:
        while True:
            yield read(first, first + _PLAIN_CHUNK)
            first += _PLAIN_CHUNK
    hop, search = round(_HOP_SECONDS * rate), round(_SEARCH_SECONDS * rate)
    fade = np.sin(np.linspace(0, np.pi / 2, hop, dtype=np.float32)) ** 2
    tail, position = read(first, first + hop), float(first)
    while True:
        # The next piece is taken from near where it is due, wherever it best continues the last.
        around = read(round(position) - search, round(position) + search + 2 * hop)
        match = np.correlate(around[: 2 * search + hop], tail, "valid")
        energy = np.cumsum(np.square(around[: 2 * search + hop], dtype=float))
        best = int(np.argmax(match / np.sqrt(energy[hop - 1 :] - np.append(0, energy[:-hop]) + 1e-9)))
        yield tail * (1 - fade) + around[best : best + hop] * fade
        tail, position = around[best + hop : best + 2 * hop], position + hop * speed
