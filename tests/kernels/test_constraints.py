"""What holds for every module in kernels/constraints, on small random instances."""

import pkgutil
import random
from collections import defaultdict
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from kernels.limits import TURN_ON
from kernels.naive import lift

import tapdist
from tapdist import Box, Container, IllegalPlanError, Instance, PlacedBox, Step, Unpacked
from tapdist.kernels import constraints
from tapdist.kernels.bodies import rest_body
from tapdist.kernels.compiled import kernel
from tapdist.kernels.constraints import CONSTRAINTS
from tapdist.kernels.decoding import to_plan
from tapdist.kernels.dtypes import TURN
from tapdist.kernels.encoding import encode
from tapdist.kernels.enumeration import suits
from tapdist.kernels.episodes import Episodes
from tapdist.kernels.landing import land
from tapdist.kernels.placement import sifting
from tapdist.kernels.precedence import list_turns
from tapdist.kernels.records import Rect
from tapdist.kernels.transition import site_of
from tapdist.planning.cell.directions import directed
from tapdist.planning.search.selection import select
from tapdist.planning.search.state_hash import first_contents
from tapdist.problem.checker import check
from tapdist.problem.checker.constraints import ON_STEP

NAMES = [one.name for one in pkgutil.iter_modules(constraints.__path__) if one.name != "protocol"]
ON_LOADS = [one.name for one in CONSTRAINTS if one.excess]  # test_load_limits.py has more on these
ON_MOVES = [name for name in NAMES if name not in ON_LOADS]
# These loads are too small for `stands` to tell two apart. It shares its hash with `tilt`.
HASHED = [
    one.name for one in CONSTRAINTS if one.hash_boxes and one.name in set(ON_MOVES) - {"stands"}
]
EVERY, NO_BAR = np.full(1, 10**6), np.full(1, -np.inf)


def small_load(name, seed):
    """Few shapes and weights, so that many orders of packing leave one surface."""
    rng = random.Random(f"{name} {seed}")
    floor = rng.choice([(2,), (3,), (2, 2), (2, 2), (3, 2)])
    shapes = [tuple(rng.choices([1, 1, 2], k=len(floor) + 1)) for _ in range(2)]
    boxes = [Box(id=str(n), size=rng.choice(shapes), weight=rng.choice([1, 3])) for n in range(4)]
    boxes.append(Box(id="long", size=(2, 1, 1)[: len(floor) + 1], weight=2))
    containers = (Container(floor=floor, count=rng.choice([1, 2])),) * (1 + seed % 2)
    corner, unit = (0,) * (len(floor) + 1), (1,) * (len(floor) + 1)
    placed = [PlacedBox(id=f"old {n}", size=unit, position=corner, container=n) for n in (0, 1)]
    load = Instance(
        boxes=tuple(boxes + [replace(boxes[0], id="twin")] * (seed % 3 == 0)),
        containers=containers,
        placed=tuple(placed) if seed % 2 else (),  # which opens both containers
    )
    others = rng.sample(ON_MOVES, 2) if seed % 4 == 3 else []
    for each in [*others, name]:
        load = TURN_ON[each](load, rng)
    return load


@kernel
def _allowed(problems, states, state, turns, found):
    """Ask the hooks about every position of every turn, where a placement tries only some."""
    count, passing, kinds = 0, np.zeros(states.carriers.shape[1]), problems.kinds[0]
    listed = list_turns(problems.settings[0], kinds, states.remaining[state], turns)
    for slot in range(problems.settings[0].slots):
        site = site_of(problems, states, state, slot, passing)
        tops = site.tops[: site.bin.tops]
        for index in range(listed * site.bin.open):
            turn = turns[index]
            if not suits(site, site.bin, kinds[turn.kind], turn):
                continue
            for x in range(site.slot.width - turn.width + 1):
                for y in range(site.slot.depth - turn.depth + 1):
                    base = Rect(x, y, x + turn.width, y + turn.depth)
                    landing = land(tops, base, site.setting.level)
                    if sifting.is_legal(site, kinds[turn.kind], turn, tops, base, landing):
                        if site.setting.is_loose:
                            landing = rest_body(site, base, landing)
                        row = slot, turn.kind, x, y, landing.z, turn.width, turn.depth, turn.height
                        for column in range(8):
                            found[count, column] = row[column]
                        count += 1
    return count


def kernels_allow(episodes, state):
    """{(slot, kind, x, y, z, width, depth, height)}, for single boxes in the open containers."""
    turns, found = np.empty(64, TURN), np.empty((1024, 8), np.int64)
    count = _allowed(episodes.problems, episodes.states, state, turns, found)
    return set(map(tuple, found[:count].tolist()))


def plan_of(episodes, key, state=0):
    steps = episodes.trace(np.array([state]))[0]
    return to_plan(key, episodes.problems.slots[0], steps, episodes.outcomes()[state])


def is_legal(load, steps):
    packed, boxes = {step.box for step in steps}, {box.id: box for box in load.boxes}
    if any(rule(boxes[step.box], step) for step in steps for rule in ON_STEP):
        return False  # such a turn has no pose
    left = tuple(Unpacked(box=box.id, reason="") for box in load.boxes if box.id not in packed)
    try:
        check(load, directed(load, tapdist.Plan(steps=tuple(steps), unpacked=left)))
    except IllegalPlanError:
        return False
    return True


def candidates(episodes, key, made):
    """Each way to drop a box that is left into an open container, as a move and as a step."""
    load, packed = key.instance, {step.box for step in made}
    bins = zip(episodes.problems.slots[0], episodes.states.bins[0], strict=True)
    for number, (slot, bin) in enumerate(bins):
        home = int(slot["index"]), int(slot["first_copy"] + bin["copy"])
        heights = np.zeros((slot["width"], slot["depth"]), int)
        gap, leeway = load.rules.gap, int(slot["leeway"])
        gap_y, leeway_y = gap * (load.dims == 3), leeway * (load.dims == 3)
        for one in (*load.placed, *made):
            (x, y, z), (width, depth, height) = lift(one.position, 0), lift(one.size, 1)
            if (one.container, one.copy) == home:
                x, y = x + leeway, y + leeway_y
                heights[max(x, 0) : x + width, max(y, 0) : y + depth] = z + height
        for kind, boxes in enumerate(key.boxes if bin["open"] else ()):
            box = next((box for box in boxes if box.id not in packed), None)
            for size in set(permutations(box.size)) if box else ():
                width, depth, height = lift(size, 1)
                envelope = width + gap, depth + gap_y, height
                xs, ys = (
                    range(slot["width"] - envelope[0] + 1),
                    range(slot["depth"] - envelope[1] + 1),
                )
                for x, y in product(xs, ys):
                    z = int(heights[x : x + width, y : y + depth].max())
                    at = (x - leeway, y - leeway, z) if load.dims == 3 else (x - leeway, z)
                    step = Step(box=box.id, size=size, position=at, container=home[0], copy=home[1])
                    yield (number, kind, x, y, z, *envelope), step


def unranked(load):
    """Encoded with every box on offer at once, so that a bad order of them can be tried."""
    problems, keys = encode([load])
    problems.settings["has_ranks"] = False
    return problems, keys


def is_cautious(problems):
    bits = problems.settings["constraints"][0]
    return any(one.is_cautious and bits >> bit & 1 for bit, one in enumerate(CONSTRAINTS))


def test_each_module_is_listed_once_and_can_be_tested():
    assert sorted(one.name for one in CONSTRAINTS) == sorted(NAMES) == sorted(TURN_ON)


@pytest.mark.parametrize("name", ON_MOVES)
def test_the_kernels_and_the_checker_allow_the_same_moves(name):
    refused = missed = allowed = 0
    for seed in range(16):
        load, rng = small_load(name, seed), random.Random(seed)
        problems, (key,) = unranked(load)
        episodes = Episodes(problems, "learned", 4)
        while len((moves := episodes.list_moves()).records):
            made = plan_of(episodes, key).steps
            tried = list(candidates(episodes, key, made))
            legal = {move for move, step in tried if is_legal(load, [*made, step])}
            offered = kernels_allow(episodes, 0)
            assert offered <= legal if is_cautious(problems) else offered == legal, (seed, made)
            missed, allowed = missed + len(legal - offered), allowed + len(legal)
            refused += (len(tried) - len(legal)) * (seed % 4 != 3)  # by this constraint alone
            children = episodes.fork()
            children.branch(moves, np.arange(len(moves.records)))
            for child in range(len(children)):  # what is on offer, blocks of boxes too
                assert is_legal(load, plan_of(children, key, child).steps), (seed, made)
            episodes.advance(moves, np.array([rng.randrange(len(moves.records))]))
    assert refused, "the constraint never forbade a move"
    assert missed <= 0.05 * allowed


def up_to_reflection(moves, slots):
    """For each container, the least of the images of its moves."""
    least = []
    for number, (width, depth) in enumerate(slots[["width", "depth"]].tolist()):
        images = []
        for flip_x, flip_y, swap in product((0, 1), (0, 1), range(1 + (width == depth))):
            image = []
            for _, kind, x, y, z, dx, dy, dz in (move for move in moves if move[0] == number):
                xs, ys = (
                    (width - x - dx if flip_x else x, dx),
                    (depth - y - dy if flip_y else y, dy),
                )
                image.append((kind, z, dz, *((ys, xs) if swap else (xs, ys))))
            images.append(sorted(image))
        least.append(tuple(min(images)))
    return tuple(least)


def futures_by_hash(load, forget=False):
    """For each hash that a search of every move meets twice, the sets of moves that then follow."""
    episodes, rng = Episodes(unranked(load)[0], "learned", 4), np.random.default_rng(0)
    contents = first_contents(episodes)
    for _ in range(4):
        moves = episodes.list_moves()
        if not len(moves.records):
            return
        found = select(episodes, moves, rng.random(len(moves.records)), EVERY, NO_BAR, contents)
        children, groups = episodes.fork(), defaultdict(list)
        children.branch(moves, np.arange(len(moves.records)))
        for child, value in enumerate(found.hashes.tolist()):
            groups[value].append(child)
        for group in [group for group in groups.values() if len(group) > 1][:40]:
            futures = {frozenset(kernels_allow(children, child)) for child in group[:4]}
            yield {up_to_reflection(one, episodes.problems.slots[0]) for one in futures}
        episodes.branch(moves, found.chosen[:60])
        contents = found.contents[: 0 if forget else 60]


@pytest.mark.parametrize("name", ON_MOVES)
def test_states_with_one_hash_have_the_same_legal_moves(name):
    merged = [one for seed in range(12) for one in futures_by_hash(small_load(name, seed))]
    assert len(merged) > 100
    # Which forces are found for a load depends a little on the order in which it was built.
    assert sum(len(futures) > 1 for futures in merged) <= 0.01 * len(merged) * (name == "tilt")


@pytest.mark.parametrize("name", HASHED)
def test_that_fails_if_the_hash_forgets_what_the_constraint_adds(name):
    loads = (small_load(name, seed) for seed in range(12) if seed % 4 != 3)
    assert any(len(one) > 1 for load in loads for one in futures_by_hash(load, forget=True))


@pytest.mark.parametrize("name", NAMES)
def test_a_constraint_is_on_only_where_it_is_used(name):
    plain = Instance(boxes=small_load("height", 0).boxes, containers=(Container(floor=(3, 3)),))
    plain = replace(plain, boxes=tuple(replace(box, size=(1, 2, 3)) for box in plain.boxes))
    limited = TURN_ON[name](plain, random.Random(0))
    bit = 1 << [one.name for one in CONSTRAINTS].index(name)
    off, on = encode([plain, limited])[0].settings["constraints"]
    assert (off, on & bit) == (0, bit)


@pytest.mark.parametrize("name", NAMES)
def test_every_way_of_planning_keeps_it(name):
    packed = 0
    for seed, (model, beam) in enumerate(product([None, "greedy", "random", "pallet"], [1, 4])):
        load = small_load(name, seed)
        plan = tapdist.pack(load, model, beam=beam)
        assert is_legal(load, plan.steps)
        packed += len(plan.steps)
    assert packed > 16
