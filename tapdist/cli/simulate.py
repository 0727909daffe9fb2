"""tapdist simulate: build plans in a physics engine, with a real cell's errors."""

from __future__ import annotations

import argparse
import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tapdist.cli.load_options import add_load_options, load_options
from tapdist.cli.model_options import add_planning_options, check_effort
from tapdist.errors import InputError

if TYPE_CHECKING:
    from tapdist.problem.instance import Instance
    from tapdist.problem.plan import Plan

log = logging.getLogger(__name__)
_BUILDS_WANTED = 10


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "simulate",
        help="build a plan in a physics engine, with errors of scanning and placing",
        description="Build each container box by box in MuJoCo, and say what went wrong.",
        epilog="example: tapdist simulate order.csv --container euro-pallet --gap 15mm -o a.gif",
    )
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="a table or JSON instances")
    add("plan", type=Path, nargs="?", metavar="PLAN", help="their plans (default: plan them now)")
    add("--scan-error", default="3mm", metavar="LENGTH", help="the most in a side (default: 3mm)")
    add("--place-error", default="5mm", metavar="LENGTH", help="along x and y (default: 5mm)")
    add("--runs", type=int, metavar="N", help="of each load (default: enough for 10 in all)")
    add("--json", action="store_true", help="print the figures and every mishap as one object")
    add(
        "-o", "--output", type=Path, metavar="OUT",
        help="a .gif film or a .png picture of the first build that goes wrong, or else the first",
    )  # fmt: skip
    add_planning_options(parser)
    add_load_options(parser)
    parser.set_defaults(run=run)


def _plans(args: argparse.Namespace, instances: list[Instance]) -> list[Plan]:
    if args.plan:
        from tapdist.cli.check import checked_plans

        if args.model or args.beam or args.time:
            raise InputError("--model, --beam and --time make a plan: leave them out, or the PLAN")
        return checked_plans(args, instances)
    from tapdist.planning.pack import pack_all
    from tapdist.registry.uris import resolve_model

    model = resolve_model(args.model, args.trust_code)
    return pack_all(instances, model, args.beam, args.time, args.seed)


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from tapdist.files.amounts import parse_length
    from tapdist.files.load import load
    from tapdist.files.replacing import replacing
    from tapdist.files.write import check_output
    from tapdist.problem.stages import stages
    from tapdist.problem.units import convert
    from tapdist.simulation import film, report
    from tapdist.simulation.building import Errors, builds, metres_in

    check_effort(args)
    if args.runs is not None and args.runs < 1:
        raise InputError(f"--runs {args.runs}: give 1 or more")
    scan = parse_length("--scan-error", args.scan_error, "3mm")
    place = parse_length("--place-error", args.place_error, "5mm")
    if args.output:
        check_output(args.output, 1, film.FORMATS)
    instances = load(args.input, **load_options(args))
    if any(one.via for one in instances):
        raise InputError("simulate builds one stage: give the pallet as --container, with no --via")
    units, runs = list(map(metres_in, instances)), []
    count = args.runs or -(-_BUILDS_WANTED // len(instances))
    for index, (instance, plan) in enumerate(zip(instances, _plans(args, instances), strict=True)):
        name = (instance.id or f"load {index + 1}") * (len(instances) > 1)
        errors = Errors(
            *(float(convert(n, own, "m") if own else n * units[index]) for n, own in (scan, place))
        )
        for number in range(1, count + 1):
            log.info("Building %s of %d", f"{name}, " * bool(name) + f"run {number}", count)
            rng = np.random.default_rng([args.seed, index, number])
            runs += [
                report.Run(name, number, one)
                for one in builds(*stages(instance, plan)[0], errors, rng)
            ]
    if not runs:
        raise InputError(f"{args.input}: no box is packed, so there is nothing to build")
    print(json.dumps(report.figures(runs)) if args.json else report.describe(runs), flush=True)
    if args.output:
        with replacing(args.output) as draft:
            film.save_film(draft, next((one for one in runs if one.build.mishap), runs[0]).build)
        log.info("Wrote %s", args.output)
