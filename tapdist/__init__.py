"""Transport-and-pack: plan how to take boxes from a pile and pack them densely and stably.

The names here are the whole public interface. Every module below this one is private.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tapdist.ctrl_c import heeding_ctrl_c as _heeding_ctrl_c
from tapdist.errors import IllegalPlanError, InputError, TapdistError
from tapdist.problem.answer import Answer
from tapdist.problem.instance import (
    Arrival,
    Axle,
    Box,
    Container,
    Gripper,
    Instance,
    PlacedBox,
    Rules,
    Source,
    Via,
)
from tapdist.problem.plan import Pallet, Plan, Step, Unpacked

if TYPE_CHECKING:
    from tapdist._api import after, ask, check, load, next_step, pack, save, train

__all__ = [
    "Answer", "Arrival", "Axle", "Box", "Container", "Gripper", "IllegalPlanError", "InputError",
    "Instance", "Pallet", "PlacedBox", "Plan", "Rules", "Source", "Step", "TapdistError",
    "Unpacked", "Via", "after", "ask", "check", "load", "next_step", "pack", "save", "train",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    # The functions load on first use, so that the command line starts at once.
    if name in __all__:
        with _heeding_ctrl_c():
            return getattr(import_module("tapdist._api"), name)
    raise AttributeError(f"module 'tapdist' has no attribute {name!r}")
