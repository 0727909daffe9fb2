"""`tapdist eval`: a model's mean scores and speed, on a file or on generated instances."""

from __future__ import annotations

import argparse
import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tapdist.cli.load_options import add_load_options, load_options
from tapdist.cli.model_options import Once, add_trust_option
from tapdist.errors import InputError, TooLongError

if TYPE_CHECKING:
    from tapdist.config.recipe import Recipe
    from tapdist.planning.suite import Evaluation
    from tapdist.policies.model import Model
    from tapdist.problem.instance import Instance

log = logging.getLogger(__name__)

_DEFAULT_BOXES = 10_000  # in all generated instances together
_MOST_ROLLING_PILES = 200

EXAMPLES = """\
examples:
  tapdist eval piles.jsonl --model greedy --beam 16 --json
  tapdist eval conf=3d --model models:/tap-3d@champion --count 500
  tapdist eval piles.jsonl --model my-model --against lookahead-3d -o rows.csv
  tapdist eval log.csv --container euro-pallet:1500 --upright --reach 1 --count any
  tapdist eval piles.jsonl reward=mine:score --model my-model --trust-code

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
    parser.add_argument(
        "--model", action=Once, metavar="M", help="as for pack (default: one that suits)"
    )
    parser.add_argument(
        "--against", action=Once, metavar="M", help="another model, or default, to lead"
    )
    add_trust_option(parser)
    effort = parser.add_mutually_exclusive_group()
    effort.add_argument("--beam", type=int, metavar="K", help="the search width (default: 1)")
    effort.add_argument("--time", type=float, metavar="SECONDS", help="for each instance")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="(default: 0)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="a .csv or .jsonl with a row for each instance",
    )
    add_load_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    files = [word for word in args.overrides if "=" not in word or Path(word).is_file()]
    keys = dict(word.split("=", 1) for word in args.overrides if word not in files)
    if not args.overrides or len(files) > 1 or (files and keys.keys() - {"reward"}):
        raise InputError("give either one file, or conf=NAME with any key=value words")
    if args.output:
        from tapdist.files.write import ROW_FORMATS, check_output

        check_output(args.output, 2, ROW_FORMATS)
    instances, recipe = (_read(args, files[0]), None) if files else _generate(args)
    from tapdist.planning.pack import Packer
    from tapdist.planning.suite import evaluate, paired_lead

    names = [args.model, *([args.against] if args.against else [])]
    models = [_model(args, name, recipe) for name in names]
    beam = 1 if args.beam is None and args.time is None else args.beam
    reward = recipe.reward if recipe else keys.get("reward")
    found = [evaluate(instances, Packer(one, beam, args.time, args.seed), reward) for one in models]
    result: dict[str, Any] = found[0].means | (
        paired_lead(found[0], found[-1]) if args.against else {}
    )
    if result.get("lead_measure") == "reward" and any(one.means["unpacked"] for one in found):
        log.warning("Warning: the lead is in R, which does not count the boxes left unpacked.")
    if files and all(one.arrival for one in instances) and "fill" in result:
        result["closed_fills"] = found[0].closed_fills
        if len(instances) == 1 and result["unpacked"] and instances[0].containers[0].count == 1:
            log.info("It stopped at the first full container. For the whole log, add --count any.")
    if args.output:
        _write_rows(args.output, instances, found)
    if recipe and not recipe.own_code and not (models[0] and models[0].recipe.own_code):
        from tapdist.evaluation.rolling import has_curve, rolling_curve

        if has_curve(models[0], recipe):
            count = min(len(instances), _MOST_ROLLING_PILES)
            result["rolling"] = rolling_curve(models[0], recipe, count)
    print(json.dumps(result) if args.json else _describe(result))


def _model(args: argparse.Namespace, name: str | None, recipe: Recipe | None) -> Model | None:
    from tapdist.policies.model import BASELINES, baseline
    from tapdist.registry.uris import resolve_model

    if name in BASELINES:
        return baseline(name, recipe)
    is_default = name == "default" and not Path(name).is_dir()
    return None if is_default else resolve_model(name, args.trust_code)


def _write_rows(path: Path, instances: list[Instance], found: list[Evaluation]) -> None:
    from tapdist.files.write import write_rows
    from tapdist.planning.suite import leads

    rows: list[dict[str, Any]] = [
        {"instance": number, "id": instance.id, **row}
        for number, (instance, row) in enumerate(zip(instances, found[0].rows, strict=True), 1)
    ]
    for other in found[1:]:
        for row, its, lead in zip(rows, other.rows, leads(found[0], other), strict=True):
            row |= {f"against_{name}": value for name, value in its.items()} | {"lead": lead}
    write_rows(path, rows)
    log.info("Wrote %s", path)


def _read(args: argparse.Namespace, file: str) -> list[Instance]:
    from tapdist.evaluation.logs import pieces_of
    from tapdist.files.load import is_table, load, load_log
    from tapdist.files.options import parse_options

    if args.output and args.output.exists() and Path(file).exists() and args.output.samefile(file):
        raise InputError(f"{args.output} is the input: give -o another name")
    options = load_options(args)
    try:
        return load(Path(file), **options)
    except TooLongError:
        is_log = is_table(Path(file)) and options.keys() & {"reach", "preview", "open"}
        if not is_log or any(field == "load" for field, _ in parse_options(**options).columns):
            raise
    return pieces_of(load_log(Path(file), **options))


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
    from tapdist.evaluation.logs import closed_in_words
    from tapdist.planning.suite import lead_in_words
    from tapdist.problem.plan import SCORE_NAMES

    lines = [f"{'instances':<14}{result['instances']}"]
    lines += [f"{name:<14}{result[name]:.4f}" for name in SCORE_NAMES]
    if "own_reward" in result:
        lines.append(f"{'own reward':<14}{result['own_reward']:.6g}")
    if "fill" in result:
        lines.append(f"{'fill':<14}{result['fill']:.2%} of the containers in use")
    if "closed_fills" in result:
        closed = zip(
            ("closed", "each fills"), closed_in_words(result["closed_fills"]), strict=False
        )
        lines += [f"{name:<14}{text}" for name, text in closed]
    lines.append(f"{'unpacked':<14}{result['unpacked']:.2%} of the boxes")
    lines.append(f"{'planning':<14}{result['ms_per_instance']:.3f} ms an instance")
    if "lead" in result:
        lines.append(f"{'lead':<14}{lead_in_words(result)}")
    if "rolling" in result:
        lines += ["", "Reward in one pass on larger piles", "boxes   model  greedy"]
        for boxes, sides in result["rolling"].items():
            lines.append(
                f"{boxes:5}  {sides['model']['reward']:.4f}  {sides['greedy']['reward']:.4f}"
            )
    return "\n".join(lines)
