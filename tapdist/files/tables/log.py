"""A table of a conveyor's cartons as a Log, which may be far longer than a load."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from operator import attrgetter
from pathlib import Path

import numpy as np

from tapdist.errors import InputError
from tapdist.files.options import Options
from tapdist.files.tables.instances import build_instance
from tapdist.files.tables.lines import Line
from tapdist.files.tables.read import account_of, read_listed
from tapdist.files.tables.sheets.grid import OF_A_LOG
from tapdist.problem.instance import BOX_FLAGS, MAX_BOXES, Box
from tapdist.problem.log import MAX_LOGGED, Log

_PRODUCT = attrgetter("size", "weight", "max_load", "position", "stop", *BOX_FLAGS)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Python's collector would walk millions of live cells again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _one_log(lines: list[Line]) -> list[list[Line]]:
    if (total := sum(line.quantity for line in lines)) > MAX_LOGGED:
        raise InputError(f"it has {total:,} cartons, over the limit of {MAX_LOGGED:,}: shorten it")
    return [lines]


def read_table_log(path: Path, options: Options) -> tuple[Log, str]:
    """The log, and the account of it. Each product is checked once, as a box of a load."""
    with _without_collection():
        listed = read_listed(path, options, _one_log, OF_A_LOG)
        numbers: dict[tuple[object, ...], int] = {}
        firsts, picks = list[Line](), list[int]()
        for line in listed.loads[0]:
            picks.append(numbers.setdefault((_PRODUCT(line.box), line.target), len(numbers)))
            if picks[-1] == len(firsts):
                firsts.append(line._replace(quantity=1, load=None))
        if len(firsts) > MAX_BOXES and any(line.target for line in firsts):
            raise InputError(f"with targets, it may have up to {MAX_BOXES:,} different cartons")
        if len({line.load for line in listed.loads[0]}) > 1:
            listed.reader.notes.append("its loads are taken together, as one log")
        products: list[Box] = []
        for start in range(0, len(firsts), MAX_BOXES):
            some = firsts[start : start + MAX_BOXES]
            load = build_instance(some, listed.options, listed.unit, listed.reader.notes)
            products += load.boxes
        quantities = [line.quantity for line in listed.loads[0]]
        log = Log.of(load, products, np.repeat(picks, quantities))
    return log, account_of(listed.reader, [load], len(log))
