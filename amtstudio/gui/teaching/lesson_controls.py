"""The few controls that a lesson's step speaks of, on its card. Presentation mode hides the settings column."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from amtstudio.core.parameters import Spec, Value
from amtstudio.gui.panels.view import View
from amtstudio.gui.runs import Runs
from amtstudio.gui.widgets.basics import button, clear_layout, literal, row
from amtstudio.gui.widgets.form import ParameterForm

_ROWS = 2  # so that the card is no taller than its text
_MOST_TRACKS = 4
_FORM_WIDTH = 215


class LessonControls(QWidget):
    def __init__(self, view: View, runs: Runs) -> None:
        super().__init__()
        self._view, self._session, self._runs = view, view.session, runs
        self._names: tuple[str, ...] = ()
        self._specs: dict[str, Spec] = {}
        self.form: ParameterForm | None = None
        self.solos: dict[str, QPushButton] = {}
        self._knobs, self._tracks = row(), QGridLayout()
        self._tracks.setSpacing(3)
        self.setLayout(row(self._tracks, self._knobs, spacing=8))
        for signal in (self._session.settings_changed, view.theme.changed):
            signal.connect(self._update_knobs)
        for signal in (self._session.tracks_changed, view.playback.changed):
            signal.connect(self._update_tracks)

    def show_knobs(self, names: tuple[str, ...]) -> None:
        self._names = names[:_ROWS]
        self._update_knobs()
        self._update_tracks()

    def showEvent(self, _: object) -> None:
        self._update_tracks()

    def _update_knobs(self) -> None:
        settings = self._session.document.settings
        known = settings.method.specs() | settings.notes.specs()
        specs = {name: replace(known[name], advanced=False) for name in self._names if name in known}
        if specs != self._specs:
            self._specs = specs
            clear_layout(self._knobs)
            self.form = ParameterForm(self._view.theme, specs) if specs else None
            if self.form is not None:
                self.form.edited.connect(self._try)
                self._knobs.addWidget(self.form)
        if self.form is not None:
            self.form.setFixedWidth(round(_FORM_WIDTH * self._view.theme.scale))
            self.form.show_values(settings.to_json()["values"])

    def _try(self, name: str, value: Value) -> None:
        before = self._session.document.settings.method
        self._session.set_values({name: value})
        if self._session.document.settings.method != before:
            self._runs.start()

    def _update_tracks(self) -> None:
        names = [track.name for track in self._session.document.tracks] if self.isVisible() else []
        names = names if 1 < len(names) <= _MOST_TRACKS else []
        if names != list(self.solos):
            clear_layout(self._tracks)
            self.solos = {
                name: button(literal(f"Solo {name[:12]}"), partial(self._solo, name), "Hear this track alone")
                for name in names
            }
            for place, each in enumerate(self.solos.values()):
                each.setCheckable(True)
                self._tracks.addWidget(each, place % _ROWS, place // _ROWS)
        for name, each in self.solos.items():
            each.setChecked(name in self._view.playback.solo_tracks)

    def _solo(self, name: str) -> None:
        playback = self._view.playback
        playback.choose(solo_tracks=frozenset({name}) - playback.solo_tracks)
