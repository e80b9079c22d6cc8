"""The ruler over the piano roll: bar numbers, metres and chords. Its bar lines and beats can be dragged."""

import math
from bisect import bisect_left, bisect_right
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QHideEvent, QMouseEvent, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from amtstudio.gui.commands.bars import BarCommands
from amtstudio.gui.panels.bar_lines import LINE_PIXELS
from amtstudio.gui.panels.chords import Chords
from amtstudio.gui.panels.layers import Frame
from amtstudio.gui.panels.piano_roll import PianoRollPanel
from amtstudio.gui.theme import translucent
from amtstudio.gui.widgets.basics import tooltip
from amtstudio.rhythm.grid import Grid
from amtstudio.rhythm.metre import Metre

_ROW_PIXELS, _NUMBER_PIXELS, _GRIP_PIXELS = 17, 34, 5
_EARLY = 0.25  # beats by which a note may be ahead of its bar line
_HELP = "Drag a bar line or a beat to move it. Drag between them to choose bars. Right-click to change the metre."
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


@lru_cache(maxsize=2)
def _bars_of(grid: Grid, duration: float) -> tuple[list[float], list[Metre]]:
    """Every edit of a note counts the bars again, and seldom under a new grid."""
    return grid.bar_lines(0.0, duration).tolist(), [bar.metre for bar in grid.bars(0.0, duration)]


class _Grip(NamedTuple):
    time: float
    beat: int | None  # its index; None for a bar line


class BarStrip(QWidget):
    def __init__(self, roll: PianoRollPanel, bars: BarCommands) -> None:
        super().__init__()
        self._roll, self._bars, self._view = roll, bars, roll.view
        self._session, self._theme = roll.session, roll.theme
        self.chords = Chords(self._session)
        self.lines: list[float] = []  # in seconds, and the end of the last bar
        self.first_number = 1
        self._metres: list[Metre] = []
        self._pressed: float | None = None  # in pixels
        self._grip: _Grip | None = None
        self._dragged_to: float | None = None
        self.setMouseTracking(True)
        self.setAccessibleName("Bars and chords")
        self.setToolTip(tooltip(_HELP))
        self._preview = roll.plot.add_layer(self._draw_preview)
        roll.plot.menu_providers.insert(0, lambda at: bars.menu_at(at.x))
        roll.body.insertWidget(1, self)
        for signal in (self._session.grid_changed, self._session.notes_changed):
            signal.connect(self._count_bars)
        for signal in (self.chords.changed, self._theme.changed, self._view.options_changed):
            signal.connect(self._fit)
        for signal in (self._view.time.changed, self._session.region_changed, roll.plot.box.sigResized):
            signal.connect(self._redraw)
        self._fit()

    def x_of(self, time: float) -> float:
        plot = self._roll.plot
        return plot.x() + plot.box.scenePos().x() + plot.frame.x(time) - self.x()

    def _time_at(self, x: float) -> float:
        frame = self._roll.plot.frame
        return frame.left + (x - self.x_of(frame.left)) * frame.x_per_pixel

    def _count_bars(self) -> None:
        """As the score does: from the first note's bar, unless that is an upbeat."""
        document = self._session.document
        grid, duration = document.grid, document.source.duration
        self.lines, self._metres = ([], []) if grid is None else _bars_of(grid, duration)
        if grid is not None:
            beat = float(grid.beat_at(document.notes[0].onset if document.notes else grid.first_downbeat)) + _EARLY
            first = self._bar_at(float(grid.time_at(beat)))
            self.first_number = int(beat - grid.beat_at(self.lines[first]) < 1) - first
        self._redraw()

    def _bar_at(self, time: float) -> int:
        return min(max(bisect_right(self.lines, time) - 1, 0), len(self.lines) - 2)

    def _fit(self) -> None:
        self.setFixedHeight(self._row_height * (self._view.show_grid * (1 + bool(self.chords.spans))))
        self._redraw()

    @property
    def _row_height(self) -> int:
        return round(_ROW_PIXELS * self._theme.scale)

    def _redraw(self, *_: object) -> None:
        self.update()

    def showEvent(self, _: QShowEvent) -> None:
        self.chords.want(True)

    def hideEvent(self, _: QHideEvent) -> None:
        self.chords.want(False)

    # The mouse

    def _grip_at(self, point: QPointF) -> _Grip | None:
        if (grid := self._session.document.grid) is None:
            return None
        index = round(float(grid.beat_at(time := self._time_at(point.x()))))
        grips = [_Grip(min(self.lines[self._bar_at(time) :][:2], key=lambda line: abs(line - time)), None)]
        # A beat is gripped by its tick, so that the numbers' row is free for choosing bars.
        if 0 <= index < len(grid.beats) and 0.6 < point.y() / self._row_height <= 1 and self._shows_beats(grid):
            grips.append(_Grip(grid.beats[index], index))
        return next((each for each in grips if abs(self.x_of(each.time) - point.x()) <= _GRIP_PIXELS), None)

    def _shows_beats(self, grid: Grid) -> bool:
        return 60 / grid.tempo / self._roll.plot.frame.x_per_pixel >= LINE_PIXELS

    def _on_a_note(self, time: float) -> float:
        notes, reach = self._session.document.notes, _GRIP_PIXELS * self._roll.plot.frame.x_per_pixel
        near = notes[bisect_left(notes, (time - reach,)) : bisect_left(notes, (time + reach,))]
        return min((note.onset for note in near), key=lambda onset: abs(onset - time), default=max(time, 0.0))

    def _bars_between(self, one: float, other: float) -> tuple[float, float]:
        first, last = sorted((self._bar_at(one), self._bar_at(other)))
        return self.lines[first], self.lines[last + 1]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.lines:
            self._pressed, self._grip = event.position().x(), self._grip_at(event.position())
            self._roll.plot.setFocus()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x, shapes = event.position().x(), Qt.CursorShape
        if self._pressed is None:
            self.setCursor(shapes.SplitHCursor if self._grip_at(event.position()) else shapes.ArrowCursor)
        elif self._dragged_to is not None or abs(x - self._pressed) >= QApplication.startDragDistance() / 2:
            self._dragged_to = self._on_a_note(self._time_at(x)) if self._grip else self._time_at(x)
            self._preview.redraw()

    def mouseReleaseEvent(self, _: QMouseEvent) -> None:
        pressed, grip, time = self._pressed, self._grip, self._dragged_to
        self._pressed = self._grip = self._dragged_to = None
        self._preview.redraw()
        if pressed is None or not self.lines:
            return
        if time is None:
            self._view.playback.seek(grip.time if grip else self._time_at(pressed))
        elif grip is None:
            self._view.select_region(*self._bars_between(self._time_at(pressed), time))
        elif (beat := grip.beat) is None:
            self._bars.change("Move a bar line", lambda grid: grid.with_bar_line_moved(grip.time, time))
        else:
            self._bars.change("Move a beat", lambda grid: grid.with_beat_moved(beat, time))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.lines:
            time = self._time_at(event.position().x())
            self._view.select_region(*self._bars_between(time, time))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu, grip = QMenu(self), self._grip_at(QPointF(event.pos()))
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for each in self._bars.menu_at(grip.time if grip else self._time_at(event.pos().x())):
            if each.parent() is None:
                each.setParent(menu)
            menu.addAction(each)
        menu.addSeparator()
        menu.addActions([self._bars.halve, self._bars.double, self._bars.reset])
        menu.popup(event.globalPos())

    # Drawing

    def _draw_preview(self, painter: QPainter, frame: Frame) -> None:
        colour, time = self._theme.colours.highlight, self._dragged_to
        if time is not None and self._grip is not None:
            painter.fillRect(QRectF(frame.x(time) - 1, 0, 2, frame.height), QColor(colour))
        elif time is not None and self._pressed is not None and self.lines:
            bars = self._bars_between(self._time_at(self._pressed), time)
            painter.fillRect(frame.band(*bars), translucent(colour, 0.15))

    def paintEvent(self, _: QPaintEvent) -> None:
        frame, grid, height = self._roll.plot.frame, self._session.document.grid, self._row_height
        left = self.x_of(frame.left)
        with QPainter(self) as painter:
            painter.setFont(self._theme.small_font())
            painter.setPen(QColor(self._theme.colours.muted))
            for place, name in enumerate(("Bar", "Chord")):
                box = QRectF(0, place * height, left - 5, height)
                painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, name)
            painter.translate(left, 0)
            painter.setClipRect(QRectF(0, 0, frame.width, self.height()))
            painter.fillRect(QRectF(0, 0, frame.width, height), QColor(self._theme.colours.field))
            if (region := self._session.document.region) is not None:
                band = frame._replace(height=height - 2).band(*region)
                painter.fillRect(band, translucent(self._theme.colours.accent, 0.25))
            if grid is not None and self.lines:
                self._draw_bars(painter, frame, grid)
            self._draw_chords(painter, frame)

    def _draw_bars(self, painter: QPainter, frame: Frame, grid: Grid) -> None:
        colours, height = self._theme.colours, self._row_height
        for x in frame.x(grid.clicks(frame.left, frame.right)[0]).round() if self._shows_beats(grid) else ():
            painter.fillRect(QRectF(x, 0.75 * height, 1, 0.25 * height), translucent(colours.muted, 0.6))
        bars = np.arange(self._bar_at(frame.left), self._bar_at(frame.right) + 1)
        lines, numbers = np.array(self.lines), bars + self.first_number
        bar_pixels = float(np.median(np.diff(lines))) / frame.x_per_pixel
        every = 2 ** max(0, math.ceil(math.log2(_NUMBER_PIXELS * self._theme.scale / bar_pixels)))
        fixed = np.array([-np.inf, *grid.constraints.bar_lines])
        pins = np.abs(fixed[:, None] - lines[bars]).min(axis=0) < _EARLY * 60 / grid.tempo
        columns, free = (bars, frame.x(lines[bars]).round().astype(int), numbers, pins), -math.inf
        for bar, x, number, pinned in zip(*(each.tolist() for each in columns), strict=True):
            metre = self._metres[bar]
            signed = number == 1 or (number > 1 and metre != self._metres[bar - 1])
            if pinned or signed or (number - 1) % every == 0:
                painter.fillRect(QRectF(x, 0, 1 + pinned, height), QColor(colours.accent if pinned else colours.muted))
                for words, colour in ((str(number), colours.muted), (str(metre) * signed, colours.accent)):
                    if number > 0 and words and x >= free:
                        painter.setPen(QColor(colour))
                        painter.drawText(QRectF(x + 4, 0, 80, 0.85 * height), _LEFT, words)
                        free = x = x + painter.fontMetrics().horizontalAdvance(words) + 6

    def _draw_chords(self, painter: QPainter, frame: Frame) -> None:
        """A name stays in view for as long as its chord does, and is left out where there is no room for it."""
        spans, height, font = self.chords.spans, self._row_height, QApplication.font()
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(QColor(self._theme.colours.text))
        free = 0.0
        for onset, offset, chord in spans[bisect_right(spans, frame.left, key=lambda span: span.offset) :]:
            if onset > frame.right:
                break
            if max(x := round(frame.x(onset)), 0) < free:
                continue
            width = painter.fontMetrics().horizontalAdvance(str(chord)) + 6
            if x >= 0 or frame.x(offset) >= width:
                painter.fillRect(QRectF(x, height, 1, height), QColor(self._theme.colours.border))
                painter.drawText(QRectF(max(x, 0) + 4, height, width, height), _LEFT, str(chord))
                free = max(x, 0) + width
