"""Drawing on a plot at screen resolution."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from amtstudio.core.arrays import Floats
from amtstudio.gui.panels.pictures import Picture
from amtstudio.gui.theme import Theme


class Frame(NamedTuple):
    """What a plot shows, and its size in pixels."""

    left: float
    right: float
    bottom: float
    top: float
    width: float
    height: float

    @classmethod
    def of(cls, box: pg.ViewBox) -> "Frame":
        (left, right), (bottom, top) = box.viewRange()
        return cls(left, right, bottom, top, max(box.width(), 1.0), max(box.height(), 1.0))

    def x(self, value: Any) -> Any:
        return (value - self.left) * self.width / (self.right - self.left)

    def y(self, value: Any) -> Any:
        return (self.top - value) * self.height / (self.top - self.bottom)

    @property
    def x_per_pixel(self) -> float:
        return (self.right - self.left) / self.width

    @property
    def row_height(self) -> float:
        return self.height / (self.top - self.bottom)

    def band(self, left: float, right: float) -> QRectF:
        """A stretch of x at full height, held near the plot so that far zooms cannot overflow."""
        first, last = (min(max(self.x(each), -5.0), self.width + 5) for each in (left, right))
        return QRectF(first, -2, last - first, self.height + 4)


Draw = Callable[[QPainter, Frame], None]


class Layer(pg.GraphicsWidget):
    """Calls a function to paint in pixels. The result is kept, so a moving playhead does not call it again."""

    def __init__(self, box: pg.ViewBox, draw: Draw, depth: float) -> None:
        super().__init__(box)
        self._box, self._draw = box, draw
        self.setZValue(depth)
        self.set_cached(True)
        box.sigResized.connect(self._fit)
        box.sigRangeChanged.connect(self.redraw)
        self._fit()

    def set_cached(self, cached: bool) -> None:
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache if cached else self.CacheMode.NoCache)

    def redraw(self, *_: object) -> None:
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        self._draw(painter, Frame.of(self._box))

    def _fit(self, *_: object) -> None:
        self.setGeometry(QRectF(0, 0, self._box.width(), self._box.height()))
        self.update()


def draw_picture(painter: QPainter, frame: Frame, picture: Picture | None, theme: Theme) -> None:
    if picture is None:
        return
    density = painter.device().devicePixelRatioF()
    rows = np.linspace(frame.bottom, frame.top, max(2, round(frame.height * density) + 1))
    tile = picture.tile(frame.left, frame.right, max(1, round(frame.width * density)), rows)
    if tile is None:
        return
    pixels = np.ascontiguousarray(np.clip(tile.shades[::-1] * 255, 0, 255), np.uint8)
    image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], pixels.strides[0], QImage.Format.Format_Indexed8)
    image.setColorTable(theme.colour_table(signed=picture.signed))
    left, right = frame.x(tile.left), frame.x(tile.right)
    painter.drawImage(QRectF(left, 0, right - left, frame.height), image.convertToFormat(QImage.Format.Format_RGB32))


def draw_rectangles(
    painter: QPainter, left: Floats | float, top: Floats | float, width: Floats | float, height: Floats | float
) -> None:
    """Many at once, without a Python object for each."""
    table = np.column_stack(np.broadcast_arrays(left, top, width, height))
    if len(table):
        rectangles = PrimitiveArray(QRectF, 4)
        rectangles.resize(len(table))
        rectangles.ndarray()[:] = table
        painter.drawRects(*rectangles.drawargs())
