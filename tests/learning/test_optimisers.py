import pytest
import torch

from tapdist.config.recipe import Recipe
from tapdist.training.learning.optimisers import make_optimiser, set_pace, step_flat
from tapdist.training.learning.trainable import Trainable


def error_after_fitting(name):
    """Least squares on inputs that are nearly copies of each other."""
    random = torch.Generator().manual_seed(0)
    inputs = torch.randn(200, 1, generator=random) + 0.05 * torch.randn(200, 8, generator=random)
    targets = inputs @ torch.randn(8, 3, generator=random)
    weights = torch.nn.Parameter(torch.zeros(3, 8))
    optimiser = make_optimiser(name, [weights])
    for step in range(200):
        # The same steps for both: SOAP makes its own three times as long.
        set_pace(optimiser, (0.02 if name == "soap" else 0.06) * (1 - step / 200), momentum=0.9)
        optimiser.zero_grad()
        error = (inputs @ weights.T - targets).square().mean()
        error.backward()
        optimiser.step()
    return error.item()


def test_soap_is_not_slowed_by_correlated_inputs_as_adam_is():
    assert error_after_fitting("soap") < error_after_fitting("adam") / 10


def weights_after(name, step):
    trained, random = Trainable(Recipe()), torch.Generator().manual_seed(0)
    weights, gradient = trained.weights, trained.gradient
    optimiser = make_optimiser(name, trained.parameters())
    set_pace(optimiser, 0.01, momentum=0.9)
    for _ in range(3):
        gradient.normal_(generator=random)
        step(optimiser, weights, gradient)
    return weights


@pytest.mark.parametrize("name", ["soap", "adam"])
def test_a_step_on_flat_vectors_is_the_optimisers_own(name):
    own = weights_after(name, lambda optimiser, *_: optimiser.step())
    assert torch.equal(weights_after(name, step_flat), own)
