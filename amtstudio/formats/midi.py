"""Writing notes as a type 1 MIDI file, or as CSV."""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import mido
import numpy as np

from amtstudio.core.files import atomic_write
from amtstudio.core.note import DRUM_NAMES, Note, Track
from amtstudio.core.pitch import note_name
from amtstudio.core.tables import write_csv
from amtstudio.formats.bends import RANGE_CONTROLS, bends_of
from amtstudio.notation.spelling import Key
from amtstudio.notes.tidy import without_overlaps
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.tempo_map import TICKS, TempoMap

DRUM_CHANNEL = 9
_KINDS = ("note_off", "pitchwheel", "note_on")  # in their order within a tick
_OFF, _BEND, _ON = range(len(_KINDS))
_PITCHED_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]


def midi_bytes(
    notes: Iterable[Note],
    tracks: Sequence[Track] = (),
    grid: Grid | None = None,
    *,
    bends: bool = False,
    keys: Sequence[tuple[float, Key]] = (),
) -> bytes:
    """In plain seconds at 120 BPM; or under the grid's tempo map, with each note still at its time.

    Each of `keys` has the time from which it holds.
    """
    notes = without_overlaps(notes)
    end = max((note.offset for note in notes), default=0.0)
    tempo_map = TempoMap(
        grid, max(end, grid.beats[-1]) if grid else end, min((note.onset for note in notes), default=end)
    )
    conductor = [
        (tick, mido.MetaMessage("time_signature", numerator=count, denominator=unit))
        for tick, (count, unit) in tempo_map.signatures
    ]
    conductor += [(tick, mido.MetaMessage("set_tempo", tempo=tempo)) for tick, tempo in tempo_map.changes]
    for tick, (_, key) in zip(tempo_map.ticks(np.array([time for time, _ in keys])), keys, strict=True):
        conductor.append((tick, mido.MetaMessage("key_signature", key=str(key))))
    conductor.sort(key=lambda event: event[0])
    if grid is not None and grid.beats[-1] > end:  # the bars go on for as long as the music, with notes or without
        conductor.append((tempo_map.last_tick + 1, mido.MetaMessage("text", text="End")))
    file = mido.MidiFile(type=1, ticks_per_beat=TICKS, charset="utf-8", tracks=[_timed(conductor)])

    parts: dict[tuple[str, bool], list[Note]] = defaultdict(list)
    for note in notes:
        parts[note.track, note.drum].append(note)
    programs, order, pitched = dict(tracks), [track.name for track in tracks], 0
    reused = sum(not drum for _, drum in parts) - len(_PITCHED_CHANNELS)  # how many channels serve two tracks
    for name, drum in sorted(parts, key=lambda part: (order.index(part[0]) if part[0] in order else len(order), part)):
        # Past fifteen pitched tracks the channels are used again, on further ports.
        port, slot = (0, 0) if drum else divmod(pitched, len(_PITCHED_CHANNELS))
        channel, pitched = DRUM_CHANNEL if drum else _PITCHED_CHANNELS[slot], pitched + (not drum)
        events = [(0, mido.MetaMessage("track_name", name=name.encode(errors="replace").decode()))]
        events += [(0, mido.MetaMessage("midi_port", port=min(port, 127)))] if port else []
        events += [(0, mido.Message("program_change", channel=channel, program=0 if drum else programs.get(name, 0)))]
        # Many players ignore ports, and would bend both tracks.
        curve = bends_of(parts[name, drum]) if bends and slot >= reused else []
        for control, value in RANGE_CONTROLS if curve else ():
            events.append((0, mido.Message("control_change", channel=channel, control=control, value=value)))
        played = _messages(parts[name, drum], curve, channel, tempo_map)
        file.tracks.append(mido.MidiTrack([*_timed(events), *played]))
    buffer = io.BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()


def _messages(notes: list[Note], bends: list[tuple[float, int]], channel: int, tempo_map: TempoMap) -> Iterator[Any]:
    starts = tempo_map.ticks(np.array([note.onset for note in notes]))
    ends = tempo_map.ticks(np.array([note.offset for note in notes]))
    events, free_from = [], dict.fromkeys(range(128), 0)
    for note, start, end in zip(notes, starts, ends, strict=True):
        start = max(start, free_from[note.pitch])
        free_from[note.pitch] = max(end, start + 1)  # a note of no ticks would hang
        events += [(start, _ON, note.pitch, note.velocity), (free_from[note.pitch], _OFF, note.pitch, 0)]
    by_tick = dict(zip(tempo_map.ticks(np.array([time for time, _ in bends])), bends, strict=True))
    events += [(tick, _BEND, bend, 0) for tick, (_, bend) in by_tick.items()]
    now = 0
    for tick, kind, pitch, velocity in sorted(events):
        fields = {"pitch": pitch} if kind == _BEND else {"note": pitch, "velocity": velocity}
        yield mido.Message(_KINDS[kind], skip_checks=True, channel=channel, time=tick - now, **fields)
        now = tick


def _timed(events: list[tuple[int, Any]]) -> mido.MidiTrack:
    now = 0
    for tick, message in events:
        message.time, now = tick - now, tick
    return mido.MidiTrack(message for _, message in events)


def write_midi(
    path: Path,
    notes: Iterable[Note],
    tracks: Sequence[Track] = (),
    grid: Grid | None = None,
    *,
    bends: bool = False,
    keys: Sequence[tuple[float, Key]] = (),
) -> None:
    content = midi_bytes(notes, tracks, grid, bends=bends, keys=keys)
    with atomic_write(path) as file:
        file.write(content)


def write_notes_csv(path: Path, notes: Iterable[Note]) -> None:
    rows = (
        (
            *(round(time, 4) for time in note[:2]),
            note.pitch,
            note.velocity,
            DRUM_NAMES.get(note.pitch, "Drum") if note.drum else note_name(note.pitch),
            note.track,
            int(note.drum),
            note.confidence,
        )
        for note in notes
    )
    write_csv(path, ("onset", "offset", "pitch", "velocity", "name", "track", "drum", "confidence"), rows)
