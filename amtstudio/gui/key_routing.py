"""Which plain keys are shortcuts, and which belong to the widget that they are typed in."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QApplication, QMenu, QWidget


def _is_command(event: QKeyEvent) -> bool:
    """A number box would keep these for its own few characters: undo, redo and, on X11, Ctrl+E for the line's end."""
    keys = QKeySequence.StandardKey
    export = event.key() == Qt.Key.Key_E and event.modifiers() == Qt.KeyboardModifier.ControlModifier
    return export or event.matches(keys.Undo) or event.matches(keys.Redo)


class KeyRouting(QObject):
    """Space plays everywhere but in text and on a button reached by Tab. An open menu keeps its letters.

    It watches only the menus and the focused widget: a filter on the whole application would slow every event.
    """

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._tabbed_to = False
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._watch)
        for menu in window.findChildren(QMenu):
            menu.installEventFilter(self)

    def _watch(self, old: QWidget | None, new: QWidget | None) -> None:
        if isinstance(old, QAbstractButton | QAbstractSpinBox):
            old.removeEventFilter(self)
        if isinstance(new, QAbstractButton | QAbstractSpinBox):
            self._tabbed_to = QApplication.mouseButtons() == Qt.MouseButton.NoButton
            new.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.ShortcutOverride:
            return False
        if isinstance(watched, QMenu):
            event.accept()
        elif event.key() == Qt.Key.Key_Space:
            event.setAccepted(isinstance(watched, QAbstractButton) and self._tabbed_to)
        elif isinstance(watched, QAbstractSpinBox) and _is_command(event):
            event.ignore()
        else:
            return False
        return True
