"""Above the settings: what they apply to, and the way back to the previous recording's."""

from PySide6.QtWidgets import QWidget

from amtstudio.gui.preferences import Preferences
from amtstudio.gui.runs import Runs
from amtstudio.gui.session import Session
from amtstudio.gui.widgets.basics import button, column, label, tooltip
from amtstudio.gui.wording import describe_region, describe_settings
from amtstudio.methods.settings import Settings


class SettingsScope(QWidget):
    def __init__(self, session: Session, runs: Runs, preferences: Preferences) -> None:
        super().__init__()
        self._session, self._runs, self._preferences = session, runs, preferences
        self._offered: Settings | None = None
        self.text = label(muted=True, wrap=True)
        self.previous = button("Use the previous settings", self._use_previous)
        layout = column(self.previous, self.text)
        layout.setContentsMargins(4, 0, 4, 0)
        self.setLayout(layout)
        session.opened.connect(self._offer)
        session.changed.connect(self._update)
        self._update()

    def remember(self) -> None:
        """On leaving a recording. One that kept the defaults does not wipe out the settings before it."""
        settings = self._session.document.settings.for_another_recording()
        if self._session.is_open and settings != Settings():
            self._preferences.settings = settings

    def _offer(self) -> None:
        document, previous = self._session.document, self._preferences.settings
        fresh = not document.passages and document.settings == Settings() != previous
        self._offered = previous if fresh else None
        self.previous.setToolTip(tooltip(f"Transcribe this recording with: {describe_settings(previous)}"))

    def _use_previous(self) -> None:
        settings, self._offered = self._offered, None
        if settings is not None:
            # A run is one undo step, note settings and all.
            if settings.method == self._session.document.result_settings.method and not self._runs.active:
                self._session.set_settings(settings)
            else:
                with self._session.changing() as document:
                    document.prepare_run(settings, document.region)
                self._runs.start()

    def _update(self) -> None:
        document = self._session.document
        if document.region is not None:
            text = f"Settings for {describe_region(document.region)} only"
        elif len(document.passages) > 1 and (passage := document.passage) is not None:
            own = any(passage is each for each in document.own_passages)
            text = (
                f"Settings for {describe_region(passage.region)} only"
                if own
                else "Settings for all but the marked passages"
            )
        else:
            text = ""
        self.text.setText(text)
        self.text.setVisible(bool(text))
        self.previous.setVisible(self._offered is not None)
        self.setVisible(bool(text) or self._offered is not None)
