"""The arrays that the kernels work on.

Lengths are integers and a 2D problem has depth 1. Volumes are floats, which cannot overflow.
Weights are integers too. In shapes, P counts problems, S states, N kinds of box and B slots.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray[Any, Any]
Record = Any  # one element of a structured array; kernels read its fields as attributes

NO_LIMIT = 2**62
MILLION = 10**6
ANY_TARGET = -1
X, Y, Z = 0, 1, 2
TOP_FACE, LEFT, RIGHT, FRONT, BACK = range(5)
FACE_NAMES = ("top", "left", "right", "front", "back")


def record(ints: str = "", floats: str = "", flags: str = "", **vectors: int) -> np.dtype[Any]:
    """A structured type with the named integer, float, boolean and integer-vector fields."""
    fields: list[Any] = [(name, np.int64) for name in ints.split()]
    fields += [(name, np.float64) for name in floats.split()]
    fields += [(name, np.int32, (length,)) for name, length in vectors.items()]
    fields += [(name, np.bool_) for name in flags.split()]
    return np.dtype(fields, align=True)


# What holds for a whole problem. `support` is in millionths; `unit` is the length that the user
# calls 1; a source of width 0 has no walls; `grain` divides every height; `side` is the side of a
# cube of the mean box's volume, and `density` its weight over that volume;
# `pyramid_weight` is explained in scores.merit.
SETTING = record(
    "dims kinds slots placed boxes support arm unit source_width source_depth grain",
    "volume side density pyramid_weight",
    "stable has_pile has_loads",
)
# `count` equal boxes, or one box in the pile. Bit a of `up` lets axis a point up. `depth` is the
# longest chain of boxes that this one covers.
KIND = record("count up target weight max_load depth x y z", "volume", "stackable in_pile", size=3)
# `blocked` cannot be gripped by `face` while the edge's owner is in the pile.
EDGE = record("blocked face")
# Containers that are filled one after another: `copies` of the instance's container `index`.
SLOT = record("index first_copy copies width depth height max_weight")
PLACED = record("slot x y z width depth height weight max_load", flags="stackable")

# One rectangle of the surface. `owner` is its carrier, where loads are tracked. A `bare` top may
# carry nothing, and a `dead` one has no room for any box that is left.
TOP = record("x0 y0 x1 y1 z owner", flags="bare dead")
# The container being filled in a slot. `under` and `squares` integrate the surface's height and
# its square; `seams` is the length of its steps and `relief` their area. `demand` is the volume
# that is in it or may yet go in. `stranded` is the space below `level`, the lowest usable top.
BIN = record(
    "copy tops peak level boxes unstable weight demand_boxes",
    "volume under squares seams relief demand stranded stranded_area bound",
    "open",
)
REMAINING = record("left", blockers=5)
# `closed_*` sum the scores of full containers and `lost` their empty space. `taken` is a hash of
# the boxes packed. `bound` is that of the last move.
RUN = record(
    "problem left closed carriers contacts taken",
    "closed_compactness closed_pyramidality closed_stability lost bound",
)
CARRIER = record("first last", "spare")
CONTACT = record("lower", "share")

# A way to put boxes of one kind down: a block of `along` × `across` × `high` of them, `width` ×
# `depth` × `height` in all, with the box's axis `up` upward. It needs `need` of contact area.
_TURN_FIELDS = "kind up along across high width depth height"
TURN = record(f"{_TURN_FIELDS} need weight")
# A turn at a position, with what it would leave: see moves.emit and surface.survey.
MOVE = record(
    f"state slot {_TURN_FIELDS} x y z contact ceiling left right front back rise drop",
    "volume sealed squares reward bound relief seams flush level walls touch",
    "stable",
)
# A move that was made. `parent` is the state that made it; a `kind` of -1 means no move.
STEP = record(f"parent slot copy {_TURN_FIELDS} x y z")
# `unpacked` is the share of the volume that is left over.
OUTCOME = record("containers", "compactness pyramidality stability reward merit unpacked")


class Problems(NamedTuple):
    """A batch of instances, padded to one shape. Kernels never change it."""

    settings: Array  # SETTING [P]
    kinds: Array  # KIND [P, N]
    slots: Array  # SLOT [P, B]
    placed: Array  # PLACED [P, any], lowest first
    walls: Array  # bool [P, N, 5]: the faces that a wall of the source blocks
    edge_starts: Array  # int64: kind n of problem p owns `edges` from entry p × N + n to the next
    edges: Array  # EDGE [any]


class States(NamedTuple):
    """Packings in progress."""

    runs: Array  # RUN [S]
    remaining: Array  # REMAINING [S, N]
    bins: Array  # BIN [S, B]
    tops: Array  # TOP [S, B, any]
    carriers: Array  # CARRIER [S, any]; empty unless a box has a load limit
    contacts: Array  # CONTACT [S, any]


class Site(NamedTuple):
    """One open container of one state."""

    setting: Record
    slot: Record
    run: Record
    bin: Record
    tops: Array  # with room to spare: only the first `bin.tops` count
    carriers: Array
    contacts: Array
    passing: Array  # float64 scratch, a zero for each carrier


class Rect(NamedTuple):
    x0: int
    y0: int
    x1: int
    y1: int
