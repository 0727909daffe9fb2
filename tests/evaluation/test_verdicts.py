"""Claims are decided by the differences between cells, and the report says what was decided."""

import numpy as np
import pytest

from tapdist.data.piles import PileSpec
from tapdist.evaluation.paper.layout import Cell, Claim, Training
from tapdist.evaluation.paper.report import report
from tapdist.evaluation.paper.settings import load_settings
from tapdist.evaluation.paper.tables import TABLES, select
from tapdist.evaluation.paper.verdicts import Measurement, compare, decide

A, B, C = (Cell(Training(words)) for words in "abc")
PILES = np.array([0.5, 0.7, 0.9, 0.7])


def measurement(rewards, **piles):
    return Measurement(PileSpec(**piles), np.tile(np.asarray(rewards)[:, None], 4), 1.0)


def test_pairing_takes_the_piles_own_spread_out_of_the_error():
    better = PILES + np.array([0.01, 0.03, 0.01, 0.03])
    assert compare(measurement(better), measurement(PILES)) == pytest.approx((0.02, 0.01 / 3**0.5))
    apart = compare(measurement(PILES, boxes=20), measurement(PILES))
    assert apart == pytest.approx((0, (2 * 0.08 / 3 / 4) ** 0.5))


@pytest.mark.parametrize(
    ("lead", "slack", "word"),
    [
        (0.012, 0, "held"),
        (0.011, 0, "within noise"),
        (-0.011, 0, "within noise"),
        (-0.012, 0, "did not hold"),
        (-0.012, 0.03, "held"),
    ],
)
def test_the_least_favourable_comparison_decides(lead, slack, word):
    rival = PILES - lead + np.array([0.01, -0.01, 0.01, -0.01])  # two standard errors are 0.0115
    measured = {A: measurement(PILES), B: measurement(PILES - 0.2), C: measurement(rival)}
    verdict = decide(Claim("", [(A, B), (A, C)], slack), measured)
    assert (verdict.word, verdict.pair) == (word, (A, C))
    assert verdict.difference == pytest.approx(lead)


def test_the_papers_own_figures_bear_out_all_comparisons_but_the_one_that_the_report_notes():
    against = []
    for table in TABLES:
        published = {row.cell: row.published[3] for row in table.rows}
        for claim in table.claims:
            for pair in claim.pairs:
                first, second = (published[cell] for cell in pair)
                if first and second and first + claim.slack < second - 1e-9:
                    against.append([table.label(cell) for cell in pair])
    assert against == [["TAP-Net, L P-Net", "Greedy, L P-Net"]]


def test_each_published_reward_is_the_mean_of_its_scores():
    for row in (row for table in TABLES for row in table.rows if row.published[0]):
        assert np.mean(row.published[:3]) == pytest.approx(row.published[3], abs=0.0011), row


def test_the_report_marks_a_verdict_that_another_seed_could_overturn():
    tables = select(["7", "seeds"])
    cells = [row.cell for table in tables for row in table.rows]
    shifts = (0.01, 0, 0, 0.02, 0)  # Ptr-Net, TAP-Net, and three seeds
    measured = {cell: measurement(PILES + shift) for cell, shift in zip(cells, shifts, strict=True)}
    text = report(tables, measured, load_settings([]), "tapdist reproduce")
    assert "| **did not hold** † | *TAP-Net* against *Ptr-Net* | -0.0100 ± 0.0000 |" in text
    assert "| 0.948 / 0.996 / 0.999 | 0.700 / 0.700 / 0.700 | 0.981 | 0.700 ± 0.0816 |" in text
