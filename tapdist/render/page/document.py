"""The page as one file that needs nothing else: web/ holds its parts, which are inlined here."""

from __future__ import annotations

import base64
import hashlib
import html
import json
import re
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

from tapdist.problem.figures import Figures
from tapdist.render.page.data import order_data
from tapdist.render.road_wording import ride_warnings

# In order: they become one script, in which each may use what those before it define.
_SCRIPTS = (
    "plan.js", "text.js", "colours.js", "placing.js", "instruction.js", "drawing.js", "solids.js",
    "marks.js", "stage.js", "contents.js", "checks.js", "sheets.js", "paper.js", "conveyor.js",
    "player.js", "overview.js", "screens.js",
)  # fmt: skip
_STYLES = ("page.css", "player.css", "paper.css")


def page(
    names: Sequence[str | None], loads: Sequence[Figures], warnings: Sequence[str] = ()
) -> str:
    """For legal plans, with a name for each order. `loads` has each order's stages in turn."""
    ends = [number for number, figures in enumerate(loads, 1) if not figures.pallet_ids]
    orders = [loads[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    data = list(map(_order, names, orders, _warnings_of_each(names, warnings)))
    library = f"/* three.js\n{_part('vendor/three.LICENSE')}*/\n{_part('vendor/three.min.js')}"
    script = "\n".join(['"use strict";', *map(_part, _SCRIPTS)])
    return Template(_part("page.html")).substitute(
        title=html.escape(data[0]["title"]),
        hashes=f"{_policy_hash(library)} {_policy_hash(script)}",
        style="\n".join(map(_part, _STYLES)),
        load=_script_safe_json(data),
        library=library,
        script=script,
    )


def _warnings_of_each(names: Sequence[str | None], warnings: Sequence[str]) -> list[list[str]]:
    """One that begins with an order's name is that order's alone."""
    own: dict[str | None, list[str]] = {name: [] for name in names}
    common: list[str] = []
    for warning in dict.fromkeys(one.removeprefix("Warning: ") for one in warnings):
        starts = (warning[: colon.start()] for colon in re.finditer(": ", warning))
        lists = [own[start] for start in starts if start in own]
        (lists[-1] if lists else common).append(warning)
    return [common + own[name] for name in names]


def _order(name: str | None, stages: Sequence[Figures], warnings: list[str]) -> dict[str, Any]:
    data = order_data(stages) | {"id": name, "title": f"Load plan: {name}" if name else "Load plan"}
    # A browser remembers the step under this key, so another plan in the same file starts afresh.
    key = hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
    return data | {"key": key, "warnings": [*warnings, *ride_warnings(stages)]}


def _part(name: str) -> str:
    return files("tapdist.render.page").joinpath("web", name).read_text(encoding="utf-8")


def _policy_hash(script: str) -> str:
    """How the page's content security policy names a script that may run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _script_safe_json(value: Any) -> str:
    """With no `<` in it, no box's name can end the script element that holds it."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
