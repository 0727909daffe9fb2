"""Sharing the force on one column of boxes among the contacts that it rests on."""

from __future__ import annotations

from typing import NamedTuple

from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.records import GROUND, Carrier, Contact, Site

# Forces act in the middle 90% of each side of a contact. A little less allows for rounding.
FIRM = 0.8995
_ROUNDS = 8  # of moving shares towards the contacts that can take them
_RIDGE = 0.003  # of a side squared: keeps a step finite when the contacts lie on one line
_LEAST_STEP = 0.02  # a round leaves a contact at least this much of its share


class Force(NamedTuple):
    weight: float
    x: float  # its moments: the weight times where it acts
    y: float


class Lean(NamedTuple):
    """One direction of gravity, as the way that a plumb line drifts for each unit that it falls."""

    case: int  # which of a contact's forces are those for this direction
    x: float
    y: float
    wary_x: float  # 1 if the forces keep each contact's `margin` from its edges
    wary_y: float


class _Area(NamedTuple):
    x0: float
    y0: float
    x1: float
    y1: float


@hot
def force_at(contact: Contact, lean: Lean) -> Force:
    forces = contact.forces
    return Force(forces[lean.case, 0], forces[lean.case, 1], forces[lean.case, 2])


@hot
def plus(one: Force, other: Force) -> Force:
    return Force(one.weight + other.weight, one.x + other.x, one.y + other.y)


@hot
def minus(one: Force, other: Force) -> Force:
    return Force(one.weight - other.weight, one.x - other.x, one.y - other.y)


@hot
def middle(rect: Carrier | Contact, z: float, lean: Lean) -> tuple[float, float]:
    return 0.5 * (rect.x0 + rect.x1) + lean.x * z, 0.5 * (rect.y0 + rect.y1) + lean.y * z


@hot
def _sides(rect: Carrier | Contact, margin: float, lean: Lean) -> tuple[float, float]:
    return (
        rect.x1 - rect.x0 - 2 * lean.wary_x * margin,
        rect.y1 - rect.y0 - 2 * lean.wary_y * margin,
    )


@hot
def _firm_area(contact: Contact, z: int, lean: Lean) -> _Area:
    (x, y), (width, depth) = middle(contact, float(z), lean), _sides(contact, contact.margin, lean)
    across, deep = FIRM / 2 * width, FIRM / 2 * depth
    return _Area(x - across, y - deep, x + across, y + deep)


@hot
def offset(force: Force, rect: Carrier | Contact, margin: float, z: float, lean: Lean) -> float:
    """How far from the middle of `rect` a force acts: up to FIRM is in its firm part."""
    width, depth = _sides(rect, margin, lean)
    if min(force.weight, width, depth) <= 0:
        return 2.0
    x, y = middle(rect, z, lean)
    along_x = abs(force.x - force.weight * x) / (force.weight * width)
    return 2 * max(along_x, abs(force.y - force.weight * y) / (force.weight * depth))


@hot
def _aim(site: Site, carrier: Carrier, lean: Lean, x: float, y: float, at_feet: bool) -> None:
    """Give each contact a point: that nearest to (x, y), or to where the box below is safest."""
    for contact in site.contacts[carrier.first : carrier.last]:
        area, wanted_x, wanted_y = _firm_area(contact, carrier.z, lean), x, y
        if at_feet and contact.lower != GROUND:
            lower = site.carriers[contact.lower]
            wanted_x, wanted_y = lower.foot_x + lean.x * lower.z, lower.foot_y + lean.y * lower.z
        contact.aim_x = min(max(wanted_x, area.x0), area.x1) - x
        contact.aim_y = min(max(wanted_y, area.y0), area.y1) - y


@hot
def _rebalance(site: Site, carrier: Carrier) -> None:
    """One Newton step on the contacts' parts, towards a mean of 0 for their aims."""
    contacts = site.contacts[carrier.first : carrier.last]
    x = y = xy = 0.0
    xx, yy = _RIDGE * (carrier.x1 - carrier.x0) ** 2, _RIDGE * (carrier.y1 - carrier.y0) ** 2
    for contact in contacts:
        x += contact.part * contact.aim_x
        y += contact.part * contact.aim_y
    for contact in contacts:
        xx += contact.part * (contact.aim_x - x) ** 2
        xy += contact.part * (contact.aim_x - x) * (contact.aim_y - y)
        yy += contact.part * (contact.aim_y - y) ** 2
    scale, total = 1 / (xx * yy - xy * xy), 0.0
    pull_x, pull_y = scale * (xy * y - yy * x), scale * (xy * x - xx * y)
    for contact in contacts:
        step = 1 + pull_x * (contact.aim_x - x) + pull_y * (contact.aim_y - y)
        contact.part *= max(step, _LEAST_STEP)
        total += contact.part
    for contact in contacts:
        contact.part /= total


@hot
def _settle_aims(site: Site, carrier: Carrier, lean: Lean, x: float, y: float) -> bool:
    """Move the aims towards the edges of their contacts until their mean is 0, if it can be."""
    contacts = site.contacts[carrier.first : carrier.last]
    mean_x = mean_y = reach_x = reach_y = 0.0
    for contact in contacts:
        mean_x += contact.part * contact.aim_x
        mean_y += contact.part * contact.aim_y
    for contact in contacts:
        area = _firm_area(contact, carrier.z, lean)
        reach_x += contact.part * ((area.x0 if mean_x > 0 else area.x1) - x)
        reach_y += contact.part * ((area.y0 if mean_y > 0 else area.y1) - y)
    if mean_x * reach_x > 0 or mean_y * reach_y > 0:
        return False
    way_x = mean_x / (mean_x - reach_x) if mean_x else 0.0
    way_y = mean_y / (mean_y - reach_y) if mean_y else 0.0
    for contact in contacts:
        area = _firm_area(contact, carrier.z, lean)
        contact.aim_x += way_x * ((area.x0 if mean_x > 0 else area.x1) - x - contact.aim_x)
        contact.aim_y += way_y * ((area.y0 if mean_y > 0 else area.y1) - y - contact.aim_y)
    return True


@helper
def share_out(site: Site, carrier: Carrier, lean: Lean, x: float, y: float, at_feet: bool) -> bool:
    """Find parts and points at which the contacts together bear a force that acts at (x, y).

    Each contact gets its `part` of the force, and its point as `aim_x` and `aim_y` from (x, y).
    False if none were found, which does not prove that there are none.
    """
    reach, usable = _Area(x + 1, y + 1, x - 1, y - 1), 1.0
    for contact in site.contacts[carrier.first : carrier.last]:
        area, contact.part = _firm_area(contact, carrier.z, lean), contact.share
        if area.x0 >= area.x1 or area.y0 >= area.y1:  # its margins leave nothing of it
            contact.part, usable = 0.0, usable - contact.share
            continue
        reach = _Area(
            min(reach.x0, area.x0), min(reach.y0, area.y0),
            max(reach.x1, area.x1), max(reach.y1, area.y1),
        )  # fmt: skip
    if not (reach.x0 <= x <= reach.x1 and reach.y0 <= y <= reach.y1):
        return False
    for contact in site.contacts[carrier.first : carrier.last]:
        contact.part /= usable
    for attempt in range(_ROUNDS):
        if attempt == 0 or (attempt == 2 and at_feet):
            _aim(site, carrier, lean, x, y, at_feet and attempt == 0)
        _rebalance(site, carrier)
        if _settle_aims(site, carrier, lean, x, y):
            return True
    return False
