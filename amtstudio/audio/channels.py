"""A recording's separate channels, which only playback and stems need."""

import threading
from collections.abc import Callable, Iterable

from amtstudio.audio.sample_file import SampleFile
from amtstudio.audio.shaping import excerpt
from amtstudio.core.arrays import Floats
from amtstudio.core.errors import FileError
from amtstudio.core.files import os_cause


class Channels:
    """Decodes on first use. Any thread may read."""

    def __init__(self, name: str, count: int, decode: Callable[[], Iterable[Floats]]) -> None:
        self.count = count
        self._name, self._decode = name, decode
        self._samples: SampleFile | None = None
        self._lock = threading.Lock()

    @property
    def ready(self) -> bool:
        return self._samples is not None

    def read(self, first: int, last: int) -> Floats:
        with self._lock:
            if self._samples is None:
                try:
                    self._samples = SampleFile(self._decode(), self.count)
                except OSError as error:
                    raise FileError(f"Cannot keep the channels of {self._name}: {os_cause(error)}.") from error
        return excerpt(self._samples, first, last)
