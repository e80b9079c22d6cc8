"""The notes, on a keyboard with drum lanes under it. `gui/editing` makes it editable."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from amtstudio.core.arrays import Bools
from amtstudio.core.note import DEFAULT_TRACK, DRUM_NAMES, HI_HAT, KICK, MELODY_TRACK, SNARE, Note, Region
from amtstudio.core.pitch import is_black_key, note_name
from amtstudio.gui.key_watch import KeyWatch
from amtstudio.gui.panels.axes import clock
from amtstudio.gui.panels.bar_lines import draw_bars_and_beats
from amtstudio.gui.panels.keyboard_axis import KeyboardAxis
from amtstudio.gui.panels.layers import Frame, draw_picture, draw_rectangles
from amtstudio.gui.panels.note_drawing import NoteArrays, mixed
from amtstudio.gui.panels.pictures import SpectrogramPicture
from amtstudio.gui.panels.plot import Pointer
from amtstudio.gui.panels.roll_rows import RollRows
from amtstudio.gui.panels.span_bar import SpanBar
from amtstudio.gui.panels.timed import TimePanel
from amtstudio.gui.panels.view import View
from amtstudio.gui.theme import translucent
from amtstudio.gui.widgets.basics import ElidedLabel
from amtstudio.gui.wording import counted
from amtstudio.notation.scales import outside_key
from amtstudio.project.layers import showing

_MARKED_ROW_PIXELS = 5
_CLOSE_UP_SECONDS = 4.0
_SPECTROGRAM_OPACITY = 0.45
_ACCOMPANIMENT_STRENGTH = 0.6  # of its colour, while there is a melody to stand out from it


class Overlay(NamedTuple):
    """Notes shown in place of the document's, when comparing. `colour` names one of the theme's."""

    notes: Sequence[Note]
    colour: str
    filled: bool = True


class PianoRollPanel(TimePanel):
    def __init__(self, view: View) -> None:
        self.rows, self.key = RollRows(view), KeyWatch(view.session)
        self.keys, self.lanes = self.rows.keys, self.rows.lanes
        self._axis = KeyboardAxis(view.theme, self.lanes)
        explanation = "The notes. Drag to move or resize, double-click to draw, click a faint one to accept it."
        super().__init__(view, "Notes", explanation, self._axis, self.keys, "Pitch")
        self.notes, self.faint, self._selected = NoteArrays(()), NoteArrays(()), NoteArrays(())
        self._overlays: list[tuple[NoteArrays, Overlay]] = []
        self._outlined: set[int] = set()  # pitches of notes that only the other side of a comparison has
        self._guests: list[int] = []  # pitches that others draw on the roll
        self._drafts: list[Region] = []
        self._origin: object = None  # of the notes; while it stays the same, they change only by edits and settings
        self.summary = ElidedLabel(muted=True)
        self.controls.insertSpacing(1, 6)
        self.controls.insertWidget(2, self.summary)
        self.plot.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._key_bar = SpanBar(self.keys, Qt.Orientation.Vertical, "Pitch", self.plot)
        self.background, self._note_layer, self._selection = map(
            self.plot.add_layer, (self._draw_background, self._draw_notes, self._draw_selection)
        )
        self.plot.marks.append(self._selection)
        session = self.session
        self.plot.box.sigResized.connect(self._take_height)
        self.rows.moved.connect(self._follow_rows)
        session.opened.connect(self.rows.fit)
        session.notes_changed.connect(self._update)
        session.shown_changed.connect(self._fit_to_tracks)
        session.changed.connect(self._update_drafts)
        session.passages_changed.connect(lambda: self.background.redraw() if view.over_spectrogram else None)
        for signal in (session.notes_selected, self.key.changed):
            signal.connect(self._update_selection)
        for signal in (session.grid_changed, view.options_changed):
            signal.connect(self.background.redraw)
        for signal in (view.options_changed, session.tracks_changed, view.playback.changed, self.key.changed):
            signal.connect(self._note_layer.redraw)
        for signal in (session.atoms_selected, session.atoms_changed):
            signal.connect(self._selection.redraw)

    @property
    def comparing(self) -> bool:
        return bool(self._overlays)

    @property
    def outside_key(self) -> Bools:
        """For each of `notes`."""
        return ~self.notes.drums & outside_key(self.key.keys, self.notes.onsets, self.notes.pitches)

    def show_overlays(self, overlays: Sequence[Overlay]) -> None:
        self._overlays = [(NoteArrays(overlay.notes, self.lanes), overlay) for overlay in overlays]
        outlined = {note.pitch for overlay in overlays if not overlay.filled for note in overlay.notes if not note.drum}
        if outlined != self._outlined:
            self._outlined = outlined
            self._update()
        self._note_layer.redraw()

    def make_room_for(self, notes: Sequence[Note]) -> None:
        """The rows fit these too."""
        if (guests := [note.pitch for note in notes if not note.drum]) != self._guests:
            self._guests, self._origin = guests, None
            self._update()

    def lane_at(self, y: float) -> tuple[int, bool]:
        """The pitch or the drum of a row, and whether it is a drum."""
        return (self.lanes.at(y), True) if y < self.lanes.top else (min(max(round(y), 0), 127), False)

    def note_at(self, at: Pointer) -> Note | None:
        """Of notes that lie over each other, the one in front."""
        depths, selected = (
            {name: depth for depth, name in enumerate(self._track_colours())},
            self.session.selected_notes,
        )
        found = self.notes.around(self.plot.frame, at.x, at.y)
        return max(found, key=lambda note: (note in selected, depths.get(note.track, 0), note), default=None)

    def reveal(self, note: Note) -> None:
        self.view.time.reveal(note.onset, 0.3)
        if not note.drum:
            self.rows.reveal(note.pitch)

    def zoom_to(self, note: Note) -> None:
        seconds = min(self.view.time.size, _CLOSE_UP_SECONDS)
        self.view.time.show(note.onset - 0.4 * seconds, note.onset + 0.6 * seconds)
        if not note.drum:
            self.rows.zoom_to(note.pitch)

    def describe(self, at: Pointer) -> str:
        note = self.note_at(at) or self.faint.at(self.plot.frame, at.x, at.y)
        pitch, drum = (note.pitch, note.drum) if note else self.lane_at(at.y)
        name = DRUM_NAMES.get(pitch, "Drum") if drum else note_name(pitch)
        if note is None:
            return f"{name}, {clock(at.x, 2)}"
        track = f"{note.track}: " if len(self.session.document.tracks) > 1 else ""
        when = f"at {clock(note.onset, 2)}" + ("" if drum else f" for {note.offset - note.onset:.2f} s")
        strays = not drum and outside_key(self.key.keys, np.array([note.onset]), np.array([pitch]))[0]
        sure = f"{note.confidence:.0%} sure" + (", outside the key" if strays else "")
        return f"{track}{name} {when}, velocity {note.velocity}, {sure}"

    def _take_height(self) -> None:
        self.rows.take_height(self.plot.frame.height, self.theme.scale)
        self._follow_rows()

    def _follow_rows(self) -> None:
        # The bar lies over the plot, so that the time axis stays in line with the panels above.
        width = self._key_bar.sizeHint().width()
        self._key_bar.setGeometry(self.plot.width() - width, 0, width, round(self.plot.frame.height))
        self._key_bar.setVisible(not self.rows.shows_all)
        self._axis.redraw()
        for layer in self.plot.layers:
            layer.redraw()

    def _fit_to_tracks(self) -> None:
        self._origin = None
        self._update()
        self.rows.fit()

    def _update(self) -> None:
        session, document = self.session, self.session.document
        shown = session.shown_notes
        ready = next((each.columns for each in document.passages if each.picked.notes is shown), None)
        self.notes = notes = NoteArrays(shown, self.lanes, ready)
        drafted = any(passage.is_draft for passage in document.passages)  # a draft has many, and shows none
        self.faint = NoteArrays(() if drafted else session.shown(document.faint_notes), self.lanes)
        labels = [label for passage in document.passages for label in passage.labels]
        labels = [label for label in labels if label.track_name not in session.hidden_tracks]
        drums = {label.drum for label in labels if label.drum is not None} | set(notes.pitches[notes.drums].tolist())
        only_drums = bool(drums and notes.drums.all()) and all(label.note is None for label in labels)
        origin = [(id(each.result and each.result.spectrogram), each.is_draft) for each in document.passages]
        afresh, self._origin = origin != self._origin or session.running, origin
        lanes = drums and drums | {KICK, SNARE, HI_HAT}
        pitches = np.append(notes.pitches[~notes.drums], np.array([*self._guests, *self._outlined], int))
        self.rows.take_music(pitches, lanes, only_drums=only_drums, afresh=afresh)
        self._follow_rows()
        self._update_selection()

    def _update_drafts(self) -> None:
        document = self.session.document
        running = document.passage if self.session.running else None
        drafts = [part for part, passage in showing(document.passages) if passage.is_draft or passage is running]
        if drafts != self._drafts:
            self._drafts = drafts
            self._note_layer.redraw()
            self._update_selection()

    def _update_selection(self) -> None:
        count, shown, selected = len(self.session.document.notes), len(self.notes.notes), self.session.selected_notes
        self._selected = NoteArrays(selected, self.lanes)
        parts = [counted(count, "note") if shown == count else f"{shown:,} of {counted(count, 'note')}"]
        parts += ["a draft, still listening…"] if self._drafts else [self.key.title] if self.key.keys else []
        self.summary.setText("  ·  ".join(parts + [f"{len(selected):,} selected"] * bool(selected)))
        self._selection.redraw()

    def _draw_background(self, painter: QPainter, frame: Frame) -> None:
        colours, lanes = self.theme.colours, self.lanes
        keys = np.arange(math.floor(self.rows.floor), math.ceil(frame.top) + 1)
        painter.setPen(Qt.PenStyle.NoPen)
        if self.view.over_spectrogram:
            for passage in self.each_passage(painter, frame):
                if passage.evidence is not None:
                    painter.setOpacity(_SPECTROGRAM_OPACITY)
                    draw_picture(painter, frame, SpectrogramPicture(passage.evidence, "spectrogram"), self.theme)
        else:
            painter.setBrush(QColor(colours.stripe))
            striped = np.array([key for key in keys.tolist() if is_black_key(key) != self.theme.dark])
            draw_rectangles(painter, 0, frame.y(striped + 0.5), frame.width, frame.row_height)
        painter.setBrush(translucent(colours.border, 0.7))
        draw_rectangles(painter, 0, np.rint(frame.y(keys[keys % 12 == 0] - 0.5)), frame.width, 1)
        if lanes.drums:
            top, height = round(frame.y(lanes.top)), lanes.height * frame.row_height
            painter.fillRect(QRectF(0, top, frame.width, frame.height), QColor(colours.plot))
            painter.setBrush(QColor(colours.stripe))
            draw_rectangles(painter, 0, top + height * np.arange(0, len(lanes.drums), 2), frame.width, height)
            painter.fillRect(QRectF(0, top, frame.width, 1), QColor(colours.muted))
        if (grid := self.session.document.grid) is not None and self.view.show_grid:
            draw_bars_and_beats(painter, frame, grid, self.theme)

    def _draw_notes(self, painter: QPainter, frame: Frame) -> None:
        theme, colours, notes = self.theme, self.theme.colours, self.notes
        for arrays, overlay in self._overlays:
            colour = getattr(colours, overlay.colour)
            fill, pen = (
                translucent(colour, 1 if overlay.filled else 0.15),
                None if overlay.filled else theme.pen(colour),
            )
            arrays.draw(painter, frame, fill, pen)
        if self._overlays:
            return
        if self.view.show_faint and not self._drafts:
            self.faint.draw(painter, frame, translucent(colours.muted, 0.1), theme.pen(translucent(colours.muted, 0.3)))
        draft, audible = np.zeros((2, len(notes.notes)), bool)
        for start, end in self._drafts:
            draft |= (notes.onsets >= start) & (notes.onsets < end)
        by_track = self._track_colours()
        for name, colour in by_track.items():
            own = notes.on_track(name)
            audible |= own & self.view.playback.is_audible(name)
            notes.draw(painter, frame, translucent(colour.name(), 0.15), theme.pen(colour, dashed=True), own & draft)
            if self.view.over_spectrogram:  # which shows through
                notes.draw(painter, frame, translucent(colour.name(), 0.7), theme.pen(colour), own & ~draft)
            else:
                notes.draw_shaded(painter, frame, colour, QColor(colours.plot), own & ~draft)
        notes.draw_beyond(painter, frame, by_track)
        notes.draw_curves(painter, frame, theme.pen(translucent(colours.text, 0.85)), audible & ~draft)
        if self.view.mark_outside_key and frame.row_height >= _MARKED_ROW_PIXELS:
            marked = self.outside_key & audible & ~draft
            notes.draw_marks(painter, frame, QColor(colours.bad), QPen(QColor(colours.plot)), marked)

    def _track_colours(self) -> dict[str, QColor]:
        """In the order of drawing: silent tracks, which are grey, and then the others with the first on top."""
        audible = self.view.playback.is_audible
        colours = [
            (track.name, QColor(self.theme.track_colour(index) if audible(track.name) else self.theme.colours.border))
            for index, track in enumerate(self.session.document.tracks)
        ]
        colours.reverse()
        result = dict(sorted(colours, key=lambda pair: audible(pair[0])))
        if {MELODY_TRACK, DEFAULT_TRACK} <= set(filter(audible, self.notes.track_names)) & set(result):
            result[DEFAULT_TRACK] = mixed(
                QColor(self.theme.colours.plot), result[DEFAULT_TRACK], _ACCOMPANIMENT_STRENGTH
            )
        return result

    def _draw_selection(self, painter: QPainter, frame: Frame) -> None:
        colours, labels, notes = self.theme.colours, self.session.document.labels, self.notes
        lit = np.zeros(len(notes.notes), bool)
        for label in {labels[atom] for atom in self.session.selected_atoms if labels[atom].pitch is not None}:
            same = (notes.pitches == label.pitch) & (notes.drums == (label.drum is not None))
            lit |= same & notes.on_track(label.track_name)
        # When comparing, the fill says whether a note is right.
        notes.draw(painter, frame, None if self.comparing else QColor(colours.text), self.theme.pen(colours.text), lit)
        self._selected.draw(painter, frame, QColor(colours.highlight), self.theme.pen(colours.text))
        self._selected.draw_curves(painter, frame, self.theme.pen(colours.text))
