"""Taking out the beats that were counted during a pause."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from amtstudio.core.errors import SettingError
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.timeline import Run

_ON_A_NOTE = 0.3  # beats: one that lies this near an end of the pause belongs to the note there
_TOGETHER = 0.08  # seconds within which onsets are one chord


class Pause(NamedTuple):
    """From one onset to the next, in seconds, with the beats that lie between."""

    start: float
    end: float
    beats: list[float]


def pause_at(grid: Grid, onsets: Sequence[float], time: float) -> Pause | None:
    """At a note, the longer of the gaps on either side of it. `onsets` are in order."""
    indices = bisect_left(onsets, time - _TOGETHER), bisect_right(onsets, time + _TOGETHER)
    gaps = [(onsets[index - 1], onsets[index]) for index in indices if 0 < index < len(onsets)]
    if not gaps:
        return None
    start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
    margin = _ON_A_NOTE * 60 / grid.tempo
    return Pause(start, end, grid.clicks(start + margin, end - margin)[0].tolist())


def shortened(grid: Grid, pause: Pause | None, count: int) -> Grid:
    """With `count` beats less in the pause. The next bar line is pinned, and all before it is kept."""
    if pause is None or len(pause.beats) < count:
        raise SettingError("There is no pause that long here. Choose the held note, or the note after it.")
    margin = _ON_A_NOTE * 60 / grid.tempo
    low, high = pause.beats[0] - margin, pause.beats[count - 1] + margin
    runs = [
        Run(metre, [pause.end if abs(beat - pause.end) < margin else beat for beat in beats if not low < beat < high])
        for metre, beats in grid.runs(pause.start, pause.end)
    ]
    span = min(grid.beats[0], pause.start), max(grid.beats[-1], pause.end + margin)
    grid = grid.of_runs(runs, span, grid.constraints)
    line = float(grid.bar_lines(pause.end - margin, pause.end - margin)[1])
    fixed = grid.constraints.with_bar_line(line, (pause.start + margin, line))
    return replace(grid, constraints=replace(fixed, kept_until=line))
