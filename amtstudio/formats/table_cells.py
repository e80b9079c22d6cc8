"""The numbers, times and note names in a table's cells. Each reader gives None for what is not its kind."""

import math
import re
import unicodedata

from amtstudio.core.pitch import parse_pitch

LOWEST_LIKELY_PITCH = 12  # a column of smaller numbers is more likely times

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_CLOCK = re.compile(r"(?:(\d{1,2}):(?=\d\d:))?(\d{1,3}):([0-5]\d(?:[.,]\d+)?|\d[.,]\d+)")
_WITH_UNIT = re.compile(r"(.*\d) ?(ms|msec|s|secs?|seconds?)")
_NAME = re.compile(r"([a-g]) ?(##|bb|[#sbx]?) ?(-1|\d)")
_ACCIDENTALS = {"": 0, "#": 1, "s": 1, "##": 2, "x": 2, "b": -1, "bb": -2}
_LONGEST_CELL = 64  # characters


def plain(text: str) -> str:
    """In lower case, with typographic digits, spaces and signs as their ordinary selves."""
    text = text[:_LONGEST_CELL]
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(str.maketrans("\u2212♯♭٫", "-#b."))
    return text.lower()


def number(text: str) -> float | None:
    """With a decimal point or comma. A lone one of either is never taken to group thousands."""
    text = plain(text)
    if not _PLAIN.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            return None
        text = text.replace(grouped[1], "")
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def seconds(text: str, unit: float = 1.0) -> float | None:
    """A number of `unit` seconds, a number with its own unit, or [hours:]minutes:seconds."""
    if (value := number(text)) is not None:
        return unit * value
    if clock := _CLOCK.fullmatch(plain(text)):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    if (match := _WITH_UNIT.fullmatch(plain(text))) and (value := number(match[1])) is not None:
        return value / 1000 if match[2].startswith("m") else value
    return None


def named_pitch(text: str) -> int | None:
    """Middle C is C4."""
    if not (match := _NAME.fullmatch(plain(text))):
        return None
    return parse_pitch(f"{match[1]}4") + _ACCIDENTALS[match[2]] + 12 * (int(match[3]) - 4)


def hertz(text: str) -> float | None:
    """Of a cell that itself says Hz."""
    return number(text[:-2].strip()) if plain(text).endswith("hz") else None


def is_pitch(text: str) -> bool:
    return named_pitch(text) is not None or (number(text) or hertz(text) or 0) >= LOWEST_LIKELY_PITCH


def is_value(text: str) -> bool:
    return seconds(text) is not None or is_pitch(text)
