from pathlib import Path

import numpy as np
import pytest

from tapdist.config.recipe import Recipe
from tapdist.errors import InputError, TapdistError
from tapdist.policies.model import Model
from tapdist.training import checkpoints as module
from tapdist.training.budget import Spent
from tapdist.training.checkpoints import KEPT, Checkpoint, Checkpoints
from tapdist.training.engine import Snapshot


def checkpoint(value):
    model = Model(Recipe(), {"layer/w": np.full((3, 400), value, np.float32).T}, {"n": 1})
    state = {"version": np.array(7), "moment": np.full(5, value, np.float32)}
    return Checkpoint(Snapshot(model, state, Spent(256, 1, value)), model, [(256, 0.9)])


@pytest.fixture
def store(tmp_path):
    store = Checkpoints(tmp_path)
    assert store.save(checkpoint(1))
    return store


def newest(store):
    return store.newest(Recipe()).snapshot.spent.seconds


def test_the_newest_comes_back_whole_and_few_are_kept(store, tmp_path):
    for value in range(2, 7):
        store.save(checkpoint(value))
    saved = store.newest(Recipe())
    assert saved.snapshot.spent == Spent(256, 1, 6)
    assert saved.snapshot.state["version"].shape == ()
    assert np.array_equal(saved.best.weights["layer/w"], np.full((400, 3), 6))
    assert saved.best.about == {"n": 1}
    assert len(list(tmp_path.iterdir())) == KEPT


@pytest.mark.parametrize(
    "tear",
    [lambda b: b"", lambda b: b[:-9], lambda b: b[:2000] + bytes(512) + b[2512:]],
    ids=["empty", "cut short", "a hole"],
)
def test_a_torn_one_gives_way_to_the_one_before(store, tmp_path, caplog, tear):
    store.save(checkpoint(2))
    path = max(tmp_path.iterdir())
    path.write_bytes(tear(path.read_bytes()))
    assert newest(store) == 1
    assert f"{path.name} is damaged" in caplog.text


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_keeps_the_one_before(store, tmp_path, caplog):
    (tmp_path / "partial").symlink_to("/dev/full")
    assert not store.save(checkpoint(2))
    assert "No space left on device" in caplog.text and "stays the newest" in caplog.text
    assert newest(store) == 1
    assert store.save(checkpoint(3)) and newest(store) == 3


def test_a_state_that_is_not_finite_is_never_saved(store):
    with pytest.raises(TapdistError, match="finite"):
        store.save(checkpoint(np.inf))
    assert newest(store) == 1


def test_a_later_format_is_refused_and_left_alone(store, tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "FORMAT_VERSION", 2)
        store.save(checkpoint(2))
    with pytest.raises(InputError, match="upgrade"):
        store.newest(Recipe())
    assert len(list(tmp_path.glob("*.safetensors"))) == 2
