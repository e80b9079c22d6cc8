"""Slow steps on the window's thread, taken one at a time."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

_PAUSE_MILLISECONDS = 4


class Turns(QObject):
    """A new file or a run changes every panel at once. Painted together, they would keep the mouse waiting."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: dict[object, Callable[[], object]] = {}
        self._timer = QTimer(self, interval=_PAUSE_MILLISECONDS, singleShot=True)
        self._timer.timeout.connect(self.take_one)

    @property
    def idle(self) -> bool:
        return not self._waiting

    def add(self, key: object, step: Callable[[], object]) -> None:
        """A step that is waiting already keeps its place, so that each has its turn."""
        self._waiting.setdefault(key, step)
        if not self._timer.isActive():
            self._timer.start()

    def paint_in_turn(self, *widgets: QWidget) -> None:
        for widget in widgets:
            widget.setUpdatesEnabled(False)
            self.add(widget, partial(_paint, widget))

    def take_one(self) -> None:
        self._timer.stop()
        self._waiting.pop(next(iter(self._waiting)))()
        if self._waiting:
            self._timer.start()


def _paint(widget: QWidget) -> None:
    widget.setUpdatesEnabled(True)
    widget.repaint()
