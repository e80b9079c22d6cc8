"""Time signatures and bars, as immutable values."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Self

from amtstudio.core.errors import SettingError

_UNITS = (1, 2, 4, 8, 16, 32)
_MOST_BEATS = 16


@dataclass(frozen=True, order=True)
class Metre:
    """A time signature. It is compound, with a dotted beat, when the count is 6, 9, 12 and so on."""

    count: int
    unit: int

    def __post_init__(self) -> None:
        if self.unit not in _UNITS or not 1 <= self.beats <= _MOST_BEATS:
            raise SettingError(f"{self} is not a metre: a bar has 1 to 16 beats, over a unit of 1, 2, 4, 8, 16 or 32.")

    def __str__(self) -> str:
        return f"{self.count}/{self.unit}"

    @classmethod
    def parse(cls, text: str) -> Self:
        if (match := re.fullmatch(r"\s*(\d{1,3})\s*/\s*(\d{1,3})\s*", text)) is None:
            raise SettingError(f"The metre must be written like 3/4 or 6/8, not {text!r}.")
        return cls(int(match[1]), int(match[2]))

    @property
    def compound(self) -> bool:
        return self.count > 3 and self.count % 3 == 0

    @property
    def beats(self) -> int:
        return self.count // 3 if self.compound else self.count

    @property
    def length(self) -> Fraction:
        """Of a bar, in quarter notes."""
        return Fraction(4 * self.count, self.unit)

    @property
    def beat(self) -> Fraction:
        """In quarter notes."""
        return self.length / self.beats

    def with_beats(self, beats: int) -> "Metre | None":
        """With the same beat, if a signature can say so: six quarter notes would be read as two dotted beats."""
        count = 3 * beats if self.compound else beats
        if beats > _MOST_BEATS or (metre := Metre(count, self.unit)).beat != self.beat:
            return None
        return metre


USUAL_METRES = tuple(
    map(
        Metre.parse, ("2/4", "3/4", "4/4", "5/4", "6/4", "7/4", "2/2", "3/2", "3/8", "5/8", "6/8", "7/8", "9/8", "12/8")
    )
)


class Bar(NamedTuple):
    """In quarter notes. A bar that a change of metre cuts off is shorter than its metre."""

    start: Fraction
    length: Fraction
    metre: Metre


class Change(NamedTuple):
    """A bar of this metre starts at the beat with this index, wherever the bar before it has got to."""

    beat: int
    metre: Metre
