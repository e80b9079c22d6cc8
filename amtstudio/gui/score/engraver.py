"""The document's score, derived and engraved on a worker: only while it is looked at, and only the pages in view."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QLocale, QObject, Signal

from amtstudio.formats.engraving import A4, LETTER, Pages, Paper
from amtstudio.gui.preferences import Preferences
from amtstudio.gui.score.material import Material, material_of
from amtstudio.gui.score.sheet import Sheet, make_sheet
from amtstudio.gui.session import Session
from amtstudio.notation.derive import derive_score
from amtstudio.notation.score import Score

PAPERS = {"A4": A4, "US Letter": LETTER}
_LETTER_COUNTRIES = (QLocale.Country.UnitedStates, QLocale.Country.Canada, QLocale.Country.Mexico)
_TASK = "engrave"
_SPARE = 2  # pages that are kept on either side of those in view

Made = tuple[Pages, int, Sheet]


class Engraver(QObject):
    changed = Signal()  # `pages`
    engraved = Signal()  # `sheets`

    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__(session)
        self._session, self._preferences = session, preferences
        usual = "US Letter" if QLocale.system().territory() in _LETTER_COUNTRIES else "A4"
        self.paper = PAPERS.get(preferences.get("paper", usual), A4)
        self._wanted: dict[object, tuple[Sequence[int], int]] = {}
        self._forget()
        session.opened.connect(self._forget)
        session.changed.connect(self._catch_up)

    @property
    def score(self) -> Score | None:
        return None if self.pages is None else self.pages.score

    @property
    def is_behind(self) -> bool:
        """Whether the document has changed since `pages` were made."""
        return self._source != (material_of(self._session), self.paper)

    def current(self, page: int) -> Sheet | None:
        """`sheets` also keeps those of an earlier score, to look at until they are replaced."""
        sheet = self.sheets.get(page)
        return sheet if sheet is not None and sheet.pages is self.pages else None

    def show(self, viewer: object, pages: Sequence[int], pixels: int) -> None:
        """The pages that a viewer needs, the most urgent first, and how wide."""
        self._wanted[viewer] = pages, pixels
        self._catch_up()

    def hide(self, viewer: object) -> None:
        self._wanted.pop(viewer, None)

    def set_paper(self, name: str) -> None:
        self._preferences.set("paper", name)
        self.paper = PAPERS[name]
        self._catch_up()

    def _forget(self) -> None:
        self._session.tasks.cancel(_TASK)
        self.pages: Pages | None = None
        self.sheets: dict[int, Sheet] = {}
        self.failed = False
        self._source: tuple[Material, Paper] | None = None
        self.changed.emit()

    def _catch_up(self) -> None:
        """Deriving cannot be cancelled, so edits that come meanwhile wait, and are then taken together."""
        if not self._wanted or _TASK in self._session.tasks or (material := material_of(self._session)) is None:
            return
        source = material, self.paper
        wanted = list(dict.fromkeys(page for pages, _ in self._wanted.values() for page in pages))
        pixels = max(width for _, width in self._wanted.values())
        pages = self.pages if source == self._source else None
        if pages is not None:
            wanted = [page for page in wanted if page < len(pages) and not self._has(page, pixels)]
        if source != self._source or (wanted and not self.failed):
            # One page at a time, so that an edit never waits long behind them.
            work = partial(_make, source, pages, wanted[0], pixels, self.sheets.get(wanted[0]))
            self._session.tasks.start(_TASK, work, partial(self._take, source), failed=partial(self._fail, source))

    def _has(self, page: int, pixels: int) -> bool:
        return (sheet := self.current(page)) is not None and sheet.image.width() == pixels

    def _take(self, source: tuple[Material, Paper], made: Made) -> None:
        earlier, (self.pages, made_page, made_sheet) = self.pages, made
        self._source, self.failed = source, False
        wanted = [made_page, *(page for pages, _ in self._wanted.values() for page in pages)]
        self.sheets = {
            page: sheet
            for page, sheet in (self.sheets | {made_page: made_sheet}).items()
            if any(abs(page - each) <= _SPARE for each in wanted)
        }
        if self.pages is not earlier:
            self.changed.emit()
        self.engraved.emit()
        self._catch_up()

    def _fail(self, source: tuple[Material, Paper], error: Exception) -> None:
        self._source, self.pages, self.sheets, self.failed = source, None, {}, True
        self._session.report(error)
        self.changed.emit()
        self._catch_up()


def _make(source: tuple[Material, Paper], pages: Pages | None, page: int, pixels: int, earlier: Sheet | None) -> Made:
    if pages is None:
        pages = Pages(derive_score(*source[0]), source[1])
    page = min(page, len(pages) - 1)
    return pages, page, make_sheet(pages, page, pixels, earlier)
