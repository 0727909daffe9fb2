"""The two places to compute a gradient give the same update, and what travels loses nothing."""

import numpy as np
import pytest
from learning.pairs import LOOKAHEAD, NETWORKS, Pair

from tapdist.training.distributed.reply_queue import Message, decode, encode
from tapdist.training.learning.gradients import Gradients
from tapdist.training.learning.trajectories import compact, in_place, on_device

MIXED = LOOKAHEAD | {"variety": ["boxes=4", "boxes=4 piles=1", "boxes=7 dims=3"]}


def sent(reply):
    return decode(encode(Message(reply, 1, "learner", 0.1, 0.0, 0))).reply


@pytest.mark.parametrize("keys", [*NETWORKS, MIXED], ids=str)
def test_the_two_modes_give_the_same_update_from_the_same_episodes(keys):
    """An actor's compiled backward pass, batch by batch, against torch on all of them at once."""
    here, there = Pair(True, **keys, learning_rate=0.5), Pair(False, **keys, learning_rate=0.5)
    here.train(2)  # no weight is zero any more, and the optimiser has a memory
    there.train(2)
    there.learner.restore(here.learner.state())
    before = here.learner.broadcast(0.3, 1, True).vector
    gradients, batches = ([sent(pair.reply(0.3)) for _ in range(4)] for pair in (here, there))
    assert [one.scores for one in gradients] == [one.scores for one in batches]
    assert all(one.gradient is None for one in batches)

    averaged = np.mean([one.gradient for one in gradients], axis=0)
    joint = Gradients(there.recipe).of_trajectories(before, [one.arrays for one in batches], 0.3)
    np.testing.assert_allclose(averaged, joint.vector, atol=1e-4 * abs(averaged).max())

    statistics = here.learner.update(gradients, 0.3).statistics
    assert there.learner.update(batches, 0.3).statistics == pytest.approx(statistics, 1e-3, 1e-5)
    one, other = (pair.learner.broadcast(0, 1, True).vector - before for pair in (here, there))
    # Adam blows up the rounding errors of the few weights that have almost no gradient.
    assert np.linalg.norm(one - other) < 0.05 * np.linalg.norm(one)


@pytest.mark.parametrize("keys", [{"dims": 3}, {"policy": "ptrnet"}, LOOKAHEAD], ids=str)
def test_a_compact_batch_expands_to_exactly_what_was_played(keys):
    batch = Pair(**keys).collect()
    _, (expanded,) = on_device(np.zeros(1, np.float32), [compact(batch)], "cpu")
    arrived, played = expanded.played["policy"], in_place(batch).played["policy"]
    assert arrived.observation.keys() == played.observation.keys()
    for name, tensor in played.observation.items():
        assert arrived.observation[name].equal(tensor), name
    assert all(one.equal(other) for one, other in zip(arrived[1:], played[1:], strict=True))


def test_a_large_round_goes_through_in_parts_with_the_same_result():
    pair = Pair(False, piles=1, boxes=3)
    vector, batches = pair.learner.broadcast(0, 1, False).vector, [pair.reply().arrays]
    assert [len(group.members.T) for group in on_device(vector, 40 * batches, "cpu")[1]] == [32, 8]
    one, many = (Gradients(pair.recipe).of_trajectories(vector, n * batches, 0) for n in (1, 40))
    np.testing.assert_allclose(many.vector, one.vector, atol=1e-5)


def test_bits_travel_as_bits():
    batch = Pair(dims=3).collect()
    rows = sum(step.observation["rows"].nbytes for step in batch.decisions["policy"])
    assert sum(one.nbytes for key, one in compact(batch).items() if "/rows:" in key) < rows / 6
