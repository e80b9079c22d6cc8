"""Where each input's result goes."""

import unicodedata
from pathlib import Path

from amtstudio.core.errors import FileError, SettingError
from amtstudio.core.files import check_writable, same_file
from amtstudio.project.export import SUFFIXES


def plan_outputs(inputs: list[str], output: str) -> list[Path]:
    """One file for each input, none of which is an input or another's output."""
    out, sources = Path(output), [Path(name) for name in inputs]
    if out.suffix.lower() in SUFFIXES and not out.is_dir() and not output.endswith(("/", "\\")):
        if len(inputs) > 1:
            raise SettingError(f"{out} can hold only one of the {len(inputs)} inputs: give a folder to -o.")
        if same_file(out, sources[0]):
            raise FileError(f"Cannot write {out}: it is the input itself.")
        check_writable(out)
        return [out]
    if out.exists() and not out.is_dir():
        raise FileError(f"Cannot write to {out}: it is a file, but its name does not end in .mid, .csv or .amtproj.")
    # Every input has first claim on its own stem, so that a numbered name never takes one.
    planned: list[Path] = []
    taken, stems = set(), {_folded(f"{source.stem}.mid") for source in sources}
    for source in sources:
        path, number = out / f"{source.stem}.mid", 1
        while (
            _folded(path.name) in taken
            or (number > 1 and _folded(path.name) in stems)
            or (path.exists() and any(same_file(path, other) for other in sources))
        ):
            number += 1
            path = out / f"{source.stem}-{number}.mid"
        taken.add(_folded(path.name))
        planned.append(path)
    return planned


def _folded(name: str) -> str:
    """Names that differ only in case or accents' encoding are one file on macOS and Windows."""
    return unicodedata.normalize("NFC", name).casefold()
