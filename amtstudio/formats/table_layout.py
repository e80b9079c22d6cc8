"""Which column of a table holds what: from its headings, or from its values where it has none.

Problems are ValueErrors, worded to follow a colon.
"""

import re
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

from amtstudio.formats.table_cells import is_pitch, is_value, number, seconds
from amtstudio.formats.table_headings import SECONDS_IN, TIMES, Heading, read_heading, unit_named
from amtstudio.formats.table_rows import SAMPLE, Row

COMMENT_MARKS = ("#", "%", "//")
_ADVICE = "so head the columns onset, offset and pitch"
# MusicNet's labels do not say that their times count samples.
_MUSICNET = ["start_time", "end_time", "instrument", "note", "start_beat", "end_beat", "note_value"]
_MUSICNET_RATE = 44100


class Column(NamedTuple):
    place: int
    heading: Heading
    scale: float = 1.0  # seconds in one of a time's units

    @property
    def title(self) -> str:
        return f"the column {self.heading.text[:40]!r}" if self.heading.text else f"column {self.place + 1}"


class Layout(NamedTuple):
    columns: dict[str, Column]  # by role
    headings: list[str]  # empty if there are none
    rows: list[Row]  # those below the headings


def find_layout(rows: list[Row], separator: str) -> Layout:
    first = next((index for index, row in enumerate(rows[:SAMPLE]) if _is_data(rows, index)), None)
    found: list[tuple[int, list[Heading]]] = []
    for index, row in enumerate(rows[:SAMPLE]):
        headings = _headings(row, separator)
        is_units = bool(found) and all(unit_named(cell) for cell in row.cells if re.search(r"\w", cell))
        has_times = any(seconds(cell) is not None for cell in row.cells)
        if {"onset", "pitch"} <= {heading.role for heading in headings} and not (is_units or has_times):
            found.append((index, headings))
    # A comment may speak of onsets and pitches too, so the headings are the last such line above the values.
    above = [each for each in found if first is None or each[0] < first]
    if found:
        index, headings = above[-1] if above else found[0]
        body = rows[index + 1 :]
        if first is not None and first < index and sum(map(is_value, rows[first].cells)) >= 3:
            raise ValueError(f"line {rows[first].line} holds values, but the headings are on line {rows[index].line}")
        if body and not any(map(is_value, body[0].cells)) and any(map(unit_named, body[0].cells)):
            headings = [
                each._replace(unit=unit_named(body[0].cell(at)) or each.unit) for at, each in enumerate(headings)
            ]
            body = body[1:]
        if _is_numbered(body) and all(len(row.cells) == len(headings) + 1 for row in body[:SAMPLE]):
            headings = [Heading("", "other"), *headings]  # R gives its row numbers no heading
    elif first is not None:
        body = rows[first:]
        headings = _guessed(body, _headings(rows[first - 1], separator) if first else [])
    else:
        raise ValueError("it is neither MIDI nor a table with columns for onset, offset and pitch")
    return Layout(_columns(headings, body[:SAMPLE]), [heading.text for heading in headings] if found else [], body)


def _is_data(rows: list[Row], index: int) -> bool:
    """Even with a mistyped cell, which must be reported and not passed over as a title."""
    cells = rows[index].cells
    if cells[0].startswith(COMMENT_MARKS) and not is_spreadsheet_error(cells[0]):
        return False
    if ",".join(cells).lstrip(",") in ("0,1,2", "0,1,2,3", "0,1,2,3,4"):  # pandas's stand-in for headings
        return False
    as_wide = index + 1 < len(rows) and len(rows[index + 1].cells) == len(cells) >= 3
    values = sum(map(is_value, cells))
    return values >= 2 or (values == 1 and as_wide and all(re.search(r"\d", cell) for cell in cells[:3]))


def is_spreadsheet_error(text: str) -> bool:
    return bool(re.fullmatch(r"#(N/?[AV]|[A-Z/0¡¿]+[!?]|#{2,})", text))


def _headings(row: Row, separator: str) -> list[Heading]:
    cells = list(row.cells)
    if cells[0].startswith(COMMENT_MARKS) and (cells[0] not in COMMENT_MARKS or separator == " "):
        cells[0] = cells[0].lstrip("#%/ ")
        cells = cells if cells[0] else cells[1:]
    # numpy writes headings as they are given, whatever separates the values.
    if len(cells) == 1 or separator == " ":
        text = " ".join(cells)
        cells = re.split(r"\s*[,;\t|]\s*", text) if re.search("[,;\t|]", text) else _joined(text.split())
    return [read_heading(cell) for cell in cells[:SAMPLE]]


def _joined(words: list[str]) -> list[str]:
    """Headings of several words, where spaces also separate the columns."""
    cells: list[str] = []
    for word in words[:SAMPLE]:
        if cells and (
            word.startswith(("(", "[")) or cells[-1].count("(") > cells[-1].count(")") or _goes_on(cells[-1], word)
        ):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _goes_on(start: str, word: str) -> bool:
    if start.endswith((")", "]")):
        return False
    if unit_named(word) in ("midi", "hertz"):  # each can be a column by itself
        return read_heading(start).role == "pitch" and unit_named(word) == "hertz"
    return bool(read_heading(f"{start} {word}").role)


def _mostly(rows: list[Row], test: Callable[[str], object], place: int) -> bool:
    return 2 * sum(bool(test(row.cell(place))) for row in rows) >= len(rows)


def _is_numbered(rows: list[Row]) -> bool:
    firsts = [row.cells[0] for row in rows[:SAMPLE]]
    return any(firsts == [str(start + count) for count in range(len(firsts))] for start in (0, 1))


def _guessed(body: list[Row], above: list[Heading]) -> list[Heading]:
    """Three columns: the pitch is the last that looks like one, and the other two are the onset and the end."""
    rows = [row for row in body[:SAMPLE] if not row.cells[0].startswith((*COMMENT_MARKS, "\\"))] or body[:1]
    width, line = round(median(len(row.cells) for row in rows)), body[0].line
    if width < 3:
        if {"onset", "offset"} <= {heading.role for heading in above}:
            raise ValueError(f"above line {line}, no column is headed pitch, note or frequency")
        raise ValueError(f"from line {line}, it has too few columns to give each note's onset, offset and pitch")
    if width >= 5 and all(cell.isdecimal() for row in rows for cell in row.cells):
        raise ValueError(f"from line {line}, decimal commas cannot be told from those between columns, {_ADVICE}")
    whole_pitches = _mostly(rows, lambda cell: is_pitch(cell) and (number(cell) or 0) % 1 == 0, 2)
    skip = int(width > 3 and ((_is_numbered(rows) and not whole_pitches) or not _mostly(rows, is_value, 0)))
    places = [skip, skip + 1, skip + 2]
    pitch = next((place for place in reversed(places) if _mostly(rows, is_pitch, place)), None)
    if pitch is None:
        raise ValueError(f"from line {line}, none of the first three columns holds pitches, {_ADVICE}")
    onset, end = (place for place in places if place != pitch)
    pairs = [(seconds(row.cell(onset)) or 0, seconds(row.cell(end)) or 0) for row in rows]
    # Ends keep pace with the onsets, and lengths do not.
    keeping_pace = sum(second >= 0.8 * first for first, second in pairs) / len(pairs)
    ends = keeping_pace > 0.75 if onset < pitch < end else keeping_pace >= 0.5  # Tony's lengths follow the pitch
    roles = {onset: "onset", end: "offset" if ends else "duration", pitch: "pitch"}
    if len(above) != width:
        above = [Heading("")] * width
    for place, role in roles.items():
        if {role, above[place].role} == {"offset", "duration"}:
            roles[place] = above[place].role
        elif above[place].role not in ("", role):
            raise ValueError(f"above line {line}, no heading names the {role}, {_ADVICE}")
    return [heading._replace(role=roles.get(place, heading.role or "other")) for place, heading in enumerate(above)]


def _columns(headings: list[Heading], rows: list[Row]) -> dict[str, Column]:
    def preference(column: Column) -> tuple[bool, ...]:
        role, unit = column.heading.role, column.heading.unit
        if role in TIMES:
            return not _is_clock_time(column), not unit
        return (role == "pitch" and (unit == "cents" or not _mostly(rows, is_pitch, column.place)),)

    filled = [
        Column(place, heading)
        for place, heading in enumerate(headings)
        if heading.role in ("onset", "pitch") or any(row.cell(place) for row in rows)
    ]
    columns: dict[str, Column] = {}
    for column in sorted(filled, key=lambda column: (preference(column), column.heading.rank)):
        first = columns.setdefault(column.heading.role, column)
        twice = first is not column and first.heading == column.heading and column.heading.role in (*TIMES, "pitch")
        if twice and any(row.cell(first.place) != row.cell(column.place) for row in rows):
            raise ValueError(f"columns {first.place + 1} and {column.place + 1} are both headed {first.heading.text!r}")
    if "offset" in columns and "duration" in columns:
        del columns["offset" if preference(columns["offset"]) > preference(columns["duration"]) else "duration"]
    if "offset" not in columns and "duration" not in columns:
        for column in filled:
            if not column.heading.role and any((number(row.cell(column.place)) or 0) % 1 for row in rows):
                raise ValueError(f"no column is headed offset or duration, and it is unclear if {column.title} is one")
    if columns["pitch"].heading.unit == "cents":
        raise ValueError(f"{columns['pitch'].title} is in cents, and must be MIDI numbers, note names or hertz")
    musicnet = [heading.text for heading in headings] == _MUSICNET
    for role in (role for role in TIMES if role in columns):
        column = columns[role]
        if not _is_clock_time(column):
            raise ValueError(f"{column.title} is in {column.heading.unit[:30]}, and times must be in seconds or ms")
        unit = column.heading.unit or columns["onset"].heading.unit
        columns[role] = column._replace(scale=1 / _MUSICNET_RATE if musicnet else SECONDS_IN.get(unit, 1.0))
    return columns


def _is_clock_time(column: Column) -> bool:
    return not column.heading.unit or column.heading.unit in SECONDS_IN
