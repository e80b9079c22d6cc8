"""The method's preset and parameters, and the settings of the notes."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from amtstudio.core.parameters import Value
from amtstudio.gui.session import Session
from amtstudio.gui.theme import Theme
from amtstudio.gui.widgets.basics import Choice, clear_layout, column, icon_button, label, row
from amtstudio.gui.widgets.form import ParameterForm
from amtstudio.methods.base import Method
from amtstudio.methods.settings import Settings
from amtstudio.notes.finding import NoteSettings

_CUSTOM = "custom"


def overruled(method: Method) -> dict[str, Value]:
    """The settings that another one decides or makes pointless, each with the value that is then in effect."""
    values = method.values()
    if method.name == "eigeninstruments":
        result: dict[str, Value] = {} if values["own_instruments"] else {"built_in": True}
        if str(values["instruments"]).strip(", "):
            return result | {"sources": len(method.tracks()), "restarts": 1, "narrow": False}
        return result | {"monophony": 0}
    if method.name == "auto" and values["dictionary"]:
        return {"content": "auto", "own_iterations": 0}
    return {}


class MethodSettings(QWidget):
    def __init__(self, session: Session, theme: Theme) -> None:
        super().__init__()
        self._session, self._theme = session, theme
        self._shown = ""
        self._summary, self.preset = label(muted=True, wrap=True), Choice(name="A ready-made set of values")
        self.reset = icon_button(theme, "reset", self._reset, "Reset the method's settings")
        self._holder = column()
        self.top = top = column(self._summary, presets := row(label("Preset"), self.preset, spacing=12))
        top.setContentsMargins(4, 0, 4, 0)
        presets.setStretch(1, 1)
        self.setLayout(column(top, self._holder))
        self.preset.textActivated.connect(self._choose_preset)
        session.settings_changed.connect(self._update)
        self._update()

    def _reset(self) -> None:
        settings = self._session.document.settings
        self._session.set_settings(replace(settings, method=type(settings.method)()))

    def _preset(self, name: str) -> Settings:
        """A preset leaves alone what describes the recording."""
        method = self._session.document.settings.method
        kept = {key: value for key, value in method.values().items() if key in ("tuning", "dictionary", "instruments")}
        return Settings.named(method.name, {"preset": name, **kept})

    def _choose_preset(self, name: str) -> None:
        if name != _CUSTOM:
            self._session.set_settings(self._preset(name))

    def _update(self) -> None:
        settings = self._session.document.settings
        method = settings.method
        if method.name != self._shown:
            self._shown, self.form = method.name, ParameterForm(self._theme, method.specs())
            self.form.edited.connect(lambda name, value: self._session.set_values({name: value}))
            clear_layout(self._holder)
            self._holder.addWidget(self.form)
            self._summary.setText(f"{method.summary}.")
        self.form.show_values(method.values(), overruled(method))
        self.reset.setVisible(method != type(method)())
        names = list(method.presets) if {} in method.presets.values() else ["default", *method.presets]
        level = replace(settings, notes=replace(settings.notes, sensitivity=NoteSettings().sensitivity))
        current = next((name for name in names if self._preset(name) == level), _CUSTOM)
        self.preset.clear()
        self.preset.addItems(names + [_CUSTOM] * (current == _CUSTOM))
        self.preset.setCurrentText(current)


class NoteSettingsForm(ParameterForm):
    def __init__(self, session: Session, theme: Theme) -> None:
        super().__init__(theme, NoteSettings.specs())
        self._session = session
        self.edited.connect(lambda name, value: session.set_values({name: value}, (name, session.document.region)))
        self.settled.connect(lambda: session.document.history.end_gesture())
        session.settings_changed.connect(self._update)
        self._update()

    def _update(self) -> None:
        self.show_values(self._session.document.settings.notes.values())
