"""The queue for several files. It works beside the open document, and leaves that alone."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QColor, QDesktopServices, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QProgressBar, QTreeWidget, QTreeWidgetItem, QWidget

from amtstudio.core.errors import FileError
from amtstudio.core.files import os_cause
from amtstudio.gui.pages import write_pdf
from amtstudio.gui.session import Session
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets import dialogs
from amtstudio.gui.widgets.basics import Choice, ElidedLabel, action, button, column, label, row, tooltip
from amtstudio.methods.settings import Settings
from amtstudio.project.background import Task
from amtstudio.project.batch import Job, Plan, State, work_through
from amtstudio.project.export import ExportOptions

_KINDS = {
    "MIDI": (".mid", ExportOptions()),
    "MIDI with bars and tempo": (".mid", ExportOptions(grid=True)),
    "Score as PDF": (".pdf", ExportOptions()),
    "Score as MusicXML": (".musicxml", ExportOptions()),
    "Chord labels": (".lab", ExportOptions()),
    "Table of notes": (".csv", ExportOptions()),
    "AMT Studio project": (".amtproj", ExportOptions()),
}
_BESIDE, _CHOOSE = "Beside each recording", "A folder…"
_STEPS = 100  # of the bar, for each file


class BatchDialog(QDialog):
    def __init__(self, window: QWidget, session: Session, theme: Theme) -> None:
        super().__init__(window)
        self.setWindowTitle("Several files")
        self.setAcceptDrops(True)
        self._window, self._session, self._theme = window, session, theme
        self.jobs: list[Job] = []
        self.task: Task[None] | None = None
        self._folder: Path | None = None
        self.command = action(window, "Transcribe Several &Files…", self._ask_files, tip="Queue files, and export each")

        self.table = QTreeWidget()
        self.table.setHeaderLabels(["File", "State", "Result"])
        self.table.setAccessibleName("The queue")
        self.table.setRootIsDecorated(False)
        self.table.setColumnWidth(0, 200)
        self.table.setColumnWidth(1, 70)
        self.detail = label(muted=True, wrap=True)  # the current row's result, in full
        self.table.currentItemChanged.connect(lambda *_: self._update())
        self.kind, self.place = Choice(_KINDS, name="Export as"), Choice((_BESIDE, _CHOOSE), name="Where to export")
        self.own_settings = QCheckBox("Use the window's method and settings")
        self.own_settings.setToolTip(tooltip("Otherwise each recording is transcribed automatically."))
        self.progress, self.summary = QProgressBar(), ElidedLabel(muted=True)
        self.progress.setTextVisible(False)
        self.progress.setAccessibleName("Progress of the queue")
        self.reveal, self.leave = button("Show the folder", self._reveal), button("Close", self._leave)
        self.go = button("Transcribe and export", self.start, primary=True)
        for each in (self.reveal, self.leave):
            each.setAutoDefault(False)
        form = QFormLayout()
        for title, widget in (("Export as", self.kind), ("Where", self.place), ("", self.own_settings)):
            form.addRow(title, widget)
        foot = row(self.summary, self.reveal, self.leave, self.go, spacing=8)
        foot.setStretch(0, 1)
        self.setLayout(column(self.table, self.detail, form, self.progress, foot, margin=14, spacing=10))
        self.resize(760, 420)
        self.place.activated.connect(self._choose_place)
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._poll)

    def takes(self, dropped: Sequence[Path]) -> bool:
        """Queue what was dropped on the window, unless it is a single file."""
        if several := len(dropped) > 1 or any(map(os.path.isdir, dropped)):
            self.add(dropped)
        return several

    def add(self, paths: Sequence[Path]) -> None:
        """A folder stands for the recordings directly in it."""
        try:
            sources = [source for path in paths for source in _recordings_in(path)]
        except FileError as error:
            self._session.report(error)
            return
        if not self.isVisible() and self.task is None:
            self.jobs.clear()
            self.table.clear()
            self.own_settings.setChecked(not self._session.is_open and self._session.document.settings != Settings())
        queued = {job.source for job in self.jobs if job.state in (State.WAITING, State.WORKING)}
        for source in dict.fromkeys(source for source in sources if source not in queued):
            QTreeWidgetItem(self.table, [source.name]).setToolTip(0, tooltip(str(source)))
            self.jobs.append(Job(source))
        self._update()
        self.show()
        self.raise_()
        self.activateWindow()
        self.go.setFocus()

    def start(self) -> None:
        for job in self.jobs:
            if job.state is State.FAILED:  # another folder or another format may cure it
                job.state, job.remark = State.WAITING, ""
        suffix, options = _KINDS[self.kind.currentText()]
        settings = self._session.document.settings if self.own_settings.isChecked() else Settings()
        self.task = Task(partial(work_through, self.jobs, Plan(suffix, self._folder, settings, options, write_pdf)))
        self._timer.start()
        self._update()

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()
            self._update()

    def shut_down(self) -> None:
        self.cancel()
        if self.task is not None:
            self.task.wait()
        self._timer.stop()
        self.hide()

    def reject(self) -> None:
        self.cancel()
        super().reject()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.add([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def _leave(self) -> None:
        (self.reject if self.task is None else self.cancel)()

    def _ask_files(self) -> None:
        if paths := dialogs.ask_open_many(self._window, "Recordings to transcribe", dialogs.AUDIO_OR_PROJECTS):
            self.add(paths)

    def _choose_place(self, index: int) -> None:
        if self.place.itemText(index) == _CHOOSE:
            self._folder = dialogs.ask_folder(self, "A folder for the exports", self._folder) or self._folder
        elif not index:
            self._folder = None
        self.place.clear()
        self.place.addItems([_BESIDE, *([str(self._folder)] if self._folder else []), _CHOOSE])
        self.place.setCurrentIndex(1 if self._folder else 0)

    def _reveal(self) -> None:
        if output := next((job.output for job in reversed(self.jobs) if job.output), None):
            QDesktopServices.openUrl(QUrl.fromLocalFile(output.parent))

    def _poll(self) -> None:
        if self.task is not None and self.task.done:
            self.task = None
            self._timer.stop()
        self._update()

    def _update(self) -> None:
        colours, states, busy = self._theme.colours, [job.state for job in self.jobs], self.task is not None
        inks = {State.DONE: colours.good, State.FAILED: colours.bad, State.WAITING: colours.muted}
        for index, job in enumerate(self.jobs):
            if (item := self.table.topLevelItem(index)) is not None:
                item.setText(1, f"{job.progress:.0%}" if job.state is State.WORKING else job.state.value)
                item.setForeground(1, QColor(inks.get(job.state, colours.text)))
                item.setText(2, job.remark.replace(str(job.source), job.source.name))
                item.setToolTip(2, tooltip(job.remark))
        self.detail.setText(current.text(2) if (current := self.table.currentItem()) else "")
        done, failed = states.count(State.DONE), states.count(State.FAILED)
        begun = sum(job.progress for job in self.jobs if job.state is State.WORKING)
        self.progress.setRange(0, _STEPS * len(states))
        self.progress.setValue(round(_STEPS * (done + failed + begun)))
        cancelling = "Cancelling… " if self.task is not None and self.task.cancelled else ""
        self.summary.setText(f"{cancelling}{done} of {len(states)} exported" + (f", {failed} failed" if failed else ""))
        for each in (self.kind, self.place, self.own_settings):
            each.setEnabled(not busy)
        self.go.setEnabled(not busy and done < len(states))
        self.go.setText("Try again" if failed and done + failed == len(states) else "Transcribe and export")
        self.leave.setText("Cancel" if busy else "Close")
        self.reveal.setVisible(done > 0)


def _recordings_in(path: Path) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        inside = [each for each in path.iterdir() if each.is_file() and not each.name.startswith(".")]
    except OSError as error:
        raise FileError(f"Cannot read {path}: {os_cause(error)}.") from error
    if not (found := sorted(each for each in inside if each.suffix.lower() in dialogs.AUDIO_SUFFIXES)):
        raise FileError(f"Cannot read {path}: it is a folder with no recordings in it.")
    return found
