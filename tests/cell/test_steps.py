"""What a controller is told: the pose, the plate, a clear height, and why there is no step."""

from itertools import permutations, product

import numpy as np
import pytest
from cell.cells import PALLET, carton, cell, mixed, placed
from scipy.spatial.transform import Rotation

import tapdist
from tapdist import Box, Step
from tapdist.planning.cell.poses import pose_of
from tapdist.problem.answer import Place
from tapdist.problem.instance import FACES

SIZE, FLOOR, PLATE = (5, 3, 2), (100, 100), {"size": [300, 200]}
NORMALS = dict(zip(FACES, [sign * axis for axis in np.eye(3) for sign in (-1, 1)], strict=True))


def facing(pose, face):
    return tuple(Rotation.from_quat(pose.quaternion).apply(NORMALS[face]).round().astype(int))


@pytest.mark.parametrize(("size", "label"), list(product(permutations(SIZE), [None, "front"])))
def test_the_quaternion_turns_the_box_as_written_into_the_box_as_placed(size, label):
    step = Step(box="a", size=size, position=(1, 2, 3))
    pose = pose_of(Box(id="a", size=SIZE, label=label), step, FLOOR)
    assert abs(Rotation.from_quat(pose.quaternion).as_matrix()) @ SIZE == pytest.approx(size)
    assert pose.centre == tuple(np.add(step.position, np.divide(size, 2)))
    assert np.linalg.norm(pose.quaternion) == pytest.approx(1)
    assert (facing(pose, "top") == (0, 0, 1)) == (size[2] == SIZE[2])
    assert (pose.quaternion == (0, 0, 0, 1)) == (size == SIZE)


@pytest.mark.parametrize(
    ("keys", "position", "outward"),
    [
        ({"size": SIZE}, (0, 5, 0), (0, -1, 0)),
        ({"size": SIZE}, (0, 90, 0), (0, 1, 0)),
        ({"size": SIZE, "fixed": True}, (0, 90, 0), (0, -1, 0)),
        ({"size": (3, 3, 3)}, (95, 50, 0), (1, 0, 0)),
    ],
)
def test_a_label_faces_the_nearest_outside_where_the_turn_is_free(keys, position, outward):
    box = Box(id="a", label="front", **keys)
    pose = pose_of(box, Step(box="a", size=box.size, position=position), FLOOR)
    assert (facing(pose, "front"), facing(pose, "top")) == (outward, (0, 0, 1))


@pytest.mark.parametrize(("x", "face"), [(0, "right"), (15, "left")])
def test_a_box_from_a_pile_is_tipped_by_the_side_that_the_gripper_reaches(x, face):
    box = {"id": "a", "size": SIZE, "position": [x, 5, 0], "up": [0]}
    load = {"source": {"floor": [20, 20]}, "boxes": [box], "containers": [{"floor": FLOOR}]}
    assert facing(tapdist.next_step(load | {"rules": {"gap": 1}}).pose, face) == (0, 0, 1)


def test_the_plate_is_in_the_middle_unless_something_is_in_its_way():
    large = tapdist.next_step(cell([carton("a", fixed=True)], gripper=PLATE))
    assert large.gripper.size == (300, 200)
    assert np.subtract(large.gripper.position, large.position[:2]).tolist() == [50, 50]
    wall = placed("wall", (0, 0, 0), (400, 200, 900), stackable=False)
    box, pallet = carton("a", (250, 200, 100), fixed=True), PALLET | {"floor": [665, 200]}
    assert tapdist.next_step(cell([box], wall, pallet=pallet, gripper=PLATE)).gripper.position == (
        415,
        0,
    )


def test_no_box_goes_where_the_plate_cannot():
    walls = [placed(str(x), (x, 0, 0), (100, 100, 500), stackable=False) for x in (0, 230)]
    load = cell([carton("a", (100, 100, 100))], *walls, pallet=PALLET | {"floor": [330, 100]})
    assert tapdist.next_step(load) and not tapdist.next_step(load | {"gripper": PLATE})


def test_the_clear_height_passes_over_the_load_and_any_walls():
    peak = 0
    for step in tapdist.pack(cell(mixed(20, 0))).steps:
        assert step.clear_height == peak + 15 + 8
        peak = max(peak, step.position[2] + step.size[2])
    assert (
        tapdist.next_step(cell([carton("a")], pallet=PALLET | {"walls": True})).clear_height == 1523
    )


def test_a_plan_for_no_robot_has_nothing_more():
    step = tapdist.next_step(cell([carton("a")], rules={}))
    assert step == Step(box="a", size=step.size, position=step.position)


def test_the_answer_tells_a_full_pallet_from_a_box_that_fits_nowhere():
    full = placed("full", (0, 0, 0), (1200, 800, 1400))
    answer = tapdist.ask(cell([carton("a")], full))
    assert (answer.status, answer.step, answer.close) == ("full", None, Place(container=0, copy=0))
    assert "is full" in answer.reason
    answer = tapdist.ask(cell([carton("a", (1300, 300, 50))], full))
    assert (answer.status, answer.close) == ("fits-nowhere", None)
    assert "box 'a' fits nowhere" in answer.reason and "larger" in answer.reason
    answer = tapdist.ask(cell([carton("a", (1190, 300, 50))], pallet=PALLET | {"walls": True}))
    assert "gap from the container's walls" in answer.reason
    assert tapdist.ask(cell([])).status == "no-box"


@pytest.mark.parametrize(("most", "copies", "close"), [(1, [4], 4), (2, [4], None), (2, [3, 4], 3)])
def test_the_answer_says_which_pallet_to_close(most, copies, close):
    full = [placed(str(copy), (0, 0, 0), (1200, 800, 1400), copy=copy) for copy in copies]
    load = cell([carton("a")], *full, pallet=PALLET | {"count": "any"}, arrival={"open": most})
    answer = tapdist.ask(load)
    assert (answer.step.copy, answer.close and answer.close.copy) == (5, close)
