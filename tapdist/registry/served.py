"""What a pyfunc holds: a model folder, or the name of a choice that has no weights of its own."""

from __future__ import annotations

import json
from pathlib import Path

from tapdist.errors import InputError
from tapdist.policies.model import BASELINES, FORMAT_VERSION, Model, named_model

_CHOICE = "choice.json"


def write_served(model: Model | None, folder: Path) -> None:
    """None stands for the shipped model that suits each request."""
    if model and model.weights:
        model.save(folder)
        return
    choice = {"format_version": FORMAT_VERSION, "model": model and model.recipe.policy}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _CHOICE).write_text(json.dumps(choice) + "\n", encoding="utf-8")


def read_served(folder: Path) -> Model | None:
    if not (path := folder / _CHOICE).exists():
        return Model.load(folder, trust=True)  # to load a pyfunc is to run whatever it names
    choice = json.loads(path.read_text(encoding="utf-8"))
    if choice["format_version"] != FORMAT_VERSION or choice["model"] not in (None, *BASELINES):
        raise InputError(f"{path} was written by a later tapdist: upgrade, or export it again")
    return choice["model"] and named_model(choice["model"])
