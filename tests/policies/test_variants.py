"""Each of the paper's variants does what its switch says, and packs legally."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from learning.pairs import Pair

import tapdist
from tapdist import InputError, Rules
from tapdist.config.recipe import PLACEMENT_NETS
from tapdist.kernels.encoding import encode
from tapdist.planning.pack import pack, pack_all
from tapdist.policies.agent import Agent
from tapdist.policies.build import build_networks
from tapdist.policies.model import Model
from tapdist.policies.tapnet import window
from tapdist.training.learning.trajectories import in_place


def try_out(count=4, beam=1, **keys):
    """Train for one update and pack. Returns the model, the piles and their checked plans."""
    pair = Pair(**keys)
    assert pair.train(1) != [None]
    model, loads = pair.learner.model(), pair.sampler.instances(count, np.random.default_rng(0))
    plans = pack_all(loads, model, beam)
    for load, plan in zip(loads, plans, strict=True):
        assert tapdist.check(load, plan)["unpacked"] == 0
    return model, loads, plans


def observed(**keys):
    """What a TAP-Net sees of one pile, step by step, as it makes the same moves in any variant."""
    pair = Pair(**keys)
    agent = Agent(pair.learner.model())
    episodes = agent.episodes(pair.sampler.problems(1, np.random.default_rng(0)))
    memory, seen = {}, []
    while len((moves := episodes.list_moves()).records):
        scored = agent.policy.score(episodes, moves, memory)
        memory = scored.memory
        seen.append(scored.observation)
        episodes.advance(moves, np.array([len(moves.records) - 1]))
    return seen


@pytest.mark.parametrize("dims", [2, 3])
def test_the_placement_rules_give_different_plans(dims):
    model, loads, _ = try_out(150 if dims == 2 else 12, dims=dims)  # 2D rules seldom differ
    plans = [
        pack_all(loads, Model(replace(model.recipe, placement=rule), model.weights))
        for rule in ("lb", "mul", "macs")
    ]
    assert all(one != other for one, other in combinations(plans, 2))


def test_learned_placement_offers_several_positions_for_a_turn():
    def options(**keys):
        played = in_place(Pair(policy="lookahead", **keys).collect()).played["policy"]
        return played.counts.float().mean()

    one, several = (options(placement="learned", positions=count) for count in (1, 4))
    assert several > 1.3 * max(one, options(placement="lb"))


@pytest.mark.parametrize("placement", PLACEMENT_NETS)
@pytest.mark.parametrize("policy", ["random", "greedy", "tapnet"])
def test_a_placement_network_decides_the_positions(policy, placement):
    model, loads, plans = try_out(2, policy=policy, placement=placement, boxes=5)
    other = Pair(policy=policy, placement=placement, seed=1).learner.weights()
    placer = {name: -5 * array for name, array in other.items() if name.startswith("placer.")}
    assert pack_all(loads, Model(model.recipe, model.weights | placer)) != plans
    assert (
        pack(loads[0], model, beam=3).metrics["reward"] >= pack(loads[0], model).metrics["reward"]
    )
    with pytest.raises(InputError, match="cannot keep hard limits"):
        pack(replace(loads[0], rules=Rules(stable=True)), model)


@pytest.mark.parametrize(
    ("placement", "sees_heights", "sees_later_boxes"),
    [("local-pnet", True, False), ("global-pnet", False, True), ("local-global-pnet", True, True)],
)
def test_local_nets_see_the_surface_and_global_nets_the_sequence(
    placement, sees_heights, sees_later_boxes
):
    pair = Pair(policy="random", placement=placement)
    decisions = in_place(pair.collect()).played["placer"]
    network = build_networks(pair.recipe)["placer"]
    states = decisions.counts.shape[1]

    def first_logits(name=None, rows=None):
        observation = {key: tensor.clone() for key, tensor in decisions.observation.items()}
        if name:
            observation[name][rows] += 1
        outputs = network(observation, decisions.counts, {})
        return outputs.logits[:5].tolist()

    assert (first_logits("heights", slice(states)) != first_logits()) == sees_heights
    assert (first_logits("sizes", slice(states, None)) != first_logits()) == sees_later_boxes


@pytest.mark.parametrize(
    ("form", "expected"),
    [("raw", [3, 1, 4, 4, 2]), ("zero-min", [2, 0, 3, 3, 1]), ("gradient", [-2, 3, 0, -2])],
)
def test_the_three_forms_of_a_height_map(form, expected):
    maps = np.array([3, 1, 4, 4, 2], np.float32).reshape(1, 1, 5, 1)
    assert window.represent(maps, form).tolist() == [expected]


def test_the_decoder_gets_the_chosen_form_of_the_height_map():
    raw, lowered, gradient = (
        observed(decoder="height", height_map=form)[-1]["decoder"][0]
        for form in ("raw", "zero-min", "gradient")
    )
    assert raw.min() > 0
    np.testing.assert_allclose(lowered, raw - raw.min())
    np.testing.assert_allclose(gradient, np.diff(raw))


def test_the_decoder_gets_the_last_box_or_the_height_map_or_both():
    shape, height, both = (
        observed(decoder=inputs)[3]["decoder"][0].tolist() for inputs in ("shape", "height", "both")
    )
    assert (len(shape), len(height)) == (3, 4)
    assert any(shape) and any(height)
    assert both == shape + height


def test_precedence_is_left_out_or_frozen_or_kept_up_to_date():
    shape, initial, dynamic = (observed(encoder=name) for name in ("shape", "initial", "dynamic"))
    np.testing.assert_array_equal(shape[0]["rows"], dynamic[0]["rows"][:, :3])
    np.testing.assert_array_equal(initial[0]["rows"], dynamic[0]["rows"])
    # The last box's first row has its blockers from above: all gone by now.
    assert initial[-1]["rows"][0, 3:].any()
    assert not dynamic[-1]["rows"][0, 3:].any()


@pytest.mark.parametrize(
    "keys",
    [
        {"height_map": "raw", "dims": 3},
        {"height_map": "zero-min"},
        {"encoder": "shape"},
        {"encoder": "initial"},
        {"decoder": "shape"},
        {"decoder": "height"},
        {"policy": "ptrnet"},
        {"policy": "ptrnet", "dims": 3},
    ],
    ids=str,
)
def test_a_variant_of_the_network_trains_and_packs_in_its_own_way(keys):
    assert try_out(8, **keys)[2] != try_out(8, dims=keys.get("dims", 2))[2]


@pytest.mark.parametrize("policy", ["tapnet", "ptrnet"])
@pytest.mark.parametrize("boxes", [3, 6, 15])
def test_a_network_pads_a_small_pile_and_rolls_over_a_large_one(policy, boxes):
    keys = {"policy": policy, "boxes": boxes, "capacity": 6}
    try_out(beam=2, **keys)
    for step, observation in enumerate(observed(**keys)):
        seated = min(boxes - step, 6)
        assert seated <= len(observation["rows"]) <= 2 * seated  # a square has one turn


def test_a_rolling_network_takes_only_boxes_in_its_window():
    pair = Pair(boxes=20, capacity=3)
    decisions = in_place(pair.collect()).played["policy"]
    counts, row_of = decisions.counts.ravel(), decisions.observation["row_of"]
    assert (row_of < 0).any()
    assert (row_of[counts.cumsum(0) - counts + decisions.chosen.ravel()] >= 0).all()


@pytest.mark.parametrize(("dims", "containers"), [(2, 2), (2, 3), (3, 2)])
def test_boxes_go_to_their_targets_and_the_network_sees_every_container(dims, containers):
    keys = {"dims": dims, "containers": containers, "boxes": 20}
    _, loads, plans = try_out(2, **keys)
    assert {step.box: step.container for step in plans[0].steps} == {
        box.id: box.target for box in loads[0].boxes
    }
    seen = observed(decoder="height", height_map="raw", **keys)
    assert seen[-1]["decoder"].reshape(containers, -1).any(axis=1).all()
    assert (seen[0]["rows"][:, 3 : 3 + containers].sum(axis=1) == 1).all()


@pytest.mark.parametrize("dims", [2, 3])
def test_the_data_decides_how_many_piles_fill_whole_layers(dims):
    def share(data):
        loads = try_out(40, data=data, dims=dims)[1]
        volumes = [sum(np.prod(box.size) for box in load.boxes) for load in loads]
        return np.mean([volume % 5 ** (dims - 1) == 0 for volume in volumes])

    assert share("rand") < 0.4 < share("mix") < share("ppsg") == 1


@pytest.mark.parametrize("width", [5, 10])
def test_piles_span_the_width_of_the_source(width):
    loads = try_out(source_width=width)[1]
    assert {load.source.floor for load in loads} == {(width,)}
    assert max(box.position[0] + box.size[0] for load in loads for box in load.boxes) == width


@pytest.mark.parametrize("width", [10, 50])
def test_a_finer_resolution_has_finer_boxes_and_a_longer_height_map(width):
    keys = {"target_width": width, "source_width": 7 * width // 5, "max_side": 4 * width // 5}
    sides = {side for load in try_out(**keys)[1] for box in load.boxes for side in box.size}
    assert len(sides) > 4 and 0.6 * width < max(sides) <= 0.8 * width
    assert observed(decoder="height", **keys)[0]["decoder"].size == width - 1


def test_classical_packing_may_start_with_any_box():
    model, loads, _ = try_out(data="classical")
    assert all(box.position is None for box in loads[0].boxes)
    episodes = Agent(model).episodes(encode(loads[:1], merge=False)[0])
    assert len(set(episodes.list_moves().records["kind"])) == 10
