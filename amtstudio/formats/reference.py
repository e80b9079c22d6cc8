"""Reading the true notes of a recording."""

import io
import warnings
from bisect import bisect_left, bisect_right
from pathlib import Path
from typing import Any

from amtstudio.core.errors import FileError
from amtstudio.core.files import read_small_file
from amtstudio.core.note import DEFAULT_TRACK, Note
from amtstudio.formats.note_table import parse_note_table

_MAX_BYTES = 32 * 2**20
_SUSTAIN_PEDAL = 64


def load_reference(path: Path) -> list[Note]:
    """From MIDI, or from a table of notes in text. The content says which."""
    content = read_small_file(path, _MAX_BYTES, "a list of notes")
    try:
        notes = _midi_notes(content) if content.startswith(b"MThd") else parse_note_table(content)
    except ValueError as error:
        raise FileError(f"Cannot read {path}: {error}.") from error
    if not notes:
        raise FileError(f"Cannot read {path}: it holds no notes.")
    return sorted(notes)


def _midi_notes(content: bytes) -> list[Note]:
    import pretty_midi

    try:
        with warnings.catch_warnings(action="ignore"):
            tracks = pretty_midi.PrettyMIDI(io.BytesIO(content)).instruments
    except Exception as error:  # mido raises almost every kind
        raise ValueError("it is a damaged MIDI file") from error
    return [note for track in tracks for note in _sounding(track)]


def _sounding(track: Any) -> list[Note]:
    """The pedal holds a note until it is lifted, or the key is struck again."""
    pedal = sorted(
        (change.time, change.value >= 64) for change in track.control_changes if change.number == _SUSTAIN_PEDAL
    )
    lifts = [time for time, down in pedal if not down]
    strikes: dict[int, list[float]] = {}
    for note in sorted(track.notes, key=lambda each: each.start):
        strikes.setdefault(note.pitch, []).append(note.start)
    notes = []
    for note in track.notes:
        end, index = note.end, bisect_right(pedal, (note.end, True))
        if index and pedal[index - 1][1]:
            again = strikes[note.pitch]
            end = min([*lifts[bisect_right(lifts, end) :][:1], *again[bisect_left(again, end) :][:1]], default=end)
        notes.append(
            Note(float(note.start), float(end), note.pitch, note.velocity, track.name or DEFAULT_TRACK, track.is_drum)
        )
    return notes
