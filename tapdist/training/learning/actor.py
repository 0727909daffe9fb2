"""The actor: draws problems and plays them with the newest weights that it has been given."""

from __future__ import annotations

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.data.sampler import Sampler
from tapdist.kernels.records import Array
from tapdist.planning.rollout import rollout
from tapdist.planning.scoring import scores_of
from tapdist.planning.strategy import with_objectives
from tapdist.policies.agent import Agent
from tapdist.policies.model import Model
from tapdist.policies.protocol import Arrays, Tape
from tapdist.policies.surface.policy import Guided
from tapdist.policies.surface.waste import final_wastes
from tapdist.training.learning.batch import Batch
from tapdist.training.learning.ramp import stage

_UNPACKED_COST = 2.0  # of leaving all of the volume behind
_CONTAINER_COST = 0.2  # of using twice as many containers as there are kinds


def training_rewards(outcomes: Array, slots: Array) -> Array:
    """One number that orders outcomes nearly as planning does."""
    extra = np.log2(np.maximum(outcomes["containers"] / slots, 1))
    return outcomes["merit"] - _UNPACKED_COST * outcomes["unpacked"] - _CONTAINER_COST * extra


class Actor:
    """Call `load_weights` before the first `collect`, and before each if it is `recording`."""

    def __init__(self, recipe: Recipe, sampler: Sampler, seed: int) -> None:
        self._recipe, self._sampler, self._seed = recipe, sampler, seed
        self._rng = np.random.default_rng(seed)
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
        problems = with_objectives(self._sampler.training_batch(rng, now.batch_share))
        which = np.arange(len(problems.settings)).repeat(recipe.rollouts)
        episodes = agent.episodes(problems, which, rng)
        sampling, by_waste = rng if recipe.can.explores else None, recipe.can.expects_unseen
        policy = Guided(agent.policy, now.guidance) if by_waste else agent.policy
        steps = rollout(policy, episodes, sampling, keeps_best=by_waste)
        decisions = {"policy": steps} if steps and recipe.can.has_network else {}
        if recipe.has_placer and (placed := episodes.decisions):  # type: ignore[attr-defined]
            decisions["placer"] = placed
        outcomes, settings = episodes.outcomes(), problems.settings[which]
        rewards = training_rewards(outcomes, settings["slots"])
        shortfalls = 3 * settings["boxes"] * (rewards - episodes.states.runs["bound"])
        if by_waste:
            shortfalls = -final_wastes(problems, episodes.states)
        scores = scores_of(problems, outcomes, which)
        means = {name: float(one.mean()) for name, one in scores.items()}
        return Batch(self.version, decisions, rewards.astype("f4"), shortfalls.astype("f4"), means)
