"""An actor's whole turn: from the learner's broadcast to a reply."""

from __future__ import annotations

import time

from tapdist.config.recipe import Recipe
from tapdist.data.sampler import Sampler
from tapdist.policies.protocol import Arrays
from tapdist.training.learning.actor import Actor
from tapdist.training.learning.batch import Broadcast, Reply
from tapdist.training.learning.gradients import Gradients
from tapdist.training.learning.trajectories import compact


class Replier:
    def __init__(self, recipe: Recipe, sampler: Sampler, seed: int) -> None:
        self._actor, self._gradients = Actor(recipe, sampler, seed), Gradients(recipe)

    def reply(self, to: Broadcast) -> Reply:
        """Play one batch, and give it in the form that the learner wants."""
        actor, started = self._actor, time.thread_time()
        weights = self._gradients.trainable.model_weights(to.vector)
        actor.load_weights(weights, to.version, recording=to.wants_gradients)
        batch = actor.collect(to.round_size)
        arrays: Arrays = {}
        statistics: dict[str, float] = {}
        if batch.decisions and to.wants_gradients:
            vector, statistics = self._gradients.of_batch(to.vector, batch, to.progress, actor.tape)
            arrays = {"gradient": vector}
        elif batch.decisions:
            arrays = compact(batch)
        seconds = time.thread_time() - started
        return Reply(to.version, batch.episodes, batch.scores, seconds, statistics, arrays)
