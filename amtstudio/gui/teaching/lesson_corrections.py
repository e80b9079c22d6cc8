"""The corrections and the teaching that a lesson's step makes in the user's stead."""

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QAction

from amtstudio.formats.reference import load_reference
from amtstudio.gui.runs import Runs
from amtstudio.gui.session import Session
from amtstudio.notes.edits import SAME_ONSET, Edits
from amtstudio.project.corrections import correct_from
from amtstudio.teaching.lesson import Corrections, Lesson


class LessonCorrections(QObject):
    def __init__(self, session: Session, runs: Runs, teach: QAction) -> None:
        super().__init__(session)
        self._session, self._runs, self._teach = session, runs, teach
        self._due: tuple[Lesson, Corrections] | None = None  # once the run under way has ended
        self._teaching = False
        self._own = False  # whether all that is unsaved is the lesson's doing, and so not worth asking about
        runs.finished.connect(self._go_on)

    def take_back(self, lesson: Lesson, wanted: Corrections) -> bool:
        """Whatever a later step has done. Returns whether that needs a new run."""
        steps, document = [step.corrections for step in lesson.steps], self._session.document
        self._own = any(map(any, steps)) and (not document.modified or (self._own and self._runs.active))
        too_far = any(end > wanted.until + SAME_ONSET for _, end in document.checked)
        if too_far and any(each.until > wanted.until for each in steps):
            with self._session.changing():
                document.commit("Go back in the lesson", replace(document.work, edits=Edits()))
        return (self._is_taught or self._teaching) and not wanted.teach and any(each.teach for each in steps)

    def make(self, lesson: Lesson, wanted: Corrections) -> None:
        self._due = lesson, wanted
        self._go_on()

    def forget(self) -> None:
        self._due, self._teaching, self._own = None, False, False

    @property
    def _is_taught(self) -> bool:
        result = self._session.document.result
        return result is not None and result.dictionary.reading is not None

    def _go_on(self) -> None:
        if self._runs.runner is not None:
            return
        due, self._due, self._teaching = self._due, None, False
        if due is not None and any(due[1]):
            lesson, wanted = due
            self._correct(lesson, wanted.until)
            if wanted.teach and not self._is_taught:
                self._teaching = True
                QTimer.singleShot(0, self, self._teach.trigger)  # once all have heard of the last run's end
        if self._own:
            self._own = self._teaching
            with self._session.changing() as document:
                document.mark_saved()

    def _correct(self, lesson: Lesson, until: float) -> None:
        if until > 0 and lesson.reference is not None:
            with self._session.changing() as document:
                notes = [note for note in load_reference(lesson.reference) if note.onset < until]
                done = [any(start <= note.onset < end for start, end in document.checked) for note in notes]
                if not (done and all(done)):
                    correct_from(document, notes)
