"""The keys of `tapdist reproduce`, and the training config that they give each model."""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

from tapdist.config.loader import load_config, preset_folder
from tapdist.config.schema import TrainConfig
from tapdist.config.values import read_yaml, split_words, suggest
from tapdist.errors import InputError
from tapdist.evaluation.paper.layout import Training

# The training keys that no table varies. Each goes to every model.
TRAINING_KEYS = (
    "episodes", "validation_piles", "width", "decoder_width", "estimator", "piles", "rollouts",
    "optimiser", "learning_rate", "entropy", "clip", "seed", "device",
)  # fmt: skip
OWN_KEYS = ("test_piles", "jobs", "longer")


@dataclass(frozen=True)
class Settings:
    words: tuple[str, ...]  # training keys
    test_piles: int
    jobs: int
    longer: int  # times the budget, for the models whose claims are closest

    def config(self, training: Training) -> TrainConfig:
        return _config(training, self.words, self.longer)

    def fingerprint(self, training: Training) -> str:
        """The same for two trainings that give the same model, however they are spelled."""
        starts = {key: self.fingerprint(start) for key, start in training.starts.items()}
        keys = asdict(self.config(training))
        del keys["gradients"]  # it changes where the same update is computed
        content = json.dumps(keys | starts, sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:16]


@cache
def _config(training: Training, words: tuple[str, ...], longer: int) -> TrainConfig:
    config = load_config([f"conf={training.preset}", *words, *training.words.split()])
    assert config.episodes is not None
    share = training.budget_share * (longer if training.is_long else 1)
    episodes = max(1, round(config.episodes * share))
    return replace(config, actors=0, episodes=episodes, seed=config.seed + training.seed_offset)


def load_settings(words: list[str]) -> Settings:
    """The `default` preset, then the preset or file that `conf` names, then the other words."""
    given = split_words(words)
    keys = _preset("default") | _preset(given.pop("conf", "default")) | given
    for key in keys:
        if key not in (*TRAINING_KEYS, *OWN_KEYS):
            hint = suggest(key, ["conf", *OWN_KEYS, *TRAINING_KEYS])
            raise InputError(f"{key} is not a key of reproduce. {hint}")
    training_words = tuple(f"{key}={keys[key]}" for key in TRAINING_KEYS if key in keys)
    if load_config(["conf=2d", *training_words]).episodes is None:
        raise InputError(f"episodes={keys['episodes']}: give a number, such as 1e5")
    return Settings(
        training_words,
        test_piles=_whole("test_piles", keys["test_piles"], least=2),
        jobs=_whole("jobs", keys.get("jobs", _cores()), least=1),
        longer=_whole("longer", keys["longer"], least=1),
    )


def _preset(conf: str) -> dict[str, str]:
    presets = {path.stem: path for path in sorted((preset_folder() / "reproduce").glob("*.yaml"))}
    path = presets.get(conf, Path(conf))
    if not path.is_file():
        raise InputError(f"conf={conf} is neither a preset nor a file. {suggest(conf, presets)}")
    return read_yaml(path)


def _whole(key: str, value: object, least: int) -> int:
    if not str(value).isdecimal() or int(str(value)) < least:
        raise InputError(f"{key}={value}: it must be a whole number, {least} or more")
    return int(str(value))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
