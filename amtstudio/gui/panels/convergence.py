"""The cost as it falls, with the slider that goes back through a run; and the eigeninstrument weights."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QColor, QPainter

from amtstudio.factorise.loop import Step
from amtstudio.gui.panels.axes import NamedAxis, PlainAxis, Ticks
from amtstudio.gui.panels.layers import Frame, draw_rectangles
from amtstudio.gui.panels.plot import Panel, Plot, Pointer
from amtstudio.gui.runs import Runs
from amtstudio.gui.session import Session
from amtstudio.gui.theme import Theme, translucent
from amtstudio.gui.widgets.basics import Choice, Slider, label, row
from amtstudio.teaching.jumps import Jump, jumps_in

PACES = {
    "Full speed": None,
    "1 a second": 1.0,
    "2 a second": 2.0,
    "5 a second": 5.0,
    "10 a second": 10.0,
    "25 a second": 25.0,
}


class _LogAxis(PlainAxis):
    """Of logarithms, labelled with the numbers themselves."""

    def tickValues(self, low: float, high: float, pixels: float) -> Ticks:
        room = 2.2 * self.style["tickFont"].pointSizeF() * (high - low) / max(pixels, 1)
        for digits in (
            (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9),
            (1, 1.5, 2, 3, 5, 7),
            (1, 2, 5),
            (1,),
        ):
            values = np.add.outer(np.arange(np.floor(low), np.ceil(high) + 1), np.log10(digits)).ravel()
            if np.diff(values).min() >= room:
                break
        return [(1.0, [value for value in values[:: int(np.ceil(room))].tolist() if low <= value <= high])]

    def text(self, value: float, step: float) -> str:
        return pg.siFormat(1.0001 * 10**value, precision=3, space=False)


class ConvergencePanel(Panel):
    def __init__(self, session: Session, runs: Runs, theme: Theme) -> None:
        explanation = (
            "The fit is how far the model is from the recording; the penalty is what the method's preferences add."
        )
        super().__init__(
            "Convergence", explanation, Plot(theme, _LogAxis("left"), PlainAxis("bottom")), ("Iteration", "Cost")
        )
        self._session, self._runs = session, runs
        self._steps: Sequence[Step] = ()
        self.jumps: list[Jump] = []
        self.fit, self.penalty = (pg.PlotCurveItem(antialias=True), pg.PlotCurveItem(antialias=True))
        self.plot.addItem(self.fit)
        self.plot.addItem(self.penalty)
        self._marks = self.plot.add_layer(self._draw_marks)
        self.pace = Choice(PACES, name="Slow the run to so many iterations a second", characters=9)
        self.scrubber = Slider(0, 0, "Go back through the run")
        below = row(label("Replay", muted=True), self.scrubber, spacing=6)
        below.setContentsMargins(8, 2, 8, 4)
        self.body.addLayout(below)
        self.body.insertLayout(3, speed := row(label("Speed", muted=True), self.pace, spacing=6))
        speed.setContentsMargins(8, 0, 8, 4)
        speed.setStretch(1, 1)
        self.pace.textActivated.connect(lambda text: runs.set_pace(PACES[text]))
        self.scrubber.valueChanged.connect(lambda index: runs.show_iteration(index))
        for signal in (session.result_changed, theme.changed, runs.finished):
            signal.connect(self._update)
        runs.changed.connect(self._update_controls)
        self._update()
        self._update_controls()

    def describe(self, at: Pointer) -> str:
        if not 1 <= round(at.x) <= len(self._steps):
            return ""
        step = self._steps[round(at.x) - 1]
        why = "".join(f". {jump.reason}" for jump in self.jumps if jump.iteration == round(at.x))
        return f"Iteration {round(at.x)} ({step.phase}): fit {step.fit:.5g}, penalty {step.penalty:.5g}{why}"

    def _update(self) -> None:
        result = self._runs.history[-1] if self._runs.history else self._session.document.result
        self._steps = result.progress.steps if result else ()
        fits, penalties = (np.array([step[column] for step in self._steps], float) for column in (0, 1))
        fits = np.log10(np.maximum(fits, 1e-9))
        penalties = np.log10(np.where(penalties != 0, np.abs(penalties), np.nan))
        iterations, colours = np.arange(1.0, len(fits) + 1), self.theme.colours
        self.jumps = jumps_in(self._steps)
        # No line joins the costs of two different dictionaries.
        joined = ~np.isin(iterations + 1, [jump.iteration for jump in self.jumps if jump.afresh])
        self.fit.setData(iterations, fits, pen=self.theme.pen(colours.accent, 1.6), connect=joined)
        shown = np.isfinite(penalties)
        joined &= np.append(shown, False)[1:]
        pen = self.theme.pen(colours.tracks[1], 1.6)
        self.penalty.setData(iterations[shown], penalties[shown], pen=pen, connect=joined[shown])
        values = np.concatenate([fits, penalties[shown]]) if len(fits) else np.array([0.0, 1.0])
        reach = max(float(np.ptp(values)), 0.1)
        total = max(result.progress.total if result else 10, 2)
        self.plot.box.setRange(
            xRange=(0.5, total + 0.5), yRange=(values.min() - 0.2 * reach, values.min() + 1.25 * reach), padding=0
        )
        shown_result = self._session.document.result
        self.heading.setText(
            f"Iteration {shown_result.progress.iteration}" if shown_result and self._runs.replaying else self.title
        )
        self._marks.redraw()

    def _update_controls(self) -> None:
        history, result = self._runs.history, self._session.document.result
        self.pace.setCurrentIndex(
            min(range(len(PACES)), key=lambda i: abs((list(PACES.values())[i] or 0) - (self._runs.pace or 0)))
        )
        self.scrubber.setEnabled(len(history) > 1)
        if not self.scrubber.isSliderDown() and "replay" not in self._session.tasks:
            iterations = [snapshot.progress.iteration for snapshot in history]
            with QSignalBlocker(self.scrubber):
                self.scrubber.setMaximum(max(len(history) - 1, 0))
                self.scrubber.setValue(int(np.searchsorted(iterations, result.progress.iteration if result else 0)))

    def _draw_phases(self, painter: QPainter, frame: Frame) -> None:
        """Each is named at the foot of its stretch, upright if that is too narrow."""
        colours, metrics, first = self.theme.colours, painter.fontMetrics(), 0.5
        for index, (phase, steps) in enumerate(groupby(step.phase for step in self._steps)):
            left, first = frame.x(first), first + len(list(steps))
            room = (frame.width if first > len(self._steps) else frame.x(first)) - left
            if index:
                painter.setPen(self.theme.pen(colours.muted, dashed=True))
                painter.drawLine(QLineF(left, 0, left, frame.height))
            painter.save()
            painter.setPen(QColor(colours.muted))
            if metrics.horizontalAdvance(phase) + 6 < room:
                painter.drawText(QPointF(left + 3, frame.height - metrics.descent() - 1), phase)
            elif room > 0.8 * metrics.ascent():
                painter.translate(min(left + metrics.ascent(), frame.width - metrics.descent()), frame.height - 3)
                painter.rotate(-90)
                painter.drawText(0, 0, metrics.elidedText(phase, Qt.TextElideMode.ElideRight, int(frame.height - 6)))
            painter.restore()

    def _draw_jumps(self, painter: QPainter, frame: Frame) -> None:
        """A pointer at the top for each, and a name beside the first of its kind."""
        metrics, named = painter.fontMetrics(), list[str]()
        painter.setPen(QColor(self.theme.colours.highlight))
        for jump in (jump for jump in self.jumps if jump.name):
            x, half = frame.x(jump.iteration), metrics.horizontalAdvance("▼") / 2
            painter.drawText(QPointF(x - half, metrics.ascent()), "▼")
            if jump.name not in named:
                width = metrics.horizontalAdvance(jump.name)
                left = x + half + 2 if x + half + 2 + width < frame.width else max(x - half - 2 - width, 0)
                painter.drawText(QPointF(left, metrics.ascent() + len(named) * metrics.height()), jump.name)
                named.append(jump.name)

    def _draw_marks(self, painter: QPainter, frame: Frame) -> None:
        colours, result = self.theme.colours, self._session.document.result
        painter.setFont(self.theme.small_font())
        line = painter.fontMetrics().height()
        self._draw_phases(painter, frame)
        self._draw_jumps(painter, frame)
        for curve, name, colour in ((self.fit, "fit", colours.accent), (self.penalty, "penalty", colours.tracks[1])):
            xs, ys = curve.getData()
            if xs is not None and len(xs):
                painter.setPen(QColor(colour))
                width = painter.fontMetrics().horizontalAdvance(name) + 3
                painter.drawText(QRectF(max(frame.x(xs[-1]) - width, 2), frame.y(ys[-1]) - line - 1, width, line), name)
        if result is not None and result.progress.iteration < len(self._steps):
            painter.fillRect(frame.band(result.progress.iteration, frame.right + 1), translucent(colours.muted, 0.25))


class WeightsPanel(Panel):
    def __init__(self, session: Session, theme: Theme) -> None:
        self._session = session
        self._axis = NamedAxis("left", lambda source: str(-source + 1) if source <= 0 else "")
        explanation = "How much of each eigeninstrument makes up each source, in the colour of its track."
        super().__init__(
            "Weights", explanation, Plot(theme, self._axis, PlainAxis("bottom")), ("Eigeninstrument", "Source")
        )
        self._bars = self.plot.add_layer(self._draw)
        session.result_changed.connect(self._update)
        self.hide()

    def _update(self) -> None:
        weights = None if (result := self._session.document.result) is None else result.weights
        self.setHidden(weights is None)
        if weights is not None:
            self.plot.box.setRange(xRange=(0.5, len(weights) + 0.5), yRange=(0.5 - weights.shape[1], 0.5), padding=0)
            self._bars.redraw()

    def _draw(self, painter: QPainter, frame: Frame) -> None:
        if (result := self._session.document.result) is None or result.weights is None:
            return
        painter.setPen(Qt.PenStyle.NoPen)
        for source, weights in enumerate(result.weights.T):
            heights = np.maximum(weights / weights.max() * (frame.row_height - 3), 1)
            painter.setBrush(QColor(self.theme.track_colour(source)))
            lefts = frame.x(np.arange(len(weights)) + 0.6)
            draw_rectangles(painter, lefts, frame.y(-source - 0.5) - heights, 0.8 / frame.x_per_pixel, heights)
