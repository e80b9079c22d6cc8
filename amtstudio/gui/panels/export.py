"""Panels as pictures, and a run as an animation."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QIODevice, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication, QWidget

from amtstudio.core.files import atomic_write
from amtstudio.gui.panels.colour_bar import WIDTH_IN_LINES, draw_colour_bar
from amtstudio.gui.panels.plot import Panel

_SMALLEST = QSize(640, 300)
_PNG_DENSITY = 2
_GIF_WIDTH = 960
_FRAME_MILLISECONDS, _LAST_FRAME_MILLISECONDS = 220, 2200


def export_panel(panel: Panel, path: Path) -> None:
    """PNG or SVG, by the suffix, with a title, labelled axes and a bar for any colours."""
    size = panel.plot.size().expandedTo(_SMALLEST)
    margin = round(1.9 * panel.fontMetrics().height())
    right = 12 if panel.colour_scale() is None else round(WIDTH_IN_LINES * panel.fontMetrics().height())
    whole = QSize(size.width() + margin + right, size.height() + 2 * margin)
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        drawing.setOutputDevice(buffer)
        drawing.setResolution(panel.logicalDpiX())
        drawing.setSize(whole)
        drawing.setViewBox(QRectF(0, 0, whole.width(), whole.height()))
        drawing.setTitle(panel.caption())
        with QPainter(drawing) as painter:
            _draw(painter, panel, size, whole, margin)
    else:
        image = QImage(whole * _PNG_DENSITY, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PNG_DENSITY)
        with QPainter(image) as painter:
            _draw(painter, panel, size, whole, margin)
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    with atomic_write(path) as file:
        file.write(buffer.data().data())


def _draw(painter: QPainter, panel: Panel, size: QSize, whole: QSize, margin: int) -> None:
    colours, centre, (across, up) = panel.theme.colours, Qt.AlignmentFlag.AlignCenter, panel.axis_titles
    painter.fillRect(QRectF(0, 0, whole.width(), whole.height()), QColor(colours.window))
    with _laid_out(panel, size):
        area = QRectF(0, 0, size.width(), size.height())
        panel.plot.scene().render(painter, area.translated(margin, margin), area)
        picture = panel.plot.box.sceneBoundingRect().translated(margin, margin)
    painter.setFont(panel.font())
    if (scale := panel.colour_scale()) is not None:
        draw_colour_bar(painter, scale, panel.theme, picture)
    painter.setPen(QColor(colours.text))
    painter.drawText(QRectF(margin, 0, size.width(), margin), centre, panel.caption())
    painter.drawText(QRectF(margin, margin + size.height(), size.width(), margin), centre, across)
    painter.rotate(-90)
    painter.drawText(QRectF(-margin - size.height(), 0, size.height(), margin), centre, up)


@contextmanager
def _laid_out(panel: Panel, size: QSize) -> Iterator[None]:
    """The plot at another size, with both axes, without the playhead or what is selected, and drawn afresh."""
    item = panel.plot.plotItem
    geometry, had_axis = item.geometry(), item.getAxis("bottom").isVisible()
    marks = [each for each in item.items if isinstance(each, pg.InfiniteLine)] + panel.plot.marks

    def arrange(exporting: bool) -> None:
        item.showAxis("bottom", exporting or had_axis)
        for layer in panel.plot.layers:
            layer.set_cached(not exporting)
        for mark in marks:
            mark.setVisible(not exporting)
        item.setGeometry(QRectF(0, 0, size.width(), size.height()) if exporting else geometry)
        item.layout.activate()
        panel.plot.scene().prepareForPaint()

    arrange(True)
    try:
        yield
    finally:
        arrange(False)


def capture(widget: QWidget) -> QImage:
    QApplication.sendPostedEvents()
    image = widget.grab().toImage()
    return image.scaledToWidth(min(_GIF_WIDTH, image.width()), Qt.TransformationMode.SmoothTransformation)


def write_gif(path: Path, frames: Sequence[QImage]) -> None:
    from PIL import Image

    pictures = []
    for frame in frames:
        rgb = frame.convertToFormat(QImage.Format.Format_RGB888)
        pictures.append(
            Image.frombytes(
                "RGB", (rgb.width(), rgb.height()), bytes(rgb.constBits()), "raw", "RGB", rgb.bytesPerLine()
            )
        )
    # One palette for all, or what stands still would flicker.
    sample = Image.new("RGB", (pictures[0].width, 2 * pictures[0].height))
    sample.paste(pictures[0])
    sample.paste(pictures[-1], (0, pictures[0].height))
    palette = sample.quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    content = io.BytesIO()
    first.save(
        content,
        "GIF",
        save_all=True,
        append_images=rest,
        loop=0,
        duration=[_FRAME_MILLISECONDS] * len(rest) + [_LAST_FRAME_MILLISECONDS],
    )
    with atomic_write(path) as file:
        file.write(content.getvalue())
