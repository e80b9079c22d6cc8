"""A small additive synthesiser. Any stretch of time can be rendered on its own, so seeking costs nothing."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from amtstudio.audio.shaping import faded, level_matched
from amtstudio.core.arrays import Floats
from amtstudio.core.curve import STEP, bend_at
from amtstudio.core.note import Note
from amtstudio.core.parallel import blocks
from amtstudio.core.pitch import CONCERT_A, midi_to_hz

_BLOCK = 1024
_PARTIALS = 20
_TAIL = 0.6  # seconds that a note may sound on after its offset
_LOUDNESS = 0.22
_GLIDE_STEPS = 8  # to each step of a curve, so that a slide is not heard as a staircase


class Timbre(NamedTuple):
    slope: float  # partial n has level n ** -slope
    cutoff: float  # Hz, at medium velocity
    attack: float  # seconds
    ring: float = 0.0  # seconds for middle C to die away by 1 / e; 0 for a held sound
    stiffness: float = 0.0
    even: float = 1.0  # the level of the even partials
    vibrato: float = 0.0  # semitones


_PIANO = Timbre(0.9, 1500, 0.002, ring=1.7, stiffness=3e-4)
_PLUCKED = Timbre(1.0, 2400, 0.001, ring=0.9, stiffness=3e-5)
_BOWED = Timbre(1.0, 3200, 0.035, vibrato=0.1)
_BRASS = Timbre(0.6, 1500, 0.025)
_REED = Timbre(0.7, 1700, 0.02, vibrato=0.03)
_HOLLOW = Timbre(0.8, 1900, 0.02, even=0.12)
_FLUTE = Timbre(2.0, 2200, 0.04, vibrato=0.06)
# By General MIDI family, eight programs to each.
_FAMILIES = (_PIANO, _PLUCKED, _REED, _PLUCKED, _PLUCKED, _BOWED, _BOWED, _BRASS, _REED, _FLUTE, _HOLLOW, _FLUTE)
_CLARINET = 71


def timbre_of(program: int) -> Timbre:
    return _HOLLOW if program == _CLARINET else _FAMILIES[program // 8] if program < 8 * len(_FAMILIES) else _PLUCKED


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
        self._notes, self._rate, self._programs, self._tuning = notes, rate, programs or {}, tuning
        self._speed = speed
        self._onsets = np.array([note.onset for note in notes]) / speed
        self._offsets = np.array([note.offset for note in notes]) / speed

    def render(self, first: int, count: int) -> Floats:
        """Samples `first` up to `first + count`."""
        sound = np.zeros(count, np.float32)
        for part in blocks(count, _BLOCK):
            start, end = (first + part.start) / self._rate, (first + part.stop) / self._rate
            for index in np.flatnonzero((self._onsets < end) & (self._offsets + _TAIL > start)).tolist():
                since = first + part.start - round(self._onsets[index] * self._rate)
                piece, note = sound[part][max(0, -since) :], self._notes[index]
                if note.drum:
                    hit = _drum(note.pitch, self._rate)[max(since, 0) :][: len(piece)]
                    piece[: len(hit)] += hit * np.float32(2 * _LOUDNESS * (note.velocity / 110) ** 1.5)
                elif len(piece):
                    piece += self._tone(note, max(since, 0), len(piece), self._offsets[index] - self._onsets[index])
        return np.tanh(sound)

    def _tone(self, note: Note, first: int, count: int, held: float) -> Floats:
        timbre = timbre_of(self._programs.get(note.track, 0))
        frequencies, levels, decays = _partials(timbre, midi_to_hz(note.pitch, self._tuning), note.velocity, self._rate)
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


@lru_cache(maxsize=4096)
def _partials(timbre: Timbre, fundamental: float, velocity: int, rate: int) -> tuple[Floats, Floats, Floats]:
    """Frequencies, levels and rates of decay."""
    number = np.arange(1, _PARTIALS + 1)
    stiffness = timbre.stiffness * max(fundamental / 262, 0.4) ** 1.3
    frequencies = fundamental * number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
    levels = number**-timbre.slope * np.where(number % 2, 1, timbre.even)
    levels /= 1 + (frequencies / max(timbre.cutoff * (0.4 + velocity / 100), 1.5 * fundamental)) ** 2
    decays = np.zeros(_PARTIALS)
    if timbre.ring:
        levels *= 0.35 + np.abs(np.sin(np.pi * number / 7.5))  # the hammer misses the partials with a node under it
        decays = (fundamental / 262) ** 0.5 * (1 + (frequencies / 2000) ** 1.5) / timbre.ring
    levels *= (_LOUDNESS if timbre.ring else 0.5 * _LOUDNESS) * (velocity / 110) ** 1.5 / np.linalg.norm(levels)
    audible = (frequencies < 0.45 * rate) & (levels > 0.003 * levels.max())
    return frequencies[audible], levels[audible], decays[audible]


@lru_cache(maxsize=64)
def _drum(drum: int, rate: int) -> Floats:
    """A falling tone and a band of noise, in the proportions of each General MIDI drum."""
    toms = {key: (80 + 12 * (key - 41), 0.16, 1500, 0.05, 0.1) for key in (41, 43, 45, 47, 48, 50)}
    tone, ring, centre, hiss, share = {
        **dict.fromkeys((35, 36), (52, 0.08, 1200, 0.008, 0.15)),
        **dict.fromkeys((38, 39, 40), (185, 0.04, 2800, 0.06, 0.65)),
        **dict.fromkeys((42, 44), (400, 0.002, 9500, 0.022, 0.5)),
        **dict.fromkeys((46, 49, 51, 52, 54, 55, 57, 59), (400, 0.002, 7500, 0.14, 0.4)),
        **toms,
    }.get(drum, (750, 0.03, 3000, 0.01, 0.3))
    time = np.arange(round(_TAIL * rate)) / rate
    frequencies = np.fft.rfftfreq(len(time), 1 / rate) + 1
    band = np.exp(-(np.log2(frequencies / centre) ** 2) / (0.6 if centre > 5000 else 3))
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(drum).standard_normal(len(time))) * band, len(time))
    body = np.sin(2 * np.pi * tone * (time + 0.018 * (1 - np.exp(-time / 0.02)))) * np.exp(-time / ring)
    return faded((1 - share) * body + share * 0.5 * noise / noise.std() * np.exp(-time / hiss), rate, 0.0005)


def reference_tone(pitch: float, rate: int, tuning: float = CONCERT_A, seconds: float = 1.0) -> Floats:
    """A plain, steady tone at the level of an auditioned atom."""
    phase = 2 * np.pi * midi_to_hz(pitch, tuning) * np.arange(round(seconds * rate)) / rate
    numbers = [number for number in range(1, 7) if number == 1 or number * midi_to_hz(pitch, tuning) < 0.45 * rate]
    return faded(level_matched(np.sum([np.sin(number * phase) / number**1.5 for number in numbers], axis=0)), rate)


def note_sound(note: Note, rate: int, program: int = 0, tuning: float = CONCERT_A) -> Floats:
    """A short sounding of one note, for when it is touched."""
    brief = note._replace(onset=0.0, offset=0.3)
    return Synthesiser([brief], rate, {note.track: program}, tuning=tuning).render(0, round(0.6 * rate))
