"""The parts of each policy that has a network. They are named, and imported only when needed."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import Any, NamedTuple

from tapdist.config.recipe import Recipe


class Architecture(NamedTuple):
    policy: str  # (recipe, forward) -> Policy: it works out the features, and asks `forward`
    network: str  # (recipe) -> Network, in torch
    twin: str | None = None  # (recipe, weights) -> Forward: the same function, compiled
    tape: str | None = None  # a twin that is also a Tape
    placement: str | None = None  # (recipe, weights) -> what makes its Episodes, if they learn too


_POINTER = "tapnet.policy:PointerPolicy"
_LOOKAHEAD, _SURFACE = "lookahead.policy:Lookahead", "surface.policy:Surface"
_STREAM, _SCREENED = "stream.policy:Stream", "stream.forward:screened_episodes"
_BUILT_IN = {
    "tapnet": Architecture(
        _POINTER, "tapnet.network:TapNet", "tapnet.forward:CompiledTapNet",
        "tapnet.backward:TapNetTape",
    ),
    "ptrnet": Architecture(_POINTER, "tapnet.network:PtrNet"),
    "lookahead": Architecture(
        _LOOKAHEAD, "lookahead.network:LookaheadNetwork", "lookahead.forward:CompiledLookahead",
        "lookahead.backward:LookaheadTape",
    ),
    "surface": Architecture(
        _SURFACE, "surface.network:SurfaceNetwork", "surface.forward:CompiledSurface"
    ),
    "stream": Architecture(
        _STREAM, "stream.network:StreamNetwork", "stream.forward:CompiledStream", None, _SCREENED
    ),
}  # fmt: skip
_OWN = {
    "lookahead": Architecture(_LOOKAHEAD, "own_network:OwnLookahead"),
    "surface": Architecture(_SURFACE, "own_network:OwnSurface"),
    "stream": Architecture(_STREAM, "own_network:OwnStream", placement=_SCREENED),
}


def architecture_of(recipe: Recipe) -> Architecture | None:
    """None for a baseline."""
    found = (_OWN if recipe.network else _BUILT_IN).get(recipe.policy)
    if found and recipe.policy == "lookahead" and recipe.depth > 1:
        return found._replace(tape=None)
    return found


def part(name: str) -> Any:
    return resolve_name(f"{__package__}.{name}")
