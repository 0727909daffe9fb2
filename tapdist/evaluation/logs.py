"""What `eval` adds for a conveyor's log: pieces that planning can take, and the pallets closed."""

from __future__ import annotations

import logging
from statistics import fmean

from tapdist.problem.instance import MAX_BOXES, Instance
from tapdist.problem.log import Log

log = logging.getLogger(__name__)
_MOST_LISTED = 40


def pieces_of(source: Log) -> list[Instance]:
    starts = range(0, len(source), MAX_BOXES)
    if len(starts) > 1:
        log.info(
            "The log is planned in %d pieces of up to %s cartons. Each starts on an empty "
            "container, and those still open at its end are not counted as closed.",
            len(starts), f"{MAX_BOXES:,}",
        )  # fmt: skip
    return [source.stream(source.picks[start : start + MAX_BOXES]) for start in starts]


def closed_in_words(fills: list[float]) -> list[str]:
    if not fills:
        return ["none: the boxes ran out first"]
    listed = " ".join(f"{fill:.3f}" for fill in fills[:_MOST_LISTED])
    more = " ... (--json lists all)" * (len(fills) > _MOST_LISTED)
    summary = (
        f"{len(fills):,}, with a mean fill of {fmean(fills):.3f} and a least of {min(fills):.3f}"
    )
    return [summary, listed + more]
