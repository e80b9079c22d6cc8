"""What a picture's colours mean, for an exported panel."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from amtstudio.gui.panels.pictures import ColourScale
from amtstudio.gui.theme import Theme

WIDTH_IN_LINES = 6.2


def draw_colour_bar(painter: QPainter, scale: ColourScale, theme: Theme, beside: QRectF) -> None:
    """To the right of a plot's area, and as high."""
    line = painter.fontMetrics().height()
    bar = QRectF(beside.right() + 0.8 * line, beside.top(), 0.9 * line, beside.height())
    pixels = np.array(theme.colour_table(signed=scale.signed)[::-1], np.uint32)
    painter.save()
    painter.drawImage(bar, QImage(pixels.data, 1, len(pixels), 4, QImage.Format.Format_RGB32).copy())
    painter.setPen(QColor(theme.colours.muted))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(bar)
    for shade, text in scale.ticks:
        y = bar.bottom() - shade * bar.height()
        painter.drawLine(QLineF(bar.right(), y, bar.right() + 3, y))
        painter.drawText(QRectF(bar.right() + 5, y - line / 2, 3 * line, line), Qt.AlignmentFlag.AlignVCenter, text)
    painter.setPen(QColor(theme.colours.text))
    painter.translate(beside.right() + (WIDTH_IN_LINES - 1.7) * line, bar.center().y())
    painter.rotate(-90)
    painter.drawText(QRectF(-bar.height(), 0, 2 * bar.height(), line), Qt.AlignmentFlag.AlignCenter, scale.title)
    painter.restore()
