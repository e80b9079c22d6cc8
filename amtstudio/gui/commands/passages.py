"""Choosing, removing and spreading the passages that have their own settings."""

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from amtstudio.gui.runs import Runs
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.basics import action


class PassageCommands(QObject):
    def __init__(self, window: QWidget, session: Session, runs: Runs) -> None:
        super().__init__(window)
        self._session, self._runs = session, runs
        self.next = action(
            window, "Choose the &Next Passage", self._choose_next, "Ctrl+]", tip="Bring up its settings and its atoms"
        )
        self.spread = action(
            window,
            "Transcribe the &Whole Recording Like This",
            self._spread,
            tip="Run these settings on the whole recording, in place of every passage",
        )
        self.remove = action(
            window, "&Remove the Passage", self._remove, tip="Go back to the notes that this passage replaced"
        )
        self.menu_entries: list[QAction] = [self.next, self.spread, self.remove]
        session.changed.connect(self._update)
        self._update()

    def menu_at(self, time: float) -> list[QAction]:
        """For a right-click, which first chooses the passage under it."""
        document = self._session.document
        passage = document.passage_at(time)
        if passage is None or not any(passage is each for each in document.own_passages):
            return []
        self._session.set_region(passage.region)
        return [self.spread, self.remove]

    def _choose_next(self) -> None:
        """In order of time, and after the last, the rest of the recording."""
        document = self._session.document
        later = (each.region for each in document.own_passages if not document.region or each.region > document.region)
        self._session.set_region(min(later, default=None))

    def _spread(self) -> None:
        with self._session.changing() as document:
            document.prepare_run(document.settings, None)
        self._runs.start()

    def _remove(self) -> None:
        with self._session.changing() as document:
            if document.passage is not None:
                document.remove_passage(document.passage)

    def _update(self) -> None:
        document = self._session.document
        self.next.setEnabled(bool(document.own_passages))
        self.spread.setEnabled(document.region is not None and document.recording is not None)
        self.remove.setEnabled(
            len(document.passages) > 1 and any(each.region == document.region for each in document.own_passages)
        )
