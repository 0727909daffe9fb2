"""The scaling benchmark's parts, at a size at which their figures mean nothing."""

from dataclasses import replace

import pytest

from tapdist.config.loader import load_config
from tapdist.evaluation.bench import scaling


def test_stand_ins_feed_the_real_learner_no_faster_than_they_sleep(cluster):
    config = load_config(["conf=smoke", "actors=3", "minutes=10"])
    real = replace(scaling.real_reply(config), cpu_seconds=0.05)
    row = scaling.simulate(config, 1, real)
    assert 0 < row["replies_per_second"] < 2 * 3 / 0.05
    assert row["reply_kb"] == real.gradient.nbytes / 1e3 and row["learner_cores"] > 0


def test_a_part_is_full_when_its_load_has_grown_to_one_core_or_one_link():
    row = {"policy": "tapnet", "actors": 32, "replies_per_second": 500, "reply_kb": 250}
    limits = scaling.project(row | {"learner_cores": 0.25, "redis_cores": 0.125})
    assert list(limits.values())[1:] == pytest.approx([128, 256, 160])
