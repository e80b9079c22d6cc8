"""Notes as arrays, for drawing tens of thousands at once and finding the one under the mouse."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen

from amtstudio.core.arrays import Bools, Floats, Ints
from amtstudio.core.curve import STEP, bend_at
from amtstudio.core.note import Note
from amtstudio.core.note_columns import NoteColumns, columns_of
from amtstudio.gui.panels.layers import Frame, draw_rectangles
from amtstudio.gui.panels.roll_rows import DrumLanes

_VELOCITY_SHADES = 5
_REACH_PIXELS = 3
_HIT_SECONDS, _HIT_PIXELS = 0.08, (3, 12)  # the width of a drum hit, whatever its length
_CURVE_PIXELS = 8  # a narrower note shows no curve


class NoteArrays:
    def __init__(
        self, notes: Collection[Note], lanes: DrumLanes | None = None, columns: NoteColumns | None = None
    ) -> None:
        """Drums that have no lane are never drawn or found."""
        self.notes: Sequence[Note] = list(notes)
        self._lanes = lanes or DrumLanes()
        columns = columns or columns_of(notes)
        self.onsets, self.offsets, self.pitches, self.velocities, self.drums, self.tracks, self.track_names = columns

    def rows(self, chosen: Ints) -> Floats:
        """These notes' centres on the pitch axis, or NaN for one that has no place there."""
        pitches = self.pitches[chosen]
        keys = np.where(pitches > self._lanes.top, pitches, np.nan)
        return np.where(self.drums[chosen], self._lanes.centres().take(pitches, mode="clip"), keys)

    def on_track(self, name: str) -> Bools:
        return self.tracks == (self.track_names.index(name) if name in self.track_names else -1)

    def within(self, frame: Frame, box: Sequence[float] | None = None) -> Bools:
        """`box` is left, right, bottom and top; by default, the frame's."""
        left, right, bottom, top = box or frame[:4]
        inside = (self._ends(frame) >= left) & (self.onsets <= right)
        timely = np.flatnonzero(inside)
        heights = np.where(self.drums[timely], self._lanes.height, 1.0)
        inside[timely] = np.abs(self.rows(timely) - (bottom + top) / 2) <= (top - bottom + heights) / 2
        return inside

    def around(self, frame: Frame, x: float, y: float) -> list[Note]:
        """The notes at a point, or failing that the nearest within a few pixels."""
        for reach in range(_REACH_PIXELS + 1):
            across, up = reach * frame.x_per_pixel, reach / frame.row_height
            if len(found := np.flatnonzero(self.within(frame, (x - across, x + across, y - up, y + up)))):
                return [self.notes[index] for index in found.tolist()]
        return []

    def at(self, frame: Frame, x: float, y: float) -> Note | None:
        return max(self.around(frame, x, y), default=None)

    def draw(
        self, painter: QPainter, frame: Frame, fill: QColor | None, pen: QPen | None = None, chosen: Bools | None = None
    ) -> None:
        painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else fill)
        painter.setPen(Qt.PenStyle.NoPen if pen is None else pen)
        left, top, width, height = self._rectangles(frame, self._shown(frame, chosen))
        inset = pen is not None  # an outline adds a pixel on the right and below
        draw_rectangles(painter, left, top, np.maximum(width - inset, 1), height - inset)

    def draw_shaded(self, painter: QPainter, frame: Frame, colour: QColor, background: QColor, chosen: Bools) -> None:
        """Louder notes are fuller in colour."""
        shown = self._shown(frame, chosen)
        shades = np.clip(self.velocities[shown] * _VELOCITY_SHADES // 112, 0, _VELOCITY_SHADES - 1)
        painter.setPen(Qt.PenStyle.NoPen)
        for shade in np.unique(shades).tolist():
            painter.setBrush(mixed(background, colour, 0.5 + 0.5 * shade / (_VELOCITY_SHADES - 1)))
            draw_rectangles(painter, *self._rectangles(frame, shown[shades == shade]))

    def draw_curves(self, painter: QPainter, frame: Frame, pen: QPen, chosen: Bools | None = None) -> None:
        shown = self._shown(frame, chosen)
        wide = shown[(self.offsets - self.onsets)[shown] > _CURVE_PIXELS * frame.x_per_pixel]
        step, lines = max(STEP, frame.x_per_pixel), []
        for note in (self.notes[index] for index in wide.tolist()):
            if note.curve:
                start, end = max(note.onset, frame.left - step), min(note.offset, frame.right + step)
                times = np.append(np.arange(start, end, step), end)
                lines.append((frame.x(times), frame.y(note.pitch + bend_at(note, times)), times < end))
        if lines:
            xs, ys, joined = map(np.concatenate, zip(*lines, strict=True))
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.strokePath(pg.arrayToQPath(xs, ys, joined), pen)
            painter.restore()

    def draw_marks(self, painter: QPainter, frame: Frame, fill: QColor, pen: QPen, chosen: Bools) -> None:
        """A small square on the upper corner of each chosen note's start."""
        left, top, *_ = self._rectangles(frame, self._shown(frame, chosen))
        size = float(np.clip(frame.row_height // 2 + 1, 3, 6))
        painter.setBrush(fill)
        painter.setPen(pen)
        draw_rectangles(painter, left - 1, top - 2, size, size)

    def draw_beyond(self, painter: QPainter, frame: Frame, colours: Mapping[str, QColor]) -> None:
        """Notes above and below the keys in view leave a line along that edge."""
        floor = max(frame.bottom, self._lanes.top)
        timely = ~self.drums & (self.offsets >= frame.left) & (self.onsets <= frame.right)
        painter.setPen(Qt.PenStyle.NoPen)
        for name, colour in colours.items():
            painter.setBrush(colour)
            for beyond, y in ((self.pitches > frame.top, 0), (self.pitches < floor, round(frame.y(floor)) - 2)):
                left, width = self._across(frame, np.flatnonzero(timely & beyond & self.on_track(name)))
                draw_rectangles(painter, left, y, width, 2)

    def _shown(self, frame: Frame, chosen: Bools | None) -> Ints:
        return np.flatnonzero(self.within(frame) if chosen is None else chosen & self.within(frame))

    def _ends(self, frame: Frame) -> Floats:
        least, most = (pixels * frame.x_per_pixel for pixels in _HIT_PIXELS)
        if not self.drums.any():
            return self.offsets
        return np.where(self.drums, self.onsets + min(max(_HIT_SECONDS, least), most), self.offsets)

    def _across(self, frame: Frame, shown: Ints) -> tuple[Floats, Floats]:
        left = np.rint(np.maximum(frame.x(self.onsets[shown]), -8))
        width = np.rint(np.minimum(frame.x(self._ends(frame)[shown]), frame.width + 4)) - left
        # A pixel between neighbours shows where one note ends and the next begins.
        return left, np.maximum(width - 1, 1 + (width > 0))

    def _rectangles(self, frame: Frame, shown: Ints) -> tuple[Floats, ...]:
        """A harder hit is taller in its lane."""
        heights = np.where(self.drums[shown], self._lanes.height * (0.35 + 0.55 * self.velocities[shown] / 127), 1.0)
        (left, width), rows = self._across(frame, shown), self.rows(shown)
        top, bottom = (np.rint(frame.y(rows + side * heights / 2)) for side in (1, -1))
        table = np.column_stack([left, top, width, np.maximum(bottom - top - (bottom - top > 5), 2)])
        if len(table) > 2000:  # zoomed far out, many notes fall on the same pixels
            table = table[np.unique(table @ [1, 2.0**13, 2.0**26, 2.0**39], return_index=True)[1]]
        return tuple(table.T)


def mixed(first: QColor, second: QColor, share: float) -> QColor:
    channels = ((first.red(), second.red()), (first.green(), second.green()), (first.blue(), second.blue()))
    red, green, blue = (round(low + share * (high - low)) for low, high in channels)
    return QColor(red, green, blue)
