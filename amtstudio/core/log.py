"""Where the program keeps its own files, and the log of unexpected errors."""

import os
import sys
import time
import traceback
from pathlib import Path

from amtstudio.core.version import VERSION

_MAX_LOG_BYTES = 2**20


def state_folder() -> Path:
    """For the log, the autosaves and the window's settings. AMTSTUDIO_HOME moves it."""
    if home := os.environ.get("AMTSTUDIO_HOME"):
        return Path(home)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "AMT Studio"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "AMT Studio"
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "amtstudio"


def log_unexpected(error: BaseException) -> str:
    """Write the traceback to the log, and return a sentence for the user."""
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs, or transcribe a shorter region."
    summary = f"Something unexpected went wrong ({type(error).__name__}: {error})"
    log = state_folder() / "errors.log"
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        if log.exists() and log.stat().st_size > _MAX_LOG_BYTES:
            log.replace(log.with_suffix(".old.log"))
        with log.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} AMT Studio {VERSION} on {sys.platform}\n")
            file.writelines([*traceback.format_exception(error), "\n"])
    except OSError:
        return f"{summary}."
    return f"{summary}; the details are in {log}."
