"""The beat grid behind the notes."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from amtstudio.gui.panels.layers import Frame, draw_rectangles
from amtstudio.gui.theme import Theme, translucent
from amtstudio.rhythm.grid import Grid

LINE_PIXELS = 9  # lines that would be closer than this are left out


def draw_bars_and_beats(painter: QPainter, frame: Frame, grid: Grid, theme: Theme) -> None:
    times, downbeats = grid.clicks(frame.left, frame.right)
    painter.setPen(Qt.PenStyle.NoPen)
    for chosen, count, colour in (
        (~downbeats, len(times), translucent(theme.colours.border, 0.5)),
        (downbeats, downbeats.sum(), translucent(theme.colours.muted, 0.4)),
    ):
        if count * LINE_PIXELS <= frame.width:
            painter.setBrush(colour)
            draw_rectangles(painter, frame.x(times[chosen]).round(), 0, 1, frame.height)
