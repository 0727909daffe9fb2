"""RLlib's PPO on real Ray and MLflow."""

from contextlib import closing

import numpy as np
import pytest
import torch
from ray.rllib.env.env_context import EnvContext

from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.errors import InputError
from tapdist.evaluation.bench.race import bench_race
from tapdist.planning.pack import pack
from tapdist.policies.agent import Agent
from tapdist.policies.model import Model
from tapdist.problem.checker import check
from tapdist.registry.lookup import fetch
from tapdist.services.connect import connect_ray, mlflow_client
from tapdist.training import sent_code
from tapdist.training.rllib.engine import start_engine
from tapdist.training.rllib.module import LookaheadModule
from tapdist.training.rllib.ppo import RunnerEnv, TidyPPO
from tapdist.training.run import first_snapshot, train

SMALL = ["conf=smoke", "policy=lookahead", "trainer=rllib", "piles=8", "rollouts=8", "actors=0"]


def first_observation(sampler, runner, seed):
    given = {"sampler": sampler, "code": sent_code.for_workers({})}
    return RunnerEnv(EnvContext(given, worker_index=runner)).reset(seed=seed)[0]


def test_the_module_scores_moves_as_the_planner_does_and_never_picks_padding():
    config = load_config(SMALL)
    model, sampler = first_snapshot(config).model, make_sampler(config.recipe())
    agent = Agent(model)
    episodes = agent.episodes(
        sampler.training_batch(np.random.default_rng(3)).problems, np.array([0])
    )
    planned = agent.policy.score(episodes, episodes.list_moves(), {}).logits

    observation = {k: torch.tensor(v[None]) for k, v in first_observation(sampler, 0, 3).items()}
    module = LookaheadModule(model_config={"recipe": model.recipe})
    (logits,) = module.forward_inference({"obs": observation})["action_dist_inputs"]
    np.testing.assert_allclose(logits[: len(planned)], planned, atol=1e-5)
    assert len(logits) > len(planned)
    assert logits.softmax(0)[len(planned) :].sum() == 0


def test_runners_draw_different_piles_from_the_same_seed():
    sampler = make_sampler(load_config(SMALL).recipe())
    one, other = (first_observation(sampler, runner, 7)["moves"] for runner in (1, 2))
    assert not np.array_equal(one, other)


def test_ppo_learns_is_tracked_and_registers_a_model_that_packs(cluster):
    config, rewards = load_config([*SMALL, "actors=1", "episodes=800", "name=ppo"]), []
    result = train(
        config,
        None,
        lambda one: rewards.append(one.scores["reward"]),
        pictures=False,
        rolling=False,
    )
    client = mlflow_client(cluster)
    run = client.get_run(result.run_id)
    assert client.get_experiment(run.info.experiment_id).name == "tap-ppo"
    assert {"reward/train", "learner/kl", "learner/entropy"} <= run.data.metrics.keys()
    untrained = client.get_metric_history(result.run_id, "reward/validation")[0]
    assert untrained.step == 0
    assert rewards[-1] > max(untrained.value, run.data.metrics["reward/random"]) + 0.03
    assert run.data.metrics["learner/learning_rate"] < config.learning_rate / 2

    (instance,) = make_sampler(config.recipe()).instances(1, np.random.default_rng(0))
    plan = pack(instance, model=Model.load(fetch(result.model_uri)), beam=1)
    assert len(plan.steps) == config.boxes
    assert check(instance, plan)["reward"] > 0.5


def test_a_snapshot_carries_the_weights_and_the_optimiser_and_the_rate_warms_up(cluster):
    connect_ray(cluster)
    config = load_config(SMALL)
    sampler = make_sampler(config.recipe())
    with closing(start_engine(config, sampler, first_snapshot(config))) as engine:
        rates = [engine.advance()[0].metrics["learner/learning_rate"] for _ in range(2)]
        saved = engine.snapshot()
    with closing(start_engine(config, sampler, saved)) as engine:
        np.testing.assert_equal(engine.snapshot().model.weights, saved.model.weights)
        np.testing.assert_equal(engine.snapshot().state, saved.state)
        engine.advance()
        later = engine.snapshot()
    # Without `ramp` the rate warms up over 20 updates. PPO takes a quarter of it.
    assert rates == pytest.approx([n / 20 * config.learning_rate / 4 for n in (1, 2)], rel=0.01)
    assert later.state["0/step"] > saved.state["0/step"] > 0
    assert later.spent.episodes > saved.spent.episodes > 0


def test_an_iteration_that_lost_its_runners_counts_no_episode(cluster, monkeypatch):
    connect_ray(cluster)
    config = load_config(SMALL)
    lost = {"env_runners": {"num_episodes": np.nan, "scores": {"reward": np.nan}}}
    monkeypatch.setattr(TidyPPO, "train", lambda _: lost)
    sampler = make_sampler(config.recipe())
    with closing(start_engine(config, sampler, first_snapshot(config))) as engine:
        (update,) = engine.advance()
    assert (update.spent.episodes, update.metrics) == (0, {})


def test_another_policy_is_refused():
    with pytest.raises(InputError, match="policy=lookahead"):
        load_config(["trainer=rllib", "policy=tapnet"])


def test_the_race_says_who_was_stopped_short_of_the_target(cluster):
    words = ["actors=0", "piles=4", "episodes=64", "validation_piles=16"]
    rows = bench_race(target=1.01, words=words, seeds=[0])
    assert [(row["trainer"], row["reached"]) for row in rows] == [
        ("native", False),
        ("rllib", False),
    ]
    assert all(row["episodes"] >= 64 and 0.5 < row["reward"] < 1 for row in rows)
