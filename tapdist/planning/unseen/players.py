"""Who chooses the moves when boxes are unseen."""

from __future__ import annotations

import math
from functools import lru_cache, partial

from tapdist.kernels.records import NO_LIMIT
from tapdist.kernels.unseen.promise import WEIGHTS
from tapdist.kernels.unseen.shortlist import Shortlists
from tapdist.planning.search.attempt import Player
from tapdist.planning.unseen.views import Walk
from tapdist.policies.agent import Agent
from tapdist.policies.model import Model, named_model
from tapdist.policies.surface.policy import Promising, Surface
from tapdist.problem.instance import Container, Instance, Number

_BASELINE_MOVES = 16  # that Random chooses among, and that a search with Greedy starts from
_MOST_ACROSS = 6  # times that the longest box may fit across a floor that the models know
# On wider floors Greedy is as good on a conveyor, and quicker. It takes a few boxes to tell.
_MOST_ACROSS_BELT, _FAIR_SAMPLE = 3.3, 8
_SHORTLISTS = partial(Shortlists, length=_BASELINE_MOVES, weights=WEIGHTS)
GREEDY = Player(Promising(), _SHORTLISTS)


@lru_cache(maxsize=8)  # a robot cell plans with one model again and again
def player_for_unseen(model: Model, seed: int = 0) -> Player | None:
    """None for a model that was trained to see every box."""
    recipe = model.recipe
    if recipe.can.expects_unseen:
        agent = Agent(model, seed)
        return Player(agent.policy, agent.episodes)
    if recipe.can.has_network or recipe.has_placer:
        return None
    return Player(Agent(model, seed).policy, _SHORTLISTS) if recipe.can.explores else GREEDY


def can_search(player: Player) -> bool:
    """Random has no opinion to search with."""
    return isinstance(player.policy, Surface | Promising)


def _room(container: Container) -> Number:
    return math.prod(container.floor) * (container.height or NO_LIMIT)


def model_that_suits(view: Instance, longest_placed: Number = 0) -> str:
    """A shipped model where one was trained on the like, and else Greedy."""
    rules, containers = view.rules, view.containers
    if any(container.door for container in containers):
        return "greedy"
    floor = math.prod(max(containers, key=_room).floor) ** (1 / (view.dims - 1))  # opened first
    boxes = len(view.boxes) + len(view.placed)
    across = _MOST_ACROSS_BELT if view.arrival and boxes >= _FAIR_SAMPLE else _MOST_ACROSS
    if across * max(longest_placed, *(max(box.size) for box in view.boxes)) < floor:
        return "greedy"
    has_lids = view.dims == 3 and all(container.height for container in containers)
    if view.arrival is None:
        return "overfull-pile" if has_lids else "covered-pile"
    if not has_lids:
        return "greedy"
    must_rest = rules.stable or rules.should_stand or rules.min_support
    return "conveyor-stable" if must_rest else "conveyor"


def player_that_suits(walk: Walk) -> Player:
    return player_for_unseen(named_model(model_that_suits(walk.view(), walk.longest))) or GREEDY
