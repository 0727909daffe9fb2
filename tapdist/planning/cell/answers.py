"""The whole answer to a robot cell: its next step, or why there is none."""

from __future__ import annotations

from dataclasses import replace

from tapdist.kernels.reasons import explain
from tapdist.planning.pack import ModelChoice, Packer, first_step
from tapdist.problem.answer import Answer, Place
from tapdist.problem.checker.conveyor import open_copies
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Step
from tapdist.warned import collected_warnings


def _closed_by(instance: Instance, step: Step) -> Place | None:
    if instance.arrival is None:
        return None
    copies = open_copies(instance).get(step.container, [])
    is_replacing = step.copy not in copies and len(copies) == instance.arrival.open
    return Place(container=step.container, copy=copies[0]) if is_replacing else None


def _why_none(instance: Instance, packer: Packer) -> Answer:
    if not instance.boxes:
        return Answer(status="no-box", reason="there is no box to take")
    boxes = instance.boxes[: instance.arrival.reach if instance.arrival else None]
    fresh = replace(instance, placed=())
    if instance.placed and (steps := packer.first_steps(fresh)):
        index = steps[0].container
        copies = sorted({box.copy for box in instance.placed if box.container == index})
        copies = open_copies(instance).get(index, []) if instance.arrival else copies
        return Answer(
            status="full",
            reason="the pallet or container is full: no box in reach has a place left",
            close=Place(container=index, copy=copies[0]) if copies else None,
        )
    [left] = explain(fresh, [boxes[:1]], ())
    others = ", and nor does any other in reach" * (len(boxes) > 1)
    reason = f"box {left.box!r} fits nowhere, even when nothing is placed{others}: {left.reason}"
    return Answer(status="fits-nowhere", reason=reason)


def answer(
    instance: Instance, model: ModelChoice = None, beam: int | None = None,
    time: float | None = None, seed: int = 0,
) -> Answer:  # fmt: skip
    """A cell cannot read a server's log, so the warnings go with the answer."""
    with collected_warnings() as said:
        step = first_step(instance, model, beam, time, seed)
    if step is None:
        return replace(_why_none(instance, Packer(model, 1, None, seed)), warnings=tuple(said))
    return Answer(status="step", step=step, close=_closed_by(instance, step), warnings=tuple(said))
