"""What a plan says about a box that it leaves behind."""

import pytest

import tapdist

CRATE = {"floor": [4, 4], "height": 4}


@pytest.mark.parametrize(
    ("box", "containers", "reason"),
    [
        ({"size": [5, 5, 5]}, [CRATE], "it is larger than the container"),
        ({"size": [1, 1, 5]}, [CRATE], "it is larger than the container"),
        ({"size": [5, 1, 1], "upright": True}, [{"floor": [4, 4]}], "every way up that it allows"),
        ({"size": [5, 5, 5], "target": 0}, [CRATE, {"floor": [9, 9]}], "that is its target"),
        (
            {"size": [1, 1, 1], "weight": 9},
            [CRATE | {"max_weight": 8}],
            "heavier than the container may carry",
        ),
        ({"size": [1, 1, 1], "weight": 2}, [CRATE | {"max_weight": 2}], "over its weight limit"),
        ({"size": [4, 4, 3]}, [CRATE], "that keeps every limit"),
    ],
)
def test_the_reason_names_the_limit(box, containers, reason):
    first = {"id": "first", "size": [4, 4, 4], "weight": 1}
    plan = tapdist.pack({"containers": containers, "boxes": [first, {"id": "left", **box}]})
    assert [(one.box, one.reason[-len(reason) :]) for one in plan.unpacked] == [("left", reason)]
