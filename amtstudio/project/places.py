"""The files that a project names, saved so that they are found again when things have moved."""

import os
from pathlib import Path, PureWindowsPath
from typing import Any

from amtstudio.core.files import on_another_share


def encode_place(path: Path, project: Path) -> dict[str, str]:
    """The relative path goes between real folders, so it holds through whichever link the project is opened."""
    try:
        relative = Path(os.path.relpath(_in_real_folder(path), Path(os.path.realpath(project)).parent)).as_posix()
    except ValueError:  # on another drive
        relative = path.name
    return {"path": str(path.absolute()), "relative_path": relative}


def decode_place(saved: dict[str, Any], project: Path) -> Path:
    """The file is looked for at its old place relative to the project, beside it, then where it was."""
    absolute, relative = saved["path"] or "", saved["relative_path"]
    name = PureWindowsPath(relative).name
    real, named = Path(os.path.realpath(project)).parent, project.absolute().parent

    def allowed(text: str) -> bool:
        """Opening a project must never reach out to a network share that its author named."""
        return bool(text) and not (on_another_share(text, real) and on_another_share(text, named))

    places = [real / relative, Path(os.path.normpath(named / relative))] if allowed(relative) else []
    places += [named / name, real / name]
    places += [Path(absolute).absolute()] if allowed(absolute) else []
    found = next((place for place in places if os.path.isfile(place)), places[-1])  # noqa: PTH113 (never raises)
    return _in_real_folder(found) if ".." in found.parts else found


def _in_real_folder(path: Path) -> Path:
    return Path(os.path.realpath(path.parent)) / path.name
