"""`rules.stands`: after every step, forces exist that hold every box in balance.

The test is cautious. It passes a move only once it has found such forces, and it can miss them.
"""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.hashing import scramble
from tapdist.kernels.records import Array, Kind, Landing, Rect, Setting, Site, Top, Turn
from tapdist.kernels.statics.carrying import FIELDS, add_to_proof, would_stand
from tapdist.kernels.units import Scale
from tapdist.problem.instance import Rules


def _read(rules: Rules, scale: Scale) -> bool:
    """A tilt takes its place: the mean of the forces for opposite tilts holds the load upright."""
    return rules.should_stand and not rules.tilt


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    return would_stand(site, kind, turn, base, landing, 0.0)


@hot
def _place(site: Site, kind: Kind, boxes: int, base: Rect, landing: Landing, top: Top) -> None:
    add_to_proof(site, kind, 0.0)


@hot
def hash_masses(setting: Setting, kind: Kind, boxes: int, where: int) -> int:
    return scramble(where + scramble(boxes + scramble(kind.weight * setting.is_weighed)))


CONSTRAINT = Constraint(
    name="stands",
    fields=(Field(Setting, "stands", bool, False, _read), *FIELDS),
    allows_place=_allows_place,
    place=_place,
    needs_contacts=True,
    hash_boxes=hash_masses,
    is_cautious=True,
)
