"""Batches of generated problems."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tapdist.data import generators
from tapdist.errors import InputError
from tapdist.kernels.constraints.target import ANY_TARGET
from tapdist.kernels.dtypes import BIN, RUN, TURN, blank  # fmt: skip
from tapdist.kernels.encoding import assemble
from tapdist.kernels.hooks import switch_on
from tapdist.kernels.records import MILLION, NO_LIMIT, Array, Kind, Problems, Setting, Slot, Z

_PERFECT_SHARE = {"rand": 0.0, "classical": 0.0, "mix": 0.5, "ppsg": 1.0}


@dataclass(frozen=True, kw_only=True)
class PileSpec:
    """What to generate. The fields mean what the training keys of the same names do."""

    data: str = "rand"
    dims: int = 2
    boxes: int = 10
    containers: int = 1
    source_width: int = 7
    target_width: int = 5
    min_side: int = 1
    max_side: int = 4
    arm: int = 1
    grip: str = "centre"
    sight: str = "all"
    reach: int | None = None
    preview: int | None = None
    height: int | None = None
    max_weight: float | None = None
    count: int = 1
    stable: bool = False
    min_support: float = 0.0
    tilt: float = 0.0
    upright: bool = False


def _slots(spec: PileSpec, shape: tuple[int, ...], width: int | list[int]) -> Array:
    slots = blank(Slot, *shape)
    slots["width"], slots["depth"] = width, width if spec.dims == 3 else 1
    return slots


def _settings(spec: PileSpec, count: int) -> Array:
    settings = blank(Setting, count)
    settings["dims"], settings["arm"], settings["unit"] = spec.dims, spec.arm, 1
    settings["grips_face"], settings["sees_top"] = spec.grip == "face", spec.sight == "top"
    settings["source_width"] = spec.source_width
    settings["source_depth"] = spec.source_width if spec.dims == 3 else 1
    return settings


def draw(spec: PileSpec, count: int, rng: np.random.Generator) -> tuple[Problems, Array]:
    """`count` problems, and KIND [P, N] with each box's place in its perfect plan, if it is PPSG.

    That plan takes the boxes from the last to the first.
    """
    kinds = blank(Kind, count, spec.boxes)
    kinds["count"], kinds["in_pile"] = 1, True
    pieces, stacking = kinds.copy(), _settings(spec, 1)
    stacking["stable"] = True
    floors = _slots(spec, (2,), [spec.source_width, spec.target_width])
    switch_on(stacking, kinds[:1], floors[None], kinds[:1, :0])
    scratch = np.zeros(1, RUN), np.zeros(1, BIN), np.zeros(1, TURN)
    perfect, seed = rng.random(count) < _PERFECT_SHARE[spec.data], int(rng.integers(2**32))
    sides = spec.min_side, spec.max_side
    if not generators.draw_piles(stacking, floors, *scratch, sides, perfect, seed, kinds, pieces):
        raise InputError(
            f"no {spec.data} pile of {spec.boxes} boxes with sides up to {spec.max_side} can be "
            "drawn: change boxes, max_side, source_width or target_width"
        )
    reach = spec.reach or int(spec.preview is not None)
    kinds["in_pile"] = spec.data != "classical" and not reach
    if spec.upright:
        kinds["up"] = 1 << Z
    targets = rng.integers(spec.containers, size=kinds.shape)
    kinds["target"] = targets if spec.containers > 1 else ANY_TARGET
    slots = _slots(spec, (count, spec.containers), spec.target_width)
    slots["index"], slots["copies"] = np.arange(spec.containers), spec.count
    slots["height"] = spec.height or NO_LIMIT
    if spec.max_weight:  # a generated box weighs its volume
        slots["max_weight"] = int(spec.max_weight * MILLION)
        kinds["weight"] = kinds["size"].prod(axis=-1, dtype=np.int64) * MILLION
    settings = _settings(spec, count)
    settings["kinds"], settings["slots"] = spec.boxes, spec.containers
    settings["reach"], settings["preview"] = reach, spec.preview or reach
    settings["stable"], settings["support"] = spec.stable, round(spec.min_support * MILLION)
    settings["stands"], settings["tilt"] = spec.stable and not spec.tilt, spec.tilt
    return assemble(settings, kinds, slots), pieces
