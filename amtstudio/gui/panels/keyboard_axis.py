"""The piano roll's left axis: a keyboard, with the names of the drum lanes under it."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from amtstudio.core.note import DRUM_NAMES, HI_HAT, KICK, SNARE
from amtstudio.core.pitch import is_black_key
from amtstudio.gui.panels.axes import PitchAxis, Ticks
from amtstudio.gui.panels.layers import Frame
from amtstudio.gui.panels.roll_rows import DrumLanes
from amtstudio.gui.theme import Theme

_KEY_PIXELS = 18
_MAIN_DRUMS = (KICK, SNARE, HI_HAT)
_SHORT_NAMES = {37: "Stick", 41: "Fl. tom", 45: "Lo tom", 48: "Hi tom", 46: "Op. hat", 54: "Tamb.", 76: "Block"}


class KeyboardAxis(PitchAxis):
    def __init__(self, theme: Theme, lanes: DrumLanes) -> None:
        super().__init__("left")
        self._theme, self._lanes = theme, lanes
        self.setStyle(tickTextOffset=_KEY_PIXELS + 3, tickLength=0)

    def tickValues(self, low: float, high: float, pixels: float) -> Ticks:
        ((step, values),) = super().tickValues(low, high, pixels)
        return [(step, [value for value in values if value > self._lanes.top + 0.4])]

    def paint(self, painter: QPainter, *options: object) -> None:
        super().paint(painter, *options)
        box = self.linkedView()
        frame, right = Frame.of(box), self.width()
        lowest = max(self._lanes.top, frame.bottom)
        floor = frame.y(lowest)
        painter.setClipRect(QRectF(0, 0, right, floor))
        painter.fillRect(
            QRectF(right - _KEY_PIXELS, 0, _KEY_PIXELS, floor), QColor("#dfe3ea" if self._theme.dark else "#ffffff")
        )
        for key in range(math.floor(lowest), math.ceil(frame.top) + 1):
            if is_black_key(key):
                painter.fillRect(
                    QRectF(right - _KEY_PIXELS, frame.y(key + 0.5), 0.62 * _KEY_PIXELS, frame.row_height),
                    QColor("#08090c"),
                )
            if is_black_key(key) or key % 12 in (0, 5):
                line = frame.y(key if is_black_key(key) else key - 0.5)
                painter.fillRect(QRectF(right - _KEY_PIXELS, line, _KEY_PIXELS, 0.6), QColor("#7c8594"))
        painter.setClipRect(QRectF(0, 0, right, frame.height))
        painter.setFont(self._theme.small_font())
        painter.setPen(self.textPen())
        centres = self._lanes.centres()
        named: list[float] = []
        spacing = painter.fontMetrics().capHeight() + 2
        for drum in sorted(self._lanes.drums, key=lambda drum: drum not in _MAIN_DRUMS):
            # Where a whole kit has little room, the main drums' names move up, and the others go without.
            y = frame.y(centres[drum])
            if drum in _MAIN_DRUMS:
                y = min([y, *(other - spacing for other in named)])
            elif any(abs(y - other) < spacing for other in named):
                continue
            named.append(y)
            name = painter.fontMetrics().elidedText(
                (DRUM_NAMES | _SHORT_NAMES).get(drum, str(drum)), Qt.TextElideMode.ElideRight, int(right) - 3
            )
            painter.drawText(
                QRectF(0, y - 20, right - 3, 40),
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
                name,
            )
