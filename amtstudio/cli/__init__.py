"""The command line. docs/command-line.md describes it."""

import sys
from collections.abc import Sequence

from amtstudio.cli.arguments import parse
from amtstudio.cli.console import discard, say
from amtstudio.core.errors import AmtError, SettingError
from amtstudio.core.files import os_cause
from amtstudio.core.log import log_unexpected

FAILED, MISUSED, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except AmtError as error:
        say(str(error))
        return MISUSED if isinstance(error, SettingError) else FAILED
    except KeyboardInterrupt:
        say("Interrupted. Finished files are kept, and none is left half written.")
        return INTERRUPTED
    except BrokenPipeError:  # the reader has had all that it wants
        return FAILED
    except OSError as error:
        say(f"Cannot use {error.filename}: {os_cause(error)}." if error.filename else f"Stopped: {os_cause(error)}.")
        return FAILED
    except Exception as error:
        say(log_unexpected(error))
        return FAILED


def _run(argv: list[str]) -> int:
    try:
        arguments = parse(argv)
        from amtstudio.cli import commands

        return int(getattr(commands, arguments.command)(arguments))
    finally:
        try:
            if sys.stdout is not None:
                sys.stdout.flush()
        except OSError:
            discard(sys.stdout)
            raise
