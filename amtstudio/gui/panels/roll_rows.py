"""Which rows the piano roll shows: keys that fit the music, over drum lanes that stay in view."""

import math
from collections.abc import Collection

import numpy as np
from PySide6.QtCore import QObject, Signal

from amtstudio.core.arrays import Floats, Ints
from amtstudio.core.note import KICK, SNARE
from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY
from amtstudio.gui.panels.axes import Span

_FEWEST_ROWS, _MARGIN_ROWS = 24, 1
_EASY_PIXELS, _LEAST_PIXELS = 8, 6  # of a row: stray notes are left out of view for the first, and any for the second
_STRAY_SHARE = 0.01  # of the notes, at either end
_ROOMY_PIXELS = 260  # a lower roll is for a glance, and shows every note
_LANE_PIXELS, _MOST_FOR_LANES = 15, 0.4
# From the bottom up, as on a drum stave: kick, snare, toms, hi-hats, cymbals.
_KIT_ORDER = (35, KICK, SNARE, 40, 37, 39, 41, 43, 45, 47, 48, 50, 42, 44, 46, 51, 49)


def keys_to_show(pitches: Ints, pixels: float, *, whole: bool = False) -> tuple[int, int]:
    """The lowest and the highest key for a height in pixels."""
    low, high = (int(pitches.min()), int(pitches.max())) if len(pitches) else (54, 72)
    margin = max(_MARGIN_ROWS, (_FEWEST_ROWS - high + low) // 2)
    low, high = max(low - margin, 0), min(high + margin, 127)
    if whole or not len(pitches) or high - low < pixels / _EASY_PIXELS:
        return low, high
    first, last = np.quantile(pitches, (_STRAY_SHARE, 1 - _STRAY_SHARE))
    count = int(np.clip(last - first + 1 + 2 * _MARGIN_ROWS, pixels / _EASY_PIXELS, pixels / _LEAST_PIXELS))
    if count > high - low:
        return low, high
    held = np.convolve(np.bincount(pitches - low, minlength=high - low + 1), np.ones(count, int), "valid")
    best = np.flatnonzero(held == held.max())
    start = low + int(best[len(best) // 2])
    return start, start + count - 1


class DrumLanes:
    """Where the lanes lie on the pitch axis at this moment."""

    def __init__(self) -> None:
        self.drums: tuple[int, ...] = ()  # from the bottom up
        self.bottom, self.height = 0.0, 1.0

    @property
    def top(self) -> float:
        """The keys under it are covered."""
        return self.bottom + len(self.drums) * self.height if self.drums else -math.inf

    def centres(self) -> Floats:
        """For each General MIDI drum; NaN if it has no lane."""
        table = np.full(128, np.nan)
        table[list(self.drums)] = self.bottom + (np.arange(len(self.drums)) + 0.5) * self.height
        return table

    def at(self, y: float) -> int:
        return self._numbered(math.floor((y - self.bottom) / self.height))

    def beside(self, drum: int, steps: int) -> int:
        return self._numbered(self.drums.index(drum) + steps) if drum in self.drums else drum

    def _numbered(self, lane: int) -> int:
        return self.drums[min(max(lane, 0), len(self.drums) - 1)]


class RollRows(QObject):
    """The keys follow the music and the roll's height, until the user zooms or scrolls them."""

    moved = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.keys, self.lanes = Span(self, LOWEST_KEY - 0.5, HIGHEST_KEY + 0.5, 6), DrumLanes()
        self._pitches: Ints = np.empty(0, int)
        self._pixels, self._scale, self._only_drums = 300.0, 1.0, False
        self._fitted: tuple[float, float] | None = None  # the view as last fitted; any other is the user's
        self.keys.changed.connect(self._place_lanes)

    @property
    def floor(self) -> float:
        """The bottom of the keys in view."""
        return max(self.keys.low, self.lanes.top)

    @property
    def shows_all(self) -> bool:
        return bool(np.all((self._pitches > self.floor) & (self._pitches < self.keys.high)))

    def take_music(self, pitches: Ints, drums: Collection[int], *, only_drums: bool, afresh: bool) -> None:
        """Unless it is `afresh`, the rows stay under the mouse for as long as the notes fit them."""
        showed_all = self.shows_all
        lanes = (*(drum for drum in _KIT_ORDER if drum in drums), *sorted(set(drums) - set(_KIT_ORDER)))
        if not afresh and set(lanes) <= set(self.lanes.drums):
            lanes = self.lanes.drums
        afresh |= (lanes, only_drums) != (self.lanes.drums, self._only_drums)
        self._pitches, self.lanes.drums, self._only_drums = pitches, lanes, only_drums
        if afresh or (showed_all and not self.shows_all):
            self._fit_unless_moved()

    def take_height(self, pixels: float, scale: float) -> None:
        if (pixels, scale) != (self._pixels, self._scale):
            self._pixels, self._scale = pixels, scale
            self._fit_unless_moved()

    def fit(self, *, whole: bool = False) -> None:
        room = self._pixels * (1 - self._lane_share) / self._scale
        whole |= self._pixels < _ROOMY_PIXELS * self._scale or self._only_drums
        self._show(*keys_to_show(self._pitches, room, whole=whole))
        self._fitted = (self.keys.low, self.keys.high)

    def zoom_to(self, pitch: int) -> None:
        if self.keys.high - self.floor > _FEWEST_ROWS + 1:
            self._show(max(pitch - _FEWEST_ROWS // 2, 0), min(pitch + _FEWEST_ROWS // 2, 127))
        self.reveal(pitch)

    def reveal(self, pitch: int) -> None:
        if not (self._only_drums or self.floor < pitch < self.keys.high):
            self.keys.pan(pitch - (self.floor + self.keys.high) / 2)

    @property
    def _lane_share(self) -> float:
        """Of the height."""
        wanted = len(self.lanes.drums) * _LANE_PIXELS * self._scale / self._pixels
        return 1.0 if self._only_drums else min(wanted, _MOST_FOR_LANES)

    def _fit_unless_moved(self) -> None:
        if self._fitted in (None, (self.keys.low, self.keys.high)):
            self.fit()
        else:
            self._place_lanes()

    def _show(self, low: int, high: int) -> None:
        size = (high - low + 1) / (1 if self._only_drums else 1 - self._lane_share)
        self.keys.bounds = (min(self.keys.bounds[0], high + 0.5 - size), max(self.keys.bounds[1], high + 0.5))
        self.keys.show(high + 0.5 - size, high + 0.5)

    def _place_lanes(self) -> None:
        keys, extent = self.keys, self._lane_share * self.keys.size
        self.lanes.bottom, self.lanes.height = keys.low, extent / len(self.lanes.drums) if self.lanes.drums else 1.0
        lowest, highest = self._pitches.min(initial=LOWEST_KEY), self._pitches.max(initial=HIGHEST_KEY)
        keys.bounds = (min(float(lowest) - 0.5 - extent, keys.low), max(float(highest) + 0.5, keys.high))
        self.moved.emit()
