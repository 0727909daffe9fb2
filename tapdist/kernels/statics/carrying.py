"""Carrying the weight of new boxes down to the floor, through the forces that are there already."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from tapdist.kernels.bodies import home_of
from tapdist.kernels.compiled import as_flag, as_int, helper, hot
from tapdist.kernels.constraints.protocol import Field
from tapdist.kernels.contacts import draft_carriers
from tapdist.kernels.records import (
    GROUND,
    Array,
    Bin,
    Carrier,
    Contact,
    Grid,
    Kind,
    Landing,
    Rect,
    Run,
    Site,
    Turn,
)
from tapdist.kernels.statics.margins import margin_of, set_margins
from tapdist.kernels.statics.sharing import (
    FIRM,
    Force,
    Lean,
    force_at,
    middle,
    minus,
    offset,
    plus,
    share_out,
)

_CASES = 4  # of a tilt: along +x, -x, +y and -y
_END = -1  # of a linked list
_UNLISTED = -2


def _scratch(record: type, kind: type, names: str) -> list[Field]:
    return [Field(record, name, kind, kind()) for name in names.split()]


FIELDS = (
    Field(Contact, "forces", Annotated[Array, np.float64, (_CASES, 3)], 0.0),
    Field(Contact, "margin", float, 0.0),  # see margins.py
    Field(Carrier, "mass", float, 0.0),  # of one box
    Field(Carrier, "foot_x", float, 0.0),  # the middle of what it rests on
    Field(Carrier, "foot_y", float, 0.0),
    # No proof was found for the boxes placed before the plan. They then count as weightless, so
    # that the proof for the new boxes can be added to whatever holds the old ones up.
    Field(Bin, "unproven", bool, False),
    # The carriers that have a force still to pass on are a list, from the newest down.
    *_scratch(Carrier, float, "due due_x due_y"),
    *_scratch(Carrier, int, "next_due"),
    # The contacts that have changed are another, so that a trial can be undone.
    *_scratch(Contact, float, "old old_x old_y part aim_x aim_y"),
    *_scratch(Contact, int, "next_changed"),
    *_scratch(Run, int, "first_due first_changed"),
)


@hot
def _set_force(contact: Contact, lean: Lean, force: Force) -> None:
    forces = contact.forces
    forces[lean.case, 0], forces[lean.case, 1], forces[lean.case, 2] = force


@hot
def _hand_to(site: Site, index: int, force: Force) -> None:
    carriers, run = site.carriers, site.run
    carrier = carriers[index]
    if carrier.next_due != _UNLISTED:
        force = plus(force, Force(carrier.due, carrier.due_x, carrier.due_y))
    elif index > run.first_due:
        carrier.next_due, run.first_due = run.first_due, index
    else:
        before = carriers[run.first_due]
        while before.next_due > index:
            before = carriers[before.next_due]
        carrier.next_due, before.next_due = before.next_due, index
    carrier.due, carrier.due_x, carrier.due_y = force


@hot
def _change(site: Site, index: int, lean: Lean, more: Force) -> None:
    contact = site.contacts[index]
    old = force_at(contact, lean)
    if contact.next_changed == _UNLISTED:
        contact.old, contact.old_x, contact.old_y = old
        contact.next_changed, site.run.first_changed = site.run.first_changed, index
    _set_force(contact, lean, plus(old, more))
    if contact.lower != GROUND:
        _hand_to(site, contact.lower, more)


@hot
def _end_trial(site: Site, lean: Lean, keep: bool) -> None:
    index = site.run.first_changed
    while index != _END:
        contact = site.contacts[index]
        if not keep:
            _set_force(contact, lean, Force(contact.old, contact.old_x, contact.old_y))
        index, contact.next_changed = contact.next_changed, _UNLISTED


@hot
def _weight_of_top(carrier: Carrier, boxes: int, lean: Lean) -> Force:
    """That of so many boxes at the top of a column."""
    x, y = middle(
        carrier, carrier.top - boxes * (carrier.top - carrier.z) / carrier.boxes / 2, lean
    )
    weight = boxes * carrier.mass
    return Force(weight, weight * x, weight * y)


@hot
def _column_holds(carrier: Carrier, total: Force, margin: float, lean: Lean) -> bool:
    """Whether no box of a column tips on the one below. The highest and the lowest tip first."""
    load, holds = minus(total, _weight_of_top(carrier, carrier.boxes, lean)), True
    for boxes in (as_int(1), carrier.boxes - 1):
        z = carrier.top - boxes * (carrier.top - carrier.z) / carrier.boxes
        force = plus(load, _weight_of_top(carrier, boxes, lean))
        holds &= offset(force, carrier, margin, z, lean) <= FIRM
    return holds


@hot
def _pass_on(site: Site, carrier: Carrier, lean: Lean, widely: bool) -> bool:
    """Put a carrier's new force on one contact, or else share out all that it bears anew."""
    total = more = Force(carrier.due, carrier.due_x, carrier.due_y)
    best, least = -1, FIRM
    for index in range(carrier.first, carrier.last):
        contact = site.contacts[index]
        force = force_at(contact, lean)
        total = plus(total, force)
        away = offset(plus(force, more), contact, contact.margin, float(carrier.z), lean)
        if away <= least:
            best, least = index, away
    if carrier.boxes > 1 and not _column_holds(carrier, total, margin_of(site, carrier), lean):
        return False
    is_single = carrier.last - carrier.first == 1
    if best >= 0 and (is_single or not widely):
        _change(site, best, lean, more)
        return True
    if is_single or total.weight <= 0:
        return False
    x, y = total.x / total.weight, total.y / total.weight
    if not share_out(site, carrier, lean, x, y, widely):
        return False
    for index in range(carrier.first, carrier.last):
        contact = site.contacts[index]
        part = contact.part * total.weight
        new = Force(part, part * (x + contact.aim_x), part * (y + contact.aim_y))
        _change(site, index, lean, minus(new, force_at(contact, lean)))
    return True


@hot
def _carry(site: Site, first: int, last: int, lean: Lean, widely: bool) -> bool:
    """Carry each of these columns down in turn, since the load must stand between them too."""
    run, stands = site.run, True
    run.first_due = run.first_changed = _END
    for index in range(first, last):
        column = site.carriers[index]
        _hand_to(site, index, _weight_of_top(column, column.boxes, lean))
        while run.first_due != _END:  # a box rests only on older ones, so each comes up once
            carrier = site.carriers[run.first_due]
            run.first_due, carrier.next_due = carrier.next_due, _UNLISTED
            stands = stands and _pass_on(site, carrier, lean, widely)
        if not stands:
            break
    return stands


@hot
def _prepare(site: Site, carrier: Carrier, mass: float) -> None:
    carrier.mass, carrier.next_due, carrier.foot_x, carrier.foot_y = mass, _UNLISTED, 0.0, 0.0
    set_margins(site, carrier)
    for contact in site.contacts[carrier.first : carrier.last]:
        carrier.foot_x += contact.share * (contact.x0 + contact.x1) / 2
        carrier.foot_y += contact.share * (contact.y0 + contact.y1) / 2
        contact.next_changed = _UNLISTED
        for case in range(_CASES):
            _set_force(contact, Lean(case, 0.0, 0.0, 0.0, 0.0), Force(0.0, 0.0, 0.0))


@helper
def _prove(site: Site, kind: Kind, first: int, last: int, tilt: float, keep: bool) -> bool:
    """Whether forces are found for these new columns. Only with `keep` do they stay."""
    setting, size = site.setting, kind.size
    mass = float(kind.weight) if setting.is_weighed else float(size[0]) * size[1] * size[2]
    for index in range(first, last):
        _prepare(site, site.carriers[index], mass * (kind.count > 0 or not site.bin.unproven))
    if site.carriers[first].mass == 0:
        return True
    # A 2D box is one of the user's units deep, and one of the kernels'.
    across = tilt / setting.unit if setting.dims == 2 else tilt
    for case in range(_CASES if tilt else 1):
        sign, stands = 1 - 2 * (case & 1), False
        x, y = sign * tilt * (case < 2), sign * across * (case >= 2)
        # The first attempt is quick, and the second spares the boxes below. A box that is in its
        # place already gets two more, with no margins.
        for attempt in range(4 if keep and setting.is_loose else 2):
            if not stands:
                wary = 1.0 * (attempt < 2)
                lean = Lean(case, x, y, wary, wary * (setting.dims == 3))
                stands = _carry(site, first, last, lean, attempt % 2 == 1)
                _end_trial(site, lean, keep and stands)
        if not stands:
            return False
    return True


@hot
def would_stand(
    site: Site, kind: Kind, turn: Turn, base: Rect, landing: Landing, tilt: float
) -> bool:
    """Whether a proof is found for the load with this block on it."""
    if landing.z == 0 and tilt == 0 and site.slot.leeway <= 0:
        return True
    grid, first = Grid(turn.along, turn.across, turn.high), site.run.carriers
    columns = draft_carriers(site, base, landing, turn.height, grid)
    return columns > 0 and _prove(site, kind, first, first + columns, tilt, as_flag(False))


@hot
def add_to_proof(site: Site, kind: Kind, tilt: float) -> None:
    """For the newest block. This repeats `would_stand`, so it can fail only for a placed box."""
    if _prove(site, kind, site.run.newest, site.run.carriers, tilt, as_flag(True)):
        return
    site.bin.unproven = True
    for carrier in site.carriers[: site.run.carriers]:
        if carrier.home == home_of(site):
            _prepare(site, carrier, 0.0)
