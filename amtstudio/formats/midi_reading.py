"""The notes that a MIDI file sounds. Problems are ValueErrors, worded to follow a colon."""

from array import array
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from amtstudio.core.arrays import Floats
from amtstudio.core.note import DEFAULT_TRACK, DRUM_TRACK, Note
from amtstudio.core.parallel import checkpoint
from amtstudio.formats import midi_events as midi
from amtstudio.formats.limits import HIT_LENGTH, LATEST_TIME, MAX_NOTES, TOO_MANY_NOTES
from amtstudio.formats.midi import DRUM_CHANNEL

_SUSTAIN, _ALL_SOUND_OFF, _RESET_CONTROLLERS, _ALL_NOTES_OFF = 64, 120, 121, 123
_DEFAULT_TEMPO = 500_000  # microseconds to a quarter note
_SHORTEST = 0.001  # seconds
_LONGEST_RING = 30.0  # seconds after the last key is let go, under a pedal that is never lifted
_MAX_CHANGES = 1_000_000  # of tempo and pedal together

Channel = tuple[int, int]  # port, channel
Part = tuple[int, int, int]  # track, channel, program


@dataclass(slots=True)
class _Press:
    start: int
    end: int
    pitch: int
    velocity: int
    part: Part
    channel: Channel


def parse_midi(content: bytes) -> list[Note]:
    file, performance = midi.split_tracks(content), _Performance()
    for number, track in enumerate(file.tracks, 1):
        performance.read(track, number)
    presses = performance.presses
    if file.kind == 2 and len({press.part[0] for press in presses}) > 1:
        raise ValueError("it is a type 2 MIDI file of several separate pieces, so save one of them as type 0 or 1")
    if not presses:
        return []
    released = max(press.end for press in presses)
    performance.apply_pedals()
    ticks = np.array([[press.start for press in presses] + [0], [press.end for press in presses] + [released]], float)
    onsets, offsets = _seconds(ticks, file.division, performance.tempi)
    if onsets.max() > LATEST_TIME:
        raise ValueError(f"it has a note {onsets.max() / 3600:.1f} hours in, which is past any recording's end")
    offsets = np.minimum(offsets, min(offsets[-1] + _LONGEST_RING, LATEST_TIME))
    names, notes = performance.part_names(), []
    for press, onset, offset in zip(presses, onsets.tolist(), offsets.tolist(), strict=False):
        drum = press.channel[1] == DRUM_CHANNEL
        offset = max(offset, onset + (HIT_LENGTH if drum and press.end == press.start else _SHORTEST))
        notes.append(Note(onset, offset, press.pitch, press.velocity, names[press.part], drum))
    return notes


def _seconds(ticks: Floats, division: int, tempi: dict[int, int]) -> Floats:
    if division < 0:
        frames = -(division >> 8)
        return ticks / ((30 / 1.001 if frames == 29 else frames) * (division & 0xFF))
    starts = np.array(sorted(tempi), float)
    paces = np.array([tempi[tick] for tick in sorted(tempi)]) / 1e6 / division
    times = np.append(0, np.cumsum(np.diff(starts) * paces[:-1]))
    index = np.searchsorted(starts, ticks, "right") - 1
    return times[index] + (ticks - starts[index]) * paces[index]


class _Performance:
    """What the tracks say, in ticks. Tempo and pedal reach across tracks."""

    def __init__(self) -> None:
        self.presses: list[_Press] = []
        self.tempi = {0: _DEFAULT_TEMPO}
        self._pedals: dict[Channel, array[int]] = defaultdict(lambda: array("q"))  # twice the tick, plus 1 for down
        self._names: dict[tuple[int, int], str] = {}  # by track and kind of name
        self._parts: dict[Part, Part] = {}
        self._changes = self._last_tick = 0

    def read(self, track: bytes, number: int) -> None:
        held: list[dict[int, list[_Press]]] = [{} for _ in range(16)]
        channels, programs, tick = [(0, channel) for channel in range(16)], [0] * 16, 0
        for count, (tick, status, data) in enumerate(midi.events(track, number)):
            if count % 4096 == 0:
                checkpoint()
            kind, channel = status & 0xF0, status & 0x0F
            if kind == midi.NOTE_ON and data[1]:
                if len(self.presses) == MAX_NOTES:
                    raise ValueError(TOO_MANY_NOTES)
                part = (number, channel, programs[channel])
                press = _Press(tick, tick, data[0], data[1], self._parts.setdefault(part, part), channels[channel])
                self.presses.append(press)
                if channel == DRUM_CHANNEL:  # hits often have no note-off
                    held[channel].pop(data[0], None)
                held[channel].setdefault(data[0], []).append(press)
            elif kind in (midi.NOTE_ON, midi.NOTE_OFF):
                _release(held[channel], data[0], tick)
            elif kind == midi.PROGRAM:
                programs[channel] = data[0]
            elif kind == midi.CONTROL and data[0] in (_SUSTAIN, _RESET_CONTROLLERS):
                self._count_change()
                self._pedals[channels[channel]].append(2 * tick + (data[0] == _SUSTAIN and data[1] >= 64))
            elif kind == midi.CONTROL and data[0] in (_ALL_SOUND_OFF, _ALL_NOTES_OFF):
                for pitch in [pitch for pitch, down in held[channel].items() if down[0].start < tick]:
                    _release(held[channel], pitch, tick)
            elif status == midi.META and data[0] == midi.PORT and data[1:]:
                channels = [(data[1], channel) for channel in range(16)]
            elif status == midi.META:
                self._meta(number, tick, data[0], data[1:])
        self._last_tick = max(self._last_tick, tick)
        # A key that is never let go sounds until it is struck again, or the track ends.
        for down in (down for channel, keys in enumerate(held) if channel != DRUM_CHANNEL for down in keys.values()):
            for press, end in zip(down, [*(press.start for press in down[1:]), tick], strict=True):
                press.end = end

    def _meta(self, number: int, tick: int, kind: int, data: bytes) -> None:
        if kind == midi.TEMPO:
            if len(data) < 3 or not any(data[:3]):
                raise ValueError(f"it is a damaged MIDI file, with an impossible tempo in track {number}")
            self._count_change()
            self.tempi[tick] = int.from_bytes(data[:3])
        elif kind in (midi.TRACK_NAME, midi.INSTRUMENT_NAME):
            try:
                name = data.decode("utf-8-sig")
            except UnicodeDecodeError:
                name = data.decode("cp1252", errors="replace")
            self._names[number, kind] = self._names.get((number, kind)) or name.replace("\0", "").strip()

    def _count_change(self) -> None:
        self._changes += 1
        if self._changes > _MAX_CHANGES:
            raise ValueError(f"it holds more than the limit of {_MAX_CHANGES:,} changes of tempo and pedal")

    def apply_pedals(self) -> None:
        """The pedal holds a note until it is lifted, the key is struck again, or the file ends."""
        pedals = {channel: sorted(moves) for channel, moves in self._pedals.items() if channel[1] != DRUM_CHANNEL}
        lifts = {channel: [move // 2 for move in moves if move % 2 == 0] for channel, moves in pedals.items()}
        keys = defaultdict(list)
        for press in self.presses:
            if press.channel in pedals:
                keys[press.channel, press.pitch].append(press)
        for (channel, _), presses in keys.items():
            moves, strikes = pedals[channel], sorted(press.start for press in presses)
            for press in presses:
                if (index := bisect_right(moves, 2 * press.end + 1)) and moves[index - 1] % 2:
                    lift = bisect_right(lifts[channel], press.end)
                    again = bisect_left(strikes, max(press.end, press.start + 1))
                    press.end = min([*lifts[channel][lift : lift + 1], *strikes[again : again + 1], self._last_tick])

    def part_names(self) -> dict[Part, str]:
        """Parts that have no name, or the same one, are numbered, so that they stay apart."""
        names, taken, uses = {}, set(), Counter[tuple[str, bool]]()
        for part in self._parts:
            drum = part[1] == DRUM_CHANNEL
            given = self._names.get((part[0], midi.TRACK_NAME)) or self._names.get((part[0], midi.INSTRUMENT_NAME))
            name = base = given or (DRUM_TRACK if drum else DEFAULT_TRACK)
            while (name, drum) in taken:
                uses[base, drum] += 1
                name = f"{base} {uses[base, drum] + 1}"
            taken.add((name, drum))
            names[part] = name
        return names


def _release(keys: dict[int, list[_Press]], pitch: int, tick: int) -> None:
    """Some programs write a repeated note's start before the last one's end, at the same tick."""
    down = keys.pop(pitch, [])
    for press in down:
        press.end = tick
    if down and down[0].start < tick and (fresh := [press for press in down if press.start == tick]):
        keys[pitch] = fresh
