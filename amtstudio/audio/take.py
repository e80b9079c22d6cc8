"""A recording that goes to disk as it is made. The file is a whole WAV after every block, so a crash spoils nothing."""

import os
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

import numpy as np

from amtstudio.audio.decode import MAX_HOURS
from amtstudio.audio.microphone import CLIPPING
from amtstudio.audio.shaping import MAX_WAV_BYTES, wav_header
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import FileError
from amtstudio.core.files import make_folder_for, os_cause, unused_path

_SAMPLE = np.dtype("<i2")
_FULL_SCALE = 32767
# Against a power cut. A crash of the program alone loses nothing that was written.
_SYNC_SECONDS = 2.0


class Take:
    """`add` may be called from the device's thread. A thread of its own writes."""

    def __init__(self, folder: Path, rate: int, channels: int) -> None:
        """Raises FileError."""
        self.rate, self._channels = rate, channels
        self.samples = 0  # on disk
        self.peak = 0.0
        self.failure: str | None = None  # why it ended by itself
        self._most = min(MAX_HOURS * 3600 * rate, MAX_WAV_BYTES // (channels * _SAMPLE.itemsize))
        self._blocks: SimpleQueue[Floats | None] = SimpleQueue()
        self.path = unused_path(folder / f"Take {time.strftime('%Y-%m-%d %H.%M.%S')}.wav")
        make_folder_for(self.path)
        try:
            self._file = self.path.open("xb")
        except OSError as error:
            raise FileError(f"Cannot write {self.path}: {os_cause(error)}.") from error
        self._thread = threading.Thread(target=self._write_all, name="amtstudio-sound", daemon=True)
        self._thread.start()

    @property
    def seconds(self) -> float:
        return self.samples / self.rate

    @property
    def clipped(self) -> bool:
        return self.peak >= CLIPPING

    def add(self, block: Floats) -> None:
        if self.failure is None:
            self._blocks.put(block)

    def finish(self) -> bool:
        """Write what is waiting. A take of nothing but silence is removed, and gives False."""
        self._blocks.put(None)
        self._thread.join()
        if not self.peak:
            with suppress(OSError):
                self.path.unlink()
        return bool(self.peak)

    def _write_all(self) -> None:
        synced = time.monotonic()
        try:
            with self._file:
                self._write_header()
                while self.samples < self._most and (block := self._blocks.get()) is not None:
                    self._write(block[: self._most - self.samples])
                    if time.monotonic() - synced > _SYNC_SECONDS:
                        os.fsync(self._file.fileno())
                        synced = time.monotonic()
                os.fsync(self._file.fileno())
            if self.samples == self._most:
                self.failure = "The take has reached the greatest length that can be opened."
        except OSError as error:
            self.failure = f"Cannot write {self.path}: {os_cause(error)}."

    def _write(self, block: Floats) -> None:
        whole = np.rint(np.clip(block, -1, 1) * _FULL_SCALE).astype(_SAMPLE)
        self._file.write(whole.tobytes())
        self._file.flush()
        self.samples += len(whole)
        self.peak = max(self.peak, int(np.abs(whole).max(initial=0)) / _FULL_SCALE)
        self._write_header()

    def _write_header(self) -> None:
        self._file.seek(0)
        self._file.write(wav_header(self.samples, self._channels, self.rate, _SAMPLE))
        self._file.seek(0, os.SEEK_END)
