import json
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import tapdist
from tapdist.config.recipe import Recipe
from tapdist.data.sampler import make_sampler
from tapdist.errors import InputError
from tapdist.planning.rollout import rollout
from tapdist.policies.agent import Agent
from tapdist.training.learning.learner import Learner
from tapdist.training.rllib import env as env_module
from tapdist.training.rllib.env import PackEnv

EXAMPLES = Path(__file__).parents[2] / "examples"
SOLID = Recipe(dims=3, policy="lookahead", piles=4)


def make(**keys):
    return gymnasium.make("tapdist.training.rllib:tapdist/Pack-v0", **keys)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "keys", [{}, {"conf": "2d", "placement": "lb"}, {"containers": 2, "placement": "learned"}]
)
def test_it_passes_the_checker(keys, monkeypatch):
    env = make(**keys).unwrapped
    # The checker draws from all actions, nearly all of which are masked and would end the episode.
    monkeypatch.setattr(env.action_space, "sample", lambda: np.int64(0))
    step, ends = env.step, []

    def watched(action):
        result = step(action)
        ends.append(result[2])
        return result

    monkeypatch.setattr(env, "step", watched)
    check_env(env)
    assert ends and not any(ends)

    (observation, _), ended, steps = env.reset(seed=0), False, 0
    while not ended:
        observation, _, ended, _, info = env.step(np.flatnonzero(observation["action_mask"])[-1])
        assert observation in env.observation_space
        steps += 1
    assert (steps, info["unpacked"]) == (10, 0)


def test_it_is_the_game_that_the_native_actors_play():
    sampler, agent = make_sampler(SOLID), Agent(Learner(SOLID).model())
    episodes = agent.episodes(
        sampler.training_batch(np.random.default_rng(5)).problems, np.array([0])
    )
    decided = rollout(agent.policy, episodes, np.random.default_rng(0))
    expected = episodes.outcomes()["reward"][0]

    env, rewards = PackEnv(sampler), []
    observation, _ = env.reset(seed=5)
    for decision in decided:
        legal, native = observation["action_mask"] == 1, decision.observation
        np.testing.assert_array_equal(observation["moves"][legal], native["moves"])
        np.testing.assert_array_equal(observation["gains"][legal], native["gains"])
        np.testing.assert_array_equal(observation["state"], native["states"][0])
        observation, reward, ended, _, info = env.step(decision.chosen[0])
        rewards.append(reward)
    assert (len(rewards), ended, info["reward"], info["unpacked"]) == (10, True, expected, 0)
    assert sum(rewards) == pytest.approx(30 * (expected - 1))


def test_each_episode_has_a_new_pile():
    env = PackEnv(make_sampler(SOLID))
    firsts = [env.reset(seed=0)[0], *(env.reset()[0] for _ in range(2 * SOLID.piles))]
    assert len({first["moves"].tobytes() for first in firsts}) == len(firsts)


def test_a_masked_action_ends_the_episode_with_the_boxes_unpacked():
    env = PackEnv(make_sampler(SOLID))
    observation, _ = env.reset(seed=0)
    _, reward, ended, _, info = env.step(observation["action_mask"].argmin())
    assert ended
    assert info["unpacked"] == pytest.approx(1)
    assert reward < -30  # below any whole packing
    with pytest.raises(InputError, match="from 0 to 59"):
        env.step(-1)


def test_with_too_many_moves_the_most_promising_are_kept(monkeypatch):
    sampler = make_sampler(Recipe(dims=3, policy="lookahead", data="classical"))
    wide = PackEnv(sampler)
    monkeypatch.setattr(env_module, "MOST_ACTIONS", 5)
    narrow = PackEnv(sampler)
    everything, few = wide.reset(seed=1)[0], narrow.reset(seed=1)[0]
    legal = everything["action_mask"].sum()
    for _ in range(4):  # until the moves differ in what they lose
        everything = wide.step(everything["gains"][:legal].argmax())[0]
        few = narrow.step(few["gains"].argmax())[0]
        legal = everything["action_mask"].sum()
    gains = everything["gains"][:legal]
    assert gains[:5].min() < np.sort(gains)[-5], "the first five would do as well"
    assert sorted(few["gains"]) == sorted(gains)[-5:]


def test_a_mistyped_key_is_refused():
    with pytest.raises(InputError, match="boxes"):
        make(boxs=5)


@pytest.mark.parametrize(
    ("conf", "example"), [("3d", "pile-3d.json"), ("conveyor", "conveyor.json"), ("2d", None)]
)
def test_it_packs_a_given_instance_and_ends_with_its_plan(conf, example):
    env, given = make(conf=conf), example and json.loads((EXAMPLES / example).read_text())
    (observation, _), ended = env.reset(options=given and {"instance": given}), False
    while not ended:
        legal = observation["action_mask"].sum()
        observation, _, ended, _, info = env.step(observation["gains"][:legal].argmax())
    scores = tapdist.check(given or info["instance"], info["plan"])
    assert len(info["plan"].steps) > 5
    assert scores["compactness"] == pytest.approx(info["compactness"])


def test_an_instance_or_an_option_that_does_not_suit_is_refused():
    with pytest.raises(InputError, match="hides some"):
        make().reset(options={"instance": json.loads((EXAMPLES / "conveyor.json").read_text())})
    with pytest.raises(InputError, match="instanse is not an option"):
        make().reset(options={"instanse": None})
