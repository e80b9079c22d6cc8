"""Failures that the user is told about in one sentence."""


class AmtError(Exception):
    """A failure with a cause that the user can act on. Its message is shown as it is."""


class FileError(AmtError):
    """A file cannot be read or written. The message names the file and the cause."""


class SettingError(AmtError, ValueError):
    """A setting is unknown or out of range. The message says what came and what is allowed."""


class LimitError(AmtError):
    """The work would pass one of the stated limits, and was not started."""
