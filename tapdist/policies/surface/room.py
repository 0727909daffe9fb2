"""The features that say where boxes of any size could go on a surface."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import approximate, as_int, helper
from tapdist.kernels.copying import write
from tapdist.kernels.landing import area_of
from tapdist.kernels.records import Array, Site
from tapdist.kernels.scores import floor_area
from tapdist.kernels.unseen.maximal import Space
from tapdist.policies.scaling import squash
from tapdist.policies.surface import layout
from tapdist.policies.surface.layout import LADDER, SHAPES, SIDES, WINDOW, Whole

RUNGS = len(LADDER)
_RUNG_OF = np.searchsorted(LADDER, np.arange(21) / 2, "right") - 1  # by whole half steps
_TALL_BOX = 5.0  # steps: more headroom than this is no more use to the next box
_FIRM = 1.8  # a box counts as resting on a ledge if it is at most so many times as wide


class Gauge(NamedTuple):
    """How one surface is measured."""

    per_step: float
    ceiling: float
    peak: int
    is_3d: bool


class Room(NamedTuple):
    """A surface after a move."""

    tops: Array
    spaces: Array
    plateaus: Array


@approximate
def headroom_at(gauge: Gauge, z: int) -> float:
    return min(max(gauge.ceiling - z, 0.0) * gauge.per_step, 1.5 * WINDOW)


@approximate
def resting_size(space: Space) -> tuple[int, int]:
    """The largest footprint that fits a space with its middle well over the level part."""
    width = min(2 * (space.level_x1 - space.x0), 2 * (space.x1 - space.level_x0))
    depth = min(2 * (space.level_y1 - space.y0), 2 * (space.y1 - space.level_y0))
    return (
        min(space.x1 - space.x0, width - 1, int(_FIRM * (space.level_x1 - space.level_x0))),
        min(space.y1 - space.y0, depth - 1, int(_FIRM * (space.level_y1 - space.level_y0))),
    )


@approximate
def _in_steps(gauge: Gauge, width: int, depth: int) -> tuple[float, float]:
    """The shorter side and the longer. A 2D box is as long as can be."""
    along = min(width * gauge.per_step + 1e-6, LADDER[-1])
    across = min(depth * gauge.per_step + 1e-6, LADDER[-1]) if gauge.is_3d else LADDER[-1]
    return min(along, across), max(along, across)


@approximate
def _offer(table: Array, short: float, long: float, headroom: float) -> None:
    if short >= LADDER[0]:
        cell = _RUNG_OF[int(2 * short)] * RUNGS + _RUNG_OF[int(2 * long)]
        table[cell] = max(table[cell], np.float32(headroom))


@approximate
def _write_table(table: Array, row: Array, column: int) -> None:
    """What takes a footprint takes every smaller one. This also clears the table."""
    for short in range(RUNGS - 1, -1, -1):
        best = np.float32(0)
        for long in range(RUNGS - 1, short - 1, -1):
            best = max(best, table[short * RUNGS + long], table[RUNGS * RUNGS + long])
            table[short * RUNGS + long], table[RUNGS * RUNGS + long] = 0, best
            row[column] = best * np.float32(0.1)
            column += 1
    for long in range(RUNGS):
        table[RUNGS * RUNGS + long] = 0


@approximate
def _share_out(row: Array, start: int, bins: int, value: float, amount: float) -> None:
    """Add an amount to the two bins on either side of a value."""
    value = min(value, bins - 1.0001)
    low = int(value)
    row[start + low] += amount * (low + 1 - value)
    row[start + low + 1] += amount * (value - low)


@approximate
def _add_shape(row: Array, start: int, short: float, long: float, amount: float) -> None:
    short, long = min(short, SIDES - 1.0001), min(long, SIDES - 1.0001)
    for one in range(int(short), int(short) + 2):
        for other in range(int(long), int(long) + 2):
            low, high = min(one, other), max(one, other)
            share = (1 - abs(short - one)) * (1 - abs(long - other))
            row[start + high * (high + 1) // 2 + low] += amount * share


@approximate
def _write_places(site: Site, gauge: Gauge, room: Room, tables: Array, row: Array) -> None:
    per_area = 1 / floor_area(site.slot)
    per_floor = 100 * per_area / gauge.per_step**2 if gauge.is_3d else 1.0
    for space in room.spaces:
        headroom = headroom_at(gauge, space.z)
        short, long = _in_steps(gauge, space.x1 - space.x0, space.y1 - space.y0)
        _offer(tables[0], short, long, headroom)
        _add_shape(row, as_int(layout.SPACES), short, long, headroom * space.level * per_area)
        short, long = _in_steps(gauge, *resting_size(space))
        _offer(tables[1], short, long, headroom)
    for plateau in room.plateaus:
        headroom = headroom_at(gauge, plateau.z)
        short, long = _in_steps(gauge, plateau.x1 - plateau.x0, plateau.y1 - plateau.y0)
        _offer(tables[2], short, long, headroom)
        useful = per_floor * min(headroom / _TALL_BOX, 1.0)
        _add_shape(row, as_int(layout.PLATEAUS), short, long, 0.5 * useful)
        _add_shape(row, as_int(layout.PLATEAUS + SHAPES), short, long, per_floor * headroom / 20)
    for index in range(len(tables)):
        _write_table(tables[index], row, layout.ANY_PLACE + index * layout.FOOTPRINTS)


@approximate
def _write_steps(
    gauge: Gauge, tops: Array, level: int, per_length: float, row: Array
) -> tuple[float, float]:
    """Returns the steps' length, and their area."""
    seams = relief = 0.0
    for index in range(len(tops)):
        upper = tops[index]
        for lower in tops[:index]:
            along = min(upper.x1, lower.x1) - max(upper.x0, lower.x0)
            across = min(upper.y1, lower.y1) - max(upper.y0, lower.y0)
            if (min(along, across) == 0) & (upper.z > lower.z + level):
                length, rise = (along + across) * per_length, (upper.z - lower.z) * gauge.per_step
                _share_out(row, as_int(layout.RISES), as_int(SIDES), rise, 3 * length)
                seams += length
                relief += length * rise
    return seams, relief


@helper
def describe_room(
    site: Site, gauge: Gauge, room: Room, hollow: float, tables: Array, row: Array
) -> None:
    """Into a row of zeros. `tables` is scratch, float32 [3, RUNGS × (RUNGS + 1)], of zeros."""
    slot, per_area = site.slot, 1 / floor_area(site.slot)
    _write_places(site, gauge, room, tables, row)
    mean = squares = under_peak = walls = corners = 0.0
    for top in room.tops:
        share, headroom = area_of(top) * per_area, headroom_at(gauge, top.z)
        depth = (gauge.peak - top.z) * gauge.per_step
        _share_out(row, as_int(layout.HEADROOMS), as_int(WINDOW + 1), headroom, 2 * share)
        _share_out(row, as_int(layout.DEPTHS), as_int(WINDOW + 1), depth, 2 * share)
        mean, squares = mean + share * headroom, squares + share * headroom * headroom
        under_peak += share * depth
        ends, sides = (top.x0 == 0) + (top.x1 == slot.width), (top.y0 == 0) + (top.y1 == slot.depth)
        walls += headroom * (ends * (top.y1 - top.y0) + sides * (top.x1 - top.x0))
        corners += headroom * ends * sides
    per_length = per_area / gauge.per_step
    seams, relief = _write_steps(gauge, room.tops, site.setting.level, per_length, row)
    whole = Whole(
        headroom=mean / 5,
        least_headroom=headroom_at(gauge, gauge.peak) / 5,
        most_headroom=headroom_at(gauge, room.tops[0].z) / 10,
        spread=squash(math.sqrt(max(squares - mean * mean, 0.0)) / 2),
        under_peak=squash(under_peak / 3),
        seams=squash(2 * seams),
        relief=squash(relief),
        wall_headroom=squash(walls / (2 * (slot.width + slot.depth)) - mean),
        corner_headroom=squash((corners / 4 - mean) / 2),
        plateaus=squash(len(room.plateaus) / 20),
        spaces=squash(len(room.spaces) / 30),
        hollow=squash(2 * hollow * per_area * gauge.per_step),
    )
    write(row, as_int(layout.WHOLE), whole)
