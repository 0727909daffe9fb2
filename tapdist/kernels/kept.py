"""Surfaces that are kept from one batch of views to the next, and the order that builds them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import kernel
from tapdist.kernels.landing import shared_area
from tapdist.kernels.precedence import footprint
from tapdist.kernels.records import Array, States


class Kept(NamedTuple):
    """Where each of S new states starts. These states hold placed boxes, and no other."""

    states: States | None
    rows: Array  # int64 [S]: a row of `states`, or -1 for empty containers
    laid: Array  # int64 [S]: how many of the problem's placed boxes that row has already


@kernel
def loading_ranks(placed: Array) -> Array:
    """For KIND [any]: each box's rank in an order of loading.

    It is the box's own index, unless one that lies over it is listed earlier. So a box that is
    lowered onto the others, and listed last, changes no rank.
    """
    ranks = np.arange(len(placed))
    is_settled = False
    while not is_settled:
        is_settled = True
        for lower in range(len(placed)):
            for upper in range(len(placed)):
                one, other = placed[lower], placed[upper]
                is_over = ranks[upper] < ranks[lower] and other.z > one.z and other.slot == one.slot
                if is_over and shared_area(footprint(one), footprint(other)):
                    ranks[lower], is_settled = ranks[upper], False
    return ranks
