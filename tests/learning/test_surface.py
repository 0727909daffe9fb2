"""The surface policy in training: what it may see, what it minimises, and that it learns."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch

from tapdist import InputError
from tapdist.config.loader import load_config
from tapdist.data.held_out import held_out
from tapdist.data.sampler import make_sampler
from tapdist.kernels.encoding import encode
from tapdist.planning.pack import Packer
from tapdist.planning.rollout import rollout
from tapdist.planning.scoring import mean_scores
from tapdist.policies.agent import Agent
from tapdist.policies.build import build_networks, load_weights
from tapdist.policies.model import baseline, open_model
from tapdist.policies.surface.waste import final_wastes
from tapdist.problem.checker import check
from tapdist.registry.comparison import compare
from tapdist.training.learning.learner import Learner
from tapdist.training.learning.replies import Replier
from tapdist.training.run import one_thread

EXAMPLES = Path(__file__).parents[2] / "examples"


def recipe_of(words):
    return load_config(words.split()).recipe()


def drawn(words, count):
    return make_sampler(recipe_of(words)).instances(count, np.random.default_rng(0))


def with_guidance(name, guidance):
    model = open_model(name)
    return replace(model, recipe=replace(model.recipe, guidance=guidance))


def played(name, loads):
    agent = Agent(open_model(name))
    episodes = agent.episodes(encode(loads, merge=False)[0])
    return episodes, rollout(agent.policy, episodes, keeps_best=True)


def test_an_actor_sees_nothing_beyond_the_preview():
    load, other = drawn("conf=conveyor-stable reach=2 preview=4", 2)
    heavier = tuple(replace(box, id=f"new {box.id}") for box in other.boxes[:7])
    _, steps = played("conveyor-stable", [load, replace(load, boxes=load.boxes[:10] + heavier)])
    same = [np.array_equal(*step.observation["moves"]) for step in steps[:8]]
    assert same == [True] * 7 + [False]


def test_an_actor_sees_nothing_under_the_top_of_a_pile():
    [pile] = drawn("conf=covered-pile upright=true", 1)
    without_the_bottom = replace(pile, boxes=pile.boxes[10:])
    _, steps = played("covered-pile", [pile, without_the_bottom])
    assert all(np.array_equal(*step.observation["moves"]) for step in steps[:5])


def test_under_a_lid_the_wastes_add_up_to_what_is_not_filled():
    episodes, steps = played("conveyor", drawn("conf=conveyor", 1))
    gained = sum(step.observation["gains"].sum() for step in steps)
    waste = final_wastes(episodes.problems, episodes.states)[0] - gained
    assert waste / 10 == pytest.approx(1 - episodes.states.bins["volume"][0, 0] / 1000, abs=1e-5)


def test_the_compiled_network_is_the_torch_network():
    model = with_guidance("conveyor", 0)
    networks, agent = build_networks(model.recipe), Agent(model)
    load_weights(networks, model.weights)
    episodes = agent.episodes(encode(drawn("conf=conveyor reach=3", 20))[0])
    scored = agent.policy.score(episodes, episodes.list_moves(), {})
    seen = {name: torch.from_numpy(rows) for name, rows in scored.observation.items()}
    values = networks["policy"](seen, None, {}).values + seen["gains"]
    np.testing.assert_allclose(values.detach(), scored.logits, atol=1e-4)


@pytest.mark.parametrize(("floor", "growth"), [(10, 1), (20, 16), (1000, 50)])
def test_the_hand_written_score_counts_for_more_on_a_wider_floor(floor, growth):
    [load] = drawn("conf=conveyor min_side=3 max_side=3", 1)
    wider = replace(load, containers=(replace(load.containers[0], floor=(floor, floor)),))
    plain, guided = (Agent(with_guidance("conveyor", weight)) for weight in (0, 0.4))
    episodes = plain.episodes(encode([wider], merge=False)[0])
    moves = episodes.list_moves()
    before, after = (agent.policy.score(episodes, moves, {}) for agent in (plain, guided))
    leaning = 0.1 * growth * moves.records["promise"]
    assert leaning.any()
    np.testing.assert_allclose(after.logits - before.logits, leaning, rtol=1e-3)
    np.testing.assert_array_equal(after.values, before.values)


def test_a_table_with_no_container_is_told_the_key_and_not_the_flag():
    with pytest.raises(InputError, match="add container=euro-pallet"):
        make_sampler(recipe_of(f"conf=conveyor data={EXAMPLES / 'warehouse-cartons.csv'}"))


@pytest.mark.parametrize("words", ["conf=conveyor reach=2", "conf=covered-pile boxes=20"])
def test_validation_scores_what_planning_gives(words):
    loads, model = drawn(words, 40), open_model(load_config(words.split()).name)
    plans = Packer(model, None, None, 0).plan(loads)
    name = "fill" if loads[0].arrival else "reward"
    planned = np.mean([check(*pair)[name] for pair in zip(loads, plans, strict=True)])
    assert mean_scores(model, encode(loads)[0])["reward"] == pytest.approx(planned, abs=0.005)


def test_actors_and_the_learner_find_the_same_gradient():
    recipe = recipe_of("conf=conveyor piles=8 width=16")
    sampler, weights = make_sampler(recipe), []
    for at_actors in (True, False):
        learner, actor = Learner(replace(recipe, optimiser="adam")), Replier(recipe, sampler, 0)
        for _ in range(2):
            learned = learner.update([actor.reply(learner.broadcast(0, 1, at_actors))], 0)
        weights.append([learned.statistics[name] for name in ("loss", "gradient_norm")])
    np.testing.assert_allclose(*weights, rtol=1e-3)


@pytest.mark.slow
def test_it_learns_to_beat_the_hand_written_score():
    recipe = recipe_of("conf=conveyor-stable target_width=6 max_side=3 width=32 boxes=40 ramp=50")
    sampler, learner, updates = make_sampler(recipe), Learner(recipe), 200
    actor = Replier(recipe, sampler, 0)
    with one_thread():
        for update in range(updates):
            learner.update([actor.reply(learner.broadcast(0, 1, True))], update / updates)
    streams = held_out(sampler, 300)
    learned, greedy = (mean_scores(one, streams) for one in (learner.model(), baseline("greedy")))
    assert learned["reward"] == learned["fill"] > greedy["fill"] + 0.01


def test_the_champion_of_a_conveyor_is_chosen_by_fill_on_fresh_streams(tmp_path):
    table = tmp_path / "cartons.csv"
    table.write_text(
        "length mm,width mm,height mm,qty\n400,300,300,3\n600,400,200,1\n350,250,300,2\n"
    )
    recipe = recipe_of(f"conf=conveyor-stable data={table} container=1200x800x600mm")
    untrained = Learner(recipe).model()
    outcome = compare(untrained, untrained)
    assert str(outcome).startswith("fill 0.") and outcome.piles > 100 and not outcome.won
    with pytest.raises(InputError, match="expects to see every box"):
        compare(open_model("pallet"), untrained)


def test_a_stream_of_your_own_cartons_outlasts_its_container(tmp_path):
    table = tmp_path / "cartons.csv"
    table.write_text("length mm,width mm,height mm,qty\n100,100,100,9\n200,100,100,1\n")
    [load] = drawn(f"conf=conveyor data={table} container=800x800x800mm reach=2", 1)
    small = np.mean([box.size == (100, 100, 100) for box in load.boxes])
    assert load.arrival.reach == 2 and len(load.boxes) > 512 and 0.85 < small < 0.95


@pytest.mark.parametrize(
    ("words", "entry", "key", "values"),
    [
        ("conf=conveyor data={}/order.csv container=euro-pallet", "reach=4", "reach", [1, 4]),
        ("conf=conveyor data={}/order.csv container=euro-pallet", "preview=3", "preview", [1, 3]),
        ("conf=3d policy=surface data={}/pile-3d.json", "sight=top", "sees_top", [0, 1]),
        ("conf=3d data={}/pile-3d.json", "grip=face", "grips_face", [0, 1]),
    ],
)
def test_variety_changes_what_is_seen_of_your_own_loads(words, entry, key, values):
    sampler = make_sampler(replace(recipe_of(words.format(EXAMPLES)), variety=["piles=1", entry]))
    rng = np.random.default_rng(0)
    assert (
        sorted({sampler.training_batch(rng).problems.settings[key][0] for _ in range(12)}) == values
    )


def test_a_file_keeps_its_own_conveyor_and_says_so_if_another_was_asked_for(caplog):
    words = f"conf=conveyor-stable data={EXAMPLES}/conveyor.json"
    assert drawn(words, 1)[0].arrival.reach == 3 and "own conveyor" not in caplog.text
    assert drawn(f"{words} reach=2", 1)[0].arrival.reach == 3 and "own conveyor" in caplog.text


def test_generated_sides_keep_to_their_keys():
    words = "conf=conveyor target_width=1000 min_side=100 max_side=500 height_step=100"
    sizes = np.array([box.size for load in drawn(words, 20) for box in load.boxes])
    assert set(sizes[:, 2]) == {100, 200, 300, 400, 500}
    assert (sizes[:, :2].min(), sizes[:, :2].max()) == (100, 500)
    piled = [box.size for load in drawn("conf=overfull-pile", 20) for box in load.boxes]
    assert (np.min(piled), np.max(piled)) == (10, 80)


@pytest.mark.parametrize("words", ["conf=3d sight=top", "conf=pallet reach=3", "preview=2"])
def test_hiding_boxes_brings_the_surface_policy_and_its_settings(words):
    config, usual = load_config(words.split()), load_config(["conf=conveyor"])
    for key in ("policy", "placement", "estimator", "width", "learning_rate", "init"):
        assert getattr(config, key) == getattr(usual, key)
    assert load_config([*words.split(), "width=32"]).width == 32


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("conf=3d sight=top policy=lookahead", "use policy=surface"),
        ("conf=conveyor trainer=rllib", "leave trainer out"),
        ("conf=conveyor reach=3 preview=2", "preview=2 is under reach=3"),
        ("conf=conveyor reach=0", "reach=0"),
        ("conf=conveyor sight=top", "for piles"),
        ("conf=conveyor estimator=critic", "estimator=td"),
        ("conf=conveyor min_side=6", "min_side=6"),
        ("conf=conveyor height_step=7", "no multiple"),
        ("conf=conveyor max_side=11", "floor does not take"),
    ],
)
def test_keys_that_do_not_go_together_are_named(words, message):
    with pytest.raises(InputError, match=message):
        drawn(words, 1)
