"""The two things that a worker does: train one model, and measure one cell."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from tapdist.config.loader import override
from tapdist.config.recipe import Recipe
from tapdist.config.schema import TrainConfig
from tapdist.config.values import split_words
from tapdist.data.held_out import held_out, held_out_rng
from tapdist.data.sampler import make_sampler, pile_spec
from tapdist.evaluation.paper.layout import Cell
from tapdist.evaluation.paper.verdicts import Measurement
from tapdist.planning.scoring import rewards
from tapdist.policies.model import Model
from tapdist.services.endpoints import Endpoints
from tapdist.tracking.run_folder import RunFolder
from tapdist.training.run import one_thread, train

MODEL_TAG = "reproduce.model"
_PILES_AT_ONCE = 500


@dataclass(frozen=True)
class Trained:
    run_id: str
    folder: str
    episodes: int  # with those of the models that it started from


def train_model(
    config: TrainConfig, name: str, fingerprint: str, parent: str, endpoints: Endpoints,
    **starts: Trained,
) -> Trained:  # fmt: skip
    """Train it, or go on with the run of an earlier call. A finished one returns at once."""
    earlier = (one for one in RunFolder.all() if one.record.tags.get(MODEL_TAG) == fingerprint)
    keys = {key: one.folder for key, one in starts.items()}
    if folder := next(
        earlier, None
    ):  # with its starts as it names them, should the home have moved
        keys = {key: folder.record.config[key] for key in keys} | {"resume": folder.run_id}
    config = override(config, keys)
    result = train(
        config, parent, run_name=name, tags={MODEL_TAG: fingerprint}, endpoints=endpoints,
        pictures=False, register=False, rolling=False, quiet=True,
    )  # fmt: skip
    episodes = result.episodes + sum(start.episodes for start in starts.values())
    return Trained(result.run_id, result.model_dir, episodes)


def measure(
    cell: Cell, config: TrainConfig, count: int, trained: Trained | None = None
) -> Measurement:
    """One pass over `count` piles that neither training nor validation has seen."""
    model = Model.load(trained.folder) if trained else Model(config.recipe(), {})
    if cell.order:
        model = Model(replace(model.recipe, policy=cell.order), model.weights)  # type: ignore[arg-type]
    piles = override(config, split_words(cell.piles.split())).recipe()
    with one_thread():
        measurement = _score(model, piles, count)
    if trained is None:
        return measurement
    return replace(measurement, episodes=trained.episodes, run_id=trained.run_id)


def _score(model: Model, piles: Recipe, count: int) -> Measurement:
    sampler, rng = make_sampler(piles), held_out_rng("test")
    rewards(model, held_out(sampler, 1))  # loads the kernels before the clock starts
    scores, seconds = [], 0.0
    for done in range(0, count, _PILES_AT_ONCE):
        problems = sampler.problems(min(_PILES_AT_ONCE, count - done), rng)
        started = time.thread_time()
        scores.append(rewards(model, problems))
        seconds += time.thread_time() - started
    return Measurement(pile_spec(piles), np.concatenate(scores), 1000 * seconds / count)
