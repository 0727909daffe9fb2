"""No tensor of the learner is tied to the CPU, shown without a GPU by keeping CUDA's rules."""

import numpy as np
import pytest
import torch
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves, tree_map

from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.training.learning.actor import Actor
from tapdist.training.learning.learner import Learner

MAY_MIX = {"copy_", "__set__", "_has_compatible_shallow_copy_type"}


def is_cuda(value):
    return isinstance(value, str | torch.device) and str(value).startswith("cuda")


def is_on_gpu(tensor):
    return getattr(tensor.untyped_storage(), "on_gpu", False)


class PretendGpu(TorchFunctionMode):
    """Computes on the CPU, marks what would be on the GPU, and refuses what CUDA refuses."""

    def __torch_function__(self, function, types, args=(), kwargs=None):
        name, leaves = function.__name__, tree_leaves((args, kwargs))
        tensors = [leaf for leaf in leaves if isinstance(leaf, torch.Tensor)]
        on_gpu = any(map(is_on_gpu, tensors))
        if name == "_parse_to":
            return function(*args, **(kwargs or {}))
        if on_gpu and function == torch.Tensor.device.__get__:
            return torch.device("cuda")
        if on_gpu and name == "cpu":
            return args[0].clone()
        if on_gpu and name not in MAY_MIX:
            assert name != "numpy", "numpy() of a tensor on the GPU"
            strays = [tensor for tensor in tensors if tensor.ndim and not is_on_gpu(tensor)]
            assert not strays, f"{name} mixes tensors on the CPU and on the GPU"
        args, kwargs = tree_map(lambda leaf: "cpu" if is_cuda(leaf) else leaf, (args, kwargs or {}))
        result = function(*args, **kwargs)
        moved = any(map(is_cuda, leaves))
        if moved and not on_gpu:
            result = result.clone()
        for tensor in tree_leaves(result) if moved or (on_gpu and name != "copy_") else ():
            if isinstance(tensor, torch.Tensor):
                tensor.untyped_storage().on_gpu = True
        return result


def test_the_pretend_gpu_catches_a_stray_tensor():
    with PretendGpu(), pytest.raises(AssertionError, match="mixes"):
        torch.ones(2, device="cuda").exp() + torch.arange(2)


@pytest.mark.parametrize(
    "words",
    [
        "policy=tapnet estimator=critic",
        "policy=ptrnet placement=local-global-pnet",
        "policy=lookahead placement=learned estimator=gae",
    ],
)
def test_the_learner_keeps_every_tensor_on_its_device(words):
    recipe = load_config(["conf=smoke", "piles=2", *words.split()]).recipe()
    actor, on_cpu = Actor(recipe, make_sampler(recipe), 0), Learner(recipe)
    actor.load_weights(on_cpu.weights(), 0)
    batch = actor.collect()
    on_cpu.update(batch, 0)
    state = on_cpu.state()
    on_cpu.update(batch, 0)
    with PretendGpu():
        learner = Learner(recipe, "cuda")
        learner.restore(state)
        learner.update(batch, 0)
        after = learner.state()
    for name, array in on_cpu.state().items():
        np.testing.assert_allclose(after[name], array, atol=1e-5)
