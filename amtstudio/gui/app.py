"""Starting and ending the application."""

import gc
import signal
import sys
import threading
from types import TracebackType

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from amtstudio.core.log import log_unexpected
from amtstudio.gui.window import MainWindow
from amtstudio.teaching.lesson import Lesson

# The window's thread waits this long, at most, each time that a worker holds the interpreter.
_SWITCH_SECONDS = 0.0005
_WARM_UP_MILLISECONDS = 300  # after the window is first drawn
_MANY_OBJECTS = 20_000
_INTERRUPTED = 130


class Housekeeper(QObject):
    """Collects garbage on the window's thread: Qt objects must not be destroyed on a worker's.

    Its timer also lets Python notice signals, which it cannot while Qt is waiting for events.
    """

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._session = window.session
        gc.freeze()  # what start-up made is here to stay, and need not be looked at again
        gc.disable()
        self._ticks = 0
        timer = QTimer(self, interval=250)
        timer.timeout.connect(self._collect)
        timer.start()

    def _collect(self) -> None:
        if self._session.running and gc.get_count()[0] > _MANY_OBJECTS:
            return  # they are a draft's notes, which are slow to look through and will soon be gone
        self._ticks += 1
        gc.collect(2 if self._ticks % 240 == 0 else 1 if self._ticks % 8 == 0 else 0)


class _FinderOpens(QObject):
    """macOS hands over a double-clicked file as an event, not as an argument."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self._window.files.open_path(event.file())
        return False


def report_exceptions_in(window: MainWindow) -> None:
    def report(_: type[BaseException], error: BaseException, __: TracebackType | None) -> None:
        window.session.report(error)

    sys.excepthook = report
    threading.excepthook = lambda failure: print(log_unexpected(failure.exc_value or Exception()), file=sys.stderr)


def create_application() -> QApplication:
    sys.setswitchinterval(_SWITCH_SECONDS)
    application = QApplication(sys.argv[:1])
    application.setApplicationName("AMT Studio")
    application.setDesktopFileName("amtstudio")
    return application


def run_window(file: str | None, *, demo: bool = False, lesson: Lesson | None = None) -> int:
    application = create_application()
    window = MainWindow()
    report_exceptions_in(window)
    if sys.platform == "darwin":
        application.installEventFilter(_FinderOpens(window))

    def interrupt() -> None:
        window.shut_down(keep_unsaved=True)
        if window.session.is_open and window.session.document.modified:
            print("Interrupted. Your unsaved work will be offered back next time.", file=sys.stderr)
        application.exit(_INTERRUPTED)

    for number in (signal.SIGINT, signal.SIGTERM):
        # The handler may run in the middle of any slot, so the work waits for the event loop.
        signal.signal(number, lambda *_: QTimer.singleShot(0, interrupt))
    window.show()
    Housekeeper(window)
    QTimer.singleShot(_WARM_UP_MILLISECONDS, window.warm_up)
    if lesson is not None:
        window.lesson.start(lesson)
    elif demo:
        window.files.open_demo()
    elif file is not None:
        window.files.open_path(file)
    window.autosave.offer_recovery()
    window.recording.offer_recovery()
    return application.exec()
