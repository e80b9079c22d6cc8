"""Writing files so that a failure never damages what was there."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, count
from pathlib import Path, PurePath, PureWindowsPath
from typing import BinaryIO

from amtstudio.core.drafts import draft_for
from amtstudio.core.errors import FileError

ASSETS = Path(__file__).parent.parent / "assets"


def os_cause(error: OSError) -> str:
    """The system's reason for a failure, worded to follow a colon."""
    cause = error.strerror or str(error)
    return cause[:1].lower() + cause[1:]


def check_writable(path: Path) -> None:
    """Refuse what is sure to fail, so that long work need not be done first."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            raise FileError(f"Cannot write {path}: it is a folder.")
        if target.exists() and not target.is_file():
            raise FileError(f"Cannot write {path}: it is not an ordinary file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise FileError(f"Cannot write {path}: the file is read-only.")
        if not target.parent.is_dir():
            raise FileError(f"Cannot write {path}: the folder {path.parent} does not exist.")
        if not os.access(target.parent, os.W_OK | os.X_OK):
            raise FileError(f"Cannot write {path}: the folder {path.parent} is read-only.")
    except OSError as error:
        raise FileError(f"Cannot write {path}: {os_cause(error)}.") from error


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a binary file that replaces `path` only once it is whole and on the disk."""
    check_writable(path)
    # Write through a link, so that the link survives.
    target = Path(os.path.realpath(path))
    try:
        with draft_for(target) as draft:
            with draft.open("r+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
    except OSError as error:
        raise FileError(f"Cannot write {path}: {os_cause(error)}.") from error


def on_another_share(name: str | PurePath, folder: str | PurePath) -> bool:
    """Whether a path that a file in `folder` names is on a network share other than the folder's own.

    Ask before touching the path: Windows sends the user's credentials to any host that is merely looked at.
    """
    share = _share(name)
    return share is not None and share != _share(folder)


def _share(path: str | PurePath) -> tuple[str, ...] | None:
    """The host and the share, or a device's first two names. None for a local or a relative path."""
    text = str(PureWindowsPath(path)).casefold()
    if not text.startswith(("\\\\", "\\??\\")):
        return None
    names = [name for name in text.split("\\") if name]
    if names and names[0] in ("?", "??", "."):
        if ".." in names:  # in a device path this climbs out of the drive or the share
            return tuple(names)
        if names[1:] and names[1].endswith(":"):
            return None
        names = names[2:] if names[1:2] == ["unc"] else names
    return tuple(names[:2])


def same_file(first: Path, second: Path) -> bool:
    """Whether two paths name one file, through links too. Neither has to exist."""
    try:
        return first.samefile(second)
    except OSError:
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def unused_path(path: Path) -> Path:
    """`path`, with a number after its stem if something of that name is there."""
    numbered = (path.with_stem(f"{path.stem} {number}") for number in count(2))
    return next(each for each in chain([path], numbered) if not os.path.lexists(each))


def make_folder_for(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot write {path}: {os_cause(error)}.") from error


def read_small_file(path: Path, max_bytes: int, what: str) -> bytes:
    """The whole of an ordinary file. `what` completes "it is too large to be"."""
    try:
        if path.exists() and not path.is_file():
            raise FileError(f"Cannot read {path}: it is not an ordinary file.")
        if path.stat().st_size > max_bytes:
            raise FileError(f"Cannot read {path}: it is too large to be {what}.")
        return path.read_bytes()
    except OSError as error:
        raise FileError(f"Cannot read {path}: {os_cause(error)}.") from error
