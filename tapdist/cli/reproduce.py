"""`tapdist reproduce`: train and measure the paper's tables again."""

from __future__ import annotations

import argparse
import logging
import os
import shlex
from pathlib import Path
from typing import Any

from tapdist.errors import InputError, TapdistError
from tapdist.files.replacing import replacing

log = logging.getLogger(__name__)


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "reproduce",
        help="train and measure the paper's tables",
        description="Train and measure the paper's tables. A second call goes on where the first "
        "stopped.",
        epilog="example: tapdist reproduce --table 4 episodes=5e5 -o table-4.md",
    )
    parser.add_argument(
        "overrides",
        nargs="*",
        metavar="key=value",
        help="conf=default|paper|tiny|FILE, episodes, test_piles, jobs and more: see docs/paper.md",
    )
    parser.add_argument(
        "--table",
        action="append",
        metavar="N",
        help="1 to 10, 20 (the figure), mix or seeds; may be repeated (default: all)",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="for the report (default: print it)"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from tapdist.evaluation.paper.settings import load_settings
    from tapdist.evaluation.paper.tables import select

    tables, settings, output = select(args.table), load_settings(args.overrides), args.output
    if output and (output.is_dir() or not os.access(output.parent, os.W_OK)):
        raise InputError(f"-o {output}: give a file in a folder that you can write to")
    flags = [f"--table={name}" for name in args.table or ()]
    command = shlex.join(["tapdist", "reproduce", *flags, *args.overrides])

    from tapdist.evaluation.paper.run import reproduce
    from tapdist.training.interrupts import Interrupted

    try:
        text = reproduce(tables, settings, command)
    except Interrupted as stop:
        log.warning("Stopped. To go on: %s", command)
        return stop.exit_status
    if output is None:
        print(text, end="")
        return 0
    try:
        with replacing(output) as draft:
            draft.write_text(text, encoding="utf-8")
    except TapdistError as error:
        raise TapdistError(f"{error}. The models are kept") from None
    log.info("Wrote %s", output)
    return 0
