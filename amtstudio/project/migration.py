"""Projects of earlier formats, rewritten as the present one."""

from typing import Any

from amtstudio.core.archive import Arrays
from amtstudio.project.saved_values import file_settings

_NOTE_SETTINGS = ("sensitivity", "min_length", "lowest", "highest", "melody", "picker")  # of format 1


def migrated(manifest: dict[str, Any], arrays: Arrays) -> tuple[dict[str, Any], Arrays]:
    return _from_format_1(manifest, arrays) if manifest["version"] == 1 else (manifest, arrays)


def _from_format_1(old: dict[str, Any], arrays: Arrays) -> tuple[dict[str, Any], Arrays]:
    """It had one result, whose notes followed the note settings in the controls."""
    work, result, settings = old["work"], old["result"], _with_places(old["settings"])
    passages = []
    if result is not None:
        notes = {name: settings["values"][name] for name in _NOTE_SETTINGS if name in settings["values"]}
        run, detected = _with_places(result["settings"]), result["detected"]
        passages.append(
            {
                "region": result["region"],
                "settings": {**run, "values": run["values"] | notes},
                "result": 0,
                "tracks": [],
                "detected": detected and {name: _with_curves(each) for name, each in detected.items()},
                "estimated_grid": old["estimated_grid"],
            }
        )
    atoms = {name: work[name] for name in ("labels", "locked", "muted", "deleted", "reseeded")}
    new = {
        "audio": old["audio"],
        "settings": settings,
        "region": old["region"],
        "timing": {"on_grid": None, "quantise": None, "strength": 100.0},
        "results": [] if result is None else [{**result, "atoms": atoms, "content": None}],
        "passages": passages,
        "work": {**work, "removed": _with_curves(work["removed"]), "added": _with_curves(work["added"]), "checked": []},
    }
    return new, {f"0/{name}": array for name, array in arrays.items()}


def _with_places(settings: dict[str, Any]) -> dict[str, Any]:
    """A file's name was saved as it was typed, so it may be relative to a folder that nobody noted."""
    values = settings["values"]
    places = {name: {"path": values[name], "relative_path": values[name]} for name in file_settings(settings)}
    return {**settings, "values": values | places}


def _with_curves(notes: list[list[Any]]) -> list[list[Any]]:
    return [[*note, ""] for note in notes]
