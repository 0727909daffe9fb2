"""How wide a search a time allows at one step, when boxes are unseen.

The clock cannot say, or a cell would not get the plan of the whole stream. Nor can the number of
boxes to come. So the time is shared among the steps that one container is expected to take.
"""

from __future__ import annotations

import math

from tapdist.problem.instance import Instance

_STEPS_IF_OPEN = 100  # that a container with no lid is expected to take
_SECONDS_A_STEP = 2e-3  # with no search, and so for each step that is expected
_SECONDS_A_PACKING = 1e-3  # that the search plays on
_PLACED_TO_DOUBLE = 40  # so many boxes make a surface on which all that costs twice as much


def width_for_time(view: Instance, seconds: float) -> int:
    boxes = view.boxes + view.placed
    mean_volume = sum(math.prod(box.size) for box in boxes) / len(boxes)
    rooms = [math.prod(one.floor) * (one.height or 0) for one in view.containers]
    steps = max(float(max(rooms) / mean_volume), 1.0) if all(rooms) else _STEPS_IF_OPEN
    each = seconds / steps / (1 + len(view.placed) / _PLACED_TO_DOUBLE)
    return max(int((each - _SECONDS_A_STEP) / _SECONDS_A_PACKING), 1)
