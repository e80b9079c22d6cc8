"""What the window remembers from one launch to the next."""

import json
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QByteArray, QSettings

from amtstudio.core.errors import AmtError
from amtstudio.core.log import state_folder
from amtstudio.methods.settings import Settings

Value = TypeVar("Value")

_RECENT_FILES = 10


class Preferences:
    """Values are kept as JSON. One that is missing, damaged or of another type gives the default."""

    def __init__(self) -> None:
        self._store = QSettings(str(state_folder() / "window.ini"), QSettings.Format.IniFormat)

    def get(self, name: str, default: Value) -> Value:
        try:
            value = json.loads(str(self._store.value(name, "null")))
        except ValueError:
            return default
        return value if isinstance(value, type(default)) else default

    def set(self, name: str, value: Any) -> None:
        self._store.setValue(name, json.dumps(value))

    def get_state(self, name: str) -> QByteArray:
        return QByteArray.fromHex(self.get(name, "").encode())

    def set_state(self, name: str, state: QByteArray) -> None:
        self.set(name, bytes(state.toHex().data()).decode())

    def sync(self) -> None:
        self._store.sync()

    @property
    def recent_files(self) -> list[Path]:
        return [Path(name) for name in self.get("recent", list[Any]()) if isinstance(name, str)]

    def add_recent_file(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent_files])
        self.set("recent", [str(each) for each in paths][:_RECENT_FILES])

    @property
    def settings(self) -> Settings:
        """The last that were not the defaults."""
        try:
            return Settings.from_json(self.get("settings", dict[str, Any]()))
        except (AmtError, KeyError, TypeError, ValueError):
            return Settings()

    @settings.setter
    def settings(self, settings: Settings) -> None:
        # Only what the user changed, so that a later release's better defaults take effect.
        specs = {**settings.method.specs(), **settings.notes.specs()}
        saved = settings.to_json()
        saved["values"] = {name: value for name, value in saved["values"].items() if value != specs[name].default}
        self.set("settings", saved)
