"""The kernels do not check their indices, so their property tests are run again with checks on."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tapdist.data.piles import PileSpec, draw
from tapdist.kernels.episodes import Episodes

TESTS = Path(__file__).parents[1]
CHECKED = (
    "kernels/test_bounds.py",
    "kernels/test_constraints.py",
    "kernels/test_kernels.py",
    "planning/test_any_load.py",
    "planning/test_selection.py",
    "policies/test_dense.py",
    "policies/test_rivals.py",
    "problem/test_generators.py",
)

if os.environ.get("NUMBA_BOUNDSCHECK") == "1":

    def test_a_bad_index_in_a_helper_is_caught():
        episodes = Episodes(draw(PileSpec(), 1, np.random.default_rng(0))[0], "lb")
        moves = episodes.list_moves()
        moves.records["kind"] = 10
        with pytest.raises(IndexError):
            episodes.advance(moves, np.zeros(1, int))

else:

    @pytest.mark.slow
    def test_no_kernel_reads_or_writes_out_of_bounds():
        command = [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", *CHECKED]
        environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
        result = subprocess.run(command, cwd=TESTS, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout[-5000:] + result.stderr[-2000:]
