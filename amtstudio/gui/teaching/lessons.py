"""The card that leads through a lesson. Each step sets the real controls."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QMenu, QWidget

from amtstudio.gui.commands.files import FileCommands
from amtstudio.gui.panels.spectrogram import VIEWS
from amtstudio.gui.runs import Runs
from amtstudio.gui.side_panel import SidePanel
from amtstudio.gui.stage import Stage
from amtstudio.gui.teaching.compare import ComparePage
from amtstudio.gui.teaching.lesson_controls import LessonControls
from amtstudio.gui.teaching.lesson_corrections import LessonCorrections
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
from amtstudio.gui.workbench.page import AtomsPage
from amtstudio.teaching.lesson import Lesson, available_lessons, load_lesson

# The heights of the activations and the piano roll, by whether a step is about the notes' errors.
_LOWER_ROWS = {True: [2800, 7200], False: [4200, 5800]}


class LessonCard(QFrame):
    stepped = Signal(bool)  # or ended; True if the step is to start afresh

    def __init__(
        self,
        window: QWidget,
        stage: Stage,
        runs: Runs,
        side: SidePanel,
        files: FileCommands,
        compare: ComparePage,
        pages: Mapping[str, QWidget],
        teach: QAction,
    ) -> None:
        super().__init__()
        session, theme = stage.view.session, stage.view.theme
        self._window, self._session, self._stage, self._runs = window, session, stage, runs
        self._side, self._files, self._compare, self._pages = side, files, compare, pages
        self.lesson: Lesson | None = None
        self.index = 0
        self._own_rows: list[int] = []  # the user's, from before the lesson
        self._own_grid = True
        self._arriving = False  # whether the step's run has yet to end
        self._corrections = LessonCorrections(session, runs, teach)
        self.controls, self.method = LessonControls(stage.view, runs), ElidedLabel(muted=True)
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
            self.method,
            None,
            again,
            action_button(self.back, "Back"),
            self.next_button,
            icon_button(theme, "close", self.end, "End the lesson"),
        )
        heading.insertSpacing(1, 8)
        body = row(column(self.text, None), column(self.controls, None), spacing=14)
        body.setStretch(0, 1)
        layout = column(heading, body, spacing=2)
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
        runs.finished.connect(self._arrive)
        self.end()

    def start(self, lesson: Lesson) -> None:
        def begin() -> None:
            self.lesson = lesson
            self._own_rows, self._own_grid = self._stage.lower_rows.sizes(), self._stage.view.show_grid
            self._stage.view.set_option(
                "show_grid", False
            )  # the ruler of bars and chords would leave the notes no room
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
        method, before = step.settings.method, self.lesson.steps[max(index - 1, 0)].settings.method
        self.method.setText(method.title if method.name == before.name else f"{before.title} → {method.title}")
        for widget in (self.method, self.controls):
            widget.setHidden(bool(step.live))
        self.back.setEnabled(index > 0)
        self.next.setEnabled(index + 1 < len(self.lesson.steps))
        self._session.set_region(None)
        self._session.set_settings(step.settings)
        self.controls.show_knobs(step.knobs)
        again |= self._corrections.take_back(self.lesson, step.corrections)
        self._side.show_page(self._pages.get(step.side))
        self._compare.put_colours_away()
        self._stage.spectrogram.showing.setCurrentIndex(VIEWS.index(step.view))
        self._runs.set_pace(step.pace)
        if (again and not step.live) or self._session.document.is_stale:
            self._runs.start()
        self._stage.lower_rows.setSizes(_LOWER_ROWS[step.side == "compare"])
        self._corrections.make(self.lesson, step.corrections)
        self._arriving = True
        self._arrive()
        self.stepped.emit(again)

    def _arrive(self) -> None:
        """A run that learns atoms opens their page and selects one. Here that is for the step to say."""
        if self.lesson is None or not self._arriving or self._runs.runner is not None:
            return
        self._arriving, atoms = False, self._pages["atoms"]
        assert isinstance(atoms, AtomsPage)
        if self.lesson.steps[self.index].side == "atoms":
            atoms.offer_first()
            return
        self._session.select_atoms(())
        if self._side.page is atoms:
            self._side.show_page(None)

    def end(self) -> None:
        lesson, self.lesson = self.lesson, None
        self.hide()
        self.back.setEnabled(False)
        self.next.setEnabled(False)
        self._corrections.forget()
        if lesson is not None:
            self._stage.view.set_option("show_grid", self._own_grid)
            if all(self._own_rows):
                self._stage.lower_rows.setSizes(self._own_rows)
            self._runs.set_pace(None)
            self._stage.spectrogram.showing.setCurrentIndex(0)
            self.stepped.emit(False)

    def _ask_lesson(self) -> None:
        if path := dialogs.ask_open(self._window, "Open a lesson", "Lessons (*.toml)"):
            with self._session.changing():
                self.start(load_lesson(path))
