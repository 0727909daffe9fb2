"""What lookahead is told about the other free boxes."""

import numpy as np
import pytest

from tapdist.data.piles import PileSpec, draw
from tapdist.kernels.episodes import Episodes
from tapdist.policies.lookahead.features import observe
from tapdist.policies.lookahead.layout import MOVE_FEATURE_NAMES

COLUMNS = [MOVE_FEATURE_NAMES.index(f"rivalry.{name}") for name in ("homeless", "displaced")]


def overlap(one, other):
    return all(
        one[at] < other[at] + other[side] and other[at] < one[at] + one[side]
        for at, side in (("x", "width"), ("y", "depth"))
    )


def fits_on(box, move):
    room = (move["width"], move["depth"], move["ceiling"] - move["z"] - move["height"])
    return all(np.sort([box["width"], box["depth"], box["height"]]) <= np.sort(room))


def count_naively(move, moves):
    """The other kinds left with no place, and those of them that had one."""
    ceiling = moves["ceiling"].min()
    others = [one for one in moves if one["kind"] != move["kind"]]
    clean = [
        one
        for one in others
        if one["stable"] and not one["sealed"] and one["z"] + one["height"] <= ceiling
    ]
    placed = {one["kind"] for one in clean if not overlap(one, move)}
    placed |= {one["kind"] for one in others if fits_on(one, move)}
    homeless = {one["kind"] for one in others} - placed
    return len(homeless), len(homeless & {one["kind"] for one in clean})


@pytest.mark.parametrize("dims", [2, 3])
def test_boxes_left_without_a_place_are_counted(dims):
    rng, displaced = np.random.default_rng(dims), 0
    for _ in range(12):
        episodes = Episodes(draw(PileSpec(dims=dims, boxes=6), 1, rng)[0], "learned", 2)
        while len((moves := episodes.list_moves()).records):
            rows, _ = observe(episodes.problems, episodes.states, moves.records, moves.starts)
            counts = np.array([count_naively(move, moves.records) for move in moves.records])
            seen = rows[:, COLUMNS]
            np.testing.assert_allclose(seen, 4 * counts / (4 + counts), atol=1e-5)
            displaced += counts[:, 1].sum()
            episodes.advance(moves, rng.integers(len(rows), size=1))
    assert displaced
