"""What a beam may leave out: mirror images, and moves that cannot beat the best so far."""

from dataclasses import replace

import numpy as np
import pytest

from tapdist.data.piles import PileSpec, draw
from tapdist.kernels.decoding import to_instance
from tapdist.kernels.encoding import encode
from tapdist.kernels.episodes import Episodes
from tapdist.planning.ranking import Results
from tapdist.planning.rollout import rollout
from tapdist.planning.search.beam import beam_search
from tapdist.planning.search.selection import select
from tapdist.planning.search.state_hash import first_contents
from tapdist.planning.stopping import Beam
from tapdist.policies.baselines import Greedy, Random

NO_BAR, EVERY = np.full(1, -np.inf), 10**6


def pile(seed, **keys):
    return draw(PileSpec(**keys), 1, np.random.default_rng(seed))[0]


def with_container(problems, **changes):
    instance = to_instance(problems, 0)
    containers = tuple(replace(one, **changes) for one in instance.containers)
    return encode([replace(instance, containers=containers)], True)[0]


def left_by(episodes, move, mirrors):
    """The boxes left and each height map, as the least of its images if `mirrors`."""
    states, maps = episodes.states, []
    for index, slot in enumerate(episodes.problems.slots[0]):
        grid = np.zeros((slot["width"], slot["depth"]), int)
        for top in states.tops[move.state, index, : states.bins[move.state, index]["tops"]]:
            grid[top["x0"] : top["x1"], top["y0"] : top["y1"]] = top["z"]
        if index == move.slot:
            grid[move.x : move.x + move.width, move.y : move.y + move.depth] = move.z + move.height
        images = [grid, grid[::-1], grid[:, ::-1], grid[::-1, ::-1]]
        images += [image.T for image in images if slot["width"] == slot["depth"]]
        maps.append(min(image.tobytes() for image in images[: 8 if mirrors else 1]))
    left = states.remaining[move.state]["left"].copy()
    left[move.kind] -= 1
    return left.tobytes(), *maps


@pytest.mark.parametrize(
    ("problems", "placement", "mirrors"),
    [
        (lambda: pile(0, dims=3), "learned", True),
        (lambda: pile(1, dims=3), "lb", True),
        (lambda: pile(2, dims=3, containers=2), "learned", True),
        (lambda: with_container(pile(3, dims=3), floor=(5, 6)), "learned", True),
        (lambda: pile(4), "learned", True),
        (lambda: pile(4), "lb", False),
    ],
)
def test_one_move_is_kept_for_each_state_and_its_mirror_images(problems, placement, mirrors):
    episodes, rng, merged = Episodes(problems(), placement, 4), np.random.default_rng(0), 0
    for _ in range(4):
        moves = episodes.list_moves()
        left = [left_by(episodes, move, mirrors) for move in moves.records.view(np.recarray)]
        priorities, contents = rng.random(len(left)), first_contents(episodes)
        chosen, truncated, *_ = select(
            episodes, moves, priorities, np.full(1, EVERY), NO_BAR, contents
        )
        assert sorted(left[index] for index in chosen) == sorted(set(left))
        assert not truncated
        merged += len(left) - len(chosen)
        episodes.branch(moves, np.array(sorted(chosen, key=left.__getitem__)[:30]))
    assert merged


def after_one_pass(problems):
    results, episodes = Results(problems), Episodes(problems, "lb")
    rollout(Greedy(), episodes)
    results.offer(episodes)
    return results


@pytest.mark.parametrize("keys", [{}, {"dims": 3}, {"containers": 2}, {"data": "ppsg"}])
def test_where_moves_are_dropped_no_packing_ends_above_their_bound(keys):
    problems = draw(PileSpec(**keys), 200, np.random.default_rng(0))[0]
    assert np.isfinite(after_one_pass(problems).bars()).all()
    episodes, policy, lowest = Episodes(problems, "learned", 3), Random(), np.ones(200)
    while len((moves := episodes.list_moves()).records):
        logits = policy.score(episodes, moves, {}).logits
        chosen = np.array([part.argmax() for part in np.split(logits, moves.starts[1:-1])])
        episodes.advance(moves, moves.starts[:-1] + chosen)
        lowest = np.minimum(lowest, episodes.states.runs["bound"])
    assert (episodes.outcomes()["merit"] <= lowest + 1e-12).all()


@pytest.mark.parametrize("limits", [{"height": 4}, {"height": 8, "count": 5}])
def test_no_move_is_dropped_while_more_could_be_packed_or_a_container_saved(limits):
    assert after_one_pass(with_container(pile(0), **limits)).bars() == NO_BAR


def test_dropping_moves_saves_work_and_loses_nothing():
    problems = draw(PileSpec(boxes=6), 40, np.random.default_rng(0))[0]
    found, work = [], []
    for results in (Results(problems), after_one_pass(problems)):
        episodes = Episodes(problems, "lb")
        assert not beam_search(Greedy(), episodes, Beam(np.full(40, EVERY)), results)
        found.append(results.outcomes["merit"])
        work.append(sum(starts[-1] for starts in episodes.listings))
    assert (found[1] >= found[0] - 1e-12).all()
    assert work[1] < 0.75 * work[0]
