"""The surface policy's inputs: one row for the state that each move would leave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import approximate, as_int, helper, kernel
from tapdist.kernels.copying import copy_record, write
from tapdist.kernels.dtypes import TOP
from tapdist.kernels.landing import envelope_of
from tapdist.kernels.records import MILLION, NO_LIMIT, Array, Move, Problems, Rect, Site, States
from tapdist.kernels.scores import floor_area
from tapdist.kernels.surface import NEW_TOP, cover, set_top
from tapdist.kernels.transition import site_of
from tapdist.kernels.unseen.maximal import Lists, find_plateaus, find_spaces, new_lists
from tapdist.kernels.unseen.promise import must_rest
from tapdist.kernels.unseen.sight import MOST_SEEN, Mix, floor_side, list_seen, mix_of
from tapdist.policies.scaling import squash
from tapdist.policies.surface import layout
from tapdist.policies.surface.layout import FEATURES, WINDOW, Context, Last
from tapdist.policies.surface.prospects import POSE, covered_by, describe_prospects, list_poses
from tapdist.policies.surface.room import (
    RUNGS,
    Gauge,
    Room,
    describe_room,
    headroom_at,
)

_LEAST_LONGEST = 1.9  # steps: while no box is as long as this, the step is halved


class _Scratch(NamedTuple):
    tops: Array
    lists: Lists
    tables: Array


@approximate
def _step(site: Site, mix: Mix) -> float:
    step = floor_side(site) / 10
    while 0 < mix.longest < _LEAST_LONGEST * step:
        step /= 2
    return 2 * step if mix.side_grain >= 2 * step else step


@approximate
def _describe_context(site: Site, mix: Mix, gauge: Gauge, may_tip: bool) -> Context:
    setting, slot, per_step = site.setting, site.slot, gauge.per_step
    has_pile, is_open = setting.reach == 0, slot.height == NO_LIMIT
    return Context(
        is_3d=1.0 * gauge.is_3d,
        must_rest=1.0 * must_rest(setting),
        min_support=setting.support / MILLION,
        tilt=5 * setting.tilt,
        has_pile=1.0 * has_pile,
        ends_with_pile=1.0 * (has_pile & is_open),
        sees_buried=1.0 * has_pile * (not setting.sees_top),
        choice=1 - (not has_pile) / max(setting.reach, 1),
        foresight=1 - (not has_pile) / max(setting.preview, 1),
        floor=squash(floor_side(site) * per_step / 10 - 1),
        oblong=1 - min(slot.width, slot.depth) / max(slot.width, slot.depth) * gauge.is_3d,
        beyond=min((slot.height - gauge.ceiling) * per_step / 10, 1.0),
        side=squash(mix.side * per_step / 3),
        shortest=squash(mix.shortest * per_step / 2),
        longest=squash(mix.longest * per_step / 5),
        side_grain=min(mix.side_grain * per_step, 1.0),
        height_grain=min(mix.height_grain * per_step, 1.0),
        may_tip=1.0 * may_tip,
        newness=3 / (3 + site.bin.boxes),
    )


@approximate
def _room_after(site: Site, move: Move, step: float, scratch: _Scratch) -> Room:
    count, slot = site.bin.tops, site.slot
    for index in range(count):
        copy_record(scratch.tops[index], site.tops[index])
    if move.width:
        set_top(scratch.tops[NEW_TOP], envelope_of(move), move.z + move.height)
        count = cover(scratch.tops, count)
    tops, lists, narrow = scratch.tops[:count], scratch.lists, max(int(0.75 * step), 1)
    least = narrow, (narrow if site.setting.dims == 3 else as_int(1))
    floor = Rect(as_int(0), as_int(0), slot.width, slot.depth)
    spaces = find_spaces(tops, floor, least, as_int(0), site.setting.level, lists)
    plateaus = find_plateaus(tops, least, site.setting.level, lists)
    return Room(tops, lists.spaces[:spaces], lists.plateaus[:plateaus])


@helper
def _observe_move(
    problems: Problems, site: Site, remaining: Array, mix: Mix, poses: Array, move: Move,
    scratch: _Scratch, row: Array,
) -> None:  # fmt: skip
    bin, area, step = site.bin, floor_area(site.slot), _step(site, mix)
    kind, lid = problems.kinds[site.run.problem, move.kind], move.z + move.height
    mean = (bin.under + move.volume + move.sealed) / area
    ceiling = min(float(site.slot.height), mean + WINDOW * step)
    gauge = Gauge(1 / step, ceiling, max(bin.peak, lid), site.setting.dims == 3)
    room = _room_after(site, move, step, scratch)
    describe_room(site, gauge, room, bin.under - bin.volume + move.sealed, scratch.tables, row)
    describe_prospects(problems, site, remaining, gauge, room, poses, move, row)
    may_tip = (kind.up & (kind.up - 1) != 0) & (site.setting.reach > 0)
    write(row, as_int(layout.CONTEXT), _describe_context(site, mix, gauge, may_tip))
    base = float(move.width) * move.depth
    last = Last(
        overhang=2 * (base - move.contact) / max(base, 1.0),
        sealed=squash(10 * move.sealed / (area * step)),
        base=5 * base / area,
        height=squash(move.height / (4 * step)),
        headroom=headroom_at(gauge, lid) / 10,
        covered=squash(covered_by(site, gauge, kind) / 2),
    )
    write(row, as_int(layout.LAST), last)


@kernel
def observe(problems: Problems, states: States, moves: Array) -> Array:
    """float32 [M, FEATURES]. A move of no size shows its container as it is."""
    rows, room = np.zeros((len(moves), FEATURES), np.float32), states.tops.shape[2]
    tables = np.zeros((3, RUNGS * (RUNGS + 1)), np.float32)
    scratch, passing = _Scratch(np.empty(room, TOP), new_lists(room), tables), np.zeros(0)
    all_seen, all_poses = np.empty(MOST_SEEN, np.int64), np.empty(3 * MOST_SEEN, POSE)
    index = 0
    while index < len(moves):
        state, slot = moves[index].state, moves[index].slot
        site, remaining = site_of(problems, states, state, slot, passing), states.remaining[state]
        kinds = problems.kinds[site.run.problem]
        seen = all_seen[: list_seen(site.setting, remaining, all_seen)]
        poses = all_poses[: list_poses(site, kinds, remaining, seen, all_poses)]
        mix = mix_of(site, kinds, seen)
        while index < len(moves) and moves[index].state == state and moves[index].slot == slot:
            _observe_move(problems, site, remaining, mix, poses, moves[index], scratch, rows[index])
            index += 1
    return rows
