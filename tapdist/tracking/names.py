"""The name of a run in MLflow, which says what sets it apart."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import asdict
from itertools import count
from pathlib import PurePath

from tapdist.config.loader import load_config, preset_names
from tapdist.config.schema import TrainConfig
from tapdist.errors import InputError

_SAID_ELSEWHERE = ("name", "policy", "placement", "seed", "seeds", "resume")
_LONGEST = 120


def _usual(config: TrainConfig) -> TrainConfig:
    """Its preset, if it has kept that one's name."""
    preset = [f"conf={config.name}"] if config.name in preset_names() else []
    try:
        return load_config([*preset, f"policy={config.policy}"])
    except InputError:  # the policy works only with some of the run's other keys
        return load_config(preset)


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{len(value)}]"
    return f"{value:.4g}" if isinstance(value, float) else PurePath(str(value)).name


def run_name(config: TrainConfig, taken: Collection[str]) -> str:
    """With the keys that differ from the preset's, and a number if that is not enough."""
    usual = asdict(_usual(config))
    words = [f"{config.policy}-{config.placement}-seed{config.seed}"] + [
        f"{key}={_shown(value)}"
        for key, value in asdict(config).items()
        if value not in (usual[key], None) and key not in _SAID_ELSEWHERE
    ]
    name = " ".join(words)
    name = name if len(name) <= _LONGEST else f"{name[:_LONGEST]}..."
    numbered = (f"{name} ({number})" if number > 1 else name for number in count(1))
    return next(one for one in numbered if one not in taken)
