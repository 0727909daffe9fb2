"""A load as statics sees it: weights, and the contacts that can carry them.

Forces are placed from the middle of some box's base, and the differences are taken in integers.
So floats serve a small box as well at the far end of a long floor as at the origin.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tapdist.problem.checker.container import Hold

FIRM = 0.9  # of each side of an area of contact: the edges of cartons give way
CORNERS = ((-1, -1), (1, -1), (1, 1), (-1, 1))  # anticlockwise
_LEAST_WEIGHT = 1e-100  # so that none rounds to zero

# A vertical force, then that force times the x and the y at which it acts.
Force = tuple[float, float, float]
# A sideways acceleration in g, along x and along y.
Push = tuple[float, float]


@dataclass(slots=True, eq=False)
class Body:
    """A box. Its number is greater than that of any body beneath it."""

    number: int
    x: float  # its middle, from the container's corner
    y: float
    weight: float
    height: float
    centre: tuple[float, float, float]  # of gravity
    below: list[Contact] = field(default_factory=list)
    above: list[Contact] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Contact:
    """The firm part of the rectangle where a body rests on another, or on the ground."""

    upper: Body
    lower: Body | None
    half_x: float
    half_y: float
    x: float  # its middle, from the upper body's
    y: float
    lower_x: float  # the same, from the lower body's
    lower_y: float
    lower_z: float  # and from that one's base, which `level` may make more than its height


def bodies_of(hold: Hold, numbers: Iterable[int], *, is_weighed: bool) -> Iterator[Body]:
    """Some boxes, by rising number, each joined to those beneath as it is yielded.

    The boxes that are left out count as ground.
    """
    cuboids, unit = hold.cuboids, 2 * hold.ruler.scale  # lengths are doubled to keep middles whole
    unit_y = unit if len(hold.container.floor) == 2 else 2  # in 2D the depth is one whole unit
    bodies: dict[int, Body] = {}
    for number in numbers:
        packed = hold.packed[number]
        left, front, right, back, bottom, top = cuboids[number]
        height = 2 * (top - bottom) / unit
        weight = packed.box.weight if is_weighed else packed.base / (unit * unit_y) * height
        x, y = (left + right) / unit, (front + back) / unit_y
        body = Body(number, x, y, max(float(weight), _LEAST_WEIGHT), height, (0.0, 0.0, height / 2))
        under = [(bodies.get(other), cuboids[other]) for other in packed.contacts]
        if packed.on_floor:
            under.append((None, (*packed.on_floor, bottom, bottom)))
        for lower, (x0, y0, x1, y1, lower_z, _) in under:
            lower_x, lower_y = x0 + x1, y0 + y1
            x0, y0 = x0 if x0 > left else left, y0 if y0 > front else front
            x1, y1 = x1 if x1 < right else right, y1 if y1 < back else back
            contact = Contact(
                body,
                lower,
                (x1 - x0) / unit * FIRM,
                (y1 - y0) / unit_y * FIRM,
                (x0 + x1 - left - right) / unit,
                (y0 + y1 - front - back) / unit_y,
                (x0 + x1 - lower_x) / unit,
                (y0 + y1 - lower_y) / unit_y,
                2 * (bottom - lower_z) / unit,
            )
            body.below.append(contact)
            if lower:
                lower.above.append(contact)
        bodies[number] = body
        yield body


def around(body: Body, most: float = float("inf")) -> list[Body]:
    """The bodies joined to this one by the fewest contacts, from the top down.

    Fewer than `most` are the whole connected part.
    """
    found, seen = [body], {body, None}
    for one in found:
        if len(found) >= most:
            break
        for other in [c.lower for c in one.below] + [c.upper for c in one.above]:
            if other and other not in seen:
                seen.add(other)
                found.append(other)
    return sorted(found, key=lambda one: -one.number)


def connected_parts(bodies: Iterable[Body]) -> list[list[Body]]:
    """The groups that share only the ground, each from the top down."""
    parts: list[list[Body]] = []
    seen: set[Body] = set()
    for body in bodies:
        if body not in seen:
            parts.append(around(body))
            seen.update(parts[-1])
    return parts
