"""What every plot shares: the look, wheel zoom, dragging, and a heading above it."""

from collections.abc import Callable
from typing import NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QAction, QContextMenuEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QFrame, QMenu, QWidget

from amtstudio.gui.panels.axes import Span
from amtstudio.gui.panels.layers import Draw, Frame, Layer
from amtstudio.gui.panels.pictures import ColourScale
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import ElidedLabel, column, row, tooltip

Modifier = Qt.KeyboardModifier


class Pointer(NamedTuple):
    """Where the mouse is, in the plot's own units and in pixels."""

    x: float
    y: float
    pixel: QPointF
    modifiers: Qt.KeyboardModifier

    @property
    def shift(self) -> bool:
        return bool(self.modifiers & Modifier.ShiftModifier)

    @property
    def control(self) -> bool:
        return bool(self.modifiers & Modifier.ControlModifier)


class Drag(NamedTuple):
    move: Callable[[Pointer], None]
    finish: Callable[[], None] = lambda: None


class Plot(pg.PlotWidget):
    hovered = Signal(object)  # a Pointer, or None on leaving
    clicked = Signal(object)
    double_clicked = Signal(object)

    def __init__(
        self,
        theme: Theme,
        left: pg.AxisItem,
        bottom: pg.AxisItem,
        across: Span | None = None,
        up: Span | None = None,
        left_letters: float = 6.6,
    ) -> None:
        super().__init__(axisItems={"left": left, "bottom": bottom}, enableMenu=False)
        self.theme, self.across, self.up, self._left_letters = theme, across, up, left_letters
        self.box: pg.ViewBox = self.plotItem.getViewBox()
        self.layers: list[Layer] = []
        self.marks: list[Layer] = []
        # Each is asked in turn whether it wants a drag that starts here; if none does, the view pans.
        self.drag_handlers: list[Callable[[Pointer], Drag | None]] = []
        self.menu_providers: list[Callable[[Pointer], list[QAction]]] = []
        self._pressed: Pointer | None = None
        self._drag: Drag | None = None
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(0, 0, 0, 0)
        self.box.setMouseEnabled(False, False)
        self.box.disableAutoRange()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumSize(60, 30)
        self.setAcceptDrops(False)
        self.viewport().setAcceptDrops(False)
        for span in (across, up):
            if span is not None:
                span.changed.connect(self._follow_spans)
        theme.changed.connect(self.restyle)
        self._follow_spans()
        self.restyle()

    @property
    def frame(self) -> Frame:
        return Frame.of(self.box)

    def add_layer(self, draw: Draw) -> Layer:
        """Above the earlier layers, and under curves and the playhead."""
        self.layers.append(Layer(self.box, draw, len(self.layers) - 100))
        return self.layers[-1]

    def add_marks(self, draw: Draw) -> Layer:
        """A layer for what is selected, which exported pictures leave out."""
        self.marks.append(self.add_layer(draw))
        return self.marks[-1]

    def restyle(self) -> None:
        colours, font = self.theme.colours, self.theme.small_font()
        self.setBackground(colours.window)
        self.box.setBackgroundColor(colours.plot)
        for side in ("left", "bottom"):
            axis = self.plotItem.getAxis(side)
            axis.setTickFont(font)
            axis.setPen(pg.mkPen(colours.border))
            axis.setTextPen(pg.mkPen(colours.text if self.theme.presenting else colours.muted))
        self.plotItem.getAxis("left").setWidth(round(self._left_letters * font.pointSizeF()))
        self.plotItem.getAxis("bottom").setHeight(round(2.4 * font.pointSizeF()))
        for layer in self.layers:
            layer.redraw()

    def position_of(self, x: float, y: float) -> QPointF:
        """Where a point of the plot is in its viewport."""
        return QPointF(self.mapFromScene(self.box.mapToScene(QPointF(self.frame.x(x), self.frame.y(y)))))

    def _pointer(self, position: QPointF, modifiers: Qt.KeyboardModifier) -> Pointer:
        pixel, frame = self.box.mapFromScene(self.mapToScene(position.toPoint())), self.frame
        return Pointer(
            frame.left + pixel.x() * frame.x_per_pixel, frame.top - pixel.y() / frame.row_height, pixel, modifiers
        )

    def _follow_spans(self) -> None:
        x, y = ((span.low, span.high) if span else None for span in (self.across, self.up))
        if x or y:
            self.box.setRange(xRange=x, yRange=y, padding=0)

    def _pan(self, start: Pointer) -> Drag:
        last = start.pixel

        def move(now: Pointer) -> None:
            nonlocal last
            frame, moved, last = self.frame, now.pixel - last, now.pixel
            if self.across is not None:
                self.across.pan(-moved.x() * frame.x_per_pixel)
            if self.up is not None:
                self.up.pan(moved.y() / frame.row_height)

        return Drag(move)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton) and self._pressed is None:
            self._pressed = self._pointer(event.position(), event.modifiers())
            self._drag = self._pan(self._pressed) if event.button() == Qt.MouseButton.MiddleButton else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        now, start = self._pointer(event.position(), event.modifiers()), self._pressed
        if (
            start is not None
            and self._drag is None
            and (now.pixel - start.pixel).manhattanLength() >= QApplication.startDragDistance() / 2
        ):
            self._drag = next(filter(None, (handler(start) for handler in self.drag_handlers)), None) or self._pan(
                start
            )
        if self._drag is not None:
            self._drag.move(now)
        self.hovered.emit(now if self.box.rect().contains(now.pixel) else None)

    def mouseReleaseEvent(self, _: QMouseEvent) -> None:
        start, drag, self._pressed, self._drag = self._pressed, self._drag, None, None
        if drag is not None:
            drag.finish()
        elif start is not None:
            self.clicked.emit(start)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.double_clicked.emit(self._pointer(event.position(), event.modifiers()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """The wheel zooms across; with Ctrl, or over the left axis, up; with Shift, or sideways, it pans."""
        at, turn = self._pointer(event.position(), event.modifiers()), event.angleDelta()
        if self.across is not None and (abs(turn.x()) > abs(turn.y()) or at.shift):
            self.across.pan(-(turn.x() or turn.y()) / 1200 * self.across.size)
        elif at.control or at.pixel.x() < 0:
            if self.up is not None:
                self.up.zoom(0.8 ** (turn.y() / 120), at.y)
        elif self.across is not None:
            self.across.zoom(0.8 ** (turn.y() / 120), at.x)
        event.setAccepted(self.across is not None)

    def leaveEvent(self, _: QEvent) -> None:
        self.hovered.emit(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        at, menu = self._pointer(QPointF(event.pos()), event.modifiers()), QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for provide in reversed(self.menu_providers):
            for each in provide(at):
                if each.parent() is None:
                    each.setParent(menu)
                menu.addAction(each)
            menu.addSeparator()
        menu.popup(event.globalPos())


def menu_item(text: str, run: Callable[[], object]) -> QAction:
    item = QAction(text)
    item.triggered.connect(lambda: run())
    return item


class Panel(QFrame):
    """A plot under its heading. `axis_titles` (across, up) label it when it is exported."""

    reading = Signal(str)  # what is under the mouse

    def __init__(self, title: str, explanation: str, plot: Plot, axis_titles: tuple[str, str]) -> None:
        super().__init__()
        self.title, self.plot, self.axis_titles, self.theme = title, plot, axis_titles, plot.theme
        self.heading = ElidedLabel(title, heading=True)
        self.heading.setToolTip(tooltip(explanation))
        plot.setAccessibleName(title)
        plot.setAccessibleDescription(explanation)
        self.controls = row(self.heading, None, spacing=3)
        self.controls.setContentsMargins(8, 0, 4, 0)
        self._bar = QWidget()
        self._bar.setLayout(self.controls)
        self.body = column(self._bar, plot, spacing=0)
        self.body.setStretch(1, 1)
        self.setLayout(self.body)
        plot.hovered.connect(self._read)
        self.theme.changed.connect(self._fit_bar)
        self._fit_bar()

    def describe(self, at: Pointer) -> str:
        return ""

    def caption(self) -> str:
        """Over an exported picture."""
        return self.title

    def colour_scale(self) -> ColourScale | None:
        return None

    def _read(self, at: Pointer | None) -> None:
        self.reading.emit("" if at is None else self.describe(at))

    def _fit_bar(self) -> None:
        # Equal headings keep neighbouring plots level with each other.
        self._bar.setFixedHeight(round(26 * self.theme.scale**0.8))
