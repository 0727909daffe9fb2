"""What the stream policy sees of a move, in the order of its inputs.

Lengths are measured against the boxes seen so far: along the floor in `across`, the side of their
mean footprint, and upward in `tall`, their mean height. So panels look much like cartons, and one
network serves any size of floor. Changing the order or the meaning of a feature changes what stored
weights mean: that needs a new model format version which keeps this one readable.
"""

from __future__ import annotations

from typing import NamedTuple


class Fit(NamedTuple):
    """How the box lies among its neighbours. A *gap* is the free length beside one of its sides."""

    base: float = 0.0  # its height over the surface's mean
    over_lowest: float = 0.0
    over_peak: float = 0.0  # of its top
    on_floor: float = 0.0
    headroom: float = 0.0  # over its top
    closes: float = 0.0  # near 1 with its top at the lid
    headroom_waste: float = 0.0  # what boxes like those seen would leave of the headroom
    dead_headroom: float = 0.0  # if no box seen is so low
    own_headroom_waste: float = 0.0  # what more of the same box would leave
    sealed: float = 0.0  # the volume shut in
    sealed_depth: float = 0.0  # that over its footprint
    overhang: float = 0.0
    off_centre: float = 0.0  # how far the middle of its contact is from its own
    margin: float = 0.0  # from its middle to the nearest bound of its contact
    firm_margin: float = 0.0  # and of what is firm of that
    firm_share: float = 0.0  # of its footprint, within those bounds
    bridges: float = 0.0
    snugness: float = 0.0  # the share that it covers of the tops that it rests on
    relief: float = 0.0  # the area that it adds to the surface's steps
    seams: float = 0.0  # and the length
    walls: float = 0.0  # shares of its outline
    touch: float = 0.0
    flush: float = 0.0
    level: float = 0.0
    wall_area: float = 0.0
    rise: float = 0.0  # the least step up from its top
    drop: float = 0.0
    step_matches: float = 0.0  # whether one of those is as high as the box
    tightest: float = 0.0  # of the lesser gaps along x and along y, the lesser
    tight: float = 0.0
    loose: float = 0.0  # of the greater gaps, the lesser
    loosest: float = 0.0
    in_corner: float = 0.0
    closed_sides: float = 0.0
    sliver: float = 0.0  # the area of the gaps that no box seen would fit
    gap_waste: float = 0.0  # the area that boxes like those seen would leave of the gaps
    own_gap_waste: float = 0.0  # and more of the same box
    lengthwise: float = 0.0  # from the floor's middle, along its longer side
    crosswise: float = 0.0
    towards_door: float = 0.0  # from where a load with no gaps would end
    aligned: float = 0.0  # whether its longer side lies along the floor's
    height: float = 0.0
    long: float = 0.0
    short: float = 0.0
    volume: float = 0.0
    heaviness: float = 0.0  # its density against the mean
    crushing: float = 0.0  # the headroom that load limits would leave unusable
    weakness: float = 0.0  # the same by its own limit alone
    strain: float = 0.0  # its share of the weight that its place can bear
    is_familiar: float = 0.0  # the share of the latest boxes that were the same
    equal_tops: float = (
        0.0  # the area, anywhere, that is as high as its top and so could be bridged
    )
    steps_up: float = 0.0  # and that which one of the latest boxes would bring its top level with
    steps_down: float = 0.0  # or would bring level with its top


class Context(NamedTuple):
    """The rules, the container and the boxes that have been seen."""

    is_flat: float  # 2D
    must_balance: float
    min_support: float
    tilt: float
    gap: float
    level: float
    plate: float
    door: float
    is_open: float
    may_tip: float
    choice: float  # 0 if only one box is in reach, and near 1 for many
    foresight: float  # the same for those in sight
    length: float  # of the floor
    breadth: float
    headroom: float  # the mean
    fullness: float
    newness: float  # 1 before any box is in
    weight_left: float  # the share of the container's limit
    flatness: float  # of the mean box
    narrowest: float  # of the boxes seen
    longest: float  # against the floor
    widest: float
    lowest: float
    highest: float
    footprint_spread: float
    height_spread: float
    density_spread: float
    repeats: float  # the share that were the same as the one before
    equal_heights: float  # the share of pairs
    has_limits: float  # whether any in sight or in the container has a load limit


class Whole(NamedTuple):
    """The surface that a move leaves. Volumes are given as heights over the whole floor."""

    headroom: float
    under_peak: float
    spread: float
    seams: float
    relief: float
    unreachable: float  # the volume under the lowest space that any recent box fits
    awkward: float  # that half of them fit
    unsupported: float  # that half of them could rest in
    crushed: float  # the volume that load limits leave unusable
    spaces: float


class Prospect(NamedTuple):
    """Where one *probe*, which is a box that might come, could go after a move."""

    rests: float
    fitting_level: float  # of its lowest place, over the surface's mean
    resting_level: float
    waste: float  # the least that it would shut in
    cost: float  # the least sum of that and a part of its level
    places: float


class Others(NamedTuple):
    """Sums over the other containers that are open."""

    older: float  # how many will leave before this one
    newer: float
    headroom: float
    rests: float  # of the recent boxes
    cost: float


# Probes, by their place: the box that moves, the next in sight, the largest, longest, smallest and
# tallest so far, three that are larger than any seen, and recent ones.
SAME, IN_SIGHT, EXTREMES, UNSEEN, RECENT, PROBES = 0, 1, 5, 9, 12, 24
# The spans of probes whose mean has a Prospect.
GROUPS = (0, 1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 24)
PROSPECT, WHOLE = len(Prospect._fields), len(Whole._fields)
OUTLOOK = WHOLE + (len(GROUPS) - 1) * PROSPECT  # a Whole, and then each group's Prospect

# Each block's first column. The shortlist is made from those before AFTER.
CONTEXT = len(Fit._fields)
AFTER = CONTEXT + len(Context._fields)  # the outlook after the move
OTHERS = AFTER + OUTLOOK
CHANGE = OTHERS + len(Others._fields)  # how far the move changes the outlook
UNOPENED = CHANGE + OUTLOOK  # the room in containers that are still to come, for the critic alone
FEATURES = UNOPENED + 1

SCREEN_WIDTH = 32
# Some weights are multiplied by a gain, and so learn that much faster. A weighted sum of the
# features is learned from far fewer packings than the hidden layers are.
CHOOSER_GAIN, SCREEN_GAIN = 16.0, 4.0
CRITIC_SAY = 30.0  # the logits that a move gains for each layer of waste that the critic spares it
# The screen and the chooser start from this score, so that the first packings are worth learning.
FIRST_SCORE = Fit(
    base=-12, sealed=-12, relief=-3, seams=-3, walls=6, touch=3, sliver=-3, towards_door=-90,
    crushing=-3,
)  # fmt: skip
