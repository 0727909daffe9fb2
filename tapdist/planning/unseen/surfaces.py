"""The surfaces of some walks, kept from step to step so that each placed box is put in once.

What is kept was built from placed boxes alone, by the code that builds it from a whole view. So it
holds nothing unseen, and a cell that gives its whole view gets the same step.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tapdist.kernels.constraints import bits_with
from tapdist.kernels.encoding import Key, encode
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.kept import Kept
from tapdist.kernels.records import NO_LIMIT, Problems, States
from tapdist.planning.unseen.views import Walk

_RECORDED = bits_with("place")  # the constraints that a surface holds something for


class _Held(NamedTuple):
    row: int
    boxes: int  # of the walk's placed ones
    terms: tuple[Any, ...]


def _terms(problems: Problems, keys: list[Key]) -> list[tuple[Any, ...]]:
    """For each problem, all that must stay the same for its surface to go on being used."""
    homes = problems.slots[["index", "first_copy"]].tolist()
    settings = problems.settings[["slots", "constraints", "is_weighed"]].tolist()
    return [
        (key.scale, tuple(own[:slots]), constraints & _RECORDED, is_weighed)
        for key, own, (slots, constraints, is_weighed) in zip(keys, homes, settings, strict=True)
    ]


class Surfaces:
    """`placement` makes Episodes from problems and what is `kept`."""

    def __init__(self, placement: Callable[..., Episodes]) -> None:
        self._placement = placement
        self._states: States | None = None
        self._held: dict[Walk, _Held] = {}

    def episodes(self, walks: list[Walk]) -> tuple[Episodes, list[Key]]:
        """One state for each walk's view. A walk that is left out loses its surface."""
        held = {walk: self._held[walk] for walk in walks if walk in self._held}
        while True:
            views = [
                walk.digest(held[walk].boxes) if walk in held else walk.view() for walk in walks
            ]
            problems, keys = encode(views, merge=False)
            terms = _terms(problems, keys)
            stale = [
                walk
                for walk, own, key in zip(walks, terms, keys, strict=True)
                # A digest does not show when the weights have outgrown their scale.
                if walk in held
                and (held[walk].terms != own or walk.weight * key.scale.weights >= NO_LIMIT / 4)
            ]
            if not stale:
                break
            held = {walk: one for walk, one in held.items() if walk not in stale}
        rows, laid = np.full(len(walks), -1), np.zeros(len(walks), np.int64)
        for index, (walk, view) in enumerate(zip(walks, views, strict=True)):
            if walk in held:
                rows[index] = held[walk].row
                laid[index] = len(view.placed) - (len(walk.placed) - held[walk].boxes)
        episodes = self._placement(problems, kept=Kept(self._states, rows, laid))
        self._states = episodes.surfaces
        self._held = {
            walk: _Held(row, len(walk.placed), terms[row])
            for row, walk in enumerate(walks)
            if walk.placed
        }
        return episodes, keys
