"""Making steps that were worked out elsewhere, as far as the constraints allow them."""

from __future__ import annotations

import numpy as np

from tapdist.kernels.bodies import body_in
from tapdist.kernels.compiled import as_int, helper, kernel
from tapdist.kernels.dtypes import MOVE, STEP, TURN
from tapdist.kernels.enumeration import suits
from tapdist.kernels.hooks import contact_needed
from tapdist.kernels.landing import area_of
from tapdist.kernels.moves import emit
from tapdist.kernels.placement.sifting import SPOT, empty_spots, sifter
from tapdist.kernels.precedence import list_turns
from tapdist.kernels.records import (
    Array,
    BlockStep,
    Kind,
    Problems,
    Rect,
    Site,
    States,
    Turn,
)
from tapdist.kernels.transition import make_move, note_step, renew, site_of

_sift = sifter()


@helper
def _is_allowed(site: Site, kind: Kind, step: BlockStep, turn: Turn, spots: Array) -> bool:
    """It also fills in `turn` for the step."""
    turn.kind, turn.up = step.kind, step.up
    turn.along, turn.across, turn.high = step.along, step.across, step.high
    turn.width, turn.depth, turn.height = step.width, step.depth, step.height
    body = body_in(site.setting, Rect(step.x, step.y, step.x + step.width, step.y + step.depth))
    turn.need = contact_needed(site.setting, area_of(body), as_int(1))
    tops = site.tops[: site.bin.tops]
    empty_spots(spots)
    is_inside = 0 <= step.x <= site.slot.width - step.width
    is_inside &= 0 <= step.y <= site.slot.depth - step.depth
    if not (is_inside and suits(site, site.bin, kind, turn)):
        return False
    return _sift(site, 0, tops, kind, turn, (step.x,), (step.y,), spots, True)


@kernel
def allows(problems: Problems, states: States, steps: Array) -> bool:
    """Whether the parent of `steps[0]` could make that step of one box."""
    step, passing = steps[0], np.zeros(states.carriers.shape[1])
    site = site_of(problems, states, step.parent, step.slot, passing)
    turns = np.zeros(6 * problems.kinds.shape[1], TURN)
    kinds, spots = problems.kinds[site.run.problem], np.empty(1, SPOT)
    for turn in turns[: list_turns(site.setting, kinds, states.remaining[step.parent], turns)]:
        if turn.kind == step.kind and turn.width == step.width and turn.height == step.height:
            return _is_allowed(site, kinds[step.kind], step, turn, spots)
    return False


@kernel
def follow(
    problems: Problems, states: States, steps: Array, moves: Array, turns: Array
) -> tuple[Array, int, bool]:
    """Make steps in state 0 until the arrays must grow. A step that breaks a limit is left out.

    Returns those that were made, how many were looked at, and whether the arrays suffice. Each
    must have a box left, in one of its own turns, and be a single box or a block that was offered.
    `moves` and `turns` are scratch of length 1.
    """
    made, count, passing = np.zeros(len(steps), STEP), 0, np.zeros(states.carriers.shape[1])
    move, turn, state, spots = moves[0], turns[0], as_int(0), np.empty(1, SPOT)
    for index in range(len(steps)):
        step = steps[index]
        site = site_of(problems, states, state, step.slot, passing)
        if step.copy > site.bin.copy and site.bin.boxes:
            renew(site)
        kind = problems.kinds[site.run.problem, step.kind]
        if _is_allowed(site, kind, step, turn, spots):
            site.bin.open = True
            emit(site, kind, turn, step.x, step.y, move)
            move.state, move.slot = state, step.slot
            suffice = make_move(problems, states, state, move, passing)
            note_step(made[count], move, site.bin.copy)
            count += 1
            if not suffice:
                return made[:count], index + 1, False
    return made[:count], len(steps), True


def scratch() -> tuple[Array, Array]:
    return np.zeros(1, MOVE), np.zeros(1, TURN)


@kernel
def first_turns(problems: Problems, states: States) -> Array:
    """TURN: each size in which a box of state 0 can be taken."""
    turns = np.zeros(6 * problems.kinds.shape[1], TURN)
    return turns[: list_turns(problems.settings[0], problems.kinds[0], states.remaining[0], turns)]


@kernel
def suited_turns(problems: Problems, states: States, slot: int, turns: Array) -> Array:
    """bool: whether each of the `turns` could go into a slot of state 0, as that is now."""
    site = site_of(problems, states, as_int(0), slot, np.zeros(0))
    found = np.empty(len(turns), np.bool_)
    for index in range(len(turns)):
        found[index] = suits(site, site.bin, problems.kinds[0, turns[index].kind], turns[index])
    return found


def single_boxes(count: int) -> Array:
    """STEP [count], to be filled in."""
    steps = np.zeros(count, STEP)
    steps["along"] = steps["across"] = steps["high"] = 1
    return steps
