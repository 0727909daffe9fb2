"""What the surface policy minimises: wasted volume, counted in layers a tenth of the floor thick.

Under a lid, the waste is all that the load leaves empty, so less waste is more fill. With an open
top it follows R: shut-in volume lowers two of its three scores, and so counts twice; the
empty volume up to the highest top counts once, until it is filled; and an unstable box costs its
share of the load.
"""

from __future__ import annotations

import numpy as np

from tapdist.kernels.compiled import hot, kernel
from tapdist.kernels.records import NO_LIMIT, Array, Problems, Site, States
from tapdist.kernels.scores import floor_area
from tapdist.kernels.transition import site_of
from tapdist.kernels.unseen.promise import spoiled
from tapdist.kernels.unseen.sight import floor_side

LAYERS_A_SIDE = 10
_MOST_STRANDED = 10.0  # layers that an open load is charged for the boxes that found no place


@hot
def _layer(site: Site) -> float:
    return floor_area(site.slot) * floor_side(site) / LAYERS_A_SIDE


@hot
def _waste(site: Site, hollow: float, unstable: int, under_peak: float) -> float:
    bin = site.bin
    if site.slot.height == NO_LIMIT:
        hollow = 2 * hollow + under_peak + unstable * bin.volume / max(bin.boxes, 1)
    return hollow / _layer(site)


@kernel
def move_wastes(problems: Problems, states: States, moves: Array) -> tuple[Array, Array]:
    """[M] twice: what each move wastes at once, and what its container has wasted before it."""
    now, before, passing = np.empty(len(moves), np.float32), np.empty(len(moves)), np.zeros(0)
    for index in range(len(moves)):
        move = moves[index]
        site = site_of(problems, states, move.state, move.slot, passing)
        lost = spoiled(site, problems.kinds[site.run.problem, move.kind], move, float(move.height))
        bin, area = site.bin, floor_area(site.slot)
        added = area * max(move.z + move.height - bin.peak, 0) - move.volume - move.sealed
        now[index] = _waste(site, lost, int(not move.stable), added)
        before[index] = _waste(
            site, bin.under - bin.volume, bin.unstable, area * bin.peak - bin.under
        )
    return now, before


@kernel
def final_wastes(problems: Problems, states: States) -> Array:
    """[S]: what ending now would add to the moves' wastes."""
    wastes, passing = np.zeros(len(states.runs), np.float32), np.zeros(0)
    for state in range(len(wastes)):
        run = states.runs[state]
        for slot in range(problems.settings[run.problem].slots):
            site = site_of(problems, states, state, slot, passing)
            bin, is_open = site.bin, site.slot.height == NO_LIMIT
            if bin.open and not is_open:
                height = site.slot.height if run.left else bin.peak
                wastes[state] += (floor_area(site.slot) * height - bin.under) / _layer(site)
            elif bin.open and run.left:
                wastes[state] += min(2 * (bin.demand - bin.volume) / _layer(site), _MOST_STRANDED)
    return wastes
