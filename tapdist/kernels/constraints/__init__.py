"""The hard limits, one module each. protocol.py says what a module declares."""

from tapdist.kernels.constraints import (
    axles,
    balance,
    braced,
    door,
    fixed,
    floor_only,
    gap,
    gripper,
    height,
    max_load,
    max_weight,
    min_support,
    opening,
    stable,
    stackable,
    stands,
    stop,
    target,
    tilt,
    upright,
)
from tapdist.kernels.constraints.protocol import Constraint, Field

# They are asked in this order, so the dear ones come last. It also ranks their reasons.
CONSTRAINTS: tuple[Constraint, ...] = (
    target.CONSTRAINT,
    height.CONSTRAINT,
    fixed.CONSTRAINT,
    upright.CONSTRAINT,
    opening.CONSTRAINT,
    max_weight.CONSTRAINT,
    min_support.CONSTRAINT,
    stable.CONSTRAINT,
    floor_only.CONSTRAINT,
    gap.CONSTRAINT,
    gripper.CONSTRAINT,
    stackable.CONSTRAINT,
    door.CONSTRAINT,
    stop.CONSTRAINT,
    braced.CONSTRAINT,
    axles.CONSTRAINT,
    balance.CONSTRAINT,
    max_load.CONSTRAINT,
    stands.CONSTRAINT,
    tilt.CONSTRAINT,
)


def fields_of(record: type) -> list[Field]:
    """The fields that the constraints add to a record."""
    return [field for one in CONSTRAINTS for field in one.fields if field.record is record]


def bits_with(*hooks: str) -> int:
    """The bits of `Setting.constraints` whose constraints have any of these hooks."""
    has_one = (any(getattr(one, hook) for hook in hooks) for one in CONSTRAINTS)
    return sum(1 << bit for bit, found in enumerate(has_one) if found)


def bit_of(name: str) -> int:
    """That of one constraint, in `Setting.constraints`."""
    return 1 << [one.name for one in CONSTRAINTS].index(name)
