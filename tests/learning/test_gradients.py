"""The two places to compute a gradient give the same update, and what travels loses little."""

import numpy as np
import pytest
import torch
from learning.pairs import LOOKAHEAD, NETWORKS, Pair

from tapdist.training.distributed.reply_queue import Message, decode, encode
from tapdist.training.learning.gradients import Gradients
from tapdist.training.learning.trajectories import compact, in_place, on_device

MIXED = LOOKAHEAD | {"variety": ["boxes=4", "boxes=4 piles=1", "boxes=7 dims=3"]}


def gradient_of(recipe, vector, batches, progress):
    gradients = Gradients(recipe)
    gradients.trainable.weights.copy_(torch.from_numpy(vector))
    gradients.of_trajectories(batches, progress)
    return gradients.trainable.gradient.numpy()


def sent(reply):
    return decode(encode(Message(reply, 1, "learner", 0.1, 0.0, 0))).reply


@pytest.mark.parametrize("keys", [*NETWORKS, MIXED], ids=str)
def test_the_two_modes_give_the_same_update_from_the_same_episodes(keys):
    """An actor's compiled backward pass, batch by batch, against torch on all of them at once."""
    here, there = Pair(True, **keys, learning_rate=0.5), Pair(True, **keys, learning_rate=0.5)
    here.train(2)  # no weight is zero any more, and the optimiser has a memory
    there.train(2)
    there.wants_gradients = False
    before = here.learner.broadcast(0.3, 1, True).vector
    gradients, batches = ([sent(pair.reply(0.3)) for _ in range(4)] for pair in (here, there))
    assert [one.scores for one in gradients] == [one.scores for one in batches]
    assert all(one.gradient is None for one in batches)

    averaged = np.mean([one.gradient for one in gradients], axis=0)
    joint = gradient_of(there.recipe, before, [one.arrays for one in batches], 0.3)
    assert np.linalg.norm(averaged - joint) < 0.03 * np.linalg.norm(joint)  # half precision

    statistics = here.learner.update(gradients, 0.3).statistics
    assert there.learner.update(batches, 0.3).statistics == pytest.approx(statistics, 5e-3, 1e-3)
    one, other = (pair.learner.broadcast(0, 1, True).vector - before for pair in (here, there))
    # Adam blows up the rounding errors of the few weights that have almost no gradient.
    assert np.linalg.norm(one - other) < 0.05 * np.linalg.norm(one)


@pytest.mark.parametrize("keys", [{"dims": 3}, {"policy": "ptrnet"}, LOOKAHEAD], ids=str)
def test_a_compact_batch_expands_to_what_was_played_in_half_precision(keys):
    batch = Pair(**keys).collect()
    (expanded,) = on_device([compact(batch)], "cpu")
    arrived, played = expanded.played["policy"], in_place(batch).played["policy"]
    assert arrived.observation.keys() == played.observation.keys()
    for name, tensor in played.observation.items():
        assert arrived.observation[name].equal(
            tensor.half().float() if tensor.ndim > 1 else tensor
        ), name
    assert all(one.equal(other) for one, other in zip(arrived[1:], played[1:], strict=True))


def test_a_large_round_goes_through_in_parts_with_the_same_result():
    pair = Pair(False, piles=1, boxes=3)
    vector, batches = pair.learner.broadcast(0, 1, False).vector, [pair.reply().arrays]
    assert [len(group.members.T) for group in on_device(40 * batches, "cpu")] == [32, 8]
    one, many = (gradient_of(pair.recipe, vector, n * batches, 0) for n in (1, 40))
    np.testing.assert_allclose(many, one, atol=1e-5)


@pytest.mark.parametrize(("keys", "name", "times"), [({}, "rows", 9), (LOOKAHEAD, "moves", 5)])
def test_features_travel_several_times_smaller_than_they_are(keys, name, times):
    batch = Pair(dims=3, **keys).collect()
    whole = sum(step.observation[name].nbytes for step in batch.decisions["policy"])
    sent = sum(one.nbytes for key, one in compact(batch).items() if f"/{name}:" in key)
    assert sent < whole / times
