"""What a constraint's module declares. docs/constraints.md walks through adding one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from tapdist.kernels.records import (
    ALL_SYMMETRIES,
    Array,
    Bin,
    BlockLimits,
    Kind,
    Landing,
    OpenRecord,
    Rect,
    Setting,
    Site,
    Slot,
    Top,
    Turn,
    Window,
)
from tapdist.kernels.units import Scale
from tapdist.problem.instance import Box, Container, Number, Vector


@dataclass(frozen=True)
class Field:
    """A field that a constraint adds to one of the kernels' records. Any kernel may read it."""

    record: type[OpenRecord]
    name: str
    type: Any  # int, float or bool; or an annotated Array, as in records.py
    # On a Setting, Slot or Kind, the value that means "no limit": a constraint is on in just those
    # problems where such a field has another. On a Bin or Top, the value that a new one has.
    default: Any
    # Its value, from the Rules for a Setting, the Container for a Slot, or the Box for a Kind.
    # Boxes that differ only in their id, or in their place in the pile, are read once.
    read: Callable[[Any, Scale], Any] | None = None
    of_placed: bool = False  # whether `read` also takes a PlacedBox


@dataclass(frozen=True)
class Leftover:
    """A box that a plan leaves behind, although an empty container could take it."""

    box: Box
    containers: Mapping[int, Container]  # those that could, by their index
    lightest: Mapping[int, Number]  # for each container in use, the weight in its lightest copy


Accepts = Callable[[Setting, Slot, Kind], bool]
AllowsTurn = Callable[[Setting, Kind, int, tuple[int, int, int]], bool]
HasRoom = Callable[[Setting, Slot, Bin, Kind, Turn], bool]
ContactNeeded = Callable[[Setting, int, int], int]
AllowsPlace = Callable[[Site, Kind, Turn, Array, Rect, Landing], bool]
Excess = Callable[[Site, Kind, int, Rect, Landing, float], float]
Narrow = Callable[[Setting, Slot, float, bool, Window], Window]
LimitBlock = Callable[[Site, Kind, BlockLimits], BlockLimits]
GoesFirst = Callable[[Setting, Kind], bool]
Rank = Callable[[Setting, Kind, int], int]
Place = Callable[[Site, Kind, int, Rect, Landing, Top], None]
HashBoxes = Callable[[Setting, Kind, int, int], int]


@dataclass(frozen=True, kw_only=True)
class Constraint:
    """One hard limit. It gives only the hooks that it needs, and none is called while it is off.

    The hooks from `accepts` to `hash_boxes` are compiled with `@hot`. The rest are plain Python.
    """

    name: str
    fields: tuple[Field, ...]

    # Whether a move is allowed, from the cheapest question to the dearest.
    # (setting, slot, kind): whether this container may take such a box at all.
    accepts: Accepts | None = None
    # (setting, kind, axis that points up, size as turned): whether a box may be turned this way.
    allows_turn: AllowsTurn | None = None
    # (setting, slot, bin, kind, turn): whether it may go into this bin, wherever it lands.
    has_room: HasRoom | None = None
    # (setting, area of a base, least contact area so far): that least area, raised if need be.
    contact_needed: ContactNeeded | None = None
    # (site, kind, turn, tops, base, landing): whether it may rest there. `base` is its body, and
    # `tops` has all under it. In a loose problem only the carriers are exact: see bodies.py.
    allows_place: AllowsPlace | None = None
    # (site, kind, boxes, base, landing, excess so far): that excess, plus by how much the load
    # would break this limit if it ended with this move, as a share. It is for a limit that only the
    # finished load has to keep, and is asked before `place`.
    excess: Excess | None = None
    # (setting, slot, weight, whether that is the whole load, window): the window, narrowed to where
    # this limit lets the centre of gravity be. Searches that build or move whole loads steer by it.
    narrow: Narrow | None = None
    # (site, kind, limits): the limits, lowered if need be. `allows_place` sees a block as one
    # large box, so this must rule out any block that could pass while one of its boxes fails.
    limit_block: LimitBlock | None = None
    # (setting, kind): whether other boxes could take the only places that it has. While such a
    # box has a move into a container, no other is offered one; while it is buried, a corner of
    # the floor is kept for it. If that leaves boxes over, the planner also tries without it.
    goes_first: GoesFirst | None = None
    # (setting, kind, rank so far): that rank, raised if need be. While a box has a move into a
    # container, none of a lower rank is offered one.
    rank: Rank | None = None
    is_cautious: bool = False  # whether it refuses some moves that the checker would pass

    # (site, kind, boxes, base, landing, top): what a move changes. `top` is the block's own upper
    # face, which has not joined the surface yet. Boxes placed before the plan come here too.
    place: Place | None = None
    needs_contacts: bool = False  # whether it reads the carriers and contacts of contacts.py

    # (setting, kind, boxes, hash of the block's size and position): what a move adds to the hash
    # of its container. A search merges states with the same boxes left, surfaces and hashes, so
    # the sum must tell apart any two for which this constraint allows different moves.
    hash_boxes: HashBoxes | None = None
    symmetries: int = ALL_SYMMETRIES  # the reflections that map a legal packing to a legal one

    # The reason for a box that is left over, as words that follow "it was left because".
    # (box, index of a container, that container, size as turned): why that can never be.
    rules_out: Callable[[Box, int, Container, Vector], str | None] | None = None
    # Why a box that nothing rules out found no place, if this constraint is the likely cause.
    explain: Callable[[Leftover], str | None] | None = None
