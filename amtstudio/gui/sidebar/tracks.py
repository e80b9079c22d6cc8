"""Each track's colour, name, instrument, solo and mute."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QToolButton, QWidget

from amtstudio.core.note import DRUM_TRACK, Track
from amtstudio.gui.playback import Playback
from amtstudio.gui.session import Session
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import Choice, clear_layout, column, label, row, tooltip


class _ProgramChoice(Choice):
    """The names come from pretty_midi, which is slow to import, so only once tracks are shown."""

    def __init__(self, program: int) -> None:
        super().__init__(name="The General MIDI instrument")
        from pretty_midi.constants import INSTRUMENT_MAP

        self.addItems(INSTRUMENT_MAP)
        self.setCurrentIndex(program)


class TrackList(QWidget):
    def __init__(self, session: Session, playback: Playback, theme: Theme) -> None:
        super().__init__()
        self._session, self._playback, self._theme = session, playback, theme
        self.switches: dict[tuple[str, str], QToolButton] = {}
        self.names: dict[str, QLineEdit] = {}
        self._shown: object = None
        self._rows = column(spacing=2)
        self._rows.setContentsMargins(4, 0, 4, 0)
        self.setLayout(self._rows)
        for signal in (session.tracks_changed, theme.changed):
            signal.connect(self._rebuild)
        playback.changed.connect(self._update_switches)

    def showEvent(self, _: object) -> None:
        self._rebuild()

    def _rebuild(self) -> None:
        tracks = self._session.document.tracks
        if not self.isVisible() or self._shown == (tracks, self._theme.colours):
            return
        self._shown, self.switches, self.names = (tracks, self._theme.colours), {}, {}
        clear_layout(self._rows)
        for index, track in enumerate(tracks):
            self._add(index, track)
        self._update_switches()

    def _add(self, index: int, track: Track) -> None:
        swatch = label()
        swatch.setFixedSize(10, 10)
        swatch.setStyleSheet(f"background: {self._theme.track_colour(index)}; border-radius: 2px;")
        solo, mute = (self._switch(track.name, *each) for each in (("solo_tracks", "Solo"), ("muted_tracks", "Mute")))
        name = self.names[track.name] = QLineEdit(track.name)
        name.setAccessibleName("Track name")
        name.setToolTip(tooltip("The track's name. Type to change it."))
        name.setCursorPosition(0)
        name.editingFinished.connect(lambda: self._rename(track.name, name.text().strip()))
        self._rows.addLayout(row(swatch, name, solo, mute))
        if track.name != DRUM_TRACK:
            program = _ProgramChoice(track.program)
            program.activated.connect(partial(self._set_program, track.name))
            self._rows.addWidget(program)

    def _switch(self, track: str, choice: str, text: str) -> QToolButton:
        switch = self.switches[track, choice] = QToolButton()
        switch.setText(text)
        switch.setCheckable(True)
        switch.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        switch.setToolTip(tooltip(f"{text} {track}, in the recording as well as in the notes"))
        switch.clicked.connect(lambda: self._playback.choose(**{choice: getattr(self._playback, choice) ^ {track}}))
        return switch

    def _rename(self, old: str, new: str) -> None:
        with self._session.changing() as document:
            if new not in ("", old) and old in dict(document.tracks):
                document.rename_track(old, new)

    def _set_program(self, track: str, program: int) -> None:
        with self._session.changing() as document:
            document.set_program(track, program)

    def _update_switches(self) -> None:
        for (track, choice), switch in self.switches.items():
            switch.setChecked(track in getattr(self._playback, choice))
