"""The beat grid behind the notes."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from amtstudio.gui.panels.layers import Frame, draw_rectangles
from amtstudio.gui.theme import Theme, translucent
from amtstudio.rhythm.grid import Grid

# Lines and numbers that would be closer than this are left out.
_LINE_PIXELS, _NUMBER_PIXELS = 9, 34


def draw_bars_and_beats(painter: QPainter, frame: Frame, grid: Grid, theme: Theme) -> None:
    first, last = (float(grid.beat_at(time)) for time in (frame.left, frame.right))
    beat_width = frame.width / (last - first)
    bar_width = beat_width * grid.beats_per_bar
    if bar_width < _LINE_PIXELS:
        return
    beats = np.arange(math.ceil(first), math.floor(last) + 1)
    xs = np.rint(frame.x(grid.time_at(beats.astype(float))))
    bars, places = np.divmod(beats - grid.downbeat % grid.beats_per_bar, grid.beats_per_bar)
    painter.setPen(Qt.PenStyle.NoPen)
    if beat_width >= _LINE_PIXELS:
        painter.setBrush(translucent(theme.colours.border, 0.5))
        draw_rectangles(painter, xs[places != 0], 0, 1, frame.height)
    painter.setBrush(translucent(theme.colours.muted, 0.4))
    draw_rectangles(painter, xs[places == 0], 0, 1, frame.height)

    painter.setFont(theme.small_font())
    painter.setPen(QColor(theme.colours.muted))
    every = 2 ** max(0, math.ceil(math.log2(_NUMBER_PIXELS * theme.scale / bar_width)))
    for x, bar in zip(xs[places == 0], bars[places == 0], strict=True):
        if bar >= 0 and bar % every == 0:
            painter.drawText(QRectF(x + 3, 0, 60, 30), str(bar + 1))
