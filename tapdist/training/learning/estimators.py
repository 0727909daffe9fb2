"""The ways to tell a good choice from a bad one. `estimator=` names one."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor, nn

from tapdist.config.recipe import Recipe
from tapdist.training.learning.loss import Choices, expectation, traced_returns

# Shares of a move's own gain, and of those before it, by regression on generated 2D and 3D piles.
_GIVEN_BACK, _PAST_GIVEN_BACK = 0.7, 0.3


class Evidence(NamedTuple):
    """What is known of M moves, made over T steps of S episodes in B batches."""

    choices: Choices
    gains: Tensor | None  # [M]: what each move gains at once; None if later moves can undo that
    values: Tensor | None  # [M]: what the network expects to gain after it
    rewards: Tensor  # [S]
    shortfalls: Tensor  # [S]: what the end added to the gains
    members: Tensor  # [S, B]: 1 where an episode is of that batch
    critic: Callable[[], Tensor]  # [S]: the reward that is expected of each instance

    @torch.no_grad()
    def returns(self, values: Tensor | None, trace: float) -> Tensor:
        """[T, S]: what was gained after each chosen move."""
        assert self.gains is not None
        later = torch.zeros_like(self.gains) if values is None else values
        return traced_returns(self.choices, self.gains, later, self.shortfalls, trace)


class Estimate(NamedTuple):
    """`advantages` and `worth` are as `policy_loss` takes them. Without, no policy is learned."""

    advantages: Tensor | None = None
    worth: Tensor | None = None
    value_loss: Tensor | None = None  # [B]


def shared_advantages(returns: Tensor, rollouts: int) -> Tensor:
    """[..., S] returns, each against the mean of the other rollouts of the same instance.

    A baseline that counted the rollout itself would shrink its future beside the exact gain.
    """
    grouped = returns.unflatten(-1, (-1, rollouts))
    others = (grouped.sum(-1, keepdim=True) - grouped) / (rollouts - 1)
    return (grouped - others).flatten(-2)


def _value_loss(evidence: Evidence, returns: Tensor) -> Tensor:
    assert evidence.values is not None
    expected = evidence.choices.chosen(evidence.values)
    return evidence.choices.means(nn.functional.huber_loss(expected, returns, reduction="none"))


def _td(evidence: Evidence, recipe: Recipe) -> Estimate:
    """Values alone, if the network has any. The surface policy takes the move of the best."""
    if evidence.values is None:
        return Estimate()
    returns = evidence.returns(evidence.values, recipe.trace)
    return Estimate(value_loss=_value_loss(evidence, returns))


def _shared(evidence: Evidence, recipe: Recipe) -> Estimate:
    """What a move gains, later ones tend to give back, as when it fills a gap that they would have.

    Allowing for that, in the baseline and in the share of the gain that is sampled, takes a tenth
    off the variance. Neither changes the mean.
    """
    choices, gains, value_loss = evidence.choices, evidence.gains, _td(evidence, recipe).value_loss
    if gains is None:
        return Estimate(shared_advantages(evidence.rewards, recipe.rollouts), None, value_loss)
    with torch.no_grad():
        gained, usual = choices.chosen(gains) * choices.made, expectation(choices, gains)
        before_choosing = gained.cumsum(0) - gained + usual
    returns = evidence.returns(None, 1.0) + _PAST_GIVEN_BACK * before_choosing
    advantages = shared_advantages(returns, recipe.rollouts) + _GIVEN_BACK * (gained - usual)
    return Estimate(advantages, (1 - _GIVEN_BACK) * gains, value_loss)


def _critic(evidence: Evidence, recipe: Recipe) -> Estimate:
    """The paper's. It works on ten times the reward's distance from 0.9."""
    errors, members = 10 * (evidence.rewards - 0.9) - evidence.critic(), evidence.members
    value_loss = errors.square() @ members / members.sum(0)
    of_moves = _td(evidence, recipe).value_loss
    return Estimate(errors.detach(), None, value_loss + (0 if of_moves is None else of_moves))


def _gae(evidence: Evidence, recipe: Recipe) -> Estimate:
    assert evidence.values is not None and evidence.gains is not None
    later = evidence.values.detach()
    returns = evidence.returns(later, recipe.trace)
    advantages = returns - evidence.choices.chosen(later)
    return Estimate(advantages, evidence.gains + later, _value_loss(evidence, returns))


ESTIMATORS: dict[str, Callable[[Evidence, Recipe], Estimate]] = {
    "shared": _shared, "critic": _critic, "gae": _gae, "td": _td,
}  # fmt: skip
