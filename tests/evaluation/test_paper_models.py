"""Every model of the paper's tables learns, and no switch is idle."""

import pytest

from tapdist.data.sampler import make_sampler
from tapdist.evaluation.paper.run import models_of
from tapdist.evaluation.paper.settings import load_settings
from tapdist.evaluation.paper.tables import TABLES, select
from tapdist.training.learning.learner import Learner
from tapdist.training.learning.replies import Replier

TINY = load_settings(["conf=tiny"])


@pytest.fixture(scope="module")
def first_updates():
    """For each model: the statistics of its first update, and its weights before and after."""
    updates = {}
    for training in models_of(TABLES, TINY).values():
        if not training.starts:
            recipe = TINY.config(training).recipe()
            learner, actor = Learner(recipe), Replier(recipe, make_sampler(recipe), seed=0)
            before = learner.weights()
            learned = learner.update([actor.reply(learner.broadcast(0, 1, False))], 0)
            updates[str(training)] = learned.statistics, before, learner.weights()
    return updates


def test_the_learner_sees_the_chances_that_the_actor_drew_from(first_updates):
    for name, (statistics, _, _) in first_updates.items():
        assert statistics["kl"] == pytest.approx(0, abs=1e-6), name


def test_every_network_of_every_model_is_updated(first_updates):
    for name, (_, before, after) in first_updates.items():
        moved = {key.split(".")[0] for key in before if (before[key] != after[key]).any()}
        assert moved == {key.split(".")[0] for key in before}, name


def test_no_two_models_learn_the_same(first_updates):
    by_gradient = {}
    for name, (statistics, _, _) in first_updates.items():
        assert by_gradient.setdefault(statistics["gradient_norm"], name) == name


def test_tables_share_a_model_however_they_spell_it():
    assert len(models_of(select(["6", "8"]), TINY)) == 1
    assert models_of(select(["3"]), TINY).keys() < models_of(select(["20"]), TINY).keys()


def test_another_budget_or_start_is_another_model():
    longer = load_settings(["conf=tiny", "episodes=128"])
    retested = load_settings(["conf=tiny", "test_piles=32", "jobs=7"])
    models = models_of(select(["2"]), TINY)
    assert len(models) == 12  # three rules, and three P-Nets trained in three ways
    assert not models.keys() & models_of(select(["2"]), longer).keys()
    assert models.keys() == models_of(select(["2"]), retested).keys()
