"""The search for one container's floor plan, from a pool of stacks."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tapdist.kernels.constraints.stop import NO_STOP
from tapdist.kernels.records import NO_LIMIT, Array, Problems
from tapdist.kernels.stowing.annealing import anneal, is_better
from tapdist.kernels.stowing.layout import ENTRY, SHAPE, Floor, Verdict
from tapdist.planning.homes import boxes_in
from tapdist.planning.road.stacks import shapes_of

_CHANGES_A_PAIR = 12  # of stacks, in the first run; each later run is twice as long
_LONGEST_RUN = 4e6  # changes times stacks, which takes about a tenth of a second
_RUNS_IN_VAIN = 3  # of the longest that a load needs, for each ten stacks
_NEEDED_A_PAIR = 300  # changes, in that run
_MOST_PATIENCES = 8  # so many times those runs, while no layout keeps every limit
_FULL_WORTH = 2.0  # of a full container, in lengths of its floor
_STACKS_A_SECOND = 2e7  # that are laid out, on a slow core


class Effort(NamedTuple):
    """Stacks that may be laid out beyond one short run, and a deadline."""

    work: float
    deadline: float

    def part(self, share: float) -> Effort:
        now = time.perf_counter()
        return Effort(self.work * share, now + (self.deadline - now) * share)


_Order = tuple[Array, int]  # ENTRYs, and how many of them are loaded


class _Found(NamedTuple):
    entries: Array
    loaded: int
    verdict: Verdict


class FloorPlan:
    """For one slot of a batch of one. With `has_more` containers to come, the scarcer of floor and
    payload is used up first, and else it loads the most volume."""

    def __init__(
        self, problems: Problems, slot: int, turns: Array, stacks: Sequence[Array], has_more: bool
    ) -> None:
        self._stacks, self._slot, self._kinds = stacks, problems.slots[0, slot], problems.kinds[0]
        self._number, is_braced = slot, bool(problems.settings["braced"][0])
        self._images = [shapes_of(one, self._slot, turns, is_braced) for one in stacks]
        self._is_weighed = bool(self._kinds["weight"].any())
        shapes = [self._shape(image) for images in self._images for image in images]
        scratch = np.zeros((2, 2, 2 * len(stacks) + 2), np.int64)
        slots = problems.slots[0, slot : slot + 1]
        self._floor = Floor(problems.settings, slots, np.array(shapes, SHAPE), *scratch)
        self._entries = entries = self._list_entries()
        bases = self._floor.shapes["width"] * (1.0 * self._floor.shapes["depth"])
        bases = np.minimum.reduceat(bases, entries["first_shape"]) if len(entries) else bases
        self._side = float(np.sqrt(bases.mean())) if len(entries) else 0.0
        payload = self._slot["front_max"] + self._slot["rear_max"] or np.inf
        self._uses = np.array([
            bases / self._slot["width"] / self._slot["depth"],
            entries["weight"] / min(self._slot["max_weight"], payload),
        ])  # fmt: skip
        needs = self._uses.sum(axis=1)
        worths = needs**3 @ self._uses if has_more else entries["worth"]
        entries["worth"] = worths / worths.sum() * _FULL_WORTH * self._slot["width"] * needs.max()

    def _masses(self, stack: Array) -> Array:
        volumes = 1.0 * stack["width"] * stack["depth"] * stack["height"]
        weights = 1.0 * self._kinds["weight"][stack["kind"]] * boxes_in(stack)
        return weights if weights.any() else volumes

    def _shape(self, stack: Array) -> tuple[float, ...]:
        ends = (stack["x"] + stack["width"]).max(), (stack["y"] + stack["depth"]).max()
        middles = stack["x"] + stack["width"] / 2, stack["y"] + stack["depth"] / 2
        return *ends, *np.array(middles) @ self._masses(stack) / self._masses(stack).sum()

    def _list_entries(self) -> Array:
        """Of those stacks that can go in."""
        rows, first = [], 0
        for number, (stack, images) in enumerate(zip(self._stacks, self._images, strict=True)):
            kinds = self._kinds[stack["kind"]]
            weight, volume = (1.0 * boxes_in(stack) @ kinds[name] for name in ("weight", "volume"))
            stops = kinds["stop"][kinds["stop"] != NO_STOP].tolist() or [NO_LIMIT]
            bulk = weight if self._is_weighed else volume
            if images:
                about = weight, bulk, volume, min(stops), max(stops)
                rows.append((number, first, len(images), *about, 0, 0, 0, 0))
            first += len(images)
        return np.array(rows, ENTRY)

    def _run(self, start: _Order, may_choose: bool, changes: float, seed: int) -> _Found:
        entries, loaded, verdict = anneal(
            self._floor, *start, may_choose, int(changes), self._side, seed
        )
        return _Found(entries, loaded, Verdict(*verdict))

    def _search(self, start: _Order, may_choose: bool, effort: Effort) -> _Found:
        """Ever longer runs, from the best so far and from the start in turn."""
        pooled = len(start[0])
        count = max(int(min(pooled, len(self._entries) / self._uses.sum(axis=1).max())), 2)
        longest = min(_NEEDED_A_PAIR * count**2, _LONGEST_RUN / count)
        changes = min(_CHANGES_A_PAIR * count**2, longest)
        best, work, in_vain = self._run(start, may_choose, changes, 0), 0.0, 0
        patience = _RUNS_IN_VAIN * (1 + count // 10)
        for run in range(1, _MOST_PATIENCES * patience):
            changes = min(2 * changes, longest)
            work += changes * count
            ends = time.perf_counter() + changes * count / _STACKS_A_SECOND
            if work > effort.work or ends > effort.deadline or in_vain > patience:
                break
            new = self._run(best[:2] if run % 2 or may_choose else start, may_choose, changes, run)
            if is_better(new.verdict, best.verdict):
                best, in_vain = new, in_vain * (new.verdict[:3] == best.verdict[:3])
            in_vain += changes == longest and not best.verdict.fault
        return best

    def _best(self, effort: Effort, may_choose: bool) -> _Found:
        start = self._entries[np.argsort(-self._entries["first_stop"], kind="stable")]
        if (self._uses.sum(axis=1) <= 1 + 1e-9).all():
            found = self._search((start, len(start)), False, effort.part(0.7 if may_choose else 1))
            if not found.verdict.fault:
                return found
            effort = effort.part(1 if np.isinf(effort.work) else 0.3)
        if not may_choose:
            return _Found(start, 0, Verdict(0.0, 0.0, 0.0, 0.0, 0.0))
        entries, loaded, _ = self._search((start, 0), True, effort.part(0.7))
        return self._search((entries[:loaded].copy(), loaded), False, effort.part(0.3))

    def stow(self, effort: Effort, may_choose: bool) -> tuple[list[Array], list[Array]]:
        """The stacks that are loaded, in their places and in order; and those that are not.

        Unless it `may_choose`, it loads all or none.
        """
        if not len(self._entries):
            return [], list(self._stacks)
        entries, loaded, _ = self._best(effort, may_choose)
        placed = []
        for entry in entries[:loaded]:
            placed.append(stack := self._images[entry["stack"]][entry["shape"]].copy())
            stack["x"] += entry["x"]
            stack["y"] += entry["y"]
            stack["slot"] = self._number
        taken = set(entries["stack"][:loaded].tolist())
        return placed, [one for number, one in enumerate(self._stacks) if number not in taken]
