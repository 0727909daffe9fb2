"""Which of the user's loads are trained on, and which are held out for validation."""

from __future__ import annotations

import logging
import math
from typing import NamedTuple

from tapdist.config.recipe import Recipe
from tapdist.data.loads import Loads, logs_in
from tapdist.data.logs import usual_length
from tapdist.errors import InputError
from tapdist.problem.log import Log

log = logging.getLogger(__name__)
_HELD_OUT_EVERY = 8  # of the user's loads, one in so many is kept from training


class Split(NamedTuple):
    training: Loads
    validation: Loads


def _cut(source: Log, recipe: Recipe) -> tuple[Log, Log]:
    cut = len(source) - math.ceil(round(recipe.holdout * len(source), 6))
    if not 0 < cut < len(source):
        raise InputError(
            f"holdout={recipe.holdout} cannot split the {len(source):,} cartons of "
            f"data={recipe.data}: give a longer log, or leave holdout out"
        )
    return source.part(0, cut), source.part(cut, len(source))


def split(loads: Loads, recipe: Recipe) -> Split:
    """`holdout` keeps the end of each log. Otherwise whole loads are kept."""
    if recipe.holdout:
        parts = [_cut(one, recipe) for one in logs_in(loads)]
        return Split(tuple(start for start, _ in parts), tuple(end for _, end in parts))
    others = tuple(one for index, one in enumerate(loads) if index % _HELD_OUT_EVERY)
    return Split(others or loads, loads[::_HELD_OUT_EVERY])


def checked_split(loads: Loads, recipe: Recipe) -> Split:
    """The same, with an error if the keys need a log, and a warning if the evidence is weak."""
    found, keeps_order = logs_in(loads), recipe.order == "keep"
    if (keeps_order or recipe.holdout) and not (found and len(found) == len(loads)):
        key = "order=keep" if keeps_order else f"holdout={recipe.holdout}"
        raise InputError(
            f"{key} is for a conveyor's log: give data=FILE and reach=1, or leave it out"
        )
    if len(loads) == 1 and not found:
        log.warning(
            "Warning: there is only one load, so validation uses the one that is trained on."
        )
    if keeps_order and len(loads) == 1 and not recipe.holdout:
        log.warning(
            "Warning: validation uses the stretches that are trained on, so it may flatter the "
            "model. Add holdout=0.2 to keep the log's last fifth for it."
        )
    parts = split(loads, recipe)
    for use, part in zip(Split._fields, parts, strict=True) if keeps_order else ():
        shortest = min(logs_in(part), key=len)
        if len(shortest) < usual_length(shortest, 1):
            log.warning(
                "Warning: the %s cartons of data=%s for %s may not fill a container, so they are "
                "played over again.", f"{len(shortest):,}", recipe.data, use,
            )  # fmt: skip
    return parts
