"""The public functions."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tapdist.ctrl_c import heeding_ctrl_c
from tapdist.errors import InputError
from tapdist.files.documents import plan_from_json, unvalidated_instance
from tapdist.files.load import load as load_file
from tapdist.files.write import write_plans
from tapdist.installs import explaining_what_is_missing
from tapdist.problem.answer import Answer
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Plan, Step, after_steps
from tapdist.problem.plan_validation import validate_plan
from tapdist.problem.require import refuse
from tapdist.problem.stages import check_stages
from tapdist.problem.validation import validate
from tapdist.warned import collected_warnings

if TYPE_CHECKING:
    from tapdist.training.trainer import Result

__all__ = ["after", "ask", "check", "load", "next_step", "pack", "save", "train"]


def _instance(given: Instance | Mapping[str, Any]) -> Instance:
    if isinstance(given, Mapping):
        return unvalidated_instance(dict(given))
    if not isinstance(given, Instance):
        mend = "`load` returns a list of them"
        mend = "the instance comes before the plan" if isinstance(given, Plan) else mend
        raise InputError(f"expected one instance, not a {type(given).__name__}: {mend}")
    return given


def _plan(given: Plan | Mapping[str, Any]) -> Plan:
    if isinstance(given, Mapping):
        return plan_from_json(dict(given))
    if not isinstance(given, Plan):
        raise InputError(
            f"expected one plan, not a {type(given).__name__}: give what `pack` returns, or a "
            "dictionary such as `json.load` reads from a plan's file"
        )
    validate_plan(given)
    return given


def _path(given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"expected a file's path first, not a {type(given).__name__}")
    return Path(given)


def _scores(instance: Instance, plan: Plan) -> dict[str, float]:
    validate(instance)
    return check_stages(instance, plan)


@heeding_ctrl_c()
def load(path: str | os.PathLike[str], **options: Any) -> list[Instance]:
    """The valid instances in a file; a table of boxes gives one, or one for each order.

    The keywords are the load options of the command line, with underscores. They override what a
    JSON instance says. Bad input raises InputError.
    """
    return load_file(_path(path), **options)


@heeding_ctrl_c()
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


@heeding_ctrl_c()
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


@heeding_ctrl_c()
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


@heeding_ctrl_c()
def check(
    instance: Instance | Mapping[str, Any], plan: Plan | Mapping[str, Any]
) -> dict[str, float]:
    """Replay a plan and return its scores. Raises IllegalPlanError if it breaks a rule."""
    return _scores(_instance(instance), _plan(plan))


@heeding_ctrl_c()
def save(
    path: str | os.PathLike[str],
    instance: Instance | Mapping[str, Any],
    plan: Plan | Mapping[str, Any],
) -> None:
    """Check a plan and write it as the extension says: .json, .csv, .xlsx, .png or .html."""
    path, instance, plan = _path(path), _instance(instance), _plan(plan)
    with collected_warnings() as warnings:
        _scores(instance, plan)
    write_plans(path, [instance], [plan], warnings=warnings)


@heeding_ctrl_c()
def after(
    instance: Instance | Mapping[str, Any], plan: Plan | Mapping[str, Any], steps: int = 1
) -> Instance:
    """The instance once a plan's first `steps` steps are done, ready to be planned again."""
    instance, plan = _instance(instance), _plan(plan)
    _scores(instance, plan)
    if instance.via:
        raise InputError("a load with via cannot be planned again from part of the way")
    if not isinstance(steps, Integral):
        refuse("steps", steps, "a whole number")
    if not 0 <= steps <= len(plan.steps):
        raise InputError(f"steps is {steps}, but the plan has {len(plan.steps)}")
    return after_steps(instance, plan.steps[:steps])


@heeding_ctrl_c()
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
