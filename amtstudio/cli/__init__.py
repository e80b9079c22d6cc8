"""The command line. docs/command-line.md describes it."""

import os
import sys
from collections.abc import Sequence

from amtstudio.cli.arguments import parse
from amtstudio.cli.console import say
from amtstudio.core.errors import AmtError, SettingError
from amtstudio.core.log import log_unexpected

FAILED, MISUSED, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse(list(sys.argv[1:] if argv is None else argv))
    try:
        from amtstudio.cli import commands

        return int(getattr(commands, arguments.command)(arguments))
    except AmtError as error:
        say(str(error))
        return MISUSED if isinstance(error, SettingError) else FAILED
    except KeyboardInterrupt:
        say("Interrupted. Finished files are kept, and none is left half written.")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:
        say(log_unexpected(error))
        return FAILED
