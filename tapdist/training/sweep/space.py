"""What a sweep searches, read from `key=value` words and a file of conf/sweep/."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tapdist.config.loader import load_config, preset_folder
from tapdist.config.schema import TrainConfig
from tapdist.config.values import KEY_TYPES, read_yaml, suggest, typed
from tapdist.errors import InputError

BUDGET_KEYS = ("minutes", "episodes")
FILE_KEYS = ("trials", "space", *BUDGET_KEYS)
UNSEARCHABLE = (
    "name",
    "resume",
    "variety",
    "validation_piles",
    "actors",
    "reward",
    "seeds",
    "tracking",
)
SYNTAX = "write choices as 32,64,96, a range as 0.1..0.4, or a log range as log:1e-4..1e-2"


@dataclass(frozen=True)
class Range:
    """Whole numbers if its ends are, else real ones."""

    low: float
    high: float
    log: bool

    def __contains__(self, value: Any) -> bool:
        return value is not None and self.low <= value <= self.high


@dataclass(frozen=True)
class Search:
    """A sweep's settings, as text, so that they can be stored and read again."""

    fixed: dict[str, str]  # the training words that all trials share
    space: dict[str, str]
    trials: int

    def dimensions(self) -> dict[str, Range | list[Any]]:
        return {key: parse_dimension(key, text) for key, text in self.space.items()}

    def config(self, params: Mapping[str, Any]) -> TrainConfig:
        """The config of one trial. It trains in one process unless `actors` was given."""
        settings = {"actors": 0, **self.fixed, **params}
        return load_config(f"{key}={value}" for key, value in settings.items())

    def preset_params(self) -> dict[str, Any]:
        """The preset's own values, where the space holds them."""
        preset = self.config({})
        pairs = ((key, getattr(preset, key), values) for key, values in self.dimensions().items())
        return {key: value for key, value, values in pairs if value in values}


def read_search(words: Mapping[str, str]) -> Search:
    """Words win over the file, and any `space.KEY` word replaces the file's whole space."""
    own = {key: text for key, text in words.items() if key.partition(".")[0] in ("space", "trials")}
    fixed = {key: text for key, text in words.items() if key not in own}
    for key in fixed.keys() - KEY_TYPES.keys() - {"conf"}:
        hint = suggest(key.partition(".")[0], ["conf", "trials", "space", *KEY_TYPES])
        raise InputError(f"{key} is not a key of a sweep or of training. {hint}")
    file = _read_file(own.pop("space", "default"))
    trials = parse_trials(own.pop("trials", file["trials"]))
    space = {key.removeprefix("space."): text for key, text in own.items()}
    for key in space.keys() & fixed.keys():
        raise InputError(f"{key} is both fixed and searched: leave out {key}= or space.{key}=")
    space = space or {key: text for key, text in file["space"].items() if key not in fixed}
    if not space:
        raise InputError(f"there is nothing to search. Add space.KEY=VALUES: {SYNTAX}")
    preset = Search(fixed, space, trials).config({})
    if preset.seeds or not preset.tracking:
        raise InputError("each trial is one run in MLflow: leave out seeds and tracking")
    if not any(key in fixed or key in space for key in BUDGET_KEYS):
        fixed |= _trial_budget(preset, file)
    search = Search(fixed, space, trials)
    search.dimensions()  # to refuse a bad one now
    search.config({})
    return search


def parse_trials(text: Any) -> int:
    if not (str(text).isdecimal() and int(text) > 0):
        raise InputError(f"trials={text}: it must be a whole number above 0")
    return int(text)


def parse_dimension(key: str, text: str) -> Range | list[Any]:
    """A range, or a list of choices, in the type of the training key."""
    if key in UNSEARCHABLE:
        raise InputError(f"space.{key}: {key} cannot be searched. Fix it with {key}=VALUE")
    try:
        if ".." not in text or "," in text:
            choices = text.strip("[] ").split(",")
            return list(dict.fromkeys(typed({key: choice})[key] for choice in choices))
        ends = text.removeprefix("log:").split("..", 1)
        low, high = (typed({key: end})[key] for end in ends)
    except InputError as error:
        raise InputError(
            f"space.{key}={text}: {str(error).rstrip('.')}. In a space, {SYNTAX}"
        ) from None
    log = text.startswith("log:")
    if type(low) not in (int, float) or type(high) is not type(low):
        raise InputError(f"space.{key}={text}: a range needs numbers. List the choices with commas")
    if not low < high or (log and low <= 0):
        start = "above 0 and " if log else ""
        raise InputError(f"space.{key}={text}: the range must start {start}below its end")
    return Range(low, high, log)


def _trial_budget(preset: TrainConfig, file: Mapping[str, Any]) -> dict[str, str]:
    """The file's limits, or the preset's where those are smaller."""
    limits = typed({key: file[key] for key in BUDGET_KEYS if key in file})
    given = {key: filter(None, (getattr(preset, key), limits.get(key))) for key in BUDGET_KEYS}
    return {key: str(min(values, default=None)) for key, values in given.items()}


def _read_file(name: str) -> dict[str, Any]:
    folder = preset_folder() / "sweep"
    shipped = {path.stem: path for path in folder.glob("*.yaml")}
    path = shipped.get(name, Path(name).expanduser())
    if not path.is_file():
        raise InputError(f"space={name} is neither a preset nor a file. {suggest(name, shipped)}")
    content = read_yaml(path)
    for key in content.keys() - FILE_KEYS:
        raise InputError(f"{path}: {key} is not a key of a sweep. {suggest(key, FILE_KEYS)}")
    if not isinstance(content.get("space"), dict):
        raise InputError(f"{path} needs a `space` with lines such as `width: 32,64`")
    space = {
        key: ",".join(map(str, values)) if isinstance(values, list) else str(values)
        for key, values in content["space"].items()
    }
    return {"trials": read_yaml(shipped["default"])["trials"], **content, "space": space}
