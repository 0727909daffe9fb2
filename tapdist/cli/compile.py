"""`tapdist compile`: compile the kernels now, so that no later command waits for that."""

from __future__ import annotations

import argparse
import logging
from importlib.util import find_spec

from tapdist.errors import TapdistError

log = logging.getLogger(__name__)


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "compile",
        help="compile the kernels for planning and training ahead of their first use",
        description="Compile all that is not compiled yet. `make setup` runs this.",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from tapdist.kernels.cache import KernelCache, cache_folder
    from tapdist.planning.precompile import precompile

    precompile()
    if find_spec("torch"):  # a planner's install cannot train
        from tapdist.training.precompile import precompile as for_training

        for_training()
    if KernelCache.has_failed:
        raise TapdistError(f"not all of the compiled kernels could be kept in {cache_folder()}")
    if folder := cache_folder():
        log.info("The compiled kernels are in %s", folder)
