"""The *firm* part of a box's top: where a box of like weight could stand without tipping it."""

from __future__ import annotations

from tapdist.kernels.bodies import gaps_of
from tapdist.kernels.compiled import approximate, as_int, helper
from tapdist.kernels.records import GROUND, Array, Rect, Site
from tapdist.policies.stream.bearing import Bearing

_ENDLESS = 2**40  # in place of a bound that is the box's own edge, since tops may be joined


@approximate
def nothing() -> Rect:
    """To be widened by `with_firm`."""
    return Rect(as_int(_ENDLESS), as_int(_ENDLESS), as_int(-_ENDLESS), as_int(-_ENDLESS))


@approximate
def with_firm(bounds: Rect, part: Rect, carrier: int, bearings: Array) -> Rect:
    """The bounds, widened by what is firm of a part of a carrier's top."""
    x0, y0, x1, y1 = part
    if carrier != GROUND:
        own = bearings[carrier]
        x0, y0, x1, y1 = max(x0, own.x0), max(y0, own.y0), min(x1, own.x1), min(y1, own.y1)
    if x0 >= x1 or y0 >= y1:
        return bounds
    return Rect(min(bounds.x0, x0), min(bounds.y0, y0), max(bounds.x1, x1), max(bounds.y1, y1))


@approximate
def _firm_span(low: int, high: int, near: int, far: int) -> tuple[int, int]:
    """A box from `low` to `high` is held from `near` to `far`. Its own weight adds leverage."""
    middle = (low + high) // 2
    near, far = min(near, middle), max(far, middle)
    near, far = near - (middle - near) // 2, far + (far - middle) // 2
    return near if near > low else -_ENDLESS, far if far < high else _ENDLESS


@approximate
def set_firm(bearing: Bearing, base: Rect, held: Rect) -> None:
    bearing.x0, bearing.x1 = _firm_span(base.x0, base.x1, held.x0, held.x1)
    bearing.y0, bearing.y1 = _firm_span(base.y0, base.y1, held.y0, held.y1)


@helper
def find_firmness(site: Site, bearings: Array) -> None:
    along, across = gaps_of(site.setting)
    for index in range(site.bin.first_carrier, site.run.carriers):
        box, held = site.carriers[index], nothing()
        for contact in site.contacts[box.first : box.last]:
            part = Rect(contact.x0, contact.y0, contact.x1 + along, contact.y1 + across)
            held = with_firm(held, part, contact.lower, bearings)
        set_firm(bearings[index], Rect(box.x0, box.y0, box.x1 + along, box.y1 + across), held)
