"""Instances from the user's own `data=module:name`."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from tapdist.config import own_code
from tapdist.config.recipe import Recipe
from tapdist.data.loads import with_shared_keys
from tapdist.errors import InputError
from tapdist.files.documents import unvalidated_instance
from tapdist.problem.instance import Instance
from tapdist.problem.validation import validate


def draw_own(recipe: Recipe, rng: np.random.Generator) -> Instance:
    """Each is validated, since the kernels trust what they are given."""
    with own_code.blamed("data", recipe.data):
        drawn = own_code.load("data", recipe.data)(rng)
    try:
        if isinstance(drawn, Mapping):
            drawn = unvalidated_instance(drawn)
        if not isinstance(drawn, Instance):
            raise InputError(f"it is a {type(drawn).__name__}, and no Instance or dictionary")
        validate(drawn)
        if not drawn.boxes:
            raise InputError("it has no box to pack")
    except InputError as error:
        raise InputError(
            f"data={recipe.data} drew an instance that is not valid: {error}"
        ) from None
    if drawn.dims != recipe.dims and (recipe.can.has_window or recipe.has_placer):
        raise InputError(f"data={recipe.data} draws {drawn.dims}D boxes: add dims={drawn.dims}")
    return with_shared_keys(drawn, recipe)
