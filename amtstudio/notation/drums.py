"""The drum staff: hands in the upper voice and feet in the lower."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from amtstudio.core.note import Note
from amtstudio.notation.features import SLOTS
from amtstudio.notation.score import Head
from amtstudio.notation.spelling import Spelt
from amtstudio.notation.voices import Struck

_FEET = frozenset((35, 36, 44))
_OTHER = "B4", "triangle"
# Each General MIDI drum's place, as if in the treble clef, and its head.
_KIT = {
    35: ("F4", "normal"),
    36: ("F4", "normal"),
    37: ("C5", "x"),
    38: ("C5", "normal"),
    39: ("D5", "x"),
    40: ("C5", "normal"),
    41: ("G4", "normal"),
    42: ("G5", "x"),
    43: ("A4", "normal"),
    44: ("D4", "x"),
    45: ("B4", "normal"),
    46: ("G5", "circle-x"),
    47: ("D5", "normal"),
    48: ("E5", "normal"),
    49: ("A5", "x"),
    50: ("F5", "normal"),
    51: ("F5", "x"),
    52: ("B5", "x"),
    53: ("F5", "diamond"),
    54: ("B4", "x"),
    55: ("B5", "x"),
    56: ("E5", "triangle"),
    57: ("B5", "x"),
    59: ("F5", "x"),
}


def head_shape(drum: int) -> str:
    """As MusicXML names it."""
    return _KIT.get(drum, _OTHER)[1]


def _place(drum: int) -> Spelt:
    name = _KIT.get(drum, _OTHER)[0]
    return Spelt(7 * int(name[1]) + "CDEFGAB".index(name[0]))


def drum_voices(notes: Sequence[Note], slots: Sequence[int]) -> list[list[Struck]]:
    """A stroke is written to last until the next in its voice, or to the end of its beat."""
    strokes: list[dict[int, dict[int, list[Note]]]] = [defaultdict(lambda: defaultdict(list)) for _ in range(2)]
    for note, slot in zip(notes, slots, strict=True):
        strokes[note.pitch in _FEET][slot][note.pitch].append(note)
    voices = []
    for voice in strokes:
        chords = []
        for start, following in pairwise([*sorted(voice), max(slots) + SLOTS]):
            heads = [Head(tuple(same), drum, _place(drum)) for drum, same in voice[start].items()]
            end = min(following, start - start % SLOTS + SLOTS)
            chords.append(Struck(start, end, tuple(sorted(heads, key=lambda head: (head.spelt, head.pitch)))))
        voices.append(chords)
    return voices
