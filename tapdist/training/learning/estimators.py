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
# Of `paired`, chosen on generated warehouses. Spreads are in layers of boxes.
_USUAL_SPREAD, _LEAST_SPREAD = 0.1, 0.01
_CRITIC_TRACE = 0.7
_SHARED_ERROR = 0.9  # of the error that all rollouts of an instance have, the share that is let be


class Evidence(NamedTuple):
    """What is known of M moves, made over T steps of S episodes in B batches."""

    choices: Choices
    gains: Tensor | None  # [M]: what each move gains at once; None if later moves can undo that
    values: Tensor | None  # [M]: what the network expects to gain after it
    rewards: Tensor  # [S]
    shortfalls: Tensor  # [S]: what the end added to the gains
    members: Tensor  # [S, B]: 1 where an episode is of that batch
    critic: Callable[[], Tensor]  # [S]: the reward that is expected of each instance
    scales: Tensor | None = None  # [M]: the size of a gain that matters, where it varies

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


def _in_groups(values: Tensor, made: Tensor, rollouts: int) -> tuple[Tensor, Tensor]:
    """[T, S] twice: the sum over those rollouts of each instance that moved, and their count."""
    both = torch.stack([values * made, made.to(values.dtype)])
    sums, counts = both.unflatten(2, (-1, rollouts)).sum(3)
    return sums.repeat_interleave(rollouts, 1), counts.repeat_interleave(rollouts, 1)


def _paired(evidence: Evidence, recipe: Recipe) -> Estimate:
    """As `gae`, with each surprise set against those of the other rollouts at the same step.

    They meet the same boxes, so the luck of the stream cancels, which is most of the noise. The
    critic too learns mainly from how they differ, since only that tells one move from another.
    """
    assert evidence.values is not None and evidence.gains is not None
    assert evidence.scales is not None
    choices, later, made = evidence.choices, evidence.values.detach(), evidence.choices.made
    scales, rollouts = choices.chosen(evidence.scales), recipe.rollouts
    with torch.no_grad():
        surprises = (evidence.returns(later, recipe.trace) - choices.chosen(later)) / scales * made
        sums, counts = _in_groups(surprises, made, rollouts)
        surprises = surprises - (sums - surprises) / (counts - 0.5).clamp(min=1)
        # An instance whose outcomes scatter widely, as panels do, would drown the others.
        squares, _ = _in_groups(surprises.square(), made, rollouts)
        spreads = (squares.sum(0) / counts.sum(0).clamp(min=1) + _LEAST_SPREAD**2).sqrt()
        weights = (_USUAL_SPREAD / spreads).sqrt()
        worth = evidence.gains + later
        worth = worth - expectation(choices, worth).flatten().index_select(0, choices.state)
        worth = worth / evidence.scales * weights.index_select(0, choices.state % len(weights))
    errors = (choices.chosen(evidence.values) - evidence.returns(later, _CRITIC_TRACE)) / scales
    sums, _ = _in_groups(errors, made, rollouts)
    errors = errors - _SHARED_ERROR * sums / counts.clamp(min=1) * (counts > 1)
    losses = nn.functional.huber_loss(errors, torch.zeros_like(errors), reduction="none")
    return Estimate(weights * surprises, worth, choices.means(weights * losses))


ESTIMATORS: dict[str, Callable[[Evidence, Recipe], Estimate]] = {
    "shared": _shared, "critic": _critic, "gae": _gae, "td": _td, "paired": _paired,
}  # fmt: skip
