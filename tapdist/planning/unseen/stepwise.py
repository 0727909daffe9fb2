"""Choose each step from what is seen at that step."""

from __future__ import annotations

import logging
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from tapdist.kernels.decoding import to_steps
from tapdist.kernels.encoding import Key, corner_in_slot, encode
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array
from tapdist.planning.leftovers.filling import further_steps
from tapdist.planning.planner import Planner
from tapdist.planning.progress import SECONDS_A_LINE
from tapdist.planning.search.attempt import Player
from tapdist.planning.stopping import Width, widest_beam
from tapdist.planning.unseen.futures import best_by_futures
from tapdist.planning.unseen.one_carton import in_pattern
from tapdist.planning.unseen.players import can_search, player_for_unseen, player_that_suits
from tapdist.planning.unseen.queued import best_through_queue, is_crowded
from tapdist.planning.unseen.surfaces import Surfaces
from tapdist.planning.unseen.views import Walk, lowest_first
from tapdist.planning.unseen.weights import equally_dense, missing_weight, stands
from tapdist.planning.unseen.width import width_for_time
from tapdist.policies import choice
from tapdist.policies.model import Model
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Plan, Step

log = logging.getLogger(__name__)
_SIDE_BY_SIDE = 64  # instances


def _first(key: Key, slots: Array, steps: Array) -> Step | None:
    made = to_steps(key, slots, steps)[0]
    return made[0] if made else None


def _allows(episodes: Episodes, key: Key, like: Array, step: Step) -> bool:
    """Whether the kernels pass a 3D step. STEP [1] `like` has the same box and container."""
    moved, gap, (width, depth, height) = like.copy(), key.instance.rules.gap, step.size
    moved[["x", "y", "z"]] = corner_in_slot(key.instance, key.scale, step.container, step.position)
    moved[["width", "depth", "height"]] = key.scale.vector((width + gap, depth + gap, height), 1)
    return episodes.allows(moved)


class Stepper:
    """A model and an effort for instances that hide boxes. Each step follows from its view.

    With no model, each step is chosen by the shipped model that suits what is seen, or by the
    pattern of a conveyor's only carton.
    """

    def __init__(
        self, model: Model | None, beam: int | None, seconds: float | None, seed: int
    ) -> None:
        self._model, self._beam, self._seconds, self._seed = model, beam or 1, seconds, seed
        self._is_default = model is None and beam is None and seconds is None
        self._warned: set[str] = set()

    def plan(self, instances: Sequence[Instance]) -> list[Plan]:
        """Plans with no scores, which have not been through the checker."""
        return [walk.plan() for walk in self.walk(instances)]

    def walk(self, instances: Sequence[Instance], most_steps: float = math.inf) -> Iterator[Walk]:
        """Each instance once it has ended, or has made so many steps."""
        size = 1 if self._seconds else _SIDE_BY_SIDE
        for start in range(0, len(instances), size):
            walks = [Walk(instance) for instance in instances[start : start + size]]
            self._advance(walks, most_steps)
            yield from (self._standing(walk, most_steps) for walk in walks)

    def warm_up(self, instance: Instance) -> None:
        """Load the kernels and the model, so that no clock pays for it."""
        Stepper(self._model, 1, None, self._seed).plan([instance])

    def _advance(self, walks: list[Walk], most_steps: float) -> None:
        started = said = time.perf_counter()
        going = [walk for walk in walks if walk.has_boxes]
        surfaces: dict[tuple[Player, int], Surfaces] = {}
        while going and len(going[0].steps) < most_steps:
            moved = [
                (walk, step)
                for walk, own in zip(going, self._steps(going, surfaces), strict=True)
                if (step := own or next(further_steps(walk.view()), None))
            ]
            for walk, step in moved:
                walk.make(step)
            going = [walk for walk, _ in moved if walk.has_boxes]
            if len(walks) == 1 and (now := time.perf_counter()) > said + SECONDS_A_LINE:
                said = now
                log.info("%s boxes packed after %.0f s", f"{len(walks[0].steps):,}", now - started)
        if self._seconds and (spent := time.perf_counter() - started) > self._seconds:
            log.warning(
                "Warning: planning took %.3g s, which is more than the time allowed. A step may "
                "not depend on the clock or on how many boxes are still unseen.", spent,
            )  # fmt: skip

    def _standing(self, walk: Walk, most_steps: float) -> Walk:
        """The one place where an unseen box counts, and only if the plan would else be illegal."""
        instance = walk.instance
        if (bare := missing_weight(instance)) is None or stands(instance, walk.steps):
            return walk
        log.warning(
            "Warning: %sthe load does not stand if all boxes are equally dense, so it is planned "
            "again that way, even in the steps before box %s is seen.",
            f"{instance.id}: " if instance.id else "", bare,
        )  # fmt: skip
        self._advance([again := Walk(equally_dense(instance))], most_steps)
        return again

    def _width(self, view: Instance) -> int:
        widest = widest_beam(len(view.boxes) + len(view.placed))
        if self._beam > widest:
            self._warn_once("the beam is narrowed to fit in memory.")
        return min(width_for_time(view, self._seconds) if self._seconds else self._beam, widest)

    def _warn_once(self, warning: str) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            log.warning("Warning: %s", warning)

    def _steps(
        self, walks: list[Walk], surfaces: dict[tuple[Player, int], Surfaces]
    ) -> list[Step | None]:
        model = self._model
        own = model and player_for_unseen(model, self._seed)
        if model and not own:
            return [self._as_if_all(model, walk.view()) for walk in walks]
        groups: dict[tuple[Player, int], list[Walk]] = defaultdict(list)
        for walk in walks:
            groups[own or player_that_suits(walk), walk.instance.dims].append(walk)
        for unused in surfaces.keys() - groups.keys():
            del surfaces[unused]
        steps: dict[Walk, Step] = {}
        for (player, dims), group in groups.items():
            kept = surfaces.setdefault((player, dims), Surfaces(player.placement))
            episodes, keys = kept.episodes(group)
            if not len((moves := episodes.list_moves()).records):
                continue
            logits = player.policy.score(episodes, moves, {}).logits
            chosen = episodes.steps_for(moves, choice.best(logits, moves.starts))[:, None]
            for walk, key, slots, one in zip(
                group, keys, episodes.problems.slots, chosen, strict=True
            ):
                if step := _first(key, slots, one):
                    allows = partial(_allows, episodes, key, one)
                    steps[walk] = self._improved(player, walk.view(), step, allows)
        return [steps.get(walk) for walk in walks]

    def _improved(
        self, player: Player, view: Instance, step: Step, allows: Callable[[Step], bool]
    ) -> Step:
        """The best step into the container that one pass chose."""
        if self._model is None and (tiled := in_pattern(view, step, allows)):
            return tiled
        home, width = (step.container, step.copy), self._width(view)
        if self._is_default and is_crowded(view, home):
            best = best_through_queue(player, view, home)
        elif width == 1:
            return step
        elif can_search(player):
            best = best_by_futures(player, lowest_first(view), home, width, self._seed)
        else:
            self._warn_once("Random has no score to search with, so it makes one pass.")
            return step
        found = best and _first(*best)
        return replace(found or step, container=step.container, copy=step.copy)

    def _as_if_all(self, model: Model, view: Instance) -> Step | None:
        """For a model that expects to see every box: it plans those in reach as a whole load."""
        if view.arrival:
            view = replace(view, boxes=view.boxes[: view.arrival.reach])
        problems, (key,) = encode([lowest_first(view)], merge=False)
        results = Planner(model, self._seed).solve_in_order(problems, Width(self._width(view)))
        return _first(key, results.slots[0], results.steps[0])
