"""Painting engraved pages on anything that has pages."""

import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from PySide6.QtCore import QBuffer, QCoreApplication, QIODevice, QMarginsF, QRectF, QSizeF, Qt
from PySide6.QtGui import QGuiApplication, QPagedPaintDevice, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgRenderer

from amtstudio.core.errors import AmtError
from amtstudio.core.parallel import checkpoint
from amtstudio.formats.engraving import Pages
from amtstudio.formats.musicxml import printable

_one_at_a_time = threading.Lock()


def renderer_of(svg: str) -> QSvgRenderer:
    renderer = QSvgRenderer(svg.encode())
    renderer.setAspectRatioMode(Qt.AspectRatioMode.KeepAspectRatio)
    return renderer


def paint_pages(device: QPagedPaintDevice, svgs: Iterable[str]) -> None:
    """Each as large as the printer's or the PDF's page allows."""
    painter = QPainter()
    if not painter.begin(device):
        raise AmtError("The pages could not be printed: the printer did not accept them.")
    try:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for index, svg in enumerate(svgs):
            checkpoint()
            if index:
                device.newPage()
            renderer_of(svg).render(painter, QRectF(0, 0, device.width(), device.height()))
    finally:
        painter.end()


def pdf_bytes(pages: Pages) -> bytes:
    with _one_at_a_time, _application():
        buffer = QBuffer()
        buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        writer = QPdfWriter(buffer)
        writer.setTitle(printable(pages.score.title))
        writer.setCreator("AMT Studio")
        writer.setPageSize(QPageSize(QSizeF(*pages.paper) / 10, QPageSize.Unit.Millimeter))
        writer.setPageMargins(QMarginsF())
        paint_pages(writer, pages)
        del writer
        return bytes(buffer.data().data())


@contextmanager
def _application() -> Iterator[None]:
    """Qt has no fonts without one. One that is made here is ended too, so that the caller can still make its own."""
    if (running := QCoreApplication.instance()) is not None:
        if not isinstance(running, QGuiApplication):
            raise AmtError("A PDF cannot be drawn under a QCoreApplication, which has no fonts: use a QGuiApplication.")
        yield
        return
    # Windows needs no display, and its offscreen platform finds no fonts.
    application = QGuiApplication(["amtstudio", *(() if sys.platform == "win32" else ("-platform", "offscreen"))])
    try:
        yield
    finally:
        application.shutdown()
