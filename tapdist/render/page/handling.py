"""How a box is turned and handled, in a loader's words."""

from __future__ import annotations

from tapdist.problem.instance import Box, Container
from tapdist.problem.plan import Step


def is_tipped(box: Box, step: Step) -> bool:
    """Whether it stands on another face than its size is written with, or than it has in a pile."""
    return step.size[-1] != box.size[-1] or len(box.size) - 1 not in box.up_axes


def _way_up(box: Box, step: Step) -> str:
    if is_tipped(box, step):
        *base, height = step.size
        on_its_end = len(base) > 1 and height > max(base)
        return f"tipped on its {'end' if on_its_end else 'side'}"
    upright = "this side up" if box.up_axes == (len(box.size) - 1,) else "upright"
    is_swung = box.position is not None and step.size != box.size
    return upright + ", with a quarter turn" * is_swung


def facing_words(step: Step, container: Container) -> str:
    """The loader stands at the door if there is one, and else at the front."""
    if len(step.size) == 2 or step.size[0] == step.size[1]:
        return ""
    is_broadside = (step.size[0] > step.size[1]) != bool(container.door)
    loader = "door" if container.door else "front"
    return f"{'long' if is_broadside else 'short'} side to the {loader}"


def turn_words(box: Box, step: Step, container: Container) -> str:
    return ", ".join(filter(None, (_way_up(box, step), facing_words(step, container))))


def handling_notes(box: Box) -> list[str]:
    notes = {
        "drum": box.drum,
        f"group {box.group}": box.group and box.group != box.customer,
        "do not turn": box.fixed,
        "label outwards": box.label,
        "nothing on top": not box.stackable,
    }
    return [note for note, applies in notes.items() if applies]
