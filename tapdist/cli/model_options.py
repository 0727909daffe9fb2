"""The flags that name a model, and the one that lets it run the user's own code."""

from __future__ import annotations

import argparse
from typing import Any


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
