"""The models in the package: where they came from, and that their weights still mean the same."""

import shlex
from dataclasses import replace

import numpy as np
import pytest

from tapdist.config.loader import load_config
from tapdist.data.held_out import held_out
from tapdist.data.sampler import make_sampler
from tapdist.planning.scoring import mean_scores
from tapdist.policies.model import SHIPPED, open_model
from tapdist.training.run import first_snapshot

FOR_PILES = ["tapnet-2d", "tapnet-3d", "lookahead-2d", "lookahead-3d"]
SURFACE = ["conveyor", "conveyor-stable", "covered-pile", "overfull-pile"]


@pytest.mark.parametrize("name", [*FOR_PILES, *SURFACE, "pallet", "cell"])
def test_it_is_small_and_its_command_gives_its_recipe(name):
    model = open_model(name)
    assert sum(path.stat().st_size for path in (SHIPPED / name).iterdir()) < 2e6
    words = [word for word in shlex.split(model.about["command"])[2:] if "data=" not in word]
    assert replace(load_config(words).recipe(), data=model.recipe.data) == model.recipe
    assert model.about["budget"]["episodes"] >= model.about["best_at_episodes"] > 0


@pytest.mark.parametrize("name", FOR_PILES)
def test_the_preset_of_its_dimensions_can_start_from_it(name):
    policy, conf = name.split("-")
    first = first_snapshot(load_config([f"conf={conf}", f"policy={policy}", f"init={name}"]))
    np.testing.assert_equal(first.model.weights, open_model(name).weights)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*FOR_PILES, *SURFACE])
def test_it_scores_what_it_says(name):
    """This fails if a feature, a generator or a network changes under stored weights."""
    model = open_model(name)
    piles = held_out(make_sampler(model.recipe), model.about["validation_piles"])
    assert mean_scores(model, piles) == pytest.approx(model.about["scores"], abs=2e-3)


@pytest.mark.parametrize("name", SURFACE)
def test_a_surface_model_beats_the_hand_written_score(name):
    problems = held_out(make_sampler(load_config([f"conf={name}"]).recipe()), 100, "test")
    learned, greedy = (mean_scores(open_model(one), problems) for one in (name, "greedy"))
    assert learned["reward"] > greedy["reward"] + 0.015


def test_the_pallet_model_beats_one_pass_of_the_plain_score():
    orders = held_out(make_sampler(load_config(["conf=pallet-base"]).recipe()), 24, "test")
    learned, plain = (mean_scores(open_model(name), orders) for name in ("pallet", "greedy"))
    assert learned["compactness"] > plain["compactness"] + 0.02
