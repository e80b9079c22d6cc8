"""The pages of the score laid out to scroll and zoom."""

import math

from PySide6.QtCore import QEasingCurve, QPointF, QPropertyAnimation, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHideEvent, QKeyEvent, QPainter, QPaintEvent, QResizeEvent, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from amtstudio.gui.score.engraver import Engraver
from amtstudio.gui.score.sheet import Sheet
from amtstudio.gui.theme import Theme

_GAP, _USUAL_WIDTH, _WIDTH_LIMITS = 12, 940, (220, 2400)  # pixels
_GLIDE_MILLISECONDS = 280


class Desk(QAbstractScrollArea):
    """Pages lie side by side when there is room. `paint_over` draws on each, in page widths."""

    laid_out = Signal()

    def __init__(self, engraver: Engraver, theme: Theme) -> None:
        super().__init__()
        self.engraver, self.theme = engraver, theme
        self.notice = ""  # shown while there are no pages
        self.looks_ahead = False  # whether the page after those in view is engraved too
        self.page_in_hand = 0  # if it is in view, it is engraved first
        self._chosen_width: int | None = None  # None fits the window
        self._width, self._columns = _USUAL_WIDTH, 1
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or fitting the width could oscillate
        self._glide = QPropertyAnimation(self.verticalScrollBar(), b"value", self)
        self._glide.setDuration(_GLIDE_MILLISECONDS)
        self._glide.setEasingCurve(QEasingCurve.Type.InOutQuad)
        engraver.changed.connect(self._lay_out)
        engraver.engraved.connect(self.redraw)
        theme.changed.connect(self._lay_out)

    @property
    def count(self) -> int:
        return 0 if self.engraver.pages is None else len(self.engraver.pages)

    @property
    def pages_in_view(self) -> range:
        top = self.verticalScrollBar().value()
        first, last = ((edge - _GAP // 2) // (self._height + _GAP) for edge in (top, top + self.viewport().height()))
        return range(max(first, 0) * self._columns, min((last + 1) * self._columns, self.count))

    def page_rect(self, page: int) -> QRectF:
        """In the viewport, as are all places that are not said to be on a page."""
        row, column = divmod(page, self._columns)
        spare = max(self.viewport().width() - self._columns * (self._width + _GAP) - _GAP, 0)
        left = spare // 2 + _GAP + column * (self._width + _GAP) - self.horizontalScrollBar().value()
        top = _GAP + row * (self._height + _GAP) - self.verticalScrollBar().value()
        return QRectF(left, top, self._width, self._height)

    def from_page(self, page: int, box: QRectF) -> QRectF:
        return QRectF(self.page_rect(page).topLeft() + box.topLeft() * self._width, box.size() * self._width)

    def sheet_at(self, point: QPointF) -> tuple[Sheet, QPointF] | None:
        """With the place on its page."""
        for page in self.pages_in_view:
            if (rect := self.page_rect(page)).contains(point) and (sheet := self.engraver.current(page)):
                return sheet, (point - rect.topLeft()) / self._width
        return None

    def zoom(self, factor: float | None, about: QPointF | None = None) -> None:
        """None fits the page to the window's width again."""
        about = QPointF(self.viewport().width() / 2, 0) if about is None else about
        pages = self.pages_in_view or range(1)
        page = next((each for each in pages if self.page_rect(each).contains(about)), pages[0])
        on_page = (about - self.page_rect(page).topLeft()) / self._width
        low, high = _WIDTH_LIMITS
        self._chosen_width = None if factor is None else min(max(round(self._width * factor), low), high)
        self._lay_out()
        self.scroll_by(self.page_rect(page).topLeft() + on_page * self._width - about)

    def scroll_by(self, distance: QPointF, *, gliding: bool = False) -> None:
        across, down = self.horizontalScrollBar(), self.verticalScrollBar()
        self._glide.stop()
        across.setValue(across.value() + round(distance.x()))
        if gliding:
            self._glide.setEndValue(min(max(down.value() + round(distance.y()), 0), down.maximum()))
            self._glide.start()
        else:
            down.setValue(down.value() + round(distance.y()))

    def redraw(self) -> None:
        self.viewport().update()

    def paint_over(self, painter: QPainter, sheet: Sheet) -> None:
        pass

    @property
    def _height(self) -> int:
        paper = self.engraver.paper
        return round(self._width * paper.height / paper.width)

    def _lay_out(self) -> None:
        room, across, down = self.viewport().size(), self.horizontalScrollBar(), self.verticalScrollBar()
        fitted = max(min(room.width() - 2 * _GAP, round(_USUAL_WIDTH * self.theme.scale)), _WIDTH_LIMITS[0])
        rows_above = down.value() / (self._height + _GAP)
        self._width = self._chosen_width or fitted
        self._columns = max(min((room.width() - _GAP) // (self._width + _GAP), self.count), 1)
        rows = math.ceil(self.count / self._columns)
        for bar, whole, shown in (
            (across, self._width + 2 * _GAP, room.width()),
            (down, rows * (self._height + _GAP) + _GAP, room.height()),
        ):
            bar.setRange(0, max(whole - shown, 0))
            bar.setPageStep(shown)
            bar.setSingleStep(2 * _GAP)
        down.setValue(round(rows_above * (self._height + _GAP)))
        self.ask_for_pages()

    def ask_for_pages(self) -> None:
        if self.isVisible():
            pages = self.pages_in_view or range(1)
            pixels = round(self._width * self.devicePixelRatioF())
            wanted = range(pages.start, pages.stop + self.looks_ahead)
            self.engraver.show(self, sorted(wanted, key=lambda page: page != self.page_in_hand), pixels)
        self.redraw()
        self.laid_out.emit()

    def scrollContentsBy(self, _: int, __: int) -> None:
        self.ask_for_pages()

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._lay_out()

    def showEvent(self, _: QShowEvent) -> None:
        self._lay_out()

    def hideEvent(self, _: QHideEvent) -> None:
        self.engraver.hide(self)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(1.15 ** (event.angleDelta().y() / 120), event.position())
        else:
            self._glide.stop()
            super().wheelEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_End:
            self.scroll_by(QPointF(0, self.verticalScrollBar().maximum()))
        else:
            super().keyPressEvent(event)

    def paintEvent(self, _: QPaintEvent) -> None:
        colours = self.theme.colours
        with QPainter(self.viewport()) as painter:
            painter.fillRect(self.viewport().rect(), QColor(colours.plot if self.theme.dark else colours.border))
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            if not self.count:
                painter.setPen(QColor(colours.muted))
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, self.notice)
            for page in self.pages_in_view:
                rect = self.page_rect(page)
                if page in self.engraver.sheets:
                    painter.drawImage(rect, self.engraver.sheets[page].image)
                else:
                    painter.fillRect(rect, Qt.GlobalColor.white)
                if (sheet := self.engraver.current(page)) is not None:
                    painter.save()
                    painter.translate(rect.topLeft())
                    painter.scale(self._width, self._width)
                    self.paint_over(painter, sheet)
                    painter.restore()
