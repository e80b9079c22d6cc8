"""The recording and the synthesised notes, mixed for playback."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import soxr

from amtstudio.audio.click import Clicks
from amtstudio.audio.stretch import Read, stretched
from amtstudio.audio.synth import Synthesiser
from amtstudio.core.arrays import Floats
from amtstudio.core.note import Note, Region
from amtstudio.core.pitch import CONCERT_A

_EDGE_SECONDS = 0.004


@dataclass(frozen=True, eq=False)
class Programme:
    """What is to be played. It can be swapped for another at any moment."""

    duration: float = 0.0
    original: Read | None = None
    original_rate: int = 44100
    notes: Sequence[Note] = ()
    programs: Mapping[str, int] = field(default_factory=dict)
    tuning: float = CONCERT_A
    balance: float = 0.5  # 0 is the original alone, 1 the notes alone
    speed: float = 1.0
    loop: Region | None = None
    clicks: Clicks | None = None
    gains: Mapping[str, float] = field(default_factory=dict)  # of each track's notes; 1 if it is not named


class Mixer:
    """Renders onward from `position`. Only one thread may use it at a time."""

    def __init__(self, rate: int, position: float = 0.0) -> None:
        self._rate = rate
        self._programme = Programme()
        self._synthesiser = Synthesiser([], rate)
        self.seek(position)

    def seek(self, position: float) -> None:
        self.position = position
        self._chunks: Iterator[Floats] | None = None
        self._held = np.empty((0, 2), np.float32)

    def render(self, programme: Programme, count: int) -> Floats:
        """(samples, 2): `count` of them, and fewer only at the end of the programme."""
        self._adopt(programme)
        pieces: list[Floats] = [np.empty((0, 2), np.float32)]
        while count:
            end = programme.loop.end if programme.loop else programme.duration
            left = round((end - self.position) / programme.speed * self._rate)
            if left <= 0:
                if programme.loop is None or (end - programme.loop.start) * self._rate < 2:
                    break
                self.seek(programme.loop.start)
                continue
            pieces.append(self._piece(min(count, left), left))
            count -= len(pieces[-1])
        return np.concatenate(pieces)

    def _adopt(self, programme: Programme) -> None:
        old, self._programme = self._programme, programme
        if programme is old:
            return
        if (programme.original, programme.speed) != (old.original, old.speed):
            self.seek(self.position)
        if programme.notes is not old.notes or (programme.programs, programme.tuning, programme.speed) != (
            old.programs,
            old.tuning,
            old.speed,
        ):
            self._synthesiser = Synthesiser(
                programme.notes, self._rate, programme.programs, tuning=programme.tuning, speed=programme.speed
            )
        self._synthesiser.gains = programme.gains

    def _piece(self, count: int, left: int) -> Floats:
        programme, fresh = self._programme, self._chunks is None
        if self._chunks is None:
            self._chunks = self._original_chunks()
        while len(self._held) < count:
            self._held = np.concatenate([self._held, next(self._chunks)])
        sound, self._held = (self._held[:count] * np.float32(np.cos(np.pi / 2 * programme.balance)), self._held[count:])
        if programme.balance > 0:
            notes = self._synthesiser.render(round(self.position / programme.speed * self._rate), count)
            sound += notes[:, None] * np.float32(np.sin(np.pi / 2 * programme.balance))
        if programme.clicks is not None:
            sound += programme.clicks.render(self.position, count, self._rate, programme.speed)[:, None]
        self.position += count * programme.speed / self._rate
        # Every jump is faded, out and in.
        edge, steps = _EDGE_SECONDS * self._rate, np.arange(count, dtype=np.float32)
        return sound * np.minimum(1, np.minimum((left - steps) / edge, steps / edge if fresh else 1))[:, None]

    def _original_chunks(self) -> Iterator[Floats]:
        programme = self._programme
        read = programme.original or (lambda first, last: np.zeros(last - first, np.float32))
        chunks = stretched(
            read, programme.original_rate, round(self.position * programme.original_rate), programme.speed
        )
        if programme.original_rate == self._rate:
            return chunks
        return map(soxr.ResampleStream(programme.original_rate, self._rate, 2).resample_chunk, chunks)
