"""Sending the score to a printer."""

from pathlib import Path

from PySide6.QtCore import QSizeF
from PySide6.QtGui import QPageSize
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QWidget

from amtstudio.core.errors import SettingError
from amtstudio.formats.engraving import Pages, Paper
from amtstudio.gui.pages.painting import paint_pages
from amtstudio.project.document import Document
from amtstudio.project.export import ExportOptions, score_to_export


def ask_printer(parent: QWidget, file: Path, paper: Paper) -> QPrinter | None:
    """`file` is offered where there is no printer."""
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setDocName(file.stem)
    if printer.outputFormat() == QPrinter.OutputFormat.PdfFormat:
        printer.setOutputFileName(str(file))
    printer.setCreator("AMT Studio")
    printer.setPageSize(QPageSize(QSizeF(*paper) / 10, QPageSize.Unit.Millimeter))
    dialog = QPrintDialog(printer, parent)
    dialog.setWindowTitle("Print the score")
    accepted = dialog.exec()
    dialog.deleteLater()
    return printer if accepted else None


def print_score(printer: QPrinter, document: Document) -> int:
    """Laid out for the paper that was chosen for the printer. Gives the number of pages."""
    printer.setFullPage(True)  # the pages have margins of their own
    sheet = printer.paperRect(QPrinter.Unit.Millimeter)
    pages = Pages(
        score_to_export(document, ExportOptions()), Paper(*(round(10 * side) for side in sheet.size().toTuple()))
    )
    chosen = range(len(pages))[max(printer.fromPage() - 1, 0) : printer.toPage() or None]
    if not chosen:
        raise SettingError(f"Nothing was printed: the score ends on page {len(pages)}.")
    order = chosen[::-1] if printer.pageOrder() == QPrinter.PageOrder.LastPageFirst else chosen
    copies = 1 if printer.supportsMultipleCopies() else printer.copyCount()
    paint_pages(printer, map(pages.svg, [*order] * copies))
    return len(chosen)
