"""More passes for a load whose first left a box with nowhere to rest, although the top is open.

With a minimum support or a tilt, the surface can become too rough for a large or a heavy box. So
the boxes that were left go earlier in the next pass, and earlier still if they are left again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tapdist.kernels.constraints.target import ANY_TARGET
from tapdist.kernels.proposals import first_turns
from tapdist.kernels.records import MOST_HURRY, NO_LIMIT, Array, Problems
from tapdist.planning.ranking import boxes_by_kind, made
from tapdist.planning.rollout import rollout
from tapdist.planning.search.attempt import Attempt
from tapdist.planning.search.refinement import Manner, refine
from tapdist.planning.stopping import Stop
from tapdist.policies.lookahead.wary import Wary

_MOST_BOXES = 3000  # in all the passes together, so that a large load gets few
_OF_THE_PALLET_MODEL = Manner(
    cuts=10, fan_share=0.5, fan_temperature=0.8, temperatures=(0.25, 0.5, 0.9, 1.4), peak_share=0.1,
    power=6,
)  # fmt: skip


def _could_go_in(attempt: Attempt) -> Array:
    """int64 [kinds]: the boxes that the first container could hold all at once, if it is open."""
    problems = attempt.problems
    kinds, slot = problems.kinds[0], problems.slots[0, 0]
    fits = np.array(kinds["in_pile"])  # how a buried box can be turned is not known yet
    turns = first_turns(problems, attempt.start().states)
    fits[turns["kind"][(turns["width"] <= slot["width"]) & (turns["depth"] <= slot["depth"])]] = (
        True
    )
    counts = kinds["count"] * (fits & np.isin(kinds["target"], (ANY_TARGET, slot["index"])))
    weight = kinds["weight"] @ (1.0 * counts) + problems.placed["weight"][0].sum(dtype=float)
    return counts * (slot["height"] == NO_LIMIT and weight <= slot["max_weight"])


def _stranded(wanted: Array, steps: Array) -> Array:
    inside = made(steps[(steps["slot"] == 0) & (steps["copy"] == 0)])
    return boxes_by_kind(inside, len(wanted)) < wanted


def rescue_stranded(attempt: Attempt, stop: Stop) -> None:
    """For a batch of one problem. Raises OutOfTime at the deadline."""
    results, problems = attempt.results, attempt.problems
    wanted = _could_go_in(attempt)
    settings, kinds, steps = problems.settings.copy(), problems.kinds.copy(), results.steps[0]
    settings["has_ranks"] = True
    hurried = Problems(settings, kinds, *problems[2:])
    for _ in range(min(MOST_HURRY, max(_MOST_BOXES // max(int(settings["boxes"][0]), 1), 1))):
        if not (stranded := _stranded(wanted, steps)).any():
            return
        kinds["hurry"][0] += stranded
        episodes = attempt.player.placement(hurried)
        rollout(attempt.player.policy, episodes, deadline=stop.deadline)
        results.offer(episodes)
        steps = episodes.trace(np.zeros(1, np.int64))[0]


def refine_warily(attempt: Attempt, stop: Stop) -> None:
    """`refine`, by a model that sees its footing: with more care, if a tilt still strands boxes."""
    if stop.moves_left(attempt)(0) > 0 and attempt.problems.settings["tilt"][0] > 0:
        is_stranded = _stranded(_could_go_in(attempt), attempt.results.steps[0]).any()
        policy = Wary(attempt.player.policy) if is_stranded else attempt.player.policy
        attempt = replace(attempt, player=replace(attempt.player, policy=policy))
    refine(attempt, stop, _OF_THE_PALLET_MODEL)
