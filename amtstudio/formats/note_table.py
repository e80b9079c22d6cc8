"""A table of notes in text: CSV or MAPS-style, in whatever form a spreadsheet or an editor saved it.

Problems are ValueErrors, worded to follow a colon.
"""

import codecs
import csv
import io
import math
import re
import unicodedata

from amtstudio.audio.decode import MAX_HOURS
from amtstudio.core.note import DEFAULT_TRACK, Note
from amtstudio.core.pitch import hz_to_midi, parse_pitch

# The headings that each column goes by, in lower case without spaces or units, the most telling first.
_HEADINGS = {
    "onset": ("onset", "onsettime", "start", "starttime", "begin", "noteon", "time"),
    "offset": ("offset", "offsettime", "end", "endtime", "stop", "noteoff"),
    "duration": ("duration", "length", "dur"),
    "pitch": ("pitch", "midipitch", "pitchmidi", "midi", "midinote", "notenumber", "note", "key", "notename", "name"),
    "frequency": ("frequency", "freq", "f0", "hz"),
    "velocity": ("velocity", "vel"),
    "track": ("track", "instrument", "part"),
    "drum": ("drum", "isdrum"),
}
_WITHOUT_HEADINGS = {"onset": 0, "offset": 1, "pitch": 2}
_DEFAULT_LENGTH = 0.1
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

Row = tuple[int, list[str]]  # with its line number


def parse_note_table(content: bytes) -> list[Note]:
    rows = _rows(_decoded(content))
    for index, (_, cells) in enumerate(rows):
        if columns := _columns(cells):
            unit = 1e-3 if re.search(r"(?<![a-z])ms\b|milli", cells[columns["onset"]].lower()) else 1.0
            # A heading may be repeated, where pages or files were joined.
            return [
                _note(row, columns, unit) for row in rows[index + 1 :] if row[1] != cells and not _is_remark(row[1])
            ]
        if len(cells) >= 3 and _is_number(cells[0]) and _is_number(cells[1]):
            return [_note(row, _WITHOUT_HEADINGS, 1.0) for row in rows[index:] if not _is_remark(row[1])]
    raise ValueError("it is neither MIDI nor a table with columns for onset, offset and pitch")


def _decoded(content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a spreadsheet workbook, so save it as CSV first")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:200].count(0) > len(content[:200]) // 3:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Only track names can hold anything but ASCII, so a wrong guess at the code page changes no note.
        text = content.decode("cp1252", errors="replace")
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    return re.sub("[\ufeff\u200b\x00\x1a]", "", text)


def _rows(text: str) -> list[Row]:
    """Split at whichever separator gives the most rows that are headings or hold two numbers."""

    def split(separator: str) -> list[Row]:
        source = text.replace("\t", " ") if separator == " " else text
        reader = csv.reader(io.StringIO(source, newline=None), delimiter=separator, skipinitialspace=True)
        try:
            return [
                (reader.line_num, cleaned) for cells in reader if any(cleaned := [_cleaned(cell) for cell in cells])
            ]
        except csv.Error:
            return []

    def plausible(rows: list[Row]) -> int:
        return sum(sum(map(_is_number, cells)) >= 2 or _columns(cells) is not None for _, cells in rows[:200])

    rows = max(map(split, "\t;|, "), key=plausible)
    margin = min(
        (next(index for index, cell in enumerate(cells) if cell) for _, cells in rows if sum(map(bool, cells)) > 1),
        default=0,
    )
    return [(line, cells[margin:]) for line, cells in rows if any(cells[margin:])]


def _cleaned(cell: str) -> str:
    """Without the marks that spreadsheets put round a number to keep it as text."""
    return re.sub(r'^="(.*)"$', r"\1", cell.strip()).lstrip("'").strip()


def _columns(cells: list[str]) -> dict[str, int] | None:
    names = [re.sub(r"[(\[].*|[ _-](s|ms|sec|secs|seconds|hz)$|[^a-z0-9]", "", cell.lower()) for cell in cells]
    columns = {}
    for column, headings in _HEADINGS.items():
        if heading := next((each for each in headings if each in names), None):
            columns[column] = names.index(heading)
    if "pitch" in columns and "hz" in cells[columns["pitch"]].lower():
        columns["frequency"] = columns.pop("pitch")
    return columns if "onset" in columns and ("pitch" in columns or "frequency" in columns) else None


def _is_remark(cells: list[str]) -> bool:
    """A comment, a total, or a line of units. A spreadsheet's #N/A in a row of numbers is none of these."""
    if re.match(r"#[A-Z/0]+[!?]?$", cells[0]) and any(map(_is_number, cells[1:])):
        return False
    return cells[0].lower().startswith(("#", "%", "//", "total")) or not any(map(str.isdigit, "".join(cells)))


def _is_number(text: str) -> bool:
    try:
        _number(text)
    except ValueError:
        return False
    return True


def _number(text: str) -> float:
    """With a decimal point or comma, or as minutes:seconds."""
    value = 0.0
    for part in re.sub(r"\s*s$", "", text).replace(",", ".").split(":"):
        value = 60 * value + float(part)
    if not math.isfinite(value):
        raise ValueError
    return value


def _note(row: Row, columns: dict[str, int], unit: float) -> Note:
    line, cells = row
    values = {name: cells[index] for name, index in columns.items() if index < len(cells) and cells[index]}

    def number(name: str) -> float:
        try:
            return _number(values.get(name, ""))
        except ValueError:
            raise ValueError(f"on line {line}, the {name} {values.get(name, '')[:30]!r} is not a number") from None

    onset = unit * number("onset")
    offset = (
        unit * number("offset")
        if "offset" in values
        else onset + (unit * number("duration") if "duration" in values else _DEFAULT_LENGTH)
    )
    if not 0 <= onset <= offset <= MAX_HOURS * 3600:
        raise ValueError(f"on line {line}, a note from {onset:g} to {offset:g} makes no sense as seconds")
    if "pitch" not in columns:
        pitch = round(hz_to_midi(max(number("frequency"), 1e-3)))
    elif _is_number(text := values.get("pitch", "")):
        pitch = round(number("pitch"))
    else:
        pitch = parse_pitch(text) if re.fullmatch(r"[A-Ga-g][#♯b♭]?\d", text) else -1
    if not 0 <= pitch <= 127:
        given = values.get("pitch", values.get("frequency", ""))[:30]
        raise ValueError(
            f"on line {line}, {given!r} is not a MIDI pitch or a note name (for hertz, head the column 'frequency')"
        )
    velocity = round(number("velocity")) if _is_number(values.get("velocity", "")) else 80
    track = values.get("track", DEFAULT_TRACK)
    drum = (
        values["drum"].lower() in ("1", "1.0", "1,0", "true", "yes") if "drum" in values else track.lower() == "drums"
    )
    return Note(onset, offset, pitch, min(max(velocity, 1), 127), track, drum)
