"""TAP-Net and Ptr-Net as policies: gather their observation and run their network one step."""

from __future__ import annotations

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.kernels.episodes import Episodes, Moves
from tapdist.kernels.records import Array
from tapdist.policies.protocol import Arrays, Forward, MoveScores, bounds_and_gains
from tapdist.policies.tapnet import shapes, window


class PointerPolicy:
    trust = 0.25

    def __init__(self, recipe: Recipe, network: Forward) -> None:
        self._recipe, self._network = recipe, network

    def _last_box(self, episodes: Episodes) -> Array:
        """The size and target of the box that each state packed last; zeros at first."""
        last = np.zeros((len(episodes), shapes.static_width(self._recipe)), np.float32)
        if episodes.history:
            steps, problem = episodes.history[-1], episodes.states.runs["problem"]
            slots = episodes.problems.slots
            width, depth = slots["width"][problem, 0], slots["depth"][problem, 0]
            last[:, :3] = np.c_[
                steps["width"] / width, steps["depth"] / depth, steps["height"] / width
            ]
            last[:, 3:] = slots["index"][problem, steps["slot"], None] == np.arange(
                last.shape[1] - 3
            )
        return last

    def _decoder_input(self, episodes: Episodes) -> Array:
        recipe = self._recipe
        parts = [self._last_box(episodes)] if recipe.decoder != "height" else []
        if recipe.decoder != "shape":
            maps = window.height_maps(episodes.problems, episodes.states, *shapes.map_shape(recipe))
            parts.append(window.represent(maps, recipe.height_map))
        return np.concatenate(parts, axis=1)

    def _observe(
        self, episodes: Episodes, moves: Moves, seats: Array, links: Array, is_first: bool
    ) -> Arrays:
        recipe, problems, states = self._recipe, episodes.problems, episodes.states
        joined = window.refill(problems, states, seats, links, recipe.encoder == "dynamic")
        turns = 2 if recipe.dims == 2 else 6
        seated = int((seats != window.EMPTY).sum())
        rows = np.zeros((seated * turns, shapes.row_width(recipe)), np.float32)
        targets, length = shapes.target_count(recipe), recipe.capacity * turns
        places, row_of = window.box_states(
            problems, states, seats, links, moves.records, moves.starts, targets, rows
        )
        row_counts = np.bincount(places // length, minlength=len(episodes))
        observation = {
            "rows": rows[: len(places)],
            "row_counts": row_counts,
            "row_of": np.maximum(
                row_of - (row_counts.cumsum() - row_counts).repeat(moves.counts), -1
            ),
            "decoder": self._decoder_input(episodes),
            "gains": bounds_and_gains(episodes, moves)[1],  # for the loss, not for the network
        }
        if recipe.policy == "ptrnet":
            joined |= is_first
            observation |= {"places": places % length, "joined": joined, "readers": joined[joined]}
        return observation

    def score(self, episodes: Episodes, moves: Moves, memory: Arrays) -> MoveScores:
        shape, memory = (len(episodes), self._recipe.capacity), dict(memory)
        seats = memory.pop("seats") if memory else np.full(shape, window.EMPTY)
        links = memory.pop("links") if memory else np.zeros((*shape, 5, shape[1]), bool)
        observation = self._observe(episodes, moves, seats, links, is_first=not memory)
        logits, _, memory = self._network(observation, moves.counts, memory)
        memory |= {"seats": seats, "links": links}
        return MoveScores(logits, memory=memory, observation=observation)
