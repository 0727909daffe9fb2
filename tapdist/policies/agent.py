"""A model made ready to act: its policy, and episodes with its placement."""

from __future__ import annotations

from typing import Any

import numpy as np

from tapdist.errors import InputError
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array, Problems
from tapdist.kernels.unseen.shortlist import Shortlists
from tapdist.policies.baselines import Greedy, Random
from tapdist.policies.lookahead.policy import Lookahead
from tapdist.policies.model import Model
from tapdist.policies.protocol import Policy, Tape
from tapdist.policies.surface.policy import Surface


class Agent:
    """torch is imported only for Ptr-Net and the P-Nets.

    Its rounding depends on the size of a batch, so those run in double precision, where that
    cannot reach a float32 logit. An agent that is `sampling` has no need of that.

    With `recording`, a compiled policy fills a new `tape` as it plays.
    """

    policy: Policy

    def __init__(
        self, model: Model, seed: int = 0, sampling: bool = False, recording: bool = False
    ) -> None:
        self.recipe, self._seed = model.recipe, seed
        self._networks: Any = None
        if self.recipe.policy == "ptrnet" or self.recipe.has_placer:
            from tapdist.policies.build import build_networks

            networks = build_networks(self.recipe)
            self._networks = networks if sampling else networks.double()
        self.load(model, recording)

    def load(self, model: Model, recording: bool = False) -> None:
        """Take the weights of a model with the same recipe."""
        if self._networks is not None:
            from tapdist.policies.build import load_weights

            load_weights(self._networks, model.weights)
        self.tape: Tape | None = None
        self.policy = self._policy(model, recording)

    def _policy(self, model: Model, recording: bool) -> Policy:
        recipe = self.recipe
        if recipe.policy == "lookahead" and recording:
            from tapdist.policies.lookahead.backward import LookaheadTape

            self.tape = lookahead = LookaheadTape(model.part("policy"), recipe.width)
            return lookahead
        if recipe.policy == "lookahead":
            return Lookahead(model.part("policy"), recipe.width)
        if recipe.policy == "surface":
            return Surface(model.part("policy"), recipe.width, recipe.guidance)
        if not recipe.can.has_window:
            return Random(self._seed) if recipe.policy == "random" else Greedy()
        from tapdist.policies.tapnet.policy import PointerPolicy

        if recipe.policy == "ptrnet":
            return PointerPolicy(recipe, self._networks["policy"].step)
        if recording:
            from tapdist.policies.tapnet.backward import TapNetTape

            self.tape = network = TapNetTape(recipe, model.part("policy"))
            return PointerPolicy(recipe, network)
        from tapdist.policies.tapnet.forward import CompiledTapNet

        return PointerPolicy(recipe, CompiledTapNet(recipe, model.part("policy")))

    def episodes(
        self, problems: Problems, which: Array | None = None, rng: np.random.Generator | None = None
    ) -> Episodes:
        """With `rng`, a placement network samples its columns."""
        recipe, dims = self.recipe, problems.settings["dims"]
        if (recipe.can.has_window or recipe.has_placer) and (dims != recipe.dims).any():
            raise InputError(
                f"this {recipe.policy} model packs {recipe.dims}D boxes, and the load is "
                f"{5 - recipe.dims}D: use another model"
            )
        if recipe.can.expects_unseen:
            return Shortlists(problems, recipe.positions, which)
        if not recipe.has_placer:
            return Episodes(problems, recipe.placement, recipe.positions, which)
        from tapdist.policies.pnet.episodes import PlacedEpisodes

        foresee = recipe.policy == "greedy"
        return PlacedEpisodes(problems, self._networks["placer"], which, rng, foresee)
