"""The actor: draws problems and plays them with the newest weights that it has been given."""

from __future__ import annotations

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.data.sampler import Sampler
from tapdist.planning.rollout import rollout
from tapdist.planning.strategy import with_objectives
from tapdist.policies.agent import Agent
from tapdist.policies.model import Model
from tapdist.policies.protocol import Arrays, Tape
from tapdist.policies.surface.policy import Guided
from tapdist.training.learning.batch import Batch
from tapdist.training.learning.objectives import objective_for
from tapdist.training.learning.ramp import stage


class Actor:
    """Call `load_weights` before the first `collect`, and before each if it is `recording`."""

    def __init__(self, recipe: Recipe, sampler: Sampler, seed: int) -> None:
        self._recipe, self._sampler, self._seed = recipe, sampler, seed
        self._rng, self._objective = np.random.default_rng(seed), objective_for(sampler)
        self._agent: Agent | None = None
        self.version = -1

    @property
    def tape(self) -> Tape | None:
        """The policy's forward pass over the last batch, if that was recorded."""
        return self._agent.tape if self._agent else None

    def load_weights(self, weights: Arrays, version: int, recording: bool = False) -> None:
        model = Model(self._recipe, weights)
        if self._agent is None:
            self._agent = Agent(model, self._seed, sampling=True, recording=recording)
        else:
            self._agent.load(model, recording)
        self.version = version

    def collect(self, round_size: int = 1) -> Batch:
        recipe, agent, rng = self._recipe, self._agent, self._rng
        if agent is None:
            raise RuntimeError("the actor has no weights yet")
        now = stage(recipe, self.version, round_size)
        drawn = self._sampler.training_batch(rng, now.batch_share)
        which = np.arange(len(drawn.problems.settings)).repeat(recipe.rollouts)
        episodes = agent.episodes(with_objectives(drawn.problems), which, rng)
        # The surface policy needs no random moves, since its streams bring chance enough.
        sampling = rng if recipe.can.explores else None
        by_value = recipe.can.expects_unseen and not recipe.can.explores
        policy = Guided(agent.policy, now.guidance) if by_value else agent.policy
        played = rollout(policy, episodes, sampling, keeps_best=by_value)
        steps, rewards, shortfalls, scores = self._objective(drawn, episodes, played)
        decisions = {"policy": steps} if steps and recipe.can.has_network else {}
        if recipe.has_placer and (placed := episodes.decisions):  # type: ignore[attr-defined]
            decisions["placer"] = placed
        means = {name: float(one.mean()) for name, one in scores.items()}
        return Batch(self.version, decisions, rewards.astype("f4"), shortfalls.astype("f4"), means)
