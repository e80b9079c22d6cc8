"""The whole chain from samples to notes, and the thread that keeps it up with a microphone."""

import threading
from collections import deque
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from amtstudio.atoms.dictionary import Dictionary
from amtstudio.core.arrays import Floats
from amtstudio.core.log import log_unexpected
from amtstudio.core.note import Note
from amtstudio.core.parallel import blocks, single_threaded_blas
from amtstudio.live.dictionaries import DICTIONARIES, pitch_amplitudes
from amtstudio.live.notes import NoteTracker
from amtstudio.live.spectra import PERIOD, StreamSpectra

TICK_SECONDS = 0.025  # how often the window takes the updates

_MOST_AT_ONCE = 8  # frames, so that a growing dictionary misses no note while catching up
_LONGEST_BACKLOG = 1.0  # seconds; older sound is passed over, and is still in the take
_UPDATES_KEPT = 1000


class Update(NamedTuple):
    """Some new frames. Times are seconds of the sound that was analysed."""

    time: float  # at which the last frame ends
    magnitudes: Floats  # (bins, frames)
    amplitudes: Floats  # (pitches, frames)
    dictionary: Dictionary
    ended: list[Note]
    sounding: list[Note]


class Analysis:
    def __init__(self, rate: int, dictionary: str = "fixed") -> None:
        self._spectra, self._tracker, self._frames = StreamSpectra(rate), NoteTracker(), 0
        self.use(dictionary)

    def use(self, dictionary: str) -> None:
        """Go on with a new dictionary: one of DICTIONARIES."""
        self._coder = DICTIONARIES[dictionary]()

    def push(self, samples: Floats) -> list[Update]:
        spectra, updates = self._spectra.push(samples), []
        for part in blocks(spectra.shape[1], _MOST_AT_ONCE):
            magnitudes, coder = spectra[:, part], self._coder
            activations = coder.push(magnitudes)
            amplitudes = pitch_amplitudes(coder.dictionary, activations)
            ended = self._tracker.push(amplitudes, np.linalg.norm(magnitudes, axis=0))
            self._frames += magnitudes.shape[1]
            sounding = list(self._tracker.sounding.values())
            updates.append(
                Update(self._frames * PERIOD, magnitudes, amplitudes[:-1], coder.dictionary, ended, sounding)
            )
        return updates


class Listener:
    """`add` may be called from the device's thread. The window takes `updates` from the left."""

    def __init__(self, rate: int, dictionary: str) -> None:
        self.analysis = Analysis(rate, dictionary)
        self.updates: deque[Update] = deque(maxlen=_UPDATES_KEPT)
        self.failure: str | None = None
        self._most = round(_LONGEST_BACKLOG * rate)
        self._blocks: SimpleQueue[Floats | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._listen, name="amtstudio-sound", daemon=True)
        self._thread.start()

    def add(self, block: Floats) -> None:
        if self.failure is None:
            self._blocks.put(block)

    def close(self) -> None:
        self._blocks.put(None)
        self._thread.join()

    def _listen(self) -> None:
        try:
            with single_threaded_blas:
                while True:
                    waiting = [self._blocks.get() for _ in range(max(self._blocks.qsize(), 1))]
                    sound = [block for block in waiting if block is not None]
                    if len(sound) < len(waiting):
                        return
                    self.updates += self.analysis.push(np.concatenate(sound)[-self._most :].mean(axis=1))
        except Exception as error:
            self.failure = log_unexpected(error)
