"""A small additive synthesiser. Any stretch of time can be rendered on its own, so seeking costs nothing."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from amtstudio.audio.kit import drum_of, drum_sound
from amtstudio.audio.shaping import faded, level_matched
from amtstudio.audio.timbres import LOUDNESS, partials_of, timbre_of
from amtstudio.core.arrays import Floats
from amtstudio.core.curve import STEP, bend_at
from amtstudio.core.note import Note
from amtstudio.core.parallel import blocks
from amtstudio.core.pitch import CONCERT_A, midi_to_hz

_BLOCK = 1024
_TAIL = 0.6  # seconds that a note may sound on after its offset
_GLIDE_STEPS = 8  # to each step of a curve, so that a slide is not heard as a staircase


class Synthesiser:
    """Plays a fixed list of notes; `speed` below 1 stretches their times."""

    def __init__(
        self,
        notes: Sequence[Note],
        rate: int,
        programs: Mapping[str, int] | None = None,
        *,
        tuning: float = CONCERT_A,
        speed: float = 1.0,
    ) -> None:
        self._notes, self._rate, self._tuning, self._speed = notes, rate, tuning, speed
        self._onsets = np.array([note.onset for note in notes]) / speed
        self._offsets = np.array([note.offset for note in notes]) / speed
        self.gains: Mapping[str, float] = {}  # of the tracks; they may change between renders
        # A drum rings for as long as it does, whatever its note's length.
        rings = np.array([drum_of(note.pitch).seconds if note.drum else 0.0 for note in notes])
        self._ends = np.where(rings > 0, self._onsets + rings, self._offsets + _TAIL)
        self._timbres = {track: timbre_of((programs or {}).get(track, 0)) for track in {note.track for note in notes}}

    def render(self, first: int, count: int) -> Floats:
        """Samples `first` up to `first + count`."""
        sound = np.zeros(count, np.float32)
        for part in blocks(count, _BLOCK):
            start, end = (first + part.start) / self._rate, (first + part.stop) / self._rate
            for index in np.flatnonzero((self._onsets < end) & (self._ends > start)).tolist():
                since = first + part.start - round(self._onsets[index] * self._rate)
                piece, note = sound[part][max(0, -since) :], self._notes[index]
                gain = np.float32(self.gains.get(note.track, 1.0))
                if note.drum:
                    hit = drum_sound(note.pitch, self._rate)[max(since, 0) :][: len(piece)]
                    piece[: len(hit)] += gain * hit * np.float32(2 * LOUDNESS * (note.velocity / 110) ** 1.5)
                elif len(piece):
                    held = self._offsets[index] - self._onsets[index]
                    piece += gain * self._tone(note, max(since, 0), len(piece), held)
        return np.tanh(sound)

    def _tone(self, note: Note, first: int, count: int, held: float) -> Floats:
        timbre = self._timbres[note.track]
        frequencies, levels, decays = partials_of(
            timbre, midi_to_hz(note.pitch, self._tuning), note.velocity, self._rate
        )
        time = (first + np.arange(count)) / self._rate
        if note.curve:
            warped = time + np.interp(time * self._speed, *_time_gained(note.curve)) / self._speed
        else:
            warped = time + timbre.vibrato * 0.058 / (11 * np.pi) * np.sin(11 * np.pi * time)
        # The whole cycles are taken out in float64, so that float32 will do for the rest.
        start, elapsed = ((frequencies * warped[0] % 1).astype(np.float32), (warped - warped[0]).astype(np.float32))
        waves = np.sin(np.float32(2 * np.pi) * (start[:, None] + frequencies.astype(np.float32)[:, None] * elapsed))
        # A struck string falls quickly at first, and then rings on.
        ends = np.array([[time[0]], [time[0] + count / self._rate]])
        before, after = (levels * (0.6 * np.exp(-4 * decays * ends) + 0.4 * np.exp(-decays * ends))).astype(
            np.float32
        ) @ waves
        envelope = (1 - np.exp(-time / timbre.attack)) * np.exp(-np.maximum(time - held, 0) / 0.05)
        return (before + (after - before) * np.arange(count) / count) * envelope


@lru_cache(maxsize=64)
def _time_gained(curve: bytes) -> tuple[Floats, Floats]:
    """Seconds from the onset, and how far ahead of a steady tone the bent one has run by then."""
    # A last, distant point carries the curve's final pitch on for as long as the note is held.
    times = np.append(np.arange(_GLIDE_STEPS * len(curve)) * STEP / _GLIDE_STEPS, 1e5)
    pace = 2 ** (bend_at(Note(0.0, 0.0, 0, curve=curve), times[1:]) / 12)
    return times, np.append(0.0, np.cumsum((pace - 1) * np.diff(times)))


def reference_tone(pitch: float, rate: int, tuning: float = CONCERT_A, seconds: float = 1.0) -> Floats:
    """A plain, steady tone at the level of an auditioned atom."""
    phase = 2 * np.pi * midi_to_hz(pitch, tuning) * np.arange(round(seconds * rate)) / rate
    numbers = [number for number in range(1, 7) if number == 1 or number * midi_to_hz(pitch, tuning) < 0.45 * rate]
    return faded(level_matched(np.sum([np.sin(number * phase) / number**1.5 for number in numbers], axis=0)), rate)


def note_sound(note: Note, rate: int, program: int = 0, tuning: float = CONCERT_A) -> Floats:
    """A short sounding of one note, for when it is touched."""
    brief = note._replace(onset=0.0, offset=0.3)
    seconds = drum_of(note.pitch).seconds if note.drum else 0.6
    return Synthesiser([brief], rate, {note.track: program}, tuning=tuning).render(0, round(seconds * rate))
