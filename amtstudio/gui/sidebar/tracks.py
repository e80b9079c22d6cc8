"""Each track's colour, name, instrument and volume, and whether it is shown, solo or mute."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import QApplication, QFrame, QLineEdit, QToolButton, QWidget

from amtstudio.core.note import DRUM_TRACK
from amtstudio.gui.playback import Playback
from amtstudio.gui.session import Session
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import Choice, Slider, clear_layout, column, label, row, set_icon, tooltip

_SWITCH_PIXELS = 21
_LOUDEST, _DETENT = 200, 6  # per cent


def _program_choice(track: str) -> Choice:
    """The names come from pretty_midi, which is slow to import, so only once tracks are shown."""
    from pretty_midi.constants import INSTRUMENT_MAP

    return Choice(INSTRUMENT_MAP, name=f"Instrument of {track}")


class TrackStrip(QFrame):
    def __init__(self, track: str, session: Session, playback: Playback, theme: Theme, *, drums: bool) -> None:
        super().__init__()
        self._track, self._session, self._playback, self._theme = track, session, playback, theme
        self.name = QLineEdit(track)
        self.name.setProperty("quiet", True)
        self.name.setAccessibleName(f"Name of {track}")
        self.name.setToolTip(tooltip("The track's name. Type to change it."))
        self.name.setCursorPosition(0)
        self.name.editingFinished.connect(self._rename)
        self.shown = self._switch("", "show", "Show it and let it be edited. With Ctrl, show it alone")
        self.solo = self._switch("S", "solo", "Solo: hear it alone, in the recording as well as in the notes")
        self.mute = self._switch("M", "mute", "Mute: take it out of the recording as well as the notes")
        self.shown.clicked.connect(self._show_or_hide)
        self.solo.clicked.connect(partial(self._toggle, "solo_tracks"))
        self.mute.clicked.connect(partial(self._toggle, "muted_tracks"))
        self.volume = Slider(0, _LOUDEST, f"Volume of {track}")
        self.volume.setSingleStep(5)
        self.volume.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click must not take the keys from the notes
        self.volume.setFixedWidth(3 * _SWITCH_PIXELS + 4)
        self.volume.valueChanged.connect(self._set_volume)
        self.program = None if drums else _program_choice(track)
        if self.program is not None:
            self.program.setProperty("quiet", True)
            self.program.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            self.program.activated.connect(self._set_program)
        lower = row(self.program or label(" Drum kit", muted=True), self.volume, spacing=2)
        lower.setStretch(0, 1)
        layout = column(row(self.name, self.shown, self.solo, self.mute, spacing=2), lower, spacing=0)
        layout.setContentsMargins(4, 2, 4, 2)
        self.setLayout(layout)

    def refresh(self, index: int, program: int) -> None:
        track, playback, theme = self._track, self._playback, self._theme
        edge = f"background: {theme.colours.stripe}; border-left: 4px solid {theme.track_colour(index)};"
        if self.styleSheet() != (style := f"TrackStrip {{ {edge} }}"):
            self.setStyleSheet(style)
        for switch in (self.shown, self.solo, self.mute):
            switch.setFixedSize(QSize(_SWITCH_PIXELS, _SWITCH_PIXELS - 1) * theme.scale)
        self.shown.setChecked(track not in self._session.hidden_tracks)
        set_icon(self.shown, theme, "shown" if self.shown.isChecked() else "hidden")
        self.solo.setChecked(track in playback.solo_tracks)
        self.mute.setChecked(track in playback.muted_tracks)
        with QSignalBlocker(self.volume):
            self.volume.setValue(round(100 * playback.volumes.get(track, 1.0)))
        if self.program is not None:
            self.program.setCurrentIndex(program)

    def _switch(self, text: str, kind: str, tip: str) -> QToolButton:
        switch = QToolButton()
        switch.setText(text)
        switch.setCheckable(True)
        switch.setProperty("switch", kind)
        switch.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        switch.setAccessibleName(f"{kind.capitalize()} {self._track}")
        switch.setToolTip(tooltip(tip))
        return switch

    def _toggle(self, choice: str, *_: object) -> None:
        self._playback.choose(**{choice: getattr(self._playback, choice) ^ {self._track}})

    def _show_or_hide(self) -> None:
        hidden = self._session.hidden_tracks
        if QApplication.keyboardModifiers() & Qt.KeyboardModifier.ControlModifier:
            others = {track.name for track in self._session.document.tracks} - {self._track}
            self._session.hide_tracks(() if hidden == others else others)
        else:
            self._session.hide_tracks(hidden ^ {self._track})

    def _set_volume(self, percent: int) -> None:
        if self.volume.isSliderDown() and abs(percent - 100) <= _DETENT:
            percent = 100
        self._playback.choose(volumes={**self._playback.volumes, self._track: percent / 100})
        self._session.status.emit(f"{self._track}: {percent}%")

    def _set_program(self, program: int) -> None:
        with self._session.changing() as document:
            document.set_program(self._track, program)

    def _rename(self) -> None:
        """How the track is shown and heard goes with it."""
        session, playback, old, new = self._session, self._playback, self._track, self.name.text().strip()
        if new in ("", old) or old not in dict(session.document.tracks):
            self.name.setText(old)
            return
        hidden, solo, muted = (
            frozenset(new if name == old else name for name in names)
            for names in (session.hidden_tracks, playback.solo_tracks, playback.muted_tracks)
        )
        volumes = {new if name == old else name: volume for name, volume in playback.volumes.items()}
        with session.changing() as document:
            document.rename_track(old, new)
        playback.choose(solo_tracks=solo, muted_tracks=muted, volumes=volumes)
        session.hide_tracks(hidden)


class TrackList(QWidget):
    def __init__(self, session: Session, playback: Playback, theme: Theme) -> None:
        super().__init__()
        self._session, self._playback, self._theme = session, playback, theme
        self.strips: dict[str, TrackStrip] = {}
        self._rows = column(spacing=2)
        self.setLayout(self._rows)
        for signal in (session.tracks_changed, session.shown_changed, theme.changed, playback.changed):
            signal.connect(self._update)

    def showEvent(self, _: object) -> None:
        self._update()

    def _update(self) -> None:
        if not self.isVisible():
            return
        document = self._session.document
        tracks = document.tracks
        if list(self.strips) != (names := [track.name for track in tracks]):
            drums = {DRUM_TRACK, *(note.track for note in document.notes if note.drum)}
            self.strips = {
                name: TrackStrip(name, self._session, self._playback, self._theme, drums=name in drums)
                for name in names
            }
            clear_layout(self._rows)
            for strip in self.strips.values():
                self._rows.addWidget(strip)
                strip.show()
        for index, (name, program) in enumerate(tracks):
            self.strips[name].refresh(index, program)
