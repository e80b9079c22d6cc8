"""One atom: its spectrum under the harmonic comb of its pitch, and when it sounds."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY, PIANO_KEYS, hz_to_midi, is_black_key, note_name
from amtstudio.gui.panels.axes import PitchAxis, PlainAxis, Span
from amtstudio.gui.panels.layers import Frame, draw_rectangles
from amtstudio.gui.panels.plot import Drag, Panel, Plot, Pointer
from amtstudio.gui.panels.view import View
from amtstudio.gui.theme import Theme, translucent
from amtstudio.gui.widgets.basics import column, tooltip
from amtstudio.gui.workbench.commands import AtomCommands
from amtstudio.gui.workbench.table import describe

_DECIBELS = 50
_TEETH = 12 * np.log2(np.arange(1, 17))


class SpectrumPanel(Panel):
    def __init__(self, view: View, commands: AtomCommands) -> None:
        self._view, self._commands = view, commands
        self._span = Span(view, *view.pitch.bounds, 12)
        explanation = (
            "The atom's spectrum in dB. The lines are the harmonics of its pitch: drag them until they meet the peaks."
        )
        plot = Plot(
            view.theme,
            PlainAxis("left"),
            PitchAxis("bottom"),
            self._span,
            Span(view, -_DECIBELS, 3, 100),
            left_letters=3.6,
        )
        super().__init__("Atom", explanation, plot, ("Frequency (as a note)", "Level (dB)"))
        self._curve = pg.PlotCurveItem(antialias=True, fillLevel=-_DECIBELS)
        self._dragged_to: float | None = None
        plot.addItem(self._curve)
        self._comb = plot.add_layer(self._draw_comb)
        plot.drag_handlers.append(self._drag)
        plot.setCursor(Qt.CursorShape.SizeHorCursor)
        self.controls.setContentsMargins(0, 0, 0, 0)

    def describe(self, at: Pointer) -> str:
        return f"{self._view.describe_pitch(at.x)}, {at.y:.0f} dB"

    def update_atom(self) -> None:
        session, colour = self._view.session, self.theme.colours.accent
        result, selected = session.document.result, session.selected_atoms
        self._comb.redraw()
        if result is None or not selected:
            self.heading.setText("Select an atom")
            self._curve.setData([], [])
            return
        others = f", and {len(selected) - 1} more" if len(selected) > 1 else ""
        self.heading.setText(f"Atom {selected[0] + 1}: {describe(session.document.labels[selected[0]])}{others}")
        transform, spectrum = result.dictionary.transform, result.dictionary.spectra[:, selected[0]]
        level = (10 if transform.power else 20) * np.log10(spectrum / (spectrum.max() + 1e-30) + 1e-12)
        self._span.set_bounds(*self._view.pitch.bounds)
        pitches = hz_to_midi(transform.frequencies, transform.tuning)
        self._curve.setData(
            pitches, np.maximum(level, -_DECIBELS), pen=self.theme.pen(colour), brush=translucent(colour, 0.25)
        )

    def _drag(self, start: Pointer) -> Drag | None:
        if not self._view.session.selected_atoms:
            return None
        pitch = self._commands.pitch_of(self._view.session.selected_atoms[0])

        def move(now: Pointer) -> None:
            self._dragged_to = min(max(pitch + now.x - start.x, 0), 127)
            self._comb.redraw()

        def finish() -> None:
            target, self._dragged_to = self._dragged_to, None
            if target is not None:
                self._commands.set_pitch(round(target))
            self._comb.redraw()

        return Drag(move, finish)

    def _draw_comb(self, painter: QPainter, frame: Frame) -> None:
        session = self._view.session
        if not session.selected_atoms:
            return
        label = session.document.labels[session.selected_atoms[0]]
        pitch = (
            self._dragged_to if label.note is None or self._dragged_to is not None else label.note + label.cents / 100
        )
        if pitch is None:
            return
        for index, x in enumerate(frame.x(pitch + _TEETH)):
            painter.setPen(
                self.theme.pen(translucent(self.theme.colours.highlight, 1 if index == 0 else 0.55), dashed=index > 0)
            )
            painter.drawLine(QLineF(x, 0, x, frame.height))
        painter.setPen(QColor(self.theme.colours.highlight))
        painter.drawText(QRectF(frame.x(pitch) - 63, 0, 60, 30), Qt.AlignmentFlag.AlignRight, note_name(round(pitch)))


class WhenStrip(QWidget):
    """The selected atom's activation over the whole recording. A click goes there."""

    def __init__(self, view: View) -> None:
        super().__init__()
        self._view = view
        self.setFixedHeight(22)
        self.setToolTip(tooltip("When this atom sounds. Click to go there."))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (result := self._view.session.document.result) is not None:
            start, end = result.spectrogram.region
            self._view.playback.seek(start + (end - start) * event.position().x() / self.width())
            self._view.time.reveal(self._view.playback.position, 0.2)

    def paintEvent(self, _: QPaintEvent) -> None:
        session, colours = self._view.session, self._view.theme.colours
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.plot))
            if (result := session.document.result) is not None and session.selected_atoms:
                row, columns = result.activations[session.selected_atoms[0]], np.arange(self.width())
                peaks = np.maximum.reduceat(row, columns * len(row) // len(columns))
                heights = (peaks / peaks.max()) ** (0.35 if result.spectrogram.transform.power else 0.7) * (
                    self.height() - 2
                )
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colours.good))
                draw_rectangles(painter, columns.astype(float), self.height() - heights, 1, heights)
            painter.setPen(QColor(colours.muted))
            painter.setFont(self._view.theme.small_font())
            painter.drawText(self.rect().adjusted(3, 0, 0, 0), "when")


class Keyboard(QWidget):
    pressed = Signal(int)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self.pitch = theme, -1
        self._whites = [key for key in PIANO_KEYS if not is_black_key(key)]
        self.setFixedHeight(30)
        self.setMouseTracking(True)
        self.setAccessibleName("Keyboard")

    def key_rectangle(self, key: int) -> QRectF:
        width = self.width() / len(self._whites)
        if is_black_key(key):
            return QRectF((self._whites.index(key + 1) - 0.38) * width, 0, 0.76 * width, 0.58 * self.height())
        return QRectF(self._whites.index(key) * width, 0, width, self.height())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.setToolTip(tooltip(f"Label as {note_name(self._key_at(event.position()))}"))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.pressed.emit(self._key_at(event.position()))

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setOpacity(1 if self.isEnabled() else 0.4)
            for key in sorted(PIANO_KEYS, key=is_black_key):
                colour = "#20242b" if is_black_key(key) else "#b9c4d4" if key == 60 else "#eef1f5"
                painter.fillRect(self.key_rectangle(key), QColor("#7c8594"))
                painter.fillRect(
                    self.key_rectangle(key).adjusted(0.6, 0, 0, -0.6),
                    QColor(self._theme.colours.highlight if key == self.pitch else colour),
                )

    def _key_at(self, point: QPointF) -> int:
        found = (
            key for key in sorted(PIANO_KEYS, key=is_black_key, reverse=True) if self.key_rectangle(key).contains(point)
        )
        return next(found, LOWEST_KEY if point.x() < self.width() / 2 else HIGHEST_KEY)


class Inspector(QWidget):
    def __init__(self, view: View, commands: AtomCommands) -> None:
        super().__init__()
        self._session, self._theme = view.session, view.theme
        self.spectrum, self.when, self.keyboard = (
            SpectrumPanel(view, commands),
            WhenStrip(view),
            Keyboard(view.theme),
        )
        self.setLayout(column(self.spectrum, self.when, self.keyboard, spacing=3))
        self.keyboard.pressed.connect(commands.set_pitch)

    def update_atom(self) -> None:
        selected = self._session.selected_atoms
        self.keyboard.pitch = (self._session.document.labels[selected[0]].note or -1) if selected else -1
        self.keyboard.setEnabled(bool(selected))
        self.keyboard.setHidden(self._theme.presenting)  # on a projector, the spectrum needs the room more
        self.spectrum.setMinimumHeight(round(110 * self._theme.scale))
        self.spectrum.update_atom()
        self.when.update()
        self.keyboard.update()
