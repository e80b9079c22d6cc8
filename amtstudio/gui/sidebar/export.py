"""What goes into an exported file, and how it is timed."""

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
        self._session, self._playback = session, playback
        self._edited = False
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
        self.strength.setValue(100)
        self.strength.setEnabled(False)
        self.on_grid.setChecked(preferences.get("export_on_grid", False))
        self.on_grid.toggled.connect(lambda on: preferences.set("export_on_grid", on))
        self.quantise.currentIndexChanged.connect(lambda index: self.strength.setEnabled(index > 0))
        session.grid_changed.connect(self._follow_grid)
        session.opened.connect(lambda: self.scope.setCurrentIndex(0))

    def _follow_grid(self) -> None:
        """Someone who has corrected the beats means to export them."""
        edited, self._edited = self._edited, self._session.document.work.grid is not None
        if self._edited and not edited:
            self.on_grid.setChecked(True)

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
