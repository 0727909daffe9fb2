"""tapdist pack: plan the loads in a file."""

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
        "pack",
        help="plan how to pack a table of boxes or JSON instances",
        description="Plan how to pack a load. Every plan is checked before it is shown or written.",
        epilog="example: tapdist pack order.xlsx --container euro-pallet --upright -o plan.html",
    )
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help=".csv, .tsv, .xlsx, .xls, .ods, .json[l]"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help=".json, .jsonl[.gz], .csv, .xlsx, .png or .html (default: print the steps)",
    )
    add_planning_options(parser)
    add_load_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from tapdist.cli.showing import show

    with collected_warnings() as warnings:
        instances, plans = _planned(args)
    show(instances, plans, args.output, args.input.stem, warnings)


def _planned(args: argparse.Namespace) -> tuple[list[Instance], list[Plan]]:
    from tapdist.files.load import is_table, load
    from tapdist.files.write import check_output

    check_effort(args)
    if args.output:
        check_output(args.output, 1)
    instances = load(args.input, **load_options(args))
    if args.output:
        check_output(args.output, len(instances), orders=is_table(args.input))
        if args.output.exists() and args.output.samefile(args.input):
            raise InputError(f"{args.output} is the input: give -o another name")

    # Bad input is refused before the planner is loaded.
    from tapdist.planning.pack import pack_all
    from tapdist.registry.uris import resolve_model

    model = resolve_model(args.model, args.trust_code)
    plans = pack_all(instances, model=model, beam=args.beam, time=args.time, seed=args.seed)
    return instances, plans
