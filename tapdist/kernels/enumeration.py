"""The one walk over states and their containers that lists moves, whoever proposes them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from tapdist.kernels.compiled import helper, hot
from tapdist.kernels.hooks import accepts, has_room
from tapdist.kernels.precedence import list_turns
from tapdist.kernels.records import Array, Bin, Kind, Problems, Site, States, Turn
from tapdist.kernels.transition import renew, site_of


@hot
def suits(site: Site, bin: Bin, kind: Kind, turn: Turn) -> bool:
    """Whether a turn may go into the site's container, if that holds what `bin` does."""
    setting, slot = site.setting, site.slot
    return (
        turn.width <= slot.width
        and turn.depth <= slot.depth
        and accepts(setting, slot, kind)
        and has_room(setting, slot, bin, kind, turn)
    )


@helper
def _open_another(
    problems: Problems, states: States, state: int, legal: Array, passing: Array, empty: Bin
) -> bool:
    """Bring in the first empty container that some box could go into."""
    problem = states.runs[state].problem
    for slot in range(problems.settings[problem].slots):
        site = site_of(problems, states, state, slot, passing)
        if site.bin.open and (site.bin.boxes == 0 or site.bin.copy + 1 >= site.slot.copies):
            continue
        for turn in legal:
            if suits(site, empty, problems.kinds[problem, turn.kind], turn):
                if site.bin.open:
                    renew(site)
                site.bin.open = True
                return True
    return False


@hot
def _as_they_are(
    problems: Problems, states: States, state: int, moves: Array, passing: Array
) -> None:
    pass


def enumerator(
    bin_moves: Callable[[Site, Any, Array, Array, Array, int, Array], int],
    finish: Callable[[Problems, States, int, Array, Array], None] = _as_they_are,
) -> Callable[..., int]:
    """The walk, compiled with a function that writes one container's moves and counts them.

    That gets the site, the scratch, the legal turns, the kinds, what remains of them, the `option`
    and where to write. `finish` then gets all of a state's moves. The scratch must have `legal`
    turns, `passing` as for a Site, and an `empty` BIN [1].
    """

    def enumerate_moves(
        problems: Problems, states: States, scratch: Any, option: int, most: int, moves: Array,
        starts: Array, first: int,
    ) -> int:  # fmt: skip
        """From state `first` on, state s gets `moves[starts[s] : starts[s + 1]]`, at `most`.

        Returns the first state for which `moves` had no room. A state with no move in its open
        containers is given an empty one, if it has any left.
        """
        passing, empty = scratch.passing, scratch.empty[0]
        for state in range(first, len(states.runs)):
            run, remaining, start = states.runs[state], states.remaining[state], starts[state]
            if run.left and start + most > len(moves):
                return state
            setting, kinds, end = problems.settings[run.problem], problems.kinds[run.problem], start
            legal = scratch.legal[: list_turns(setting, kinds, remaining, scratch.legal)]
            while run.left:
                for slot in range(setting.slots):
                    site = site_of(problems, states, state, slot, passing)
                    if site.bin.open:
                        own = moves[end:]
                        count = bin_moves(site, scratch, legal, kinds, remaining, option, own)
                        for move in own[:count]:
                            move.state, move.slot = state, slot
                        end += count
                if end > start or not _open_another(problems, states, state, legal, passing, empty):
                    finish(problems, states, state, moves[start:end], passing)
                    break
            starts[state + 1] = end
        return len(states.runs)

    return helper(enumerate_moves)
