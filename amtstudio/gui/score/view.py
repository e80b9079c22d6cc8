"""The score with the playhead, the region and the selection on it."""

from collections.abc import Iterable

from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QShowEvent

from amtstudio.core.note import Note
from amtstudio.gui.panels.view import View
from amtstudio.gui.score.desk import Desk
from amtstudio.gui.score.engraver import Engraver
from amtstudio.gui.score.sheet import Sheet
from amtstudio.gui.theme import LIGHT, translucent

_JUMP_SECONDS = 0.5  # a playhead that moves further at once was put there
_HEADROOM = 6.0  # staff spaces that are kept in view above and below a line


class ScoreView(Desk):
    """The paper is white in either theme, so the marks on it take the light theme's colours."""

    def __init__(self, engraver: Engraver, view: View) -> None:
        super().__init__(engraver, view.theme)
        self._view, self._session, self._playback = view, view.session, view.playback
        self.setAccessibleName("Score")
        self.setAccessibleDescription("Left and Right go from note to note. The piano roll's keys edit them.")
        self.ghost: tuple[Sheet, QRectF] | None = None  # a head that is being dragged, or a selection's box
        self._selected: frozenset[Note] = frozenset()
        self._position = 0.0
        self._heading_for: int | None = None  # a bar to bring into view, once its page is engraved
        self._just_shown = False
        self._playback.moved.connect(self._follow)
        self._playback.changed.connect(self._start_or_stop)
        self._session.notes_selected.connect(self._take_selection)
        self._session.region_changed.connect(self.redraw)
        engraver.changed.connect(self._take_selection)
        engraver.engraved.connect(self._arrive)

    def reveal_note(self, note: Note) -> None:
        if (score := self.engraver.score) is not None and (places := score.places_of(note)):
            self._reveal(places[0].bar)

    def bar_rect(self, bar: int) -> QRectF | None:
        """With its headroom, if its page is engraved."""
        pages = self.engraver.pages
        if pages is None or (sheet := self.engraver.current(page := pages.page_of(bar))) is None:
            return None
        room = _HEADROOM * sheet.space
        return self.from_page(page, sheet.bars[bar].box + QMarginsF(0, room, 0, room))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._just_shown = True
        self._take_selection()
        self._arrive()

    def _take_selection(self) -> None:
        """An edited note stays marked as it was, until the page that shows the edit comes."""
        if self.isVisible() and not self.engraver.is_behind:
            before, self._selected = self._selected, self._session.selected_notes
            if len(self._selected) == 1 and self._selected != before and not self._playback.playing:
                self.reveal_note(*self._selected)
            if self._selected and (pages := self.engraver.pages) is not None:
                self.page_in_hand = pages.page_of(pages.score.bar_at(min(self._selected).onset))
            self.ask_for_pages()

    def _arrive(self) -> None:
        score = self.engraver.score
        if self._just_shown and score is not None and not self.engraver.is_behind:
            self._just_shown = False
            chosen = () if self._playback.playing else self._selected
            self._reveal(score.bar_at(min(chosen).onset if chosen else self._playback.position))
        elif self._heading_for is not None and score is not None:
            self._reveal(min(self._heading_for, len(score.bars) - 1))

    def _start_or_stop(self) -> None:
        if self.looks_ahead != self._playback.playing:
            self.looks_ahead = self._playback.playing
            if self.isVisible() and self.looks_ahead and self._view.follow and (score := self.engraver.score):
                self._reveal(score.bar_at(self._playback.position), reading=True)
            self.ask_for_pages()

    def _follow(self, position: float) -> None:
        """As in the piano roll, someone who has scrolled away from the playhead is left there."""
        before, self._position, score = self._position, position, self.engraver.score
        if score is None or not self.isVisible():
            return
        bars = score.bar_at(before), score.bar_at(position)
        old, new = map(self.bar_rect, bars)
        if not self._playback.playing:
            self._reveal(bars[1])
        elif self._view.follow and bars[0] != bars[1]:
            watched = old is not None and old.intersects(QRectF(self.viewport().rect()))
            if watched or abs(position - before) > _JUMP_SECONDS:
                self._reveal(bars[1], reading=True)
        if old is not None and old == new and self._playback.playing:
            self.viewport().update(old.toAlignedRect().adjusted(-8, -8, 8, 8))
        else:
            self.redraw()

    def _reveal(self, bar: int, *, reading: bool = False) -> None:
        """Someone who is `reading` needs to see the next line too."""
        pages, room, rect = self.engraver.pages, QRectF(self.viewport().rect()), self.bar_rect(bar)
        assert pages is not None
        self._heading_for = bar if rect is None else None
        if rect is None:
            if (page := pages.page_of(bar)) not in self.pages_in_view:
                self.scroll_by(QPointF(0, self.page_rect(page).top()))
            return
        beyond = rect.left() < room.left() or rect.right() > room.right()
        ahead = rect.height() if reading else 0
        away = rect.top() < room.top() or rect.bottom() + ahead > room.bottom()
        if reading or rect.top() < room.top() or rect.height() > room.height():
            down = rect.top()
        else:
            down = rect.bottom() - room.bottom()
        if beyond or away:
            self.scroll_by(QPointF(beyond * (rect.left() - room.width() / 8), away * down), gliding=reading)

    def paint_over(self, painter: QPainter, sheet: Sheet) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        position, region, space = self._playback.position, self._session.document.region, sheet.space
        for bar in sheet.bars.values():
            if region is not None and region.start < bar.times[-1] and region.end > bar.times[0]:
                left = bar.box.left() if region.start <= bar.times[0] else bar.place_at(region.start) - space
                band = QRectF(QPointF(left, bar.box.top()), QPointF(bar.place_at(region.end), bar.box.bottom()))
                painter.fillRect(band + QMarginsF(0, space, 0, space), translucent(LIGHT.accent, 0.1))
        if (here := sheet.bars.get(sheet.pages.score.bar_at(position))) is not None:
            line = QRectF(here.place_at(position), here.box.top(), 0, here.box.height())
            painter.fillRect(line + QMarginsF(0.14, 2, 0.14, 2) * space, translucent(LIGHT.accent, 0.7))
            if self._playback.playing:
                sounding = (
                    box
                    for placed, box in here.heads
                    if placed.head.notes[0].onset <= position < placed.head.notes[-1].offset
                )
                _mark(painter, sounding, LIGHT.accent)
        if self._selected:
            chosen = (box for placed, box in sheet.heads if not self._selected.isdisjoint(placed.head.notes))
            _mark(painter, chosen, LIGHT.highlight)
        if self.ghost is not None and self.ghost[0] is sheet:
            box = self.ghost[1]
            painter.setBrush(translucent(LIGHT.highlight, 0.8 if box.height() < 2 * space else 0.15))
            painter.drawRoundedRect(box, space / 2, space / 2)


def _mark(painter: QPainter, heads: Iterable[QRectF], colour: str) -> None:
    """The ink takes the colour, inside a halo of it."""
    for head in heads:
        halo = head + QMarginsF(1, 1, 1, 1) * 0.45 * head.height()
        for mode, brush in (
            (QPainter.CompositionMode.CompositionMode_Screen, QColor(colour)),
            (QPainter.CompositionMode.CompositionMode_SourceOver, translucent(colour, 0.28)),
        ):
            painter.setCompositionMode(mode)
            painter.setBrush(brush)
            painter.drawEllipse(halo)
