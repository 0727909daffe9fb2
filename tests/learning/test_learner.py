"""The actor and the learner together."""

from dataclasses import replace

import numpy as np
import pytest
from learning.pairs import LOOKAHEAD, NETWORKS, Pair, same_arrays

from tapdist import InputError
from tapdist.data.held_out import held_out
from tapdist.planning.scoring import mean_scores
from tapdist.training.learning.learner import Learner
from tapdist.training.learning.trajectories import compact


@pytest.mark.parametrize("keys", NETWORKS, ids=str)
def test_the_learner_finds_the_chances_that_the_actor_acted_on(keys):
    pair = Pair(False, learning_rate=0.2, **keys)  # far enough from the first weights to tell
    for statistics in pair.train(3):
        assert statistics["lag"] == 0
        assert statistics["kl"] == pytest.approx(0, abs=1e-6)
        assert statistics["gradient_norm"] > 0


def test_a_lagging_batch_is_used_up_to_the_limit_and_then_dropped():
    pair = Pair(False, max_lag=2, learning_rate=0.2)
    batch = [pair.reply()]
    used = [pair.learner.update(batch, 0).statistics for _ in range(3)]
    assert [statistics["lag"] for statistics in used] == [0, 1, 2]
    assert used[-1]["kl"] > 1e-4
    before = pair.learner.state()
    assert pair.learner.update(batch, 0) is None
    assert pair.learner.dropped == {"lag": 1}
    assert same_arrays(pair.learner.state(), before)


@pytest.mark.parametrize(("lag", "steps_ahead"), [(0, 0), (1, 1), (3, 1)])
def test_actors_get_weights_a_step_ahead_when_their_replies_lag(lag, steps_ahead):
    pair = Pair()
    pair.train(3)
    before = pair.learner.weights()["policy.embed.weight"].ravel()
    pair.learner.update([replace(pair.reply(), version=3 - lag)], 0)
    after = pair.learner.weights()["policy.embed.weight"].ravel()
    sent = pair.learner.broadcast(0, 1, True).vector[: len(after)]
    np.testing.assert_allclose(sent, after + steps_ahead * (after - before), atol=1e-6)
    assert abs(after - before).max() > 1e-4


def test_a_slow_problem_may_lag_by_as_much_more_as_it_is_slower():
    pair = Pair(max_lag=1)
    first = replace(pair.reply(), cpu_seconds=0.01)
    for version in range(10):
        pair.learner.update([replace(first, version=version)], 0)
    held_up, slow = first, replace(first, cpu_seconds=0.2)
    assert pair.learner.update([held_up, slow], 0).used == [slow]
    assert pair.learner.dropped == {"lag": 1}


@pytest.mark.parametrize("keys", [{}, {"estimator": "critic"}, LOOKAHEAD], ids=str)
@pytest.mark.parametrize("poison", [np.nan, np.inf])
def test_a_batch_that_is_not_finite_leaves_no_trace(keys, poison):
    pair = Pair(**keys)
    pair.train(1)
    before, batch, good = pair.learner.state(), pair.collect(), pair.reply()
    bad = np.full_like(batch.rewards, poison)
    trajectories = compact(replace(batch, rewards=bad, shortfalls=bad))
    for arrays in (trajectories, {"gradient": np.full_like(good.gradient, poison)}):
        assert pair.learner.update([replace(good, arrays=arrays)], 0) is None
    assert pair.learner.dropped == {"non-finite": 2}
    assert same_arrays(pair.learner.state(), before)
    spoiled = replace(good, arrays={"gradient": np.full_like(good.gradient, poison)})
    assert pair.learner.update([good, spoiled], 0).used == [good]
    sound = replace(good, arrays=compact(batch))
    assert pair.learner.update([replace(good, arrays=trajectories), sound], 0).used == [sound]
    assert pair.learner.dropped == {"non-finite": 4}


@pytest.mark.parametrize(
    "keys", [{"estimator": "critic"}, LOOKAHEAD, LOOKAHEAD | {"optimiser": "soap"}], ids=str
)
def test_a_restored_learner_goes_on_exactly_as_the_first(keys):
    pair = Pair(**keys)
    pair.train(3)
    restored = Learner(replace(pair.recipe, seed=5))
    restored.restore(pair.learner.state())
    for _ in range(2):
        batch = [pair.reply()]
        assert restored.update(batch, 0.5).statistics == pair.learner.update(batch, 0.5).statistics
    assert same_arrays(restored.state(), pair.learner.state())


def test_the_seed_decides_the_weights():
    first, again, other = Pair(seed=1), Pair(seed=1), Pair(seed=2)
    for pair in (first, again, other):
        pair.train(2)
    assert same_arrays(first.learner.weights(), again.learner.weights())
    assert not same_arrays(first.learner.weights(), other.learner.weights())


def test_a_placer_trained_alone_can_be_fine_tuned_under_tapnet():
    alone, joint = Pair(policy="random", placement="local-pnet"), Pair(placement="local-pnet")
    alone.train(2)
    placer = alone.learner.model()
    joint.learner = Learner(joint.recipe, start_placer=placer)
    start = joint.learner.model()
    assert same_arrays(start.part("placer"), placer.part("placer"))
    joint.train(2)
    for name in ("policy", "placer"):
        assert not same_arrays(joint.learner.model().part(name), start.part(name))


def test_starting_from_a_model_takes_its_weights_or_says_why_not():
    pair = Pair(seed=3)
    model = pair.learner.model()
    assert same_arrays(Learner(replace(pair.recipe, seed=0), start=model).weights(), model.weights)
    with pytest.raises(InputError, match="do not fit"):
        Learner(replace(pair.recipe, width=8), start=model)
    with pytest.raises(InputError, match="init_placer"):
        Learner(pair.recipe, start_placer=model)


@pytest.mark.parametrize(
    ("keys", "updates"),
    [
        (LOOKAHEAD | {"rollouts": 1}, 50),
        ({"estimator": "shared", "boxes": 5, "capacity": 5}, 50),
        ({"estimator": "critic", "boxes": 5, "capacity": 5, "piles": 128, "rollouts": 1}, 50),
    ],
    ids=["lookahead", "tapnet-shared", "tapnet-critic"],
)
def test_training_raises_the_reward(keys, updates):
    pair = Pair(**{"width": 32, "decoder_width": 32, "piles": 32, "learning_rate": 1e-2} | keys)
    problems = held_out(pair.sampler, 400)
    before = mean_scores(pair.learner.model(), problems)["reward"]
    pair.train(updates)
    after = mean_scores(pair.learner.model(), problems)["reward"]
    assert after > before + 0.02
