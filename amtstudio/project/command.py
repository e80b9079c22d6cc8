"""The command line that repeats a run."""

import os
import re
import shlex
from pathlib import Path

from amtstudio.core.note import Region
from amtstudio.core.parameters import Value
from amtstudio.methods.settings import Settings
from amtstudio.project.document import Source


def changed_values(settings: Settings) -> dict[str, Value]:
    """Those that are not the defaults."""
    return {
        name: value
        for part in (settings.method, settings.notes)
        for name, value in part.values().items()
        if value != part.specs()[name].default
    }


def value_text(value: Value) -> str:
    """As `--set` reads it back, to the last digit."""
    if value is None:
        return "auto"
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def command_words(source: Source, settings: Settings, region: Region) -> list[str]:
    """The output goes to the working folder, under a name that no export suggests."""
    path = source.path or Path("RECORDING")
    words = ["amtstudio", "transcribe", str(path.absolute()), "--method", settings.method.name]
    seed = {name: value for name, value in settings.method.values().items() if name == "seed"}
    for name, value in (changed_values(settings) | seed).items():
        words += ["--set", f"{name}={value_text(value)}"]
    if source.channel != "both":
        words += ["--channel", source.channel]
    if region.start > 0:
        words += ["--start", value_text(float(region.start))]
    if region.end < source.duration:
        words += ["--end", value_text(float(region.end))]
    return [*words, "-o", f"repeat-{path.stem}.mid"]


def command_line(source: Source, settings: Settings, region: Region, *, windows: bool = os.name == "nt") -> str:
    """Quoted for a POSIX shell, or for the Windows command prompt."""
    return " ".join(map(_quoted_for_windows if windows else shlex.quote, command_words(source, settings, region)))


def _quoted_for_windows(word: str) -> str:
    if re.fullmatch(r"[\w.:=/\\-]+", word):
        return word
    # A variable is expanded even within quotes, so each per cent sign stands outside them, escaped.
    parts = (re.sub(r'(\\*)("|$)', lambda found: 2 * found[0], part) for part in word.split("%"))
    return "^%".join(f'"{part}"' for part in parts)
