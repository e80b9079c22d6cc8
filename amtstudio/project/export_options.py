"""What can be asked of an export, and the document as those choices have it."""

from collections.abc import Collection
from copy import copy
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

from amtstudio.core.errors import SettingError
from amtstudio.core.note import Note
from amtstudio.formats.engraving import A4, PAPERS, Paper
from amtstudio.notation.options import ScoreOptions
from amtstudio.notation.spelling import Key
from amtstudio.project.document import Document
from amtstudio.project.history import History
from amtstudio.rhythm.beats import refit_grid
from amtstudio.rhythm.grid import DIVISIONS, Grid
from amtstudio.rhythm.metre import Metre

SCORE_CHOICES = ("key", "title", "finest", "transpose", "chords")


@dataclass(frozen=True)
class ExportOptions:
    grid: bool = False  # write the tempo map, and the time and key signatures
    quantise: str | None = None  # one of DIVISIONS
    strength: float = 100.0  # per cent of the way to the division
    tracks: Collection[str] | None = None
    selection: Collection[Note] | None = None
    bends: bool = False  # write the notes' curves as pitch bends
    as_written: bool = False  # MIDI with the score's rhythm, at one tempo
    paper: Paper = A4
    # Each of these, if it is given, stands in for the document's own.
    metre: Metre | None = None
    key: Key | None = None
    title: str | None = None
    finest: str | None = None
    transpose: int | None = None
    chords: bool | None = None

    def __post_init__(self) -> None:
        if self.quantise is not None and self.quantise not in list(DIVISIONS):
            raise SettingError(f"quantise must be one of {', '.join(DIVISIONS)}, not {self.quantise!r}.")
        if not (isinstance(self.strength, Real) and 0 <= float(self.strength) <= 100):
            raise SettingError(f"strength must be from 0 to 100, not {self.strength!r}.")
        ScoreOptions(**self._score_choices())

    @classmethod
    def typed(cls, *, metre: object, key: object, paper: object, **others: Any) -> Self:
        """With the metre, the key and the paper as the user wrote them."""
        if str(paper).lower() not in PAPERS:
            raise SettingError(f"paper must be one of {', '.join(PAPERS)}, not {paper!r}.")
        return cls(
            metre=None if metre is None else Metre.parse(str(metre)),
            key=None if key is None else Key.parse(str(key)),
            paper=PAPERS[str(paper).lower()],
            **others,
        )

    def applied(self, document: Document) -> Document:
        """The document itself is never changed."""
        if self.metre is None and not self._score_choices():
            return document
        document.detect(final=True)
        grid = document.work.grid if self.metre is None else _in_metre(document, self.metre)
        chosen = copy(document)
        chosen.history = History(
            replace(document.work, grid=grid, score=replace(document.score_options, **self._score_choices()))
        )
        return chosen

    def _score_choices(self) -> dict[str, Any]:
        return {name: value for name in SCORE_CHOICES if (value := getattr(self, name)) is not None}


def _in_metre(document: Document, metre: Metre) -> Grid:
    """The bars found again under it, and under whatever else the user has fixed."""
    result = passage.result if (passage := document.longest_passage) else None
    return refit_grid(document.ensure_grid().with_metre(metre), result.spectrogram if result else None, document.notes)
