"""Every proposer keeps a box's envelope clear, while only its body is carried."""

import random
from itertools import combinations

import pytest

import tapdist
from tapdist import Box, Container, Instance, Rules
from tapdist.kernels.decoding import to_plan
from tapdist.kernels.encoding import encode
from tapdist.kernels.objective import reward
from tapdist.planning.planner import Planner
from tapdist.planning.stopping import Width
from tapdist.policies.model import named_model

CLEARANCE = 2


def order(kinds, count=24):
    rng = random.Random(kinds)
    sizes = [tuple(rng.randint(8, 16) for _ in range(3)) for _ in range(kinds)]
    boxes = tuple(Box(id=str(n), size=sizes[n % kinds], upright=True) for n in range(count))
    floor = Container(floor=(60, 44), height=70)
    return Instance(boxes=boxes, containers=(floor,), rules=Rules(stable=True))


def planned(instance, model, clearance):
    planner = Planner(model)
    problems, (key,) = encode([instance], planner.merges_equal_boxes)
    problems.settings["clearance"] = clearance
    results = planner.solve(problems, Width(2))
    return to_plan(key, results.slots[0], results.steps[0], results.outcomes[0])


def least_gap(plan):
    """From each box to those that were there, and higher than its base, when it came down."""
    return min(
        max(
            max(new.position[axis] - old.position[axis] - old.size[axis],
                old.position[axis] - new.position[axis] - new.size[axis])
            for axis in (0, 1)
        )
        for old, new in combinations(plan.steps, 2)
        if old.position[2] + old.size[2] > new.position[2]
    )  # fmt: skip


@pytest.mark.parametrize(
    ("model", "kinds"),
    [("tapnet-3d", 24), ("pallet", 24), ("pallet", 3), ("overfull-pile", 24), (None, 3), (None, 1)],
    ids=["corners", "spaces", "blocks in spaces", "shortlist", "block search", "layers"],
)
def test_boxes_keep_their_clearance_and_all_still_go_in(model, kinds):
    instance, model = order(kinds), model and named_model(model)
    plan = planned(instance, model, CLEARANCE)
    assert tapdist.check(instance, plan)["unpacked"] == 0
    assert least_gap(planned(instance, model, 0)) == 0
    assert least_gap(plan) == CLEARANCE


def test_a_helper_that_python_calls_runs_as_python():
    assert reward(0.3, 0.6, 0.9) == pytest.approx(0.6)
