"""The cartons that a conveyor has brought, in their order. There may be millions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tapdist.problem.decimals import exact
from tapdist.problem.instance import Box, Instance

Array = np.ndarray[Any, Any]
MAX_LOGGED = 5_000_000  # cartons
_SAMPLE = 2_000  # cartons, evenly spread, that give the mean volume


@dataclass(frozen=True, eq=False)
class Log:
    """It holds arrays and not Boxes, so that it is small and quick to send to an actor."""

    load: Instance  # the containers and the rules, with a first carton
    handlings: tuple[Box, ...]  # each with all but an id, a size, a weight and a load limit
    products: Array  # float64 [any, dims + 3]: the sides, weight, load limit and handling of each
    picks: Array  # int32 [cartons]: the product of each

    @staticmethod
    def of(load: Instance, products: Iterable[Box], picks: Sequence[int] | Array) -> Log:
        handlings: dict[Box, int] = {}
        rows = []
        for box in products:
            handling = replace(
                box, id="", size=(), weight=0, max_load=None, description=None, customer=None
            )
            limit = math.inf if box.max_load is None else box.max_load
            rows.append(
                (*box.size, box.weight, limit, handlings.setdefault(handling, len(handlings)))
            )
        load = replace(load, boxes=load.boxes[:1], placed=())
        return Log(load, tuple(handlings), np.array(rows, float), np.asarray(picks, np.int32))

    @staticmethod
    def of_load(load: Instance) -> Log:
        return Log.of(load, load.boxes, range(len(load.boxes)))

    def __len__(self) -> int:
        return len(self.picks)

    def part(self, start: int, end: int) -> Log:
        return replace(self, picks=self.picks[start:end])

    def volumes(self, picks: Array) -> Array:
        return self.products[picks, :-3].prod(axis=1)

    @cached_property
    def mean_volume(self) -> float:
        return float(self.volumes(self.picks[:: max(len(self) // _SAMPLE, 1)]).mean())

    def stream(self, picks: Array) -> Instance:
        """The load with these products as its boxes, which are numbered from 0."""
        made = {pick: self._box(pick) for pick in np.unique(picks).tolist()}
        boxes = (replace(made[pick], id=str(number)) for number, pick in enumerate(picks.tolist()))
        return replace(self.load, boxes=tuple(boxes))

    def _box(self, product: int) -> Box:
        *sides, weight, limit, handling = self.products[product].tolist()
        return replace(
            self.handlings[int(handling)],
            size=tuple(map(_number, sides)),
            weight=_number(weight),
            max_load=None if limit == math.inf else _number(limit),
        )


def _number(value: float) -> Any:
    return int(value) if value.is_integer() else exact(value)
