"""The notes, on a keyboard with drum lanes under it. `gui/editing` makes it editable."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from amtstudio.core.note import DRUM_NAMES, Note
from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY, is_black_key, note_name
from amtstudio.gui.panels.axes import PitchAxis, Span, Ticks, clock
from amtstudio.gui.panels.layers import Frame, draw_rectangles
from amtstudio.gui.panels.note_drawing import NoteArrays
from amtstudio.gui.panels.plot import Pointer
from amtstudio.gui.panels.timed import TimePanel
from amtstudio.gui.panels.view import View
from amtstudio.gui.theme import translucent
from amtstudio.gui.widgets.basics import ElidedLabel

_KEY_PIXELS = 18
_FEWEST_ROWS = 24
_BEAT_PIXELS = 9  # closer beats are not drawn


class Overlay(NamedTuple):
    """Notes shown in place of the document's, when comparing. `colour` names one of the theme's."""

    notes: Sequence[Note]
    colour: str
    filled: bool = True


class _KeyboardAxis(PitchAxis):
    def __init__(self, view: View) -> None:
        super().__init__("left")
        self._theme = view.theme
        self.lowest_key = 0
        self.drums: dict[float, int] = {}
        self.setStyle(tickTextOffset=_KEY_PIXELS + 3, tickLength=0)

    def tickValues(self, low: float, high: float, pixels: float) -> Ticks:
        ((step, values),) = super().tickValues(low, high, pixels)
        return [(step, [value for value in values if value >= self.lowest_key])]

    def paint(self, painter: QPainter, *options: object) -> None:
        super().paint(painter, *options)
        box = self.linkedView()
        frame, right = Frame.of(box), self.width()
        painter.setClipRect(QRectF(0, 0, right, frame.height))
        floor = min(frame.y(self.lowest_key - 0.5), frame.height)
        painter.fillRect(
            QRectF(right - _KEY_PIXELS, 0, _KEY_PIXELS, floor), QColor("#dfe3ea" if self._theme.dark else "#ffffff")
        )
        for key in range(max(math.floor(frame.bottom), self.lowest_key), math.ceil(frame.top) + 1):
            if is_black_key(key):
                painter.fillRect(
                    QRectF(right - _KEY_PIXELS, frame.y(key + 0.5), 0.62 * _KEY_PIXELS, frame.row_height),
                    QColor("#20242b"),
                )
            if is_black_key(key) or key % 12 in (0, 5):
                line = frame.y(key if is_black_key(key) else key - 0.5)
                painter.fillRect(QRectF(right - _KEY_PIXELS, line, _KEY_PIXELS, 0.6), QColor("#7c8594"))
        painter.setFont(self._theme.small_font())
        painter.setPen(self.textPen())
        for centre, drum in self.drums.items():
            name = painter.fontMetrics().elidedText(
                DRUM_NAMES.get(drum, str(drum)), Qt.TextElideMode.ElideRight, int(right) - 3
            )
            painter.drawText(
                QRectF(0, frame.y(centre) - 20, right - 3, 40),
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
                name,
            )


class PianoRollPanel(TimePanel):
    def __init__(self, view: View) -> None:
        self.keys, self._axis = Span(view, LOWEST_KEY - 0.5, HIGHEST_KEY + 0.5, 6), _KeyboardAxis(view)
        explanation = "The notes. Drag to move or resize, double-click to draw, click a faint one to accept it."
        super().__init__(view, "Notes", explanation, self._axis, self.keys, "Pitch")
        self.drum_rows: dict[int, tuple[float, float]] = {}
        self.notes, self.faint, self._selected = NoteArrays(()), NoteArrays(()), NoteArrays(())
        self._overlays: list[tuple[NoteArrays, Overlay]] = []
        self._fitted: tuple[float, float] | None = None
        self.summary = ElidedLabel(muted=True)
        self.controls.insertSpacing(1, 6)
        self.controls.insertWidget(2, self.summary)
        self.plot.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.background, self._note_layer, self._selection = map(
            self.plot.add_layer, (self._draw_background, self._draw_notes, self._draw_selection)
        )
        self.session.opened.connect(self._refit)
        self.session.notes_changed.connect(self._update)
        self.session.notes_selected.connect(self._update_selection)
        for signal in (self.session.grid_changed, view.options_changed):
            signal.connect(self.background.redraw)
        for signal in (view.options_changed, self.session.tracks_changed, view.playback.changed):
            signal.connect(self._note_layer.redraw)
        for signal in (self.session.atoms_selected, self.session.atoms_changed):
            signal.connect(self._selection.redraw)

    @property
    def comparing(self) -> bool:
        return bool(self._overlays)

    def show_overlays(self, overlays: Sequence[Overlay]) -> None:
        self._overlays = [(NoteArrays(overlay.notes, self.drum_rows), overlay) for overlay in overlays]
        self._note_layer.redraw()

    def lane_at(self, y: float) -> tuple[int, bool]:
        """The pitch or the drum of a row, and whether it is a drum."""
        if self.drum_rows and y < self._axis.lowest_key - 0.5:
            return min(self.drum_rows, key=lambda drum: abs(self.drum_rows[drum][0] - y)), True
        return min(max(round(y), 0), 127), False

    def reveal(self, note: Note) -> None:
        self.view.time.reveal(note.onset, 0.3)
        self.keys.reveal(self.drum_rows.get(note.pitch, (0.0,))[0] if note.drum else note.pitch)

    def describe(self, at: Pointer) -> str:
        note = self.notes.at(self.plot.frame, at.x, at.y) or self.faint.at(self.plot.frame, at.x, at.y)
        pitch, drum = (note.pitch, note.drum) if note else self.lane_at(at.y)
        name = DRUM_NAMES.get(pitch, "Drum") if drum else note_name(pitch)
        if note is None:
            return f"{name}, {clock(at.x, 2)}"
        when = f"at {clock(note.onset, 2)} for {note.offset - note.onset:.2f} s"
        return f"{name} {when}, velocity {note.velocity}, {note.confidence:.0%} sure"

    def fit_keys(self) -> None:
        self._refit()
        self._update()

    def _refit(self) -> None:
        self._fitted = None

    def _update(self) -> None:
        document = self.session.document
        self._lay_out_rows()
        self.notes, self.faint = (
            NoteArrays(document.notes, self.drum_rows),
            NoteArrays(document.faint_notes, self.drum_rows),
        )
        self._note_layer.redraw()
        self._update_selection()

    def _lay_out_rows(self) -> None:
        """Fit the keyboard to the notes, unless the user has zoomed it. Drum lanes lie just under the lowest key."""
        document, following = self.session.document, self._fitted in (None, (self.keys.low, self.keys.high))
        pitches = {note.pitch for note in document.notes if not note.drum}
        drums = {label.drum for label in document.labels if label.drum is not None} | {
            note.pitch for note in document.work.edits.added if note.drum
        }
        low, high = min(pitches, default=54), max(pitches, default=72)
        margin = max(2, (_FEWEST_ROWS - high + low) // 2)
        low, high = max(low - margin, 0), min(high + margin + (high - low) // 16, 127)  # clear of the bar numbers
        if (
            self._fitted is not None
            and not drums
            and not self.session.running
            and self._fitted[1] - self._fitted[0] < high - low + 14
        ):
            # Small changes must not move the rows under the mouse.
            fits = self._fitted[0] < min(pitches, default=60) and max(pitches, default=60) < self._fitted[1]
            following = following and not fits
        height = max(3.0, (high - low) / 9)
        self.drum_rows = {
            drum: (low - 0.5 - (len(drums) - lane - 0.5) * height, height) for lane, drum in enumerate(sorted(drums))
        }
        self._axis.lowest_key, self._axis.drums = (
            low if drums else 0,
            {centre: drum for drum, (centre, _) in self.drum_rows.items()},
        )
        bottom = low - 0.5 - len(drums) * height
        top = low - 0.5 if drums and not pitches and not any(label.note for label in document.labels) else high + 0.5
        self.keys.bounds = (bottom if drums else min(bottom, LOWEST_KEY - 0.5), max(top, HIGHEST_KEY + 0.5))
        if following:
            self.keys.show(bottom, top)
            self._fitted = (self.keys.low, self.keys.high)
        self._axis.redraw()
        self.background.redraw()

    def _update_selection(self) -> None:
        count, selected = len(self.session.document.notes), self.session.selected_notes
        self._selected = NoteArrays(selected, self.drum_rows)
        self.summary.setText(f"{count:,}" + (f", {len(selected):,} selected" if selected else ""))
        self._selection.redraw()

    def _draw_background(self, painter: QPainter, frame: Frame) -> None:
        colours = self.theme.colours
        keys = np.arange(max(math.floor(frame.bottom), self._axis.lowest_key), math.ceil(frame.top) + 1)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours.stripe))
        striped = np.array([key for key in keys.tolist() if is_black_key(key) != self.theme.dark])
        draw_rectangles(painter, 0, frame.y(striped + 0.5), frame.width, frame.row_height)
        painter.setBrush(translucent(colours.border, 0.7))
        edges = [*(keys[keys % 12 == 0] - 0.5), *(centre + height / 2 for centre, height in self.drum_rows.values())]
        draw_rectangles(painter, 0, np.rint(frame.y(np.array(edges))), frame.width, 1)
        grid = self.session.document.grid
        if grid is None or not self.view.show_grid:
            return
        first, last = (float(grid.beat_at(time)) for time in (frame.left, frame.right))
        spacing = frame.width / (last - first)
        if spacing * grid.beats_per_bar < _BEAT_PIXELS:
            return
        beats = np.arange(math.ceil(first), math.floor(last) + 1)
        xs, (bars, places) = (
            np.rint(frame.x(grid.time_at(beats.astype(float)))),
            np.divmod(beats - grid.downbeat % grid.beats_per_bar, grid.beats_per_bar),
        )
        if spacing >= _BEAT_PIXELS:
            painter.setBrush(translucent(colours.border, 0.5))
            draw_rectangles(painter, xs[places != 0], 0, 1, frame.height)
        painter.setBrush(translucent(colours.muted, 0.4))
        draw_rectangles(painter, xs[places == 0], 0, 1, frame.height)
        painter.setFont(self.theme.small_font())
        painter.setPen(QColor(colours.muted))
        every = 2 ** max(0, math.ceil(math.log2(34 * self.theme.scale / (spacing * grid.beats_per_bar))))
        for x, bar in zip(xs[places == 0], bars[places == 0], strict=True):
            if bar >= 0 and bar % every == 0:
                painter.drawText(QRectF(x + 3, 0, 60, 30), str(bar + 1))

    def _draw_notes(self, painter: QPainter, frame: Frame) -> None:
        colours = self.theme.colours
        for arrays, overlay in self._overlays:
            colour = getattr(colours, overlay.colour)
            arrays.draw(
                painter,
                frame,
                translucent(colour, 1 if overlay.filled else 0.15),
                None if overlay.filled else self.theme.pen(colour),
            )
        if self._overlays:
            return
        if self.view.show_faint:
            self.faint.draw(
                painter, frame, translucent(colours.muted, 0.14), self.theme.pen(translucent(colours.muted, 0.4))
            )
        by_track = {
            track.name: QColor(
                self.theme.track_colour(index) if self.view.playback.is_audible(track.name) else colours.border
            )
            for index, track in enumerate(self.session.document.tracks)
        }
        self.notes.draw_by_track(painter, frame, by_track, QColor(colours.plot))

    def _draw_selection(self, painter: QPainter, frame: Frame) -> None:
        colours, labels, notes = self.theme.colours, self.session.document.labels, self.notes
        lit = np.zeros(len(notes.notes), bool)
        for label in {labels[atom] for atom in self.session.selected_atoms if labels[atom].pitch is not None}:
            if label.track_name in notes.track_names:
                row = label.note if label.drum is None else self.drum_rows.get(label.drum, (-99.0,))[0]
                lit |= (notes.rows == row) & (notes.tracks == notes.track_names.index(label.track_name))
        # When comparing, the fill says whether a note is right.
        notes.draw(painter, frame, None if self.comparing else QColor(colours.text), self.theme.pen(colours.text), lit)
        self._selected.draw(painter, frame, QColor(colours.highlight), self.theme.pen(colours.text))
