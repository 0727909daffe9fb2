"""tapdist fit: how many of one carton go into a container."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tapdist.cli.load_options import add_load_options, load_options
from tapdist.cli.model_options import add_planning_options, check_effort
from tapdist.errors import InputError
from tapdist.warned import collected_warnings

if TYPE_CHECKING:
    from tapdist.problem.instance import Instance
    from tapdist.problem.plan import Plan


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "fit",
        help="find how many of one carton fit",
        description="Find how many of one carton go into a container, within every limit.",
        epilog="example: tapdist fit 400x300x200mm --weight 9kg --container euro-pallet:1500",
    )
    parser.add_argument(
        "carton", metavar="CARTON", help="its size, such as 400x300x200mm, or a file that lists it"
    )
    parser.add_argument("--weight", help="of a carton that is given by its size, such as 9kg")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT", help="write the plan, as for pack"
    )
    add_planning_options(parser)
    add_load_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from tapdist.cli.showing import show, summarise
    from tapdist.problem.figures import figures_of

    with collected_warnings() as warnings:
        name, instance, plan = _filled(args)
    if not plan.steps:
        print(f"None fits: {plan.unpacked[0].reason}.")
        return
    print(f"{len(instance.boxes):,} fit{'s' * (len(instance.boxes) == 1)}.")
    if args.output:
        show([instance], [plan], args.output, name, warnings)
    else:
        summarise(figures_of(instance, plan))


def _filled(args: argparse.Namespace) -> tuple[str, Instance, Plan]:
    """The carton's name, the load with as many as fit, and its plan."""
    from tapdist.files.carton import read_carton
    from tapdist.files.write import check_output

    check_effort(args)
    if args.output:
        check_output(args.output, 1)
        if args.output.resolve() == Path(args.carton).resolve():
            raise InputError(f"{args.output} is the input: give -o another name")
    one = read_carton(args.carton, args.weight, load_options(args))

    from tapdist.planning.capacity import fullest
    from tapdist.registry.uris import resolve_model

    model = resolve_model(args.model, args.trust_code)
    return one.boxes[0].id, *fullest(one, model, args.beam, args.time, args.seed)
