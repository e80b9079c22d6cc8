"""A scroll bar for a span."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QScrollBar, QWidget

from amtstudio.gui.panels.axes import Span

_STEPS = 1000  # to a unit of the span


class SpanBar(QScrollBar):
    """An upright one has the high end at the top."""

    def __init__(self, span: Span, orientation: Qt.Orientation, name: str, parent: QWidget | None = None) -> None:
        super().__init__(orientation, parent)
        self._span, self._upright = span, orientation == Qt.Orientation.Vertical
        self.setAccessibleName(name)
        span.changed.connect(self._update)
        self.valueChanged.connect(self._scroll)

    @property
    def _place(self) -> float:
        span = self._span
        return span.bounds[1] - span.high if self._upright else span.low - span.bounds[0]

    def _scroll(self, value: int) -> None:
        self._span.pan((value / _STEPS - self._place) * (-1 if self._upright else 1))

    def _update(self) -> None:
        span = self._span
        with QSignalBlocker(self):
            self.setRange(0, round((span.bounds[1] - span.bounds[0] - span.size) * _STEPS))
            self.setPageStep(round(span.size * _STEPS))
            self.setSingleStep(round(span.size * _STEPS / 10))
            self.setValue(round(self._place * _STEPS))
