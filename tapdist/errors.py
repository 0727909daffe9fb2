"""The errors that reach a user as one message, with no traceback."""

from collections.abc import Sequence


class TapdistError(Exception):
    """Something failed for a reason that the message explains. Exit status 1."""


class InputError(TapdistError, ValueError):
    """A file, key or argument is wrong. The message names it and the mend. Exit status 2."""


class UnsettledError(InputError):
    """A file leaves things open. `flags` are load options that give a likely answer to each."""

    def __init__(self, message: str, flags: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.flags = tuple(flags)


class TooLongError(InputError):
    """A table has more boxes than one load may. As a conveyor's log it may still be read."""


class IllegalPlanError(TapdistError):
    """A plan breaks a rule. Exit status 1."""
