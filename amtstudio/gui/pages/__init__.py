"""Drawing engraved pages with Qt: on the screen, on a printer, and into a PDF. Importing this package loads no Qt."""

from pathlib import Path

from amtstudio.core.errors import FileError
from amtstudio.core.files import atomic_write
from amtstudio.formats.engraving import Pages


def write_pdf(path: Path, pages: Pages) -> None:
    """Needs no display, and no window."""
    try:
        from amtstudio.gui.pages.painting import pdf_bytes
    except ImportError as error:
        raise FileError(f"Cannot write {path}: Qt draws PDF, and did not load ({error}). Try .musicxml.") from error
    content = pdf_bytes(pages)
    with atomic_write(path) as file:
        file.write(content)
