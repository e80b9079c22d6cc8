"""What goes into an exported file, and how it is timed."""

from collections.abc import Collection
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from amtstudio.core.errors import SettingError
from amtstudio.gui.exporting.purposes import PLAYED, WRITTEN, Purpose
from amtstudio.gui.playback import Playback
from amtstudio.gui.preferences import Preferences
from amtstudio.gui.score.engraver import Engraver
from amtstudio.gui.score.settings import PaperChoice
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.basics import Choice, Number, tooltip
from amtstudio.project.export import ExportOptions
from amtstudio.rhythm.grid import DIVISIONS

SCOPES = ("All notes", "Selected notes", "Audible tracks")


class ExportChoices(QWidget):
    def __init__(
        self, session: Session, playback: Playback, preferences: Preferences, engraver: Engraver, lead_sheet: QAction
    ) -> None:
        super().__init__()
        self._session, self._playback, self._preferences = session, playback, preferences
        self._engraver = engraver
        self.lead_sheet = QCheckBox("As a lead sheet: the tune and its chords")
        self.paper = PaperChoice(engraver)
        self.bends = QCheckBox("With pitch bends, for slides and vibrato")
        self.bends.setToolTip(tooltip("For a voice or another single line. Set the instrument to bend two semitones."))
        self.bends.setChecked(preferences.get("export_bends", False))
        self.on_grid = QCheckBox("With bars and tempo")
        self.on_grid.setToolTip(
            tooltip("Write a tempo map under which the notes fall on the beats. No note moves in time.")
        )
        self.quantise = Choice(("off", *DIVISIONS), name="Move the notes to the nearest of these")
        self.strength = Number(0, 100, unit="%", name="How far the notes are moved")
        self.scope = Choice(SCOPES, name="Which notes to export. Choose tracks with their Solo and Mute.")
        form = self._form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for box in (self.lead_sheet, self.on_grid, self.bends):
            form.addRow(box)
        form.addRow("Paper", self.paper)
        for title, widget in (("Include", self.scope), ("Quantise", self.quantise), ("Strength", self.strength)):
            form.addRow(title, widget)
        self.lead_sheet.clicked.connect(lambda: lead_sheet.trigger())
        session.changed.connect(lambda: self.lead_sheet.setChecked(lead_sheet.isChecked()))
        self.bends.toggled.connect(partial(preferences.set, "export_bends"))
        self.on_grid.toggled.connect(self._choose_on_grid)
        self.quantise.currentIndexChanged.connect(
            lambda index: self._choose(quantise=self.quantise.currentText() if index else None)
        )
        self.strength.valueChanged.connect(lambda strength: self._choose(strength=strength))
        session.opened.connect(self._begin)
        session.grid_changed.connect(self._follow_grid)
        session.timing_changed.connect(self._show_timing)
        self._begin()

    def show_rows(self, names: Collection[str]) -> None:
        for name in ("lead_sheet", "on_grid", "bends", "paper", "scope", "quantise", "strength"):
            self._form.setRowVisible(getattr(self, name), name in names)
        self.bends.setEnabled(any(note.curve for note in self._session.document.notes))

    def _begin(self) -> None:
        self._edited = self._session.document.work.grid is not None
        self._usually_on_grid = self._edited or self._preferences.get("export_on_grid", False)
        self.scope.setCurrentIndex(0)
        self._show_timing()

    def _choose(self, **choices: Any) -> None:
        with self._session.changing() as document:
            document.timing = document.timing._replace(**choices)

    def _choose_on_grid(self, on: bool) -> None:
        self._preferences.set("export_on_grid", on)
        self._choose(on_grid=on)

    def _follow_grid(self) -> None:
        """Someone who has corrected the beats means to export them."""
        document = self._session.document
        edited, self._edited = self._edited, document.work.grid is not None
        if self._edited and not edited:
            self._usually_on_grid = True
            if document.timing.on_grid is False:
                document.timing = document.timing._replace(on_grid=None)
            self._show_timing()

    def _show_timing(self) -> None:
        on_grid, quantise, strength = self._session.document.timing
        with QSignalBlocker(self.on_grid), QSignalBlocker(self.quantise), QSignalBlocker(self.strength):
            self.on_grid.setChecked(self._usually_on_grid if on_grid is None else on_grid)
            self.quantise.setCurrentText(quantise or "off")
            self.strength.setValue(strength)
        self.strength.setEnabled(quantise is not None)

    def options(self, purpose: Purpose = PLAYED) -> ExportOptions:
        if "scope" not in purpose.choices:
            return ExportOptions(as_written=purpose is WRITTEN, paper=self._engraver.paper)
        self.strength.interpretText()  # a click on Save leaves it being typed
        _, selected, audible = (self.scope.currentText() == each for each in SCOPES)
        if selected and not self._session.selected_notes:
            raise SettingError("No notes are selected. Select some first, or include all notes in the export.")
        tracks = [track.name for track in self._session.document.tracks if self._playback.is_audible(track.name)]
        return ExportOptions(
            grid=self.on_grid.isChecked(),
            quantise=self.quantise.currentText() if self.quantise.currentIndex() else None,
            strength=self.strength.value(),
            tracks=tracks if audible else None,
            selection=self._session.selected_notes if selected else None,
            bends=self.bends.isChecked(),
        )
