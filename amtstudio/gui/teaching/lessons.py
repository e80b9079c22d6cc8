"""The card that leads through a lesson. Each step sets the real controls."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QMenu, QWidget

from amtstudio.gui.commands.files import FileCommands
from amtstudio.gui.panels.spectrogram import VIEWS, SpectrogramPanel
from amtstudio.gui.runs import Runs
from amtstudio.gui.side_panel import SidePanel
from amtstudio.gui.teaching.compare import ComparePage
from amtstudio.gui.widgets import dialogs
from amtstudio.gui.widgets.basics import (
    ElidedLabel,
    action,
    action_button,
    button,
    column,
    icon_button,
    label,
    literal,
    row,
)
from amtstudio.teaching.lesson import Lesson, available_lessons, load_lesson


class LessonCard(QFrame):
    stepped = Signal(bool)  # or ended; True if the step is to start afresh

    def __init__(
        self,
        window: QWidget,
        spectrogram: SpectrogramPanel,
        runs: Runs,
        side: SidePanel,
        files: FileCommands,
        compare: ComparePage,
        pages: Mapping[str, QWidget],
    ) -> None:
        super().__init__()
        session, theme = spectrogram.session, spectrogram.theme
        self._window, self._session, self._spectrogram, self._runs = window, session, spectrogram, runs
        self._side, self._files, self._compare, self._pages = side, files, compare, pages
        self.lesson: Lesson | None = None
        self.index = 0
        self.title, self.text = ElidedLabel(heading=True), label(wrap=True)
        self.back = action(window, "&Previous Step", lambda: self.go_to(self.index - 1), "Alt+Left")
        self.next = action(window, "&Next Step", lambda: self.go_to(self.index + 1), "Alt+Right")
        again = button(
            "Run again", lambda: self.go_to(self.index, again=True), "Put the controls back, and run this step again"
        )
        self.next_button = action_button(self.next, "Next")
        self.next_button.setProperty("primary", True)
        heading = row(
            self.title,
            None,
            again,
            action_button(self.back, "Back"),
            self.next_button,
            icon_button(theme, "close", self.end, "End the lesson"),
        )
        layout = column(heading, self.text, spacing=2)
        layout.setContentsMargins(10, 4, 5, 6)
        self.setLayout(layout)
        self.setProperty("card", "info")

        self.lessons = available_lessons()
        self.menu_entries: list[QAction | QMenu | None] = [
            *(
                action(window, f"{number}. {literal(each.title)}", partial(self.start, each))
                for number, each in enumerate(self.lessons, 1)
            ),
            None,
            action(window, "&Open a Lesson File…", self._ask_lesson),
            None,
            self.back,
            self.next,
        ]
        session.opened.connect(self.end)
        self.end()

    def start(self, lesson: Lesson) -> None:
        def begin() -> None:
            self.lesson = lesson
            if lesson.reference is not None:
                self._compare.load_reference(lesson.reference, show=False)
            self.go_to(0, again=True)
            self.show()

        self._files.open_path(lesson.audio, lesson.steps[0].settings, begin)

    def go_to(self, index: int, *, again: bool = False) -> None:
        if self.lesson is None or not 0 <= index < len(self.lesson.steps):
            return
        step, self.index = self.lesson.steps[index], index
        self.title.setText(f"{self.lesson.title}, {index + 1} of {len(self.lesson.steps)}: {step.title}")
        self.text.setText(step.text)
        self.back.setEnabled(index > 0)
        self.next.setEnabled(index + 1 < len(self.lesson.steps))
        self._session.set_region(None)
        self._session.set_settings(step.settings)
        self._side.show_page(self._pages.get(step.side))
        self._spectrogram.showing.setCurrentIndex(VIEWS.index(step.view))
        self._runs.set_pace(step.pace)
        if (again and not step.live) or self._session.document.is_stale:
            self._runs.start()
        self.stepped.emit(again)

    def end(self) -> None:
        lesson, self.lesson = self.lesson, None
        self.hide()
        self.back.setEnabled(False)
        self.next.setEnabled(False)
        if lesson is not None:
            self._runs.set_pace(None)
            self._spectrogram.showing.setCurrentIndex(0)
            self.stepped.emit(False)

    def _ask_lesson(self) -> None:
        if path := dialogs.ask_open(self._window, "Open a lesson", "Lessons (*.toml)"):
            with self._session.changing():
                self.start(load_lesson(path))
