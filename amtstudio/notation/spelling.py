"""Keys and note names, as places on the line of fifths: F is -1, C is 0, G is 1 and F sharp is 6."""

import re
from dataclasses import dataclass
from typing import NamedTuple, Self

from amtstudio.core.errors import SettingError

_LETTERS = "FCGDAEB"
_MINOR_TONIC = 3  # fifths above the major tonic of the same signature
_KEY_NAME = re.compile(r"([A-Ga-g])[ -]?(#|♯|(?i:sharp)|b|♭|(?i:flat))?[ :-]?(m|M|(?i:min|minor|maj|major))?")


def letter_of(fifth: int) -> str:
    return _LETTERS[(fifth + 1) % 7]


def alter_of(fifth: int) -> int:
    """Sharps, or flats if it is negative."""
    return (fifth + 1) // 7


def name_of(fifth: int, signs: str = "b#") -> str:
    return letter_of(fifth) + signs[alter_of(fifth) > 0] * abs(alter_of(fifth))


def fifth_from(flattest: int, pitch: int) -> int:
    """The name of a pitch among the twelve from `flattest` on."""
    return (7 * pitch - flattest) % 12 + flattest


class Spelt(NamedTuple):
    step: int  # lines and spaces above C0, so that middle C is 28
    alter: int = 0

    @classmethod
    def of(cls, pitch: int, fifth: int) -> Self:
        alter = alter_of(fifth)
        return cls(7 * ((pitch - alter) // 12 - 1) + 4 * fifth % 7, alter)

    @property
    def letter(self) -> str:
        return "CDEFGAB"[self.step % 7]

    @property
    def octave(self) -> int:
        return self.step // 7

    def __str__(self) -> str:
        return f"{self.letter}{'b#'[self.alter > 0] * abs(self.alter)}{self.octave}"


@dataclass(frozen=True)
class Key:
    fifths: int = 0  # sharps in the signature, or flats if it is negative
    minor: bool = False

    def __post_init__(self) -> None:
        if not -7 <= self.fifths <= 7:
            other = name_of(self.tonic - 12 * (1 if self.fifths > 0 else -1)) + "m" * self.minor
            raise SettingError(f"The key of {self} would need more than seven sharps or flats: use {other}.")

    @classmethod
    def parse(cls, text: str) -> Self:
        if (match := _KEY_NAME.fullmatch(text.strip())) is None:
            raise SettingError(f"The key must be written like Eb, F#m or 'C minor', not {text!r}.")
        letter, sign, mode = match.groups("")
        minor = mode == "m" or mode.lower().startswith("min")
        alter = 0 if not sign else 1 if sign.lower() in ("#", "♯", "sharp") else -1
        return cls(_LETTERS.index(letter.upper()) - 1 + 7 * alter - _MINOR_TONIC * minor, minor)

    @classmethod
    def simplest(cls, fifths: int, minor: bool) -> Self:
        """Of the keys that sound the same, the one with the fewest signs; six flats before six sharps."""
        return cls((fifths + 6) % 12 - 6, minor)

    @property
    def tonic(self) -> int:
        return self.fifths + _MINOR_TONIC * self.minor

    @property
    def title(self) -> str:
        return f"{name_of(self.tonic, '♭♯')} {'minor' if self.minor else 'major'}"

    def transposed(self, semitones: int) -> Self:
        return self.simplest(self.fifths + 7 * semitones, self.minor) if semitones % 12 else self

    def alter_at(self, step: int) -> int:
        """What the signature does to a line or space."""
        return alter_of((2 * step - self.fifths + 1) % 7 + self.fifths - 1)

    def __str__(self) -> str:
        return name_of(self.tonic) + "m" * self.minor


KEYS = tuple(Key(fifths, minor) for minor in (False, True) for fifths in range(-7, 8))
