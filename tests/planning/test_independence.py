"""An instance's plan depends on that instance alone."""

from dataclasses import replace

import numpy as np
import pytest
from planning import fuzz

from tapdist import Box, Container, Instance, Rules
from tapdist.config.recipe import Recipe
from tapdist.data.sampler import make_sampler
from tapdist.kernels.encoding import encode
from tapdist.planning.pack import pack, pack_all
from tapdist.planning.scoring import rewards
from tapdist.planning.strategy import Objective, by_profile
from tapdist.policies.agent import Agent
from tapdist.policies.model import open_model
from tapdist.training.learning.actor import Actor

UNTRAINED = {
    "ptrnet": {"policy": "ptrnet"},
    "local-pnet": {"policy": "greedy", "placement": "local-pnet"},
    "global-pnet": {"policy": "random", "placement": "global-pnet"},
    "local-global-pnet": {"policy": "tapnet", "placement": "local-global-pnet"},
}


def piles(count, **keys):
    return make_sampler(Recipe(**keys)).instances(count, np.random.default_rng(1))


def widened(pile):
    return replace(pile, containers=(Container(floor=(60,) * (pile.dims - 1)),))


def neighbours(dims, limits):
    """Instances of one shape, which share a batch, and which differ in every way that they can."""
    first, second, third, *rest = piles(7, dims=dims)
    stuck = replace(second.boxes[0], position=None, size=(9,) * dims)  # so it ends a step early
    free = tuple(replace(box, position=None) for box in third.boxes)
    loads = [widened(first), replace(second, boxes=(stuck, *second.boxes[1:])), *rest]
    loads.append(replace(third, boxes=free))
    if limits:
        weak = tuple(replace(box, weight=1, max_load=2) for box in first.boxes)
        loads += [replace(first, boxes=weak), replace(loads[-1], rules=Rules(min_support=1))]
    return loads


@pytest.mark.parametrize("beam", [1, 3])
@pytest.mark.parametrize(
    ("name", "dims"),
    [
        *((name, dims) for name in (None, "random", "greedy") for dims in (2, 3)),
        *((f"{name}-{dims}d", dims) for name in ("tapnet", "lookahead") for dims in (2, 3)),
        ("pallet", 3),
        *((name, 2) for name in UNTRAINED),
    ],
)
def test_a_pile_has_the_same_steps_alone_and_in_any_batch(name, dims, beam):
    model = fuzz.untrained(**UNTRAINED[name]) if name in UNTRAINED else name
    loads = neighbours(dims, limits="pnet" not in str(name))
    alone = [pack(load, model, beam=beam) for load in loads]
    assert pack_all(loads, model, beam=beam) == alone
    assert pack_all(loads[:2:-1], model, beam=beam) == alone[:2:-1]


def test_the_default_effort_is_counted_for_each_instance():
    loads = [*neighbours(2, limits=True)[1:], *map(fuzz.instance, range(3))]
    assert pack_all(loads) == [pack(load) for load in loads]


@pytest.mark.parametrize("model", ["tapnet-3d", "lookahead-3d"])
def test_a_network_gives_the_same_bits_whatever_the_batch(model):
    agent, loads = Agent(open_model(model)), piles(40, dims=3)

    def logits(some):
        episodes = agent.episodes(encode(some, agent.recipe.merges_equal_boxes)[0])
        return agent.policy.score(episodes, episodes.list_moves(), {}).logits

    assert (logits(loads) == np.concatenate([logits([load]) for load in loads])).all()


def test_one_wide_pile_does_not_change_how_the_others_are_scored():
    """As in validation and the paper's tables, which plan a whole batch of arrays at once."""
    loads, greedy = piles(30, dims=3, data="ppsg"), open_model("greedy")
    beside = rewards(greedy, encode([*loads, widened(loads[0])])[0])
    assert (beside[:-1] == rewards(greedy, encode(loads)[0])).all()


def order(count, floor=(5, 5), height=None, **rules):
    boxes = tuple(Box(id=str(number), size=(2, 3, 2)) for number in range(count))
    return Instance(
        boxes=boxes, containers=(Container(floor=floor, height=height),), rules=Rules(**rules)
    )


@pytest.mark.parametrize(
    ("load", "is_load", "model", "objective"),
    [
        (order(12), False, "lookahead-3d", Objective.REWARD),
        (order(13), True, "pallet", Objective.REWARD),
        (order(4, floor=(8, 8)), True, "pallet", Objective.REWARD),
        (order(4, height=9), True, "pallet", Objective.REWARD),
        (order(4, stable=True), True, "pallet", Objective.REWARD),
        (order(4, min_support=1), True, "pallet", Objective.LOW_PALLET),
    ],
)
def test_what_counts_as_a_real_load(load, is_load, model, objective):
    ((profile, _),) = by_profile(encode([load])[0])
    assert (profile.is_load, profile.shipped_model, profile.objective) == (
        is_load,
        model,
        objective,
    )


def test_training_has_the_objective_that_planning_has():
    keys = {"dims": 3, "data": "classical", "min_support": 0.1, "piles": 4, "rollouts": 2}
    model = fuzz.untrained(policy="lookahead", **keys)
    actor = Actor(model.recipe, make_sampler(model.recipe), seed=0)
    actor.load_weights(model.weights, 0)
    batch = actor.collect()
    compactness, pyramidality, stability, reward = batch.scores.values()
    merit = (1.85 * compactness + 0.15 * pyramidality + stability) / 3
    assert merit != pytest.approx(reward, abs=0.01)
    assert batch.rewards.mean() == pytest.approx(merit, abs=1e-5)
