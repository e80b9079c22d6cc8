"""A method and the note settings together, as users set them: by name, from one list."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from amtstudio.core.errors import SettingError
from amtstudio.methods.auto import Auto
from amtstudio.methods.base import Method
from amtstudio.methods.registry import find_method
from amtstudio.notes.finding import NoteFinder, NoteSettings


@dataclass(frozen=True)
class Settings:
    method: Method = field(default_factory=Auto)
    notes: NoteSettings = field(default_factory=NoteSettings)

    @classmethod
    def named(cls, method: str, values: Mapping[str, object] | None = None) -> Self:
        """A method's defaults, then the values of the `preset` if one is named, then the other values."""
        kind, values = find_method(method), dict(values or {})
        preset = str(values.pop("preset", "default"))
        if preset != "default" and preset not in kind.presets:
            raise SettingError(
                f"{method} has no preset {preset!r}. Its presets are: {', '.join(['default', *kind.presets])}."
            )
        return cls(kind()).with_values({**kind.presets.get(preset, {}), **values})

    def with_values(self, values: Mapping[str, object]) -> Self:
        of_method, of_notes = self.method.specs(), self.notes.specs()
        for name in values:
            if name not in of_method and name not in of_notes:
                known = ", ".join([*of_method, *of_notes])
                raise SettingError(f"{self.method.name} has no setting {name!r}. Its settings are: {known}.")
        return type(self)(
            self.method.with_values({name: value for name, value in values.items() if name in of_method}),
            self.notes.with_values({name: value for name, value in values.items() if name in of_notes}),
        )

    def for_another_recording(self) -> Self:
        """Without the settings that only make sense for the recording that they were made on."""
        specs = self.method.specs()
        return self.with_values({name: None for name in ("tuning", "prior_time") if name in specs})

    @property
    def finder(self) -> NoteFinder:
        return NoteFinder(self.notes, self.method.pickers())

    @property
    def method_for_notes(self) -> Method:
        """Without what changes no note: the networks' notes stand, whatever atoms are then learned from them."""
        return self.method.only_listening() if self.finder.listens else self.method

    @property
    def needs_audio(self) -> bool:
        """Whether finding the notes after a run would use the recording again."""
        return self.finder.listens and not self.method.listens()

    def to_json(self) -> dict[str, Any]:
        return {"method": self.method.name, "values": {**self.method.values(), **self.notes.values()}}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        return cls.named(saved["method"], saved["values"])
