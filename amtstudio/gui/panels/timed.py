"""Panels along the shared time axis."""

from collections.abc import Callable, Iterator

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from amtstudio.core.note import Region
from amtstudio.gui.panels.axes import Span, TimeAxis
from amtstudio.gui.panels.layers import Frame
from amtstudio.gui.panels.plot import Drag, Panel, Plot, Pointer
from amtstudio.gui.panels.view import View
from amtstudio.gui.theme import translucent
from amtstudio.project.layers import showing
from amtstudio.project.passage import Passage

_CHECKED_PIXELS = 3


class TimePanel(Panel):
    """It shows the playhead and the checked passages, and dims what lies outside the region."""

    def __init__(
        self,
        view: View,
        title: str,
        explanation: str,
        left: pg.AxisItem,
        up: Span,
        up_title: str,
        across: Span | None = None,
    ) -> None:
        plot = Plot(view.theme, left, TimeAxis("bottom"), across or view.time, up)
        super().__init__(title, explanation, plot, ("Time (minutes:seconds)", up_title))
        self.view, self.session = view, view.session
        self.playhead = pg.InfiniteLine(0.0)
        plot.addItem(self.playhead, ignoreBounds=True)
        self._dragged_region: tuple[float, float] | None = None
        self._region_layer = plot.add_marks(self._draw_region)
        self._region_layer.setZValue(-2)
        view.playback.moved.connect(self._move_playhead)
        for signal in (self.session.region_changed, self.session.passages_changed):
            signal.connect(self._region_layer.redraw)
        self._checked: tuple[Region, ...] = ()
        self.session.changed.connect(self._follow_checked)
        self.theme.changed.connect(self._colour_playhead)
        self._colour_playhead()

    def seek_to(self, at: Pointer) -> None:
        self.view.playback.seek(at.x)

    def region_drag(self, anchor: float) -> Drag:
        def move(now: Pointer) -> None:
            self._dragged_region = (anchor, now.x)
            self._region_layer.redraw()

        def finish() -> None:
            ends, self._dragged_region = self._dragged_region, None
            self._region_layer.redraw()
            if ends is not None:
                self.view.select_region(*ends)

        return Drag(move, finish)

    def with_shift_selecting_a_region(self) -> Callable[[Pointer], Drag | None]:
        return lambda start: self.region_drag(start.x) if start.shift else None

    def each_passage(self, painter: QPainter, frame: Frame) -> Iterator[Passage]:
        """The passages in view. While one is being drawn, the painter reaches only the stretch where it shows."""
        for (start, end), passage in showing(self.session.document.passages):
            if start < frame.right and end > frame.left:
                painter.save()
                painter.setClipRect(frame.band(start, end), Qt.ClipOperation.IntersectClip)
                yield passage
                painter.restore()

    def _follow_checked(self) -> None:
        if self._checked != self.session.document.checked:
            self._checked = self.session.document.checked
            for layer in self.plot.layers:
                layer.redraw()

    def _move_playhead(self, position: float) -> None:
        self.playhead.setValue(position)

    def _colour_playhead(self) -> None:
        self.playhead.setPen(self.theme.pen(self.theme.colours.text))

    def _draw_region(self, painter: QPainter, frame: Frame) -> None:
        for band in (frame.band(*region) for region in self.session.document.checked):
            painter.fillRect(band, translucent(self.theme.colours.good, 0.08))
            band.setTop(frame.height - _CHECKED_PIXELS)
            painter.fillRect(band, translucent(self.theme.colours.good, 1))
        painter.setPen(self.theme.pen(translucent(self.theme.colours.highlight, 0.7), dashed=True))
        for passage in self.session.document.own_passages:
            painter.drawRect(frame.band(*passage.region))
        ends = self._dragged_region or self.session.document.region
        if ends is not None:
            start, end = sorted(ends)
            shade = translucent(self.theme.colours.window, 0.68)
            painter.fillRect(frame.band(frame.left - 1, start), shade)
            painter.fillRect(frame.band(end, max(end, frame.right + 1)), shade)
            painter.setPen(self.theme.pen(self.theme.colours.accent))
            painter.drawRect(frame.band(start, end))
