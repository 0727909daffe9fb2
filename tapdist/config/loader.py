"""Build a TrainConfig from a preset or file and `key=value` words.

Later layers win: the schema's defaults, the files that `conf` leads to (bases first), their
`by_policy` overlays for the chosen policy, and the words.
"""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from tapdist.config.own_code import name_of
from tapdist.config.recipe import GENERATORS
from tapdist.config.schema import DEFAULT_MINUTES, TrainConfig
from tapdist.config.values import read_yaml, split_words, suggest, typed
from tapdist.errors import InputError

log = logging.getLogger(__name__)

Layer = dict[str, Any]

# Each of these policies learns in its own way, so its keys replace what a preset gives another.
_UNSEEN_KEYS: dict[str, Layer] = {
    "surface": {
        "placement": "learned", "positions": 16, "width": 128, "estimator": "td", "trace": 0.3,
        "optimiser": "soap", "learning_rate": 1.2e-3, "piles": 16, "rollouts": 1, "ramp": 200,
        "init": None, "validation_piles": 256,
    },
    "stream": {
        "placement": "learned", "positions": 8, "width": 128, "estimator": "paired", "trace": 0.9,
        "optimiser": "soap", "learning_rate": 1e-3, "piles": 3, "rollouts": 8, "ramp": 0,
        "entropy": 0.003, "guidance": 0.0, "init": None, "validation_piles": 256,
    },
}  # fmt: skip
# The one shipped model whose shape is not that of the preset with which it is fine-tuned.
_TAPNET_2D: Layer = {"pooling": True, "depth": 3, "decoder_width": 32}


def preset_folder() -> Path:
    """conf/ lies inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def preset_names() -> list[str]:
    return sorted(path.stem for path in preset_folder().glob("*.yaml"))


def load_config(words: Iterable[str]) -> TrainConfig:
    """The checked config that words such as `conf=3d minutes=5` describe."""
    settings = split_words(words)
    conf = settings.pop("conf", None)
    given = typed(settings)
    files = [] if conf is None else _read_chain(_find(conf, Path()))
    layers = [keys for keys, _ in files]
    chosen = _flatten([{"policy": TrainConfig.policy}, *layers, given])
    if chosen.get("trainer") == "rllib":
        given.setdefault("policy", "lookahead")  # the only one that it trains
    elif _hides_boxes(chosen) and "policy" not in given and chosen["policy"] not in _UNSEEN_KEYS:
        log.info("Some boxes are unseen, so the policy is surface and not %s.", chosen["policy"])
        given["policy"] = "surface"
    elif chosen.get("network") and "policy" not in given and chosen["policy"] == "tapnet":
        log.info("A network is given, so the policy is lookahead and not tapnet.")
        given["policy"] = "lookahead"
    policy: str = (chosen | given)["policy"]
    overlaid = [layer for keys, overlays in files for layer in (keys, overlays.get(policy, {}))]
    merged = _flatten([_UNSEEN_KEYS.get(policy, {}), *overlaid, given])
    if policy == "tapnet" and merged.get("init") == "tapnet-2d":
        log.info("init=tapnet-2d sets %s.", " ".join(words_of(_TAPNET_2D)))
        merged |= _TAPNET_2D
    if _tunes_cell(merged, [*layers, given]):
        log.info("It starts from the shipped model cell. For new weights, add init=none.")
        merged["init"] = "cell"
    config = _build(merged)
    if "data" not in config.own_code:
        _check_data(config.data)
    if config.network and (unused := sorted(given.keys() & {"width", "depth"})):
        log.warning("Warning: %s is not used, since network= sets its own size.", unused[0])
    if config.seeds and "seed" in given:
        raise InputError("give seed or seeds, not both")
    return config


def words_of(keys: Mapping[str, Any]) -> list[str]:
    """Python's keywords as `key=value` words."""
    words = []
    for key, value in keys.items():
        if callable(value):
            value = name_of(key, value)
        elif isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            value = ",".join(map(str, value))
        words.append(f"{key}={value}")
    return words


def _tunes_cell(merged: Layer, layers: list[Layer]) -> bool:
    """On the user's own cartons, unless they name a start or a network of another shape."""
    named = {key for layer in layers for key in layer}
    is_own = merged.get("policy") == "stream" and merged.get("data", "rand") not in GENERATORS
    return is_own and not named & {"init", "network", "width", "depth"}


def _hides_boxes(keys: Layer) -> bool:
    return bool(keys.get("reach") or keys.get("preview") or keys.get("sight") == "top")


def override(base: TrainConfig | Mapping[str, Any], changes: Mapping[str, Any]) -> TrainConfig:
    """A checked copy of a config, or of its `asdict`, with `changes` as text or as values."""
    settings = asdict(base) if isinstance(base, TrainConfig) else dict(base)
    return _build(_flatten([settings, typed(changes)]))


def _find(conf: str, beside: Path) -> Path:
    if conf in preset_names():
        if (beside / conf).is_file():
            log.warning("Warning: conf=%s is the preset. For the file, write conf=./%s", conf, conf)
        return preset_folder() / f"{conf}.yaml"
    path = beside / Path(conf).expanduser()
    if not path.is_file():
        hint = suggest(Path(conf).stem, preset_names())
        raise InputError(f"conf={conf} is neither a preset nor a file. {hint}")
    return path


def _read_chain(path: Path, seen: tuple[Path, ...] = ()) -> list[tuple[Layer, dict[str, Layer]]]:
    """The keys and the overlays of a file, after those of the base that its `conf` key names."""
    if path.resolve() in seen:
        raise InputError(f"{path} is its own base: remove a `conf` key")
    content = read_yaml(path)
    base = content.pop("conf", None)
    if base is None:
        content.setdefault("name", "-".join(path.stem.split()))
    try:
        overlays = _overlays(content.pop("by_policy", {}))
        own = (typed(content), overlays)
        base_path = None if base is None else _find(str(base), path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    chain = [*(_read_chain(base_path, (*seen, path.resolve())) if base_path else []), own]
    for policy, keys in _UNSEEN_KEYS.items() if path.parent == preset_folder() else ():
        if all(layer.get("policy") != policy for layer, _ in chain):
            overlays[policy] = keys | overlays.get(policy, {})
    return chain


def _overlays(by_policy: Any) -> dict[str, Layer]:
    if not isinstance(by_policy, dict) or not all(isinstance(v, dict) for v in by_policy.values()):
        raise InputError("by_policy must map a policy to keys, as in {lookahead: {width: 64}}")
    return {typed({"policy": name})["policy"]: typed(keys) for name, keys in by_policy.items()}


def _flatten(layers: Iterable[Layer]) -> Layer:
    merged: Layer = {}
    for layer in layers:
        # A budget is replaced whole: `episodes` alone must not be cut short by a preset's minutes.
        if layer.get("minutes") is not None or layer.get("episodes") is not None:
            merged |= {"minutes": None, "episodes": None}
        merged |= layer
    return merged


def _build(settings: Layer) -> TrainConfig:
    try:
        merged = OmegaConf.merge(OmegaConf.structured(TrainConfig), settings)
        config = cast(TrainConfig, OmegaConf.to_object(merged))
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
    if config.minutes is None and config.episodes is None:
        config.minutes = DEFAULT_MINUTES
    config.validate()
    for entry in config.variety:
        try:
            typed(split_words(entry.split()))
        except InputError as error:
            raise InputError(f"variety entry {entry!r}: {error}") from None
    return config


def _check_data(data: str) -> None:
    if data in GENERATORS and Path(data).exists():
        log.warning(
            "Warning: data=%s is the generator. For your files, write data=./%s", data, data
        )
    if data not in GENERATORS and not (data and Path(data).expanduser().exists()):
        hint = suggest(data, GENERATORS)
        raise InputError(
            f"data={data} is neither a generator nor a file or folder. {hint} "
            "For your own code, write module:name."
        )
