"""What the user has chosen about the score."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from amtstudio.core.errors import SettingError
from amtstudio.core.note import Note
from amtstudio.notation.spelling import Key

FINEST_VALUES = ("1/4", "1/8", "1/16", "1/32")
HANDS = ("right", "left")  # in the order of their staves
FURTHEST_TRANSPOSITION = 24  # semitones
LONGEST_TITLE = 200  # characters


@dataclass(frozen=True, kw_only=True)
class ScoreOptions:
    """None leaves a choice to the music."""

    title: str | None = None
    key: Key | None = None  # of the whole recording, before transposing
    finest: str = "1/32"
    triplets: bool = True
    swing: bool | None = None
    chords: bool | None = None  # whether to print their symbols
    pedal: bool = True
    top_line: bool = False  # each track as its highest line alone, for a lead sheet of a piano piece
    transpose: int = 0  # semitones
    tracks: tuple[str, ...] | None = None  # those that are shown
    hands: frozenset[tuple[int, int, str]] = frozenset()  # a note's onset in milliseconds, its pitch, and one of HANDS

    def __post_init__(self) -> None:
        def require(name: str, holds: bool, allowed: str) -> None:
            if not holds:
                raise SettingError(f"{name} must be {allowed}, not {getattr(self, name)!r:.60}.")

        title, limit = self.title, FURTHEST_TRANSPOSITION
        short = title is None or (isinstance(title, str) and len(title) <= LONGEST_TITLE)
        require("title", short, f"text of at most {LONGEST_TITLE} characters")
        require("key", isinstance(self.key, Key | None), "a key")
        require("finest", self.finest in FINEST_VALUES, f"one of {', '.join(FINEST_VALUES)}")
        for name in ("triplets", "pedal", "top_line"):
            require(name, isinstance(getattr(self, name), bool), "true or false")
        for name in ("swing", "chords"):
            require(name, isinstance(getattr(self, name), bool | None), "true, false or left unset")
        in_range = type(self.transpose) is int and abs(self.transpose) <= limit
        require("transpose", in_range, f"a whole number of semitones from -{limit} to {limit}")
        named = isinstance(self.tracks, tuple) and all(isinstance(name, str) for name in self.tracks)
        require("tracks", self.tracks is None or named, "a tuple of names")
        sided = isinstance(self.hands, frozenset) and all(hand in HANDS for _, _, hand in self.hands)
        require("hands", sided, "right or left for each note")

    def with_hand(self, notes: Iterable[Note], hand: str | None) -> Self:
        """None gives the choice back to the music."""
        marks = set(map(mark_of, notes))
        kept = {each for each in self.hands if each[:2] not in marks}
        return replace(self, hands=frozenset(kept if hand is None else kept | {(*mark, hand) for mark in marks}))

    def following(self, removed: Collection[Note], added: Collection[Note]) -> Self:
        """After an edit. One that moves notes, and so adds as many as it removes, takes their hands along."""
        if not self.hands or len(removed) != len(added):
            return self
        moved = dict(zip(sorted(map(mark_of, removed)), sorted(map(mark_of, added)), strict=True))
        hands = frozenset((*moved.get((onset, pitch), (onset, pitch)), hand) for onset, pitch, hand in self.hands)
        return replace(self, hands=hands)

    def with_track_renamed(self, old: str, new: str) -> Self:
        if self.tracks is None:
            return self
        return replace(self, tracks=tuple(dict.fromkeys(new if name == old else name for name in self.tracks)))

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "key": self.key and str(self.key),
            "tracks": None if self.tracks is None else list(self.tracks),
            "hands": sorted(map(list, self.hands)),
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        try:
            key, tracks = saved.get("key"), saved.get("tracks")
            converted: dict[str, Any] = {
                "key": None if key is None else Key.parse(key),
                "tracks": tuple(tracks) if isinstance(tracks, list) else tracks,
                "hands": frozenset((int(onset), int(pitch), hand) for onset, pitch, hand in saved.get("hands", ())),
            }
            return cls(**saved | converted)
        except (AttributeError, TypeError, ValueError, OverflowError) as error:
            raise SettingError(f"The score's options cannot be read: {error}") from error


def mark_of(note: Note) -> tuple[int, int]:
    """What a note is known by, whatever happens to its end or its loudness."""
    return round(1000 * note.onset), note.pitch
