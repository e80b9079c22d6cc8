"""The files that a command's arguments name."""

import glob
import os


def expanded(names: list[str]) -> list[str]:
    """Windows's shells leave `*.flac` to the program. A pattern that matches nothing stays, to be reported."""
    files = []
    for name in names:
        is_pattern = ("*" in name or "?" in name) and "://" not in name and not os.path.lexists(name)
        # Brackets are common in the names of recordings, and mean nothing on Windows.
        matches = sorted(glob.glob(name.replace("[", "[[]"))) if is_pattern else []  # noqa: PTH207 (may be absolute)
        files += matches or [name]
    return files
