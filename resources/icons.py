"""Copy the application's icon, which is drawn directly as SVG, to `packaging/`, and rasterise it there.

python -m resources.icons
"""

import shutil
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from amtstudio.core.files import ASSETS

PACKAGING = Path(__file__).parent.parent / "packaging"


def main() -> None:
    drawing = shutil.copy(ASSETS / "icons" / "amtstudio.svg", PACKAGING)
    image = QImage(512, 512, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(drawing)).render(painter)
    image.save(str(PACKAGING / "amtstudio.png"))


if __name__ == "__main__":
    main()
