"""How the boxes in reach share a shortlist, whatever ranks their positions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from tapdist.kernels.compiled import as_int, helper, hot
from tapdist.kernels.enumeration import enumerator
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.hooks import goes_first, rank
from tapdist.kernels.kept import Kept
from tapdist.kernels.records import NO_LIMIT, Array, Kind, Problems, Rect, Site
from tapdist.kernels.unseen.maximal import find_spaces
from tapdist.kernels.unseen.sight import list_seen

_FEWEST_A_BOX = 3  # moves, however many boxes share the list
_MOST_BOXES = 32  # that are offered a move into one container


@hot
def most_moves(length: int) -> int:
    """Into one container, if one box alone would be offered `length`."""
    return 2 * length + _FEWEST_A_BOX * (_MOST_BOXES + 1)


@hot
def _urgency(site: Site, kind: Kind) -> int:
    return 2 * rank(site.setting, kind, as_int(0)) + goes_first(site.setting, kind)


def shortlister(
    summarise: Callable[[Site, Any, Array, Array], Any],
    box_moves: Callable[[Site, Any, Any, Array, Kind, Array, Array], int],
) -> Callable[..., int]:
    """An `enumerator` whose option is the list's length. Its scratch also has `lists` and `seen`.

    `summarise` gets the site, the scratch, the kinds and those in sight. `box_moves` gets the site,
    the scratch, that summary, the spaces, one kind, its turns and where to write its best moves.
    """

    def bin_moves(
        site: Site, scratch: Any, legal: Array, kinds: Array, remaining: Array, length: int,
        moves: Array,
    ) -> int:  # fmt: skip
        """The moves into one container, of the most urgent boxes that have any."""
        width = depth = as_int(NO_LIMIT)
        boxes = 0
        for index in range(len(legal)):
            width, depth = min(width, legal[index].width), min(depth, legal[index].depth)
            boxes += index == 0 or legal[index].kind != legal[index - 1].kind
        floor = Rect(as_int(0), as_int(0), site.slot.width, site.slot.depth)
        door = site.slot.width * site.slot.door  # a box gets in only through a space that meets it
        tops = site.tops[: site.bin.tops]
        found = find_spaces(tops, floor, (width, depth), door, site.setting.level, scratch.lists)
        seen = scratch.seen[: list_seen(site.setting, remaining, scratch.seen)]
        spaces, summary = scratch.lists.spaces[:found], summarise(site, scratch, kinds, seen)
        each = min(max(-(-2 * length // (boxes + 1)), _FEWEST_A_BOX), length)
        count, tried = 0, NO_LIMIT
        while count == 0:
            urgency = -1
            for turn in legal:
                own = _urgency(site, kinds[turn.kind])
                urgency = max(urgency, own if own < tried else -1)
            if urgency < 0:
                break
            first, offered, tried = 0, 0, urgency
            while first < len(legal) and offered < _MOST_BOXES:
                kind, last = kinds[legal[first].kind], first + 1
                while last < len(legal) and legal[last].kind == legal[first].kind:
                    last += 1
                if _urgency(site, kind) == urgency:
                    best = moves[count : count + each]
                    more = box_moves(site, scratch, summary, spaces, kind, legal[first:last], best)
                    count, offered = count + more, offered + (more > 0)
                first = last
        return count

    return enumerator(helper(bin_moves))


class Shortlisted(Episodes):
    """Episodes that offer one box `length` moves, and several boxes up to twice as many in all.

    `fill` is the kernel of a `shortlister`, and ranks the positions by `weights`.
    """

    boxes_stay = False  # they do, but a move's bound counts unseen boxes, so none may prune by it

    def __init__(
        self, problems: Problems, length: int, which: Array | None, kept: Kept | None,
        fill: Callable[..., int], weights: Any,
    ) -> None:  # fmt: skip
        super().__init__(problems, "learned", length, which, kept)
        self._fill_lists, self._weights = fill, weights

    def _fill(self, starts: Array, first: int) -> int:
        arguments = self._positions, self._weights, self._buffer, starts, first
        return self._fill_lists(self.problems, self.states, *arguments)
