"""Messages and progress, on standard error."""

import sys

_CLEAR_LINE = "\r\033[K"


def say(message: str) -> None:
    if sys.stderr is not None:
        # A file's name must not be able to move the cursor or break the line.
        text = "".join(character if character.isprintable() else "?" for character in message)
        print(_CLEAR_LINE * sys.stderr.isatty() + text, file=sys.stderr, flush=True)


def show_progress(message: str) -> None:
    """A line that the next message replaces. It is left out of logs and pipes."""
    if sys.stderr is not None and sys.stderr.isatty():
        print(_CLEAR_LINE + "".join(filter(str.isprintable, message))[-78:], end="", file=sys.stderr, flush=True)
