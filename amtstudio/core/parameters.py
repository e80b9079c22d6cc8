"""Settings declared once. The form, `--set`, validation and the project file all read the declaration."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Literal, Self

from amtstudio.core.errors import SettingError
from amtstudio.core.pitch import parse_pitch

Kind = Literal["bool", "int", "float", "pitch", "choice", "text", "file"]
Value = bool | int | float | str | None

_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)
_KINDS: dict[type, Kind] = {bool: "bool", int: "int", float: "float", str: "text"}


@dataclass(frozen=True)
class Spec:
    """What is known about one setting."""

    default: Value
    label: str
    explanation: str
    kind: Kind
    limits: tuple[float, float] = (-math.inf, math.inf)
    unit: str = ""
    symbol: str = ""  # the paper's, as plain Unicode
    choices: tuple[str, ...] = ()  # for "text", suggestions; for "file", patterns such as "*.amtdict"
    advanced: bool = False
    steers: bool = False  # it shapes the updates, not the spectrogram or the start, so a continued run can take it up

    @property
    def automatic(self) -> bool:
        """Whether the setting may be None, which leaves the value to the program."""
        return self.default is None

    def allowed(self) -> str:
        """The accepted values, in words."""
        low, high = self.limits
        words = {
            "bool": "true or false",
            "int": f"a whole number from {low:.0f} to {high:.0f}" if math.isfinite(high) else "a whole number",
            "float": f"a number from {low:g} to {high:g} {self.unit}".rstrip(),
            "pitch": f"a note name or a MIDI number from {low:g} to {high:g}",
            "choice": "one of " + ", ".join(self.choices),
            "text": "text",
            "file": "the name of a file",
        }[self.kind]
        return f"{words}, or auto" if self.automatic else words

    def check(self, name: str, value: object) -> Value:
        """The value in this setting's own type. Text is parsed."""
        try:
            return self._convert(value)
        except (KeyError, ValueError, OverflowError):
            raise SettingError(f"{name} must be {self.allowed()}, not {value!r}.") from None

    def _convert(self, value: object) -> Value:
        if self.automatic and (value is None or str(value).strip().lower() == "auto"):
            return None
        if self.kind == "bool":
            return _TRUTH[str(value).strip().lower()]
        if self.kind in ("text", "file", "choice"):
            if hasattr(value, "__fspath__"):
                value = str(value)
            if not isinstance(value, str) or (self.kind == "choice" and value not in self.choices):
                raise ValueError
            # A file stays the same file when the working folder changes.
            return str(Path(value).absolute()) if self.kind == "file" and value else value
        if isinstance(value, str):
            value = parse_pitch(value) if self.kind == "pitch" else float(value)
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ValueError
        number = float(value)
        if not (math.isfinite(number) and self.limits[0] <= number <= self.limits[1]):
            raise ValueError
        if self.kind == "float":
            return number
        if not number.is_integer():
            raise ValueError
        return int(number)


def parameter(
    default: Value,
    label: str,
    explanation: str,
    *,
    kind: Kind | None = None,
    limits: tuple[float, float] = (-math.inf, math.inf),
    unit: str = "",
    symbol: str = "",
    choices: tuple[str, ...] = (),
    advanced: bool = False,
    steers: bool = False,
) -> Any:
    """Declare a field of a `Parameters` dataclass. The kind follows from the default where it can."""
    kind = kind or ("choice" if choices else _KINDS[type(default)])
    spec = Spec(default, label, explanation, kind, limits, unit, symbol, choices, advanced, steers)
    return dataclasses.field(default=default, metadata={"spec": spec})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """A frozen set of settings, checked when it is made."""

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            object.__setattr__(self, name, spec.check(name, getattr(self, name)))

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        """Each setting by name: a class's own before those that it inherits."""
        specs = {field.name: field.metadata["spec"] for field in dataclasses.fields(cls) if field.metadata}
        order = [name for base in cls.__mro__ for name in vars(base).get("__annotations__", ()) if name in specs]
        return {name: specs[name] for name in order}

    def values(self) -> dict[str, Value]:
        """The settings as JSON can hold them."""
        return {name: getattr(self, name) for name in self.specs()}

    def with_values(self, values: Mapping[str, object]) -> Self:
        """A copy with some settings changed. Values may be text."""
        known = self.specs()
        for name in values:
            if name not in known:
                raise SettingError(f"There is no setting {name!r}. The settings are: {', '.join(known)}.")
        return dataclasses.replace(self, **values)
