"""A training as the user asks for it: one run, or with `seeds=` one for each and their mean."""

from __future__ import annotations

import logging
import os
import uuid
from dataclasses import asdict, dataclass, replace
from statistics import fmean

from tapdist.config.schema import TrainConfig
from tapdist.planning.intervals import standard_error
from tapdist.policies.model import BASELINES, Trust, shipped_names
from tapdist.tracking.run_folder import RunFolder
from tapdist.training.resume import find_run
from tapdist.training.run import train
from tapdist.training.trainer import Result

log = logging.getLogger(__name__)

GROUP_TAG = "seed_group"


@dataclass(frozen=True)
class SeedsResult(Result):
    """The result of the best seed, and those of all. `reward_error` is a standard error."""

    reward_mean: float
    reward_error: float
    seeds: list[int]
    runs: list[Result]


def _pinned(model: str | None) -> str | None:
    """The same for every seed, even once the first has become champion, and from any folder."""
    if model is None or model in (*BASELINES, *shipped_names()):
        return model
    if model.startswith(("models:", "runs:")):
        from tapdist.registry.lookup import fetch

        return str(fetch(model))
    return os.path.abspath(model) if os.path.isdir(model) else model


def train_seeds(config: TrainConfig, command: str | None = None, trust: Trust = False) -> Result:
    """Resuming any run of a group goes on with all of them."""
    if not config.seeds:
        return train(config, command=command, trust=trust)
    first = find_run(config.resume, config.name).record if config.resume else None
    if not first:
        config = replace(config, init=_pinned(config.init), init_placer=_pinned(config.init_placer))
    group = first.tags[GROUP_TAG] if first else uuid.uuid4().hex
    records = {folder.run_id: folder.record for folder in RunFolder.all()} if first else {}
    begun = {
        record.config["seed"]: run_id
        for run_id, record in records.items()
        if record.tags.get(GROUP_TAG) == group
    }
    runs = [
        train(
            replace(config, seed=seed, resume=begun.get(seed)),
            command=first.command if first else command,
            tags={GROUP_TAG: group},
            trust=trust or bool(first),
            like=first,
        )
        for seed in config.seeds
    ]
    rewards = [run.reward for run in runs]
    mean, error = fmean(rewards), standard_error(rewards)
    log.info(
        "Over %d seeds the reward is %.4f, with a standard error of %.4f", len(runs), mean, error
    )
    best = asdict(max(runs, key=lambda run: run.reward))
    return SeedsResult(**best, reward_mean=mean, reward_error=error, seeds=config.seeds, runs=runs)
