"""Line drawings from `assets/icons`, in the theme's colours."""

from functools import cache
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from amtstudio.core.files import ASSETS


def tinted_svg(path: Path, colour: str) -> QSvgRenderer:
    """The drawing with its black replaced."""
    return QSvgRenderer(QByteArray(path.read_bytes().replace(b'"#000"', f'"{colour}"'.encode())))


@cache
def icon(name: str, colour: str = "#000") -> QIcon:
    renderer, result = tinted_svg(ASSETS / "icons" / f"{name}.svg", colour), QIcon()
    for size in (16, 20, 32, 40, 64) if name != "amtstudio" else (32, 64, 128, 256):
        for mode, opacity in ((QIcon.Mode.Normal, 1.0), (QIcon.Mode.Disabled, 0.35)):
            pixmap = QPixmap(size, size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                painter.setOpacity(opacity)
                renderer.render(painter)
            result.addPixmap(pixmap, mode)
    return result
