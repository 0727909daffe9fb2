"""`tapdist train`: train a policy, track it in MLflow and register the best model."""

from __future__ import annotations

import argparse
import json
import shlex
from dataclasses import asdict

from tapdist.cli.model_options import add_trust_option

EXAMPLES = """\
examples:
  tapdist train conf=smoke                          a few seconds, to see that all works
  tapdist train conf=3d                             TAP-Net for 10 minutes
  tapdist train conf=3d policy=lookahead minutes=5
  tapdist train conf=2d actors=0 episodes=1e5       one process, reproducibly
  tapdist train conf=pallet data=orders/            on your own loads
  tapdist train conf=3d reward=mine:score           with your own code
  tapdist train conf=2d seeds=0,1,2                 a mean and its error
  tapdist train resume=last

docs/training.md lists every key."""


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "train",
        help="train a policy and register it in MLflow",
        description="Train a policy. Services that are not running are started first.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "overrides", nargs="*", metavar="key=value", help="conf=NAME|FILE, and keys to change"
    )
    add_trust_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from tapdist.training.resume import config_from_words

    config = config_from_words(args.overrides)

    from tapdist.training.interrupts import Interrupted
    from tapdist.training.seeds import train_seeds

    command = shlex.join(["tapdist", "train", *args.overrides])
    try:
        result = train_seeds(config, command, args.trust_code)
    except Interrupted as stop:
        return stop.exit_status
    print(json.dumps(asdict(result)))
    return 0
