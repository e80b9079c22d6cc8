"""Text into rows of cells, however an editor or a spreadsheet saved it.

Problems are ValueErrors, worded to follow a colon.
"""

import codecs
import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from amtstudio.core.parallel import checkpoint
from amtstudio.formats.limits import MAX_NOTES, TOO_MANY_NOTES
from amtstudio.formats.table_cells import is_value

SAMPLE = 200  # rows that are looked at to tell a table's form
_MAX_CELLS = 12 * MAX_NOTES
_LONGEST_LINE = 100_000  # characters
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_KINDS = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "it is a spreadsheet workbook or an archive, so save it as CSV or MIDI first",
    (b"<?xml", b"<!DOCTYPE"): "it is XML, so export it as MIDI or CSV first",
    (b"RIFF", b"fLaC", b"OggS", b"ID3\x03", b"ID3\x04"): "it is a recording, so transcribe it first",
}


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


def read_rows(content: bytes) -> tuple[list[Row], str]:
    """The rows that are not empty, and their separator: whichever gives the most rows with two values."""
    text = _decoded(content)

    def plausible(separator: str, sample: str = text) -> int:
        try:
            return sum(min(sum(map(is_value, row.cells)), 3) ** 2 for row in islice(_split(sample, separator), SAMPLE))
        except ValueError:  # a stray quotation mark is reported once the separator is known
            return plausible(separator, sample.replace('"', "")) if '"' in sample else 0

    separator = max("\t;|, ", key=plausible)
    rows, cells = [], 0
    for row in _split(text, separator):
        checkpoint()
        rows.append(row)
        if len(rows) > MAX_NOTES + SAMPLE or (cells := cells + len(row.cells)) > _MAX_CELLS:
            raise ValueError(TOO_MANY_NOTES if len(rows) > MAX_NOTES else f"it has more than {_MAX_CELLS:,} cells")
    filled = ([index for index, cell in enumerate(row.cells) if cell] for row in rows)
    if margin := min((indices[0] for indices in filled if len(indices) > 1), default=0):
        rows = [Row(row.line, row.cells[margin:]) for row in rows if any(row.cells[margin:])]
    return rows, separator


def _decoded(content: bytes) -> str:
    for starts, cause in _OTHER_KINDS.items():
        if content.startswith(starts):
            raise ValueError(cause)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:200].count(0) > len(content[:200]) // 3:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # A wrong guess at the code page can garble a name, but can change no note.
        text = content.decode(encoding, errors="replace")
        if encoding == "utf-8" and not re.search("[^\0-\x7f\ufffd]", text):  # not just a stray byte among UTF-8
            text = content.decode("cp1252", errors="replace")
    return re.sub("[\ufeff\u200b\u200e\u200f\x00\x1a]", "", re.sub("\r\n?|[\x85\u2028\u2029]", "\n", text))


def _lines(text: str, separator: str) -> Iterator[str]:
    for number, match in enumerate(re.finditer(r".*\n?", text), 1):
        if len(line := match[0]) > _LONGEST_LINE:
            raise ValueError(f"line {number} is too long to be a row of a table")
        if line.lstrip().startswith(("# ", "% ", "//")) and line.count('"') % 2:
            line = line.replace('"', "")
        yield line.replace("\t", " ") if separator == " " else line


def _split(text: str, separator: str) -> Iterator[Row]:
    reader, line = csv.reader(_lines(text, separator), delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            # A cell may run over several lines, but not over lines that are themselves rows.
            swallowed = (each for cell in cells if "\n" in cell for each in cell.split("\n")[1:])
            if any(sum(is_value(cell.strip()) for cell in each.split(separator)) >= 2 for each in swallowed):
                raise csv.Error
            cells = [_cleaned(cell) for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(f'on line {line}, a quotation mark (") is opened and not closed') from None


def _cleaned(cell: str) -> str:
    """Without the marks that spreadsheets put round a number to keep it as text."""
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    return (cell[1:].removesuffix("'") if cell.startswith("'") else cell).strip()
