"""Streams from the user's log: stretches of it as they came, or its cartons in a new order."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.data.streams import room_for_stream, stream_length
from tapdist.errors import InputError
from tapdist.problem.instance import MAX_BOXES, Instance
from tapdist.problem.log import Log

log = logging.getLogger(__name__)
_SAMPLE = 2_000  # cartons, evenly spread, that give a log's mean volume


def _mean_volume(source: Log) -> float:
    return float(source.volumes(source.picks[:: max(len(source) // _SAMPLE, 1)]).mean())


def _usual_length(source: Log, boxes: int) -> int:
    assert source.load.arrival
    return stream_length(
        boxes, source.load.containers[0], _mean_volume(source), source.load.arrival
    )


def shuffled(source: Log, boxes: int, rng: np.random.Generator) -> Instance:
    """Each carton is as likely to come as it is common in the log."""
    return source.stream(source.picks[rng.integers(len(source), size=_usual_length(source, boxes))])


def _stretch(source: Log, place: float, boxes: int) -> Instance:
    """It starts `place` of the way through, and outlasts its container. The end wraps round."""
    arrival, usual = source.load.arrival, _usual_length(source, boxes)
    assert arrival
    start = int(place * (len(source) - usual + 1 if len(source) >= 2 * usual else len(source)))
    room, length = room_for_stream(source.load.containers[0], arrival), usual
    while True:
        picks = source.picks.take(np.arange(start, start + length), mode="wrap")
        filling = int(np.searchsorted(source.volumes(picks).cumsum(), room, "right"))
        if filling + arrival.seen < length or length == MAX_BOXES:
            return source.stream(picks[: max(filling + arrival.seen + 1, boxes)])
        length = min(2 * length, MAX_BOXES)


def stretches(
    sources: Sequence[Log], count: int, boxes: int, rng: np.random.Generator
) -> list[Instance]:
    """In the order of their starts, so that those which share cartons are neighbours."""
    ends = np.cumsum([len(source) for source in sources])
    places = np.sort(rng.random(count)) * ends[-1]
    found = zip(np.searchsorted(ends, places, "right").tolist(), places, strict=True)
    return [
        _stretch(sources[index], 1 - (ends[index] - place) / len(sources[index]), boxes)
        for index, place in found
    ]


def separate_stretches(sources: Sequence[Log], boxes: int) -> int:
    """How many streams the logs hold end to end."""
    return sum(max(len(source) // _usual_length(source, boxes), 1) for source in sources)


def split(source: Log, recipe: Recipe) -> tuple[Log, Log]:
    """The part for training, and the end that `holdout` keeps from it."""
    cut = len(source) - math.ceil(round(recipe.holdout * len(source), 6))
    if not 0 < cut < len(source):
        raise InputError(
            f"holdout={recipe.holdout} cannot split the {len(source):,} cartons of "
            f"data={recipe.data}: give a longer log, or leave holdout out"
        )
    return source.part(0, cut), source.part(cut, len(source))


def warn_if_short(sources: Sequence[Log], recipe: Recipe, part: str) -> None:
    shortest = min(sources, key=len)
    if len(shortest) < _usual_length(shortest, 1):
        log.warning(
            "Warning: the %s cartons of data=%s %s may not fill a container, so they are played "
            "over again.", f"{len(shortest):,}", recipe.data, part,
        )  # fmt: skip
