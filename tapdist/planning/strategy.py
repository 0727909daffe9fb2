"""How each instance is planned. This is the one place that tells a real load from a small pile.

A strategy follows from an instance's profile and the model that the user named, and from nothing
else, so an instance is planned alike whatever is planned beside it.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import Final, NamedTuple

import numpy as np

from tapdist.kernels.dtypes import as_bytes
from tapdist.kernels.excess import LOAD_LIMITS
from tapdist.kernels.records import MILLION, NO_LIMIT, Array, Problems
from tapdist.planning.road.stowing import stow, tidy
from tapdist.planning.room import overflows
from tapdist.planning.search.attempt import Player
from tapdist.planning.search.beam import search_by_beams
from tapdist.planning.search.blocks.search import search_by_blocks
from tapdist.planning.search.evolution import evolve
from tapdist.planning.search.layers import lay_in_layers
from tapdist.planning.search.plain import PLAIN_ON_LOADS, PLAIN_ON_PILES
from tapdist.planning.search.protocol import SearchMethod
from tapdist.planning.search.refinement import refine
from tapdist.planning.search.rescue import refine_warily
from tapdist.planning.search.steadying import Steadily
from tapdist.planning.shipped import FOR_OVERFULL_PILES, model_for_known
from tapdist.policies.agent import Agent
from tapdist.policies.heavy_first import HeavyFirst
from tapdist.policies.model import named_model

_FEW_BOXES: Final = 12  # in a problem like the paper's, and in one layer of its container
_MOST_TIME: Final = 0.7  # the share of the default search that plain search gets where it is ahead
_SOME_TIME: Final = 0.15  # on a small pile, where the model is a little ahead
_LITTLE_TIME: Final = 0.04  # and where the model is far ahead
_BLOCKS_AHEAD: Final = 0.9  # the share that block search takes first, where it usually wins
_BLOCKS_BEHIND: Final = 0.25
_FILLER_SHARE: Final = 0.8  # for the model that chooses which boxes to leave behind
_LAYERS_SHARE: Final = 0.6  # at most: it ends once it has its pattern
_STOWING_AHEAD: Final = 0.6  # of all the effort, before any other search
_STOWING_BEHIND: Final = 0.03
_MANY_BASES: Final = 50  # of the mean box, on one floor
_REPEATS: Final = 3  # boxes of the average kind, from which blocks of them pay
_FEW_PASSES: Final = 5  # with time for fewer, plain search's cheap steps win on a small pile


class Objective(Enum):
    """What is maximised, given as the weight of pyramidality in `objective.merit`."""

    REWARD = 1.0
    # Covering a gap that no carton could use lowers a pallet and costs nothing, yet R counts it
    # against the plan.
    LOW_PALLET = 0.15


class Profile(NamedTuple):
    """All that a strategy may know about an instance."""

    dims: int
    is_load: bool  # a real load, and not a problem like the paper's
    has_pile: bool
    needs_support: bool
    has_few_boxes: bool
    favours_some: bool  # a constraint wants some boxes to go first
    tips_by_weight: bool  # it must bear a tilt, and its boxes' weights are known
    may_strand: bool  # the top is open, and yet a box may find nowhere to rest
    is_fresh_order: bool  # it has no pile, and nothing has been placed
    has_lids: bool  # every container has a height
    suits_blocks: bool  # its boxes repeat, or need full support, or go through a door
    is_one_carton: bool  # in 3D, and free to turn about the vertical
    is_overfull: bool  # a 3D pile holds more than its one container, which is loaded from above
    stands_free: bool  # many boxes in 3D must stand with no walls round them, and no tilt is asked
    travels: bool  # it goes through a door, or a limit says where its weight must be
    stands_on_floor: bool  # its boxes are few or large, so the floor plan matters most

    @property
    def objective(self) -> Objective:
        is_pallet = self.needs_support and not self.has_pile
        return Objective.LOW_PALLET if is_pallet else Objective.REWARD

    @property
    def shipped_model(self) -> str:
        return model_for_known(self.dims, self.is_load, self.has_pile)


def by_profile(problems: Problems) -> list[tuple[Profile, Array]]:
    """Each profile in a batch, with the indices of the problems that have it."""
    settings, floors = problems.settings, problems.slots[:, 0]
    dims, boxes, has_pile = settings["dims"], settings["boxes"], settings["has_pile"]
    mean_base = (settings["volume"] / np.maximum(boxes, 1)) ** (1 - 1 / dims)
    floor_area = 1.0 * floors["width"] * floors["depth"]
    needs_support, has_few_boxes = settings["support"] > 0, boxes <= _FEW_BOXES
    must_rest = settings["stable"] | needs_support | settings["stands"] | (settings["tilt"] > 0)
    is_open = (problems.slots["height"] == NO_LIMIT) & (problems.slots["copies"] > 0)
    has_door = problems.slots["door"].any(axis=1)
    is_walled = has_door | problems.slots["walls"].any(axis=1)
    is_load = (
        must_rest
        | has_door
        | (problems.slots["height"] < NO_LIMIT).any(axis=1)
        | ~(has_pile | has_few_boxes)
        | (floor_area > _FEW_BOXES * mean_base)
        | (settings["constraints"] & LOAD_LIMITS != 0)
    )
    repeats = boxes >= _REPEATS * settings["kinds"]
    may_turn = problems.kinds["fixed_width"][:, 0] == 0
    has_one_container = problems.slots["copies"].sum(axis=1) == 1
    columns = {
        "dims": dims,
        "is_load": is_load,
        "has_pile": has_pile,
        "needs_support": needs_support,
        "has_few_boxes": has_few_boxes,
        "favours_some": settings["favours_some"],
        "tips_by_weight": (settings["tilt"] > 0) & settings["is_weighed"],
        "may_strand": must_rest & is_open[:, 0],
        "is_fresh_order": ~has_pile & (settings["placed"] == 0) & (boxes > 0),
        "has_lids": ~is_open.any(axis=1),
        "suits_blocks": repeats | (settings["support"] == MILLION) | has_door,
        "is_one_carton": (dims == 3) & (settings["kinds"] == 1) & may_turn,
        "stands_free": (dims == 3) & settings["stands"] & ~(has_few_boxes | has_pile | is_walled),
        "travels": has_door | (settings["constraints"] & LOAD_LIMITS != 0),
        "stands_on_floor": (boxes <= _FEW_BOXES) | (_MANY_BASES * mean_base > floor_area),
        "is_overfull": (dims == 3) & overflows(problems) & has_one_container & ~has_door,
    }
    table = np.array([columns[name] for name in Profile._fields])
    found, waiting = [], np.arange(len(settings))
    while len(waiting):
        first = table[:, waiting[0]]
        same = (table[:, waiting] == first[:, None]).all(axis=0)
        found.append((Profile(int(first[0]), *map(bool, first[1:])), waiting[same]))
        waiting = waiting[~same]
    return found


def with_objectives(problems: Problems, objective: Objective | None = None) -> Problems:
    """The same problems, to be scored by one objective, or by default each by its own."""
    settings = as_bytes(problems.settings).copy().view(problems.settings.dtype)
    if objective:
        settings["pyramid_weight"] = objective.value
    else:
        for profile, which in by_profile(problems):
            settings["pyramid_weight"][which] = profile.objective.value
    return Problems(settings, *problems[1:])


def without_favour(problems: Problems) -> Problems:
    settings = problems.settings.copy()
    settings["favours_some"] = False
    return Problems(settings, *problems[1:])


class Stage(NamedTuple):
    """Improve the results by this method, until a share of the effort that is left is spent."""

    method: SearchMethod
    share: float = 1.0


_BEAMS: Final = (Stage(search_by_beams),)
# How high a load ends is settled by its last boxes, which only whole packings show. A beam still
# wins where little is wasted, as when boxes tile the floor exactly.
_WHOLE_PACKINGS: Final = (Stage(search_by_beams, 0.1), Stage(refine))
_ON_PALLETS: Final = (Stage(search_by_beams, 0.02), Stage(refine))  # mixed cartons never tile
_EVOLUTION_FIRST: Final = (Stage(evolve, 0.4), *_WHOLE_PACKINGS)


class Search(NamedTuple):
    """One player's stages, and their share of all the effort."""

    player: Player
    stages: tuple[Stage, ...]
    share: float = 1.0
    least_passes: float = 0.0  # it is left out if a deadline leaves time for fewer


@dataclass(frozen=True)
class Strategy:
    """Only instances with equal strategies share a batch."""

    objective: Objective
    passes: tuple[Player, ...]  # each makes one pass first
    searches: tuple[Search, ...]
    # Boxes that go first can be in the way of better ones. Then all of it is done again, with no
    # box favoured.
    favours_some: bool = False
    proposers: tuple[SearchMethod, ...] = ()  # each adds one packing to the first passes
    rescues: bool = False  # whether passes are repeated for boxes that found nowhere to rest
    finisher: SearchMethod | None = None  # has the last word on the best packing

    @property
    def needs_one_problem(self) -> bool:
        is_steadied = any(isinstance(one.stages[0].method, Steadily) for one in self.searches)
        return self.favours_some or bool(self.proposers or self.finisher) or is_steadied

    @property
    def tries_whole_packings(self) -> bool:
        return any(search.stages != _BEAMS for search in self.searches)


@cache
def _shipped(name: str, heavy_first: bool) -> Player:
    agent = Agent(named_model(name))
    return Player(HeavyFirst(agent.policy) if heavy_first else agent.policy, agent.episodes)


def choose_strategy(profile: Profile, agent: Agent | None) -> Strategy:
    passes, searches = _passes_and_searches(profile, agent)
    proposers: tuple[SearchMethod, ...] = ()
    if agent is None and profile.is_load and profile.is_fresh_order:
        proposers, first = _built_up(profile)
        searches = _after(first, searches)
    is_stowed = agent is None and profile.travels and profile.is_fresh_order
    if is_stowed:
        share = _STOWING_AHEAD if profile.stands_on_floor else _STOWING_BEHIND
        proposers += (stow,)
        searches = _after([Search(PLAIN_ON_LOADS, (Stage(stow),), share)], searches)
    if agent is None and profile.is_overfull:
        filler = _shipped(FOR_OVERFULL_PILES, False)
        passes = (filler, *passes)
        searches = _after([Search(filler, _BEAMS, _FILLER_SHARE)], searches)
    return Strategy(
        profile.objective, passes, searches, profile.favours_some, proposers, profile.may_strand,
        tidy if is_stowed else None,
    )  # fmt: skip


def _after(first: list[Search], searches: tuple[Search, ...]) -> tuple[Search, ...]:
    rest = 1 - sum(search.share for search in first)
    return (*first, *(one._replace(share=rest * one.share) for one in searches))


def _built_up(profile: Profile) -> tuple[tuple[SearchMethod, ...], list[Search]]:
    """The methods that build a whole container at a time: as first passes, and as searches."""
    shares: dict[SearchMethod, float] = {}
    if profile.is_one_carton:
        shares[lay_in_layers] = _LAYERS_SHARE
    if profile.has_lids or profile.suits_blocks:
        is_ahead = profile.has_lids and profile.suits_blocks and not profile.is_one_carton
        shares[search_by_blocks] = _BLOCKS_AHEAD if is_ahead else _BLOCKS_BEHIND
    searches = [Search(PLAIN_ON_LOADS, (Stage(method),), share) for method, share in shares.items()]
    return tuple(shares), searches


def _shipped_stages(profile: Profile) -> tuple[Stage, ...]:
    if not profile.is_load:
        return _BEAMS
    beams, endings = _ON_PALLETS if profile.objective is Objective.LOW_PALLET else _WHOLE_PACKINGS
    if profile.may_strand and named_model(profile.shipped_model).recipe.footing:
        endings = Stage(refine_warily)
    return (Stage(Steadily((beams, endings))),) if profile.stands_free else (beams, endings)


def _passes_and_searches(
    profile: Profile, agent: Agent | None
) -> tuple[tuple[Player, ...], tuple[Search, ...]]:
    """With no agent, the shipped model that suits and plain search both try, and the best wins."""
    is_load = profile.is_load
    plain = Search(PLAIN_ON_LOADS, _EVOLUTION_FIRST) if is_load else Search(PLAIN_ON_PILES, _BEAMS)
    if agent is None:
        model = _shipped(profile.shipped_model, profile.tips_by_weight)
        share = (_LITTLE_TIME if profile.needs_support else _MOST_TIME) if is_load else _SOME_TIME
        least_passes = _FEW_PASSES if profile.has_few_boxes and not is_load else 0
        learned = Search(model, _shipped_stages(profile), 1 - share, least_passes)
        passes = (plain.player, model) if is_load else (model,)  # the quicker one first
        return passes, (learned, plain._replace(share=share))
    recipe, own = agent.recipe, Player(agent.policy, agent.episodes)
    if not (recipe.can.has_network or recipe.has_placer):
        # The paper's baselines try every corner for every box, which a load cannot afford.
        if recipe.policy == "greedy":
            return (plain.player if is_load else own,), (plain,)
        if is_load:
            own = Player(agent.policy, plain.player.placement)
    stages = _WHOLE_PACKINGS if is_load and recipe.can.has_values else _BEAMS
    return (own,), (Search(own, stages),)
