"""Starting and steering a run, and looking back through it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from amtstudio.audio.recording import Recording
from amtstudio.core.errors import AmtError
from amtstudio.core.note import Region
from amtstudio.gui.panels.pictures import prepare_pictures
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.banner import Message
from amtstudio.methods.base import Snapshot
from amtstudio.methods.run import TooLongError, check_memory, evidence_of, run
from amtstudio.methods.settings import Settings
from amtstudio.project.background import Runner
from amtstudio.project.corrections import begin_teaching
from amtstudio.project.layers import same_region
from amtstudio.project.passage import Passage

# Up to this length, the slow picker is quick enough to wait for.
_SHORT_SECONDS = 40.0


def _prepare(passage: Passage, recording: Recording | None, snapshot: Snapshot, thorough: bool) -> Passage:
    """Everything slow about showing a snapshot in a passage. It runs on a worker's thread."""
    evidence, (start, end) = evidence_of(snapshot, recording), snapshot.spectrogram.region
    prepare_pictures(evidence)
    passage = passage.with_result(snapshot, evidence).with_notes(hurry=not (thorough and end - start <= _SHORT_SECONDS))
    _ = passage.columns  # kept for the roll
    return passage


class Runs(QObject):
    starting = Signal()  # before the settings are read
    started = Signal()
    advancing = Signal()  # before a later moment of the run is shown
    changed = Signal()  # the state or the progress
    finished = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.runner: Runner[Passage] | None = None
        self._history: list[Snapshot] = []
        self._seconds: float | None = None
        self._stopped = False
        self.may_discard_labels: Callable[[int], bool] = lambda _count: True
        self._pace: float | None = None
        self._passage: Passage | None = None  # the last run's, as it stands; without a result until it has one
        self._final: Passage | None = None
        self._reported: object = None
        self._timer = QTimer(self, interval=15)
        self._timer.timeout.connect(self._poll)
        session.leaving.connect(self.abandon)
        session.changed.connect(self._follow_document)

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
        return self._final is not None and self._shown is not self._final.result

    @property
    def history(self) -> list[Snapshot]:
        """The moments of the chosen passage's run, if that was the last."""
        return self._history if self._is_chosen else []

    @property
    def seconds(self) -> float | None:
        """That the run took."""
        return self._seconds if self._is_chosen else None

    @property
    def was_stopped(self) -> bool:
        return self._stopped and self._is_chosen

    @property
    def _shown(self) -> Snapshot | None:
        return self._passage.result if self._passage else None

    @property
    def _is_chosen(self) -> bool:
        return self._shown is self._session.document.result

    def set_pace(self, pace: float | None) -> None:
        self._pace = pace
        if self.runner is not None:
            self.runner.pace = pace
        self.changed.emit()

    def start(self, *, paused: bool = False) -> None:
        """A new run with the document's settings. Nothing is discarded unless it gets going."""
        self.starting.emit()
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
            if self.may_discard_labels(self._labels_replaced_in(region)):
                self.abandon()
                self._launch(partial(run, method, recording, region), Passage(region, document.settings), paused)

    def continue_run(self) -> None:
        self.starting.emit()
        self.show_iteration(None)
        with self._session.changing() as document:
            if document.result is not None and self.runner is None:
                method = document.result_settings.method.steered_by(document.settings.method)
                start = document.begin_continuation(method)
                self.abandon()
                self._session.select_atoms(())
                assert document.passage is not None
                self._launch(partial(method.factorise, document.result.spectrogram, start), document.passage, False)

    def teach(self) -> None:
        self.starting.emit()
        self.show_iteration(None)
        with self._session.changing() as document:
            if self.runner is None:
                begin = begin_teaching(document)
                self.abandon()
                self._session.select_atoms(())
                assert document.passage is not None
                self._launch(begin, document.passage, False)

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
        self.show_iteration(None)
        if self.runner is not None:
            self.runner.abandon()
            self._session.tasks.let_end(self.runner.task)
        self.runner, self._history, self._seconds = None, [], None
        self._passage = self._final = None
        self._session.running = False
        self._timer.stop()
        self.changed.emit()

    def show_iteration(self, index: int | None, *, wait: bool = False) -> None:
        """Show the run as it was at `history[index]`, or at its end."""
        self._session.tasks.cancel("replay")
        if self._final is None or self._passage is None:
            return
        if index is None or index >= len(self.history) - 1:
            if self.replaying:
                self._show(self._final)
            return
        prepare, snapshot = partial(_prepare, self._passage, self._session.document.recording), self.history[index]
        self._session.tasks.start("replay", lambda: prepare(snapshot.labelled(), wait), self._show)
        if wait:
            self._session.tasks.finish("replay")

    def _start_on(self, region: Region) -> None:
        self._session.set_region(region)
        self.start()

    def _labels_replaced_in(self, region: Region) -> int:
        """How many of the user's labels are on results of which a run on this region would leave nothing."""
        work = self._session.document.work
        staying = {passage.result for passage in work.with_passage(Passage(region, Settings())).passages}
        counts = {each.result: len(each.atoms.labels) for each in work.passages if each.result not in staying}
        return sum(counts.values())

    def _launch(self, begin: Callable[[], Iterator[Snapshot]], passage: Passage, paused: bool) -> None:
        """A passage without a result joins the document when the run has one to show."""
        self._passage, recording = passage, self._session.document.recording
        self.runner = Runner(
            begin,
            lambda snapshot, thorough: _prepare(self._passage or passage, recording, snapshot, thorough),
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
        if update is not None or done:
            self.advancing.emit()
        if update is not None:
            self._show(update)
        elif done:  # in a turn of its own, as each takes a while
            self._finish(runner)
        if done or self._reported != (runner.progress, runner.iterating):
            self._reported = runner.progress, runner.iterating
            self.changed.emit()

    def _finish(self, runner: Runner[Passage]) -> None:
        self._timer.stop()
        self.runner, self._session.running, self._stopped = None, False, runner.stopped
        if runner.task.error is not None:
            self._session.report(runner.task.error)
        elif runner.progress.iteration and self._shown is not None:
            self._history, self._seconds, self._final = runner.replay.snapshots, runner.seconds, self._passage
        self._session.refresh()
        if self._final is not None:
            self.finished.emit()

    def _show(self, update: Passage) -> None:
        earlier, self._passage = self._passage, update
        with self._session.changing() as document:
            if earlier is not None and earlier.result is not None:
                document.replace_result(earlier.result, update)
            elif earlier is not None:
                document.add_passage(replace(update, settings=earlier.settings))
        self.changed.emit()

    def _follow_document(self) -> None:
        """Keep up with the labels and the note settings. Undoing a run ends it; leaving its passage ends a replay."""
        document, passage = self._session.document, self._passage
        if passage is None:
            return
        if passage.result is None:
            same = document.settings.method == passage.settings.method
            if same and same_region(document.region or document.whole, passage.region):
                self._passage = replace(passage, settings=document.settings)
            return
        now = next((each for each in document.passages if each.result is passage.result), None)
        self._passage = now or passage
        if now is None and self.runner is not None:
            self.abandon()
            self._session.refresh()
        elif not self._is_chosen:
            self.show_iteration(None)
        self.changed.emit()
