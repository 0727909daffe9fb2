"""The policy-gradient loss, and the returns that it learns from."""

from __future__ import annotations

from typing import NamedTuple

import torch
from torch import Tensor

from tapdist.policies.network import group_log_softmax, group_of, group_sum


class Choices(NamedTuple):
    """Today's view of the choices made over T steps of S states, from B batches side by side."""

    made: Tensor  # bool [T, S]: the state had a move
    move: Tensor  # [T, S]: the chosen move, among all M
    state: Tensor  # [M]: each move's place in T × S
    log_chances: Tensor  # [M]
    shares: Tensor  # [S, B]: 1 where an episode is of that batch, over the batch's choices

    def chosen(self, values: Tensor) -> Tensor:
        """[T, S]: the chosen moves' among [M] values."""
        return values.index_select(0, self.move.flatten()).view_as(self.move)

    def means(self, values: Tensor) -> Tensor:
        """[B]: the mean of [T, S] values over each batch's choices."""
        return torch.where(self.made, values, 0).sum(0) @ self.shares


def review(logits: Tensor, counts: Tensor, chosen: Tensor, members: Tensor) -> Choices:
    """`members` is [S, B], with 1 where an episode is of that batch."""
    state, made = group_of(counts, len(logits)), counts > 0
    firsts = counts.flatten().cumsum(0).view_as(counts) - counts
    log_chances = group_log_softmax(logits, state, counts.numel())
    shares = members / (made.sum(0).to(members.dtype) @ members)
    return Choices(made, (firsts + chosen) * made, state, log_chances, shares)


def expectation(choices: Choices, worth: Tensor) -> Tensor:
    """[T, S]: the mean of [M] values over each state's policy."""
    total = group_sum(choices.log_chances.exp() * worth, choices.state, choices.made.numel())
    return total.view_as(choices.made)


def imitation_loss(choices: Choices, logits: Tensor) -> Tensor:
    """[B]: the cross-entropy from the policy's chances to those of other [M] logits."""
    others = group_log_softmax(logits, choices.state, choices.made.numel())
    taught = choices._replace(log_chances=choices.log_chances.detach())
    return -choices.means(expectation(taught, others))


def traced_returns(
    choices: Choices, gains: Tensor, values: Tensor, shortfalls: Tensor, trace: float
) -> Tensor:
    """[T, S]: what was gained after each chosen move.

    A move gains `gains` at once and is expected to gain `values` later. Each later state counts
    with the mean of the two over its policy, which removes the luck of its draw, and the surprise
    that followed it is added back, fading by `trace`.
    """
    expected = expectation(choices, gains + values) - trace * choices.chosen(values)
    # Each return is the next step's term plus `trace` times the next return, summed here at once.
    terms = torch.where(choices.made, expected, (1 - trace) * shortfalls)
    steps = torch.arange(len(terms), device=terms.device)
    fading = (trace ** (steps - steps[:, None]).clamp(min=0)).triu().to(terms.dtype)
    return fading @ torch.cat([terms[1:], shortfalls[None]])


def policy_loss(
    choices: Choices, old_log_chances: Tensor, advantages: Tensor, clip: float,
    entropy_bonus: float, worth: Tensor | None = None,
) -> tuple[Tensor, dict[str, Tensor]]:  # fmt: skip
    """Each batch's policy-gradient loss and statistics. Clipped ratios correct for lag.

    `advantages` is [T, S], or [S] for whole episodes. `worth` [M] is the part of each move's
    advantage that is known without trying it, and that `advantages` then leaves out. Its gradient
    is summed over all moves, so it has no sampling noise.

    Each batch is scaled by its own advantages. An actor therefore needs no other's to compute its
    gradient, and a kind of problem with large rewards does not drown the others.
    """
    whole = advantages
    log_ratios = torch.where(choices.made, choices.chosen(choices.log_chances) - old_log_chances, 0)
    ratios = log_ratios.exp()
    gains = torch.minimum(ratios * advantages, ratios.clamp(1 - clip, 1 + clip) * advantages)
    if worth is not None:
        expected = expectation(choices, worth)
        gains, whole = gains + expected, advantages + choices.chosen(worth) - expected.detach()
    gain = choices.means(gains) / (choices.means(whole.square()).sqrt() + 1e-8)
    entropy = -choices.means(expectation(choices, choices.log_chances))
    with torch.no_grad():
        statistics = {
            "entropy": entropy.detach(),
            "kl": choices.means(ratios - 1 - log_ratios),
            "clip_fraction": choices.means(((ratios - 1).abs() > clip).to(ratios.dtype)),
        }
    return -gain - entropy_bonus * entropy, statistics
