"""Who chooses the moves when boxes are unseen."""

from __future__ import annotations

from functools import lru_cache, partial

from tapdist.kernels.unseen.promise import WEIGHTS
from tapdist.kernels.unseen.shortlist import shortlists
from tapdist.planning.search.attempt import Player
from tapdist.planning.shipped import model_for_unseen
from tapdist.planning.unseen.views import Walk
from tapdist.policies.agent import Agent
from tapdist.policies.model import Model, named_model
from tapdist.policies.protocol import Expecting
from tapdist.policies.surface.policy import Promising

_BASELINE_MOVES = 16  # that Random chooses among, and that a search with Greedy starts from
_SHORTLISTS = partial(shortlists, length=_BASELINE_MOVES, weights=WEIGHTS)


@lru_cache(maxsize=8)  # a robot cell plans with one model again and again
def player_for_unseen(model: Model, seed: int = 0) -> Player | None:
    """None for a model that was trained to see every box."""
    recipe = model.recipe
    if recipe.can.expects_unseen:
        agent = Agent(model, seed)
        return Player(agent.policy, agent.episodes)
    if recipe.can.has_network or recipe.has_placer:
        return None
    return Player(Agent(model, seed).policy if recipe.can.explores else Promising(), _SHORTLISTS)


def can_search(player: Player) -> bool:
    """Random has no opinion to search with."""
    return isinstance(player.policy, Expecting)


def player_that_suits(walk: Walk) -> Player:
    player = player_for_unseen(named_model(model_for_unseen(walk.view(), walk.longest)))
    assert player
    return player
