"""The notes of a table in text. What could be read in two ways is refused, with its line or its column.

Problems are ValueErrors, worded to follow a colon.
"""

import re

import numpy as np

from amtstudio.core.note import DEFAULT_TRACK, Note
from amtstudio.core.parallel import checkpoint
from amtstudio.core.pitch import hz_to_midi
from amtstudio.formats.limits import HIT_LENGTH, LATEST_TIME
from amtstudio.formats.table_cells import hertz, is_value, named_pitch, number, plain, seconds
from amtstudio.formats.table_headings import TIMES
from amtstudio.formats.table_layout import COMMENT_MARKS, Column, Layout, find_layout, is_spreadsheet_error
from amtstudio.formats.table_rows import Row, read_rows

_TRUE = {"1", "1.0", "1,0", "true", "t", "yes", "y", "x", "wahr", "ja", "vrai", "oui", "verdadero", "vero", "si", "sí"}
_DRUM_TRACKS = {"drums", "drum", "drum kit", "drumkit", "drum set", "drumset", "percussion"}
_RESTS = {"r", "rest", "silence"}
# Seconds. If the middle note of a table is outside these lengths, its unit is not what it seems.
_USUAL_LENGTHS = (0.002, 30.0)
_HIGHEST_USUAL_HERTZ = 2100
_LONGEST_FRAME = 0.03  # seconds; rows that come evenly and faster than this are a pitch track
_IN_TUNE = 0.12  # semitones from a key on average; random values are 0.25 away


def parse_note_table(content: bytes) -> list[Note]:
    rows, separator = read_rows(content)
    layout = find_layout(rows, separator)
    rows = [row for row in layout.rows if not _is_remark(row, layout)]
    if not rows:
        return []
    columns = layout.columns
    for role in TIMES:
        if role in columns and columns[role].scale < 1:
            _check_thousands(rows, columns[role])
    for row in rows:
        _check_width(row, layout, separator)
    in_hertz, loudest = _is_in_hertz(rows, columns["pitch"]), _loudest(rows, columns.get("velocity"))
    notes = [_note(row, columns, in_hertz, loudest) for row in rows]
    _check_times(notes, columns)
    return notes


def _is_remark(row: Row, layout: Layout) -> bool:
    """A comment, a total, a rest, repeated headings, or the frequencies under one of Audacity's labels."""
    onset, pitch = (row.cell(layout.columns[role].place) for role in ("onset", "pitch"))
    if seconds(onset) is not None:
        return plain(pitch) in _RESTS or (not pitch and plain(row.cells[0]).startswith("total"))
    if is_spreadsheet_error(onset) and any(map(is_value, row.cells)):
        return False
    if plain(row.cells[0]).startswith((*COMMENT_MARKS, "total", "sum", "\\")):
        return True
    wordy = not any(map(is_value, row.cells))
    repeated = plain(onset) == plain(layout.columns["onset"].heading.text) and wordy
    ruled = not re.search(r"\w", "".join(row.cells))
    return repeated or ruled or (wordy and not re.search(r"\d.*[\s,;].*\d", row.cells[0]) and not (onset and pitch))


def _check_width(row: Row, layout: Layout, separator: str) -> None:
    width = len(layout.headings)
    # Basic Pitch puts any number of values under its last heading.
    if not width or "bend" in layout.headings[-1].lower() or not any(map(is_value, row.cells[width:])):
        return
    if separator == " " or (separator == "," and not any("." in cell for cell in row.cells)):
        cause = ", as when a decimal comma is not quoted" if separator == "," else ""
        raise ValueError(f"line {row.line} has {len(row.cells)} cells under {width} headings{cause}")


def _check_thousands(rows: list[Row], column: Column) -> None:
    """Among whole milliseconds, 1.050 and 1,050 may each be one or a thousand."""
    cells = {row.cell(column.place): row.line for row in reversed(rows)}
    doubtful = [cell for cell in cells if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell)]
    small = [cell for cell in cells if re.fullmatch(r"\d{0,3}", cell)]
    if doubtful and small and len(doubtful) + len(small) == len(cells):
        cell = min(doubtful, key=cells.__getitem__)
        raise ValueError(f"on line {cells[cell]}, {cell!r} may have decimals or thousands, so save it without grouping")


def _is_in_hertz(rows: list[Row], column: Column) -> bool:
    if column.heading.unit in ("hertz", "midi"):
        return column.heading.unit == "hertz"
    values = np.array([value for row in rows if (value := number(row.cell(column.place)) or 0) > 0])
    if not len(values):
        return False
    unclear = ValueError(f"{column.title} may be MIDI numbers or hertz, so head it 'pitch (MIDI)' or 'pitch (Hz)'")
    if np.median(values) > _HIGHEST_USUAL_HERTZ:
        raise unclear
    high, fractional = np.mean(values > 127), np.mean(values % 1 > 0)
    if high > 0.5 or (high > 0 and fractional > 0.5):
        return True
    if fractional <= 0.5:
        return False
    as_midi, as_hertz = (np.mean(np.abs(each - np.rint(each))) for each in (values, hz_to_midi(values)))
    if min(as_midi, as_hertz) < _IN_TUNE and max(as_midi, as_hertz) > 2 * min(as_midi, as_hertz):
        return bool(as_hertz < as_midi)
    # A low voice in hertz would pass 96; a singer's MIDI numbers would not.
    if column.heading.role == "pitch" and column.heading.text and values.max() < 96 and as_hertz > _IN_TUNE:
        return False
    raise unclear


def _loudest(rows: list[Row], column: Column | None) -> int:
    """The top of the velocities' scale."""
    values = [number(row.cell(column.place)) or 0 for row in rows] if column else []
    return 1 if any(value % 1 for value in values) and max(values) <= 1 else 127


def _note(row: Row, columns: dict[str, Column], in_hertz: bool, loudest: int) -> Note:
    checkpoint()
    cells = {role: row.cell(column.place) for role, column in columns.items()}
    track = cells.get("track") or DEFAULT_TRACK
    drum = plain(cells["drum"]) in _TRUE if "drum" in cells else plain(track) in _DRUM_TRACKS

    def time(role: str) -> float:
        if (value := seconds(cells[role], columns[role].scale)) is None:
            cause = f"{cells[role][:30]!r} is not a number" if cells[role] else "is missing"
            raise ValueError(f"on line {row.line}, the {role} {cause}")
        return value

    onset, end = time("onset"), next((role for role in ("offset", "duration") if role in cells), None)
    if end is None or (drum and not cells[end]):
        offset = onset + HIT_LENGTH
    else:
        offset = time(end) + (onset if end == "duration" else 0)
    if not 0 <= onset <= offset <= LATEST_TIME:
        raise ValueError(f"on line {row.line}, a note from {onset:g} to {offset:g} makes no sense as seconds")
    if (pitch := _pitch(cells["pitch"], cells.get("octave", ""), in_hertz)) is None or not 0 <= pitch <= 127:
        wanted = "a note's frequency" if in_hertz else "a MIDI pitch or a note name such as F#3"
        raise ValueError(f"on line {row.line}, {cells['pitch'][:30]!r} is not {wanted}")
    level = number(cells.get("velocity", ""))
    velocity = 80 if level is None else round(min(max(level * 127 / loudest, 1), 127))
    return Note(onset, offset, pitch, velocity, track, drum)


def _pitch(text: str, octave: str, in_hertz: bool) -> int | None:
    value = number(text)
    if (frequency := value if in_hertz and value is not None else hertz(text)) is not None:
        return round(hz_to_midi(frequency)) if frequency > 0 else None
    if value is not None:
        return None if octave and value < 12 else round(value)
    return named_pitch(text if text[-1:].isdigit() else text + octave)


def _check_times(notes: list[Note], columns: dict[str, Column]) -> None:
    onset, steps = columns["onset"], np.diff([note.onset for note in notes])
    end = columns.get("offset") or columns.get("duration")
    if len(steps) >= 20 and steps.min() > 0 and np.quantile(steps, 0.9) < min(_LONGEST_FRAME, 1.2 * steps.min()):
        raise ValueError(
            f"{onset.title} steps by {1000 * np.median(steps):.0f} ms, so this is a pitch track, not notes"
        )
    lengths = [note.offset - note.onset for note in notes if not note.drum] if end else np.abs(steps[steps != 0])
    length, column = float(np.median(lengths)) if len(lengths) else 0.0, end or onset
    if 0 < length < _USUAL_LENGTHS[0] and column.scale < 1:
        raise ValueError(f"by {column.title}, most notes last under 2 ms, so its unit or its decimal mark is wrong")
    if length > _USUAL_LENGTHS[1] and not column.heading.unit:
        raise ValueError(
            f"by {column.title}, most notes last about {length:.0f} s, so head the times with their unit, "
            "as in 'onset (ms)' or 'offset (s)'"
        )
    # With whole numbers under a bare heading, the unit of the other column may or may not be meant.
    if end and end.scale != 1 and not onset.heading.unit and all(note.onset % 1 == 0 for note in notes):
        raise ValueError(f"{end.title} has a unit and {onset.title} has none, so give it one, as in 'onset (ms)'")
