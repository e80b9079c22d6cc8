"""Axes that speak of notes and time, and the ranges that panels share."""

import math
from collections.abc import Callable, Sequence

import pyqtgraph as pg
from PySide6.QtCore import QObject, Signal

from amtstudio.core.pitch import is_black_key, note_name

Ticks = list[tuple[float, list[float]]]


class Span(QObject):
    """The part of an axis that is in view, within its bounds."""

    changed = Signal()

    def __init__(self, parent: QObject, low: float, high: float, smallest: float) -> None:
        super().__init__(parent)
        self.bounds, self.low, self.high, self._smallest = (low, high), low, high, smallest

    @property
    def size(self) -> float:
        return self.high - self.low

    @property
    def whole(self) -> bool:
        return (self.low, self.high) == self.bounds

    def set_bounds(self, low: float, high: float) -> None:
        if (low, high) != self.bounds:
            self.bounds = (low, high)
            self.show_all()

    def show_all(self) -> None:
        self.show(*self.bounds)

    def show(self, low: float, high: float) -> None:
        size = max(high - low, self._smallest)
        low = min(max((low + high - size) / 2, self.bounds[0]), self.bounds[1] - size)
        self.low, self.high = self.bounds if size >= self.bounds[1] - self.bounds[0] else (low, low + size)
        self.changed.emit()

    def pan(self, distance: float) -> None:
        self.show(self.low + distance, self.high + distance)

    def zoom(self, factor: float, about: float | None = None) -> None:
        about = (self.low + self.high) / 2 if about is None else about
        factor = max(factor, self._smallest / self.size)
        self.show(about - (about - self.low) * factor, about + (self.high - about) * factor)

    def reveal(self, value: float, place: float = 0.5) -> None:
        """If the value is out of view, bring it to this share of the way across."""
        if not self.low <= value <= self.high:
            self.pan(value - place * self.size - self.low)


def clock(seconds: float, decimals: int = 0) -> str:
    minutes, rest = divmod(round(max(seconds, 0.0), decimals), 60)
    return f"{minutes:.0f}:{rest:0{3 + decimals if decimals else 2}.{decimals}f}"


class PlainAxis(pg.AxisItem):
    """One level of ticks, at the smallest of `steps` that leaves room for the text."""

    steps: Sequence[float] = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000)
    letters = 5.0

    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=3)
        self.setStyle(textFillLimits=[(0, 1.0)], hideOverlappingLabels=True)
        self.enableAutoSIPrefix(False)

    def updateAutoSIPrefix(self) -> None:
        """There is none, and pyqtgraph would lay out an empty label at each change of range."""

    def tickValues(self, low: float, high: float, pixels: float) -> Ticks:
        em = (self.style["tickFont"] or self.font()).pointSizeF()
        room = em * (self.letters if self.orientation == "bottom" else 1.9)
        step = next((step for step in self.steps if step * pixels >= room * (high - low)), self.steps[-1])
        return [(step, [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)])]

    def tickStrings(self, values: list[float], _scale: float, step: float) -> list[str]:
        return [self.text(value, step) for value in values]

    def text(self, value: float, step: float) -> str:
        return f"{value:g}"

    def redraw(self) -> None:
        self.picture = None
        self.update()


class TimeAxis(PlainAxis):
    steps = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 1800, 3600)
    letters = 8.0

    def text(self, value: float, step: float) -> str:
        return clock(value, 0 if step >= 1 else 1 if step >= 0.1 else 2)


class PitchAxis(PlainAxis):
    steps = (1, 12, 24, 48)

    def text(self, value: float, step: float) -> str:
        return "" if value < 0 or is_black_key(round(value)) else note_name(round(value))


class NamedAxis(PlainAxis):
    """Whole positions, each with a name."""

    steps = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 256, 512)

    def __init__(self, side: str, name_at: Callable[[int], str]) -> None:
        super().__init__(side)
        self._name_at = name_at

    def text(self, value: float, step: float) -> str:
        return self._name_at(round(value))
