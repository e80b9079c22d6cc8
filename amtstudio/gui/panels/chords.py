"""The chords over the piano roll, found on a worker whenever the notes or the bars change."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from amtstudio.core.note import Note
from amtstudio.gui.score.material import material_of
from amtstudio.gui.session import Session
from amtstudio.notation.chords import ChordSpan
from amtstudio.notation.derive import find_chords
from amtstudio.notation.instruments import polyphony
from amtstudio.notation.options import ScoreOptions
from amtstudio.notation.timeline import Timeline
from amtstudio.rhythm.grid import Grid

_TASK = "chords"
_HARMONIC = 0.25  # the share of the notes that must sound with others

Source = tuple[list[Note], Grid, ScoreOptions]


class Chords(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.spans: list[ChordSpan] = []
        self._source: Source | None = None
        self._wanted = False
        session.opened.connect(self._forget)
        session.changed.connect(self._catch_up)

    def want(self, wanted: bool) -> None:
        self._wanted = wanted
        self._catch_up()

    def _forget(self) -> None:
        self._session.tasks.cancel(_TASK)
        self.spans, self._source = [], None
        self.changed.emit()

    def _catch_up(self) -> None:
        if not self._wanted or _TASK in self._session.tasks or (material := material_of(self._session)) is None:
            return
        # The roll shows what sounds, however the score is transposed.
        source = material.notes, material.grid, ScoreOptions(key=material.options.key, chords=material.options.chords)
        if source != self._source:
            self._source = source
            self._session.tasks.start(_TASK, partial(_chords, *source), self._take, unhurried=True)

    def _take(self, spans: list[ChordSpan]) -> None:
        self.spans = spans
        self.changed.emit()
        self._catch_up()


def _chords(notes: list[Note], grid: Grid, options: ScoreOptions) -> list[ChordSpan]:
    """Unasked, a single line gets none: they would be an arrangement, and not what was played."""
    if not (pitched := [note for note in notes if not note.drum]) or options.chords is False:
        return []
    wanted = options.chords or polyphony(Timeline(grid, pitched).played(pitched)) >= _HARMONIC
    return find_chords(pitched, grid, options) if wanted else []
