"""A click on every beat, higher and louder on the first of a bar."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from amtstudio.core.arrays import Bools, Floats

_SECONDS, _DECAY_SECONDS = 0.05, 0.008
# Hertz and amplitude, above most of the music's fundamentals.
_BEAT, _DOWNBEAT = (1320.0, 0.3), (1980.0, 0.45)


@dataclass(frozen=True, eq=False)
class Clicks:
    times: Floats  # seconds in the recording, in order
    downbeats: Bools

    def render(self, position: float, count: int, rate: int, speed: float = 1.0) -> Floats:
        """`count` samples from `position` seconds on. Slow playback spreads the clicks, and leaves each as short."""
        sound, first = np.zeros(count, np.float32), round(position / speed * rate)
        reach = np.searchsorted(self.times, (position - _SECONDS * speed, position + count * speed / rate))
        for index in range(*reach):
            click = _click(rate, bool(self.downbeats[index]))
            start = round(self.times[index] / speed * rate) - first
            heard = click[max(-start, 0) : max(count - start, 0)]
            sound[max(start, 0) :][: len(heard)] += heard
        return sound


@cache
def _click(rate: int, downbeat: bool) -> Floats:
    hertz, amplitude = _DOWNBEAT if downbeat else _BEAT
    time = np.arange(round(_SECONDS * rate)) / rate
    return (amplitude * np.sin(2 * np.pi * hertz * time) * np.exp(-time / _DECAY_SECONDS)).astype(np.float32)
