"""Progress on the left, and what is under the mouse on the right."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QStatusBar

from amtstudio.gui.runs import Runs
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.basics import ElidedLabel

_REMARK_MILLISECONDS = 7000


class StatusBar(QStatusBar):
    def __init__(self, session: Session, runs: Runs) -> None:
        super().__init__()
        self._session, self._runs = session, runs
        self._plain = False
        self.state, self.reading, self.progress = ElidedLabel(), ElidedLabel(muted=True), QProgressBar()
        self.reading.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.progress.setTextVisible(False)
        self.progress.setFixedWidth(120)
        self.setSizeGripEnabled(False)
        self.setContentsMargins(6, 0, 6, 0)
        self.addWidget(self.progress)
        self.addWidget(self.state, 1)
        self.addPermanentWidget(self.reading)
        for signal in (runs.changed, session.changed, session.tasks.changed, self.messageChanged):
            signal.connect(self._update)
        session.status.connect(self._remark)
        runs.started.connect(self.clearMessage)
        self._update()

    def speak_plainly(self, plain: bool) -> None:
        """Without iterations and phases."""
        self._plain = plain
        self._update()

    def _remark(self, text: str) -> None:
        self.showMessage(text, _REMARK_MILLISECONDS)

    def _update(self) -> None:
        runner, task = self._runs.runner if self._runs.active else None, self._session.tasks.status
        self.progress.setVisible(bool(runner or task) and not self.currentMessage())
        self.progress.setRange(0, runner.progress.total if runner and not task else 0)
        if self.currentMessage():  # Qt does not always hide the label under it
            self.state.clear()
        elif task:
            self.state.setText(f"{task}…")
        elif runner is None:
            self.state.setText(self._outcome())
        elif not runner.progress.steps:
            self.state.setText("Analysing the recording…")
        else:
            progress, left = runner.progress, runner.seconds_left
            self.progress.setValue(progress.iteration)
            text = f"Iteration {progress.iteration} of {progress.total} ({progress.steps[-1].phase})"
            text = f"Transcribing: {progress.iteration / progress.total:.0%}" if self._plain else text
            self.state.setText(
                f"{text}, paused" if runner.paused else text if left is None else f"{text}, {_about(left)} left"
            )

    def _outcome(self) -> str:
        document, runs = self._session.document, self._runs
        if document.result is None and document.passages:
            return "To save memory, only the notes of this run were kept. Press Transcribe to see and adjust it again."
        if document.result is None:
            return "Press Transcribe to find the notes." if self._session.is_open else ""
        done = document.result.progress.iteration
        if runs.replaying and runs.history:
            return f"Replay: as it was at iteration {done} of {runs.history[-1].progress.iteration}"
        ending = f"stopped after {done} iterations" if runs.was_stopped or runs.runner else f"{done} iterations"
        took = "" if runs.seconds is None else f" in {runs.seconds:.1f} s"
        tuning = f", A = {self._session.tuning:g} Hz" if "tuning" in document.result_settings.method.specs() else ""
        stale = ". Press Transcribe to bring it up to date." if document.is_stale else ""
        if self._plain:
            return f"{'Stopped early' if runs.was_stopped else 'Transcribed'}{took}{tuning}{stale}"
        return f"{document.result_settings.method.title}: {ending}{took}{tuning}{stale}"


def _about(seconds: float) -> str:
    return f"{math.ceil(seconds)} s" if seconds < 90 else f"{round(seconds / 60)} min"
