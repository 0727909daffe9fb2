"""The errors that reach a user as one message, with no traceback."""


class TapdistError(Exception):
    """Something failed for a reason that the message explains. Exit status 1."""


class InputError(TapdistError, ValueError):
    """A file, key or argument is wrong. The message names it and the mend. Exit status 2."""


class TooLongError(InputError):
    """A table has more boxes than one load may. As a conveyor's log it may still be read."""


class IllegalPlanError(TapdistError):
    """A plan breaks a rule. Exit status 1."""
