"""The method picker, and the commands that steer a run."""

from dataclasses import replace

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QWidget

from amtstudio.gui.runs import Runs
from amtstudio.gui.session import Session
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets import dialogs
from amtstudio.gui.widgets.banner import Banner, Message
from amtstudio.gui.widgets.basics import Choice, action, set_icon, tooltip
from amtstudio.methods.registry import METHODS
from amtstudio.methods.settings import Settings
from amtstudio.project.export import why_no_notes


class RunCommands(QObject):
    def __init__(self, window: QWidget, session: Session, runs: Runs, theme: Theme, banner: Banner) -> None:
        super().__init__(window)
        self._window, self._session, self._runs, self._theme, self._banner = window, session, runs, theme, banner
        self._left: dict[str, Settings] = {}  # each method's settings as the user left them
        self._passing: Message | None = None
        self._choices: list[Choice] = []
        self.method = self.method_choice()
        self.transcribe = action(
            window, "&Transcribe", self._runs.start, "Ctrl+R", "F5", tip="Run the method from the start"
        )
        self.pause = action(window, "&Pause the Run", self._runs.toggle_pause, "F6", tip="Pause or resume the run")
        self.step = action(window, "St&ep", self._step, "F7", tip="Take one iteration, and pause")
        self.stop = action(
            window, "&Stop", self._runs.stop, "F8", "Ctrl+.", tip="Stop the run and keep the result so far"
        )
        self.go_on = action(
            window,
            "&Continue",
            self._runs.continue_run,
            "Ctrl+Shift+R",
            tip="Go on from this result, with the atoms that you locked, deleted or re-seeded",
        )
        for command, name in ((self.transcribe, "transcribe"), (self.step, "step"), (self.stop, "stop")):
            set_icon(command, theme, name)
        self._runs.may_discard_labels = self._ask_about_labels
        self._runs.changed.connect(self._update)
        self._session.changed.connect(self._update)
        self._session.notes_changed.connect(self._say_if_empty)
        self._runs.finished.connect(self._say_if_empty)
        self._session.message.connect(self._remember_refusal)
        self._runs.started.connect(self._dismiss_passing)
        self._update()

    def method_choice(self) -> Choice:
        """All of these show the same method."""
        choice = Choice((method.title for method in METHODS.values()), name="The method", characters=13)
        for index, method in enumerate(METHODS.values()):
            choice.setItemData(index, tooltip(method.summary), Qt.ItemDataRole.ToolTipRole)
        choice.activated.connect(self._choose_method)
        self._choices.append(choice)
        return choice

    def _ask_about_labels(self, count: int) -> bool:
        question = (
            f"A new run makes new atoms, so the labels that you gave to {count} {'atom' if count == 1 else 'atoms'} "
            "will be discarded. Your edits to notes stay."
        )
        answer = (
            dialogs.ask(self._window, question, "Discard the Labels", "Continue This Run Instead")
            if count
            else "Discard"
        )
        if answer is not None and answer.startswith("Continue"):
            self._runs.continue_run()
        return answer is not None and answer.startswith("Discard")

    def _step(self) -> None:
        if self._runs.active:
            self._runs.step()
        else:
            self._runs.start(paused=True)

    def _choose_method(self, index: int) -> None:
        old, name = self._session.document.settings, list(METHODS)[index]
        self._left[old.method.name] = old
        new = self._left.get(name) or Settings.named(name)
        # The range and the tuning describe the recording, and so go along.
        new = replace(new, notes=replace(new.notes, lowest=old.notes.lowest, highest=old.notes.highest))
        if "tuning" in old.method.specs() and "tuning" in new.method.specs():
            new = new.with_values({"tuning": old.method.tuning})
        self._session.set_settings(new)

    def _say_if_empty(self) -> None:
        document = self._session.document
        if document.notes and self._passing is not None and self._passing.level != "error":
            self._dismiss_passing()
            return
        unsettled = self._session.running or self._runs.replaying or document.has_drafts
        reason = None if unsettled or document.work.edits.removed else why_no_notes(document)
        if reason and self._banner.message is None:
            self._passing = Message(reason)
            self._session.message.emit(self._passing)

    def _remember_refusal(self, message: Message) -> None:
        if message.level == "error":
            self._passing = message

    def _dismiss_passing(self) -> None:
        """Messages about the last run or its settings go when they no longer hold."""
        if self._passing is not None and self._banner.message is self._passing:
            self._banner.dismiss()
        self._passing = None

    def _update(self) -> None:
        document, active, paused = self._session.document, self._runs.active, self._runs.paused
        for choice in self._choices:
            choice.setCurrentIndex(list(METHODS).index(document.settings.method.name))
        for command in (self.transcribe, self.step):
            command.setEnabled(document.recording is not None)
        self.pause.setEnabled(active)
        self.stop.setEnabled(active)
        self.go_on.setEnabled(document.result is not None and self._runs.runner is None)
        if self.pause.iconText() != (text := "Resume" if paused else "Pause"):
            self.pause.setText(f"&{text} the Run")
            self.pause.setIconText(text)
            set_icon(self.pause, self._theme, "resume" if paused else "hold")
