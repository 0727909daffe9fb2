"""`tapdist sweep`: search for the best training settings."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict

from tapdist.cli.model_options import add_trust_option

WORDS = """Any training key is fixed for all trials, and a budget is that of one trial. Also:
  trials=N                  how many to run
  space.KEY=VALUES          search 32,64,96 or 0.1..0.4 or log:1e-4..1e-2
  space=FILE                a search space in YAML, like conf/sweep/default.yaml
  resume=last|ID            go on with a sweep that was stopped"""


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "sweep",
        help="search for the best training settings",
        epilog=WORDS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("overrides", nargs="*", metavar="key=value", help="such as conf=2d")
    add_trust_option(parser)
    parser.set_defaults(run=_sweep)


def _sweep(args: argparse.Namespace) -> None:
    from tapdist.config.values import split_words
    from tapdist.training.sweep.folder import find_sweep
    from tapdist.training.sweep.run import new_sweep, run_sweep
    from tapdist.training.sweep.space import read_search

    words = split_words(args.overrides)
    sweep = (
        find_sweep(words) if "resume" in words else new_sweep(read_search(words), args.trust_code)
    )
    print(json.dumps(asdict(run_sweep(sweep))))
