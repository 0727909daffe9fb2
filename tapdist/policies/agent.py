"""A model made ready to act: its policy, and episodes with its placement."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tapdist.config.recipe import PLACEMENT_NETS
from tapdist.errors import InputError
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.records import Array, Problems
from tapdist.policies.baselines import Greedy, Random
from tapdist.policies.lookahead.policy import Lookahead
from tapdist.policies.model import Model

if TYPE_CHECKING:
    from tapdist.policies.protocol import Policy


class Agent:
    """torch is imported only for the models that need it."""

    def __init__(self, model: Model, seed: int = 0, policy: Policy | None = None) -> None:
        self.recipe = recipe = model.recipe
        self._networks: Any = None
        if recipe.policy in ("tapnet", "ptrnet") or recipe.placement in PLACEMENT_NETS:
            from tapdist.policies.build import build_networks

            self._networks = build_networks(recipe)
        self.policy = policy or self._fixed_policy(seed)
        self.load(model)

    def _fixed_policy(self, seed: int) -> Policy:
        if self.recipe.policy in ("tapnet", "ptrnet"):
            from tapdist.policies.tapnet.policy import PointerPolicy

            return PointerPolicy(self.recipe, self._networks["policy"])
        return Random(seed) if self.recipe.policy == "random" else Greedy()

    def load(self, model: Model) -> None:
        """Take the weights of a model with the same recipe."""
        if self._networks is not None:
            from tapdist.policies.build import load_weights

            load_weights(self._networks, model.weights)
        elif self.recipe.policy == "lookahead":
            self.policy = Lookahead(model.part("policy"), self.recipe.width)

    def episodes(
        self, problems: Problems, which: Array | None = None, rng: np.random.Generator | None = None
    ) -> Episodes:
        """With `rng`, a placement network samples its columns."""
        recipe, dims = self.recipe, problems.settings["dims"]
        if self._networks is not None and (dims != recipe.dims).any():
            raise InputError(
                f"this {recipe.policy} model packs {recipe.dims}D boxes, and the load is "
                f"{5 - recipe.dims}D: use another model"
            )
        if recipe.placement not in PLACEMENT_NETS:
            return Episodes(problems, recipe.placement, recipe.positions, which)
        from tapdist.policies.pnet.episodes import PlacedEpisodes

        foresee = recipe.policy == "greedy"
        return PlacedEpisodes(problems, self._networks["placer"], which, rng, foresee)
