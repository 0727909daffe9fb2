"""The policy-gradient loss, and the three ways to tell a good choice from a bad one."""

from __future__ import annotations

from typing import NamedTuple

import torch
from torch import Tensor

from tapdist.policies.network import group_log_softmax, group_of, group_sum


class Choices(NamedTuple):
    """Today's view of the choices made over T steps of S states."""

    made: Tensor  # bool [T, S]: the state had a move
    move: Tensor  # [T, S]: the chosen move, among all M
    state: Tensor  # [M]: each move's place in T × S
    log_chances: Tensor  # [M]


def review(logits: Tensor, counts: Tensor, chosen: Tensor) -> Choices:
    state, made = group_of(counts), counts > 0
    firsts = counts.flatten().cumsum(0).view_as(counts) - counts
    return Choices(
        made, (firsts + chosen) * made, state, group_log_softmax(logits, state, counts.numel())
    )


def shared_advantages(returns: Tensor, rollouts: int) -> Tensor:
    """[..., S] returns, each against the mean of the rollouts of the same instance."""
    grouped = returns.unflatten(-1, (-1, rollouts))
    return (grouped - grouped.mean(-1, keepdim=True)).flatten(-2)


def expectation(choices: Choices, worth: Tensor) -> Tensor:
    """[T, S]: the mean of [M] values over each state's policy."""
    total = group_sum(choices.log_chances.exp() * worth, choices.state, choices.made.numel())
    return total.view_as(choices.made)


def traced_returns(
    choices: Choices, gains: Tensor, values: Tensor, shortfalls: Tensor, trace: float
) -> Tensor:
    """[T, S]: what was gained after each chosen move.

    A move gains `gains` at once and is expected to gain `values` later. Each later state counts
    with the mean of the two over its policy, which removes the luck of its draw, and the surprise
    that followed it is added back, fading by `trace`.
    """
    expected, chosen = expectation(choices, gains + values), values[choices.move]
    returns, later = torch.empty_like(chosen), shortfalls
    for step in reversed(range(len(returns))):
        returns[step] = later
        surprise = trace * (later - chosen[step])
        later = torch.where(choices.made[step], expected[step] + surprise, shortfalls)
    return returns


def policy_loss(
    choices: Choices, old_log_chances: Tensor, advantages: Tensor, clip: float,
    entropy_bonus: float, worth: Tensor | None = None,
) -> tuple[Tensor, dict[str, Tensor]]:  # fmt: skip
    """The policy-gradient loss and its statistics. Clipped ratios correct for weights that lag.

    `advantages` is [T, S], or [S] for whole episodes. `worth` [M] is the part of each move's
    advantage that is known without trying it, and that `advantages` then leaves out. Its gradient
    is summed over all moves, so it has no sampling noise.
    """
    made, chosen = choices.made, choices.move[choices.made]
    advantages = whole = advantages.expand_as(made)[made]
    log_ratios = choices.log_chances[chosen] - old_log_chances[made]
    ratios = log_ratios.exp()
    gain = torch.minimum(ratios * advantages, ratios.clamp(1 - clip, 1 + clip) * advantages).mean()
    if worth is not None:
        expected = expectation(choices, worth)[made]
        gain, whole = gain + expected.mean(), advantages + worth[chosen] - expected.detach()
    gain = gain / (whole.square().mean().sqrt() + 1e-8)
    entropy = -(choices.log_chances.exp() * choices.log_chances).sum() / len(ratios)
    statistics = {
        "entropy": entropy,
        "kl": (ratios - 1 - log_ratios).mean(),
        "clip_fraction": ((ratios - 1).abs() > clip).float().mean(),
    }
    return -gain - entropy_bonus * entropy, statistics
