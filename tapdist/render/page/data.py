"""All that the page's script is told about one order.

An order has one stage, or two if pallets are built and then loaded. Steps count on through both.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from tapdist.problem.figures import Contents, Figures, totals
from tapdist.problem.instance import Box, Instance
from tapdist.problem.plan import SCORE_NAMES, Step
from tapdist.render.conveyor import arrivals
from tapdist.render.naming import Kind, is_pallet, kind_of, numbered_title
from tapdist.render.page.checks import allowed_offsets, checks_of
from tapdist.render.page.handling import facing_words, handling_notes, is_tipped, turn_words
from tapdist.render.page.left_over import more_needed, pallets_reason, plain_reason
from tapdist.render.page.units import units_of
from tapdist.render.road_wording import is_enclosed, loading_metres
from tapdist.render.scene import (
    ALREADY_THERE,
    UNSEEN,
    Bay,
    Block,
    container_bays,
    pile_bay,
    steps_until_seen,
    stop_colours,
    triple,
)
from tapdist.render.wording import cell_words, cost_text, counted, drum_words, titles_of

Json = dict[str, Any]
_MOST_NAMED = 3  # kinds, in the few words about a finished pallet


def order_data(stages: Sequence[Figures]) -> Json:
    return _Order(stages).data()


def _noun(figures: Figures) -> str:
    instance = figures.instance
    are_pallets = all(is_pallet(one, instance.unit) for one in instance.containers)
    return "pallet" if figures.pallet_ids or are_pallets else "container"


def _drawn(block: Block) -> Json:
    return {"size": block.size, "position": block.position, "colour": block.colour}


def _plate(step: Step) -> Json | None:
    """As a thin block on the box."""
    if (plate := step.gripper) is None:
        return None
    top, size = step.position[2] + step.size[2], (*plate.size, min(plate.size) / 12)
    return {"position": triple((*plate.position, top), 0), "size": [*map(float, size)]}


def _notes(stages: Sequence[Figures]) -> list[str]:
    first, metrics = stages[0], stages[-1].plan.metrics or {}
    scores = ", ".join(f"{name} {metrics[name]:.3f}" for name in SCORE_NAMES if name in metrics)
    is_open = any(one.container.height is None for stage in stages for one in stage.contents)
    notes = [
        (cell := cell_words(first.instance)) and f"Planned with {cell}",
        drum_words(first.instance),
        "With no height limit, fill is up to the top of the load" * is_open,
        scores and f"Scores: {scores}",
    ]
    return [f"{note}." for note in notes if note]


class _Order:
    def __init__(self, stages: Sequence[Figures]) -> None:
        self._stages, self._last = stages, stages[-1]
        self._units = units_of(self._last.instance)
        self._boxes = {box.id: box for stage in stages for box in stage.instance.boxes}
        self._placed = {
            box.id: Box(
                id=box.id,
                size=box.size,
                weight=box.weight,
                stop=box.stop,
                description="Already there",
            )
            for box in self._last.instance.placed
        }
        self._kinds: dict[Kind, int] = {}
        self._unpacked = {entry.box for entry in self._last.plan.unpacked}
        self._on_pallets: dict[str, list[Box]] = {name: [] for name in stages[0].pallet_ids}
        for step in stages[0].plan.steps if self._on_pallets else ():
            self._on_pallets[stages[0].pallet_ids[step.copy]].append(self._boxes[step.box])

    def data(self) -> Json:
        instance, plan, bays, done = self._last.instance, self._last.plan, [], 0
        for stage in self._stages:
            bays += self._bays(stage, done)
            done += len(stage.plan.steps)
        pile = pile_bay(instance, plan)
        data = {
            "dims": instance.dims,
            "level": float(self._stages[0].instance.rules.level),
            "units": {name: unit._asdict() for name, unit in self._units._asdict().items()},
            "headline": self._headline(),
            "notes": _notes(self._stages),
            "bays": bays,
            "pile": pile and self._bay(pile) | {"blocks": list(map(self._block, pile.blocks))},
            "hidden": list(steps_until_seen(instance, plan).items()),
            "conveyor": self._conveyor(instance),
            "stops": list(stop_colours(instance).items()),
            "colours": {"unseen": UNSEEN, "alreadyThere": ALREADY_THERE},
            "left": self._left(),
            "moreNeeded": more_needed(self._last, _noun(self._last)),
        }
        kinds = [
            {"code": kind.code, "description": kind.description, "size": triple(kind.size, 1)}
            for kind in self._kinds
        ]
        return data | {"kinds": kinds}

    def _headline(self) -> list[tuple[str, str]]:
        last, count = self._last, len(self._boxes) - len(self._on_pallets)
        left = sum(len(self._unpalleted(one.box)) for one in last.plan.unpacked)
        facts = [("boxes packed", f"{count - left:,} of {count:,}")]
        if not last.is_shipment:
            scores = last.plan.metrics or {}
            return facts + [(key, f"{scores[key]:.3f}") for key in SCORE_NAMES if key in scores]
        facts += [(f"{_noun(one)}s", f"{len(one.contents):,}") for one in self._stages]
        if last.contents:
            whole = totals(last.contents)
            facts += [("weight", self._units.bulk.text(whole.weight))] * bool(whole.weight)
            facts += [("fill", f"{whole.fill:.1%}")]
            facts += [("cost", cost_text(whole.cost))] * last.has_costs
        return facts

    def _unpalleted(self, name: str) -> list[Box]:
        return self._on_pallets.get(name) or [self._boxes[name]]

    def _box(self, box: Box) -> Json:
        """What is known of it wherever it is."""
        kind = kind_of(box)
        if held := self._on_pallets.get(box.id):
            names = Counter(one.description or kind_of(one).code for one in held)
            named = [name for name, _ in names.most_common() if name]
            named[_MOST_NAMED:] = ["and more"] * (len(named) > _MOST_NAMED)
            words = counted(len(held), "box", "boxes") + f": {'; '.join(named)}" * bool(named)
            kind = Kind(words, box.id, box.size)
        number = self._kinds.setdefault(kind, len(self._kinds))
        known = {"id": box.id, "kind": number, "weight": float(box.weight), "stop": box.stop}
        extra = {"customer": box.customer, "isPallet": bool(held)}
        return known | {key: value for key, value in extra.items() if value}

    def _block(self, block: Block) -> Json:
        box = self._boxes.get(block.id) or self._placed[block.id]
        return self._box(box) | _drawn(block) | {"step": block.step}

    def _handling(self, figures: Figures, step: Step, titles: dict[tuple[int, int], str]) -> Json:
        box, container = self._boxes[step.box], figures.instance.containers[step.container]
        if box.id in self._on_pallets:  # which nobody would tip
            return {"turn": facing_words(step, container)}
        told = {
            "turn": turn_words(box, step, container),
            "isTipped": is_tipped(box, step),
            "notes": handling_notes(box),
            "from": box.position and triple(box.position, 0),
            "plate": _plate(step),
            "closes": step.closes is not None and titles.get((step.container, step.closes)),
        }
        return {key: value for key, value in told.items() if value}

    def _bay(self, bay: Bay) -> Json:
        frame = {"pallet": list(map(_drawn, bay.pallet)), "door": list(map(_drawn, bay.door))}
        shape = {key: getattr(bay, key) for key in ("floor", "height", "walled", "overhang")}
        return {"title": bay.title, **shape, **frame}

    def _bays(self, figures: Figures, steps_before: int) -> list[Json]:
        found, titles = [], titles_of(figures)
        bays = container_bays(figures.instance, figures.plan, figures.pallet_ids)
        for bay, contents in zip_longest(bays, figures.contents):  # an empty one has none
            blocks = list(map(self._block, bay.blocks))
            for block in (block for block in blocks if block["step"]):
                block |= self._handling(figures, figures.plan.steps[block["step"] - 1], titles)
                block["step"] += steps_before
            figured = self._figures(figures, bay, contents) if contents else {}
            empty: Json = {"about": [], "checks": [], "balance": None, "noun": _noun(figures)}
            found.append(self._bay(bay) | {"blocks": blocks} | empty | figured)
        return found

    def _unweighed_on_pallets(self, bay: Bay) -> int:
        """A vehicle's own figures miss these, since to it a pallet with any weight is weighed."""
        pallets = [block.id for block in bay.blocks if block.id in self._on_pallets]
        weighed = [self._on_pallets[name] for name in pallets if self._boxes[name].weight]
        return sum(not box.weight for boxes in weighed for box in boxes)

    def _figures(self, figures: Figures, bay: Bay, contents: Contents) -> Json:
        container, length, road = contents.container, self._units.length, contents.road
        numbered = numbered_title(figures.instance, contents.index, contents.copy)
        metres = road and container.door and loading_metres(figures, road)
        about = [
            None if figures.pallet_ids or numbered == bay.title else numbered,
            container.name,
            length.size((*container.floor, container.height))
            if container.height
            else f"floor {length.size(container.floor)}",
            f"{contents.fill:.1%} full",
            metres and f"{metres:.2f} loading metres",
            f"cost {cost_text(container.cost)}" * figures.has_costs,
        ]
        balance = {
            "centre": triple(contents.centre or (0, 0), 0.5),
            "allowed": allowed_offsets(contents),
            "axles": [float(axle.at) for axle in container.axles or ()],
        }
        contents = replace(contents, unweighed=contents.unweighed + self._unweighed_on_pallets(bay))
        return {
            "about": list(filter(None, about)),
            "hasWalls": is_enclosed(figures, container),
            "staysBehind": bool(figures.pallet_ids) and bay.title in self._unpacked,
            "checks": [check._asdict() for check in checks_of(figures, contents, self._units)],
            "balance": balance if contents.weight else None,
        }

    def _conveyor(self, instance: Instance) -> Json | None:
        if (arrival := instance.arrival) is None:
            return None
        boxes = list(map(self._block, arrivals(instance, self._last.plan, arrival)))
        return {"reach": arrival.reach, "seen": arrival.seen, "boxes": boxes}

    def _left(self) -> list[Json]:
        """Each reason, with its boxes. Those of a pallet that stays behind are listed for it."""
        last = self._last
        by_reason: dict[tuple[str, bool], list[str]] = {}
        for entry in last.plan.unpacked:
            by_reason.setdefault((entry.reason, entry.box in self._on_pallets), []).append(
                entry.box
            )
        plain: dict[str, list[Json]] = {}
        for (reason, are_pallets), names in by_reason.items():
            words = (
                pallets_reason(reason, len(names), last)
                if are_pallets
                else plain_reason(reason, last, _noun(last))
            )
            boxes = (box for name in names for box in self._unpalleted(name))
            plain.setdefault(words, []).extend(map(self._box, boxes))
        return [{"reason": reason, "boxes": boxes} for reason, boxes in plain.items()]
