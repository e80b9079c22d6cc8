"""Samples that wait in a temporary file, so that hours of them take no memory."""

import tempfile
import threading
import weakref
from collections.abc import Iterable
from contextlib import suppress
from typing import IO

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.log import state_folder


class SampleFile:
    """It has a length and slices, as an array has. Any thread may read."""

    def __init__(self, chunks: Iterable[Floats], channels: int | None = None) -> None:
        """Chunks are (samples, channels), or else (samples,). Raises OSError if they cannot be kept."""
        self._shape = () if channels is None else (channels,)
        self._bytes = np.empty(self._shape, np.float32).nbytes
        self._file, self._lock = _temporary_file(), threading.Lock()
        close = weakref.finalize(self, self._file.close)
        try:
            self._file.writelines(np.ascontiguousarray(chunk, np.float32).data for chunk in chunks)
            self._file.flush()
        except BaseException:
            close()
            raise
        self._length = self._file.tell() // self._bytes

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, part: slice) -> Floats:
        first, last, step = part.indices(self._length)
        assert step == 1
        result = np.empty((max(last - first, 0), *self._shape), np.float32)
        if len(result):
            with self._lock:
                self._file.seek(first * self._bytes)
                self._file.readinto(result.data)  # type: ignore[attr-defined]
        return result


Samples = Floats | SampleFile


def _temporary_file() -> IO[bytes]:
    """In the program's own folder if it can be, because the system's is often held in memory."""
    with suppress(OSError):
        state_folder().mkdir(parents=True, exist_ok=True)
        return tempfile.TemporaryFile(dir=state_folder())
    return tempfile.TemporaryFile()
