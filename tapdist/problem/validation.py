"""Refuse an instance that makes no sense, whether it was read from a file or built in Python."""

from __future__ import annotations

from fractions import Fraction

from tapdist.errors import InputError
from tapdist.problem import require
from tapdist.problem.checker.geometry import Ruler
from tapdist.problem.checker.replay import lengths
from tapdist.problem.container_checks import MAX_COPIES, check_container, check_smallest, check_via
from tapdist.problem.decimals import show
from tapdist.problem.instance import (
    BOX_FLAGS,
    FACES,
    MAX_BOXES,
    MAX_LENGTH,
    MAX_OPEN,
    MAX_STOP,
    MAX_TILT,
    Arrival,
    Box,
    Container,
    Gripper,
    Instance,
    Number,
    PlacedBox,
    Rules,
    Source,
)
from tapdist.problem.layout import BoxError, check_pile, check_placed
from tapdist.problem.units import KILOGRAMS, MILLIMETRES, millimetres_in

MAX_CONTAINER_KINDS = 1_000
MAX_PREVIEW = 10**9
GRIPS = ("centre", "face")
SIGHTS = ("all", "top")


def validate(instance: Instance) -> None:
    """Raise InputError, naming the box or key and the mend, unless `instance` can be planned."""
    check_values(instance)
    check_places(instance)


def check_places(instance: Instance) -> None:
    ruler = _ruler(instance)
    check_pile(instance, ruler)
    check_placed(instance, ruler)


def check_values(instance: Instance) -> None:
    """All but where the boxes are, which a load option such as a gap may yet make right."""
    _check_outline(instance)
    for index, container in enumerate(instance.containers):
        try:
            check_container(container, instance.dims, instance.rules.gap)
        except InputError as error:
            raise InputError(f"container {index}: {error}") from None
    _check_boxes(instance)
    _check_arrival(instance)
    check_via(instance)
    check_smallest(instance)
    _check_weight_limits(instance)


def has_weights(instance: Instance) -> bool:
    """Whether any box has one. `Instance.is_weighed` says whether all do."""
    return any(box.weight for box in instance.boxes + instance.placed)


def fits(box: Box, container: Container, gap: Number = 0) -> bool:
    """Whether some orientation that the box allows is no larger than the empty container."""
    floor = sorted(container.usable_floor(gap))
    for axis in box.up_axes:
        base = sorted(box.size[:axis] + box.size[axis + 1 :])
        low_enough = container.height is None or box.size[axis] <= container.height
        if low_enough and base[0] <= floor[0] and base[-1] <= floor[-1]:
            return True
    return False


def _check_outline(instance: Instance) -> None:
    if not isinstance(instance, Instance):
        require.refuse("the instance", instance, "one Instance; load() returns a list of them")
    require.members("boxes", instance.boxes, Box)
    require.members("placed", instance.placed, PlacedBox)
    require.members("containers", instance.containers, Container)
    count = len(instance.boxes) + len(instance.placed)
    if count > MAX_BOXES:
        raise InputError(f"{count:,} boxes are over the limit of {MAX_BOXES:,}: split the load")
    if not 0 < len(instance.containers) <= MAX_CONTAINER_KINDS:
        raise InputError(
            f"there are {len(instance.containers):,} containers: list from 1 to "
            f"{MAX_CONTAINER_KINDS:,} kinds, and use count for copies of one"
        )
    floor = instance.containers[0].floor
    if not isinstance(floor, tuple | list) or len(floor) not in (1, 2):
        require.refuse("container 0: floor", floor, "[x] or [x, y]; height has its own key")
    for key in ("id", "unit"):
        if getattr(instance, key) is not None:
            require.text(key, getattr(instance, key))
    for key, kind in (("source", Source), ("rules", Rules)):
        if not isinstance(getattr(instance, key), kind):
            require.refuse(key, getattr(instance, key), f"of type {kind.__name__}")
    if count == 0 and not instance.hides_boxes:  # a cell may have nothing in sight yet
        raise InputError("there are no boxes: list at least one")
    if instance.source.floor is not None:
        require.vector("source.floor", instance.source.floor, len(floor))
    require.number("source.arm", instance.source.arm, MAX_LENGTH)
    require.choice("source.grip", instance.source.grip, GRIPS)
    require.choice("source.sight", instance.source.sight, SIGHTS)
    _check_rules(instance.rules)
    _check_shown_units(instance)
    if (gripper := instance.gripper) is not None:
        if not isinstance(gripper, Gripper):
            require.refuse("gripper", gripper, "of type Gripper, or None")
        if len(floor) != 2:
            raise InputError("a gripper's plate is for 3D boxes: leave it out")
        require.vector("gripper.size", gripper.size, 2)


def _check_shown_units(instance: Instance) -> None:
    if type(units := instance.shown_in) is not tuple:
        require.refuse("shown_in", units, 'a list such as ["in", "lb"]')
    for unit in units:
        require.choice("a unit in shown_in", unit, (*MILLIMETRES, *KILOGRAMS))
    if len({unit in KILOGRAMS for unit in units}) < len(units):
        require.refuse("shown_in", units, "at most one unit of length and one of weight")
    if MILLIMETRES.keys() & units and not millimetres_in(instance.unit):
        raise InputError('shown_in has a length, so give the load its own, as in "unit": "mm"')


def _check_rules(rules: Rules) -> None:
    require.flag("rules.stable", rules.stable)
    require.number("rules.min_support", rules.min_support, 1, zero=True)
    require.flag("rules.braced", rules.braced)
    if rules.stands is not None:
        require.flag("rules.stands", rules.stands)
    require.number("rules.tilt", rules.tilt, MAX_LENGTH, zero=True)
    require.number("rules.gap", rules.gap, MAX_LENGTH, zero=True)
    require.number("rules.level", rules.level, MAX_LENGTH, zero=True)
    if rules.tilt > MAX_TILT:
        wanted = f"in g, and at most {show(MAX_TILT)}, beyond which boxes slide"
        require.refuse("rules.tilt", rules.tilt, wanted)
    if rules.tilt and rules.stands is False:
        raise InputError("a load that bears a tilt must stand: keep either tilt or stands=false")


def _check_boxes(instance: Instance) -> None:
    seen, dims = set(), instance.dims
    for box in instance.boxes + instance.placed:
        try:
            require.text("id", box.id)
            if box.id in seen:
                raise InputError("this id is used twice: give each box its own")
            seen.add(box.id)
            require.vector("size", box.size, dims)
            if isinstance(box, PlacedBox):
                require.position("position", box.position, dims)
            elif box.position is not None:
                require.vector("position", box.position, dims, zero=True)
            require.weight("weight", box.weight)
            if box.max_load is not None:
                require.weight("max_load", box.max_load)
            if box.stop is not None:
                require.index("stop", box.stop, MAX_STOP + 1)
            if box.group is not None:
                require.text("group", box.group)
            if isinstance(box, Box):
                _check_handling(box, len(instance.containers))
            else:
                require.flag("stackable", box.stackable)
                require.index("container", box.container, len(instance.containers))
                count = instance.containers[box.container].count
                if type(box.copy) is int and count != "any" and box.copy >= count:
                    require.refuse("copy", box.copy, f"under its container's count, {count}")
                require.index("copy", box.copy, MAX_COPIES if count == "any" else count)
        except InputError as error:
            raise BoxError(f"box {box.id!r}: {error}", box.id) from None


def _check_handling(box: Box, kinds: int) -> None:
    for key in BOX_FLAGS:
        if type(value := getattr(box, key)) is not bool:
            require.flag(key, value)
    if box.target is not None:
        require.index("target", box.target, kinds)
    for key, words in (("description", box.description), ("customer", box.customer)):
        if words is not None and type(words) is not str:
            require.refuse(key, words, "text")
    if box.label is not None:
        require.choice("label", box.label, FACES)
        if len(box.size) != 3:
            raise InputError("a label is for a 3D box: leave it out")
    if box.drum and (len(box.size) != 3 or box.size[0] != box.size[1]):
        require.refuse("size", box.size, "[diameter, diameter, height] for a drum")
    if box.up is None:
        return
    if type(box.up) is not tuple or not box.up:
        require.refuse("up", box.up, "the axes that may point up, at least one")
    for axis in box.up:
        require.index("an axis in up", axis, len(box.size))
    if box.fixed and len(box.size) - 1 not in box.up:
        raise InputError(f"fixed and up={list(box.up)} disagree: keep one of them")
    if box.drum and set(box.up) != {2}:
        raise InputError(f"a drum stands upright, which up={list(box.up)} does not: leave it out")
    if box.upright and set(box.up) != {len(box.size) - 1}:
        raise InputError(f"upright and up={list(box.up)} disagree: keep one of them")


def _check_arrival(instance: Instance) -> None:
    if (arrival := instance.arrival) is None:
        return
    if not isinstance(arrival, Arrival):
        require.refuse("arrival", arrival, "of type Arrival, or None")
    require.whole("arrival.reach", arrival.reach, MAX_PREVIEW)
    if arrival.preview is not None:
        require.whole("arrival.preview", arrival.preview, MAX_PREVIEW)
    require.whole("arrival.open", arrival.open, MAX_OPEN)
    if arrival.seen < arrival.reach:
        wanted = f"at least arrival.reach, {arrival.reach}, since it counts the boxes in reach too"
        require.refuse("arrival.preview", arrival.preview, wanted)
    if instance.source.sight == "top":
        raise InputError(
            'arrival is for a conveyor, and source.sight "top" is for a pile: keep one of them'
        )
    for box in instance.boxes:
        if box.position is not None:
            raise BoxError(
                f"box {box.id!r}: it has a position, but with arrival the boxes come on a "
                "conveyor: remove the positions, or remove arrival to take them from a pile",
                box.id,
            )


def _check_weight_limits(instance: Instance) -> None:
    if has_weights(instance) or not (instance.boxes or instance.placed):
        return
    mend = "cannot be kept, since no box has a weight: give the weights or remove the limit"
    if any(container.max_weight is not None for container in instance.containers):
        raise InputError(f"the container's max_weight {mend}")
    if any(container.axles for container in instance.containers):
        raise InputError(f"the limit on the axles {mend}")
    if instance.via and instance.via.max_weight is not None:
        raise InputError(f"via.max_weight {mend}")
    for box in instance.boxes + instance.placed:
        if box.max_load is not None:
            raise BoxError(f"box {box.id!r}: its max_load {mend}", box.id)


def _ruler(instance: Instance) -> Ruler:
    """The instance's scale, if every length is at most MAX_LENGTH of its steps."""
    vectors = lengths(instance)
    ruler = Ruler(vectors)
    if ruler.scale == 1:
        return ruler
    values = {value for vector in vectors for value in vector}
    if max(values) * ruler.scale <= MAX_LENGTH:
        return ruler
    finest = max(values, key=lambda value: value.denominator)
    boxes = instance.boxes + instance.placed
    owners = [box.id for box in boxes if finest in box.size + (box.position or ())][:1]
    raise BoxError(
        "".join(f"box {name!r}: " for name in owners)
        + f"the length {show(finest)} has too many decimals beside {show(max(values))}, which "
        f"would be over {MAX_LENGTH:,} steps of {show(Fraction(1, ruler.scale))}: round it",
        *owners,
    )
