"""The whole recording's waveform, where a region is chosen."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter

from amtstudio.audio.recording import Recording
from amtstudio.core.arrays import Floats
from amtstudio.gui.panels.axes import NamedAxis, Span, clock
from amtstudio.gui.panels.layers import Frame, draw_rectangles
from amtstudio.gui.panels.plot import Drag, Pointer
from amtstudio.gui.panels.timed import TimePanel
from amtstudio.gui.panels.view import View
from amtstudio.gui.theme import translucent
from amtstudio.gui.widgets.basics import ElidedLabel, icon_button

_POINTS = 4000
_GRIP_PIXELS = 6


def envelope(recording: Recording) -> Floats:
    edges = np.linspace(0, len(recording.samples), min(_POINTS, len(recording.samples)), endpoint=False).astype(int)
    peaks = np.maximum(np.maximum.reduceat(recording.samples, edges), -np.minimum.reduceat(recording.samples, edges))
    return peaks / (peaks.max() + 1e-12)


class OverviewPanel(TimePanel):
    def __init__(self, view: View) -> None:
        self._whole = Span(view, 0.0, 1.0, 1e9)
        explanation = "The whole recording. Click to move the playhead; drag to choose a region to transcribe or loop."
        super().__init__(
            view, "Recording", explanation, NamedAxis("left", lambda _: ""), Span(view, -1, 1, 2), "Level", self._whole
        )
        self._peaks: Floats | None = None
        self._drawn: int | None = None
        self._hint = ElidedLabel(muted=True)
        self.clear = icon_button(self.theme, "close", lambda: self.session.set_region(None), "Clear the region")
        self.controls.addWidget(self._hint)
        self.controls.addWidget(self.clear)
        self.plot.plotItem.hideAxis("bottom")
        self.plot.plotItem.getAxis("left").setStyle(tickLength=0)
        self._wave, in_view = self.plot.add_layer(self._draw_wave), self.plot.add_layer(self._draw_in_view)
        self.plot.drag_handlers.append(self._drag)
        self.plot.clicked.connect(self._jump)
        view.time.changed.connect(in_view.redraw)
        self.session.changed.connect(self._update)

    def describe(self, at: Pointer) -> str:
        return clock(at.x, 2)

    def _update(self) -> None:
        document = self.session.document
        region, recording = document.region, document.recording
        self._whole.set_bounds(0.0, max(document.source.duration, 1e-3))
        self.heading.setText(
            f"{document.source.path.name if document.source.path else 'Recording'}  ({clock(document.source.duration)})"
        )
        self._hint.setText(
            f"Region {clock(region.start, 1)} to {clock(region.end, 1)}" if region else "Drag to choose a region"
        )
        self.clear.setVisible(region is not None)
        if hash((document, recording)) != self._drawn:
            self._drawn = hash((document, recording))
            self._take_peaks(None)
            self.session.tasks.cancel("waveform")
            if recording is not None:
                self.session.tasks.start("waveform", lambda: envelope(recording), self._take_peaks)

    def _take_peaks(self, peaks: Floats | None) -> None:
        self._peaks = peaks
        self._wave.redraw()

    def _jump(self, at: Pointer) -> None:
        self.seek_to(at)
        self.view.time.reveal(at.x, 0.1)

    def _drag(self, start: Pointer) -> Drag:
        """Near an end of the region, that end moves."""
        region = self.session.document.region
        for grabbed, other in (region, region[::-1]) if region else ():
            if abs(self.plot.frame.x(grabbed) - start.pixel.x()) < _GRIP_PIXELS:
                return self.region_drag(other)
        return self.region_drag(start.x)

    def _draw_wave(self, painter: QPainter, frame: Frame) -> None:
        if self._peaks is not None:
            columns = np.arange(int(frame.width))
            heights = np.maximum(
                np.maximum.reduceat(self._peaks, columns * len(self._peaks) // len(columns)) * (frame.height - 4), 1
            )
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(self.theme.colours.muted))
            draw_rectangles(painter, columns.astype(float), (frame.height - heights) / 2, 1, heights)

    def _draw_in_view(self, painter: QPainter, frame: Frame) -> None:
        if not self.view.time.whole:
            band = frame.band(self.view.time.low, self.view.time.high)
            band.setWidth(max(band.width(), 2))
            painter.fillRect(band, translucent(self.theme.colours.accent, 0.25))
