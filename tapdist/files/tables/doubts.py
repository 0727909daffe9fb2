"""What a table leaves open. All of it is gathered, so that one run reports it all."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from tapdist.errors import InputError, TooLongError, UnsettledError
from tapdist.files.text import first_few

logger = logging.getLogger(__name__)

_MOST_SHOWN = 10  # faults in rows
_MOST_FAULTS = 100  # after which the rest is not read


class Doubts:
    """A question stops the command, but only at the end: reading goes on with a likely answer."""

    def __init__(self) -> None:
        self._warnings: dict[str, None] = {}
        self._questions: dict[str, tuple[str, ...]] = {}  # and the flags that give that answer
        self._faults: dict[int, str] = {}  # the first of each row

    def warn(self, text: str) -> None:
        """For what is read on a guess, or is not honoured."""
        self._warnings[text] = None

    def ask(self, text: str, *flags: str) -> None:
        """Each flag is written with its value, as `--unit=mm`."""
        self._questions.setdefault(text, flags)

    @property
    def is_settled(self) -> bool:
        return not (self._questions or self._faults)

    def fault(self, row: int, error: InputError) -> None:
        self._faults.setdefault(row, str(error))
        if len(self._faults) >= _MOST_FAULTS:
            raise InputError(f"the rows after row {row} were not read")

    def is_faulty(self, row: int) -> bool:
        return row in self._faults

    @contextmanager
    def reported(self) -> Iterator[None]:
        """At its end the warnings are logged, and whatever else was gathered is raised."""
        last = []
        try:
            yield
        except InputError as error:
            if isinstance(error, TooLongError) and self.is_settled:
                raise
            last = [str(error)]
        for text in self._warnings:
            logger.warning("Warning: %s.", text)
        faults = [f"row {row}: {text}" for row, text in sorted(self._faults.items())]
        if len(faults) > _MOST_SHOWN + 1:
            faults[_MOST_SHOWN:] = [f"{len(faults) - _MOST_SHOWN} more rows have faults"]
        if texts := [*self._questions, *faults, *last]:
            flags = dict.fromkeys(flag for some in self._questions.values() for flag in some)
            listed = "".join(f"\n  - {text}" for text in texts)
            raise UnsettledError(
                f"{len(texts)} things need settling:{listed}" if texts[1:] else texts[0],
                [word for flag in flags for word in flag.split("=", 1)],
            )


def name_rows(numbers: Iterable[int], end: str = ": ") -> str:
    if not (rows := sorted(numbers)):
        return ""
    return f"row{'s' * (len(rows) > 1)} {first_few(list(map(str, rows)), 8)}{end}"
