"""The paper's generated piles: RAND, and PPSG with its perfect plan."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import as_int, helper, kernel
from tapdist.kernels.dtypes import CARRIER, CONTACT, KIND, TOP  # fmt: skip
from tapdist.kernels.landing import land
from tapdist.kernels.placement.corners import LB, Corners, best_corner, find_steps, new_corners
from tapdist.kernels.precedence import footprint, hits_wall, is_in, set_turn, shaft
from tapdist.kernels.records import (
    Array,
    Grid,
    Kind,
    Setting,
    Site,
    Slot,
    Turn,
    X,
    Y,
    Z,
)
from tapdist.kernels.transition import clear, settle

_DRAWS = 20_000  # of one pile, before the settings are given up as impossible
_PLAIN_CUTS = 300  # tries at one block, before the pieces that are too long are cut first


class _Stacker(NamedTuple):
    site: Site
    corners: Corners
    turn: Turn


@helper
def _draw_side(longest: int) -> int:
    """1 to 4 with probabilities 0.15, 0.35, 0.35 and 0.15, stretched to reach `longest`."""
    draw = np.random.random()
    quarter = (draw >= 0.15) + (draw >= 0.5) + (draw >= 0.85)
    return int((quarter + np.random.random()) * longest / 4) + 1


@helper
def _draw_size(setting: Setting, sides: tuple[int, int], box: Kind) -> None:
    skipped = sides[0] - 1
    for axis in range(3):
        is_flat = axis == Y and setting.dims == 2
        box.size[axis] = 1 if is_flat else skipped + _draw_side(sides[1] - skipped)


@helper
def _find_place(stacker: _Stacker, box: Kind) -> bool:
    """Give `box` its position by LB, if it has a stable one."""
    site, turn = stacker.site, stacker.turn
    set_turn(turn, site.setting, (int(box.size[X]), int(box.size[Y]), int(box.size[Z])))
    steps = find_steps(site, stacker.corners.steps)
    box.x, box.y = best_corner(site, stacker.corners, steps, box, turn, as_int(LB))
    if box.x >= 0:
        box.z = land(site.tops[: site.bin.tops], footprint(box), as_int(0)).z
    return box.x >= 0


@helper
def _stack(site: Site, box: Kind) -> None:
    landing = land(site.tops[: site.bin.tops], footprint(box), as_int(0))
    one = Grid(as_int(1), as_int(1), as_int(1))
    settle(site, footprint(box), landing, as_int(box.size[Z]), box, one)


@helper
def _rand_pile(stacker: _Stacker, sides: tuple[int, int], boxes: Array) -> bool:
    clear(stacker.site)
    for box in boxes:
        _draw_size(stacker.site.setting, sides, box)
        if not _find_place(stacker, box):
            return False
        _stack(stacker.site, box)
    return True


@helper
def _cut_weight(piece: Kind, longest: int, long_first: bool) -> float:
    volume = float(piece.size[X]) * piece.size[Y] * piece.size[Z]
    too_long = max(piece.size[X], piece.size[Y], piece.size[Z]) > longest
    return 0.0 if volume == 1 else volume * (1000.0 if long_first and too_long else 1.0)


@helper
def _cut_position(length: int) -> int:
    """A cut drawn in proportion to its distance from the middle, plus 1 so that halves occur."""
    while True:
        cut = 1 + int(np.random.random() * (length - 1))
        if np.random.random() * length < abs(2 * cut - length) + 2:
            return cut


@helper
def _pieces_needed(piece: Kind, longest: int) -> int:
    needed = 1
    for axis in range(3):
        needed *= (piece.size[axis] + longest - 1) // longest
    return needed


@helper
def _cut_block(pieces: Array, longest: int, long_first: bool) -> bool:
    """Split `pieces[0]` until all of `pieces` are made. True if none has too long a side."""
    needed = _pieces_needed(pieces[0], longest)
    for count in range(1, len(pieces)):
        if needed > len(pieces):
            return False
        total, chosen = 0.0, -1
        for index in range(count):
            weight = _cut_weight(pieces[index], longest, long_first)
            total += weight
            chosen = index if np.random.random() * total < weight else chosen
        if chosen < 0:
            return False
        piece, total, axis = pieces[chosen], 0.0, 0
        for other in range(3):
            side = piece.size[other]
            weight = (side > 1) * side * (1000.0 if long_first and side > longest else 1.0)
            total += weight
            axis = other if np.random.random() * total < weight else axis
        cut = _cut_position(as_int(piece.size[axis]))
        needed -= _pieces_needed(piece, longest)
        pieces[count] = piece
        rest = pieces[count]
        rest.size[axis] -= cut
        piece.size[axis] = cut
        rest.x += cut * (axis == X)
        rest.y += cut * (axis == Y)
        rest.z += cut * (axis == Z)
        needed += _pieces_needed(piece, longest) + _pieces_needed(rest, longest)
    return needed == len(pieces)


@helper
def _cut_perfect(setting: Setting, target: Slot, longest: int, pieces: Array) -> bool:
    """Cut a block as high as RAND's boxes would fill the target."""
    block, volume = pieces[0], 0
    for _ in pieces:
        _draw_size(setting, (as_int(1), longest), block)
        volume += as_int(block.size[X]) * block.size[Y] * block.size[Z]
    height = max(volume // (target.width * target.depth), 1)
    for attempt in range(2 * _PLAIN_CUTS):
        block.x = block.y = block.z = 0
        block.size[X], block.size[Y], block.size[Z] = target.width, target.depth, height
        if _cut_block(pieces, longest, attempt >= _PLAIN_CUTS):
            return True
    return False


@helper
def _lift_piece(pieces: Array, spare: Array, first: int) -> None:
    """Swap into `pieces[first]` a random later piece that has none of the others above it."""
    chosen, clear_ones = first, 0
    for index in range(first, len(pieces)):
        base, lid, covered = (
            footprint(pieces[index]),
            pieces[index].z + pieces[index].size[Z],
            False,
        )
        for other in pieces[first:]:
            covered |= is_in(other, base, lid)
        clear_ones += not covered
        if not covered and np.random.random() * clear_ones < 1:
            chosen = index
    spare[0] = pieces[chosen]
    pieces[chosen] = pieces[first]
    pieces[first] = spare[0]


@helper
def _side_is_free(setting: Setting, box: Kind, axis: int, below: Array) -> bool:
    for face in (1 + 2 * axis, 2 + 2 * axis):
        space, bottom = shaft(setting, box, face)
        blocked = hits_wall(setting, space, face)
        for other in below:
            blocked |= is_in(other, space, bottom)
        if not blocked:
            return True
    return False


@helper
def _pile_turned(stacker: _Stacker, piece: Kind, boxes: Array, index: int) -> bool:
    """Stack a piece in a random turn from which the gripper could turn it back."""
    setting, box = stacker.site.setting, boxes[index]
    turns = 2 if setting.dims == 2 else 6
    first = np.random.randint(0, turns)
    for attempt in range(turns):
        turn = (first + attempt) % turns
        up, swap = (Z, X, Y)[turn // (setting.dims - 1)], turn % (setting.dims - 1)
        one, other = (Y, X) if swap else (X, Y)
        box.size[up] = piece.size[Z]
        box.size[Z if up == X else X] = piece.size[one]
        box.size[Z if up == Y else Y] = piece.size[other]
        if _find_place(stacker, box) and (
            up == Z or _side_is_free(setting, box, up, boxes[:index])
        ):
            _stack(stacker.site, box)
            return True
    return False


@helper
def _ppsg_pile(stacker: _Stacker, pieces: Array, spare: Array, boxes: Array) -> bool:
    clear(stacker.site)
    for index in range(len(boxes)):
        _lift_piece(pieces, spare, index)
        if not _pile_turned(stacker, pieces[index], boxes, index):
            return False
    return True


@kernel
def draw_piles(
    settings: Array, slots: Array, runs: Array, bins: Array, turns: Array,
    sides: tuple[int, int], perfect: Array, seed: int, boxes: Array, pieces: Array,
) -> bool:  # fmt: skip
    """Fill in the sizes and positions of KIND [P, N] `boxes`. False if no pile can be drawn.

    `sides` is the shortest and the longest that a box may have.
    `slots` is the source and then the target, and `settings[0]` the rules of stacking. Where
    `perfect[p]` is set, pile p is PPSG: packing its boxes last to first, each into the size and
    position that it has in `pieces`, scores 1. `runs`, `bins` and `turns` are scratch of length 1,
    owned by the caller because a record does not keep its array alive.
    """
    np.random.seed(seed)
    count = boxes.shape[1]
    tops, spare = np.empty(24 * count + 32, TOP), np.empty(1, KIND)
    carriers, contacts = np.empty(0, CARRIER), np.empty(0, CONTACT)
    site = Site(settings[0], slots[0], runs[0], bins[0], tops, carriers, contacts, np.zeros(0))
    stacker = _Stacker(site, new_corners(len(tops)), turns[0])
    for pile in range(len(boxes)):
        for draw in range(_DRAWS + 1):
            if draw == _DRAWS:
                return False
            if not perfect[pile]:
                if _rand_pile(stacker, sides, boxes[pile]):
                    break
            elif _cut_perfect(settings[0], slots[1], sides[1], pieces[pile]) and _ppsg_pile(
                stacker, pieces[pile], spare, boxes[pile]
            ):
                break
    return True
