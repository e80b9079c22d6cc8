"""Regions and settings in a few words."""

from pathlib import Path

from amtstudio.core.note import Region
from amtstudio.core.parameters import Spec, Value
from amtstudio.core.pitch import note_name
from amtstudio.gui.panels.axes import clock
from amtstudio.methods.settings import Settings


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_region(region: Region) -> str:
    return f"{clock(region.start, 1)} to {clock(region.end, 1)}"


def describe_settings(settings: Settings) -> str:
    """Whatever is not at its default, the method first."""
    parts = [] if type(settings.method) is type(Settings().method) else [settings.method.title]
    for group in (settings.notes, settings.method):
        specs = group.specs()
        parts += [
            _setting(specs[name], value) for name, value in group.values().items() if value != specs[name].default
        ]
    return ", ".join(parts) or settings.method.title


def _setting(spec: Spec, value: Value) -> str:
    name = spec.label.lower()
    if isinstance(value, bool):
        return name if value else f"{name} off"
    if isinstance(value, int | float):
        return f"{name} {note_name(int(value)) if spec.kind == 'pitch' else f'{value:g}'} {spec.unit}".rstrip()
    return Path(str(value)).name if spec.kind == "file" else f"{name} {value}"
