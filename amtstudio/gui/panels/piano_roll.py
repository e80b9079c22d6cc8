"""The notes, on a keyboard with drum lanes under it. `gui/editing` makes it editable."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter

from amtstudio.core.note import DRUM_NAMES, Note
from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY, is_black_key, note_name
from amtstudio.gui.panels.axes import Span, clock
from amtstudio.gui.panels.bar_lines import draw_bars_and_beats
from amtstudio.gui.panels.keyboard_axis import KeyboardAxis
from amtstudio.gui.panels.layers import Frame, draw_rectangles
from amtstudio.gui.panels.note_drawing import NoteArrays
from amtstudio.gui.panels.plot import Pointer
from amtstudio.gui.panels.timed import TimePanel
from amtstudio.gui.panels.view import View
from amtstudio.gui.theme import translucent
from amtstudio.gui.widgets.basics import ElidedLabel

_FEWEST_ROWS, _SLACK_ROWS = 24, 14


class Overlay(NamedTuple):
    """Notes shown in place of the document's, when comparing. `colour` names one of the theme's."""

    notes: Sequence[Note]
    colour: str
    filled: bool = True


class PianoRollPanel(TimePanel):
    def __init__(self, view: View) -> None:
        self.keys, self._axis = Span(view, LOWEST_KEY - 0.5, HIGHEST_KEY + 0.5, 6), KeyboardAxis(view.theme)
        explanation = "The notes. Drag to move or resize, double-click to draw, click a faint one to accept it."
        super().__init__(view, "Notes", explanation, self._axis, self.keys, "Pitch")
        self.drum_rows: dict[int, tuple[float, float]] = {}
        self.notes, self.faint, self._selected = NoteArrays(()), NoteArrays(()), NoteArrays(())
        self._overlays: list[tuple[NoteArrays, Overlay]] = []
        self._shown_keys: tuple[int, int] | None = None
        self._fitted: tuple[float, float] | None = None  # the view as last fitted; any other is the user's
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
        self._fitted = self._shown_keys = None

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
        document = self.session.document
        labels = [label for passage in document.passages for label in passage.labels]
        drums = {label.drum for label in labels if label.drum is not None}
        drums |= {note.pitch for note in document.notes if note.drum}
        low, high = self._shown_keys = self._keys_for({note.pitch for note in document.notes if not note.drum})
        height = max(3.0, (high - low) / 9)
        bottom = low - 0.5 - len(drums) * height
        self.drum_rows = {drum: (bottom + (lane + 0.5) * height, height) for lane, drum in enumerate(sorted(drums))}
        self._axis.lowest_key = low if drums else 0
        self._axis.drums = {centre: drum for drum, (centre, _) in self.drum_rows.items()}
        only_drums = bool(drums and labels) and all(label.note is None for label in labels)
        self.keys.bounds = (bottom if drums else min(bottom, LOWEST_KEY - 0.5), max(high, HIGHEST_KEY) + 0.5)
        if self._fitted in (None, (self.keys.low, self.keys.high)):
            self.keys.show(bottom, low - 0.5 if only_drums else high + 0.5)
            self._fitted = (self.keys.low, self.keys.high)
        self._axis.redraw()
        self.background.redraw()

    def _keys_for(self, pitches: set[int]) -> tuple[int, int]:
        """The lowest and the highest key to show. A small edit must not move the rows under the mouse."""
        lowest, highest = min(pitches, default=54), max(pitches, default=72)
        margin = max(2, (_FEWEST_ROWS - highest + lowest) // 2)
        headroom = (highest - lowest) // 16  # for the bar numbers
        low, high = max(lowest - margin, 0), min(highest + margin + headroom, 127)
        if self._shown_keys is None or self.session.running:
            return low, high
        old_low, old_high = self._shown_keys
        still_fits = old_low <= lowest and highest <= old_high and old_high - old_low < high - low + _SLACK_ROWS
        return self._shown_keys if still_fits else (low, high)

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
        if (grid := self.session.document.grid) is not None and self.view.show_grid:
            draw_bars_and_beats(painter, frame, grid, self.theme)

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
