"""`rules.tilt`: the load bears a sideways acceleration in each of four directions.

Only the finished load has to. This keeps it after every step, so that any packing can be ended.
"""

from __future__ import annotations

from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field
from tapdist.kernels.constraints.stands import hash_masses
from tapdist.kernels.records import Array, Kind, Landing, Rect, Setting, Site, Top, Turn
from tapdist.kernels.statics.carrying import add_to_proof, would_stand


@hot
def _allows_place(
    site: Site, kind: Kind, turn: Turn, tops: Array, base: Rect, landing: Landing
) -> bool:
    return would_stand(site, kind, turn, base, landing, site.setting.tilt)


@hot
def _place(site: Site, kind: Kind, boxes: int, base: Rect, landing: Landing, top: Top) -> None:
    add_to_proof(site, kind, site.setting.tilt)


CONSTRAINT = Constraint(
    name="tilt",
    fields=(Field(Setting, "tilt", float, 0.0, lambda rules, scale: float(rules.tilt)),),
    allows_place=_allows_place,
    place=_place,
    needs_contacts=True,
    hash_boxes=hash_masses,
    is_cautious=True,
)
