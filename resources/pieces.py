"""The music of the demo and the lessons. The tunes are the project's own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from amtstudio.core.note import DRUM_TRACK, HI_HAT, KICK, SNARE, Note, Track
from amtstudio.core.pitch import parse_pitch

_LEAD_IN = 0.3


class Piece(NamedTuple):
    notes: list[Note]
    tracks: tuple[Track, ...]
    reverb: bool = False
    coupled: tuple[int, ...] = ()  # semitones from each key at which the instrument also sounds


def voice(text: str, tempo: float, velocity: int, track: str = "Piano", *, held: float = 0.92) -> Iterator[Note]:
    """`C4:1 E4+G4:.5 F4 r` is a beat of C, half a beat of a chord, as long of F, and a rest."""
    beat, length, random = 0.0, 1.0, np.random.default_rng(len(text))
    for token in text.replace("|", " ").split():
        names, _, beats = token.partition(":")
        length = float(beats) if beats else length
        for name in names.split("+") if names != "r" else ():
            touch = velocity + int(random.integers(-3, 4)) + (4 if beat % 1 == 0 else 0)
            yield Note(
                _LEAD_IN + beat * 60 / tempo,
                _LEAD_IN + (beat + held * length) * 60 / tempo,
                parse_pitch(name),
                touch,
                track,
            )
        beat += length


def _piano(*voices: Iterator[Note], reverb: bool = False) -> Piece:
    return Piece(sorted(note for each in voices for note in each), (Track("Piano"),), reverb)


def demo() -> Piece:
    """A waltz in F."""
    tune = """A4:1 C5:.5 F5 E5 F5 | A5:2 G5:1 | F5:.5 E5 D5:1 F5 | C5:3 | D5:1 F5:.5 Bb5 A5 G5 | A5:1 F5 C5 |
    D5:.5 E5 F5:1 B4 | C5:2 Bb4:1 | A4:1 C5:.5 F5 E5 F5 | C6:2 A5:1 | Bb5:.5 A5 G5:1 D5 | F5:2 E5:.5 F5 |
    A5:1.5 F5:.5 C5:1 | Bb4:.5 D5 G5:1 E5 | A4+C5+F5:5"""
    bass = "F2:3 A2 Bb2 A2 G2 F2 G2 C3 F2 Eb3 D3 Db3 C3 C2 F2+F3:5"
    chords = "A3+C4 C4+F4 D4+F4 C4+F4 Bb3+D4 A3+C4 B3+F4 G3+E4 A3+C4 A3+F4 Bb3+G4 Bb3+F4 A3+F4 G3+Bb3"
    middle = " ".join(f"r:1 {chord} {chord}" for chord in chords.split())
    return _piano(voice(tune, 120, 84, held=0.98), voice(bass, 120, 68), voice(middle, 120, 58, held=0.7), reverb=True)


def three_notes() -> Piece:
    return _piano(voice("C4:1 E4 G4 C4+E4 E4+G4 C4+G4 C4+E4+G4:2", 72, 80, held=0.85))


def fugue() -> Piece:
    """The exposition of a small three-part fugue in D minor."""
    subject = "D4:1 A4 G4:.5 F4 E4 G4 | F4:.5 E4 D4:1 E4:.5 F4 G4 E4"
    alto = f"""{subject} | F4:1 A4:.5 G4 F4:1 G4 | A4:1 F4 C4:.5 D4 E4:1 |
    F4:2 E4:1 C#4 | D4:1 F4 G4 A4 | F4:1 G4 F4 E4 | F4:3"""
    soprano = """r:8 | A4:1 E5 D5:.5 C5 B4 D5 | C5:.5 B4 A4:1 A4:.5 B4 C#5:1 |
    D5:1 C5 Bb4 A4 | A4:.5 C#5 D5:1 C#5:.5 D5 E5:1 | D5:1 Bb4 A4 C#5 | D5:3"""
    bass = "r:16 | D3:1 A3 G3:.5 F3 E3 G3 | F3:.5 E3 D3:1 E3:.5 F3 G3 E3 | Bb3:1 G3 A3 A2 | D3:3"
    return _piano(*(voice(each, 104, 76, held=0.86) for each in (alto, soprano, bass)))


def octaves() -> Piece:
    """Low notes, whose overtones can pass for notes; then true octaves."""
    return _piano(voice("C3:1 G2 A2 E3 F2 C3 G2 D3 | C3+C4 G2+G3 A2+A3 F2+F3 | C3+E4+G4:2", 84, 88, held=0.85))


def scale() -> Piece:
    return Piece(list(voice("C4:1 D4 E4 F4 G4 A4 B4 C5 r C4+E4+G4:2", 100, 85, "Oboe", held=0.8)), (Track("Oboe", 68),))


def beat() -> Piece:
    patterns = {KICK: "x..x.x..x...xx..", SNARE: "..x...x...x...x.", HI_HAT: "xxxxxxxxxxxxxxxx"}
    notes = [
        Note(
            _LEAD_IN + 0.3 * step,
            _LEAD_IN + 0.3 * step + 0.1,
            drum,
            100 if drum != HI_HAT or step % 2 == 0 else 85,
            DRUM_TRACK,
            True,
        )
        for drum, pattern in patterns.items()
        for step, mark in enumerate(2 * pattern)
        if mark == "x"
    ]
    return Piece(sorted(notes), (Track(DRUM_TRACK),))


def fifths() -> Piece:
    """A tune over a bass, on an electric piano that also sounds a fifth above every key."""
    tune = """E4:1 G4:.5 A4 G4:1 E4 | F4:1 A4:.5 B4 C5:2 | B4:1 G4 D4 F4 | E4:1 D4 C4:2 |
    C5:1 B4:.5 A4 G4:1 E4 | A4:1 F4:.5 E4 D4:1 F4 | E4:.5 G4 C5:1 B4 G4 | F4:1 D4 C4:2"""
    bass = "C3:2 E3 | D3 A2 | G2 B2 | G2 C3 | A2 C3 | F3 D3 | C3 G2 | B2 C3"
    notes = [*voice(tune, 116, 84, "Notes", held=0.85), *voice(bass, 116, 76, "Notes", held=0.85)]
    return Piece(sorted(notes), (Track("Notes", 4),), coupled=(7,))


def duet() -> Piece:
    flute = voice("G5:1 E5:.5 F5 G5:1 C6 | B5:.5 A5 G5:1 F5 D5 | E5:1 G5 A5:.5 G5 F5:1 | E5:1 D5 C5:2", 84, 84, "Flute")
    bassoon = voice("C3:2 E3:1 A3 | G3:2 B2 | C3:1 E3 F3 D3 | G3:1 G2 C3:2", 84, 84, "Bassoon")
    return Piece(sorted([*flute, *bassoon]), (Track("Flute", 73), Track("Bassoon", 70)))
