import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from matplotlib.patches import FancyArrowPatch
from render import loads

from tapdist.problem.instance import Box, Container, Source
from tapdist.problem.plan import Plan
from tapdist.render import raster
from tapdist.render.conveyor import belt
from tapdist.render.figure import MAX_CONTAINERS, draw, save_png
from tapdist.render.scene import (
    ALREADY_THERE,
    DOOR,
    UNSEEN,
    Block,
    container_bays,
    pile_bay,
    steps_until_seen,
)


def texts(holder):
    return [text.get_text() for text in holder.texts]


def png(load):
    file = io.BytesIO()
    save_png(*load, file)
    return file.getvalue()


def test_each_pixel_sees_the_first_block_that_its_ray_enters():
    # Three beams of which each hides a part of the next: no order of painting draws them.
    ring = [((9, 1, 1), (0, 2, 3)), ((1, 9, 1), (3, -2, 2)), ((1, 1, 9), (4, 1, -2))]
    blocks = [Block(size, position, "red") for size, position in ring]
    view = raster.look_at(blocks, 120)
    low = np.array([block.position for block in blocks])
    high = low + [block.size for block in blocks]
    march = np.arange(-15, 15, 0.01)[:, None] * raster.FORWARD

    inner = (view.faces[1:-1, 1:-1] == view.faces[:-2, :-2]) & (
        view.faces[1:-1, 1:-1] == view.faces[2:, 2:]
    )
    seen = set()
    for row, column in (np.argwhere(inner) + 1)[::11]:
        across, upward = view.corner + np.array([column, row]) / view.scale
        ray = (across * raster.RIGHT + upward * raster.UP + march)[:, None]
        hits = np.argwhere(((ray >= low) & (ray <= high)).all(axis=2))
        expected = hits[0, 1] if len(hits) else raster.NOTHING
        assert view.faces[row, column] // 3 == expected
        seen.add(expected)
    assert seen == {raster.NOTHING, 0, 1, 2}


def test_labels_lie_on_their_own_block_and_a_hidden_block_has_none():
    blocks = container_bays(*loads.cubes(2, 2))[0].blocks
    view = raster.look_at(blocks, 300)
    spots = raster.label_spots(view, len(blocks))
    assert [block.position for index, block in enumerate(blocks) if index not in spots] == [
        (0, 1, 0)
    ]
    for index, (column, row, _) in spots.items():
        assert view.faces[int(row), int(column)] // 3 == index


@pytest.mark.parametrize("dims", [2, 3])
def test_a_pile_is_drawn_with_its_graph_and_its_order(dims):
    figure = draw(*loads.pile(dims), edges=[("B", "A", "top"), ("A", "A", "left")])
    pile, graph, container = figure.axes
    assert sorted(texts(pile)) == sorted(texts(graph)) == ["A", "B"]
    assert sum(isinstance(child, FancyArrowPatch) for child in graph.get_children()) == 1
    assert texts(graph.get_legend()) == ["top", "left"]
    assert texts(container) == ["1", "2"]
    assert "B → A" in texts(figure)[0]
    assert "reward 0.933" in texts(figure)[0]


def test_a_box_keeps_its_colour_from_pile_to_container():
    load = loads.pile(2)
    picture = imread(io.BytesIO(png(load)))[..., :3]
    thirds = np.array_split(picture, 3, axis=1)
    colours = {block.colour for block in pile_bay(*load).blocks}
    assert len(colours) == 2
    for colour in colours:
        assert all((abs(third - to_rgb(colour)).max(axis=2) < 0.01).sum() > 200 for third in thirds)


def test_each_container_has_a_panel_and_boxes_already_there_have_no_number():
    load = loads.two_pallets(r"$\nothing{ 箱")
    figure = draw(*load)
    figure.canvas.draw()
    assert [axes.get_title() for axes in figure.axes] == [
        f"Pallet {number}: floor 1200 × 800, top at 400 mm" for number in (1, 2)
    ]
    assert [texts(axes)[:-1] for axes in figure.axes] == [["1"], ["2"]]
    assert "weight 2.5 of 40\ncentre of gravity (300, 400, 200) mm" in texts(figure.axes[1])[-1]
    assert container_bays(*load)[0].blocks[0].colour == ALREADY_THERE
    assert texts(figure)[0].startswith("1 box LEFT UNPACKED\nfill 60.0%")
    assert "2 of 3 packed" in texts(figure)[1]


@pytest.mark.parametrize("dims", [2, 3])
def test_a_real_load_has_its_name_its_figures_and_its_door(dims):
    figure = draw(*loads.van(dims))
    lead, scores = texts(figure)
    assert figure.axes[0].get_title().startswith("<Van>\n")
    assert lead.startswith("fill 50.0%") and lead.endswith("cost 80.50") and "reward" in scores
    assert ("tilt borne 0.36 g" in lead) == (dims == 3)
    picture = imread(io.BytesIO(png(loads.van(dims))))[..., :3]
    door = np.argwhere(abs(picture - to_rgb(DOOR)).max(axis=2) < 0.06)
    assert len(door) > 200 and door[:, 1].min() > 0.6 * picture.shape[1]


def test_containers_left_out_of_the_picture_are_mentioned():
    instance, plan = loads.cubes(1, MAX_CONTAINERS + 1)
    boxes = tuple(replace(box, size=(1, 1)) for box in instance.boxes)
    instance = replace(instance, boxes=boxes, containers=(Container(floor=(1,), count="any"),))
    steps = [replace(s, size=(1, 1), position=(0, 0), copy=n) for n, s in enumerate(plan.steps)]
    figure = draw(instance, Plan(steps=tuple(steps)))
    assert len(figure.axes) == MAX_CONTAINERS
    assert f"of {MAX_CONTAINERS + 1} containers" in texts(figure)[0]


@pytest.mark.parametrize("dims", [2, 3])
def test_a_plan_with_no_step_shows_an_empty_container(dims):
    instance, _ = loads.pile(dims)
    figure = draw(instance, Plan(steps=()), edges=[])
    figure.canvas.draw()
    assert figure.axes[-1].get_title().endswith("top at 0")


def test_a_pile_with_no_walls_is_drawn_on_the_ground_that_it_covers():
    instance, plan = loads.pile(2)
    far = tuple(replace(b, position=(b.position[0] + 900, b.position[1])) for b in instance.boxes)
    bay = pile_bay(replace(instance, boxes=far, source=Source()), plan)
    assert bay.floor == (3, 1)
    assert [block.position[0] for block in bay.blocks] == [0, 1]


def test_threads_draw_what_one_thread_does():
    cases = [loads.pile(2), loads.pile(3)]
    alone = [png(load) for load in cases]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(png, cases * 2)) == alone * 2


@pytest.mark.parametrize("dims", [2, 3])
def test_a_conveyor_is_drawn_as_the_plan_leaves_it(dims):
    figure = draw(*loads.conveyor(dims))
    assert figure.axes[0].get_title().startswith("Conveyor at the end: 2 in reach, 2 more seen")
    assert texts(figure.axes[0]) == ["c3", "c4", "c5", "c6"]
    assert "197 boxes left unpacked on the conveyor" in texts(figure)[0]
    first, *_, alike = belt(*loads.conveyor(dims)).bay.blocks
    assert first.size == alike.size and sum(to_rgb(first.colour)) < sum(to_rgb(alike.colour))


def test_a_conveyor_that_ends_empty_is_drawn_as_it_began():
    bay, in_reach, only_seen = belt(*loads.conveyor(count=3))
    assert (bay.title, in_reach, only_seen) == ("Conveyor at the start", 2, 1)


def test_a_box_is_hidden_until_all_that_lies_over_it_has_gone():
    instance, plan = loads.hidden_pile(2)
    assert steps_until_seen(instance, plan) == {"A": 1}
    assert steps_until_seen(*loads.pile(2)) == {}
    colours = draw(instance, plan, edges=[]).axes[0].collections[0].get_facecolor()[:, :3]
    assert [tuple(colour) == to_rgb(UNSEEN) for colour in colours] == [True, False]
    tenth = Fraction(1, 10)
    beside = (
        Box(id="A", size=(2 * tenth, 1), position=(tenth, 0)),
        Box(id="B", size=(1, 1), position=(3 * tenth, 5)),
    )
    assert steps_until_seen(replace(instance, boxes=beside), plan) == {}
