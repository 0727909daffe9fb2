"""Every estimator against the exact gradient, on problems small enough to enumerate.

A batch holds every way in which its rollouts can turn out, each as often as it is likely. So its
gradient is the estimator's mean, with no sampling in the test.
"""

from itertools import product

import pytest
import torch

from tapdist.config.recipe import Recipe
from tapdist.training.learning import loss
from tapdist.training.learning.estimators import ESTIMATORS, Evidence

# Each state's moves, as (chances in 4, gain, the next state or else the shortfall at the end).
TREE = {
    "start": [(1, -1.0, "left"), (2, 0.0, "right"), (1, -0.5, -2.0)],
    "left": [(2, 0.0, -0.25), (2, -0.75, 0.0)],
    "right": [(1, -0.5, -3.0), (3, -1.0, -0.25)],
}
NOW_OR_LATER = {"start": [(2, -1.0, 0.0), (2, 0.0, -1.25)]}


def logits_of(tree):
    chances = {state: [float(move[0]) for move in moves] for state, moves in tree.items()}
    return {
        state: torch.tensor(own).double().log().requires_grad_() for state, own in chances.items()
    }


def worth(tree, logits, state):
    if state not in tree:
        return torch.tensor(state).double()
    ends = [gain + worth(tree, logits, after) for _, gain, after in tree[state]]
    return logits[state].softmax(0) @ torch.stack(ends)


def exact_gradient(tree):
    logits = logits_of(tree)
    return torch.cat(torch.autograd.grad(worth(tree, logits, "start"), list(logits.values())))


def equally_likely_episodes(tree):
    """As ([(state, move), ...], shortfall)."""
    for draws in product(range(4), repeat=min(len(tree), 2)):
        state, steps = "start", []
        for draw in draws:
            if state in tree:
                move = [n for n, one in enumerate(tree[state]) for _ in range(one[0])][draw]
                steps.append((state, move))
                state = tree[state][move][2]
        yield steps, state


def evidence_of(tree, rollouts, logits, values=None, has_gains=True):
    episodes = [
        one for group in product(equally_likely_episodes(tree), repeat=rollouts) for one in group
    ]
    length = max(len(steps) for steps, _ in episodes)
    grid = [[(steps[t : t + 1] or [("", 0)])[0] for steps, _ in episodes] for t in range(length)]
    visited = [state for row in grid for state, _ in row if state]
    gains = {state: torch.tensor([move[1] for move in tree[state]]).double() for state in tree}

    def joined(by_state):
        return torch.cat([by_state[state] for state in visited])

    members = torch.ones(len(episodes), 1).double()
    counts = torch.tensor([[len(tree.get(state, ())) for state, _ in row] for row in grid])
    chosen = torch.tensor([[move for _, move in row] for row in grid])
    shortfalls = torch.tensor([shortfall for _, shortfall in episodes]).double()
    gained = [sum(tree[state][move][1] for state, move in steps) for steps, _ in episodes]
    return Evidence(
        loss.review(joined(logits), counts, chosen, members),
        joined(gains) if has_gains else None,
        values and joined(values),
        shortfalls + torch.tensor(gained),
        shortfalls,
        members,
        lambda: torch.full_like(shortfalls, -7.0),  # any guess will do
    )


def estimated_gradient(tree, name, rollouts=1, trace=1.0, **known):
    """Of length 1, since the loss scales each batch."""
    logits = logits_of(tree)
    evidence = evidence_of(tree, rollouts, logits, **known)
    estimate = ESTIMATORS[name](evidence, Recipe(rollouts=rollouts, trace=trace))
    choices = evidence.choices
    played = choices.chosen(choices.log_chances).detach()
    total, _ = loss.policy_loss(choices, played, estimate.advantages, 0.3, 0, estimate.worth)
    gradient = -torch.cat(torch.autograd.grad(total.sum(), list(logits.values())))
    return gradient / gradient.norm()


def true_values(tree):
    logits = logits_of(tree)
    return {
        state: torch.stack([worth(tree, logits, after) for *_, after in moves]).detach()
        for state, moves in tree.items()
    }


WRONG_VALUES = {state: torch.arange(len(moves)).double() - 3 for state, moves in TREE.items()}
CASES = {
    "shared": ("shared", {"rollouts": 2}),
    "shared by three": ("shared", {"rollouts": 3}),
    "shared, for a P-Net": ("shared", {"rollouts": 2, "has_gains": False}),
    "critic": ("critic", {}),
    "gae, with any values": ("gae", {"values": WRONG_VALUES}),
    "gae, with true values and a short trace": ("gae", {"values": true_values(TREE), "trace": 0.3}),
}


def test_no_estimator_is_left_out():
    """The two for unseen boxes are tested with their policies."""
    assert {name for name, _ in CASES.values()} | {"td", "paired"} == ESTIMATORS.keys()


@pytest.mark.parametrize(("name", "keys"), CASES.values(), ids=CASES)
def test_its_mean_is_along_the_exact_gradient(name, keys):
    exact = exact_gradient(TREE)
    torch.testing.assert_close(estimated_gradient(TREE, name, **keys), exact / exact.norm())


def test_a_short_trace_is_only_as_true_as_the_values():
    exact = exact_gradient(TREE)
    assert (
        estimated_gradient(TREE, "gae", values=WRONG_VALUES, trace=0.3) @ exact
        < 0.99 * exact.norm()
    )


def test_losing_1_now_beats_losing_more_later_among_four_rollouts():
    assert exact_gradient(NOW_OR_LATER).tolist() == [0.0625, -0.0625]
    assert estimated_gradient(NOW_OR_LATER, "shared", rollouts=4)[0] > 0


@pytest.mark.parametrize("trace", [0, 0.3, 1])
def test_td_is_at_rest_at_the_true_values_and_else_moves_towards_them(trace):
    # Its loss is a square only within 1 of the target.
    tree = {
        state: [(n, gain / 10, after if after in TREE else after / 10) for n, gain, after in moves]
        for state, moves in TREE.items()
    }

    def slope(error):
        values = {state: (one + error).requires_grad_() for state, one in true_values(tree).items()}
        evidence = evidence_of(tree, 1, logits_of(tree), values)
        total = ESTIMATORS["td"](evidence, Recipe(trace=trace)).value_loss.sum()
        return torch.cat(torch.autograd.grad(total, list(values.values())))

    assert slope(0).abs().max() < 1e-8
    assert slope(0.1).sum() > 0.01 and slope(-0.1).sum() < -0.01
