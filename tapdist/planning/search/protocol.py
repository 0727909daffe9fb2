"""What a strategy asks of a search method."""

from __future__ import annotations

from typing import Protocol

from tapdist.planning.search.attempt import Attempt
from tapdist.planning.stopping import Stop


class SearchMethod(Protocol):
    def __call__(self, attempt: Attempt, stop: Stop) -> None:
        """Offer finished packings to `attempt.results`, until `stop` allows no more.

        What it finds for one problem must not depend on the others in the batch.
        """
