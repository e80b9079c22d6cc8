"""A recording's separate channels. They wait in a temporary file, so that an hour of stereo takes no memory."""

import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import IO

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.errors import FileError
from amtstudio.core.files import os_cause
from amtstudio.core.log import state_folder


class Channels:
    """Decodes on first use. Any thread may read."""

    def __init__(self, name: str, count: int, decode: Callable[[], Iterable[Floats]]) -> None:
        self.count = count
        self._name, self._decode = name, decode
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    @property
    def ready(self) -> bool:
        return self._file is not None

    def read(self, first: int, last: int) -> Floats:
        result = np.zeros((last - first, self.count), np.float32)
        inside = result[max(-first, 0) :]
        with self._lock:
            file = self._file or self._store()
            if len(inside):
                file.seek(max(first, 0) * inside[0].nbytes)
                file.readinto(inside.data)  # type: ignore[attr-defined]
        return result

    def _store(self) -> IO[bytes]:
        try:
            file = _temporary_file()
            close = weakref.finalize(self, file.close)
            try:
                file.writelines(np.ascontiguousarray(chunk, np.float32).data for chunk in self._decode())
                file.flush()
            except BaseException:
                close()
                raise
        except OSError as error:
            raise FileError(f"Cannot keep the channels of {self._name}: {os_cause(error)}.") from error
        self._file = file
        return file


def _temporary_file() -> IO[bytes]:
    """In the program's own folder if it can be, because the system's is often held in memory."""
    with suppress(OSError):
        state_folder().mkdir(parents=True, exist_ok=True)
        return tempfile.TemporaryFile(dir=state_folder())
    return tempfile.TemporaryFile()
