"""Which takes a crash cut short. A take in progress has a note of its path, and a lock that dies with the program."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile

from amtstudio.core.errors import FileError
from amtstudio.core.files import atomic_write, make_folder_for
from amtstudio.core.log import state_folder


class Unfinished:
    def __init__(self, note: Path, take: Path) -> None:
        self._note, self.take = note, take
        self._lock = QLockFile(str(note.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)

    @classmethod
    def begin(cls, take: Path) -> "Unfinished":
        result = cls(_folder() / f"{secrets.token_hex(8)}.take", take)
        with suppress(FileError):  # the take itself is still safe in its folder
            make_folder_for(result._note)
            result._lock.tryLock(0)
            with atomic_write(result._note) as file:
                file.write(os.fsencode(take.absolute()))
        return result

    @classmethod
    def left_behind(cls) -> "Unfinished | None":
        """One whose program has gone, and whose file has not."""
        for note in sorted(_folder().glob("*.take")):
            with suppress(OSError, ValueError):
                found = cls(note, Path(os.fsdecode(note.read_bytes())))
                if found._lock.tryLock(0):
                    found.leave()
                    if found.take.is_file():
                        return found
                    found.forget()
        return None

    def leave(self) -> None:
        """It will be offered at the next launch."""
        self._lock.unlock()

    def forget(self) -> None:
        with suppress(OSError):
            self._note.unlink()
        self.leave()


def _folder() -> Path:
    return state_folder() / "recording"
