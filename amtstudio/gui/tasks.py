"""Named background tasks, whose results are taken up on the window's thread."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from amtstudio.project.background import Task

Result = TypeVar("Result")

_UNHURRIED_SECONDS = 0.2


class _Entry(NamedTuple):
    task: Task[Any]
    done: Callable[[Any], object]
    failed: Callable[[Exception], object] | None
    status: str


class Tasks(QObject):
    changed = Signal()
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._active: dict[str, _Entry] = {}
        self._ending: list[Task[Any]] = []
        self._timer = QTimer(self, interval=10)
        self._timer.timeout.connect(self._poll)

    def __contains__(self, name: str) -> bool:
        return name in self._active

    @property
    def idle(self) -> bool:
        return not self._active

    @property
    def status(self) -> str:
        return next((entry.status for entry in reversed(self._active.values()) if entry.status), "")

    def start(
        self,
        name: str,
        work: Callable[[], Result],
        done: Callable[[Result], object],
        status: str = "",
        failed: Callable[[Exception], object] | None = None,
        *,
        unhurried: bool = False,
    ) -> None:
        """A task takes the place of an earlier one of its name. An `unhurried` one lets the window draw first."""
        self.cancel(name)
        self._active[name] = _Entry(Task(work, _UNHURRIED_SECONDS * unhurried), done, failed, status)
        self._timer.start()
        self.changed.emit()

    def cancel(self, *names: str) -> None:
        for name in names:
            if (entry := self._active.pop(name, None)) is not None:
                self.let_end(entry.task)
                self.changed.emit()

    def let_end(self, task: Task[Any]) -> None:
        task.cancel()
        self._ending.append(task)
        self._timer.start()

    def finish(self, name: str) -> None:
        """Wait for a task, and take up its result."""
        if name in self._active:
            self._active[name].task.wait()
            self._poll()

    def close(self) -> None:
        """Let the files that are being written be finished, and cancel the rest."""
        for name in [name for name in self._active if name.startswith(("save", "write"))]:
            self.finish(name)
        self.cancel(*self._active)
        for task in self._ending:
            task.wait()
        self._ending.clear()
        self._timer.stop()

    def _poll(self) -> None:
        self._ending = [task for task in self._ending if not task.done]
        for name, entry in list(self._active.items()):
            if entry.task.done and self._active.get(name) is entry:
                del self._active[name]
                if entry.task.error is None:
                    entry.done(entry.task.result)
                else:
                    (entry.failed or self.failed.emit)(entry.task.error)
                self.changed.emit()
        if not (self._active or self._ending):
            self._timer.stop()
