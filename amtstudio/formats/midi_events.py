"""The events of a Standard MIDI File, one at a time.

mido would keep an object for each, and refuses whole files over events that have no bearing on the notes.
Problems are ValueErrors, worded to follow a colon.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, META = 0x80, 0x90, 0xB0, 0xC0, 0xFF
TRACK_NAME, INSTRUMENT_NAME, PORT, END_OF_TRACK, TEMPO = 0x03, 0x04, 0x21, 0x2F, 0x51
_PRESSURE = 0xD0
_SYSTEM_LENGTHS = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_MACBINARY_HEADER = 128  # bytes
_DAMAGED = "it is a damaged MIDI file"

# The tick, the status byte, and the data. A meta event's data starts with its type.
Event = tuple[int, int, bytes]


class MidiFile(NamedTuple):
    kind: int  # 0, 1 or 2
    division: int  # ticks to a quarter note; if negative, SMPTE frames a second and ticks to a frame
    tracks: list[bytes]


def midi_start(content: bytes) -> int | None:
    """Where the MIDI file begins, if this is one, bare or wrapped."""
    if content.startswith(b"RIFF") and content[8:12] == b"RMID":
        return max(content.find(b"MThd"), 0)
    if content.startswith(b"\0") and content.startswith(b"MThd", _MACBINARY_HEADER):
        return _MACBINARY_HEADER
    return 0 if content.startswith(b"MThd") else None


def split_tracks(content: bytes) -> MidiFile:
    start = midi_start(content) or 0
    if len(content) < start + 14 or not content.startswith(b"MThd", start):
        raise ValueError(f"{_DAMAGED}, with no whole header")
    length, kind, count, division = struct.unpack_from(">IHHh", content, start + 4)
    if length < 6 or division == 0 or (division < 0 and division & 0xFF == 0):
        raise ValueError(f"{_DAMAGED}, whose header gives no unit of time")
    place, tracks = start + 8 + length, list[bytes]()
    while place + 8 <= len(content) and len(tracks) < 2**16:
        name, length = struct.unpack_from(">4sI", content, place)
        if name == b"MTrk":
            tracks.append(content[place + 8 : place + 8 + length])
            if len(tracks[-1]) < length and not tracks[-1].endswith(b"\xff\x2f\0"):
                raise ValueError(f"{_DAMAGED}, cut off in track {len(tracks)}")
        place += 8 + length
    if len(tracks) < count:
        raise ValueError(f"{_DAMAGED}, with {len(tracks)} of its {count} tracks")
    return MidiFile(kind, division, tracks)


def events(track: bytes, number: int) -> Iterator[Event]:
    """Channel and meta events. The track's `number` is for messages."""
    place = tick = running = 0
    try:
        while place < len(track):
            delta, place = _quantity(track, place)
            tick, status = tick + delta, track[place]
            if status < 0x80:
                status = running
            else:
                place += 1
            if 0x80 <= status < 0xF0:
                running, length = status, 1 if status & 0xF0 in (PROGRAM, _PRESSURE) else 2
                if (track[place] | track[place + length - 1]) & 0x80:
                    raise IndexError
                yield tick, status, track[place : place + length]
            elif status == META:
                kind = track[place]
                length, place = _quantity(track, place + 1)
                yield tick, status, bytes([kind]) + track[place : place + length]
                if kind == END_OF_TRACK and not any(track[place + length :]):
                    return
            elif status in (0xF0, 0xF7):
                length, place = _quantity(track, place)
            elif status:
                length = _SYSTEM_LENGTHS.get(status, 0)
            else:
                raise IndexError
            if (place := place + length) > len(track):
                raise IndexError
    except IndexError:
        raise ValueError(f"{_DAMAGED}, unreadable from byte {min(place, len(track))} of track {number}") from None


def _quantity(track: bytes, start: int) -> tuple[int, int]:
    """A number of variable length, and the place after it."""
    value = 0
    for place in range(start, start + 5):
        value = value << 7 | track[place] & 0x7F
        if track[place] < 0x80:
            return value, place + 1
    raise IndexError
