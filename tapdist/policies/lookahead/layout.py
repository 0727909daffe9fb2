"""The lookahead policy's features by name, in the order in which its network reads them.

A *side* is the typical box's side, and a *box* its volume. The *ceiling* is the least height at
which the container could still end. Changing the order or the meaning of a feature changes what
stored weights mean: that needs a new model format version which keeps this one readable.
"""

from __future__ import annotations

from typing import NamedTuple

from tapdist.config.recipe import Recipe

LOGIT_GAIN = 4.0  # on the network's output, which lets a policy grow decisive in fewer updates
SHAPES = 20  # the sorted triples of four classes of side
DEPTH_CLASSES = 5  # no depth, then the four classes of side


class Surface(NamedTuple):
    """The whole container after a move."""

    gain: float  # the change in the best merit within reach; one unstable box costs 1
    loss_so_far: float
    sealed: float  # the volume shut in, in boxes
    seals_any: float
    is_unstable: float
    overhang: float  # the share of the base that touches nothing
    slack: float  # the height that may still be wasted without raising the ceiling
    headroom: float  # from the move's top to the ceiling
    reaches_ceiling: float
    peak_headroom: float
    above_peak: float  # the move's top over the highest top before it
    above_level: float  # its base over the lowest usable top
    peak_above_mean: float
    spread: float  # of the surface's heights
    relief: float  # the area of the surface's steps
    seams: float  # their length
    above_mean: float
    stranded: float  # the empty volume that no box can use
    nearness_to_lid: float  # 0 in an open container


class Fit(NamedTuple):
    """The block against its neighbours. A *match* says that a free box has the size in question."""

    added_relief: float
    flush: float  # the shares of its outline that are level with its top,
    level: float  # level with its base,
    walls: float  # and along a wall
    touch: float  # the share of its sides that touches other boxes
    height: float
    volume: float
    base: float
    base_against_widest: float  # against the largest base that some box left must have
    rise: float  # the smallest step up from its top
    drop: float  # and down
    rise_match: float
    drop_match: float
    headroom_match: float
    height_match: float
    boxes: float  # in the block
    blocked_above: float  # the volume over it that it is too weak to have filled


class Left(NamedTuple):
    """The boxes that are left after a move, and those of them that are free to be taken."""

    fewness: float
    short: float  # the means of their sorted sides
    middle: float
    long: float
    volume: float
    free_fewness: float
    free_short: float
    free_middle: float
    free_long: float
    free_volume: float
    uncovered: float  # the boxes that this move frees
    depth_against_free: float  # how much longer a chain it covers in the pile than the others do


class Others(NamedTuple):
    """How rough the other containers are."""

    seams: float
    relief: float


class LargestTop(NamedTuple):
    """The largest level rectangle after a move."""

    area: float
    depth: float  # below the ceiling
    width: float  # its shorter side; 0 in 2D


class Axis(NamedTuple):
    """The block and the gaps beside it, along one axis of the floor."""

    side: float
    near_gap: float
    far_gap: float
    is_wedged: float
    sliver: float  # the gaps that are too narrow for any box
    gap_match: float
    side_match: float


class Rivalry(NamedTuple):
    """What a move does to the other free boxes: see rivals.py. Zeros until a pile's last boxes."""

    with_a_place: float
    homeless: float
    displaced: float  # the homeless that had a place before
    largest_homeless: float
    own_places: float
    least_relief: float  # that the next move would add
    fit_on_top: float
    exact_sides: float  # the most sides in which one of those fits exactly


class Container(NamedTuple):
    """The problem and one of its containers, before a move."""

    is_3d: float
    must_be_stable: float
    min_support: float
    has_pile: float
    other_containers: float
    side_against_floor: float
    base_against_floor: float
    boxes_left: float
    log_free_boxes: float
    stranded: float
    stranded_area: float
    narrowest_side: float  # that any box left can lie on
    widest_base: float
    demand: float  # the volume that wants to go in, against the container's
    lost: float  # the empty volume of the containers already closed


class Footing(NamedTuple):
    """How a move stands under a tilt: see footing.py. Only a model with `footing` reads these."""

    tilt: float
    sway: float  # how far a plumb line drifts from the ceiling to the floor
    sway_below: float  # and from the move's base
    slenderness: float  # that drift down to its base, against its shorter side
    heaviness: float  # its density against that of the boxes left
    heaviness_to_carry: float  # the same, by how far it lies below half way up
    density_left: float  # against that of all the boxes
    more_supports: float  # than one
    bridging: float  # the share of its support that is not on the largest
    own_margin: float  # from its centre to the edge of its contacts, in the worst direction
    least_margin: float  # the same to its edge
    mean_margin: float
    edge_gain: float  # over the boxes that it rests on
    least_spare: float
    mean_spare: float
    least_outlook: float  # its spare, if it were built on up to the ceiling
    mean_outlook: float
    surface_outlook: float  # the mean of that for the surface before the move
    off_middle: float
    in_corner: float


def _named(group: str, names: tuple[str, ...] | range) -> tuple[str, ...]:
    return tuple(f"{group}.{name}" for name in names)


MOVE_FEATURE_NAMES = (
    *_named("surface", Surface._fields),
    *_named("fit", Fit._fields),
    *_named("left", Left._fields),
    *_named("others", Others._fields),
    *_named("floor_at_depth", range(DEPTH_CLASSES)),  # shares of it, by depth below the ceiling
    *_named("largest_top", LargestTop._fields),
    *_named("tight_axis", Axis._fields),  # first, so that a move and its mirror image look alike
    *_named("loose_axis", Axis._fields),
    *_named("rivalry", Rivalry._fields),
)
# With several containers, each of these is the mean over the containers that have a move.
STATE_FEATURE_NAMES = (
    *_named("left_by_shape", range(SHAPES)),
    *_named("free_by_shape", range(SHAPES)),
    *_named("buried_by_shape", range(SHAPES)),  # those at the bottom of the pile
    *_named("container", Container._fields),
    "half_log_boxes_left",
)
MOVE_FEATURES, STATE_FEATURES = len(MOVE_FEATURE_NAMES), len(STATE_FEATURE_NAMES)
FIRST_RIVALRY = MOVE_FEATURES - len(Rivalry._fields)
LOG_LEFT = STATE_FEATURE_NAMES.index("half_log_boxes_left")
FOOTING_FEATURES = len(Footing._fields)


def move_features(recipe: Recipe) -> int:
    return MOVE_FEATURES + FOOTING_FEATURES * recipe.footing
