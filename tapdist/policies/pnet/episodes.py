"""Episodes whose positions come from a placement network instead of a rule."""

from __future__ import annotations

import numpy as np
import torch

from tapdist.errors import InputError
from tapdist.kernels.constraints import bits_with
from tapdist.kernels.dtypes import MOVE, STEP, as_bytes
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.moves import shift_moves
from tapdist.kernels.records import Array, Problems
from tapdist.policies import choice
from tapdist.policies.choice import Decisions
from tapdist.policies.network import Tensors
from tapdist.policies.pnet.network import PlacerNetwork
from tapdist.policies.tapnet import window

_LIMITS_ON_PLACES = bits_with("has_room", "contact_needed", "allows_place", "excess")


def _refuse_limits(problems: Problems) -> None:
    settings = problems.settings
    if (
        (settings["slots"] > 1)
        | (settings["placed"] > 0)
        | (settings["constraints"] & _LIMITS_ON_PLACES > 0)
    ).any():
        raise InputError(
            "a P-Net places boxes in one empty container and cannot keep hard limits: "
            "use another model for this load"
        )


class PlacedEpisodes(Episodes):
    """After each move the network places the boxes: the global nets place all of them again.

    With `rng` the columns are sampled, and `decisions` holds those of the packing as it stands.
    With `foresee`, each listed move has the reward that the network's placing would give.
    """

    boxes_stay = False

    def __init__(
        self, problems: Problems, network: PlacerNetwork, which: Array | None = None,
        rng: np.random.Generator | None = None, foresee: bool = False,
    ) -> None:  # fmt: skip
        _refuse_limits(problems)
        super().__init__(problems, "lb", which=which)
        self._network, self._rng, self._foresee = network, rng, foresee
        self._made = np.empty((0, len(self)), MOVE)  # [step, state]; a kind of -1 is no move
        self._steps = np.empty((0, len(self)), STEP)
        self._decided: list[Decisions] = []

    @property
    def decisions(self) -> list[Decisions]:
        return self._decided

    def _place(
        self, episodes: Episodes, made: Array, rng: np.random.Generator | None
    ) -> tuple[list[Array], list[Decisions]]:
        """Make the moves `made` [T, S] at the network's columns, which are written back to them."""
        network, states = self._network, len(episodes)
        width = episodes.problems.slots["width"][episodes.states.runs["problem"], 0]
        sizes = np.stack([made["width"] / width, made["height"] / width], axis=2, dtype=np.float32)
        starts, counts = np.arange(states + 1) * network.columns, torch.ones(1, states)
        previous, steps, decided = np.full(states, network.columns), [], []
        # A state that has ended keeps its columns, however long the others go on.
        has_ended = made[-1]["kind"] < 0
        memory: Tensors = {}
        read = (
            network.read(network.inputs({"sizes": sizes})["sizes"]) if network.is_global else None
        )
        for step, moves in enumerate(made):
            maps = window.height_maps(episodes.problems, episodes.states, 1, network.columns, 1)
            heights = window.represent(maps, "gradient")
            observation = {"sizes": sizes[step], "heights": heights, "previous": previous}
            memory |= {} if read is None else {"read": read[step : step + 1]}
            outputs, _, memory, _ = network(network.inputs(observation), counts, memory)
            logits = outputs.float().numpy()
            if rng is None:
                chosen = choice.best(logits, starts)
            else:
                chosen, decision = choice.sample(logits, starts, observation, rng)
                decided.append(decision)
            previous = chosen - starts[:-1]
            moves["state"] = np.arange(states)
            xs = np.where(has_ended, moves["x"], previous * width // network.columns)
            shift_moves(episodes.problems, episodes.states, moves, xs)
            steps.append(episodes._apply(moves, np.where(moves["kind"] < 0, -1, np.arange(states))))
        return steps, decided

    def _try(
        self, parents: Array, moves: Array, rng: np.random.Generator | None
    ) -> tuple[Episodes, Array, list[Array], list[Decisions]]:
        """The packings that follow when each parent makes one more move."""
        made = np.concatenate([as_bytes(self._made)[:, parents], as_bytes(moves)[None]]).view(MOVE)
        made = np.ascontiguousarray(made)
        episodes = Episodes(self.problems, "lb", which=self.states.runs["problem"][parents])
        with torch.inference_mode():
            if self._network.is_global:
                return episodes, made, *self._place(episodes, made, rng)
            episodes.states = self.states
            episodes._keep(parents)
            steps, decided = self._place(episodes, made[-1:], rng)
        return (
            episodes,
            made,
            [*as_bytes(self._steps)[:, parents].copy().view(STEP), *steps],
            [*self._decided, *decided],
        )

    def list_moves(self) -> Moves:
        moves = super().list_moves()
        if self._foresee and len(moves.records):
            made = self._try(moves.records["state"], moves.records, None)[1]
            moves.records[["reward", "bound"]] = made[-1][["reward", "bound"]]
        return moves

    def _go_on(self, parents: Array, moves: Moves, chosen: Array) -> None:
        picked = as_bytes(moves.records)[chosen].view(MOVE)
        picked["kind"][chosen < 0] = -1
        episodes, self._made, steps, self._decided = self._try(parents, picked, self._rng)
        self.states, self.history = episodes.states, steps
        self._steps = np.stack([as_bytes(step) for step in steps]).view(STEP)

    def advance(self, moves: Moves, chosen: Array) -> None:
        self._go_on(np.arange(len(self)), moves, chosen)

    def branch(self, moves: Moves, chosen: Array) -> Array:
        parents = moves.records["state"][chosen]
        self._go_on(parents, moves, chosen)
        return parents

    def trace(self, states: Array) -> Array:
        return self._steps[:, states].T
