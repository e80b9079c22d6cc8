"""Which atoms are worth checking, and in what order."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from amtstudio.atoms.labels import Origin
from amtstudio.gui.session import Session
from amtstudio.notes.stakes import Stakes, stakes

_QUICK_CELLS = 2_000_000  # more activations than this are weighed in the background


class AtomQueue(QObject):
    weighed = Signal()  # in the background

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.stakes: Stakes | None = None  # unknown while a run goes on
        self._asked: tuple[object, ...] = (None,)

    def update(self) -> None:
        """Weigh the atoms, if anything has changed. Only whoever shows them pays for it."""
        session, passage = self._session, self._session.document.passage
        if session.running or passage is None or passage.evidence is None or passage.detected is None:
            session.tasks.cancel("stakes")
            self.stakes, self._asked = None, (None,)
            return
        detected = passage.detected
        asked = (hash(passage.result), detected.settings, detected.labels, detected.draft)
        if asked == self._asked:
            return
        if asked[0] != self._asked[0]:
            self.stakes = None
        self._asked = asked
        work = partial(stakes, passage.evidence, detected.labels, detected.picked.notes, passage.settings.finder)
        if passage.evidence.activations.size <= _QUICK_CELLS:
            session.tasks.cancel("stakes")
            self.stakes = work()
        else:
            session.tasks.start("stakes", work, partial(self._take, asked[0]))

    def size(self, atom: int) -> int:
        """How many notes its label decides; 0 if that is not known."""
        return int(self.stakes.size[atom]) if self.stakes is not None and atom < len(self.stakes.hanging) else 0

    def rank(self, atom: int) -> tuple[int, float]:
        """Lowest for the atom that could change the most notes; among equals, for the least certain."""
        return -self.size(atom), self._session.document.labels[atom].confidence

    def unchecked(self) -> list[int]:
        """The atoms whose labels are still only suggested."""
        document = self._session.document
        silent = document.atoms.silent(document.labels)
        return [
            atom
            for atom, label in enumerate(document.labels)
            if label.origin is Origin.SUGGESTED and atom not in silent
        ]

    def negligible(self) -> set[int]:
        return set() if self.stakes is None else {atom for atom in self.unchecked() if not self.size(atom)}

    def waiting(self) -> list[int]:
        self.update()
        return sorted(set(self.unchecked()) - self.negligible(), key=lambda atom: (self.rank(atom), atom))

    def _take(self, result: object, found: Stakes) -> None:
        if result == hash(self._session.document.result):
            self.stakes = found
            self.weighed.emit()
