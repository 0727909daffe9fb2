"""`tapdist eval`: a model's mean scores and speed, on a file or on generated instances."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tapdist.cli.load_options import add_load_options, load_options
from tapdist.errors import InputError

if TYPE_CHECKING:
    from tapdist.config.recipe import Recipe
    from tapdist.problem.instance import Instance

_DEFAULT_BOXES = 10_000  # in all generated instances together
_MOST_ROLLING_PILES = 200

EXAMPLES = """\
examples:
  tapdist eval piles.jsonl --model greedy --beam 16 --json
  tapdist eval conf=3d --model models:/tap-3d@champion --count 500

With conf=NAME the instances are generated, --count is their number (default: 10,000 boxes'
worth), and the model is also set beside Greedy on piles of 10 to 50 boxes, in one pass.
A conveyor has no pile, so that is left out for one."""


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "eval",
        help="score a model on a file or on generated instances",
        description="Plan every instance, check the plans, and give the mean scores and time.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "overrides", nargs="*", metavar="INPUT|key=value", help="a file, or conf=NAME and its keys"
    )
    parser.add_argument("--model", metavar="M", help="as for pack (default: one that suits)")
    effort = parser.add_mutually_exclusive_group()
    effort.add_argument("--beam", type=int, metavar="K", help="the search width (default: 1)")
    effort.add_argument("--time", type=float, metavar="SECONDS", help="for each instance")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="(default: 0)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_load_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    files = [word for word in args.overrides if "=" not in word or Path(word).is_file()]
    if not args.overrides or (files and len(args.overrides) > 1):
        raise InputError("give either one file, or conf=NAME with any key=value words")
    instances, recipe = (_read(args), None) if files else _generate(args)

    from tapdist.evaluation.suite import evaluate
    from tapdist.planning.pack import Packer
    from tapdist.policies.model import BASELINES, baseline
    from tapdist.registry.uris import resolve_model

    model = baseline(args.model, recipe) if args.model in BASELINES else resolve_model(args.model)
    beam = 1 if args.beam is None and args.time is None else args.beam
    result: dict[str, Any] = evaluate(instances, Packer(model, beam, args.time, args.seed))
    if recipe:
        from tapdist.evaluation.rolling import has_curve, rolling_curve

        if has_curve(model, recipe):
            count = min(len(instances), _MOST_ROLLING_PILES)
            result["rolling"] = rolling_curve(model, recipe, count)
    print(json.dumps(result) if args.json else _describe(result))


def _read(args: argparse.Namespace) -> list[Instance]:
    from tapdist.files.load import load

    return load(Path(args.overrides[0]), **load_options(args))


def _generate(args: argparse.Namespace) -> tuple[list[Instance], Recipe]:
    from tapdist.cli.generate import generate
    from tapdist.config.loader import load_config

    for name, value in load_options(args).items():
        if name == "count":
            continue
        flag = "no-" * (value is False) + name.replace("_", "-").replace("columns", "column")
        raise InputError(f"--{flag} is for a file: with conf=NAME, give limits as key=value")
    if args.count is not None and not args.count.isdecimal():
        raise InputError(f"--count {args.count}: with conf=NAME, give the number of instances")
    recipe = load_config(args.overrides).recipe()
    count = int(args.count or max(_DEFAULT_BOXES // recipe.boxes, 1))
    return generate(args.overrides, count, args.seed), recipe


def _describe(result: dict[str, Any]) -> str:
    from tapdist.problem.plan import SCORE_NAMES

    lines = [f"{'instances':<14}{result['instances']}"]
    lines += [f"{name:<14}{result[name]:.4f}" for name in SCORE_NAMES]
    if "fill" in result:
        lines.append(f"{'fill':<14}{result['fill']:.2%} of the containers in use")
    lines.append(f"{'unpacked':<14}{result['unpacked']:.2%} of the boxes")
    lines.append(f"{'planning':<14}{result['ms_per_instance']:.3f} ms an instance")
    if "rolling" in result:
        lines += ["", "Reward in one pass on larger piles", "boxes   model  greedy"]
        for boxes, sides in result["rolling"].items():
            lines.append(
                f"{boxes:5}  {sides['model']['reward']:.4f}  {sides['greedy']['reward']:.4f}"
            )
    return "\n".join(lines)
