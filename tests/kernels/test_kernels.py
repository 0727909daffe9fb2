"""The compiled geometry against the dense grid of naive.py, along random episodes."""

import random
from dataclasses import replace

import numpy as np
import pytest
from kernels import naive
from planning import fuzz

from tapdist import Box, Container, Instance, PlacedBox, Source
from tapdist.kernels.encoding import blocking_edges, encode
from tapdist.kernels.episodes import Episodes
from tapdist.policies.tapnet import window
from tapdist.problem.plan import SCORE_NAMES


def pile(seed, dims, boxes=8, arm=1, walls=True, target=5):
    rng, floor = random.Random(seed), (7 if boxes < 20 else 12,) * (dims - 1)
    ups = [None, None, None, (0,), (0, dims - 1), (dims - 1,)]
    return Instance(
        boxes=tuple(
            Box(id=str(number), size=size, position=position, up=rng.choice(ups))
            for number, (size, position) in enumerate(fuzz.heap(rng, floor, boxes, gaps=True))
        ),
        containers=(Container(floor=(target,) * (dims - 1)),),
        source=Source(floor=floor if walls else None, arm=arm),
    )


def size_of(move):
    return int(move["width"]), int(move["depth"]), int(move["height"])


def walk(instance, placement, seed=0):
    """Make random moves, yielding the episode, its moves by box, and the naive state beside it."""
    problems, (key,) = encode([instance])
    episodes, rng = Episodes(problems, placement, 3), random.Random(seed)
    source, target = naive.Pile(instance), naive.Bin.empty(instance.containers[0].floor)
    while True:
        moves = episodes.list_moves()
        named = [(key.boxes[move["kind"]][0].id, move) for move in moves.records]
        yield episodes, named, source, target
        if not named:
            return
        chosen = rng.randrange(len(named))
        name, move = named[chosen]
        source.take(name)
        target = target.put(size_of(move), move["x"], move["y"])
        episodes.advance(moves, np.array([chosen]))


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("arm", [1, 2, 3])
@pytest.mark.parametrize("walls", [True, False])
def test_each_legal_turn_is_listed_once(dims, arm, walls):
    for seed in range(8):
        for _, moves, source, _ in walk(pile(seed, dims, 10, arm, walls), "lb", seed):
            listed = [(name, size_of(move)) for name, move in moves]
            assert sorted(listed) == sorted(source.legal_turns())


@pytest.mark.parametrize("dims", [2, 3])
def test_a_pile_may_have_more_than_64_boxes(dims):
    instance = pile(0, dims, 70)
    instance = replace(instance, boxes=tuple(replace(box, up=None) for box in instance.boxes))
    for _, moves, source, _ in walk(instance, "lb"):
        assert {(name, size_of(move)) for name, move in moves} == source.legal_turns()
    assert not source.boxes


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("arm", [1, 2])
def test_the_precedence_graph_keeps_both_sides_and_the_walls(dims, arm):
    sides = [("left", 0, False), ("right", 0, True), ("front", 1, False), ("back", 1, True)]
    for seed in range(5):
        instance = pile(seed, dims, 12, arm)
        source = naive.Pile(instance)
        expected = {(other, name, "top") for name in source.boxes for other in source.above(name)}
        for face, axis, far in sides[: 2 * dims - 2]:
            for name in source.boxes:
                expected |= {(other, name, face) for other in source.beside(name, axis, far)}
        assert set(blocking_edges(instance)) == expected


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("rule", ["lb", "mul", "macs"])
def test_a_placement_rule_takes_the_position_that_it_defines(dims, rule):
    for seed in range(20 if dims == 2 else 3):
        instance = pile(seed, dims, target=5 + 3 * (seed % 2) * (dims == 2))
        for _, moves, _, target in walk(instance, rule, seed):
            for _, move in moves[: 2 if rule == "macs" else 4]:
                assert (move["x"], move["y"]) == target.position(size_of(move), rule)


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("placement", ["mul", "learned"])
def test_moves_foresee_their_landing_and_reward(dims, placement):
    balances = set()
    for seed in range(6):
        for _, moves, _, target in walk(pile(seed, dims, 12), placement, seed):
            for _, move in moves[::2]:
                place = size_of(move), move["x"], move["y"]
                (z, touching), after = target.landing(*place), target.put(*place)
                assert (move["z"], move["contact"]) == (z, touching.sum())
                assert move["stable"] == after.stable[-1]
                assert move["reward"] == pytest.approx(float(after.scores()[3]))
                balances.add(after.stable[-1])
    assert balances == {True, False}


@pytest.mark.parametrize("dims", [2, 3])
def test_scores_and_height_maps_follow_the_packing(dims):
    for seed in range(6):
        for episodes, _, _, target in walk(pile(seed, dims, 12), "learned", seed):
            maps = window.height_maps(episodes.problems, episodes.states, 1, *target.heights.shape)
            np.testing.assert_allclose(5 * maps[0, 0], target.heights, atol=1e-4)
            if target.volume:
                scores = [episodes.outcomes()[name][0] for name in SCORE_NAMES]
                assert scores == pytest.approx([float(score) for score in target.scores()])


@pytest.mark.parametrize("factor", [1, 2 * 10**8])
def test_a_lid_balances_only_with_its_centre_strictly_inside_its_pillars(factor):
    rng, loads, expected = np.random.default_rng(0), [], []
    for _ in range(200):
        width, depth = rng.integers(2, 6, 2).tolist()
        touching = rng.permutation(width * depth).reshape(width, depth) < rng.integers(1, 5)
        pillars = tuple(
            PlacedBox(id=f"{x},{y}", size=(1, 1, 1), position=(x, y, 0))
            for x, y in np.argwhere(touching).tolist()
        )
        lid = Box(id="lid", size=(width, depth, 1), upright=True)
        load = Instance(boxes=(lid,), containers=(Container(floor=(width, depth)),), placed=pillars)
        loads.append(fuzz.scaled(load, factor))
        expected.append(naive.is_balanced(touching))
    assert Episodes(encode(loads)[0], "lb").list_moves().records["stable"].tolist() == expected
    assert 20 < sum(expected) < 180


@pytest.mark.parametrize("dims", [2, 3])
def test_the_window_seats_the_least_buried_box_and_then_one_that_can_be_tipped(dims):
    for seed in range(5):
        instance = pile(seed, dims, 14)
        instance = replace(instance, boxes=tuple(replace(box, up=None) for box in instance.boxes))
        problems, (key,) = encode([instance])
        names = [boxes[0].id for boxes in key.boxes]
        seats, links = np.full((1, 5), window.EMPTY), np.zeros((1, 5, 5, 5), bool)
        episodes, source, seated = Episodes(problems, "lb"), naive.Pile(instance), set()
        while source.boxes:
            priority = {
                name: (
                    len(source.must_go_first(name)),
                    not any(source.can_tip(name, axis) for axis in range(dims - 1)),
                )
                for name in source.boxes.keys() - seated
            }
            window.refill(problems, episodes.states, seats, links, True)
            seated = {names[box] for box in seats[0] if box != window.EMPTY}
            newcomers = sorted(priority[name] for name in seated & priority.keys())
            assert len(seated) == min(5, len(source.boxes))
            assert newcomers == sorted(priority.values())[: len(newcomers)]
            moves = episodes.list_moves()
            chosen = np.flatnonzero(np.isin(moves.records["kind"], seats[0]))[:1]
            name = names[moves.records["kind"][chosen[0]]]
            source.take(name)
            seated.remove(name)
            episodes.advance(moves, chosen)
