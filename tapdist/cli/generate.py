"""`tapdist generate`: write instances drawn as training draws them."""

from __future__ import annotations

import argparse
import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tapdist.errors import InputError

if TYPE_CHECKING:
    from tapdist.problem.instance import Instance

log = logging.getLogger(__name__)
_MOST_BOXES = 5_000_000


def register(commands: Any) -> None:
    parser = commands.add_parser("generate", help="write generated instances to a file")
    parser.add_argument(
        "overrides", nargs="*", metavar="key=value", help="conf=NAME and training keys"
    )
    parser.add_argument("--count", type=int, default=100, help="how many instances (100)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("-o", "--output", type=Path, required=True, help=".jsonl or .jsonl.gz")
    parser.set_defaults(run=run)


def generate(words: list[str], count: int, seed: int) -> list[Instance]:
    """Instances for `conf=NAME key=value ...`, from a stream that training never draws on."""
    from tapdist.config.loader import load_config

    config = load_config(words)
    if count < 1 or seed < 0:
        raise InputError("--count must be 1 or more, and --seed 0 or more")
    if count * config.boxes > _MOST_BOXES:
        raise InputError(f"--count {count} makes over {_MOST_BOXES:,} boxes: ask for fewer")

    import numpy as np

    from tapdist.data.sampler import make_sampler

    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 0)))
    instances = make_sampler(config.recipe()).instances(count, rng)
    return [replace(one, id=f"{config.name}-{number}") for number, one in enumerate(instances)]


def run(args: argparse.Namespace) -> None:
    from tapdist.files.write import INSTANCE_FORMATS, check_output, write_instances

    check_output(args.output, args.count, INSTANCE_FORMATS)
    write_instances(args.output, generate(args.overrides, args.count, args.seed))
    log.info("Wrote %d instances to %s", args.count, args.output)
