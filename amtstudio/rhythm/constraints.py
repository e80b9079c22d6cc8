"""What the user has fixed about the bars. The rest is found again around it."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

from amtstudio.core.errors import SettingError
from amtstudio.rhythm.metre import Metre

TEMPO_LIMITS = (20.0, 400.0)
LATEST_SECONDS = 1e6
_SAME_SECONDS = 0.1  # two bar lines closer than this are one


@dataclass(frozen=True)
class Constraints:
    """Times are in seconds, and in order."""

    metres: tuple[tuple[float, Metre], ...] = ()  # each holds from a bar line at that time; from the start if it is 0
    tempo: float | None = None  # beats a minute, roughly: it chooses between a tempo, its half and its double
    bar_lines: tuple[float, ...] = ()
    kept_until: float = 0.0  # the beats and bars before this time stay as they are
    steady: bool = False  # the beats were typed or tapped, and all stay

    def __post_init__(self) -> None:
        for times in ([time for time, _ in self.metres], self.bar_lines, [self.kept_until]):
            if not all(0 <= time <= LATEST_SECONDS for time in times) or any(b <= a for a, b in pairwise(times)):
                raise SettingError("Bar lines and changes of metre must be in order, and within the recording.")
        if self.tempo is not None and not TEMPO_LIMITS[0] <= self.tempo <= TEMPO_LIMITS[1]:
            raise SettingError(f"The tempo must be from {TEMPO_LIMITS[0]:g} to {TEMPO_LIMITS[1]:g} beats a minute.")

    def __bool__(self) -> bool:
        return self != Constraints()

    def metre_at(self, time: float) -> Metre | None:
        return next((metre for start, metre in reversed(self.metres) if start <= max(time, 0)), None)

    def with_metre(self, metre: Metre, start: float = 0.0) -> Self:
        others = [each for each in self.metres if abs(each[0] - start) > _SAME_SECONDS]
        return replace(self, metres=tuple(sorted([*others, (start, metre)])))

    def with_bar_line(self, time: float, instead_of: tuple[float, float]) -> Self:
        """Any line pinned in the span `instead_of` goes, and a change of metre there moves to the new line."""
        low, high = min(instead_of[0], time - _SAME_SECONDS), max(instead_of[1], time + _SAME_SECONDS)
        lines = sorted([time, *(line for line in self.bar_lines if not low < line < high)])
        metres = {time if start > 0 and low < start < high else start: metre for start, metre in self.metres}
        return replace(self, bar_lines=tuple(lines), metres=tuple(sorted(metres.items())))

    def without(self, time: float) -> Self:
        """Less any pinned line or change of metre at this time. The bars since the last thing fixed are open again."""
        lines = tuple(line for line in self.bar_lines if abs(line - time) > _SAME_SECONDS)
        metres = tuple(each for each in self.metres if abs(each[0] - time) > _SAME_SECONDS)
        earlier = [when for when in (*lines, *(when for when, _ in metres)) if when < time]
        return replace(self, metres=metres, bar_lines=lines, kept_until=min(self.kept_until, max(earlier, default=0.0)))

    def to_json(self) -> dict[str, Any]:
        return {
            "metres": [[time, str(metre)] for time, metre in self.metres],
            "tempo": self.tempo,
            "bar_lines": list(self.bar_lines),
            "kept_until": self.kept_until,
            "steady": self.steady,
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        return cls(
            tuple((float(time), Metre.parse(str(metre))) for time, metre in saved["metres"]),
            None if saved["tempo"] is None else float(saved["tempo"]),
            tuple(map(float, saved["bar_lines"])),
            float(saved["kept_until"]),
            bool(saved["steady"]),
        )
