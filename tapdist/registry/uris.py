"""What `--model` and `init=` name."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from tapdist.errors import InputError

if TYPE_CHECKING:
    from tapdist.policies.model import Model, Trust


def resolve_model(text: str | os.PathLike[str] | None, trust: Trust = False) -> Model | None:
    """A folder, a shipped model, a baseline or an MLflow URI. Only the last needs a service."""
    from tapdist.policies.model import Model, open_model

    if text is None:
        return None
    if not isinstance(text, str | os.PathLike):
        raise InputError(f"model is {text!r}: it must be a name, a folder or a URI")
    if not os.fspath(text).startswith(("models:", "runs:")):
        return open_model(text, trust)
    from tapdist.registry.lookup import fetch

    return Model.load(fetch(os.fspath(text)), trust)
