"""One kind of carton, by its size or from a file, as an instance with a single box."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from tapdist.errors import InputError
from tapdist.files.amounts import parse_amount
from tapdist.files.containers import parse_container
from tapdist.files.load import load, with_options
from tapdist.problem.instance import Box, Container, Instance, Rules
from tapdist.problem.units import KILOGRAMS, convert


def _by_size(text: str, weight: str | None, options: dict[str, Any]) -> Instance:
    shape, unit = parse_container(text, "the carton")
    if shape.height is None:
        raise InputError(f"the carton {text}: give its three sides, such as 400x300x200mm")
    if not options.get("container") and not options.get("containers"):
        raise InputError("say what to fill, as in --container euro-pallet:1500")
    amount, weight_unit = (
        (0, None) if weight is None else parse_amount("--weight", weight, KILOGRAMS, "900kg")
    )
    weight_unit = weight_unit or "kg"
    kilograms = convert(amount, weight_unit, "kg")
    box = Box(id="carton", size=(*shape.floor, shape.height), weight=kilograms)
    containers = (Container(floor=shape.floor),)
    bare = Instance(boxes=(box,), containers=containers, unit=unit, rules=Rules(stable=True))
    shown_in = tuple(filter(None, (unit, weight_unit)))
    return with_options(replace(bare, shown_in=shown_in), **options)


def read_carton(given: str, weight: str | None, options: dict[str, Any]) -> Instance:
    if (
        re.fullmatch(r"[\d.]+ ?\w*([x×*][\d.]+ ?[a-z]*)+", given.lower())
        and not Path(given).exists()
    ):
        return _by_size(given, weight, options)
    if weight is not None:
        raise InputError("--weight is for a carton that is given by its size: put it in the file")
    first, *others = load(given, **options)
    kinds = {replace(box, id="") for box in first.boxes}
    if others or len(kinds) != 1:
        raise InputError(f"{given} lists several kinds of box: give one, or use pack")
    box = first.boxes[0]
    return replace(first, boxes=(replace(box, id=box.id.partition("#")[0] or box.id),))
