"""The piano roll's left axis: a keyboard, with the names of the drum lanes under it."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from amtstudio.core.note import DRUM_NAMES
from amtstudio.core.pitch import is_black_key
from amtstudio.gui.panels.axes import PitchAxis, Ticks
from amtstudio.gui.panels.layers import Frame
from amtstudio.gui.theme import Theme

_KEY_PIXELS = 18


class KeyboardAxis(PitchAxis):
    def __init__(self, theme: Theme) -> None:
        super().__init__("left")
        self._theme = theme
        self.lowest_key = 0
        self.drums: dict[float, int] = {}
        self.setStyle(tickTextOffset=_KEY_PIXELS + 3, tickLength=0)

    def tickValues(self, low: float, high: float, pixels: float) -> Ticks:
        ((step, values),) = super().tickValues(low, high, pixels)
        return [(step, [value for value in values if value >= self.lowest_key])]

    def paint(self, painter: QPainter, *options: object) -> None:
        super().paint(painter, *options)
        box = self.linkedView()
        frame, right = Frame.of(box), self.width()
        painter.setClipRect(QRectF(0, 0, right, frame.height))
        floor = min(frame.y(self.lowest_key - 0.5), frame.height)
        painter.fillRect(
            QRectF(right - _KEY_PIXELS, 0, _KEY_PIXELS, floor), QColor("#dfe3ea" if self._theme.dark else "#ffffff")
        )
        for key in range(max(math.floor(frame.bottom), self.lowest_key), math.ceil(frame.top) + 1):
            if is_black_key(key):
                painter.fillRect(
                    QRectF(right - _KEY_PIXELS, frame.y(key + 0.5), 0.62 * _KEY_PIXELS, frame.row_height),
                    QColor("#20242b"),
                )
            if is_black_key(key) or key % 12 in (0, 5):
                line = frame.y(key if is_black_key(key) else key - 0.5)
                painter.fillRect(QRectF(right - _KEY_PIXELS, line, _KEY_PIXELS, 0.6), QColor("#7c8594"))
        painter.setFont(self._theme.small_font())
        painter.setPen(self.textPen())
        for centre, drum in self.drums.items():
            name = painter.fontMetrics().elidedText(
                DRUM_NAMES.get(drum, str(drum)), Qt.TextElideMode.ElideRight, int(right) - 3
            )
            painter.drawText(
                QRectF(0, frame.y(centre) - 20, right - 3, 40),
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
                name,
            )
