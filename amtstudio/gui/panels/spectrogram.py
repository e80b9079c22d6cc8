"""The recording as the method sees it, as the model rebuilds it, and the difference."""

from functools import partial
from weakref import ref

import numpy as np
from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QAction, QBrush, QColor, QPainter
from PySide6.QtWidgets import QCheckBox

from amtstudio.core.pitch import HIGHEST_KEY, LOWEST_KEY, note_name
from amtstudio.gui.panels.axes import PitchAxis, clock
from amtstudio.gui.panels.layers import Frame, draw_picture
from amtstudio.gui.panels.note_drawing import NoteArrays
from amtstudio.gui.panels.pictures import RESIDUAL_SCALE, SPECTRUM_SCALE, ColourScale, SpectrogramPicture
from amtstudio.gui.panels.plot import Pointer, menu_item
from amtstudio.gui.panels.timed import TimePanel
from amtstudio.gui.panels.view import View
from amtstudio.gui.theme import translucent
from amtstudio.gui.widgets.basics import Choice, tooltip
from amtstudio.methods.prior_subspace import PriorSubspace
from amtstudio.methods.settings import Settings
from amtstudio.project.layers import showing, uncovered

VIEWS = ("spectrogram", "reconstruction", "residual")
_OVERTONES = 12
_MOST_WITH_OVERTONES = 8


class SpectrogramPanel(TimePanel):
    def __init__(self, view: View) -> None:
        explanation = (
            "How strong each frequency is at each moment. The reconstruction is the dictionary times the activations; "
            "in the residual, red is what it misses and blue what it adds."
        )
        super().__init__(view, "Spectrogram", explanation, PitchAxis("left"), view.pitch, "Frequency (as a note)")
        self.showing = Choice(
            ("Recording", "Reconstruction", "Residual"), name="What the spectrogram shows", characters=12
        )
        self.with_notes = QCheckBox("Show notes ")
        self.with_notes.setToolTip(tooltip("Outline the notes over the spectrogram"))
        self.with_notes.toggled.connect(self._redraw_notes)
        self.controls.addWidget(self.with_notes)
        self.controls.addWidget(self.showing)
        self._image, self._notes = (self.plot.add_layer(self._draw_image), self.plot.add_layer(self._draw_notes))
        self._selection = self.plot.add_marks(self._draw_selection)
        self._arrays: NoteArrays | None = None
        self._pictured: object = None
        self.plot.drag_handlers.append(self.with_shift_selecting_a_region())
        self.plot.menu_providers.append(self._menu)
        self.plot.clicked.connect(self.seek_to)
        self.showing.currentIndexChanged.connect(self._image.redraw)
        self.session.passages_changed.connect(self._follow_passages)
        for signal in (self.session.notes_changed, self.session.shown_changed):
            signal.connect(self._redraw_notes)
        self.session.notes_selected.connect(self._selection.redraw)

    def caption(self) -> str:
        return VIEWS[self.showing.currentIndex()].capitalize()

    def colour_scale(self) -> ColourScale:
        return RESIDUAL_SCALE if VIEWS[self.showing.currentIndex()] == "residual" else SPECTRUM_SCALE

    def describe(self, at: Pointer) -> str:
        return f"{self.view.describe_pitch(at.y)}, {clock(at.x, 2)}"

    def use_as_prior(self, time: float, pitch: int) -> None:
        settings = self.session.document.settings
        if not isinstance(settings.method, PriorSubspace):
            settings = Settings(PriorSubspace(), settings.notes)
        self.session.set_settings(settings.with_values({"prior_time": round(time, 3), "prior_pitch": pitch}))
        self.session.status.emit(f"The {note_name(pitch)} at {clock(time, 2)} is now the prior. Press Transcribe.")

    def _menu(self, at: Pointer) -> list[QAction]:
        pitch = round(at.y)
        if not (LOWEST_KEY + 12 <= pitch <= HIGHEST_KEY - 12 and at.x >= 0):
            return []
        return [
            menu_item(f"Use this {note_name(pitch)} as the prior subspace", partial(self.use_as_prior, at.x, pitch))
        ]

    def _follow_passages(self) -> None:
        """The recording's own picture stays the same through a run."""
        passages = showing(self.session.document.passages)
        pictured = [(part, each.result and ref(each.result.spectrogram)) for part, each in passages]
        if pictured != self._pictured or self.showing.currentIndex():
            self._pictured = pictured
            self._image.redraw()

    def _redraw_notes(self) -> None:
        self._arrays = None
        self._notes.redraw()

    def _draw_image(self, painter: QPainter, frame: Frame) -> None:
        document, view = self.session.document, VIEWS[self.showing.currentIndex()]
        for passage in self.each_passage(painter, frame):
            if passage.evidence is not None:
                draw_picture(painter, frame, SpectrogramPicture(passage.evidence, view), self.theme)
        blanks = [(part, "only the notes were kept") for part, each in showing(document.passages) if not each.result]
        if document.passages:
            missing = uncovered(document.whole, (passage.region for passage in document.passages))
            blanks += [(part, "not transcribed") for part in missing]
        painter.setPen(QColor(self.theme.colours.muted))
        for part, text in blanks:
            band = frame.band(*part)
            painter.fillRect(band, QBrush(QColor(self.theme.colours.border), Qt.BrushStyle.BDiagPattern))
            if band.width() > painter.fontMetrics().horizontalAdvance(text):
                painter.drawText(band, Qt.AlignmentFlag.AlignCenter, text)

    def _draw_notes(self, painter: QPainter, frame: Frame) -> None:
        if self.with_notes.isChecked():
            self._arrays = self._arrays or NoteArrays(self.session.shown_notes)
            self._arrays.draw(painter, frame, None, self.theme.pen(translucent(self.theme.colours.accent, 0.85)))

    def _draw_selection(self, painter: QPainter, frame: Frame) -> None:
        colours, selected = self.theme.colours, self.session.selected_notes
        if len(selected) <= _MOST_WITH_OVERTONES:
            painter.setPen(self.theme.pen(colours.good, dashed=True))
            for note in (note for note in selected if not note.drum):
                band = frame.band(note.onset, note.offset)
                for y in frame.y(note.pitch + 12 * np.log2(np.arange(2, _OVERTONES + 1))):
                    painter.drawLine(QLineF(band.left(), y, band.right(), y))
            NoteArrays(selected).draw(painter, frame, None, self.theme.pen(colours.good, 1.5))
