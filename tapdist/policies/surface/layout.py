"""What the surface policy sees of the state that a move leaves, in the order of its inputs.

Lengths are in *steps*. A step is a tenth of the floor's side, halved while the boxes are much
smaller than that, and doubled if their sides are all multiples of as much.
*Headroom* is measured up to the lid, or up to WINDOW steps over the surface's
mean if that is lower. Changing the order or the meaning of a feature changes what stored weights
mean: that needs a new model format version which keeps this one readable.
"""

from __future__ import annotations

from typing import NamedTuple

WINDOW = 14
# The sides, in steps, of the footprints that are tried on the surface.
LADDER = (1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0, 6.0, 8.0, 10.0)
FOOTPRINTS = len(LADDER) * (len(LADDER) + 1) // 2
SIDES = 8  # 0 to 7 steps, between which a length is shared out
SHAPES = SIDES * (SIDES + 1) // 2


class Context(NamedTuple):
    """The problem, and the boxes that have been seen."""

    is_3d: float
    must_rest: float
    min_support: float
    tilt: float
    has_pile: float
    ends_with_pile: float  # no lid ends the load before the pile is used up
    sees_buried: float
    choice: float  # 0 if only one box of a conveyor is in reach, and near 1 for many
    foresight: float  # the same for those in sight
    floor: float  # its side
    oblong: float
    beyond: float  # the height from the window up to the lid
    side: float  # of the mean box
    shortest: float
    longest: float
    side_grain: float
    height_grain: float
    may_tip: float  # whether the box that a conveyor brought could have stood another way up
    newness: float  # 1 in an empty container


class Whole(NamedTuple):
    """The whole surface."""

    headroom: float  # the mean
    least_headroom: float
    most_headroom: float
    spread: float
    under_peak: float  # the empty volume up to the highest top
    seams: float  # the length of the steps
    relief: float  # their area
    wall_headroom: float  # the mean along the walls, less the mean of all
    corner_headroom: float
    plateaus: float  # how many there are
    spaces: float
    hollow: float  # the volume that has been shut in


class Last(NamedTuple):
    """The box that has just moved, since one that overhangs bears less."""

    overhang: float
    sealed: float
    base: float
    height: float
    headroom: float
    covered: float  # the volume of the pile that was under it


class Waiting(NamedTuple):
    """The boxes in sight that are left."""

    fewness: float
    volume: float
    covered: float  # the volume of the pile that is under the free ones
    pile_height: float  # the highest base among those
    is_last: float  # no box can be left, seen or unseen


class Prospect(NamedTuple):
    """One box in sight, and where it could go."""

    exists: float
    volume: float
    short: float
    long: float
    fits: float
    headroom: float  # over it, at its lowest place
    homeless_volume: float
    rests: float  # whether there is a place with enough under its middle
    rest_headroom: float
    support: float  # the greatest share of its base that could touch
    lies_flat: float
    flat_headroom: float
    snugness: float  # the greatest share of a plateau that it would cover
    matches: float  # the most sides in which it fits a plateau, or the height of another top
    flat_volume: float
    above_peak: float  # at its lowest place to rest


PROSPECT = len(Prospect._fields)
# Each block's first column.
ANY_PLACE = 0  # for each footprint, the headroom over the lowest space that takes it
RESTING_PLACE = ANY_PLACE + FOOTPRINTS  # the same, with its middle over what it lands on
FLAT_PLACE = RESTING_PLACE + FOOTPRINTS  # and over the lowest plateau
PLATEAUS = FLAT_PLACE + FOOTPRINTS  # by shape: counted if they have room, then by their headroom
SPACES = PLATEAUS + 2 * SHAPES  # by shape, and by the volume over their level part
HEADROOMS = SPACES + SHAPES  # shares of the floor, by headroom
DEPTHS = HEADROOMS + WINDOW + 1  # and by depth under the highest top
RISES = DEPTHS + WINDOW + 1  # the length of the steps, by their height
WHOLE = RISES + SIDES
LAST = WHOLE + len(Whole._fields)
CONTEXT = LAST + len(Last._fields)
WAITING = CONTEXT + len(Context._fields)
FREE_SUM = WAITING + len(Waiting._fields)  # Prospects: of the boxes that can be taken next,
FREE_BEST = FREE_SUM + PROSPECT  # their greatest values,
NEXT_IN_LINE = FREE_BEST + PROSPECT  # the first box that is only seen,
LATER_SUM = NEXT_IN_LINE + PROSPECT  # and those after it
FEATURES = LATER_SUM + PROSPECT
