"""Keep each group of boxes in as few containers as may be.

A *share* says how many boxes of each kind belong to one group. What counts is the number of *pairs*
of a group and a container that holds some of it.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from tapdist.kernels.encoding import Key, possible_heights
from tapdist.kernels.records import NO_LIMIT, Array
from tapdist.planning.room import room_of
from tapdist.planning.shipment.repacker import Repacker, slot_of
from tapdist.problem.instance import Box

_FILLS = 8  # that are tried, from the least that would do up to a full container
_SEARCHED_FROM = 0.85  # of its boxes' volume that a pass must pack for a search to be worth trying
_SLACK = 1 + 1e-9


class Groups:
    def __init__(self, key: Key, repacker: Repacker) -> None:
        self._key, self._repacker, self._volumes = key, repacker, repacker.kinds["volume"]
        self._shares: dict[str, Array] = defaultdict(lambda: np.zeros(len(key.boxes), np.int64))
        for kind, boxes in enumerate(key.boxes):
            for box in boxes:
                if box.group is not None:
                    self._shares[box.group][kind] += 1
        self._shares = dict(sorted(self._shares.items()))

    def __bool__(self) -> bool:
        return bool(self._shares)

    def _deal(self, counts: list[Array]) -> Iterator[tuple[int, str, Array]]:
        """Equal boxes can change places, so this chooses whose those in each container are."""
        free, waiting = np.array(counts), {name: one.copy() for name, one in self._shares.items()}
        queue = sorted((-self._volumes @ share, name) for name, share in waiting.items())
        while queue:
            share = waiting[name := heapq.heappop(queue)[1]]
            kinds = np.flatnonzero(share)
            there = free[:, kinds]
            taken = np.minimum(there, share[kinds]) @ self._volumes[kinds]
            home = int(np.lexsort((there @ self._volumes[kinds], -taken))[0])
            if taken[home]:
                part = np.minimum(free[home], share)
                free[home] -= part
                share -= part
                yield home, name, part
                if share.any():
                    heapq.heappush(queue, (-self._volumes @ share, name))

    def pairs(self, counts: list[Array]) -> int:
        return len({(home, name) for home, name, _ in self._deal(counts)})

    def key_for(self, loads: list[Array]) -> Key:
        """With each kind's boxes in the order in which these loads use them."""
        counts = list(map(self._repacker.counts, loads))
        waiting = defaultdict(list)
        for kind, boxes in enumerate(self._key.boxes):
            for box in reversed(boxes):
                waiting[kind, box.group].append(box)
        dealt: dict[tuple[int, int], list[Box]] = defaultdict(list)
        for home, name, part in self._deal(counts):
            for kind in np.flatnonzero(part).tolist():
                dealt[home, kind] += [waiting[kind, name].pop() for _ in range(part[kind])]
        ordered = []
        for kind, boxes in enumerate(self._key.boxes):
            taken = {box.id for home in range(len(loads)) for box in dealt[home, kind]}
            rest, own = (box for box in boxes if box.id not in taken), []
            for home, count in enumerate(counts):
                own += dealt[home, kind]
                own += [next(rest) for _ in range(count[kind] - len(dealt[home, kind]))]
            ordered.append([*own, *rest])
        return replace(self._key, boxes=ordered)

    def _bulks(self, height: int) -> Array:
        """The room that each kind takes: one that carries nothing takes all that is over it."""
        kinds = self._repacker.kinds
        heights = possible_heights(self._repacker.problems.settings, kinds[None])[0].max(axis=1)
        return self._volumes * np.where(
            kinds["stackable"] | (height == NO_LIMIT), 1, height / heights
        )

    def _allot(self, slots: Array, shares: list[Array], fill: float, is_snug: bool) -> Array | None:
        """int64 [containers, kinds], by bulk and weight alone, or None if they are too full.

        Each share goes whole where it can: into the fullest that takes it, or into the emptiest.
        """
        bulks, weights = self._bulks(slots["height"].max()), 1.0 * self._repacker.kinds["weight"]
        rooms, payloads = fill * _SLACK * room_of(slots), 1.0 * slots["max_weight"]
        axles = slots["front_max"] + slots["rear_max"]
        payloads = np.where(axles > 0, np.minimum(payloads, axles), payloads)
        counts = np.zeros((len(slots), len(bulks)), np.int64)
        queue = [(number == 0, -bulks @ one, number, one) for number, one in enumerate(shares)]
        heapq.heapify(queue)
        while queue:
            is_last, _, number, share = heapq.heappop(queue)
            room, payload = rooms - counts @ bulks, payloads - counts @ weights
            if len(homes := np.flatnonzero((room >= bulks @ share) & (payload >= weights @ share))):
                counts[homes[np.argmin(room[homes] if is_snug else -room[homes])]] += share
                continue
            with np.errstate(divide="ignore", invalid="ignore"):
                home = np.argmax(np.fmin(room / (bulks @ share), payload / (weights @ share)))
            part, room, payload = 0 * share, room[home], payload[home]
            for kind in np.flatnonzero(share):
                by_weight = payload // weights[kind] if weights[kind] else np.inf
                part[kind] = max(min(share[kind], room // bulks[kind], by_weight), 0)
                room, payload = (
                    room - part[kind] * bulks[kind],
                    payload - part[kind] * weights[kind],
                )
            if not part.any():
                return None
            counts[home] += part
            heapq.heappush(queue, (is_last, -bulks @ (share - part), number, share - part))
        return counts

    def _allotments(self, loads: list[Array]) -> list[Array]:
        """Those with fewer pairs than the loads have: the fewest first, and then the roomiest."""
        repacker, counts = self._repacker, list(map(self._repacker.counts, loads))
        slots, packed = repacker.slots[list(map(slot_of, loads))], np.sum(counts, axis=0)
        shares: dict[str, Array] = defaultdict(lambda: 0 * packed)
        for _, name, part in self._deal(counts):
            shares[name] += part
        listed = [packed - sum(shares.values()), *shares.values()]  # the first has no group
        least = self._bulks(slots["height"].max()) @ packed / room_of(slots).sum()
        found, pairs = dict[bytes, tuple[int, Array]](), self.pairs(counts)
        for fill, is_snug in product(np.linspace(least, max(least, 1), _FILLS), (False, True)):
            if (one := self._allot(slots, listed, fill, is_snug)) is not None:
                found.setdefault(one.tobytes(), (self.pairs(list(one)), one))
        return [one for count, one in sorted(found.values(), key=lambda at: at[0]) if count < pairs]

    def _pack(self, slots: list[int], allotment: Array) -> list[Array] | None:
        """What does not go into its container is passed on to the next. The fullest go first."""
        repacker, loads, spilled = self._repacker, [], 0 * allotment[0]
        fills = allotment @ self._volumes / room_of(repacker.slots[slots])
        for home in np.argsort(-fills, kind="stable"):
            if repacker.is_spent:
                return None
            if (wanted := allotment[home] + spilled).any():
                load = repacker.most_of(slots[home], wanted)
                packed = self._volumes @ repacker.counts(load) / (self._volumes @ wanted)
                if _SEARCHED_FROM < packed < 1 or (
                    packed == 1 and repacker.slots[slots[home]]["door"]
                ):
                    load = repacker.most_of(slots[home], wanted, searches=True)
                loads += [load] * bool(len(load))
                spilled = wanted - repacker.counts(load)
        return None if spilled.any() else loads

    def gather(self, loads: list[Array]) -> list[Array]:
        """The same boxes in the same containers or fewer, with no more pairs."""
        repacker, slots = self._repacker, list(map(slot_of, loads))
        least = self.pairs(list(map(repacker.counts, loads)))
        for allotment in self._allotments(loads):
            new = self._pack(slots, allotment) if self.pairs(list(allotment)) < least else None
            if new and (pairs := self.pairs(list(map(repacker.counts, new)))) < least:
                loads, least = new, pairs
        return loads
