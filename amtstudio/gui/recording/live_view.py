"""Live's panels, laid out as the equation. They are painted directly, since all of them move in every frame."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from amtstudio.core.arrays import Floats
from amtstudio.core.pitch import is_black_key, midi_to_hz, note_name
from amtstudio.gui.theme import Theme, translucent
from amtstudio.live.dictionaries import PITCHES
from amtstudio.live.history import SECONDS, History
from amtstudio.live.spectra import TRANSFORM

_LEFT_SHARE, _TOP_SHARE = 0.3, 0.47
_FEWEST_COLUMNS = 8
_USUAL_KEYS = (53, 79)  # shown even when the notes span less
_UNLIT = 0.4  # an idle atom's share of its full shade
_ALIGN = Qt.AlignmentFlag


class LiveView(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.history = History()
        self._keys = _USUAL_KEYS
        self.setAccessibleName("The live spectrogram, atoms and notes")
        self.setMinimumSize(520, 260)

    def paintEvent(self, _: QPaintEvent) -> None:
        line, history = self.fontMetrics().height() + 6, self.history
        split, middle, gutter = round(_LEFT_SHARE * self.width()), round(_TOP_SHARE * self.height()), 2 * line
        width, upper, lower = self.width() - split - gutter, middle - line, self.height() - middle - 2 * line
        count = len(history.pitches)
        panels = (
            (f"Dictionary: {count} {'pitch' if count == 1 else 'pitches'}", 0, line, split, upper, self._dictionary),
            ("Spectrogram", split + gutter, line, width, upper, self._spectrogram),
            ("Sounding now", 0, middle + 2 * line, split, lower, self._names),
            ("Notes, over their activations", split + gutter, middle + 2 * line, width, lower, self._roll),
        )
        with QPainter(self) as painter:
            for title, left, top, across, down, draw in panels:
                font = self.font()
                font.setWeight(QFont.Weight.Bold)
                painter.setFont(font)
                painter.setPen(QColor(self._theme.colours.text))
                painter.drawText(QRectF(left, top - line, across, line), _ALIGN.AlignVCenter, title)
                painter.fillRect(area := QRectF(left, top, across, down), QColor(self._theme.colours.plot))
                painter.setFont(self._theme.small_font())
                painter.setPen(QColor(self._theme.colours.muted))
                draw(painter, area)

    def _picture(self, painter: QPainter, area: QRectF, shades: Floats, table: list[int] | None = None) -> None:
        pixels = np.ascontiguousarray(shades[::-1] * 255, np.uint8)
        image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], pixels.strides[0], QImage.Format.Format_Indexed8)
        image.setColorTable(table or self._theme.colour_table())
        painter.drawImage(area, image.convertToFormat(QImage.Format.Format_RGB32))

    def _name_at(self, painter: QPainter, area: QRectF, y: float, pitch: int) -> None:
        place = QRectF(area.left() - 64, y - 20, 60, 40)
        painter.drawText(place, _ALIGN.AlignRight | _ALIGN.AlignVCenter, note_name(pitch))

    def _spectrogram(self, painter: QPainter, area: QRectF) -> None:
        self._picture(painter, area, self.history.spectrogram)
        for pitch in range(48, 109, 12):
            share = (float(TRANSFORM.bin_at(midi_to_hz(pitch))) + 0.5) / TRANSFORM.bins
            self._name_at(painter, area, area.bottom() - share * area.height(), pitch)

    def _dictionary(self, painter: QPainter, area: QRectF) -> None:
        history = self.history
        if not history.pitches:
            painter.drawText(area, _ALIGN.AlignCenter, "No atoms yet.\nPlay or sing one note.")
            return
        step, lights = area.width() / max(len(history.pitches), _FEWEST_COLUMNS), history.lights
        used = QRectF(area.left(), area.top(), step * len(history.pitches), area.height())
        self._picture(painter, used, history.atoms * (_UNLIT + (1 - _UNLIT) * lights))
        roomy, sounding = (
            step > painter.fontMetrics().horizontalAdvance("C#4"),
            {note.pitch for note in history.sounding},
        )
        for index, pitch in enumerate(history.pitches):
            column = QRectF(area.left() + index * step, area.top(), step, area.height())
            if pitch in sounding:
                painter.fillRect(column, translucent(self._theme.colours.accent, 0.3))
            if roomy or pitch % 12 == 0:
                place = QRectF(column.center().x() - 40, area.bottom() + 1, 80, 40)
                painter.drawText(place, _ALIGN.AlignHCenter | _ALIGN.AlignTop, note_name(pitch))

    def _names(self, painter: QPainter, area: QRectF) -> None:
        names, font = [note_name(pitch) for pitch in sorted(note.pitch for note in self.history.sounding)], self.font()
        font.setPixelSize(max(round(min(area.height(), area.width()) / (4 if len(names) < 4 else 6)), 1))
        font.setWeight(QFont.Weight.Bold)
        painter.setFont(font)
        painter.setPen(QColor(self._theme.colours.accent))
        painter.drawText(area, int(_ALIGN.AlignCenter) | int(Qt.TextFlag.TextWordWrap), " ".join(names))

    def _roll(self, painter: QPainter, area: QRectF) -> None:
        history, colours, notes = self.history, self._theme.colours, self.history.notes
        # The range only widens, since rows that moved to and fro could not be followed.
        pitches = [pitch for note in notes for pitch in (note.pitch - 1, note.pitch + 1) if pitch in PITCHES]
        low, high = self._keys = min(*self._keys, *pitches), max(*self._keys, *pitches)
        row, second = area.height() / (high - low + 1), area.width() / SECONDS
        self._picture(painter, area, history.activations[low - PITCHES[0] : high + 1 - PITCHES[0]], self._greys())
        roomy = row > 0.8 * painter.fontMetrics().height()
        for pitch in range(low, high + 1):
            if pitch % 12 == 0:
                floor = area.bottom() - (pitch - low) * row
                painter.fillRect(QRectF(area.left(), floor, area.width(), 1), QColor(colours.border))
            if pitch % 12 == 0 or (roomy and not is_black_key(pitch)):
                self._name_at(painter, area, area.bottom() - (pitch - low + 0.5) * row, pitch)
        edge = history.time - TRANSFORM.durations[0] / 2  # the middle of the newest window
        for note in notes:
            left, top = area.right() - (edge - note.onset) * second, area.bottom() - (note.pitch - low + 1) * row
            length = ((history.time if note in history.sounding else note.offset) - note.onset) * second
            painter.fillRect(QRectF(left, top, length - 1.5, row).intersected(area), QColor(colours.accent))

    def _greys(self) -> list[int]:
        """From the plot's background halfway to the colour of text, so that the notes stand out."""
        ends = np.array([QColor(each).getRgb() for each in (self._theme.colours.plot, self._theme.colours.text)])
        red, green, blue, _ = np.linspace(ends[0], ends.mean(axis=0), 256).astype(np.uint32).T
        return (0xFF000000 | red << 16 | green << 8 | blue).tolist()
