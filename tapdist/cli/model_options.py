"""The flags that name a model, let it run the user's own code, and set its effort."""

from __future__ import annotations

import argparse
from typing import Any

from tapdist.errors import InputError


class Once(argparse.Action):
    """argparse would keep the last value of a repeated flag, and say nothing."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if (earlier := getattr(namespace, self.dest)) not in (None, value):
            parser.error(
                f"{flag} is given twice, as {earlier} and as {value}: give one. To compare two "
                "models, use `tapdist eval --model A --against B`"
            )
        setattr(namespace, self.dest, value)


def add_trust_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--trust-code", action="store_true", help="allow a model that names code of its own"
    )


def add_planning_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        action=Once,
        metavar="M",
        help="a folder, an MLflow URI, a shipped model, random or greedy (default: one that suits)",
    )
    add_trust_option(parser)
    effort = parser.add_mutually_exclusive_group()
    effort.add_argument("--beam", type=int, metavar="K", help="the search width; 1 is one pass")
    effort.add_argument("--time", type=float, metavar="SECONDS", help="the budget for each load")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="(default: 0)")


def check_effort(args: argparse.Namespace) -> None:
    if args.beam is not None and args.beam < 1:
        raise InputError(f"--beam {args.beam}: give 1 or more")
    if args.time is not None and not 0 < args.time < float("inf"):
        raise InputError(f"--time {args.time:g}: give a number of seconds above 0")
    if args.seed < 0:
        raise InputError(f"--seed {args.seed}: give 0 or more")
