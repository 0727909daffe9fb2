"""A model: a recipe and its weights, stored as a folder with nothing pickled."""

from __future__ import annotations

import hashlib
import json
import logging
import os
from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from tapdist.config.recipe import Recipe
from tapdist.errors import InputError
from tapdist.files.replacing import naming_failures, replacing

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
BASELINES = ("random", "greedy")
SHIPPED = Path(__file__).parent / "shipped"
_DESCRIPTION, _WEIGHTS = "model.json", "weights.safetensors"
_CHECKSUM = "weights_sha256"
_LOST_BLOCK = bytes(4096)  # what a failed copy or a crash leaves
Trust = bool | Collection[str]  # in the code that a model names: all, none, or some `module:name`s


@dataclass(eq=False)
class Model:
    """`about` says where the weights came from: the command, the budget and the scores."""

    recipe: Recipe
    weights: dict[str, np.ndarray[Any, Any]]
    about: dict[str, Any] = field(default_factory=dict)

    def part(self, network: str) -> dict[str, np.ndarray[Any, Any]]:
        """The weights of `policy` or of `placer`."""
        return weights_under(self.weights, network)

    def save(self, folder: str | os.PathLike[str]) -> None:
        from safetensors import numpy as safetensors  # the learner's benchmark runs without it

        folder, content = Path(folder), safetensors.save(self.weights)
        description = {
            "format_version": FORMAT_VERSION,
            _CHECKSUM: hashlib.sha256(content).hexdigest(),
            "recipe": {key.name: getattr(self.recipe, key.name) for key in fields(Recipe)},
            "about": self.about,
        }
        with naming_failures(folder):
            folder.mkdir(parents=True, exist_ok=True)
        # Both are written before either replaces an earlier model's.
        with replacing(folder / _DESCRIPTION) as text:
            text.write_text(json.dumps(description, indent=2) + "\n", encoding="utf-8")
            with replacing(folder / _WEIGHTS) as weights:
                weights.write_bytes(content)

    @staticmethod
    def load(folder: str | os.PathLike[str], trust: Trust = False) -> Model:
        from safetensors import SafetensorError
        from safetensors import numpy as safetensors

        folder = Path(folder)
        try:
            description = json.loads((folder / _DESCRIPTION).read_text(encoding="utf-8-sig"))
            version = description["format_version"]
            if version != FORMAT_VERSION:
                raise InputError(
                    f"it has format version {version}, and this tapdist reads {FORMAT_VERSION}: "
                    "upgrade tapdist"
                )
            recipe = Recipe(**description["recipe"])
            recipe.validate()
            weights = safetensors.load(_verified(folder / _WEIGHTS, description.get(_CHECKSUM)))
            if not weights or not all(np.isfinite(array).all() for array in weights.values()):
                raise InputError("its weights are missing or not finite")
        except (OSError, ValueError, KeyError, TypeError, SafetensorError) as error:
            cause = f"{_DESCRIPTION} lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"cannot read the model in {folder}: {cause}") from None
        if trust is not True and not set(recipe.own_code.values()) <= set(trust or ()):
            named = " ".join(f"{key}={name}" for key, name in recipe.own_code.items())
            raise InputError(
                f"the model in {folder} names code from outside tapdist ({named}), which may then "
                "be run. If you trust it, add --trust-code, or trust_code=True in Python"
            )
        return Model(recipe, weights, description.get("about", {}))


def _verified(path: Path, checksum: str | None) -> bytes:
    """The file's content. Models of earlier releases have no checksum."""
    content = path.read_bytes()
    if checksum is None and _LOST_BLOCK in content:
        log.warning(
            "Warning: %s has a long run of zeros and no checksum, so it may be damaged. If it "
            "packs badly, copy it again.", path,
        )  # fmt: skip
    if checksum not in (None, hashlib.sha256(content).hexdigest()):
        raise InputError(
            f"{path.name} is damaged, since it does not match the checksum in {_DESCRIPTION}: copy "
            f"the model again. If you changed the weights yourself, delete {_CHECKSUM} there"
        )
    return content


def weights_under(
    weights: dict[str, np.ndarray[Any, Any]], part: str
) -> dict[str, np.ndarray[Any, Any]]:
    prefix = f"{part}."
    return {name.removeprefix(prefix): weights[name] for name in weights if name.startswith(prefix)}


def check_shapes(
    weights: dict[str, np.ndarray[Any, Any]], expected: dict[str, tuple[int, ...]]
) -> None:
    given = {name: array.shape for name, array in weights.items()}
    if wrong := sorted(name for name in expected | given if expected.get(name) != given.get(name)):
        raise InputError(
            f"the model's weights do not fit the network ({wrong[0]} differs): use the policy, "
            "placement, network, width, depth, decoder_width and capacity that it was trained with"
        )


def baseline(name: str, recipe: Recipe | None = None) -> Model:
    """Random or Greedy, with the recipe's placement if that is one of the paper's rules."""
    recipe = recipe or Recipe()
    is_rule = recipe.placement != "learned" and not recipe.has_placer
    changes: dict[str, Any] = {"policy": name, "placement": recipe.placement if is_rule else "lb"}
    changes |= {"pooling": False, "footing": False}
    return Model(replace(recipe, network=None, depth=1, **changes), {})


@cache
def shipped_names() -> tuple[str, ...]:
    return tuple(sorted(path.parent.name for path in SHIPPED.glob(f"*/{_DESCRIPTION}")))


@cache
def named_model(name: str) -> Model:
    """A baseline or a shipped model, whatever folders there are."""
    return baseline(name) if name in BASELINES else Model.load(SHIPPED / name)


def open_model(name: str | os.PathLike[str], trust: Trust = False) -> Model:
    """A baseline, a shipped model or a model folder.

    A bare name as text means the same in any directory. `./pallet` or a Path names a folder.
    """
    names, text = [*BASELINES, *shipped_names()], os.fspath(name)
    if text in names:
        has_folder = os.path.isfile(os.path.join(text, _DESCRIPTION))
        if has_folder and not isinstance(name, str):
            return Model.load(name, trust)
        if has_folder:
            log.warning(
                "Warning: %s is tapdist's own model. For the folder, write ./%s", text, text
            )
        return named_model(text)
    if Path(name).is_dir():
        return Model.load(name, trust)
    if str(name).startswith(("models:/", "runs:/")):
        raise InputError(
            f"{name} is in MLflow: fetch it with `tapdist models pull` and give the folder"
        )
    raise InputError(f"no model '{name}': give a model folder or one of {', '.join(names)}")
