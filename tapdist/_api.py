"""The public functions."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tapdist.errors import InputError
from tapdist.files.documents import plan_from_json, unvalidated_instance
from tapdist.files.load import load
from tapdist.files.write import write_plans
from tapdist.installs import explaining_what_is_missing
from tapdist.problem.answer import Answer
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Plan, Step, placed_by
from tapdist.problem.stages import check_stages
from tapdist.problem.validation import validate
from tapdist.warned import collected_warnings

if TYPE_CHECKING:
    from tapdist.training.trainer import Result

__all__ = ["after", "ask", "check", "load", "next_step", "pack", "save", "train"]


def _instance(given: Instance | Mapping[str, Any]) -> Instance:
    if isinstance(given, Mapping):
        return unvalidated_instance(given)
    if not isinstance(given, Instance):
        raise InputError(
            f"expected one instance, not a {type(given).__name__}: `load` returns a list of them"
        )
    return given


@explaining_what_is_missing()
def pack(
    instance: Instance | Mapping[str, Any],
    model: str | os.PathLike[str] | None = None,
    beam: int | None = None,
    time: float | None = None,
    seed: int = 0,
    *,
    trust_code: bool = False,
) -> Plan:
    """Plan one instance, which may be given as its JSON object. The plan has passed `check`.

    `model` is a model folder, an MLflow URI, a shipped model's name, "random" or "greedy".
    `beam` is the width of the search, 1 for a single pass; `time` is a budget in seconds instead.
    A model that names code of its own needs `trust_code`.
    """
    from tapdist.planning.pack import pack as pack_one
    from tapdist.registry.uris import resolve_model

    return pack_one(_instance(instance), resolve_model(model, bool(trust_code)), beam, time, seed)


@explaining_what_is_missing()
def next_step(
    instance: Instance | Mapping[str, Any],
    model: str | os.PathLike[str] | None = None,
    beam: int | None = None,
    time: float | None = None,
    seed: int = 0,
    *,
    trust_code: bool = False,
) -> Step | None:
    """The first step of `pack`'s plan, checked; or None if no place is found for any box.

    On a conveyor or a covered pile, no later step is worked out.
    """
    from tapdist.planning.pack import first_step
    from tapdist.registry.uris import resolve_model

    return first_step(_instance(instance), resolve_model(model, bool(trust_code)), beam, time, seed)


@explaining_what_is_missing()
def ask(
    instance: Instance | Mapping[str, Any],
    model: str | os.PathLike[str] | None = None,
    beam: int | None = None,
    time: float | None = None,
    seed: int = 0,
    *,
    trust_code: bool = False,
) -> Answer:
    """`next_step`'s step; or why there is none; and which container to send off."""
    from tapdist.planning.cell.answers import answer
    from tapdist.registry.uris import resolve_model

    return answer(_instance(instance), resolve_model(model, bool(trust_code)), beam, time, seed)


def check(
    instance: Instance | Mapping[str, Any], plan: Plan | Mapping[str, Any]
) -> dict[str, float]:
    """Replay a plan and return its scores. Raises IllegalPlanError if it breaks a rule."""
    instance = _instance(instance)
    validate(instance)
    return check_stages(instance, plan if isinstance(plan, Plan) else plan_from_json(plan))


def save(path: str | os.PathLike[str], instance: Instance | Mapping[str, Any], plan: Plan) -> None:
    """Check a plan and write it as the extension says: .json, .csv, .xlsx, .png or .html."""
    with collected_warnings() as warnings:
        check(instance, plan)
    write_plans(Path(path), [_instance(instance)], [plan], warnings=warnings)


def after(instance: Instance | Mapping[str, Any], plan: Plan, steps: int = 1) -> Instance:
    """The instance once a plan's first `steps` steps are done, ready to be planned again."""
    instance = _instance(instance)
    check(instance, plan)
    if instance.via:
        raise InputError("a load with via cannot be planned again from part of the way")
    if not 0 <= steps <= len(plan.steps):
        raise InputError(f"steps is {steps}, but the plan has {len(plan.steps)}")
    waiting, placed = {box.id: box for box in instance.boxes}, list(instance.placed)
    for step in plan.steps[:steps]:
        placed.append(placed_by(step, waiting.pop(step.box)))
    return replace(instance, boxes=tuple(waiting.values()), placed=tuple(placed))


@explaining_what_is_missing()
def train(
    conf: str | os.PathLike[str] | None = None, *, trust_code: bool = False, **keys: Any
) -> Result:
    """Train as `tapdist train` does, and return the fields of its JSON line.

    `conf` is "3d" unless it is given, or `resume` names the run. `network`, `reward` and `data`
    also take a class or a function itself.
    """
    from tapdist.config.loader import words_of
    from tapdist.training.resume import config_from_words
    from tapdist.training.seeds import train_seeds

    conf = conf or (None if keys.get("resume") else "3d")
    words = words_of(({"conf": conf} if conf else {}) | keys)
    command = shlex.join(["tapdist", "train", *words])
    return train_seeds(config_from_words(words), command, bool(trust_code))
