"""The environment for conveyors and covered piles."""

from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from tapdist.config.loader import load_config
from tapdist.data.sampler import Drawn
from tapdist.errors import InputError
from tapdist.files.documents import instance_from_json
from tapdist.kernels.encoding import encode
from tapdist.training.rllib.env import PackEnv
from tapdist.training.rllib.unseen_env import UnseenEnv


def make(**keys):
    return gymnasium.make("tapdist.training.rllib:tapdist/Pack-v0", **keys).unwrapped


def play(env, most_steps=1000):
    """All that the agent is given: the first observation, and each step's result."""
    rng, given = np.random.default_rng(0), [env.reset(seed=0)]
    while len(given) <= most_steps:
        legal = np.flatnonzero(given[-1][0]["action_mask"])
        given.append(env.step(rng.choice(legal)))
        if given[-1][2]:
            break
    return given


def env_of(document, conf):
    recipe = load_config(conf.split()).recipe()
    drawn = Drawn(*encode([instance_from_json(document)], merge=False))
    return UnseenEnv(
        SimpleNamespace(recipe=recipe, variants=[recipe], training_batch=lambda rng: drawn)
    )


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "keys",
    [
        {"conf": "conveyor"},
        {"conf": "conveyor-stable", "reach": 2, "preview": 4},
        {"conf": "covered-pile", "boxes": 12},
        {"conf": "3d", "sight": "top", "grip": "face"},
        {"conf": "3d", "sight": "top", "containers": 2},
        {"conf": "3d", "reach": 3},
        {"conf": "2d", "preview": 2},
    ],
)
def test_it_passes_the_checker(keys, monkeypatch):
    env = make(**keys)
    assert isinstance(env, UnseenEnv)
    monkeypatch.setattr(env.action_space, "sample", lambda: np.int64(0))  # which is never masked
    check_env(env)
    given = play(env)
    assert all(step[0] in env.observation_space for step in given)
    assert len(given) > 5 and given[-1][2] and 0 < given[-1][-1]["reward"] <= 1


def test_a_grip_alone_hides_nothing():
    assert isinstance(make(conf="3d", grip="face"), PackEnv)


def test_a_policy_that_would_see_hidden_boxes_is_refused():
    with pytest.raises(InputError, match="policy=surface"):
        make(conf="conveyor", policy="lookahead")
    with pytest.raises(InputError, match="unseen boxes"):
        load_config(["conf=conveyor", "trainer=rllib"])


def test_the_rewards_sum_to_the_empty_layers():
    _, *steps = play(make(conf="conveyor"))
    assert [bool(step[-1]) for step in steps] == [False] * (len(steps) - 1) + [True]
    fill = steps[-1][-1]["fill"]
    assert 0 < fill < 1
    assert sum(step[1] for step in steps) == pytest.approx(-10 * (1 - fill), abs=1e-4)


@pytest.mark.parametrize("conf", ["conveyor", "covered-pile"])
def test_a_masked_action_ends_the_episode_and_never_pays(conf):
    env = make(conf=conf, **({"reach": 2} if conf == "conveyor" else {}))
    played = sum(step[1] for step in play(env)[1:])
    observation, _ = env.reset(seed=0)
    _, reward, ended, _, info = env.step(observation["action_mask"].argmin())
    assert ended and info["unpacked"] == pytest.approx(1) and reward < played


@pytest.mark.parametrize("grain", [1, 2])
@pytest.mark.parametrize("stable", [False, True])
@pytest.mark.parametrize(("reach", "preview"), [(1, 1), (2, 4)])
def test_nothing_depends_on_the_boxes_further_up_the_conveyor(reach, preview, stable, grain):
    rng = np.random.default_rng(1)
    known = (grain * rng.integers(1, 5, (12, 3))).tolist()

    def given(tail, steps):
        boxes = [{"id": number, "size": size} for number, size in enumerate(known + tail)]
        document = {
            "arrival": {"reach": reach, "preview": preview},
            "rules": {"stable": stable},
            "containers": [{"floor": [10 * grain, 10 * grain], "height": 20 * grain}],
            "boxes": boxes,
        }
        return play(env_of(document, f"conf=conveyor reach={reach} preview={preview}"), steps)

    steps = len(known) - preview + 1  # the last of them brings the first other box into sight
    one, other = given([[2, 2, 2]] * 3, steps), given([[1, 7, 5], [9, 3, 1]] * 60, steps)
    np.testing.assert_equal(one[:-1], other[:-1])
    assert len(one) == steps + 1 and one[-1][1] == other[-1][1]
    assert not np.array_equal(one[-1][0]["moves"], other[-1][0]["moves"])


def test_nothing_depends_on_the_boxes_deep_in_a_pile():
    def given(bottom):
        upper = [([2 + (z + x) % 2, 3, 2], [x, 0, z]) for x in (0, 5) for z in (4, 6, 8, 10, 12)]
        boxes = [
            {"id": number, "size": size, "position": position}
            for number, (size, position) in enumerate(upper + bottom)
        ]
        document = {"source": {"sight": "top"}, "containers": [{"floor": [6, 6]}], "boxes": boxes}
        return play(env_of(document, "conf=covered-pile"), 4)

    few = given([([3, 3, 4], [x, 0, 0]) for x in (0, 5)])
    many = given([([4, 5, 1], [x, 0, z]) for x in (0, 5) for z in range(4)])
    assert len(few) == 5
    np.testing.assert_equal(few, many)
