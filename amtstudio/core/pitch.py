"""Conversions between MIDI numbers, frequencies and note names."""

import re
from pathlib import Path
from typing import overload

import numpy as np

from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.errors import SettingError

OVERTONES = (12, 19, 24, 28, 31, 36)  # semitones up to each note whose partials all lie among those of this one
CONCERT_A = 440.0
LOWEST_KEY = 21
HIGHEST_KEY = 108
PIANO_KEYS = range(LOWEST_KEY, HIGHEST_KEY + 1)

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}
_NOTE_NAME = re.compile(r"([A-Ga-g])([#♯b♭]?)(-1|[0-9])")
_NAME_IN_STEM = re.compile(r"(?<![A-Za-z0-9])([A-Ga-g])([#♯b♭s]?)([0-8])(?![0-9])")


@overload
def midi_to_hz(pitch: float, tuning: float = CONCERT_A) -> float: ...
@overload
def midi_to_hz(pitch: Floats | Ints, tuning: float = CONCERT_A) -> Floats: ...
def midi_to_hz(pitch: float | Floats | Ints, tuning: float = CONCERT_A) -> float | Floats:
    """The frequency of a (fractional) MIDI pitch when A4 is `tuning` Hz."""
    return tuning * 2.0 ** ((pitch - 69.0) / 12.0)


@overload
def hz_to_midi(frequency: float, tuning: float = CONCERT_A) -> float: ...
@overload
def hz_to_midi(frequency: Floats, tuning: float = CONCERT_A) -> Floats: ...
def hz_to_midi(frequency: float | Floats, tuning: float = CONCERT_A) -> float | Floats:
    """The fractional MIDI pitch of a positive frequency when A4 is `tuning` Hz."""
    return 69.0 + 12.0 * np.log2(frequency / tuning)


def note_name(pitch: int) -> str:
    """Scientific pitch notation: 60 is C4."""
    return f"{_NAMES[pitch % 12]}{pitch // 12 - 1}"


def is_black_key(pitch: int) -> bool:
    return "#" in _NAMES[pitch % 12]


def parse_pitch(text: str) -> int:
    """The MIDI number of `F#3`, `Gb3` or `54`."""
    text = text.strip()
    pitch = -1
    if re.fullmatch(r"[0-9]{1,3}", text):
        pitch = int(text)
    elif match := _NOTE_NAME.fullmatch(text):
        letter, accidental, octave = match.groups()
        pitch = _NAMES.index(letter.upper()) + _ACCIDENTALS[accidental] + 12 * (int(octave) + 1)
    if not 0 <= pitch <= 127:
        raise SettingError(f"{text!r} is not a pitch: give a name such as F#3 or Gb3, or a number from 0 to 127.")
    return pitch


def pitch_from_name(path: Path) -> int | None:
    """`060.flac`, `C#4.wav` or `piano_Db4_mf.aiff`. A name with two notes, or a number among words, has none."""
    if re.fullmatch(r"[0-9]{2,3}", path.stem):
        pitches = {int(path.stem)}
    else:
        names = _NAME_IN_STEM.findall(path.stem)
        pitches = {parse_pitch(letter + accidental.replace("s", "#") + octave) for letter, accidental, octave in names}
    return pitches.pop() if len(pitches) == 1 and min(pitches) in PIANO_KEYS else None
