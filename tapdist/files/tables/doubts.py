"""What a table leaves open. All of it is gathered, so that one run reports it all."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from tapdist.errors import InputError, TooLongError
from tapdist.files.tables.sheets.grid import Row
from tapdist.files.text import first_few

logger = logging.getLogger(__name__)

_MOST_SHOWN = 10  # faults in rows
_MOST_FAULTS = 100  # after which the rest is not read


class Doubts:
    """A question stops the command, but only at the end: reading goes on to find the others."""

    def __init__(self, about: str = "") -> None:
        self._about = about  # begins each warning, for a file that is not the main one
        self._warnings: dict[str, None] = {}
        self._questions: dict[str, None] = {}
        self._faults: dict[int, str] = {}  # the first of each row

    def warn(self, text: str) -> None:
        """For what is read on a guess, or is not honoured."""
        self._warnings[text] = None

    def ask(self, text: str) -> None:
        self._questions[text] = None

    @property
    def is_settled(self) -> bool:
        return not (self._questions or self._faults)

    @contextmanager
    def faults_of(self, row: Row) -> Iterator[None]:
        """Bad input ends the reading of this row only."""
        try:
            yield
        except InputError as error:
            self._faults.setdefault(row.number, str(error))
            if len(self._faults) >= _MOST_FAULTS:
                raise InputError(f"the rows after row {row.number} were not read") from None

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
            logger.warning("Warning: %s%s.", self._about, text)
        faults = [f"row {row}: {text}" for row, text in sorted(self._faults.items())]
        if len(faults) > _MOST_SHOWN + 1:
            faults[_MOST_SHOWN:] = [f"{len(faults) - _MOST_SHOWN} more rows have faults"]
        if texts := [*self._questions, *faults, *last]:
            listed = "".join(f"\n  - {text}" for text in texts)
            raise InputError(
                f"{len(texts)} things need settling:{listed}" if texts[1:] else texts[0]
            )


def name_rows(numbers: Iterable[int], end: str = ": ") -> str:
    if not (rows := sorted(numbers)):
        return ""
    return f"row{'s' * (len(rows) > 1)} {first_few(list(map(str, rows)), 8)}{end}"
