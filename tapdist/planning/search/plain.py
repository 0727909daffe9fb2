"""The players of plain search, which has learned nothing."""

from __future__ import annotations

from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array, Problems
from tapdist.planning.search.attempt import Player
from tapdist.policies.plain import LOAD_WEIGHTS, PILE_WEIGHTS, Plain

_POSITIONS = 2  # for each turn of a box


def in_spaces(problems: Problems, which: Array | None = None) -> Episodes:
    return Episodes(problems, "learned", _POSITIONS, which)


def _by_lb(problems: Problems) -> Episodes:
    """On small piles, one position for each turn leaves time for a wider beam."""
    return Episodes(problems, "lb")


PLAIN_ON_LOADS = Player(Plain(LOAD_WEIGHTS), in_spaces)
PLAIN_ON_PILES = Player(Plain(PILE_WEIGHTS), _by_lb)
