"""Unsaved work is written aside as it is made, and offered back after a crash."""

import secrets
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from amtstudio.core.errors import AmtError
from amtstudio.core.files import atomic_write
from amtstudio.core.log import state_folder
from amtstudio.gui.commands.files import FileCommands, read_project
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.banner import Banner, Message
from amtstudio.project.document import Document
from amtstudio.project.file import SUFFIX, ProjectContent

_SECONDS = 2.0
# A large project is written less often, so that writing takes about this share of the time.
_BUSY_SHARE = 0.05


class Autosave(QObject):
    """Each window has a file and a lock on it. A file whose lock's owner is gone was left by a crash."""

    def __init__(self, session: Session, files: FileCommands, banner: Banner) -> None:
        super().__init__(session)
        self._session, self._files, self._banner = session, files, banner
        self._folder = state_folder() / "autosave"
        self.path = self._folder / f"{secrets.token_hex(8)}{SUFFIX}"
        self._lock = _lock_of(self.path)
        self._written: object = None
        self._restored: Path | None = None
        self._warned = False
        self._timer = QTimer(self, singleShot=True, interval=round(1000 * _SECONDS))
        self._timer.timeout.connect(self._write)
        self._session.changed.connect(self._schedule)

    def offer_recovery(self) -> None:
        with suppress(OSError):
            for path in sorted(self._folder.glob(f"*{SUFFIX}"), key=lambda each: -each.stat().st_mtime):
                if path != self.path and (lock := _lock_of(path)).tryLock(0):
                    lock.unlock()
                    choices = (("Restore", partial(self._restore, path)), ("Discard", partial(self._discard, path)))
                    text = f"AMT Studio closed unexpectedly with unsaved work on {_origin(path)[0]}."
                    self._banner.show_message(Message(text, "warning", choices))
                    return

    def save_now(self) -> None:
        """Before the program is made to end."""
        self._session.tasks.finish("autosave")
        self._write()
        self._session.tasks.finish("autosave")

    def close(self, *, keep: bool = False) -> None:
        self._timer.stop()
        self._session.tasks.finish("autosave")
        for path in () if keep else filter(None, (self.path, self._restored)):
            _remove(path)
        self._lock.unlock()

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _write(self) -> None:
        document = self._session.document
        if "autosave" in self._session.tasks:
            self._schedule()
        elif not (self._session.is_open and document.modified):
            self._written = None
            _remove(self.path)
        elif (state := document.fingerprint()) != self._written:
            self._written = state
            write = partial(self._write_file, ProjectContent.of(document), document.title, document.path)
            self._session.tasks.start("autosave", write, self._wrote, failed=self._failed)

    def _write_file(self, content: ProjectContent, title: str, project: Path | None) -> float:
        started = time.monotonic()
        self._folder.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        with atomic_write(self.path.with_suffix(".origin")) as file:
            file.write(f"{title}\0{project or ''}".encode(errors="surrogateescape"))
        content.write(self.path)
        return time.monotonic() - started

    def _wrote(self, seconds: float) -> None:
        self._timer.setInterval(round(1000 * max(_SECONDS, seconds / _BUSY_SHARE)))
        if self._restored is not None:  # its work is safe in this window's own file now
            _remove(self._restored)
            self._restored = None

    def _failed(self, error: Exception) -> None:
        self._written = None
        if not self._warned:
            self._warned = True
            cause = str(error) if isinstance(error, AmtError | OSError) else repr(error)
            self._session.message.emit(
                Message(f"Autosave is not working, so save your work yourself. {cause}", "warning")
            )

    def _restore(self, path: Path) -> None:
        def restored(result: tuple[Document, str]) -> None:
            result[0].path = _origin(path)[1]
            result[0].mark_unsaved()
            self._restored, self._written = path, None
            self._banner.dismiss()
            self._files.take_document(*result)

        self.offer_recovery()  # the offer stands until the work is really back
        if self._files.may_discard():
            self._session.tasks.start("open", partial(read_project, path), restored, "Restoring")

    def _discard(self, path: Path) -> None:
        _remove(path)
        self.offer_recovery()


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # only its owner's death frees it, however old it is
    return lock


def _origin(path: Path) -> tuple[str, Path | None]:
    """The title of the work in an autosave, and its project file if it had one."""
    try:
        title, _, project = path.with_suffix(".origin").read_bytes().decode(errors="surrogateescape").partition("\0")
    except OSError:
        return "a recording", None
    return title, Path(project) if project else None


def _remove(path: Path) -> None:
    for each in (path, path.with_suffix(".origin"), *path.parent.glob(f".{path.stem}*.part")):
        with suppress(OSError):
            each.unlink()
