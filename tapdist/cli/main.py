"""Parse the command line and turn errors into one message and an exit status.

Each command is a module with `register(commands)`. It imports its heavy libraries only when it
runs, which keeps `--help` and usage errors instant.
"""

from __future__ import annotations

import argparse
import logging
import sys
from collections.abc import Sequence
from importlib import import_module

from tapdist.cli.terminal import checked_output, spell_out_what_cannot_be_shown
from tapdist.ctrl_c import heeding_ctrl_c
from tapdist.errors import InputError, TapdistError
from tapdist.installs import explaining_what_is_missing

COMMANDS = (
    "pack", "fit", "check", "simulate", "serve", "generate", "eval", "train", "sweep", "models",
    "cluster", "reproduce", "bench", "compile",
)  # fmt: skip


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tapdist", description="Plan how to pack boxes, and train the policies that do it."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        import_module(f"tapdist.cli.{name}").register(commands)
    return parser


def _log_to_stderr() -> None:
    logger = logging.getLogger("tapdist")
    logger.handlers = [logging.StreamHandler(sys.stderr)]
    logger.setLevel(logging.INFO)
    logger.propagate = False


def _parsed(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = build_parser()
    args, extra = parser.parse_known_args(argv)
    # argparse stops collecting key=value words at the first flag.
    if hasattr(args, "overrides") and not any(word.startswith("-") for word in extra):
        args.overrides += extra
    elif extra:
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    spell_out_what_cannot_be_shown()
    _log_to_stderr()
    try:
        with heeding_ctrl_c(), checked_output(), explaining_what_is_missing():
            args = _parsed(argv)
            return args.run(args) or 0
    except TapdistError as error:
        print(f"tapdist: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 0
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"tapdist: {where}{error.strerror or error}", file=sys.stderr)
        return 1
