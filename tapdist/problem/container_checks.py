"""Refuse a container, a vehicle or a pallet on the way that makes no sense."""

from __future__ import annotations

from tapdist.errors import InputError
from tapdist.problem import require
from tapdist.problem.decimals import show
from tapdist.problem.instance import (
    ASSUMABLE,
    MAX_COST,
    MAX_LENGTH,
    Axle,
    Container,
    Instance,
    Number,
    Via,
)

MAX_COPIES = 10**9


def check_container(container: Container, dims: int, gap: Number) -> None:
    require.vector("floor", container.floor, dims - 1)
    if container.height is not None:
        require.number("height", container.height, MAX_LENGTH)
    if container.max_weight is not None:
        require.weight("max_weight", container.max_weight, zero=False)
    count = container.count
    if count != "any" and (type(count) is not int or not 0 < count <= MAX_COPIES):
        require.refuse("count", count, f'a whole number from 1 to {MAX_COPIES:,}, or "any"')
    if container.door != "assumed":
        require.flag("door", container.door)
    require.number("cost", container.cost, MAX_COST, zero=True)
    if container.balance is not None:
        require.number("balance", container.balance, 1)
    _check_vehicle(container, dims)
    if container.name is not None:
        require.text("name", container.name)
    require.flag("walls", container.walls)
    require.flag("smallest", container.smallest)
    require.number("overhang", container.overhang, MAX_LENGTH, zero=True)
    if container.walls and container.overhang:
        raise InputError(
            "no box can overhang through walls: keep either walls or overhang. With a gap or a "
            "gripper, a named shipping container has walls unless you add --no-walls"
        )
    if min(container.usable_floor(gap)) <= 0:
        raise InputError(f"a gap of {show(gap)} from each wall leaves no room: is its unit right?")
    if max(container.usable_floor(gap)) + gap > MAX_LENGTH:
        raise InputError(f"with the gap and the overhang, its floor is over {MAX_LENGTH:,}")


def _check_vehicle(container: Container, dims: int) -> None:
    if container.opening is not None:
        if dims != 3:
            raise InputError("an opening is for 3D boxes: leave it out")
        require.vector("opening", container.opening, 2)
    if type(container.assumed) is not tuple:
        require.refuse("assumed", container.assumed, "a list of keys")
    for key in container.assumed:
        require.choice("a key in assumed", key, ASSUMABLE)
    if (axles := container.axles) is None:
        return
    require.members("axles", axles, Axle)
    if len(axles) != 2:
        raise InputError(
            f"axles lists {len(axles)}, but it takes two: give a tandem as one, at its middle"
        )
    for index, axle in enumerate(axles):
        require.position(f"axles[{index}].at", (axle.at,), 1)
        require.weight(f"axles[{index}].max", axle.max, zero=False)
    if axles[0].at == axles[1].at:
        raise InputError(f"both axles are at {show(axles[0].at)}: give each its own place")


def check_via(instance: Instance) -> None:
    if (via := instance.via) is None:
        return
    if not isinstance(via, Via):
        require.refuse("via", via, "of type Via, or None")
    if instance.dims != 3:
        raise InputError("pallets on the way are for 3D boxes: leave out via")
    require.vector("via.floor", via.floor, 2)
    if via.height is not None:
        require.number("via.height", via.height, MAX_LENGTH)
    if via.max_weight is not None:
        require.weight("via.max_weight", via.max_weight, zero=False)
    require.number("via.overhang", via.overhang, MAX_LENGTH, zero=True)
    require.number("via.own_height", via.own_height, MAX_LENGTH, zero=True)
    require.weight("via.own_weight", via.own_weight)
    if via.name is not None:
        require.text("via.name", via.name)
    if instance.arrival or instance.placed or any(box.position for box in instance.boxes):
        raise InputError(
            "via plans a whole order, and cannot start from a pile, a conveyor or placed boxes: "
            "plan the pallets by themselves, and then the vehicle"
        )


def check_smallest(instance: Instance) -> None:
    if not any(one.smallest for one in instance.containers):
        return
    box, *others = instance.containers
    conflicts = {
        "other containers": others or box.count != 1,
        "2D boxes": instance.dims == 2,
        "pallets on the way": instance.via,
        "boxes that are unseen or placed": instance.hides_boxes or instance.placed,
        "a door, axles or a balance": box.door or box.opening or box.axles or box.balance,
        "an overhang or a gripper": box.overhang or instance.gripper,
    }
    if names := [name for name, is_there in conflicts.items() if is_there]:
        raise InputError(f"the smallest box cannot be found with {names[0]}: keep one or the other")
