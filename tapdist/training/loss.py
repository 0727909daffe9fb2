"""The policy-gradient loss, and the three ways to tell a good choice from a bad one."""

from __future__ import annotations

from typing import NamedTuple

import torch
from torch import Tensor

from tapdist.policies.networks.base import group_log_softmax, group_of, group_sum


class Choices(NamedTuple):
    """Today's view of the choices made over T steps of S states."""

    made: Tensor  # bool [T, S]: the state had a move
    index: Tensor  # [T, S]: the chosen move, among all M
    state: Tensor  # [M]: each move's place in T × S
    log_chances: Tensor  # [M]


def review(logits: Tensor, counts: Tensor, chosen: Tensor) -> Choices:
    state, made = group_of(counts), counts > 0
    firsts = counts.flatten().cumsum(0).view_as(counts) - counts
    return Choices(
        made, (firsts + chosen) * made, state, group_log_softmax(logits, state, counts.numel())
    )


def shared_advantages(rewards: Tensor, rollouts: int) -> Tensor:
    """Each reward against the mean of the rollouts of the same instance."""
    grouped = rewards.view(-1, rollouts)
    return (grouped - grouped.mean(1, keepdim=True)).flatten()


def traced_returns(
    choices: Choices, gains: Tensor, values: Tensor, shortfalls: Tensor, trace: float
) -> tuple[Tensor, Tensor]:
    """Targets for the chosen moves' values, and those moves' advantages; both [T, S].

    A move gains `gains` at once and is expected to gain `values` later. A state is worth the mean
    of the two over its policy, and the surprise at each later step is added back, fading by `trace`.
    """
    worth = gains + values
    expected = group_sum(choices.log_chances.exp() * worth, choices.state, choices.made.numel())
    expected, chosen = expected.view_as(choices.index), values[choices.index]
    targets, target = torch.empty_like(chosen), shortfalls
    for step in reversed(range(len(targets))):
        targets[step] = target
        surprise = trace * (target - chosen[step])
        target = torch.where(choices.made[step], expected[step] + surprise, shortfalls)
    return targets, gains[choices.index] + targets - expected


def policy_loss(
    choices: Choices, old_log_chances: Tensor, advantages: Tensor, clip: float, entropy_bonus: float
) -> tuple[Tensor, dict[str, Tensor]]:
    """The clipped importance-weighted loss, which corrects for weights that lag, and its statistics.

    `advantages` is [T, S], or [S] for whole episodes.
    """
    made = choices.made
    advantages = advantages.expand_as(made)[made]
    advantages = advantages / (advantages.square().mean().sqrt() + 1e-8)
    log_ratios = choices.log_chances[choices.index[made]] - old_log_chances[made]
    ratios = log_ratios.exp()
    gain = torch.minimum(ratios * advantages, ratios.clamp(1 - clip, 1 + clip) * advantages).mean()
    entropy = -(choices.log_chances.exp() * choices.log_chances).sum() / len(ratios)
    statistics = {
        "entropy": entropy,
        "kl": (ratios - 1 - log_ratios).mean(),
        "clip_fraction": ((ratios - 1).abs() > clip).float().mean(),
    }
    return -gain - entropy_bonus * entropy, statistics
