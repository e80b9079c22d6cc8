"""One frame of the spectrogram, as the stacked sum of the atoms that explain it."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QShowEvent

from amtstudio.core.note import DRUM_TRACK
from amtstudio.core.pitch import hz_to_midi
from amtstudio.gui.panels.axes import NamedAxis, PitchAxis, Span, clock
from amtstudio.gui.panels.layers import Frame
from amtstudio.gui.panels.plot import Panel, Plot, Pointer
from amtstudio.gui.stage import Stage

_NAMED_LAYERS = 6
_SMALLEST_SHARE = 0.015


class MomentPanel(Panel):
    def __init__(self, stage: Stage) -> None:
        view = self._view = stage.view
        self._session, self._span = view.session, Span(view, *view.pitch.bounds, 12)
        explanation = (
            "Point at any time panel. The line is the recording at that moment; the colours are the atoms, stacked."
        )
        plot = Plot(view.theme, NamedAxis("left", lambda _: ""), PitchAxis("bottom"), self._span, left_letters=0.3)
        super().__init__("Moment", explanation, plot, ("Frequency (as a note)", "Magnitude"))
        self.time = 0.0
        self._tracks: dict[str, str] = {}
        self.stack: list[tuple[str, np.ndarray]] = []  # each name, with the sum up to and including it
        self._layers = [pg.PlotCurveItem(fillLevel=0, pen=None, antialias=True) for _ in range(_NAMED_LAYERS + 1)]
        self._recorded = pg.PlotCurveItem(antialias=True)
        for curve in (*reversed(self._layers), self._recorded):
            plot.addItem(curve)
        self._legend = plot.add_layer(self._draw_legend)
        self._legend.setZValue(10)
        self.controls.setContentsMargins(0, 0, 0, 0)
        for panel in (stage.overview, stage.spectrogram, stage.activations, stage.roll):
            panel.plot.hovered.connect(self._point)
        view.playback.moved.connect(self.show_time)
        view.session.result_changed.connect(self._go_to_loudest)
        for signal in (view.session.atoms_changed, view.theme.changed):
            signal.connect(self._update)

    def describe(self, at: Pointer) -> str:
        return self._view.describe_pitch(at.x)

    def show_time(self, time: float) -> None:
        self.time = time
        self._update()

    def showEvent(self, _: QShowEvent) -> None:
        self._update()

    def _point(self, at: Pointer | None) -> None:
        if at is not None:
            self.show_time(at.x)

    def _colour(self, index: int) -> QColor:
        """With several tracks, a shade of the track's own colour."""
        name, tracks = self.stack[index][0], [track.name for track in self._session.document.tracks]
        track = self._tracks.get(name)
        if name == "others":
            return QColor(self.theme.colours.border)
        if len(set(tracks) - {DRUM_TRACK}) < 2:
            return QColor(self.theme.track_colour(index))
        earlier = sum(self._tracks.get(each) == track for each, _ in self.stack[:index])
        colour = self.theme.track_colour(tracks.index(track)) if track in tracks else self.theme.colours.muted
        return QColor(colour).darker(100 + 18 * earlier)

    def _go_to_loudest(self) -> None:
        if (result := self._session.document.result) is not None and self.time == 0:
            frames = result.spectrogram.values[:, :2000]
            self.show_time(float(result.spectrogram.time_at(float(frames.sum(axis=0).argmax()))))

    def _update(self) -> None:
        passage = self._session.document.passage_at(self.time) or self._session.document.passage
        if not self.isVisible() or passage is None or (result := passage.result) is None:
            return
        spectrogram = result.spectrogram
        frame = int(np.clip(np.rint(spectrogram.frame_at(self.time)), 0, spectrogram.frames - 1))
        several = len({label.track_name for label in passage.labels if label.note is not None}) > 1
        parts, names = (
            result.dictionary.atoms * result.activations[:, frame],
            [
                f"{label} {label.track}".strip() if several and label.drum is None else str(label)
                for label in passage.labels
            ],
        )
        self._tracks = {
            name: label.track_name for name, label in zip(names, passage.labels, strict=True) if label.pitch
        }
        sizes: dict[str, float] = {}
        for name, size in zip(names, parts.sum(axis=0).tolist(), strict=True):
            sizes[name] = sizes.get(name, 0.0) + size
        strongest = sorted(sizes, key=sizes.__getitem__, reverse=True)[:_NAMED_LAYERS]
        total, self.stack = np.zeros(len(parts)), []
        for name in (name for name in strongest if sizes[name] > _SMALLEST_SHARE * max(parts.sum(), 0.1 * len(parts))):
            total = total + parts[:, [each == name for each in names]].sum(axis=1)
            self.stack.append((name, total))
        self.stack.append(("others", parts.sum(axis=1)))

        pitches, recorded = (
            hz_to_midi(spectrogram.transform.frequencies, spectrogram.transform.tuning),
            spectrogram.values[:, frame],
        )
        for index, curve in enumerate(self._layers):
            curve.setVisible(index < len(self.stack))
            if index < len(self.stack):
                curve.setData(pitches, self.stack[index][1], brush=self._colour(index))
        self._recorded.setData(pitches, recorded, pen=self.theme.pen(self.theme.colours.text))
        self._span.set_bounds(*self._view.pitch.bounds)
        self.plot.box.setYRange(0, 1.08 * max(float(recorded.max()), float(self.stack[-1][1].max()), 1.0), padding=0)
        self.heading.setText(f"The moment at {clock(float(spectrogram.time_at(float(frame))), 2)}")
        self._legend.redraw()

    def _draw_legend(self, painter: QPainter, frame: Frame) -> None:
        painter.setFont(self.theme.small_font())
        line = painter.fontMetrics().height()
        named = [(name, self._colour(index)) for index, (name, _) in enumerate(self.stack[:-1])]
        for index, (name, colour) in enumerate(
            [("recording", QColor(self.theme.colours.text)), *named][: int(frame.height // line)]
        ):
            painter.setPen(colour)
            painter.drawText(QRectF(0, index * line, frame.width - 4, line), Qt.AlignmentFlag.AlignRight, name)
