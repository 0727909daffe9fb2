"""A model made ready to act: its policy, and episodes with its placement."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from tapdist.errors import InputError
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.kept import Kept
from tapdist.kernels.records import Array, Problems
from tapdist.kernels.unseen.shortlist import shortlists
from tapdist.policies.architectures import architecture_of, part
from tapdist.policies.baselines import Greedy, Random
from tapdist.policies.model import Model
from tapdist.policies.protocol import Policy, Tape


class Agent:
    """torch is imported only for a network that has no compiled twin.

    An agent that is `sampling` need not choose alike in every batch. With `recording`, a twin that
    can fills a new `tape` as it plays.
    """

    policy: Policy

    def __init__(
        self, model: Model, seed: int = 0, sampling: bool = False, recording: bool = False
    ) -> None:
        self.recipe, self._seed = model.recipe, seed
        self._architecture = architecture_of(self.recipe)
        self._networks: Any = None
        self._placement: Callable[..., Episodes] | None = None
        if self.recipe.has_placer or (self._architecture and not self._architecture.twin):
            from tapdist.policies.build import build_networks

            self._networks = build_networks(self.recipe)
            for network in () if sampling else self._networks.values():
                network.make_repeatable()
        self.load(model, recording)

    def load(self, model: Model, recording: bool = False) -> None:
        """Take the weights of a model with the same recipe."""
        recipe, architecture = self.recipe, self._architecture
        self.tape: Tape | None = None
        if self._networks is not None:
            from tapdist.policies.build import load_weights

            load_weights(self._networks, model.weights)
        if architecture is None:
            self.policy = Random(self._seed) if recipe.policy == "random" else Greedy()
            return
        if recording and architecture.tape:
            forward = self.tape = part(architecture.tape)(recipe, model.part("policy"))
        elif architecture.twin:
            forward = part(architecture.twin)(recipe, model.part("policy"))
        else:
            forward = self._networks["policy"].step
        self.policy = part(architecture.policy)(recipe, forward)
        if architecture.placement:
            self._placement = part(architecture.placement)(recipe, model.part("policy"))

    def episodes(
        self,
        problems: Problems,
        which: Array | None = None,
        rng: np.random.Generator | None = None,
        kept: Kept | None = None,
    ) -> Episodes:
        """With `rng`, a placement network samples its columns."""
        recipe, dims = self.recipe, problems.settings["dims"]
        if (recipe.can.has_window or recipe.has_placer) and (dims != recipe.dims).any():
            raise InputError(
                f"this {recipe.policy} model packs {recipe.dims}D boxes, and the load is "
                f"{5 - recipe.dims}D: use another model"
            )
        if self._placement:
            return self._placement(problems, which=which, kept=kept)
        if recipe.can.expects_unseen:
            return shortlists(problems, recipe.positions, which, kept=kept)
        if not recipe.has_placer:
            return Episodes(problems, recipe.placement, recipe.positions, which)
        from tapdist.policies.pnet.episodes import PlacedEpisodes

        foresee = recipe.policy == "greedy"
        return PlacedEpisodes(problems, self._networks["placer"], which, rng, foresee)
