"""Pallets that hold together: with no tilt asked for, and by a model that sees its footing."""

from dataclasses import replace
from fractions import Fraction
from statistics import fmean

import numpy as np
import pytest

import tapdist
from tapdist import Box, Container, Instance, PlacedBox, Rules
from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.kernels.encoding import encode
from tapdist.kernels.episodes import Episodes
from tapdist.planning.search import steadying
from tapdist.policies.agent import Agent
from tapdist.policies.lookahead.layout import MOVE_FEATURES, Footing
from tapdist.policies.model import open_model
from tapdist.problem.checker import tilts_borne
from tapdist.training.run import first_snapshot


@pytest.mark.slow
def test_a_steadier_pallet_is_preferred_at_little_cost(monkeypatch):
    recipe = load_config(["conf=pallet-base", "boxes=50", "container=800x600mm"]).recipe()
    orders = make_sampler(recipe).instances(6, np.random.default_rng(0))

    def tilt_and_compactness():
        plans = [tapdist.pack(order) for order in orders]
        tilts = [min(tilts_borne(*pair)[0, 0].g, 0.05) for pair in zip(orders, plans, strict=True)]
        return fmean(tilts), fmean(plan.metrics["compactness"] for plan in plans)

    tilt, compactness = tilt_and_compactness()
    monkeypatch.setattr(steadying, "_steadied", lambda problems: problems)
    plain_tilt, plain_compactness = tilt_and_compactness()
    assert tilt > plain_tilt and compactness > plain_compactness - 0.015


def footing_on(*bases, tilt=Fraction(1, 10)):
    """Of a slab of 40 × 40 that has only one place: on those posts, given as (x, width, height)."""
    posts = tuple(
        PlacedBox(id=str(x), size=(width, 40, height), position=(x, 0, 0), weight=5)
        for x, width, height in bases
    )
    slab = Box(id="slab", size=(40, 40, 10), weight=5, upright=True)
    load = Instance(
        boxes=(slab,), containers=(Container(floor=(40, 40)),), placed=posts, rules=Rules(tilt=tilt)
    )
    episodes = Episodes(encode([load])[0], "learned")
    scored = Agent(open_model("pallet")).policy.score(episodes, episodes.list_moves(), {})
    return Footing(*scored.observation["moves"][0, MOVE_FEATURES:])


def test_footing_tells_a_bridge_from_a_post_and_a_tall_post_from_a_low_one():
    bridge, post, low = (
        footing_on((0, 10, 30), (30, 10, 30)),
        footing_on((10, 20, 30)),
        footing_on((10, 20, 5)),
    )
    assert bridge.bridging > post.bridging == 0 and bridge.edge_gain > 0
    assert bridge.least_margin > low.least_margin > post.least_margin > 0
    assert not any(footing_on((10, 20, 30), tilt=0))


def test_training_can_start_from_a_model_with_footing_or_without(caplog, tmp_path):
    blind = first_snapshot(load_config(["conf=pallet-base", "init=pallet"])).model
    assert "sees footing, and this one will not" in caplog.text
    blind.save(tmp_path)
    seeing = first_snapshot(load_config(["conf=pallet", f"init={tmp_path}"])).model
    (order,) = make_sampler(replace(blind.recipe, tilt=0.1)).instances(1, np.random.default_rng(0))
    seeing.save(tmp_path / "seeing")
    assert tapdist.pack(order, tmp_path / "seeing").steps == tapdist.pack(order, tmp_path).steps
