import threading

import numpy as np
import pytest

from tapdist.errors import TapdistError
from tapdist.services.connect import redis_client
from tapdist.training.distributed.weight_store import NoWeightsError, WeightStore


def weights(value):
    return {name: np.full(50_000, value, np.float32) for name in "abc"}


def test_a_reader_never_sees_half_a_version(cluster):
    writer, reader = (WeightStore(redis_client(cluster), "halves") for _ in range(2))
    writer.publish(weights(0), 0)
    thread = threading.Thread(target=lambda: [writer.publish(weights(v), v) for v in range(1, 101)])
    thread.start()
    version = 0
    while version < 100:
        if newer := reader.fetch():
            assert newer[1] >= version
            arrays, version = newer
            assert all((arrays[name] == version).all() for name in "abc")
    thread.join()
    assert reader.fetch() is None


def test_runs_do_not_see_each_other(cluster):
    first, second = (WeightStore(redis_client(cluster), run) for run in ("first", "second"))
    first.publish(weights(1), 1)
    with pytest.raises(NoWeightsError):
        second.fetch()
    second.clear()
    assert first.fetch()[1] == 1


def test_a_version_number_that_comes_twice_is_read_twice(cluster):
    store = WeightStore(redis_client(cluster), "restarted")
    for value in (1, 2):
        store.publish(weights(value), 7)
        assert store.fetch()[0]["a"][0] == value


def test_weights_that_are_not_finite_are_never_published(cluster):
    store = WeightStore(redis_client(cluster), "diverged")
    store.publish(weights(1), 1)
    with pytest.raises(TapdistError, match="finite"):
        store.publish(weights(np.nan), 2)
    assert store.fetch()[1] == 1
