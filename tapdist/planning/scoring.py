"""A model's scores on a batch of problems."""

from __future__ import annotations

import numpy as np

from tapdist.errors import InputError
from tapdist.kernels.decoding import to_plan
from tapdist.kernels.encoding import Key
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array, Problems
from tapdist.planning.planner import Planner
from tapdist.planning.rollout import rollout
from tapdist.planning.room import overflows
from tapdist.planning.stopping import Width
from tapdist.planning.unseen.players import player_for_unseen
from tapdist.policies.model import Model
from tapdist.problem.plan import SCORE_NAMES, Plan


def _hides_boxes(problems: Problems) -> bool:
    return bool((problems.settings["reach"] | problems.settings["sees_top"]).any())


def is_by_fill(problems: Problems) -> bool:
    """Where conveyors or piles mostly hold more than fits, what counts is how much goes in."""
    return bool(overflows(problems).mean() > 0.5)


def scores_of(problems: Problems, outcomes: Array, which: Array | None = None) -> dict[str, Array]:
    """C, P, S and R for each outcome. `which` gives their problems, if they are not one of each.

    Problems that are judged by fill have a `fill` too, and their `reward` is that. For the
    odd one among them with an open top, it is the compactness, scaled by the share packed.
    """
    scores = {name: outcomes[name].copy() for name in SCORE_NAMES}
    settings = problems.settings if which is None else problems.settings[which]
    if is_by_fill(problems):
        packed = settings["body_volume"] * (1 - outcomes["unpacked"])
        if_open = outcomes["compactness"] * (1 - outcomes["unpacked"])
        fill = np.where(outcomes["room"] > 0, packed / np.maximum(outcomes["room"], 1), if_open)
        scores["reward"] = scores["fill"] = fill
    return scores


def plan_of(episodes: Episodes, state: int, key: Key) -> Plan:
    """The plan of one state. If it ends with an excess, it is cut back as planning would cut it."""
    run = episodes.states.runs[state]
    if run["lawful_moves"] < run["moves"]:
        episodes, state = episodes.cut_back(state), 0
    one = np.array([state])
    slots, outcome = episodes.problems.slots[run["problem"]], episodes.outcomes(one)[0]
    return to_plan(key, slots, episodes.trace(one)[0], outcome)


def _outcomes(model: Model, problems: Problems, beam: int) -> Array:
    if not _hides_boxes(problems):
        return Planner(model).solve(problems, Width(beam)).outcomes
    if (player := player_for_unseen(model)) is None:
        raise InputError(f"policy={model.recipe.policy} expects to see every box")
    rollout(player.policy, episodes := player.placement(problems))
    return episodes.outcomes()


def each_score(model: Model, problems: Problems, beam: int = 1) -> dict[str, Array]:
    """R is scaled by the share packed, so leaving boxes out never pays."""
    outcomes = _outcomes(model, problems, beam)
    scores = scores_of(problems, outcomes)
    if "fill" not in scores:
        scores["reward"] *= 1 - outcomes["unpacked"]
    return scores


def rewards(model: Model, problems: Problems, beam: int = 1) -> Array:
    """[P, 4]: C, P, S and the reward."""
    scores = each_score(model, problems, beam)
    return np.stack([scores[name] for name in SCORE_NAMES], axis=1)


def mean_scores(model: Model, problems: Problems) -> dict[str, float]:
    return {name: float(values.mean()) for name, values in each_score(model, problems).items()}
