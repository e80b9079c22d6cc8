"""Starting and steering a run, and looking back through it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from amtstudio.core.errors import AmtError
from amtstudio.core.note import Region
from amtstudio.gui.panels.pictures import prepare_pictures
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.banner import Message
from amtstudio.methods.base import Snapshot
from amtstudio.methods.run import TooLongError, check_memory, evidence_of, run
from amtstudio.notes.evidence import Evidence
from amtstudio.project.background import Runner
from amtstudio.project.document import Detection, Document

# Up to this length, the slow picker is quick enough to wait for.
_SHORT_SECONDS = 40.0


class Update(NamedTuple):
    snapshot: Snapshot
    evidence: Evidence
    detection: Detection


def _prepare(document: Document, snapshot: Snapshot, thorough: bool) -> Update:
    """Everything slow about showing a snapshot. It runs on a worker's thread, and only reads the document."""
    evidence, settings = evidence_of(snapshot, document.recording), document.finder_settings
    labels = document.work.atoms.sounding(snapshot.dictionary.labels)
    start, end = snapshot.spectrogram.region
    finder = settings.finder
    draft = not (thorough and end - start <= _SHORT_SECONDS) and not finder.is_ready(evidence, labels)
    prepare_pictures(evidence)
    return Update(
        snapshot, evidence, Detection(settings.notes, labels, finder.find(evidence, labels, draft=draft), draft)
    )


class Runs(QObject):
    started = Signal()
    changed = Signal()  # the state or the progress
    finished = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.runner: Runner[Update] | None = None
        self.history: list[Snapshot] = []
        self.seconds: float | None = None  # that the last run took
        self.was_stopped = False
        self.may_discard_labels: Callable[[int], bool] = lambda _count: True
        self._pace: float | None = None
        self._final: Update | None = None
        self._fresh: Document | None = None
        self._timer = QTimer(self, interval=15)
        self._timer.timeout.connect(self._poll)
        session.opened.connect(self.abandon)

    @property
    def active(self) -> bool:
        return self.runner is not None and not self.runner.stopped

    @property
    def paused(self) -> bool:
        return self.runner is not None and self.active and self.runner.paused

    @property
    def pace(self) -> float | None:
        return self._pace

    @property
    def replaying(self) -> bool:
        return self._final is not None and self._session.document.result is not self._final.snapshot

    def set_pace(self, pace: float | None) -> None:
        self._pace = pace
        if self.runner is not None:
            self.runner.pace = pace
        self.changed.emit()

    def start(self, *, paused: bool = False) -> None:
        """A new run with the document's settings. Nothing is discarded unless it gets going."""
        document = self._session.document
        recording, method = document.recording, document.settings.method
        if recording is None:
            return
        region = document.region or Region(0.0, recording.duration)
        try:
            check_memory(method, region.end - region.start)
        except TooLongError as error:
            part = Region(region.start, region.start + error.seconds)
            self._session.message.emit(
                Message(str(error), "error", (("Transcribe that much", partial(self._start_on, part)),))
            )
        except AmtError as error:
            self._session.report(error)
        else:
            if not self.may_discard_labels(len(document.work.atoms.labels)):
                return
            self.abandon()
            fresh = Document(document.source, document.settings, recording)
            self._launch(partial(run, method, recording, region), fresh, paused)

    def continue_run(self) -> None:
        self.show_iteration(None)
        with self._session.changing() as document:
            if document.result is not None and self.runner is None:
                method = document.result_settings.method.steered_by(document.settings.method)
                start = document.begin_continuation(method)
                self.abandon()
                self._session.select_atoms(())
                self._launch(partial(method.factorise, document.result.spectrogram, start), None, False)

    def toggle_pause(self) -> None:
        if self.runner is not None:
            self.runner.pause(not self.runner.paused)
            self.changed.emit()

    def step(self) -> None:
        if self.runner is not None:
            self.runner.step()
            self.changed.emit()

    def stop(self) -> None:
        if self.runner is not None:
            self.runner.stop()
            self.changed.emit()

    def abandon(self) -> None:
        self._session.tasks.cancel("replay")
        if self.runner is not None:
            self.runner.abandon()
            self._session.tasks.let_end(self.runner.task)
        self.runner, self.history, self._final, self.seconds = None, [], None, None
        self._session.running = False
        self._timer.stop()
        self.changed.emit()

    def show_iteration(self, index: int | None, *, wait: bool = False) -> None:
        """Show the run as it was at `history[index]`, or at its end."""
        self._session.tasks.cancel("replay")
        if self._final is None:
            return
        if index is None or index >= len(self.history) - 1:
            if self.replaying:
                self._show(self._final)
            return
        document, snapshot = self._session.document, self.history[index]
        self._session.tasks.start("replay", lambda: _prepare(document, snapshot.labelled(), wait), self._show)
        if wait:
            self._session.tasks.finish("replay")

    def _start_on(self, region: Region) -> None:
        self._session.set_region(region)
        self.start()

    def _launch(self, begin: Callable[[], Iterator[Snapshot]], fresh: Document | None, paused: bool) -> None:
        """`fresh` stands in for the document until the first result replaces the last run's."""
        self._fresh = fresh
        document = self._session.document
        self.runner = Runner(
            begin,
            lambda snapshot, thorough: _prepare(self._fresh or document, snapshot, thorough),
            pace=self._pace,
            paused=paused,
        )
        self._session.running = True
        self._timer.start()
        self.started.emit()
        self.changed.emit()

    def _poll(self) -> None:
        runner = self.runner
        if runner is None:
            return
        done, update = runner.task.done, runner.take()
        if update is not None:
            if self._fresh is not None:
                self._session.document.begin_run(self._fresh.settings)
                self._session.select_atoms(())
                self._fresh = None
            self._show(update)
        if done:
            self._finish(runner)
        self.changed.emit()

    def _finish(self, runner: Runner[Update]) -> None:
        self._timer.stop()
        self.runner, self._session.running, self.was_stopped = None, False, runner.stopped
        document = self._session.document
        if runner.task.error is not None:
            self._session.report(runner.task.error)
        elif runner.progress.iteration and document.result is not None and document.evidence is not None:
            self.history, self.seconds = runner.replay.snapshots, runner.seconds
            self._final = Update(document.result, document.evidence, document.detect())
        self._session.refresh()
        if self._final is not None:
            self.finished.emit()

    def _show(self, update: Update) -> None:
        with self._session.changing() as document:
            document.show(update.snapshot, update.evidence)
            document.detection = update.detection
        self.changed.emit()
