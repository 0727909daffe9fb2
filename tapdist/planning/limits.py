"""The limits that planning keeps unasked."""

from __future__ import annotations

from dataclasses import replace

from tapdist.problem.instance import Instance


def as_planned(instance: Instance) -> Instance:
    """With all that is only assumed as limits that the checker enforces."""
    containers = tuple(replace(one, door=bool(one.door), assumed=()) for one in instance.containers)
    rules = replace(instance.rules, stands=instance.rules.should_stand)
    return replace(instance, containers=containers, rules=rules)
