"""What an atom stands for."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, Self

from amtstudio.core.note import DEFAULT_TRACK, DRUM_NAMES, DRUM_TRACK
from amtstudio.core.pitch import note_name


class Kind(StrEnum):
    PITCHED = "pitched"
    UNPITCHED = "unpitched"
    UNDECIDED = "undecided"


class Origin(StrEnum):
    METHOD = "method"  # the atom was built for this label
    SUGGESTED = "suggested"
    USER = "user"


@dataclass(frozen=True)
class Label:
    kind: Kind = Kind.UNDECIDED
    pitch: int | None = None  # a MIDI note; for an unpitched atom, its General MIDI drum if it has one
    track: str = ""  # empty for the default track
    origin: Origin = Origin.SUGGESTED
    cents: float = 0.0
    confidence: float = 0.0

    def __post_init__(self) -> None:
        valid_pitch = type(self.pitch) is int and 0 <= self.pitch <= 127
        if not valid_pitch and (self.pitch is not None or self.kind is Kind.PITCHED):
            raise ValueError(f"a label's pitch must be a MIDI number, not {self.pitch!r}")

    @classmethod
    def pitched(cls, pitch: int, track: str = "", origin: Origin = Origin.METHOD) -> Self:
        return cls(Kind.PITCHED, int(pitch), track, origin, confidence=1.0)

    @classmethod
    def unpitched(cls, drum: int | None = None, track: str = "", origin: Origin = Origin.METHOD) -> Self:
        return cls(Kind.UNPITCHED, drum, track, origin, confidence=1.0)

    @property
    def note(self) -> int | None:
        """The pitch, if the atom is pitched."""
        return self.pitch if self.kind is Kind.PITCHED else None

    @property
    def drum(self) -> int | None:
        return self.pitch if self.kind is Kind.UNPITCHED else None

    @property
    def track_name(self) -> str:
        return self.track or (DEFAULT_TRACK if self.drum is None else DRUM_TRACK)

    def __str__(self) -> str:
        if self.note is not None:
            return note_name(self.note)
        if self.drum is not None:
            return DRUM_NAMES.get(self.drum, f"Drum {self.drum}")
        return self.kind.value

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        kind, origin = Kind(saved["kind"]), Origin(saved["origin"])
        return cls(kind, saved["pitch"], str(saved["track"]), origin, float(saved["cents"]), float(saved["confidence"]))
