"""AMT Studio turns a recording into MIDI and shows how. The public API is what `__all__` lists."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from amtstudio.core.errors import AmtError
from amtstudio.core.note import Note
from amtstudio.core.version import VERSION

if TYPE_CHECKING:
    from amtstudio.api import Transcription, compare, iterate, learn, method_names, open_project, transcribe

__version__ = VERSION
__all__ = [
    "AmtError",
    "Note",
    "Transcription",
    "compare",
    "iterate",
    "learn",
    "method_names",
    "open_project",
    "transcribe",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line can answer --help without numpy.
    if name in __all__:
        return getattr(import_module("amtstudio.api"), name)
    raise AttributeError(f"module 'amtstudio' has no attribute {name!r}")
