"""The small values in a project's manifest. One that is out of range raises ValueError, which reads as damage."""

import math
from base64 import b64decode, b64encode
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from amtstudio.atoms.labels import Label
from amtstudio.audio.decode import MAX_HOURS
from amtstudio.core.note import Note, Region, Track
from amtstudio.methods.registry import find_method
from amtstudio.methods.settings import Settings
from amtstudio.project.places import decode_place, encode_place
from amtstudio.rhythm.grid import Grid

LATEST_TIME = 2 * MAX_HOURS * 3600
# Seconds. A grid may run on past the recording's ends, but every bar between it and the notes has to be written.
_GRID_MARGIN = 600


def whole(value: object, limit: int) -> int:
    if type(value) is not int or not 0 <= value < limit:
        raise ValueError("out of range")
    return value


def number(value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    if type(value) not in (int, float) or not (math.isfinite(value) and low <= value <= high):
        raise ValueError("out of range")
    return float(value)


def decode_region(saved: list[float]) -> Region:
    region = Region(*(number(time, 0, LATEST_TIME) for time in saved))
    if region.start >= region.end:
        raise ValueError("bad region")
    return region


def decode_tracks(saved: Iterable[list[Any]]) -> tuple[Track, ...]:
    return tuple(Track(str(name), whole(program, 128)) for name, program in saved)


def checked_label(label: Label) -> Label:
    number(label.cents)
    number(label.confidence)
    return label


def decode_grid(saved: dict[str, Any] | None, duration: float) -> Grid | None:
    if saved is None:
        return None
    grid = Grid.from_json(saved)
    for beat in (grid.beats[0], grid.beats[-1]):
        number(beat, -_GRID_MARGIN, duration + _GRID_MARGIN)
    return grid


def encode_notes(notes: Iterable[Note]) -> list[tuple[Any, ...]]:
    return [(*note[:7], b64encode(note.curve).decode()) for note in notes]


def decode_notes(saved: Iterable[list[Any]]) -> list[Note]:
    notes = []
    for onset, offset, pitch, velocity, track, drum, confidence, curve in saved:
        if not (0 <= onset <= offset <= LATEST_TIME and velocity >= 1 and 0 <= confidence <= 1):
            raise ValueError("bad note")
        sound = whole(pitch, 128), whole(velocity, 128), str(track), bool(drum)
        notes.append(Note(float(onset), float(offset), *sound, float(confidence), b64decode(curve, validate=True)))
    return notes


def file_settings(saved: dict[str, Any]) -> list[str]:
    """Which of the saved settings name a file."""
    specs = find_method(saved["method"]).specs()
    return [name for name, spec in specs.items() if spec.kind == "file" and saved["values"].get(name)]


def encode_settings(settings: Settings, project: Path) -> dict[str, Any]:
    saved = settings.to_json()
    saved["values"] |= {name: encode_place(Path(saved["values"][name]), project) for name in file_settings(saved)}
    return saved


def decode_settings(saved: dict[str, Any], project: Path) -> Settings:
    files = {name: decode_place(saved["values"][name], project) for name in file_settings(saved)}
    return Settings.from_json({**saved, "values": saved["values"] | files})
