"""Plan with a few orders of containers, and then repack parts of the best plan into better ones."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from tapdist.kernels.constraints.target import ANY_TARGET
from tapdist.kernels.encoding import restrict
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array, Problems
from tapdist.planning.choice.fleets import Fleet, Stock
from tapdist.planning.ranking import Results, boxes_by_kind, made
from tapdist.planning.stopping import Stop
from tapdist.planning.strategy import with_objectives

Solve = Callable[[Problems, Stop], Results]

_WHOLE_LOAD = 0.4  # of the effort, for a search that starts from the best order of containers
_REPACKING = 0.15  # for each search in a fleet that one pass could not fill
_MOST_SEARCHES = 6
_LAST_SEARCH = 0.5  # in the one container that is chosen
# Fleets get one pass each, for about so many boxes in all, but no fewer or more of them than this.
_BOXES_TRIED, _TRIES = 6000, range(12, 300)
_TRIES_A_SWEEP = 24
_MOST_PAIRS = 4


def has_choice(problems: Problems) -> Array:
    """bool [P]: whether there are several kinds of container, and a box that may go into any."""
    kinds, slots = problems.kinds, problems.slots
    is_other = (slots["index"] != slots["index"][:, :1]) & (slots["copies"] > 0)
    return is_other.any(axis=1) & ((kinds["target"] == ANY_TARGET) & (kinds["count"] > 0)).any(
        axis=1
    )


def _homes(steps: Array) -> Array:
    return steps["slot"] << 32 | steps["copy"]


def _renumbered(steps: Array) -> Array:
    """With each slot's copies counted from 0 again."""
    homes, which = np.unique(_homes(steps), return_inverse=True)
    steps["copy"] = (np.arange(len(homes)) - np.searchsorted(homes >> 32, homes >> 32))[which]
    return steps


class Chooser:
    """For a batch of one problem. `solve` plans a problem whose containers are used in order."""

    def __init__(self, problems: Problems, solve: Solve, stop: Stop) -> None:
        self._problems, self._solve, self._stop = with_objectives(problems), solve, stop
        self._stock, self._results = Stock(problems), Results(self._problems)
        self._tries = min(
            max(_BOXES_TRIED // int(problems.settings["boxes"][0]), _TRIES[0]), _TRIES[-1]
        )
        self._searches = _MOST_SEARCHES * stop.searches
        self._failed: set[tuple[bytes, Fleet, bool]] = set()  # boxes, fleet and whether searched

    def choose(self) -> Results:
        first, *others = self._stock.openings()
        self._plan_all(first, self._stop.first_passes())
        for opening in others:
            if self._has_time() and self._plan_all(opening, self._stop.first_passes(optional=True)):
                first = opening
        best = self._results.outcomes[0]
        if (
            self._stop.searches
            and self._has_time()
            and (best["unpacked"] or best["containers"] > 1)
        ):
            self._plan_all(first, self._stop.portion(_WHOLE_LOAD))
        while self._repack_any(is_searching=False) or self._repack_any(is_searching=True):
            pass
        if self._stop.searches and self._has_time() and best["containers"] == 1:
            used = self._steps["slot"][:1].tolist() if not self._stock.started else first
            self._plan_all(tuple(used), self._stop.portion(_LAST_SEARCH, is_last=True))
        return self._results

    @property
    def _steps(self) -> Array:
        return self._results.steps[0]

    def _has_time(self) -> bool:
        return time.perf_counter() < self._stop.deadline

    def _offer(self, steps: Array) -> bool:
        """Steps that keep every limit. Returns whether they are the best so far."""
        settings = self._problems.settings.copy()
        settings["constraints"], settings["tracks_contacts"] = 0, False
        episodes, gains = (
            Episodes(Problems(settings, *self._problems[1:]), "lb"),
            self._results.gains,
        )
        episodes.follow(_renumbered(steps))
        self._results.offer(episodes)
        return self._results.gains > gains

    def _plan(self, counts: Array, slots: Array, copies: Array, stop: Stop) -> Array:
        """STEP for some of the boxes in some of the slots, with the whole problem's indices."""
        part = restrict(self._problems, counts, slots, copies)
        steps = made(self._solve(part, stop).steps[0])
        steps["kind"], steps["slot"] = np.flatnonzero(counts)[steps["kind"]], slots[steps["slot"]]
        return steps

    def _plan_all(self, order: Fleet, stop: Stop) -> bool:
        slots, stock = np.array(order), self._stock
        return self._offer(
            self._plan(stock.kinds["count"], slots, stock.slots["copies"][slots], stop)
        )

    def _groups(self) -> Iterator[Array]:
        """Sets of containers to repack together: all, then the emptiest with another, then each."""
        steps = self._steps[self._steps["slot"] >= self._stock.started]
        homes, which = np.unique(_homes(steps), return_inverse=True)
        volumes = np.bincount(which, 1.0 * steps["width"] * steps["depth"] * steps["height"])
        homes = homes[np.argsort(volumes, kind="stable")]
        if len(homes) > 2:
            yield homes[:_MOST_PAIRS]
        yield from (homes[[0, other]] for other in range(1, min(len(homes), _MOST_PAIRS + 1)))
        yield from homes[:, None]

    def _repack_any(self, is_searching: bool) -> bool:
        for group in self._groups():
            if not (self._has_time() and (self._searches if is_searching else self._tries)):
                break
            if self._repack(group, is_searching):
                return True
        return False

    def _repack(self, group: Array, is_searching: bool) -> bool:
        """Look for a better fleet for the boxes in a group of containers."""
        steps, stock = self._steps, self._stock
        is_redone = np.isin(_homes(steps), group)
        if self._problems.settings["has_pile"][0]:  # what is taken later may have lain under those
            is_redone = np.logical_or.accumulate(is_redone)
        kept, counts = steps[~is_redone], boxes_by_kind(steps[is_redone], len(stock.kinds))
        spare = stock.slots["copies"] - np.bincount(
            np.unique(_homes(kept)) >> 32, minlength=len(stock.slots)
        )
        spare[: stock.started] = 0
        freed = np.setdiff1d(_homes(steps[steps["slot"] >= stock.started]), _homes(kept)) >> 32
        fleets = stock.better_than(tuple(freed.tolist()), counts, spare)
        fleets = [
            one for one in fleets if (counts.tobytes(), one, is_searching) not in self._failed
        ]
        for fleet in fleets[::-1] if is_searching else _sweep(fleets):
            if not (self._has_time() and (self._searches if is_searching else self._tries)):
                break
            if not is_searching and self._is_hopeless(counts, fleet):
                continue
            for new in self._packings(counts, fleet, is_searching):
                new["copy"] += len(steps)  # after every copy that is kept
                if self._offer(np.concatenate([kept, new])):
                    self._tries += not is_searching  # so that many containers can each be shrunk
                    return True
            self._failed.add((counts.tobytes(), fleet, is_searching))
        return False

    def _is_hopeless(self, counts: Array, fleet: Fleet) -> bool:
        """Whether one pass has failed on a container that is no smaller than this one."""
        larger = np.flatnonzero(self._stock.holds_more(fleet[0])).tolist() * (len(fleet) == 1)
        return any((counts.tobytes(), (slot,), False) in self._failed for slot in larger)

    def _packings(self, counts: Array, fleet: Fleet, is_searching: bool) -> Iterator[Array]:
        """Those that hold all the boxes, with the largest container filled first or last."""
        slots, copies = np.array(list(Counter(fleet).items())).T
        self._searches, self._tries = (
            self._searches - is_searching,
            self._tries - (not is_searching),
        )
        stop = (
            self._stop.portion(_REPACKING)
            if is_searching
            else self._stop.first_passes(optional=True)
        )
        for way in (1, -1)[: 1 + (len(slots) > 1 and not is_searching)]:
            steps = self._plan(counts, slots[::way], copies[::way], stop)
            if boxes_by_kind(steps, len(counts)).sum() == counts.sum():
                yield steps


def _sweep(fleets: list[Fleet]) -> list[Fleet]:
    """All of a short list. Of a long one, ever sparser picks, and the next sweep fills those in."""
    if len(fleets) <= _TRIES_A_SWEEP:
        return fleets
    picks = np.unique(np.geomspace(1, len(fleets), _TRIES_A_SWEEP).astype(int))
    return [fleets[pick - 1] for pick in picks]
