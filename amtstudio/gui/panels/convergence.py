"""The cost as it falls, with the slider that goes back through a run; and the eigeninstrument weights."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, groupby

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QSizePolicy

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
_WEIGHTS_PIXELS = {False: 110, True: 76}  # by whether the window is presenting, which leaves the curve less room
_FEWEST_LETTERS = 4
_LINES_FOR_A_NAME = 5  # of the plot's height: in less, words would hide the curves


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
        fresh = {jump.iteration for jump in self.jumps if jump.afresh}
        joined = np.array([iteration + 1 not in fresh for iteration in iterations], bool)
        self.fit.setData(iterations, fits, pen=self.theme.pen(colours.accent, 1.6), connect=joined)
        shown = np.isfinite(penalties)
        joined = joined & np.append(shown, False)[1:]
        pen = self.theme.pen(colours.tracks[1], 1.6)
        self.penalty.setData(iterations[shown], penalties[shown], pen=pen, connect=joined[shown])
        values = np.concatenate([fits, penalties[shown]]) if len(fits) else np.array([0.0, 1.0])
        reach = max(float(np.ptp(values)), 0.1)
        total = max(result.progress.total if result else 10, 2)
        self.plot.box.setRange(
            xRange=(0.5, total + 0.5), yRange=(values.min() - 0.3 * reach, values.min() + 1.25 * reach), padding=0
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

    def _draw_phases(self, painter: QPainter, frame: Frame, *, named: bool) -> None:
        """Each is named at the foot of its stretch. If a name is too long, the two passes are named, or it is cut."""
        colours, metrics = self.theme.colours, painter.fontMetrics()

        def stretches(names: Iterable[str]) -> list[tuple[str, float, float]]:
            runs = [(name, len(list(same))) for name, same in groupby(names)]
            edges = [frame.x(edge) for edge in accumulate((count for _, count in runs[:-1]), initial=0.5)]
            return list(zip((name for name, _ in runs), edges, [*edges[1:], frame.width], strict=False))

        phases = stretches(step.phase for step in self._steps)
        second = next((jump.iteration for jump in self.jumps if jump.afresh), None)
        if second and any(metrics.horizontalAdvance(name) + 5 > right - left for name, left, right in phases):
            phases = stretches("pass 1" if index + 1 < second else "pass 2" for index in range(len(self._steps)))
        for index, (name, left, right) in enumerate(phases):
            if index:
                painter.setPen(self.theme.pen(colours.muted, dashed=True))
                painter.drawLine(QLineF(left, 0, left, frame.height))
            text = metrics.elidedText(name, Qt.TextElideMode.ElideRight, int(right - left - 4))
            if named and len(text) > _FEWEST_LETTERS:
                painter.setPen(QColor(colours.muted))
                painter.drawText(QPointF(left + 3, frame.height - metrics.descent() - 1), text)

    def _draw_jumps(self, painter: QPainter, frame: Frame) -> None:
        """A pointer at the top for each, and under the first of each kind its name."""
        metrics, named = painter.fontMetrics(), list[str]()
        painter.setPen(QColor(self.theme.colours.highlight))
        for jump in sorted((jump for jump in self.jumps if jump.name), key=lambda jump: not jump.afresh):
            x = frame.x(jump.iteration)
            painter.drawText(QPointF(x - metrics.horizontalAdvance("▼") / 2, 0.8 * metrics.ascent()), "▼")
            if jump.name not in named and frame.height > _LINES_FOR_A_NAME * (len(named) + 1) * metrics.height():
                named.append(jump.name)
                width = metrics.horizontalAdvance(jump.name)
                left = max(min(x - width / 2, frame.width - width - 1), 1)
                box = QRectF(left, (len(named) - 0.25) * metrics.height(), width, metrics.height())
                painter.fillRect(box, QColor(self.theme.colours.plot))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, jump.name)

    def _draw_marks(self, painter: QPainter, frame: Frame) -> None:
        colours, result = self.theme.colours, self._session.document.result
        painter.setFont(self.theme.small_font())
        metrics = painter.fontMetrics()
        roomy = frame.height > _LINES_FOR_A_NAME * metrics.height()
        self._draw_phases(painter, frame, named=roomy)
        self._draw_jumps(painter, frame)
        ends = [
            (ys[-1], xs, ys, name, colour)
            for curve, name, colour in ((self.fit, "fit", colours.accent), (self.penalty, "penalty", colours.tracks[1]))
            for xs, ys in [curve.getData()]
            if roomy and xs is not None and len(xs)
        ]
        # The higher curve is named over its end, and the other under it.
        for under, (_, xs, ys, name, colour) in enumerate(sorted(ends, key=lambda each: -each[0])):
            left = max(frame.x(xs[-1]) - metrics.horizontalAdvance(name) - 3, 2)
            near = frame.y(ys[frame.x(xs) >= min(left, frame.x(xs[-1]))])
            painter.setPen(QColor(colour))
            painter.drawText(QPointF(left, near.max() + metrics.ascent() if under else near.min() - 5), name)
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
        for signal in (session.result_changed, theme.changed):
            signal.connect(self._update)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def _update(self) -> None:
        weights = None if (result := self._session.document.result) is None else result.weights
        self.setHidden(weights is None)
        if weights is not None:
            self.plot.setFixedHeight(_WEIGHTS_PIXELS[self.theme.presenting])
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
