"""Notes as arrays, for drawing tens of thousands at once and finding the one under the mouse."""

from collections.abc import Collection, Mapping, Sequence
from operator import itemgetter

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen

from amtstudio.core.arrays import Bools, Floats, Ints
from amtstudio.core.note import Note
from amtstudio.gui.panels.layers import Frame, draw_rectangles

_VELOCITY_SHADES = 5


class NoteArrays:
    def __init__(self, notes: Collection[Note], drum_rows: Mapping[int, tuple[float, float]] | None = None) -> None:
        """`drum_rows` gives each drum's centre and height on the pitch axis; other drums are left out."""
        drum_rows = drum_rows or {}
        self.notes: Sequence[Note] = [note for note in notes if not note.drum or note.pitch in drum_rows]

        def column(field: str, kind: type) -> np.ndarray:
            return np.fromiter(map(itemgetter(Note._fields.index(field)), self.notes), kind, len(self.notes))

        self.onsets, self.offsets, self.velocities = (
            column("onset", float),
            column("offset", float),
            column("velocity", int),
        )
        self.rows, self.heights = column("pitch", float), np.ones(len(self.notes))
        tracks = [note.track for note in self.notes]
        self.track_names = list(dict.fromkeys(tracks))
        numbers = {name: index for index, name in enumerate(self.track_names)}
        self.tracks: Ints = np.fromiter(map(numbers.__getitem__, tracks), int, len(tracks))
        drums = np.where(column("drum", bool), self.rows, -1) if drum_rows else None
        for drum, (centre, height) in drum_rows.items():
            self.rows[drums == drum], self.heights[drums == drum] = centre, height

    def within(self, left: float, right: float, bottom: float, top: float) -> Bools:
        return (
            (self.offsets >= left)
            & (self.onsets <= right)
            & (np.abs(self.rows - (bottom + top) / 2) <= (top - bottom + self.heights) / 2)
        )

    def at(self, frame: Frame, x: float, y: float) -> Note | None:
        """The note at a point, or failing that one within two pixels."""
        for reach in (0, 2):
            across, up = reach * frame.x_per_pixel, reach / frame.row_height
            if len(found := np.flatnonzero(self.within(x - across, x + across, y - up, y + up))):
                return self.notes[found[-1]]
        return None

    def draw(
        self, painter: QPainter, frame: Frame, fill: QColor | None, pen: QPen | None = None, chosen: Bools | None = None
    ) -> None:
        shown = np.flatnonzero(self.within(*frame[:4]) if chosen is None else chosen & self.within(*frame[:4]))
        painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else fill)
        painter.setPen(Qt.PenStyle.NoPen if pen is None else pen)
        draw_rectangles(painter, *self._rectangles(frame, shown))

    def draw_by_track(self, painter: QPainter, frame: Frame, colours: Mapping[str, QColor], background: QColor) -> None:
        """Louder notes are fuller in colour."""
        shown = np.flatnonzero(self.within(*frame[:4]))
        shades = np.clip(self.velocities[shown] * _VELOCITY_SHADES // 112, 0, _VELOCITY_SHADES - 1)
        kinds = self.tracks[shown] * _VELOCITY_SHADES + shades
        painter.setPen(Qt.PenStyle.NoPen)
        for kind in np.unique(kinds).tolist():
            track, shade = divmod(kind, _VELOCITY_SHADES)
            colour = colours.get(self.track_names[track], QColor("grey"))
            painter.setBrush(_mixed(background, colour, 0.45 + 0.55 * shade / (_VELOCITY_SHADES - 1)))
            draw_rectangles(painter, *self._rectangles(frame, shown[kinds == kind]))

    def _rectangles(self, frame: Frame, shown: Ints) -> tuple[Floats, ...]:
        left = np.rint(np.maximum(frame.x(self.onsets[shown]), -4))
        width = np.rint(np.minimum(frame.x(self.offsets[shown]), frame.width + 4)) - left
        top, bottom = (np.rint(frame.y(self.rows[shown] + side * self.heights[shown] / 2)) for side in (1, -1))
        # A pixel between neighbours shows where one note ends and the next begins.
        table = np.column_stack(
            [left, top, np.maximum(width - 1, 1 + (width > 0)), np.maximum(bottom - top - (bottom - top > 5), 2)]
        )
        if len(table) > 2000:  # zoomed far out, many notes fall on the same pixels
            table = table[np.unique(table @ [1, 2.0**13, 2.0**26, 2.0**39], return_index=True)[1]]
        return tuple(table.T)


def _mixed(first: QColor, second: QColor, share: float) -> QColor:
    channels = ((first.red(), second.red()), (first.green(), second.green()), (first.blue(), second.blue()))
    red, green, blue = (round(low + share * (high - low)) for low, high in channels)
    return QColor(red, green, blue)
