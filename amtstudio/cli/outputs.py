"""Where each input's result goes."""

import os
import shutil
import sys
import tempfile
import unicodedata
from pathlib import Path

from amtstudio.cli.console import warn
from amtstudio.core.errors import FileError, SettingError
from amtstudio.core.files import check_writable, make_folder_for, os_cause, same_file
from amtstudio.gui.pages import write_pdf
from amtstudio.project.document import Document
from amtstudio.project.export import SUFFIXES, ExportOptions, export

PIPE = "-"
_TEXT = (".csv", ".lab", ".musicxml")


def plan_outputs(inputs: list[str], output: str, format_name: str | None = None) -> list[Path]:
    """One file for each input, none of which is an input or another's output. For a pipe, only the suffix counts."""
    suffix = ".mid" if format_name is None else f".{format_name.lower().removeprefix('.')}"
    if suffix not in SUFFIXES:
        raise SettingError(f"--format must be one of {', '.join(each[1:] for each in SUFFIXES)}, not {format_name!r}.")
    out, sources = Path(output), [Path(name) for name in inputs]
    try:
        is_file = out.suffix.lower() in SUFFIXES and not out.is_dir() and not output.endswith(("/", "\\"))
        if (is_file or output == PIPE) and len(inputs) > 1:
            raise SettingError(f"{out} can hold only one of the {len(inputs)} inputs: give a folder to -o.")
        if output == PIPE:
            if sys.stdout is None or (sys.stdout.isatty() and suffix not in _TEXT):
                raise SettingError(f"A {suffix} file cannot be shown here: send it to a pipe, or give -o a name.")
            return [Path(f"output{suffix}")]
        if not is_file:
            _check_folder(out, output)
            return _in_folder(sources, out, suffix)
    except OSError as error:
        raise FileError(f"Cannot write to {out}: {os_cause(error)}.") from error
    if same_file(out, sources[0]):
        raise FileError(f"Cannot write {out}: it is the input itself.")
    check_writable(out)
    if format_name is not None and suffix != out.suffix.lower():
        warn(f"--format has no effect, because the name {out} chooses the format.")
    return [out]


def deliver(document: Document, path: Path, options: ExportOptions, output: str) -> str:
    """Write one of the planned files. Returns where it went, in words."""
    if output != PIPE:
        make_folder_for(path)
        export(document, path, options, write_pdf)
        return str(path)
    with tempfile.TemporaryDirectory() as folder:
        export(document, folder / path, options, write_pdf)
        with (folder / path).open("rb") as file:
            shutil.copyfileobj(file, sys.stdout.buffer)
    sys.stdout.flush()
    return "standard output"


def _check_folder(out: Path, typed: str) -> None:
    """Before the work is done, and without making the folder, which a refused input must not leave behind."""
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not nearest.is_dir():
        cause = f"{nearest} is a file"
        if nearest == out:
            cause = f"it is a file, but its name ends in none of {', '.join(SUFFIXES)}"
        raise FileError(f"Cannot write to {out}: {cause}.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise FileError(f"Cannot write to {out}: permission denied.")
    if nearest != out and out.suffix[1:2].isalpha() and not typed.endswith(("/", "\\")):
        warn(f"{out} is taken as a folder, because its name ends in none of {', '.join(SUFFIXES)}.")


def _in_folder(sources: list[Path], out: Path, suffix: str) -> list[Path]:
    # Every input has first claim on its own stem, so that a numbered name never takes one.
    planned: list[Path] = []
    taken, stems = set(), {_folded(f"{source.stem}{suffix}") for source in sources}
    for source in sources:
        path, number = out / f"{source.stem}{suffix}", 1
        while (
            _folded(path.name) in taken
            or (number > 1 and _folded(path.name) in stems)
            or (os.path.lexists(path) and any(same_file(path, other) for other in sources))
        ):
            number += 1
            path = out / f"{source.stem}-{number}{suffix}"
        taken.add(_folded(path.name))
        planned.append(path)
    return planned


def _folded(name: str) -> str:
    """Names that differ only in case or accents' encoding are one file on macOS and Windows."""
    return unicodedata.normalize("NFC", name).casefold()
