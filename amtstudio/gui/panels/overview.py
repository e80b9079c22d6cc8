"""The whole recording's waveform, where a region is chosen."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from amtstudio.audio.recording import Recording
from amtstudio.core.arrays import Floats
from amtstudio.core.note import Region
from amtstudio.core.parallel import blocks, checkpoint
from amtstudio.gui.panels.axes import NamedAxis, Span, clock
from amtstudio.gui.panels.layers import Frame, draw_rectangles
from amtstudio.gui.panels.plot import Drag, Pointer
from amtstudio.gui.panels.timed import TimePanel
from amtstudio.gui.panels.view import View
from amtstudio.gui.theme import translucent
from amtstudio.gui.widgets.basics import ElidedLabel, icon_button
from amtstudio.gui.wording import describe_region, describe_settings
from amtstudio.project.layers import showing
from amtstudio.project.passage import Passage

_POINTS, _POINTS_AT_ONCE = 4000, 40
_GRIP_PIXELS = 6
_NARROWEST_TAG = 8  # pixels


def envelope(recording: Recording) -> Floats:
    samples, groups = recording.samples, []
    edges = np.linspace(0, len(samples), min(_POINTS, len(samples)) + 1).astype(int)
    for part in blocks(len(edges) - 1, _POINTS_AT_ONCE):
        checkpoint()
        piece = np.abs(samples[edges[part.start] : edges[part.stop]])
        groups.append(np.maximum.reduceat(piece, edges[part] - edges[part.start]))
    peaks = np.concatenate(groups)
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
        self._wave, self.in_view = self.plot.add_layer(self._draw_wave), self.plot.add_layer(self._draw_in_view)
        tags = self.plot.add_layer(self._draw_tags)
        tags.setZValue(-1)  # over the shade outside the region
        self.session.passages_changed.connect(tags.redraw)
        self.plot.drag_handlers.append(self._drag)
        self.plot.clicked.connect(self._jump)
        view.time.changed.connect(self.in_view.redraw)
        self.session.changed.connect(self._update)

    def describe(self, at: Pointer) -> str:
        if (passage := self._tag_at(at)) is None:
            return clock(at.x, 2)
        return f"{describe_region(passage.region)}: {describe_settings(passage.settings)}"

    def _update(self) -> None:
        document = self.session.document
        region, recording = document.region, document.recording
        self._whole.set_bounds(0.0, max(document.source.duration, 1e-3))
        self.heading.setText(
            f"{document.source.path.name if document.source.path else 'Recording'}  ({clock(document.source.duration)})"
        )
        self._hint.setText(f"Region {describe_region(region)}" if region else "Drag to choose a region")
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
        frame = self.plot.frame
        if (passage := self._tag_at(at)) is not None:
            self.session.choose_passage(passage)
        elif checked := [r for r in self.session.document.checked if self._checked_tag(frame, r).contains(at.pixel)]:
            self.session.set_region(checked[0])
            self.seek_to(at)
        else:
            self.seek_to(at)
        self.view.time.reveal(at.x, 0.1)

    def _tags(self, frame: Frame) -> list[tuple[QRectF, Passage]]:
        """A strip along the top, over each stretch that has its own settings."""
        document, height = self.session.document, QFontMetrics(self.theme.small_font()).height()
        own = document.own_passages
        return [
            (QRectF(frame.x(start), 0, max(frame.x(end) - frame.x(start) - 1, _NARROWEST_TAG), height), passage)
            for (start, end), passage in showing(document.passages)
            if passage in own
        ]

    def _checked_tag(self, frame: Frame, region: Region) -> QRectF:
        """A strip along the bottom."""
        left, height = frame.x(region.start), QFontMetrics(self.theme.small_font()).height()
        return QRectF(left, frame.height - height, max(frame.x(region.end) - left, _NARROWEST_TAG), height)

    def _tag_at(self, at: Pointer) -> Passage | None:
        return next((passage for box, passage in reversed(self._tags(self.plot.frame)) if box.contains(at.pixel)), None)

    def _draw_tags(self, painter: QPainter, frame: Frame) -> None:
        painter.setFont(self.theme.small_font())
        painter.setPen(QColor(self.theme.colours.window))
        height = painter.fontMetrics().height()
        for region in self.session.document.checked:
            box = self._checked_tag(frame, region)
            painter.fillRect(box, QColor(self.theme.colours.good))
            if box.width() > painter.fontMetrics().horizontalAdvance("Checked") + height:
                painter.drawText(box.adjusted(4, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, "Checked")
        for box, passage in self._tags(frame):
            painter.fillRect(box, QColor(self.theme.colours.highlight))
            room = box.adjusted(4, 0, -2, 0)
            text = describe_settings(passage.settings)
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(room.width()))
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)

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
