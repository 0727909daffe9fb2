"""When a search that can go on for ever has stopped finding anything."""

from __future__ import annotations

from tapdist.planning.search.attempt import Attempt

_LEAST_PACKINGS = 400
_PACKINGS_A_STEP_SQUARED = 10  # a longer plan has far more variations
_GROWTH = 2  # a gain that came late buys so many times the packings that it took


class Patience:
    """Runs out after many whole packings in a row that are no better than the best."""

    def __init__(self, attempt: Attempt) -> None:
        self._results, self._gains = attempt.results, attempt.results.gains
        self._allowed = max(_PACKINGS_A_STEP_SQUARED * len(attempt.moves) ** 2, _LEAST_PACKINGS)
        self._tried = self._tried_at_gain = 0

    def runs_out(self, packings: int) -> bool:
        """Call it each time that so many have been offered to the results."""
        self._tried += packings
        if self._results.gains != self._gains:
            self._gains, self._tried_at_gain = self._results.gains, self._tried
        in_vain = self._tried - self._tried_at_gain
        return self._results.is_proven_best() or in_vain > max(
            self._allowed, _GROWTH * self._tried_at_gain
        )
