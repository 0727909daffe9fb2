"""A plan as one HTML page that needs nothing else: web/ holds its parts, inlined here."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from dataclasses import asdict
from importlib.resources import files
from string import Template
from typing import Any

from tapdist.problem.figures import Figures
from tapdist.problem.instance import Box, Instance, Vector
from tapdist.problem.plan import SCORE_NAMES, Plan, Step
from tapdist.render.conveyor import arrivals
from tapdist.render.road_wording import road_facts
from tapdist.render.scene import (
    ALREADY_THERE,
    UNSEEN,
    container_bays,
    pile_bay,
    steps_until_seen,
    stop_colours,
)
from tapdist.render.wording import (
    cell_words,
    container_facts,
    drum_words,
    left_briefly,
    load_facts,
    phrases,
)

# In order: they become one script, in which each may use what those before it define.
_SCRIPTS = (
    "text.js", "menu.js", "summary.js", "colours.js", "stage.js", "sheets.js", "conveyor.js",
    "player.js",
)  # fmt: skip


def page(instance: Instance, plan: Plan, figures: Figures | None = None) -> str:
    """The page for a legal plan."""
    return page_of_loads([instance], [figures or Figures(instance, plan)])


def page_of_loads(titled: Sequence[Instance], loads: Sequence[Figures]) -> str:
    """One page with a menu of the loads, which are named by the ids of `titled`."""
    titles = [f"Load plan: {one.id}" if one.id else "Load plan" for one in titled]
    data = [
        _load(figures) | {"id": one.id, "title": title}
        for one, title, figures in zip(titled, titles, loads, strict=True)
    ]
    library = f"/* three.js\n{_part('vendor/three.LICENSE')}*/\n{_part('vendor/three.min.js')}"
    script = "\n".join(['"use strict";', *map(_part, _SCRIPTS)])
    return Template(_part("page.html")).substitute(
        title=html.escape(titles[0]),
        hashes=f"{_policy_hash(library)} {_policy_hash(script)}",
        style=_part("page.css"),
        load=_script_safe_json(data if data[1:] else data[0]),
        library=library,
        script=script,
    )


def _part(name: str) -> str:
    return files("tapdist.render").joinpath("web", name).read_text(encoding="utf-8")


def _policy_hash(script: str) -> str:
    """How the page's content security policy names a script that may run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _script_safe_json(value: Any) -> str:
    """With no `<` in it, no box's name can end the script element that holds it."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def _load(figures: Figures) -> dict[str, Any]:
    instance, plan = figures.instance, figures.plan
    boxes = {box.id: box for box in instance.boxes}
    pile = pile_bay(instance, plan)
    sizes = {left.box: _floats(boxes[left.box].size) for left in plan.unpacked}
    metrics = plan.metrics or {}
    return {
        "dims": instance.dims,
        "unit": instance.unit or "",
        "scores": {name: metrics[name] for name in SCORE_NAMES if name in metrics},
        "pile": pile and asdict(pile),
        "hidden": list(steps_until_seen(instance, plan).items()),
        "unseen": UNSEEN,
        "conveyor": _conveyor(instance, plan),
        "isReal": figures.is_shipment,
        "facts": load_facts(figures) if figures.is_shipment else {},
        "drums": drum_words(instance),
        "cell": cell_words(instance),
        "bays": _bays(figures),
        "stops": list(stop_colours(instance).items()),
        "noStop": ALREADY_THERE,
        "handling": [_handling(boxes[step.box], step) for step in plan.steps],
        "left": len(plan.unpacked),
        "unpacked": [
            {"id": left.box, "size": sizes.get(left.box), "reason": left.reason}
            for left in left_briefly(instance, plan)
        ],
    }


def _conveyor(instance: Instance, plan: Plan) -> dict[str, Any] | None:
    if (arrival := instance.arrival) is None:
        return None
    boxes = [asdict(block) for block in arrivals(instance, plan, arrival)]
    return {"reach": arrival.reach, "seen": arrival.seen, "boxes": boxes}


def _bays(figures: Figures) -> list[dict[str, Any]]:
    """Each container with its figures: as cells under headings with units, and as one line."""
    bays = [
        asdict(bay) | {"title": bay.full_title, "facts": {}, "line": ""}
        for bay in container_bays(figures.instance, figures.plan)
    ]
    for bay, contents in zip(bays, figures.contents, strict=False):  # an empty one has none
        road = road_facts(figures, contents)
        bay["facts"] = container_facts(figures, contents, units=False) | road
        if figures.is_shipment:
            bay["line"] = " · ".join(phrases(container_facts(figures, contents) | road))
    return bays


def _handling(box: Box, step: Step) -> dict[str, Any]:
    """Where the box is taken from, if it is in a pile, and what its handler must know."""
    notes = []
    upward = len(box.size) - 1
    # A loose box does not stand any way yet, so only a box in a pile is turned or tipped.
    if box.position is not None:
        if step.size[-1] != box.size[-1] or upward not in box.up_axes:
            notes.append("tip onto a side")
        elif step.size != box.size:
            notes.append("turn 90°")
    if box.up_axes == (upward,):
        notes.append("this side up")
    if box.drum:
        notes.append("drum")
    if box.group:
        notes.append(f"group {box.group}")
    if box.fixed:
        notes.append("do not turn")
    if box.floor_only:
        notes.append("on the floor")
    if not box.stackable:
        notes.append("nothing on top")
    if step.closes is not None:
        notes.append(f"first send off number {step.closes + 1}")
    return {"from": box.position and _floats(box.position), "notes": notes, "plate": _plate(step)}


def _plate(step: Step) -> dict[str, Any] | None:
    """As a thin block on the box."""
    if (plate := step.gripper) is None:
        return None
    top, thickness = step.position[2] + step.size[2], float(min(plate.size)) / 12
    return {"position": _floats((*plate.position, top)), "size": [*_floats(plate.size), thickness]}


def _floats(vector: Vector) -> list[float]:
    return [float(number) for number in vector]
