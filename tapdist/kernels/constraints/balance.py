"""A container's `balance`: how far from the middle the full load's centre of gravity may be."""

from __future__ import annotations

from tapdist.kernels.bodies import floor_in, floor_of
from tapdist.kernels.compiled import hot
from tapdist.kernels.constraints.protocol import Constraint, Field, Leftover
from tapdist.kernels.hashing import scramble
from tapdist.kernels.records import Bin, Kind, Landing, Rect, Setting, Site, Slot, Top, Window
from tapdist.kernels.units import Scale
from tapdist.problem.instance import Container

_ANYWHERE = 1.0
_ROUNDING = 1e-9  # sums of moments are not exact, so the limit is kept by this much


def _read(container: Container, scale: Scale) -> float:
    return _ANYWHERE if container.balance is None else float(container.balance)


@hot
def _offsets(site: Site, base: Rect) -> tuple[float, float]:
    """From the middle of the floor, as shares of its sides."""
    x0, y0, x1, y1 = floor_of(site)
    x, y = base.x0 + base.x1 - x0 - x1, base.y0 + base.y1 - y0 - y1
    return x / (2 * (x1 - x0)), y / (2 * (y1 - y0))


@hot
def _excess(
    site: Site, kind: Kind, boxes: int, base: Rect, landing: Landing, so_far: float
) -> float:
    bin, weight, (x, y) = site.bin, float(boxes * kind.weight), _offsets(site, base)
    if bin.mass + weight > 0:
        along, across = abs(bin.moment_x + weight * x), abs(bin.moment_y + weight * y)
        so_far += max(along / (bin.mass + weight) - site.slot.balance + _ROUNDING, 0.0)
        so_far += max(across / (bin.mass + weight) - site.slot.balance_across + _ROUNDING, 0.0)
    return so_far


@hot
def _narrow(setting: Setting, slot: Slot, weight: float, is_whole: bool, window: Window) -> Window:
    if not is_whole:
        return window
    x0, y0, x1, y1 = floor_in(setting, slot)
    x, along = (x0 + x1) / 2, (slot.balance - 2 * _ROUNDING) * (x1 - x0)
    y, across = (y0 + y1) / 2, (slot.balance_across - 2 * _ROUNDING) * (y1 - y0)
    return Window(
        max(window.x0, x - along), max(window.y0, y - across),
        min(window.x1, x + along), min(window.y1, y + across),
    )  # fmt: skip


@hot
def _place(site: Site, kind: Kind, boxes: int, base: Rect, landing: Landing, top: Top) -> None:
    bin, weight, (x, y) = site.bin, float(boxes * kind.weight), _offsets(site, base)
    bin.mass += weight
    bin.moment_x += weight * x
    bin.moment_y += weight * y


@hot
def _hash_boxes(setting: Setting, kind: Kind, boxes: int, where: int) -> int:
    return scramble(where + scramble(boxes * kind.weight))


def _explain(leftover: Leftover) -> str | None:
    if leftover.box.weight and all(one.balance for one in leftover.containers.values()):
        return "no place was found for it that keeps every limit and the load's balance"
    return None


CONSTRAINT = Constraint(
    name="balance",
    fields=(
        Field(Slot, "balance", float, _ANYWHERE, _read),
        Field(Slot, "balance_across", float, _ANYWHERE, _read),  # a search may wish for less
        *(Field(Bin, name, float, 0.0) for name in ("mass", "moment_x", "moment_y")),
    ),
    excess=_excess,
    narrow=_narrow,
    place=_place,
    hash_boxes=_hash_boxes,
    explain=_explain,
)
