"""How a track is laid out: one staff or two, its clefs, and how many voices a staff may have."""

from typing import NamedTuple

import numpy as np

from amtstudio.core.arrays import Ints
from amtstudio.core.note import BASS_TRACK, MELODY_TRACK, Track
from amtstudio.notation.features import Played
from amtstudio.notation.score import Clef

# General MIDI programs.
_PIANOS = range(6)
_GUITARS, _BASSES, _VOICES = range(24, 32), (*range(32, 40), 43), (52, 53, 54, 85)
_VIOLA, _LOW_INSTRUMENTS = 41, (42, 57, 58, 70)

_MIDDLE_C = 60
_ONE_STAFF = 26  # semitones that the middle nine tenths of the notes may span
_ONE_HAND = 19  # the same, for a piano's chords
OVERLAP = 0.12  # seconds for which a line's notes may run into each other


class Layout(NamedTuple):
    clefs: tuple[tuple[Clef, ...], ...]  # those that each staff may use, with its usual one first
    voices: int
    pedal: bool = False
    sung: bool = False


def polyphony(played: Played) -> float:
    """The share of notes that start with another, or well before an earlier one ends. They are in order of onset."""
    with_another = np.diff(played.onset) < 0.04
    under_another = np.maximum.accumulate(played.offset)[:-1] > played.onset[1:] + OVERLAP
    return float(np.sum(with_another | under_another) / len(played.onset))


def layout_of(track: Track, played: Played, transpose: int, two_hands: bool) -> Layout:
    """`two_hands` insists on them."""
    low, middle, high = np.quantile(played.pitch + transpose, (0.05, 0.5, 0.95))
    single = track.name in (MELODY_TRACK, BASS_TRACK) or polyphony(played) < 0.25
    piano, guitar = track.program in _PIANOS, track.program in _GUITARS and low >= 38
    wide = high - low > _ONE_STAFF and low < _MIDDLE_C - 7 and high > _MIDDLE_C + 7
    in_one_hand = low >= _MIDDLE_C - 5 or high <= _MIDDLE_C + 4
    keyboard = wide if single else not in_one_hand or (piano and high - low > _ONE_HAND)
    if two_hands or (
        keyboard and not guitar and (piano or not single) and track.name not in (MELODY_TRACK, BASS_TRACK)
    ):
        return Layout(((Clef.TREBLE, Clef.BASS, Clef.OTTAVA), (Clef.BASS, Clef.TREBLE)), 2, piano)
    clefs: tuple[Clef, ...]
    sung = track.program in _VOICES or track.name == MELODY_TRACK
    if track.program in _BASSES or track.name == BASS_TRACK:
        clefs = (Clef.DOUBLE_BASS if middle < 46 else Clef.BASS,)
    elif guitar:
        clefs = (Clef.TENOR if middle < 72 else Clef.TREBLE,)
    elif sung:
        clefs = (_singers_clef(played.pitch + transpose),)
    elif track.program == _VIOLA:
        clefs = Clef.ALTO, Clef.TREBLE
    elif middle < _MIDDLE_C - 2 or track.program in _LOW_INSTRUMENTS:
        clefs = Clef.BASS, Clef.TREBLE
    else:
        clefs = (Clef.TREBLE, Clef.BASS, Clef.OTTAVA) if piano or low < _MIDDLE_C - 10 else (Clef.TREBLE,)
    return Layout((clefs,), 1 if single else 2, sung=sung)


def _singers_clef(pitches: Ints) -> Clef:
    """The one that needs the fewest ledger lines. Of two that need few, the higher."""
    lowest = {Clef.TREBLE: 60, Clef.TENOR: 48, Clef.BASS: 40}  # each reaches 21 semitones with one ledger line
    return min(
        lowest, key=lambda clef: int(np.mean(np.square(pitches - pitches.clip(lowest[clef], lowest[clef] + 21))))
    )
