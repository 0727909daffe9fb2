import pytest
import torch

from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.training.learning.actor import Actor
from tapdist.training.learning.learner import Learner
from tapdist.training.learning.optimisers import make_optimiser, set_pace
from tapdist.training.learning.ramp import stage


def recipe_of(*words):
    return load_config(["conf=2d", "policy=lookahead", "piles=16", *words]).recipe()


@pytest.mark.parametrize(
    ("ramp", "updates", "expected"),
    [
        (100, 0, (0.25, 0.5, 0.5)),
        (100, 50, (0.625, 0.7, 1)),
        (100, 100, (1, 0.9, 1)),
        (100, 10**6, (1, 0.9, 1)),
        (0, 0, (1, 0.9, 0.05)),
        (0, 19, (1, 0.9, 1)),
    ],
)
def test_the_stages_of_a_start(ramp, updates, expected):
    assert stage(recipe_of(f"ramp={ramp}"), updates)[:3] == pytest.approx(expected)


def test_guidance_fades_over_the_ramp():
    assert [stage(recipe_of("ramp=100"), n).guidance for n in (0, 50, 100)] == [4, 1, 0]
    assert stage(recipe_of("ramp=0"), 0).guidance == 0


def test_a_larger_round_takes_a_longer_step_and_ends_the_ramp_sooner():
    rates = [stage(recipe_of("ramp=0"), 100, size).rate_share for size in (1, 2, 16, 64, 1024)]
    assert rates == pytest.approx([1, 1.39, 3.30, 4.64, 5.57], abs=0.01)
    halfway = stage(recipe_of("ramp=128"), 4, round_size=16)
    assert halfway[:3] == pytest.approx((0.625, 0.7, 1.05), 0.01)


def test_an_actor_sizes_its_batch_by_the_version_of_its_weights():
    recipe = recipe_of("ramp=100")
    actor, weights = Actor(recipe, make_sampler(recipe), 0), Learner(recipe).weights()
    sizes = []
    for version in (0, 50, 100):
        actor.load_weights(weights, version)
        sizes.append(actor.collect().episodes)
    assert sizes == [4, 10, 16]


def test_fine_tuning_skips_the_ramp():
    assert recipe_of().ramp > 0
    assert recipe_of("init=lookahead-2d").ramp == 0


@pytest.mark.parametrize("name", ["adam", "soap"])
@pytest.mark.parametrize(("momentum", "turns_back"), [(0.5, True), (0.9, False)])
def test_little_momentum_follows_a_gradient_that_turns(name, momentum, turns_back):
    weight = torch.nn.Parameter(torch.zeros(1, 1))
    optimiser = make_optimiser(name, [weight])
    set_pace(optimiser, 0.01, momentum)
    for gradient in (1, 1, 1, 1, 1, -1, -1):
        before = weight.item()
        weight.grad = torch.full((1, 1), float(gradient))
        optimiser.step()
    assert (weight.item() > before) == turns_back
