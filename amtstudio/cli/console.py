"""Results on standard output; messages and progress on standard error."""

import os
import sys
from contextlib import suppress
from typing import TextIO

_CLEAR_LINE = "\r\033[K"


def _printable(text: str, stream: TextIO) -> str:
    """A name must not be able to move the cursor, break the line, or stop a console that lacks its letters."""
    encoding = stream.encoding or "utf-8"
    return "".join(each if each.isprintable() else "?" for each in text).encode(encoding, "replace").decode(encoding)


def output(line: str) -> None:
    if sys.stdout is not None:
        print(_printable(line, sys.stdout))


def say(message: str) -> None:
    if sys.stderr is not None:
        _tell(_CLEAR_LINE * sys.stderr.isatty() + _printable(message, sys.stderr) + "\n")


def warn(message: str) -> None:
    say(f"Warning: {message}")


def show_progress(message: str) -> None:
    """A line that the next message replaces. It is left out of logs and pipes."""
    if sys.stderr is not None and sys.stderr.isatty():
        _tell(_CLEAR_LINE + _printable(message, sys.stderr)[-78:])


def _tell(text: str) -> None:
    try:
        print(text, end="", file=sys.stderr, flush=True)
    except OSError:  # nobody is listening, which is no reason to stop the work
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Send a broken stream nowhere, or Python would complain of it on leaving."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
