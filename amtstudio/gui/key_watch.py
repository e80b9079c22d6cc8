"""The key of the music, found again in the background whenever the notes or the bars change."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from amtstudio.gui.session import Session
from amtstudio.notation.derive import key_changes
from amtstudio.notation.scales import KeyChanges


class KeyWatch(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.keys: KeyChanges = ()  # none while there are no pitched notes or no bars
        self._asked: object = None
        session.opened.connect(self._forget)
        session.changed.connect(self._update)

    @property
    def title(self) -> str:
        first, *others = dict.fromkeys([key.title for _, key in self.keys] or [""])
        return f"{first}, then {others[0]}{'…' * (len(others) > 1)}" if others else first

    def settled(self) -> KeyChanges:
        self._session.tasks.finish("key")
        return self.keys

    def _update(self) -> None:
        document = self._session.document
        if self._session.running or document.grid is None or document.has_drafts:
            return
        if self._asked != (question := (document.notes, document.grid, document.score_options.key)):
            self._asked = question
            if all(note.drum for note in document.notes):
                self._forget()
            else:
                self._session.tasks.start("key", partial(key_changes, *question), self._take, unhurried=True)

    def _forget(self) -> None:
        self._session.tasks.cancel("key")
        self._asked = None
        self._take(())

    def _take(self, keys: KeyChanges) -> None:
        if keys != self.keys:
            self.keys = keys
            self.changed.emit()
