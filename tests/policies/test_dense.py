import numpy as np
import pytest
from numba import njit

from tapdist.kernels.linking import KernelCompiler
from tapdist.policies.dense import LANES, dense, padded


@njit
def run_dense(inputs, weights, biases, bias_of, least, outputs):
    dense(inputs, weights, biases, bias_of, least, outputs)


def test_a_kernels_own_copy_of_it_is_not_called_by_later_code():
    """Under NUMBA_BOUNDSCHECK it is too long to inline, and calling that copy is a crash."""

    @njit(pipeline_class=KernelCompiler)
    def twice(inputs, weights, bias_of, outputs):
        dense(inputs, weights, weights, bias_of, np.float32(0), outputs)
        dense(inputs, weights, weights, bias_of, np.float32(0), outputs)

    inputs, bias_of = np.ones((1, 1), np.float32), np.zeros(1, int)
    weights, outputs = padded(inputs, 1), np.zeros((1, LANES), np.float32)
    twice(inputs, weights, bias_of, outputs)
    assert outputs[0, 0] == 2
    run_dense(inputs, weights, weights, bias_of, np.float32(5), outputs)
    assert outputs[0, 0] == 5


@pytest.mark.parametrize("least", [0, -np.inf])
@pytest.mark.parametrize(
    ("rows", "inner", "columns"), [(0, 3, 1), (1, 1, 1), (7, 80, 33), (48, 5, 64)]
)
def test_it_equals_numpy_and_writes_no_other_row(rows, inner, columns, least):
    rng = np.random.default_rng(rows)
    inputs, weights, biases = (
        rng.standard_normal(shape, np.float32)
        for shape in ((rows, inner), (inner, columns), (3, columns))
    )
    bias_of = rng.integers(3, size=rows)
    outputs = np.full((rows + 6, -(-columns // LANES) * LANES), 7, np.float32)
    run_dense(inputs, padded(weights, 1), padded(biases, 1), bias_of, np.float32(least), outputs)
    expected = np.maximum(inputs @ weights + biases[bias_of], least)
    np.testing.assert_allclose(outputs[:rows, :columns], expected, atol=1e-4)
    assert not outputs[:rows, columns:].any()
    assert (outputs[rows:] == 7).all()
