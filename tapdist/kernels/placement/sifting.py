"""The one loop that lands, checks and ranks positions, whichever proposer offers them.

A *proposer* gives starts along x and along y, and its own taste as compiled functions. What makes a
position legal is decided here alone.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tapdist.kernels.bodies import body_in, floor_of, rest_body
from tapdist.kernels.compiled import hot
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.excess import excess_after, excess_cost, limits_load
from tapdist.kernels.hooks import allows_place
from tapdist.kernels.landing import land, shared_area
from tapdist.kernels.placement.reserve import is_reserved
from tapdist.kernels.records import (
    MIRRORS,
    Array,
    Kind,
    Landing,
    Record,
    Rect,
    Site,
    Top,
    Turn,
)

NOWHERE = -1e30  # the rank of an empty spot
NO_START = -1


class Spot(Record):
    """A legal position. Lists of them are kept best first, with the empty ones last."""

    x: int
    y: int
    z: int
    width: int
    height: int
    rank: float
    tiebreak: float  # NaN, until a proposer's `beats` has needed one


SPOT = dtype_of(Spot)


class Trial(NamedTuple):
    """A turn at one position, where it has landed."""

    turn: Turn
    base: Rect  # of its envelope
    landing: Landing


@hot
def empty_spots(spots: Array) -> None:
    for spot in spots:
        spot.rank = NOWHERE


@hot
def _is_listed(spots: Array, trial: Trial) -> bool:
    turn, base, is_listed = trial.turn, trial.base, False
    for spot in spots:
        is_here = (spot.rank > NOWHERE) & (spot.x == base.x0) & (spot.y == base.y0)
        is_listed |= is_here & (spot.width == turn.width) & (spot.height == turn.height)
    return is_listed


@hot
def _insert(spots: Array, place: int, trial: Trial, rank: float) -> None:
    for index in range(len(spots) - 1, place, -1):
        spots[index] = spots[index - 1]
    spot = spots[place]
    spot.x, spot.y, spot.z = trial.base.x0, trial.base.y0, trial.landing.z
    spot.width, spot.height = trial.turn.width, trial.turn.height
    spot.rank, spot.tiebreak = rank, np.nan


@hot
def is_legal(site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing) -> bool:
    """Whether the constraints let a body rest where its envelope has landed."""
    if site.setting.is_loose:
        landing = rest_body(site, base, landing)
    body = body_in(site.setting, base)
    return landing.contact >= turn.need and allows_place(site, kind, turn, tops, body, landing)


@hot
def _anywhere(site: Site, context: Any, base: Rect) -> bool:
    return True


@hot
def _alike(site: Site, context: Any, kind: Kind, trial: Trial, cost: float) -> float:
    return 0.0


@hot
def _ranks_higher(site: Site, context: Any, trial: Trial, rank: float, spot: Spot) -> bool:
    return rank > spot.rank


def sifter(
    admits: Callable[[Site, Any, Rect], bool] = _anywhere,
    ranks: Callable[[Site, Any, Kind, Trial, float], float] = _alike,
    beats: Callable[[Site, Any, Trial, float, Spot], bool] = _ranks_higher,
    margin: float = np.inf,
) -> Callable[..., bool]:
    """The loop, compiled with one proposer's taste. Each function gets the proposer's `context`.

    `admits` passes over positions before they land. `ranks` also gets what the position costs in
    merit under the limits on the whole load. None is kept that ranks `margin` below the best.
    """

    def sift(
        site: Site, context: Any, tops: Array, kind: Kind, turn: Turn, xs: Sequence[int],
        ys: Sequence[int], spots: Array, must_tell: bool,
    ) -> bool:  # fmt: skip
        """Rank the legal positions into `spots`. `tops` has all that lie under any of them.

        Returns whether one was kept; or with `must_tell`, whether any at all is legal.
        """
        setting, found = site.setting, False
        is_limited = limits_load(setting)
        # The corners of an empty floor are mirror images, so the first will do.
        wants_one = site.bin.boxes == 0 and setting.symmetries & MIRRORS == MIRRORS
        for y in ys:
            for x in xs:
                base = Rect(x, y, x + turn.width, y + turn.depth)
                if min(x, y) == NO_START or not admits(site, context, base):
                    continue
                landing = land(tops, base, setting.level)
                is_held = landing.contact >= turn.need and (landing.stable or not setting.stable)
                if not is_held or is_reserved(site, base):
                    continue
                trial, cost = Trial(turn, base, landing), 0.0
                if is_limited:
                    excess = excess_after(site, kind, turn, base, landing)
                    if excess > 0 and setting.is_strict:
                        continue
                    cost = excess_cost(site, turn, excess)
                rank, place = ranks(site, context, kind, trial, cost), len(spots)
                while place and beats(site, context, trial, rank, spots[place - 1]):
                    place -= 1
                is_wanted = place < len(spots) and rank > spots[0].rank - margin
                if not is_wanted and (found or not must_tell):
                    continue
                if _is_listed(spots, trial):
                    found = True
                # The constraints can be dear to ask, so they come last.
                elif is_legal(site, kind, turn, tops, base, landing):
                    found = True
                    if place < len(spots):
                        _insert(spots, place, trial, rank)
                if found and wants_one and not is_limited:
                    return True
        return found

    return hot(sift)


# What follows is for the proposers that set a box on one top of a space.


@hot
def rests_on(site: Site, context: Any, base: Rect) -> bool:
    """For a context with a `top`, and the `least` area of it that the base must cover."""
    return shared_area(context.top, base) >= context.least


@hot
def _starts(low: int, high: int, near: int, far: int, middle: int) -> tuple[int, ...]:
    """Those from `low` to `high`, with each repeat as NO_START."""
    return (
        low,
        high if high != low else NO_START,
        near if low < near < high else NO_START,
        far if low < far < high and far != near else NO_START,
        middle if low < middle < high and middle != near and middle != far else NO_START,
    )


@hot
def _middle(site: Site, floor: int, low: int, high: int, side: int, centres: bool) -> int:
    if centres and side > high - low:
        return (low + high - side) // 2
    return (floor - side) // 2 if limits_load(site.setting) else NO_START


@hot
def starts_in(
    site: Site, room: Rect, top: Top, turn: Turn, centres: bool
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Along x and along y: against each end of the room, and flush with each end of the top.

    With `centres`, a box that is longer than the top is also centred on it. Under a limit on the
    whole load, the middle of the floor is offered too. The floor ends where an overhang begins.
    """
    width, depth, slot, floor = turn.width, turn.depth, site.slot, floor_of(site)
    x_inset, y_inset = max(floor.x0, 0) * (top.z == 0), max(floor.y0, 0) * (top.z == 0)
    x0, x1 = max(top.x0, x_inset), min(top.x1, slot.width - x_inset)
    y0, y1 = max(top.y0, y_inset), min(top.y1, slot.depth - y_inset)
    x = _middle(site, slot.width, x0, x1, width, centres)
    y = _middle(site, slot.depth, y0, y1, depth, centres)
    return (
        _starts(room.x0, room.x1 - width, x0, x1 - width, x),
        _starts(room.y0, room.y1 - depth, y0, y1 - depth, y),
    )
