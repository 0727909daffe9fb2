"""Compactness, pyramidality and stability: as they stand, and the best still within reach."""

from __future__ import annotations

import math

import numpy as np

from tapdist.kernels.compiled import helper, hot, kernel
from tapdist.kernels.dtypes import OUTCOME
from tapdist.kernels.objective import merit, reward
from tapdist.kernels.records import (
    NO_LIMIT,
    Array,
    Bin,
    Kind,
    Move,
    Problems,
    Setting,
    Site,
    Slot,
    States,
)


@hot
def floor_area(slot: Slot) -> float:
    return float(slot.width) * slot.depth


@helper
def bin_scores(slot: Slot, bin: Bin) -> tuple[float, float, float]:
    compactness = bin.volume / (floor_area(slot) * bin.peak)
    return compactness, bin.volume / bin.under, 1 - bin.unstable / bin.boxes


@hot
def reward_after(site: Site, volume: float, boxes: int, lid: int, sealed: float, ok: bool) -> float:
    """R of this container once more boxes are in, with their top at `lid`; `ok` if stable."""
    bin = site.bin
    packed = bin.volume + volume
    compactness = packed / (floor_area(site.slot) * max(bin.peak, lid))
    stability = 1 - (bin.unstable + (not ok)) / (bin.boxes + boxes)
    return reward(compactness, packed / (bin.under + volume + sealed), stability)


@hot
def best_in_reach(site: Site, lid: int, sealed: float, stable: bool) -> tuple[float, int]:
    """The merit and height of this container if, after one move, no more space is wasted."""
    setting, bin, area = site.setting, site.bin, floor_area(site.slot)
    filled = bin.demand + bin.under - bin.volume + sealed
    # In a pile, a box that is still covered may fit where none does now.
    stranded = 0.0 if setting.has_pile else max(bin.stranded - sealed, 0.0)
    layers = math.ceil((filled + stranded) / (area * setting.grain) - 1e-9)
    ceiling = max(bin.peak, lid, layers * setting.grain)
    stability = 1 - (bin.unstable + (not stable)) / bin.demand_boxes
    compactness, pyramidality = bin.demand / (area * ceiling), bin.demand / filled
    return merit(setting.pyramid_weight, compactness, pyramidality, stability), ceiling


@hot
def blocked_above(setting: Setting, kind: Kind, move: Move) -> float:
    """The volume over a move, up to its ceiling, that its box is too weak to have filled."""
    above = float(move.width) * move.depth * (move.ceiling - move.z - move.height)
    if not kind.stackable:
        return above
    return max(above - kind.max_load / setting.density, 0.0) if setting.density else 0.0


@kernel
def outcomes(problems: Problems, states: States) -> Array:
    """The OUTCOME of each state as it stands."""
    result = np.zeros(len(states.runs), OUTCOME)
    for state in range(len(states.runs)):
        run, outcome = states.runs[state], result[state]
        setting = problems.settings[run.problem]
        outcome.excess, outcome.length = run.closed_excess, run.closed_length
        used, compactness = run.closed, run.closed_compactness
        pyramidality, stability = run.closed_pyramidality, run.closed_stability
        for index in range(setting.slots):
            slot, bin = problems.slots[run.problem, index], states.bins[state, index]
            copies = bin.copy + (bin.boxes > 0)
            outcome.excess += bin.excess
            outcome.length += bin.length
            outcome.cost += copies * slot.cost
            more = setting.gap + 2 * slot.leeway
            floor = float(slot.width - more) * (slot.depth - more * (setting.dims == 3))
            outcome.room += copies * floor * slot.height * (slot.height < NO_LIMIT)
            if bin.boxes:
                scores = bin_scores(slot, bin)
                used += 1
                compactness += scores[0]
                pyramidality += scores[1]
                stability += scores[2]
        outcome.containers, used = used, max(used, 1)
        outcome.compactness, outcome.pyramidality = compactness / used, pyramidality / used
        outcome.stability = stability / used
        outcome.reward = reward(compactness, pyramidality, stability) / used
        outcome.merit = merit(setting.pyramid_weight, compactness, pyramidality, stability) / used
        for kind in range(setting.kinds if run.left else 0):
            left, size = states.remaining[state, kind].left, problems.kinds[run.problem, kind].size
            outcome.unpacked += left * (float(size[0]) * size[1] * size[2])
        outcome.unpacked /= setting.body_volume
    return result
