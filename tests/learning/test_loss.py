"""The loss and the returns, on cases small enough to work out on paper."""

from math import log

import pytest
import torch

from tapdist.training.learning import loss
from tapdist.training.learning.estimators import shared_advantages


def choices_with(chances, counts, chosen):
    logits = (torch.tensor(chances).log() + 7).requires_grad_()  # a shift changes no softmax
    one_batch = torch.ones(len(counts[0]), 1)
    return logits, loss.review(logits, torch.tensor(counts), torch.tensor(chosen), one_batch)


def test_a_rollout_is_compared_with_the_others_of_its_own_pile():
    advantages = shared_advantages(torch.tensor([0.9, 0.7, 0.8, 0.1, 0.1, 0.4]), rollouts=3)
    assert advantages.tolist() == pytest.approx([0.15, -0.15, 0, -0.15, -0.15, 0.3], abs=1e-6)


@pytest.mark.parametrize(
    ("advantages", "value", "gradient"),
    [
        # Advantages are scaled to ±1. A good move's ratio of 1.5 is clipped and pulls no further.
        ([3.0, -3.0], -(1.2 - 1) / 2, [0, 0, -0.1, 0.1]),
        # A bad move's is not: the pull on its logit is 1.5 × (1 - 0.6) / 2.
        ([-3.0, 3.0], -(1 - 1.5) / 2, [0.3, -0.3, 0.1, -0.1]),
    ],
)
def test_the_policy_loss_clips_only_in_the_direction_of_gain(advantages, value, gradient):
    # Two states choose, with ratios 0.6 / 0.4 and 0.8 / 0.8; the one between them has no move.
    logits, choices = choices_with([0.6, 0.4, 0.2, 0.8], [[2, 0, 2]], [[0, 0, 1]])
    old = torch.tensor([[0.4, 1.0, 0.8]]).log()
    advantages = torch.tensor([advantages[0], 99.0, advantages[1]])
    total, statistics = loss.policy_loss(choices, old, advantages, clip=0.2, entropy_bonus=0)
    total.backward()
    assert total.item() == pytest.approx(value, abs=1e-5)
    assert logits.grad.tolist() == pytest.approx(gradient, abs=1e-5)
    assert statistics["clip_fraction"] == 0.5
    assert statistics["kl"].item() == pytest.approx((0.5 - log(1.5)) / 2, abs=1e-5)


def test_entropy_earns_its_bonus_even_when_no_rollout_is_better():
    _, choices = choices_with([0.5, 0.5, 1.0], [[2, 1]], [[0, 0]])
    old = torch.tensor([[0.5, 1.0]]).log()
    total, statistics = loss.policy_loss(choices, old, torch.zeros(2), 0.2, entropy_bonus=0.1)
    assert statistics["entropy"].item() == pytest.approx(log(2) / 2)
    assert total.item() == pytest.approx(-0.1 * log(2) / 2)


@pytest.mark.parametrize(("trace", "first"), [(0, -2.5), (0.5, -3.5), (1, -4.5)])
def test_returns_add_back_a_fading_share_of_later_surprises(trace, first):
    # One episode has two steps and the other one. The first's last state is worth
    # 0.25 × -4 + 0.75 × -2 = -2.5, and its move, valued at -1, ends in -3: a surprise of -2.
    _, choices = choices_with([0.5, 0.5, 1, 0.25, 0.75], [[2, 1], [2, 0]], [[0, 0], [1, 0]])
    gains, values = torch.tensor([-1.0, 0, -2, 0, -1]), torch.tensor([-2.0, -4, -1, -4, -1])
    returns = loss.traced_returns(choices, gains, values, torch.tensor([-3.0, -0.5]), trace)
    assert returns[choices.made].tolist() == pytest.approx([first, -0.5, -3], abs=1e-5)


def test_a_known_worth_pulls_on_moves_that_were_not_tried():
    # The state is worth -1, so the move taken is 3 below it, and that sets the scale.
    logits, choices = choices_with([0.25, 0.5, 0.25], [[3]], [[0]])
    old, worth = torch.tensor([[0.25]]).log(), torch.tensor([-4.0, -1, 2])
    total, _ = loss.policy_loss(choices, old, torch.zeros(1), 0.2, 0, worth)
    total.backward()
    assert logits.grad.tolist() == pytest.approx([0.25, 0, -0.25], abs=1e-5)
