"""Reading the notes of a MIDI file or a table."""

from pathlib import Path

from amtstudio.core.errors import FileError
from amtstudio.core.files import read_small_file
from amtstudio.core.note import Note
from amtstudio.formats.limits import MAX_BYTES
from amtstudio.formats.midi_events import midi_start
from amtstudio.formats.midi_reading import parse_midi
from amtstudio.formats.note_table import parse_note_table


def load_notes(path: Path) -> list[Note]:
    """From MIDI, or from a table of notes in text. The content says which."""
    content = read_small_file(path, MAX_BYTES, "a list of notes")
    try:
        return sorted(parse_note_table(content) if midi_start(content) is None else parse_midi(content))
    except ValueError as error:
        raise FileError(f"Cannot read {path}: {error}.") from error


def load_reference(path: Path) -> list[Note]:
    """As `load_notes`, but there must be some."""
    if not (notes := load_notes(path)):
        raise FileError(f"Cannot read {path}: it holds no notes.")
    return notes
