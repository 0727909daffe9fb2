"""tapdist check: replay plans against the rules and score them."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tapdist.cli.load_options import add_load_options, load_options
from tapdist.errors import IllegalPlanError

if TYPE_CHECKING:
    from tapdist.problem.instance import Instance
    from tapdist.problem.plan import Plan


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "check",
        help="check that a plan keeps every rule, and score it",
        description="Replay a plan against its load. The exit status is 1 if it breaks a rule.",
        epilog="For a table, give the load options that the plan was made with.",
    )
    parser.add_argument("input", type=Path, metavar="INPUT", help="the table or JSON instances")
    parser.add_argument("plan", type=Path, metavar="PLAN", help=".json or .jsonl[.gz]")
    add_load_options(parser)
    parser.set_defaults(run=run)


def checked_plans(args: argparse.Namespace, instances: list[Instance]) -> list[Plan]:
    """Those in `args.plan`, with the checker's scores."""
    from tapdist.files.load import load_plans
    from tapdist.problem.stages import check_stages

    plans, checked = load_plans(args.plan), []
    if len(instances) != len(plans):
        raise IllegalPlanError(
            f"{args.plan} has {len(plans):,} plans, but {args.input} has {len(instances):,} loads: "
            "there must be one plan for each, in the same order"
        )
    for number, (instance, plan) in enumerate(zip(instances, plans, strict=True), 1):
        where = f"{args.plan}, plan {number}" if len(plans) > 1 else str(args.plan)
        where += f" ({instance.id!r})" if instance.id else ""
        try:
            checked.append(replace(plan, metrics=check_stages(instance, plan)))
        except IllegalPlanError as error:
            raise IllegalPlanError(f"{where} is illegal: {error}") from None
    return checked


def run(args: argparse.Namespace) -> None:
    from tapdist.cli.showing import summarise
    from tapdist.files.load import load
    from tapdist.problem.figures import figures_of_all

    instances = load(args.input, **load_options(args))
    plans = checked_plans(args, instances)
    print("The plan is legal." if len(plans) == 1 else f"All {len(plans):,} plans are legal.")
    summarise(figures_of_all(instances, plans))
