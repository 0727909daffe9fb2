"""The hand-written score of a move when boxes are unseen. It is `--model greedy` there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import hot
from tapdist.kernels.records import NO_LIMIT, Array, Kind, Move, Setting, Site
from tapdist.kernels.scores import floor_area
from tapdist.kernels.unseen.sight import Mix

_COARSE = 5  # a grid with at most so many cells along the mean box
_DOOR_COST = 6.0  # of each mean side towards a door: the load must grow from the far wall


class Terms(NamedTuple):
    """The terms of the score, or their weights. Sizes are measured against the mean box so far."""

    sealed: float = 0.0  # the volume shut in
    relief: float = 0.0  # the area that it adds to the surface's steps
    walls: float = 0.0  # the area of its sides along a wall
    seams: float = 0.0  # the length that it adds to the steps
    base: float = 0.0  # its height over the mean of the surface
    height: float = 0.0  # of the box as it is turned
    volume: float = 0.0
    overhang: float = 0.0  # the share of its base that touches nothing
    unstable: float = 0.0
    sliver: float = 0.0  # the gaps beside it and under the lid that no box so far would fit
    above_peak: float = 0.0
    touch: float = 0.0  # the share of its sides that touches a box or a wall
    flush: float = 0.0  # the share of its outline that is level with its top
    moment: float = 0.0  # its volume times `base`
    closes: float = 0.0  # its footprint, if its top is at the lid


# evaluation/tune_plain.py fitted them on generated boxes. In each pair, the second row is for boxes
# that must rest firmly.
WEIGHTS = np.array(
    [
        # An open top
        Terms(-1, -0.37, 0.57, -0.54, -1.14, 0.06, 0.63, 0.04, -3.35, -0.26, -0.18),
        Terms(-1, 0.01, 0.61, -0.47, -2.8, 0.08, 0.16, -0.02, 0, -0.08, -0.14),
        # A lid
        Terms(-1, -0.35, 0.32, -0.14, -0.41, 3.79, -0.08, -0.09, -0.07, -0.26, -0.07,
              moment=-0.25),
        Terms(-1, -0.45, 0.53, -0.48, -1.23, 0.07, 0.65, -0.49, 0, 0.21, 0.03, closes=1),
        # A lid, and sides on a coarse grid, which often fit exactly
        Terms(-1, -0.65, 0.28, -0.24, 0, 0.7, -0.08, -0.36, -0.63, 0.05, -0.08,
              1.8, 0.05, -0.19, 0.77),
        Terms(-1, -0.47, 0.41, -0.4, -0.13, -0.2, 0.73, -0.65, 0, 0.26, -0.18,
              0.13, 0.33, -0.38, 1.2),
    ],
    float,
)  # fmt: skip
# Under a lid and off a grid, the best score for boxes that need not rest mostly stands them on end.
# A model does better with a choice of ways up, so its shortlist is made by a plainer score.
MODEL_WEIGHTS = WEIGHTS.copy()
MODEL_WEIGHTS[2] = Terms(-1, -0.2, 0.2, -0.1, -0.3, volume=0.3, sliver=-0.1)


@hot
def must_rest(setting: Setting) -> bool:
    return setting.stable or setting.stands or setting.support > 0 or setting.tilt > 0


@hot
def weights_row(site: Site, mix: Mix) -> int:
    is_coarse = _COARSE * mix.side_grain >= mix.side
    return 2 * (site.slot.height != NO_LIMIT) * (1 + is_coarse) + must_rest(site.setting)


@hot
def spoiled(site: Site, kind: Kind, move: Move, side: float) -> float:
    """The volume that a move loses for good: under it, and over it if it carries nothing."""
    lid = move.z + move.height
    above = 4 * side if site.slot.height == NO_LIMIT else float(site.slot.height - lid)
    return move.sealed + (not kind.stackable) * above * move.width * move.depth


@hot
def promise(site: Site, mix: Mix, kind: Kind, move: Move, weights: Array) -> float:
    """For a move that has been dropped and surveyed."""
    bin, side, lid = site.bin, mix.side, move.z + move.height
    face = side * (side if site.setting.dims == 3 else 1.0)
    box, base = face * side, float(move.width) * move.depth
    headroom, sliver = site.slot.height - lid, 0.0
    for gap in (move.left, move.right):
        sliver += float(gap) * move.depth * move.height * (gap < mix.shortest)
    for gap in (move.front, move.back):
        sliver += float(gap) * move.width * move.height * (gap < mix.shortest)
    sliver += base * headroom * (headroom < mix.shortest)
    outline = 2.0 * (move.depth + move.width * (site.setting.dims == 3))
    above_mean = (move.z - bin.under / floor_area(site.slot)) / side
    terms = Terms(
        sealed=spoiled(site, kind, move, side) / box,
        relief=move.relief / face,
        walls=move.walls * move.height / face,
        seams=move.seams * side / face,
        base=above_mean,
        height=move.height / side,
        volume=base * move.height / box,
        overhang=1 - move.contact / base,
        unstable=1.0 * (not move.stable),
        sliver=sliver / box,
        above_peak=max(lid - bin.peak, 0) / side,
        touch=(move.walls + move.touch / move.height) / outline,
        flush=move.flush / outline,
        moment=above_mean * base * move.height / box,
        closes=(headroom == 0) * base / face,
    )
    score = -_DOOR_COST * site.slot.door * move.x / side
    for index in range(len(terms)):
        score += weights[index] * terms[index]
    return score
