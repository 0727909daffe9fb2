"""The records that the kernels work on, and the tuples of arrays that hold them.

A record is one element of a NumPy structured array. Its class here is never instantiated: it names
the fields and their types, and dtypes.py turns it into the array's type.

Lengths and weights are integers, and a 2D problem has depth 1. Volumes are floats, which cannot
overflow. In shapes, P counts problems, S states, N kinds of box and B slots.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np

Array = np.ndarray[Any, Any]

NO_LIMIT = 2**62
MILLION = 10**6
GROUND = -1  # in place of a carrier
MOST_HURRY = 15
X, Y, Z = 0, 1, 2
TOP_FACE, LEFT, RIGHT, FRONT, BACK = range(5)
FACE_NAMES = ("top", "left", "right", "front", "back")
# Bits for the ways to reflect a packing: front to back, left to right, and x exchanged with y.
MIRROR_Y, MIRROR_X, SWAP_AXES = 1, 2, 4
MIRRORS = MIRROR_X | MIRROR_Y
ALL_SYMMETRIES = MIRRORS | SWAP_AXES


class Record:
    """Kernels read a record's fields as attributes; Python reads them as `record["name"]`."""


class OpenRecord(Record):
    """A record to which a constraint may add fields."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...


class Setting(OpenRecord):
    """What holds for a whole problem."""

    dims: int
    kinds: int  # how many of its entries in Problems.kinds are real; the rest are padding
    slots: int  # the same for Problems.slots
    placed: int  # and for Problems.placed
    boxes: int  # that are to be packed
    arm: int  # the gripper's thickness
    unit: int  # the length that the user calls 1
    source_width: int  # 0 if the pile has no walls
    source_depth: int
    reach: int  # the waiting boxes of a conveyor that can be taken; 0 if there is no conveyor
    preview: int  # and those that are seen
    open: int  # the copies of a container that it may fill at once
    grain: int  # the greatest length that divides every height that a box can have
    constraints: int  # bit i is set if CONSTRAINTS[i] is on
    symmetries: int  # the reflections that all of those constraints allow
    volume: float  # of all the boxes' envelopes
    body_volume: float  # of the boxes themselves
    side: float  # roughly that of a cube of the mean box's volume
    density: float  # the boxes' weight over their volume
    pyramid_weight: float  # the objective: see objective.merit
    bonus: float  # in merit, for a version of a problem that also grants a wish
    has_pile: bool
    grips_face: bool  # whether the gripper needs the whole of a side clear
    sees_top: bool  # whether a box in the pile is seen only once nothing lies over it
    is_strict: bool  # whether every step must keep the limits on the whole load
    favours_some: bool  # whether the boxes that a constraint wants to go first are given way
    has_ranks: bool  # whether some boxes are offered before others: see Constraint.rank
    is_weighed: bool  # whether statics uses the boxes' weights, and not their volumes
    tracks_contacts: bool  # whether states record which box rests on which
    is_loose: bool  # whether the surface is only a guide to where a box rests: see bodies.py


class Kind(OpenRecord):
    """Equal free boxes; or one box in the pile, on a conveyor, or placed before the plan."""

    count: int
    weight: int  # of one
    depth: int  # the longest chain of boxes that this one covers in the pile
    hurry: int  # its rank among its equals, up to MOST_HURRY; the planner may raise it
    slot: int  # that a placed box is in
    x: int  # the lowest corner, in the pile or in that slot
    y: int
    z: int
    volume: float  # of one's smallest envelope
    size: Annotated[Array, np.int32, 3]
    in_pile: bool


class Edge(Record):
    """A box cannot be gripped by one face while the edge's owner is in the pile."""

    blocked: int
    face: int


class Slot(OpenRecord):
    """Copies of one of the instance's containers, which are filled one after another."""

    index: int  # in the instance's list
    first_copy: int
    copies: int
    width: int  # of the room for envelopes
    depth: int
    cost: float  # of one copy
    walls: bool


class Top(OpenRecord):
    """One level rectangle of a packing's upper surface."""

    x0: int
    y0: int
    x1: int
    y1: int
    z: int
    carrier: int  # the one under it, or one of them; GROUND on the floor, or with no contacts
    dead: bool  # it has no room for any box that is left


class Bin(OpenRecord):
    """The container that is being filled in a slot."""

    copy: int  # counted from the slot's first
    first_carrier: int  # none before this one is in it
    tops: int  # how many rectangles its surface has
    peak: int  # the highest of them
    length: int  # behind a door, how much of the floor's length its boxes take; else 0
    level: int  # the lowest that a box can still use
    boxes: int
    unstable: int  # boxes
    shortest: int  # side of any of its boxes
    longest: int
    side_grain: int  # the greatest length that divides all their widths and depths
    height_grain: int
    reserved_width: int  # scratch: the far corner, in which no position is offered
    reserved_depth: int
    demand_boxes: int  # that are in it or may yet go in
    demand: float  # their volume
    volume: float  # of the boxes in it
    under: float  # the volume under the surface
    squares: float  # the integral of the surface's squared height
    seams: float  # the length of the surface's steps
    relief: float  # their area
    stranded: float  # the empty volume below `level`
    stranded_area: float  # the floor area over which that lies
    excess: float  # over the limits on the whole load, after the last move into it: see excess.py
    bound: float  # scratch: the best merit that is still within its reach
    open: bool


class Remaining(Record):
    """What is left of one kind."""

    left: int
    blockers: Annotated[Array, np.int32, 5]  # for each face, the boxes and walls in its way


class Run(OpenRecord):
    """The totals of one packing in progress."""

    problem: int
    left: int  # boxes
    closed: int  # containers that have been filled and sent off
    carriers: int  # how many of its entries in States.carriers are in use
    contacts: int  # the same for States.contacts
    newest: int  # the first carrier of the last block
    taken: int  # a hash of the boxes packed
    moves: int  # made so far
    lawful_moves: int  # the most of them after which there was no excess
    lawful_left: int  # the boxes that were left then
    closed_excess: float
    closed_length: int
    closed_compactness: float  # sums over the closed containers
    closed_pyramidality: float
    closed_stability: float
    lost: float  # their empty volume
    bound: float  # that of the last move


class Carrier(OpenRecord):
    """The body of a packed column of equal boxes, which rests on others and may carry more."""

    top: int
    home: int  # the container that it is in
    x0: int
    y0: int
    x1: int
    y1: int
    z: int
    boxes: int
    weight: int  # of one
    first: int  # it rests on States.contacts[first:last]
    last: int


class Contact(OpenRecord):
    """The rectangle in which a carrier touches one below it, or the floor."""

    lower: int  # the carrier underneath, or GROUND
    x0: int
    y0: int
    x1: int
    y1: int
    share: float  # of all the area that the upper one touches


class Block(Record):
    """One or more boxes of a kind, turned alike and set side by side as one cuboid."""

    kind: int
    up: int  # the axis of the kind's `size` that points up
    along: int  # boxes along x
    across: int  # along y
    high: int  # along z
    width: int  # of the whole block's envelope
    depth: int
    height: int


class Turn(Block):
    """A block that has no position yet."""

    need: int  # the least area that it must rest on


class Move(Block):
    """A block at a position, with what it would leave."""

    state: int
    slot: int
    x: int
    y: int
    z: int
    contact: int  # the area that it rests on
    ceiling: int  # the least height at which the container could still end
    left: int  # the gaps beside it, up to a wall or to whatever is above its base
    right: int
    front: int
    back: int
    rise: int  # the smallest step up from its top, or 0
    drop: int  # the smallest step down
    volume: float
    sealed: float  # the volume shut in below it
    squares: float  # the integral of the old surface's squared height under it
    reward: float  # R once it is made
    bound: float  # the best merit that is then still within reach
    promise: float  # its hand-written score, if it comes from a shortlist
    relief: float  # the change in the bin's
    seams: float  # the same
    flush: float  # the length of its outline along which the surface is as high as its top
    level: float  # along which the surface is as high as its base
    walls: float  # along the container's walls
    touch: float  # the area of its sides that touches other boxes
    stable: bool


class BlockStep(Block):
    """A move that was made. A `kind` of -1 means that the state had none."""

    parent: int  # the state that made it
    slot: int
    copy: int
    x: int
    y: int
    z: int


class Outcome(Record):
    """What a packing uses, and its scores as means over the containers in use."""

    containers: int
    cost: float  # of all of them
    room: float  # their volume, in which one with an open top counts as 0
    length: int  # that their loads take behind doors
    compactness: float
    pyramidality: float
    stability: float
    reward: float
    merit: float  # the value of the problem's objective
    unpacked: float  # the share of the volume that is left over
    excess: float  # over the limits on the whole load, summed over the containers


class Problems(NamedTuple):
    """A batch of instances, padded to one shape. Kernels never change it."""

    settings: Array  # Setting [P]
    kinds: Array  # Kind [P, N]
    slots: Array  # Slot [P, B]
    placed: Array  # Kind [P, any], each after those under it
    walls: Array  # bool [P, N, 5]: the faces that a wall of the source blocks
    edge_starts: Array  # int64: kind n of problem p owns `edges` from entry p × N + n to the next
    edges: Array  # Edge [any]


class States(NamedTuple):
    """Packings in progress."""

    runs: Array  # Run [S]
    remaining: Array  # Remaining [S, N]
    bins: Array  # Bin [S, B]
    tops: Array  # Top [S, B, any], lowest first
    carriers: Array  # Carrier [S, any]; empty unless contacts are tracked
    contacts: Array  # Contact [S, any]


class Site(NamedTuple):
    """One open container of one state."""

    setting: Setting
    slot: Slot
    run: Run
    bin: Bin
    tops: Array  # with room to spare: only the first `bin.tops` count
    carriers: Array
    contacts: Array
    passing: Array  # float64 scratch, a zero for each carrier


class Rect(NamedTuple):
    x0: int
    y0: int
    x1: int
    y1: int


class Window(NamedTuple):
    """Where a load's centre of gravity may be, seen from above. It may be empty."""

    x0: float
    y0: float
    x1: float
    y1: float


class Landing(NamedTuple):
    """How a footprint comes to rest when it is dropped onto a surface."""

    z: int
    contact: int  # area
    sealed: float  # the volume shut in below
    squares: float  # the integral of the old surface's squared height over the footprint
    stable: bool


class Grid(NamedTuple):
    """The boxes of a block along x, along y and along z."""

    along: int
    across: int
    high: int


class BlockLimits(NamedTuple):
    """The most boxes that a block may have along x, along y, along z and in all."""

    along: int
    across: int
    high: int
    boxes: int
