"""Models on disk, and the two implementations of lookahead."""

import hashlib
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import torch
from learning.pairs import LOOKAHEAD, Pair, same_arrays
from planning import fuzz

import tapdist
from tapdist import Box, Container, InputError, Instance
from tapdist.data.held_out import held_out
from tapdist.kernels.encoding import encode
from tapdist.kernels.episodes import Episodes
from tapdist.planning.pack import pack
from tapdist.policies.agent import Agent
from tapdist.policies.build import build_networks, load_weights
from tapdist.policies.lookahead.features import observe
from tapdist.policies.lookahead.layout import STATE_FEATURE_NAMES
from tapdist.policies.model import FORMAT_VERSION, SHIPPED, Model, named_model, shipped_names
from tapdist.policies.network import to_tensors
from tapdist.policies.protocol import bounds_and_gains

LOAD = fuzz.instance(3, dims=2)


@pytest.fixture
def folder(tmp_path):
    fuzz.untrained(**LOOKAHEAD).save(tmp_path)
    return tmp_path


@pytest.mark.parametrize("policy", ["lookahead", "tapnet", "ptrnet"])
def test_a_saved_model_comes_back_whole_and_packs_the_same(policy, tmp_path):
    model = replace(fuzz.untrained(policy=policy, seed=4), about={"command": "tapdist train"})
    model.save(tmp_path / "new")
    loaded = Model.load(tmp_path / "new")
    assert (loaded.recipe, loaded.about) == (model.recipe, model.about)
    assert same_arrays(loaded.weights, model.weights)
    assert tapdist.pack(LOAD, tmp_path / "new") == pack(LOAD, model)
    assert {path.suffix for path in (tmp_path / "new").iterdir()} == {".json", ".safetensors"}


def edit(folder, change):
    description = json.loads((folder / "model.json").read_text())
    change(description)
    (folder / "model.json").write_text(json.dumps(description))


def test_a_newer_format_asks_for_an_upgrade(folder):
    edit(folder, lambda description: description.update(format_version=FORMAT_VERSION + 1))
    with pytest.raises(InputError, match="upgrade tapdist"):
        tapdist.pack(LOAD, folder)


@pytest.mark.parametrize("name", ["model.json", "weights.safetensors"])
@pytest.mark.parametrize("kept", [None, 0, 0.5])
def test_a_missing_or_truncated_file_is_refused(folder, name, kept):
    content = (folder / name).read_bytes()
    (folder / name).unlink()
    if kept is not None:
        (folder / name).write_bytes(content[: int(kept * len(content))])
    with pytest.raises(InputError, match="cannot read the model"):
        tapdist.pack(LOAD, folder)


@pytest.mark.parametrize(
    "keys",
    [{"policy": "lookahed", "placement": "lb", "estimator": "shared"}, {"placement": "best"}],
    ids=["policy", "placement"],
)
def test_an_unknown_choice_in_the_recipe_is_refused(folder, keys):
    edit(folder, lambda description: description["recipe"].update(keys))
    with pytest.raises(InputError, match=next(iter(keys))):
        tapdist.pack(LOAD, folder)


@pytest.mark.parametrize("policy", ["lookahead", "tapnet"])
@pytest.mark.parametrize("damage", ["not finite", "missing", "misshapen"])
def test_damaged_weights_are_refused(tmp_path, policy, damage):
    model = fuzz.untrained(policy=policy)
    weights = dict(model.weights)
    name = next(name for name in weights if name.endswith(".weight"))
    array = weights.pop(name)
    if damage != "missing":
        weights[name] = array * np.nan if damage == "not finite" else array[:, 1:].copy()
    replace(model, weights=weights).save(tmp_path)
    with pytest.raises(InputError, match="weights"):
        tapdist.pack(LOAD, tmp_path)


def lose_the_second_half(path):
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2].ljust(len(content), b"\0"))


def test_weights_that_do_not_match_their_checksum_are_refused(folder):
    lose_the_second_half(folder / "weights.safetensors")
    with pytest.raises(InputError, match=r"weights\.safetensors is damaged"):
        tapdist.pack(LOAD, folder)


def test_a_model_with_no_checksum_opens_and_warns_only_of_lost_blocks(tmp_path, caplog):
    folder = shutil.copytree(SHIPPED / "lookahead-2d", tmp_path / "old")
    edit(folder, lambda description: description.pop("weights_sha256"))
    assert same_arrays(Model.load(folder).weights, named_model("lookahead-2d").weights)
    assert not caplog.text
    lose_the_second_half(folder / "weights.safetensors")
    Model.load(folder)
    assert "may be damaged" in caplog.text


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_model_has_its_checksum(name):
    digest = hashlib.sha256((SHIPPED / name / "weights.safetensors").read_bytes()).hexdigest()
    assert json.loads((SHIPPED / name / "model.json").read_text())["weights_sha256"] == digest


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match="random, greedy"):
        tapdist.pack(LOAD, "gredy")


def test_a_tapnet_refuses_boxes_of_other_dimensions():
    with pytest.raises(InputError, match="packs 3D boxes, and the load is 2D"):
        pack(LOAD, fuzz.untrained(policy="tapnet", dims=3))


@pytest.mark.parametrize(("width", "depth"), [(5, 1), (64, 1), (70, 1), (20, 3)])
def test_lookahead_is_the_same_function_compiled_and_in_torch(width, depth):
    pair, rng = (
        Pair(dims=3, **LOOKAHEAD | {"width": width, "depth": depth}),
        np.random.default_rng(0),
    )
    weights = {
        name: rng.normal(0, 0.2, array.shape).astype(np.float32)
        for name, array in pair.learner.weights().items()
    }
    agent, networks = Agent(Model(pair.recipe, weights)), build_networks(pair.recipe)
    load_weights(networks, weights)
    episodes = agent.episodes(held_out(pair.sampler, 300))  # enough moves for several chunks
    moves = episodes.list_moves()
    scored = agent.policy.score(episodes, moves, {})
    with torch.no_grad():
        counts = torch.from_numpy(moves.counts[None])
        outputs = networks["policy"](to_tensors(scored.observation), counts, {})
    bounds = bounds_and_gains(episodes, moves)[0]
    np.testing.assert_allclose(scored.logits, outputs.logits, atol=1e-4)
    np.testing.assert_allclose(scored.values - bounds, outputs.values, atol=1e-4)


@pytest.mark.parametrize("dims", [2, 3])
def test_lookahead_sees_the_same_whatever_the_unit(dims):
    def first_sight(load):
        episodes = Episodes(encode([load])[0], "learned", 3)
        moves = episodes.list_moves()
        return observe(episodes.problems, episodes.states, moves.records, moves.starts)

    for seed in range(15):
        load = fuzz.without_tipping(fuzz.instance(seed, dims))
        for one, other in zip(first_sight(load), first_sight(fuzz.scaled(load, 1000)), strict=True):
            np.testing.assert_allclose(one, other, atol=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"width": 5, "decoder_width": 33},
        {"dims": 3, "containers": 2},
        {"depth": 3, "pooling": True},
    ],
)
def test_tapnet_is_the_same_function_compiled_and_in_torch(keys):
    pair, rng = Pair(boxes=12, **keys), np.random.default_rng(0)
    weights = {
        name: rng.normal(0, 0.4, array.shape).astype(np.float32)
        for name, array in pair.learner.weights().items()
    }
    agent, networks = Agent(Model(pair.recipe, weights)), build_networks(pair.recipe)
    load_weights(networks, weights)
    episodes, memory, in_torch = agent.episodes(held_out(pair.sampler, 20)), {}, {}
    while len((moves := episodes.list_moves()).records):
        scored = agent.policy.score(episodes, moves, memory)
        logits, _, in_torch = networks["policy"].step(scored.observation, moves.counts, in_torch)
        np.testing.assert_allclose(scored.logits, logits, atol=1e-4)
        episodes.advance(moves, moves.starts[:-1])
        memory = scored.memory


def test_the_state_describes_every_container():
    def state(*widths):
        boxes = [Box(id=f"{n}", size=(1 + n, 2), target=n) for n in range(len(widths))]
        load = Instance(boxes=tuple(boxes), containers=tuple(Container(floor=(w,)) for w in widths))
        episodes = Episodes(encode([load])[0], "lb")
        moves = episodes.list_moves()
        row = observe(episodes.problems, episodes.states, moves.records, moves.starts)[1][0]
        return dict(zip(STATE_FEATURE_NAMES, row.tolist(), strict=True))

    # Each container is the target of one box, and the two boxes differ in shape.
    shapes = [value for name, value in state(8, 6).items() if name.startswith("left_by_shape")]
    assert np.count_nonzero(shapes) == 2
    floors = [
        state(*widths)["container.side_against_floor"] for widths in ((8, 6), (16, 6), (8, 4))
    ]
    assert len(set(floors)) == 3
