"""Plan with a few orders of containers, and then repack parts of the best plan into better ones."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from tapdist.kernels.constraints.target import ANY_TARGET
from tapdist.kernels.encoding import restrict
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.excess import LOAD_LIMITS
from tapdist.kernels.records import Array, Problems
from tapdist.planning.choice.fleets import Fleet, Stock
from tapdist.planning.choice.trials import Passes, Searches, Trials
from tapdist.planning.homes import homes_of, renumbered
from tapdist.planning.ranking import Results, boxes_by_kind, made
from tapdist.planning.stopping import Stop
from tapdist.planning.strategy import with_objectives

Solve = Callable[[Problems, Stop], Results]

_WHOLE_LOAD = 0.4  # of the effort, for a search that starts from the best order of containers
_LAST_SEARCH = 0.5  # in the one container that is chosen
_MOST_PAIRS = 4  # of the emptiest container and another, that are repacked together


def has_choice(problems: Problems) -> Array:
    """bool [P]: whether there are several kinds of container, and a box that may go into any."""
    kinds, slots = problems.kinds, problems.slots
    is_other = (slots["index"] != slots["index"][:, :1]) & (slots["copies"] > 0)
    return is_other.any(axis=1) & ((kinds["target"] == ANY_TARGET) & (kinds["count"] > 0)).any(
        axis=1
    )


class Chooser:
    """For a batch of one problem. `solve` plans a problem whose containers are used in order."""

    def __init__(self, problems: Problems, solve: Solve) -> None:
        self._problems, self._solve = with_objectives(problems), solve
        self._stock, self._results = Stock(problems), Results(self._problems)

    def choose(self, stop: Stop) -> Results:
        (first, *others), early = self._stock.openings(), stop.first_passes(optional=True)
        self._plan_all(first, early.first_passes())
        for opening in others:
            if early.has_time and self._plan_all(opening, early):
                first = opening
        passes, searches = Passes(early, self._stock), Searches(stop, self._stock)
        while self._repack_any(passes):
            pass
        self._results.end_first_passes()
        if not stop.searches:
            return self._results
        best = self._results.outcomes[0]
        passes.renew()
        if stop.has_time and (best["unpacked"] or best["containers"] > 1):
            self._plan_all(first, stop.portion(_WHOLE_LOAD))
        while self._repack_any(passes) or self._repack_any(searches):
            pass
        if stop.has_time and best["containers"] == 1:
            used = first if self._stock.started else (int(self._steps["slot"][0]),)
            self._plan_all(used, stop.portion(_LAST_SEARCH, is_last=True))
        return self._results

    @property
    def _steps(self) -> Array:
        return self._results.steps[0]

    def _offer(self, steps: Array) -> bool:
        """Steps that are each legal. Returns whether they are the best so far."""
        settings, gains = self._problems.settings.copy(), self._results.gains
        settings["constraints"] &= LOAD_LIMITS
        settings["tracks_contacts"] &= (settings["constraints"] > 0) | settings["is_loose"]
        episodes = Episodes(Problems(settings, *self._problems[1:]), "lb")
        episodes.follow(renumbered(steps))
        self._results.offer(episodes)
        return self._results.gains > gains

    def _plan(self, counts: Array, slots: Array, copies: Array, stop: Stop) -> Array:
        """STEP for some of the boxes in some of the slots, with the whole problem's indices."""
        steps = made(self._solve(restrict(self._problems, counts, slots, copies), stop).steps[0])
        steps["kind"], steps["slot"] = np.flatnonzero(counts)[steps["kind"]], slots[steps["slot"]]
        return steps

    def _plan_all(self, order: Fleet, stop: Stop) -> bool:
        slots, stock = np.array(order), self._stock
        steps = self._plan(stock.kinds["count"], slots, stock.slots["copies"][slots], stop)
        return self._offer(steps)

    def _groups(self) -> Iterator[Array]:
        """Sets of containers to repack together: the emptiest few, then pairs, then each alone."""
        steps = self._steps[self._steps["slot"] >= self._stock.started]
        homes, which = np.unique(homes_of(steps), return_inverse=True)
        volumes = np.bincount(which, 1.0 * steps["width"] * steps["depth"] * steps["height"])
        homes = homes[np.argsort(volumes, kind="stable")]
        if len(homes) > 2:
            yield homes[:_MOST_PAIRS]
        yield from (homes[[0, other]] for other in range(1, min(len(homes), _MOST_PAIRS + 1)))
        yield from homes[:, None]

    def _repack_any(self, trials: Trials) -> bool:
        """Returns whether another round could find more."""
        left = trials.left
        for group in self._groups():
            if not trials.go_on():
                return False
            if self._repack(group, trials):
                return True
        return trials.left < left

    def _repack(self, group: Array, trials: Trials) -> bool:
        """Look for a better fleet for the boxes in a group of containers."""
        steps, stock = self._steps, self._stock
        is_redone = np.isin(homes_of(steps), group)
        if has_pile := self._problems.settings["has_pile"][0]:  # later boxes lay under those
            is_redone = np.logical_or.accumulate(is_redone)
        kept, counts = steps[~is_redone], boxes_by_kind(steps[is_redone], len(stock.kinds))
        # Boxes that stay in the pile are still in the gripper's way.
        waiting = stock.kinds["count"] - boxes_by_kind(kept, len(counts)) if has_pile else counts
        in_use = np.bincount(np.unique(homes_of(kept)) >> 32, minlength=len(stock.slots))
        spare = stock.slots["copies"] - in_use
        spare[: stock.started] = 0
        freed = np.setdiff1d(homes_of(steps[steps["slot"] >= stock.started]), homes_of(kept)) >> 32
        for fleet in trials.among(stock.better_than(tuple(freed.tolist()), counts, spare), counts):
            slots, copies = np.array(list(Counter(fleet).items())).T
            for way in trials.ways[: len(slots)]:
                new = self._plan(waiting, slots[::way], copies[::way], trials.stop())
                new["copy"] += len(steps)  # after every copy that is kept
                is_whole = (boxes_by_kind(new, len(counts)) >= counts).all()
                if is_whole and self._offer(np.concatenate([kept, new])):
                    return True
        return False
