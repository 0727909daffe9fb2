"""The features that say where the boxes in sight could go after a move."""

from __future__ import annotations

from tapdist.kernels.bodies import gaps_of
from tapdist.kernels.compiled import approximate, as_int, helper
from tapdist.kernels.copying import write
from tapdist.kernels.dtypes import dtype_of
from tapdist.kernels.hooks import accepts, allows_turn
from tapdist.kernels.landing import area_of
from tapdist.kernels.precedence import can_grip, is_free, turned
from tapdist.kernels.records import TOP_FACE, Array, Kind, Move, Problems, Record, Site, X, Y, Z
from tapdist.kernels.scores import floor_area
from tapdist.kernels.transition import edge_range
from tapdist.policies.scaling import squash
from tapdist.policies.surface import layout
from tapdist.policies.surface.layout import Prospect, Waiting
from tapdist.policies.surface.room import Gauge, Room, headroom_at, resting_size

_NO_REST = 10.0  # steps over the peak, for a box with no place to rest


class Pose(Record):
    """One way up of a box in sight. It stands for both turns about the vertical."""

    kind: int
    short: int
    long: int
    height: int


POSE = dtype_of(Pose)


@helper
def list_poses(site: Site, kinds: Array, remaining: Array, seen: Array, poses: Array) -> int:
    """Write those of the boxes that may go into this container. Returns how many."""
    setting, count, (along, across) = site.setting, 0, gaps_of(site.setting)
    for index in seen:
        kind, first = kinds[index], count
        for up in (Z, X, Y):
            size, swapped = turned(kind, up, as_int(0)), turned(kind, up, as_int(1))
            is_new = accepts(setting, site.slot, kind) and (up != Y or setting.dims == 3)
            is_new &= allows_turn(setting, kind, up, size) or allows_turn(
                setting, kind, up, swapped
            )
            is_new &= can_grip(setting, remaining[index], up) or not is_free(remaining[index])
            for earlier in poses[first:count]:
                is_new &= earlier.height != size[Z]
            if is_new:
                pose = poses[count]
                pose.kind, pose.height = index, size[Z]
                width, depth = size[X] + along, size[Y] + across
                pose.short, pose.long = min(width, depth), max(width, depth)
                count += 1
    return count


@approximate
def _takes(pose: Pose, width: int, depth: int) -> bool:
    return (pose.short <= min(width, depth)) & (pose.long <= max(width, depth))


@approximate
def _prospect(site: Site, gauge: Gauge, room: Room, kind: Kind, poses: Array) -> Prospect:
    lid = site.slot.height
    lowest = resting = flat = lid + 1
    support = snugness = matches = 0.0
    for pose in poses:
        base = float(pose.short) * pose.long
        for space in room.spaces:
            top = space.z + pose.height
            if (top <= lid) & _takes(pose, space.x1 - space.x0, space.y1 - space.y0):
                lowest, support = min(lowest, top), max(support, min(space.level / base, 1.0))
                if top < resting and _takes(pose, *resting_size(space)):
                    resting = top
        for plateau in room.plateaus:
            top = plateau.z + pose.height
            width, depth = plateau.x1 - plateau.x0, plateau.y1 - plateau.y0
            if (top <= lid) & _takes(pose, width, depth):
                flat, snugness = min(flat, top), max(snugness, base / area_of(plateau))
                is_flush = top == lid
                for other in room.plateaus:
                    is_flush |= abs(other.z - top) <= site.setting.level
                exact = (pose.long == width) | (pose.long == depth)
                matches = max(matches, 1.0 * is_flush + exact + (pose.short == min(width, depth)))
    above_peak = min(max(resting - gauge.peak, 0) * gauge.per_step, _NO_REST)
    volume = squash(2 * kind.volume / floor_area(site.slot) * gauge.per_step)
    depth = kind.size[Y] if gauge.is_3d else kind.size[X]
    return Prospect(
        exists=1.0,
        volume=volume,
        short=min(kind.size[X], depth, kind.size[Z]) * gauge.per_step / 4,
        long=squash(max(kind.size[X], depth, kind.size[Z]) * gauge.per_step / 4),
        fits=1.0 * (lowest <= lid),
        headroom=headroom_at(gauge, lowest) / 7,
        homeless_volume=volume * (lowest > lid),
        rests=1.0 * (resting <= lid),
        rest_headroom=headroom_at(gauge, resting) / 7,
        support=support,
        lies_flat=1.0 * (flat <= lid),
        flat_headroom=headroom_at(gauge, flat) / 7,
        snugness=snugness,
        matches=matches / 2,
        flat_volume=volume * (flat <= lid),
        above_peak=squash(above_peak / 2) * (lid > gauge.ceiling),
    )


@approximate
def _is_free_after(
    problems: Problems, site: Site, remaining: Array, index: int, move: Move
) -> bool:
    blockers = remaining[index].blockers[TOP_FACE]
    first, last = edge_range(problems, site.run.problem, move.kind)
    for edge in problems.edges[first : last * (blockers == 1)]:
        blockers -= edge.blocked == index and edge.face == TOP_FACE
    return blockers == 0


@approximate
def _pool(row: Array, start: int, prospect: Prospect, weight: float) -> None:
    for value in prospect:
        row[start] += weight * value
        start += 1


@approximate
def covered_by(site: Site, gauge: Gauge, kind: Kind) -> float:
    """The volume of the pile under a box, as steps of height in the container."""
    under = float(kind.size[X]) * kind.size[Y] * kind.z
    return under / floor_area(site.slot) * gauge.per_step


@helper
def describe_prospects(
    problems: Problems, site: Site, remaining: Array, gauge: Gauge, room: Room, poses: Array,
    move: Move, row: Array,
) -> None:  # fmt: skip
    """Into a row of zeros."""
    setting, kinds = site.setting, problems.kinds[site.run.problem]
    first = free = later = pile_height = 0
    volume, covered = 0.0, covered_by(site, gauge, kinds[move.kind])
    while first < len(poses):
        index, last = poses[first].kind, first + 1
        while last < len(poses) and poses[last].kind == index:
            last += 1
        kind, own, first = kinds[index], poses[first:last], last
        left = remaining[index].left - (index == move.kind and move.width > 0)
        if left == 0:
            continue
        prospect, volume = _prospect(site, gauge, room, kind, own), volume + left * kind.volume
        if not 0 < setting.reach <= free and _is_free_after(problems, site, remaining, index, move):
            free, pile_height = free + 1, max(pile_height, kind.z)
            covered += covered_by(site, gauge, kind)
            _pool(row, as_int(layout.FREE_SUM), prospect, 0.25)
            for column in range(layout.PROSPECT):
                best = layout.FREE_BEST + column
                row[best] = max(row[best], prospect[column])
        elif later == 0 and setting.reach:
            later = 1
            _pool(row, as_int(layout.NEXT_IN_LINE), prospect, 1.0)
        else:
            later += 1
            _pool(row, as_int(layout.LATER_SUM), prospect, 0.15)
    waiting = Waiting(
        fewness=2 / (2 + free + later),
        volume=squash(volume / floor_area(site.slot) * gauge.per_step / 5),
        covered=squash(covered / 5),
        pile_height=squash(pile_height * gauge.per_step / 8),
        is_last=1.0 * (setting.reach == 0 and free + later == 0 and covered == 0),
    )
    write(row, as_int(layout.WAITING), waiting)
