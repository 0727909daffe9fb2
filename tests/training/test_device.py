"""The learner's path on a GPU, and the choice of a device, shown with stand-ins for the GPU."""

from collections import Counter

import numpy as np
import pytest
import torch
from learning.pairs import LOOKAHEAD, NETWORKS, Pair
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves, tree_map

from tapdist.errors import InputError
from tapdist.training.device import Device, choose_device
from tapdist.training.learning.gradients import Gradients
from tapdist.training.learning.learner import Learner

MAY_MIX = {"copy_", "__set__", "_has_compatible_shallow_copy_type"}
# These hand Python a value, or make a tensor whose size depends on values.
WAITING = {"cpu", "item", "tolist", "__bool__", "__int__", "__float__", "__index__"}
WAITING |= {"nonzero", "masked_select", "unique", "bincount", "equal"}


def is_cuda(value):
    return isinstance(value, str | torch.device) and str(value).startswith("cuda")


def is_on_gpu(tensor):
    return getattr(tensor.untyped_storage(), "on_gpu", False)


def waits(name, args, kwargs):
    if name in ("__getitem__", "__setitem__"):
        return any(getattr(index, "dtype", None) == torch.bool for index in tree_leaves(args[1]))
    return name in WAITING or (name == "repeat_interleave" and "output_size" not in kwargs)


class PretendGpu(TorchFunctionMode):
    """Computes on the CPU, marks what would be on the GPU, and refuses what CUDA refuses.

    It counts the calls that would wait for the GPU, and the copies to it and from it.
    """

    def __init__(self):
        super().__init__()
        self.counts = Counter()

    def __torch_function__(self, function, types, args=(), kwargs=None):
        name, leaves = function.__name__, tree_leaves((args, kwargs))
        tensors = [leaf for leaf in leaves if isinstance(leaf, torch.Tensor)]
        on_gpu = any(map(is_on_gpu, tensors))
        if name == "_parse_to":
            return function(*args, **(kwargs or {}))
        if on_gpu and function == torch.Tensor.device.__get__:
            return torch.device("cuda")
        kwargs = {key: value for key, value in (kwargs or {}).items() if key != "pin_memory"}
        uploads = bool(tensors) and not on_gpu and any(map(is_cuda, leaves))
        blocks = uploads and not kwargs.get("non_blocking")
        self.counts.update(
            calls=on_gpu,
            uploads=uploads or (name == "copy_" and on_gpu and not all(map(is_on_gpu, tensors))),
            downloads=on_gpu and name == "cpu",
            waits=blocks or (on_gpu and waits(name, args, kwargs)),
        )
        if on_gpu and name == "cpu":
            return args[0].clone()
        if on_gpu and name not in MAY_MIX:
            assert name != "numpy", "numpy() of a tensor on the GPU"
            strays = [tensor for tensor in tensors if tensor.ndim and not is_on_gpu(tensor)]
            assert not strays, f"{name} mixes tensors on the CPU and on the GPU"
        args, kwargs = tree_map(lambda leaf: "cpu" if is_cuda(leaf) else leaf, (args, kwargs))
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


def test_the_pretend_gpu_counts_waits():
    with PretendGpu() as gpu:
        values = torch.ones(2).to("cuda")
        values[values > 0].sum().item()
    assert (gpu.counts["waits"], gpu.counts["uploads"]) == (3, 1)


@pytest.mark.parametrize(
    "keys",
    [
        {"estimator": "critic"},
        {"policy": "ptrnet", "placement": "local-global-pnet", "capacity": 4},
        LOOKAHEAD | {"optimiser": "soap", "variety": ["boxes=4", "boxes=6"]},
    ],
    ids=str,
)
def test_an_update_sends_the_replies_and_brings_back_only_the_published_weights(keys):
    pair = Pair(False, **keys)
    pair.train(10)  # SOAP then keeps its axes for a while
    state, rounds = pair.learner.state(), [[pair.reply() for _ in range(n)] for n in (1, 6)]
    before = flat(pair.learner)
    expected = [pair.learner.update(replies, 0).statistics for replies in rounds]
    with PretendGpu() as gpu:
        learner = Learner(pair.recipe, "cuda")
        learner.restore(state)
        learner.update(rounds[0], 0)
        gpu.counts.clear()
        statistics = learner.update(rounds[1], 0).statistics
        assert [gpu.counts[name] for name in ("uploads", "downloads", "waits")] == [1, 0, 1]
        learner.broadcast(0, 6, False)
        assert [gpu.counts[name] for name in ("uploads", "downloads", "waits")] == [1, 1, 2]
        moments = [one for state in learner._optimiser.state.values() for one in state.values()]
        assert all(is_on_gpu(one) for one in (learner._vector, *moments) if one.ndim)
    assert statistics == pytest.approx(expected[1], abs=1e-5)
    # Not weight by weight: the optimiser blows up the rounding of those with almost no gradient.
    after = flat(pair.learner)
    assert np.linalg.norm(flat(learner) - after) < 0.02 * np.linalg.norm(after - before)


def flat(learner):
    return np.concatenate([array.ravel() for array in learner.weights().values()])


def test_more_batches_take_no_more_operations():
    pair, calls = Pair(False), []
    replies = [pair.reply() for _ in range(8)]
    with PretendGpu() as gpu:
        learner = Learner(pair.recipe, "cuda")
        for count in (1, 2, 8):
            gpu.counts.clear()
            learner.update(replies[:count], 0)
            calls.append(gpu.counts["calls"])
    assert calls[1] == calls[2] > 0


@pytest.mark.parametrize("keys", [NETWORKS[0], {"policy": "ptrnet"}, NETWORKS[-1]], ids=str)
def test_no_value_is_read_before_the_result_not_even_in_the_backward_pass(keys):
    """torch's meta device has shapes and no values, so any read fails."""
    pair = Pair(False, **keys | {"boxes": 3})
    gradients = Gradients(pair.recipe, "meta")
    statistics = gradients.of_trajectories([pair.reply().arrays], 0)
    with pytest.raises(RuntimeError, match="meta"):
        statistics["loss"].item()


@pytest.fixture
def _listed_gpu(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)


class UnsupportedGpu(TorchFunctionMode):
    def __torch_function__(self, function, types, args=(), kwargs=None):
        raise RuntimeError("CUDA error: no kernel image is available\nA page of advice")


@pytest.mark.usefixtures("_listed_gpu")
def test_a_gpu_that_cannot_compute_is_passed_over_or_explained():
    with PretendGpu():
        assert choose_device("auto") == Device("cuda")
    with UnsupportedGpu():
        name, warning = choose_device("auto")
        assert name == "cpu" and "no kernel image is available)" in warning
        with pytest.raises(InputError, match=r"no kernel image.*may not support this card"):
            choose_device("cuda")
