"""The hidden file that a save is written to, and the clearing of those that a killed program left."""

import os
import re
import secrets
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl

_ENDING = ".amt.part"
_NAME_LENGTH = 40  # characters of the target's name, so that the draft's is never too long
# Where there are no locks, a draft is abandoned once it has been untouched for so many seconds.
_ABANDONED_AFTER = 600
_ACCESS_LIST = "system.posix_acl_access"


@contextmanager
def draft_for(target: Path) -> Iterator[Path]:
    """An empty file beside `target`, with its permissions. It is removed afterwards unless it has been renamed."""
    _clear_abandoned(target)
    draft, lock = _create(target)
    try:
        _copy_access(target, draft)
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()
        if lock is not None:
            os.close(lock)


def _create(target: Path) -> tuple[Path, int | None]:
    """The draft, and the descriptor whose lock shows that its writer is alive."""
    while True:
        draft = target.with_name(f".{target.name[:_NAME_LENGTH]}.{secrets.token_hex(4)}{_ENDING}")
        descriptor = os.open(draft, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        if sys.platform == "win32":  # where an open file cannot be renamed
            os.close(descriptor)
            return draft, None
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        if draft.exists():  # another save may have cleared it in the moment before it was locked
            return draft, descriptor
        os.close(descriptor)


def _copy_access(target: Path, draft: Path) -> None:
    """The owner, the group and the permissions, each as far as the system lets this user set it."""
    try:
        old = target.stat()
    except OSError:
        return
    if sys.platform != "win32":
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(old.st_mode))
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(draft, _ACCESS_LIST, os.getxattr(target, _ACCESS_LIST))


def _clear_abandoned(target: Path) -> None:
    # A plain `.part` could be another program's, unless it is named after this very file.
    ours = re.compile(
        rf"\..+\.[0-9a-f]{{8}}{re.escape(_ENDING)}|\.{re.escape(target.name[:_NAME_LENGTH])}\.[0-9a-f]{{8}}\.part"
    )
    with suppress(OSError), os.scandir(target.parent) as entries:
        for entry in entries:
            if ours.fullmatch(entry.name) and entry.is_file(follow_symlinks=False):
                with suppress(OSError):
                    _remove_if_abandoned(Path(entry.path))


def _remove_if_abandoned(draft: Path) -> None:
    if sys.platform != "win32":
        with draft.open("r+b") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return
            except OSError:
                pass
            else:
                draft.unlink()
                return
    if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER:
        draft.unlink()
