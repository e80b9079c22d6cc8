"""How loud the microphone is now, and has been."""

import math
from collections import deque

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from amtstudio.audio.microphone import CLIPPING
from amtstudio.gui.panels.layers import draw_rectangles
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import tooltip
from amtstudio.live.listener import TICK_SECONDS

_RANGE_DB, _HOT_DB = 60, -6
_FALL = 30 * TICK_SECONDS / _RANGE_DB  # 30 dB a second
_SEGMENTS = 30
_TICK_PIXELS = 2


class LevelMeter(QWidget):
    """Peaks from -60 to 0 dB, and a lamp for clipping."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self.share, self.clipping = theme, 0.0, False
        self.setAccessibleName("Input level")
        self.setToolTip(tooltip("The input's level, from -60 to 0 dB. Keep the loudest notes out of the red lamp."))
        self.setMinimumSize(120, 14)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def show_peak(self, peak: float, clipping: bool) -> None:
        self.share = max(1 + 20 * math.log10(peak + 1e-9) / _RANGE_DB, self.share - _FALL, 0.0)
        self.clipping = clipping
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        colours, lamp = self._theme.colours, self.height()
        step = (self.width() - lamp - 4) / _SEGMENTS
        with QPainter(self) as painter:
            for index in range(_SEGMENTS):
                lit = colours.highlight if index / _SEGMENTS >= 1 + _HOT_DB / _RANGE_DB else colours.good
                colour = lit if self.share > index / _SEGMENTS else colours.border
                painter.fillRect(QRectF(index * step, 2, step - 1.5, lamp - 4), QColor(colour))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours.bad if self.clipping else colours.border))
            painter.drawEllipse(self.width() - lamp, 0, lamp, lamp)


class Waveform(QWidget):
    """The last few seconds, scrolling: grey before the take, in colour within it, and red where it clipped."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self._peaks: deque[tuple[float, bool]] = deque(maxlen=2000)
        self.setAccessibleName("The sound of the last few seconds")
        self.setMinimumHeight(110)

    def add(self, peak: float, recorded: bool) -> None:
        self._peaks.append((peak, recorded))
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        colours, middle = self._theme.colours, self.height() / 2
        peaks, recorded = np.array(self._peaks).reshape(-1, 2)[-self.width() // _TICK_PIXELS :].T
        left = self.width() - _TICK_PIXELS * np.arange(len(peaks), 0, -1)
        reach = np.maximum(np.sqrt(np.minimum(peaks, 1)) * (middle - 2), 0.5)  # the root keeps quiet playing in sight
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.plot))
            painter.setPen(Qt.PenStyle.NoPen)
            for colour, part in (
                (colours.muted, recorded == 0),
                (colours.accent, recorded == 1),
                (colours.bad, peaks >= CLIPPING),
            ):
                painter.setBrush(QColor(colour))
                draw_rectangles(painter, left[part], middle - reach[part], _TICK_PIXELS, 2 * reach[part])
