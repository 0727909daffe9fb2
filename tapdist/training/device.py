"""Which torch device `device=` means in this process."""

from __future__ import annotations

import logging
import sys
from typing import NamedTuple

import torch

from tapdist.errors import InputError

log = logging.getLogger(__name__)


class Device(NamedTuple):
    name: str
    warning: str = ""  # why `auto` passed over a GPU


def choose_device(wanted: str) -> Device:
    if wanted == "mps" and not torch.backends.mps.is_available():
        raise InputError("device=mps: torch finds no such device here. Use device=cpu")
    if wanted not in ("auto", "cuda"):
        return Device(wanted)
    granted = _gpus_from_ray()
    if granted == []:
        trouble, expected = "Ray granted this process no GPU", False
    elif not torch.cuda.is_available():
        trouble, expected = "torch finds no such device here", bool(granted)
    else:
        trouble, expected = _gpu_fault(), True
    if not trouble:
        return Device("cuda")
    if wanted == "cuda":
        raise InputError(f"device=cuda: {trouble}. Use device=cpu")
    return Device("cpu", f"Warning: the CPU is used and not the GPU: {trouble}" * expected)


def local_device(wanted: str) -> str:
    """As `choose_device`, in a process whose log the user sees."""
    device = choose_device(wanted)
    if device.warning:
        log.warning("%s", device.warning)
    return device.name


def _gpus_from_ray() -> list[object] | None:
    """None outside Ray's workers. Ray does not hide the GPUs that it gave to others."""
    ray = sys.modules.get("ray")
    if ray and ray.is_initialized() and ray.get_runtime_context().worker.mode == ray.WORKER_MODE:
        return list(ray.get_gpu_ids())
    return None


def _gpu_fault() -> str:
    """torch calls a card available even if its build has no code for it."""
    try:
        ones = torch.ones(2, 2, device="cuda")
        (ones @ ones).tanh().sum().item()
    except (RuntimeError, AssertionError) as error:
        reason = str(error).strip().partition("\n")[0]
        return (
            f"a small operation on it failed ({reason}), so torch {torch.__version__} "
            "may not support this card or its driver"
        )
    return ""
