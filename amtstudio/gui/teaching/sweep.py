"""One setting swept through some values, and the score plotted against it, as the papers do."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QLineEdit, QWidget

from amtstudio.core.note import Note, Region
from amtstudio.core.parameters import Value
from amtstudio.gui.panels.axes import NamedAxis, PlainAxis
from amtstudio.gui.panels.export import export_panel
from amtstudio.gui.panels.layers import Frame
from amtstudio.gui.panels.plot import Panel, Plot, Pointer
from amtstudio.gui.session import Session
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets import dialogs
from amtstudio.gui.widgets.basics import Choice, button, column, label, row, tooltip
from amtstudio.methods.settings import Settings
from amtstudio.project.command import value_text
from amtstudio.teaching.comparison import Entry, Sweeper, suggested_values, sweepable, swept_settings, write_scores
from amtstudio.teaching.scoring import Scores, score

Point = tuple[Entry, Scores]
_KINDS = {".csv": "Table of scores", ".png": "PNG image", ".svg": "SVG drawing"}
_PLOT_HEIGHT = 220
_NARROWEST = 10.0  # per cent: the least that the axis spans, so that a small difference looks small


class SweepPanel(Panel):
    """The values are evenly spaced, in the order in which they were typed."""

    def __init__(self, theme: Theme, choose: Callable[[int], None]) -> None:
        self._names: list[str] = []
        self._figures = np.empty((0, 2))
        self._axis = NamedAxis("bottom", lambda place: self._names[place] if 0 <= place < len(self._names) else "")
        self._axis.letters = 3.5
        explanation = "The F-measure against B for each value. Click a point to put its value in the controls."
        plot = Plot(theme, PlainAxis("left"), self._axis, left_letters=3.6)
        super().__init__("Sweep", explanation, plot, ("Value", "F-measure (%)"))
        self.curves = [pg.PlotDataItem(antialias=True, symbol="o", symbolPen=None) for _ in range(2)]
        for curve in reversed(self.curves):
            plot.addItem(curve)
        self._legend = plot.add_layer(self._draw_legend)
        self.controls.setContentsMargins(0, 0, 0, 0)
        plot.clicked.connect(lambda at: choose(round(at.x)))
        theme.changed.connect(self._update)

    def show_points(self, setting: str, names: list[str], points: list[Point]) -> None:
        self._names, self.axis_titles = names, (setting, self.axis_titles[1])
        self._figures = 100 * np.array([(scores.notes.f, scores.frames.f) for _, scores in points]).reshape(-1, 2)
        self._update()

    def describe(self, at: Pointer) -> str:
        if not 0 <= (place := round(at.x)) < len(self._figures):
            return ""
        notes, frames = self._figures[place]
        return f"{self.axis_titles[0]} {self._names[place]}: note F {notes:.1f}%, frame F {frames:.1f}%"

    def _update(self) -> None:
        figures, colours = self._figures, self.theme.colours
        for curve, values, colour in zip(self.curves, figures.T, colours.tracks, strict=False):
            pen, size = self.theme.pen(colour, 1.6), 6 * self.theme.scale
            curve.setData(np.arange(len(values)), values, pen=pen, symbolBrush=colour, symbolSize=size)
        low, high = (figures.min(), figures.max()) if len(figures) else (0.0, 100.0)
        span = max(high - low, _NARROWEST)
        self.plot.box.setRange(
            xRange=(-0.5, max(len(self._names), 1) - 0.5), yRange=(high - 1.3 * span, high + 0.08 * span), padding=0
        )
        if len(figures):
            best = int(figures[:, 0].argmax())
            self.heading.setText(f"Best: {figures[best, 0]:.1f}% at {self._names[best]}")
        else:
            self.heading.setText(self.title)
        self._axis.redraw()

    def _draw_legend(self, painter: QPainter, frame: Frame) -> None:
        painter.setFont(self.theme.small_font())
        left = 6.0
        for name, colour in zip(("● notes", "● frames"), self.theme.colours.tracks, strict=False):
            painter.setPen(QColor(colour))
            painter.drawText(QRectF(left, 0, frame.width, frame.height - 1), Qt.AlignmentFlag.AlignBottom, name)
            left += painter.fontMetrics().horizontalAdvance(name) + 10


class SweepBox(QWidget):
    """It runs apart from the document, which it never changes."""

    advanced = Signal()  # it has started, or has another point

    def __init__(self, session: Session, theme: Theme) -> None:
        super().__init__()
        self._session = session
        self._against: Entry | None = None
        self._listed: object = None
        self._swept, self._scored_against = "", ""
        self._plan: dict[Value, Settings] = {}
        self.points: list[Point] = []
        self.setting = Choice(name="The setting to sweep")
        self.values = QLineEdit()
        self.values.setAccessibleName("The values to try")
        self.values.setToolTip(tooltip("The values to try, with commas between them"))
        self.go = button("Sweep", self._start_or_stop, "Transcribe once for each value, and score each against B")
        self.panel = SweepPanel(theme, self._take_value)
        self.panel.setFixedHeight(_PLOT_HEIGHT)
        self.export = button("Export…", self._export, "Save the sweep as a table or a picture")
        self.panel.controls.addWidget(self.export)
        heading = row(label("Sweep", heading=True), self.setting, spacing=8)
        heading.setStretch(1, 1)
        self.setLayout(column(heading, row(self.values, self.go), self.panel))
        self.panel.hide()
        self.setting.activated.connect(self._suggest)
        self.values.returnPressed.connect(self._start_or_stop)
        session.opened.connect(self._clear)
        session.settings_changed.connect(self._list)
        session.tasks.changed.connect(self._update_buttons)
        self._list()

    def score_against(self, entry: Entry | None) -> None:
        self._against = entry
        self._update_buttons()

    def _list(self) -> None:
        settings = self._session.document.settings
        if self._listed != settings.method.name:
            self._listed, specs = settings.method.name, sweepable(settings)
            self.setting.clear()
            for name, spec in specs.items():
                self.setting.addItem(spec.label, name)
            first = next((name for name, spec in specs.items() if spec.symbol and not spec.advanced), "sensitivity")
            self.setting.setCurrentIndex(self.setting.findData(first))
            self._suggest()

    def _suggest(self) -> None:
        settings, name = self._session.document.settings, self.setting.currentData()
        values = suggested_values(sweepable(settings)[name], settings.to_json()["values"][name])
        self.values.setText(", ".join(map(value_text, values)))
        self.values.setCursorPosition(0)

    def _start_or_stop(self) -> None:
        if "sweep" in self._session.tasks:
            self._session.tasks.cancel("sweep")
            return
        with self._session.changing() as document:
            if document.recording is None or self._against is None:
                return
            self._plan = swept_settings(document.settings, self.setting.currentData(), self.values.text())
            self._swept, self._scored_against, self.points = self.setting.currentData(), self._against.name, []
            region = document.region or document.whole
            self.panel.show()
            self._go_on(Sweeper(document.recording, region), _within(self._against.notes, region))

    def _go_on(self, sweeper: Sweeper, truth: list[Note]) -> None:
        names, done = list(map(value_text, self._plan)), len(self.points)
        plan = list(self._plan.values())
        spec = sweepable(plan[0])[self._swept]
        self.panel.show_points(spec.label + (f" ({spec.unit})" if spec.unit else ""), names, self.points)
        self.advanced.emit()
        if done == len(plan):
            return

        def work() -> Point:
            entry = sweeper.entry(f"{self._swept} {names[done]}", plan[done])
            return entry, score(truth, entry.notes)

        def take(point: Point) -> None:
            self.points.append(point)
            self._go_on(sweeper, truth)

        self._session.tasks.start("sweep", work, take, f"Sweeping: {done + 1} of {len(plan)}")

    def _take_value(self, place: int) -> None:
        if 0 <= place < len(self.points) and (settings := self.points[place][0].settings) is not None:
            self._session.set_settings(settings)
            again = " Press Transcribe." if self._session.document.is_stale else ""
            self._session.status.emit(f"The controls now have {self.points[place][0].name}.{again}")

    def _export(self) -> None:
        suggestion = self._session.suggested_path(" sweep.csv")
        if path := dialogs.ask_save(self.window(), "Export the sweep", suggestion, _KINDS):
            with self._session.changing():
                if path.suffix.lower() == ".csv":
                    write_scores(path, self._scored_against, self.points, [self._swept])
                else:
                    export_panel(self.panel, path)
                self._session.status.emit(f"Exported {path}")

    def _clear(self) -> None:
        self._session.tasks.cancel("sweep")
        self.points = []
        self.panel.hide()

    def _update_buttons(self) -> None:
        running = "sweep" in self._session.tasks
        self.go.setText("Stop" if running else "Sweep")
        self.go.setEnabled(running or (self._against is not None and self._session.document.recording is not None))
        self.export.setEnabled(bool(self.points))


def _within(notes: list[Note], region: Region) -> list[Note]:
    return [note for note in notes if region.start <= note.onset <= region.end]
