"""What goes into an exported file, and how it is timed."""

from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from amtstudio.core.errors import SettingError
from amtstudio.gui.playback import Playback
from amtstudio.gui.preferences import Preferences
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.basics import Choice, Number, tooltip
from amtstudio.project.export import ExportOptions
from amtstudio.rhythm.grid import DIVISIONS

SCOPES = ("All notes", "Selected notes", "Audible tracks")


class ExportChoices(QWidget):
    def __init__(self, session: Session, playback: Playback, preferences: Preferences) -> None:
        super().__init__()
        self._session, self._playback, self._preferences = session, playback, preferences
        self.on_grid = QCheckBox("Export with bars and tempo")  # shown under Beats, where it is looked for
        self.on_grid.setToolTip(
            tooltip("Write a tempo map under which the notes fall on the beats. No note moves in time.")
        )
        self.quantise = Choice(("off", *DIVISIONS), name="Move the notes to the nearest of these")
        self.strength = Number(0, 100, unit="%", name="How far the notes are moved")
        self.scope = Choice(SCOPES, name="Which notes to export. Choose tracks with their Solo and Mute.")
        layout = QFormLayout(self)
        layout.setContentsMargins(4, 0, 4, 0)
        layout.setVerticalSpacing(4)
        layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for title, widget in (("Quantise", self.quantise), ("Strength", self.strength), ("Include", self.scope)):
            layout.addRow(title, widget)
        self.on_grid.toggled.connect(self._choose_on_grid)
        self.quantise.currentIndexChanged.connect(
            lambda index: self._choose(quantise=self.quantise.currentText() if index else None)
        )
        self.strength.valueChanged.connect(lambda strength: self._choose(strength=strength))
        session.opened.connect(self._begin)
        session.grid_changed.connect(self._follow_grid)
        session.timing_changed.connect(self._show_timing)
        self._begin()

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

    def options(self) -> ExportOptions:
        _, selected, audible = (self.scope.currentText() == each for each in SCOPES)
        if selected and not self._session.selected_notes:
            raise SettingError(
                "No notes are selected. Select some in the piano roll, or choose All notes under Export."
            )
        return ExportOptions(
            self.on_grid.isChecked(),
            self.quantise.currentText() if self.quantise.currentIndex() else None,
            self.strength.value(),
            [track.name for track in self._session.document.tracks if self._playback.is_audible(track.name)]
            if audible
            else None,
            self._session.selected_notes if selected else None,
        )
