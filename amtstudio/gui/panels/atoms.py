"""The two factors: the dictionary beside the spectrogram, and the activations under it."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY, note_name
from amtstudio.gui.panels.axes import NamedAxis, PitchAxis, Span, clock
from amtstudio.gui.panels.layers import Frame, draw_picture, draw_rectangles
from amtstudio.gui.panels.pictures import (
    ACTIVATION_SCALE,
    DICTIONARY_SCALE,
    ActivationPicture,
    ColourScale,
    DictionaryPicture,
    PitchGroupPicture,
    pitch_group_scale,
)
from amtstudio.gui.panels.plot import Panel, Plot, Pointer
from amtstudio.gui.panels.timed import TimePanel
from amtstudio.gui.panels.view import View, in_pitch_order
from amtstudio.gui.theme import Theme, translucent
from amtstudio.gui.widgets.basics import Choice
from amtstudio.project.passage import Passage

_STRIP = 4  # pixels


class TrackBand(NamedTuple):
    """Atoms of one track that lie side by side on an axis."""

    name: str
    low: float
    high: float
    colour: str


def track_bands(view: View) -> list[TrackBand]:
    """Empty unless there are several tracks."""
    document, bands, first = view.session.document, [], 0
    unordered = document.labels
    labels = [unordered[atom] for atom in view.order if atom < len(unordered)]
    colours = {track.name: view.theme.track_colour(index) for index, track in enumerate(document.tracks)}
    for name, members in groupby(None if label.pitch is None else label.track_name for label in labels):
        low, first = first, first + len(list(members))
        if name in colours:
            bands.append(TrackBand(name, low - 0.5, first - 0.5, colours[name]))
    return bands if len({band.name for band in bands}) > 1 else []


def _draw_tag(painter: QPainter, theme: Theme, band: TrackBand, room: QRectF) -> None:
    """The track's name, at the top left of `room`; upright if that is taller than wide and too narrow."""
    painter.save()
    painter.setFont(theme.small_font())
    metrics, length = painter.fontMetrics(), room.width()
    painter.translate(room.topLeft())
    if metrics.horizontalAdvance(band.name) + 4 > room.width() and room.height() > room.width():
        length = room.height() if room.width() > 0.7 * metrics.height() else 0
        painter.translate((room.width() + metrics.height()) / 2, 0)
        painter.rotate(90)
    if text := metrics.elidedText(band.name, Qt.TextElideMode.ElideRight, max(int(length) - 3, 0)):
        tag = QRectF(0, 0, metrics.horizontalAdvance(text) + 4, metrics.height())
        painter.fillRect(tag, translucent(theme.colours.plot, 0.75))
        painter.setPen(QColor(band.colour))
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, text)
    painter.restore()


def _atom_at(view: View, position: float) -> int | None:
    return view.order[round(position)] if 0 <= round(position) < len(view.order) else None


def _describe_atom(view: View, atom: int | None) -> str:
    if atom is None:
        return ""
    label = view.session.document.labels[atom]
    return f"Atom {atom + 1}: {label}" + (f" ({label.track})" if label.track else "")


def _choose(view: View, atoms: list[int], at: Pointer) -> None:
    """Select and sound; with Ctrl or Shift, add to the selection."""
    if atoms:
        others = [atom for atom in view.session.selected_atoms if atom not in atoms] if at.control or at.shift else []
        view.session.select_atoms(atoms + others)
        view.playback.hear_atom(atoms[0])


def _highlight_style(painter: QPainter, theme: Theme) -> None:
    painter.setPen(theme.pen(translucent(theme.colours.good, 0.9)))
    painter.setBrush(translucent(theme.colours.good, 0.16))


def _selected_places(view: View) -> np.ndarray:
    return np.flatnonzero(np.isin(view.order, view.session.selected_atoms)).astype(float)


class DictionaryPanel(Panel):
    atom_clicked = Signal()

    def __init__(self, view: View) -> None:
        self.view, self._atoms = view, Span(view, -0.5, 0.5, 3)
        self._axis = NamedAxis("bottom", lambda place: view.atom_name(place, view.session.document.labels))
        explanation = "Each column is an atom: the spectrum of one sound. Click one to hear it."
        plot = Plot(view.theme, PitchAxis("left"), self._axis, self._atoms, view.pitch)
        super().__init__("Dictionary", explanation, plot, ("Atom", "Frequency (as a note)"))
        self._image, self._tracks = plot.add_layer(self._draw_image), plot.add_layer(self._draw_tracks)
        self._selection = plot.add_marks(self._draw_selection)
        plot.clicked.connect(self._click)
        plot.double_clicked.connect(self._click)
        view.order_changed.connect(self._update)
        view.session.atoms_selected.connect(self._selection.redraw)
        view.session.tracks_changed.connect(self._tracks.redraw)

    def colour_scale(self) -> ColourScale:
        return DICTIONARY_SCALE

    def describe(self, at: Pointer) -> str:
        return f"{_describe_atom(self.view, _atom_at(self.view, at.x))}, {self.view.describe_pitch(at.y)}".lstrip(", ")

    def _click(self, at: Pointer) -> None:
        if (atom := _atom_at(self.view, at.x)) is not None:
            _choose(self.view, [atom], at)
            self.atom_clicked.emit()

    def _update(self) -> None:
        self._atoms.set_bounds(-0.5, max(len(self.view.order), 1) - 0.5)
        for each in (self._axis, self._image, self._tracks, self._selection):
            each.redraw()

    def _draw_image(self, painter: QPainter, frame: Frame) -> None:
        if (result := self.view.session.document.result) is not None:
            draw_picture(painter, frame, DictionaryPicture(result.dictionary, self.view.order), self.theme)

    def _draw_tracks(self, painter: QPainter, frame: Frame) -> None:
        for band in track_bands(self.view):
            room = frame.band(band.low, band.high).intersected(QRectF(0, _STRIP, frame.width, frame.height))
            painter.fillRect(QRectF(room.left(), 0, room.width(), _STRIP), QColor(band.colour))
            painter.setPen(self.theme.pen(translucent(self.theme.colours.muted, 0.7)))
            painter.drawLine(QLineF(frame.x(band.high), 0, frame.x(band.high), frame.height))
            _draw_tag(painter, self.theme, band, room)

    def _draw_selection(self, painter: QPainter, frame: Frame) -> None:
        _highlight_style(painter, self.theme)
        draw_rectangles(
            painter, frame.x(_selected_places(self.view) - 0.5) - 1, -2, 1 / frame.x_per_pixel + 1, frame.height + 4
        )


class ActivationsPanel(TimePanel):
    atom_clicked = Signal()

    def __init__(self, view: View) -> None:
        self._rows, self._axis = Span(view, -0.5, 0.5, 3), NamedAxis("left", self._row_name)
        self.showing = Choice(("By atom", "By pitch, log(σ² + 1)"), name="What the rows are", characters=12)
        self.view = view
        explanation = "Each row says how strongly one atom sounds at each moment. Notes are read from these rows."
        super().__init__(view, "Activations", explanation, self._axis, self._rows, "Atom")
        self.controls.addWidget(self.showing)
        self.plot.plotItem.hideAxis("bottom")
        self._image, self._tracks = self.plot.add_layer(self._draw_image), self.plot.add_layer(self._draw_tracks)
        self._selection = self.plot.add_marks(self._draw_selection)
        self.plot.drag_handlers.append(self.with_shift_selecting_a_region())
        self.plot.clicked.connect(self._click)
        self.showing.currentIndexChanged.connect(self._update)
        view.order_changed.connect(self._update)
        self.session.passages_changed.connect(self._image.redraw)
        self.session.atoms_selected.connect(self._selection.redraw)
        self.session.tracks_changed.connect(self._tracks.redraw)

    def colour_scale(self) -> ColourScale:
        result = self.session.document.result
        return pitch_group_scale(result.spectrogram.transform) if self._by_pitch and result else ACTIVATION_SCALE

    @property
    def _by_pitch(self) -> bool:
        return self.showing.currentIndex() == 1

    def describe(self, at: Pointer) -> str:
        if self._other_passage_at(at) is not None:
            return "Another passage, with atoms of its own. Click to choose it."
        what = note_name(round(at.y)) if self._by_pitch else _describe_atom(self.view, _atom_at(self.view, at.y))
        return f"{what}, {clock(at.x, 2)}".lstrip(", ")

    def _row_name(self, place: int) -> str:
        return note_name(place) if self._by_pitch else self.view.atom_name(place, self.view.session.document.labels)

    def _other_passage_at(self, at: Pointer) -> Passage | None:
        passage = self.session.document.passage_at(at.x)
        return None if passage is None or passage.result is self.session.document.result else passage

    def _click(self, at: Pointer) -> None:
        if (passage := self._other_passage_at(at)) is not None:
            self.session.choose_passage(passage)
            return
        if self._by_pitch:
            atoms = [atom for atom, label in enumerate(self.session.document.labels) if label.note == round(at.y)]
        else:
            atoms = [atom for atom in [_atom_at(self.view, at.y)] if atom is not None]
        _choose(self.view, atoms, at)
        self.atom_clicked.emit()

    def _update(self) -> None:
        pitches = [label.note for label in self.session.document.labels if label.note is not None]
        if self._by_pitch:
            self._rows.set_bounds(min(pitches, default=LOWEST_KEY) - 0.5, max(pitches, default=HIGHEST_KEY) + 0.5)
        else:
            self._rows.set_bounds(-0.5, max(len(self.view.order), 1) - 0.5)
        self.axis_titles = (self.axis_titles[0], "Pitch" if self._by_pitch else "Atom")
        for each in (self._axis, self._image, self._tracks, self._selection):
            each.redraw()

    def _draw_image(self, painter: QPainter, frame: Frame) -> None:
        for passage in self.each_passage(painter, frame):
            if (evidence := passage.evidence) is None:
                continue
            if self._by_pitch:
                draw_picture(painter, frame, PitchGroupPicture(evidence, passage.sounding_labels), self.theme)
            elif passage.result is self.session.document.result:
                draw_picture(painter, frame, ActivationPicture(evidence, self.view.order), self.theme)
            else:  # other atoms than those on the axis, spread over the same height
                scale = len(passage.labels) / max(len(self.view.order), 1)
                own = frame._replace(bottom=(frame.bottom + 0.5) * scale - 0.5, top=(frame.top + 0.5) * scale - 0.5)
                draw_picture(painter, own, ActivationPicture(evidence, in_pitch_order(passage.labels)), self.theme)

    def _draw_tracks(self, painter: QPainter, frame: Frame) -> None:
        line, free = QFontMetrics(self.theme.small_font()).height(), frame.height
        for band in () if self._by_pitch else track_bands(self.view):
            top, bottom = max(frame.y(band.high), 0), min(frame.y(band.low), frame.height)
            if top < bottom:
                painter.fillRect(QRectF(0, top, _STRIP, bottom - top), QColor(band.colour))
                painter.setPen(self.theme.pen(translucent(self.theme.colours.muted, 0.7)))
                painter.drawLine(QLineF(0, frame.y(band.high), frame.width, frame.y(band.high)))
                free = min((top + bottom - line) / 2, free - line)  # a thin band's name moves up, clear of the last
                _draw_tag(painter, self.theme, band, QRectF(_STRIP, max(free, 0), frame.width / 4, line))

    def _draw_selection(self, painter: QPainter, frame: Frame) -> None:
        labels = self.session.document.labels
        rows = _selected_places(self.view)
        if self._by_pitch:
            rows = np.array(list({labels[atom].note for atom in self.session.selected_atoms} - {None}), float)
        _highlight_style(painter, self.theme)
        draw_rectangles(painter, -2, frame.y(rows + 0.5) - 1, frame.width + 4, frame.row_height + 1)
