"""Streams from the user's log: stretches of it as they came, or its cartons in a new order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tapdist.data.streams import room_for_stream, stream_length
from tapdist.problem.instance import MAX_BOXES, Instance
from tapdist.problem.log import Log


def usual_length(source: Log, boxes: int) -> int:
    assert source.load.arrival
    return stream_length(boxes, source.load.containers[0], source.mean_volume, source.load.arrival)


def shuffled(source: Log, boxes: int, rng: np.random.Generator) -> Instance:
    """Each carton is as likely to come as it is common in the log."""
    return source.stream(source.picks[rng.integers(len(source), size=usual_length(source, boxes))])


def _stretch(source: Log, place: float, boxes: int) -> Instance:
    """It starts `place` of the way through, and outlasts its container. The end wraps round."""
    arrival, usual = source.load.arrival, usual_length(source, boxes)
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
    return sum(max(len(source) // usual_length(source, boxes), 1) for source in sources)
