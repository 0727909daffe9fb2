"""The stream policy: what it sees, that its twins agree, and that it learns."""

from dataclasses import replace

import numpy as np
import pytest
import torch

import tapdist
from tapdist import Arrival, Box, Container, InputError, Instance, PlacedBox, Rules
from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.kernels.encoding import encode
from tapdist.planning.pack import Packer
from tapdist.planning.rollout import rollout
from tapdist.planning.scoring import each_score
from tapdist.policies.agent import Agent
from tapdist.policies.build import build_networks, load_weights
from tapdist.policies.model import open_model
from tapdist.policies.stream import layout
from tapdist.problem.validation import validate
from tapdist.training.learning.estimators import ESTIMATORS, Evidence
from tapdist.training.learning.learner import Learner
from tapdist.training.learning.loss import review
from tapdist.training.learning.ramp import stage
from tapdist.training.learning.replies import Replier
from tapdist.training.run import one_thread

CARTONS = "conf=cell data=cartons container=800x600x700mm"


def recipe_of(words):
    return load_config(words.split()).recipe()


def drawn(words, count):
    return make_sampler(recipe_of(words)).instances(count, np.random.default_rng(0))


def played(loads):
    agent = Agent(open_model("cell"))
    episodes = agent.episodes(encode(loads, merge=False)[0])
    return episodes, rollout(agent.policy, episodes, keeps_best=True)


def first_moves(loads):
    agent = Agent(open_model("cell"))
    episodes = agent.episodes(encode(loads, merge=False)[0])
    moves = episodes.list_moves()
    return moves.records, agent.policy.score(episodes, moves, {})


def on_top(placed, size=(400, 400, 200), floor=(400, 400), **handling):
    """The Fit of each move that sets a box on the highest one that is placed."""
    load = Instance(
        boxes=(Box(id="new", size=size, upright=True, **handling),),
        containers=(Container(floor=floor, height=1000),),
        placed=tuple(placed),
        rules=Rules(stable=True),
        arrival=Arrival(),
    )
    moves, scored = first_moves([load])
    rows = scored.observation["moves"][moves["z"] == moves["z"].max()]
    return [layout.Fit(*row[: layout.CONTEXT]) for row in rows]


def test_an_actor_sees_nothing_beyond_the_preview():
    [load] = drawn(f"{CARTONS} reach=2 preview=4", 1)
    load = replace(load, boxes=tuple(replace(box, max_load=None) for box in load.boxes))
    frail = tuple(Box(id=f"new {n}", size=(90, 80, 70), weight=9, max_load=1) for n in range(7))
    _, steps = played([load, replace(load, boxes=load.boxes[:8] + frail)])
    same = [np.array_equal(*step.observation["moves"]) for step in steps[:6]]
    assert same == [True] * 5 + [False]


def test_it_sees_how_much_the_boxes_below_can_still_carry():
    def fit(limit):
        under = PlacedBox(
            id="a", size=(400, 400, 200), position=(0, 0, 0), weight=10, max_load=limit
        )
        return on_top([under], weight=10)[0]

    assert (fit(None).crushing, fit(None).strain) == (0, 0)
    # 10 kg more is one layer of the three that there is room for.
    assert fit(20).strain == pytest.approx(0.5)
    assert fit(20).crushing == pytest.approx(3 * 2 / (3 + 2))
    assert fit(40).crushing == pytest.approx(0, abs=1e-6)


def test_it_sees_which_part_of_an_overhanging_top_is_firm():
    def firm_share(width):
        post = PlacedBox(id="a", size=(width, 400, 200), position=(400 - width // 2, 0, 0))
        beam = PlacedBox(id="b", size=(800, 400, 200), position=(0, 0, 200))
        return on_top([post, beam], size=(800, 400, 200), floor=(800, 400))[0].firm_share

    assert firm_share(800) == 1
    assert firm_share(200) == pytest.approx(2 * 300 / 800 - 1)


def test_it_sees_which_cartons_have_come():
    def repeats(sizes):
        load = replace(drawn(CARTONS, 1)[0], containers=(Container(floor=(1200, 800), height=900),))
        boxes = tuple(Box(id=str(n), size=size, upright=True) for n, size in enumerate(sizes))
        row = played([replace(load, boxes=boxes)])[1][-1].observation["moves"][0]
        return layout.Context(*row[layout.CONTEXT : layout.AFTER]).repeats

    one, other = (300, 200, 100), (250, 220, 130)
    assert repeats([one, one, other, other]) == 0.5
    assert repeats([one, other, one, other]) == 0


def test_it_sees_the_other_open_pallet():
    _, steps = played(drawn(f"{CARTONS} open=2", 1))
    others = [
        layout.Others(*s.observation["moves"][0, layout.OTHERS : layout.CHANGE]) for s in steps
    ]
    assert others[0] == (0, 0, 0, 0, 0)
    assert any(one.older > 0 and one.headroom > 0 for one in others)


def test_pallets_that_wait_their_turn_change_nothing():
    [load] = drawn(CARTONS, 1)
    more = replace(load, containers=(replace(load.containers[0], count="any"),))
    first = tapdist.pack(load).steps
    assert tapdist.pack(more).steps[: len(first)] == first


def test_the_compiled_networks_are_the_torch_networks():
    model = open_model("cell")
    networks = build_networks(model.recipe)
    load_weights(networks, model.weights)
    loads = drawn(f"{CARTONS} reach=2", 6)
    begun = [tapdist.after(load, tapdist.pack(load), 5) for load in loads]
    moves, scored = first_moves(begun)
    seen = {name: torch.from_numpy(rows) for name, rows in scored.observation.items()}
    outputs = networks["policy"](seen, None, {})
    np.testing.assert_allclose(outputs.logits.detach(), scored.logits, atol=2e-3)
    np.testing.assert_allclose(outputs.screened.detach(), moves["promise"], atol=2e-3)


def test_generated_warehouses_are_valid_and_varied_and_get_legal_plans():
    loads = drawn("conf=cell", 150)
    for load in loads:
        validate(load)
    kinds = {
        "2D": lambda one: one.dims == 2,
        "door": lambda one: one.containers[0].door,
        "open top": lambda one: one.containers[0].height is None,
        "two pallets": lambda one: one.arrival.open == 2,
        "reach": lambda one: one.arrival.reach > 1,
        "gripper": lambda one: one.gripper,
        "support": lambda one: one.rules.min_support,
        "tilt": lambda one: one.rules.tilt,
        "load limits": lambda one: any(box.max_load for box in one.boxes),
        "panels": lambda one: all(box.size[0] > 5 * box.size[-1] for box in one.boxes[:5]),
    }
    for name, is_of_kind in kinds.items():
        some = list(filter(is_of_kind, loads))
        assert some, name
        assert tapdist.pack(replace(some[0], boxes=some[0].boxes[:25])).steps  # it is checked


def test_keys_take_the_place_of_what_would_be_drawn():
    words = "conf=cell container=1000x900x800mm min_support=0.8 reach=3 gap=9"
    found = {
        (one.containers[0].floor, one.rules.min_support, one.arrival.reach, one.rules.gap)
        for one in drawn(words, 20)
    }
    assert [(floor, float(support), *rest) for floor, support, *rest in found] == [
        ((1000, 900), 0.8, 3, 9)
    ]


def test_validation_scores_what_planning_gives():
    loads, model = drawn(CARTONS, 30), open_model("cell")
    plans = Packer(model, None, None, 0).plan(loads)
    planned = [tapdist.check(*pair)["fill"] for pair in zip(loads, plans, strict=True)]
    scored = each_score(model, encode(loads, merge=False)[0])["fill"]
    assert scored.mean() == pytest.approx(np.mean(planned), abs=0.005)


def test_luck_that_all_rollouts_share_hardly_counts():
    recipe, steps, rollouts = recipe_of("conf=cell"), 5, 8

    def advantages(gains):
        counts, members = torch.ones(steps, rollouts, dtype=torch.long), torch.ones(rollouts, 1)
        zeros, ends = torch.zeros(steps * rollouts), torch.zeros(rollouts)
        choices = review(zeros, counts, 0 * counts, members)
        evidence = Evidence(choices, gains.flatten(), zeros, ends, ends, members, None, zeros + 1)
        return ESTIMATORS["paired"](evidence, recipe).advantages[0]

    shared, own = torch.zeros(steps, rollouts), torch.zeros(steps, rollouts)
    shared[1], own[1, 3] = -0.1, -0.1
    assert advantages(own).argmin() == 3
    assert advantages(shared).abs().max() < 0.15 * advantages(own).abs().max()


def test_actors_and_the_learner_find_the_same_gradient():
    recipe = recipe_of(f"{CARTONS} width=16 optimiser=adam")
    found = []
    for at_actors in (True, False):
        learner, actor = Learner(recipe), Replier(recipe, make_sampler(recipe), 0)
        learned = learner.update([actor.reply(learner.broadcast(0, 1, at_actors))], 0)
        found.append([learned.statistics[name] for name in ("screen_loss", "gradient_norm")])
    np.testing.assert_allclose(*found, rtol=1e-2)


@pytest.mark.slow
def test_it_learns_and_its_screen_follows():
    recipe = recipe_of(f"{CARTONS} width=16 learning_rate=4e-3 piles=6")
    sampler, updates = make_sampler(recipe), 80
    learner, actor = Learner(recipe), Replier(recipe, sampler, 0)
    problems, first = sampler.problems(300, np.random.default_rng(1)), learner.model()
    with one_thread():
        for now in np.arange(updates) / updates:
            learner.update([actor.reply(learner.broadcast(now, 1, True))], now)
    last = learner.model()
    screened = replace(first, weights=first.weights | {
        name: array for name, array in last.weights.items() if ".screen." in name
    })  # fmt: skip
    before, by_screen, after = (
        each_score(model, problems)["fill"].mean() for model in (first, screened, last)
    )
    assert after > before + 0.015
    assert by_screen != before


@pytest.mark.parametrize("words", [CARTONS, "conf=cell container=1200x800x900mm"])
def test_the_shipped_model_beats_the_hand_written_score(words):
    problems = make_sampler(recipe_of(words)).problems(60, np.random.default_rng(5))
    learned, greedy = (each_score(open_model(one), problems)["fill"] for one in ("cell", "greedy"))
    assert learned.mean() > greedy.mean() + 0.025


def test_on_your_own_cartons_it_starts_from_the_shipped_model(tmp_path):
    (table := tmp_path / "log.csv").write_text("length_mm,width_mm,height_mm\n300,200,100\n")
    words = ["conf=cell", f"data={table}", "container=euro-pallet:900"]
    starts = [load_config([*words, *more]).init for more in ([], ["init=none"], ["width=32"])]
    assert starts == ["cell", None, None]
    assert load_config(["conf=cell"]).init is None


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("conf=cell estimator=gae", "estimator=paired"),
        ("conf=conveyor estimator=paired rollouts=2", "estimator=td"),
        ("conf=cell rollouts=1", "rollouts to 2"),
        ("conf=cell container=12x8x9cm", "3D boxes in mm"),
        ("conf=3d data=warehouses", "use conf=cell"),
    ],
)
def test_keys_that_do_not_go_together_are_refused(words, message):
    with pytest.raises(InputError, match=message):
        drawn(words, 1)


def test_its_steps_shrink_as_the_root_of_the_batches_played():
    own, other = recipe_of("conf=cell"), recipe_of("conf=conveyor")
    assert [stage(own, updates).rate_share for updates in (900, 2400)] == pytest.approx(
        [1 / 2, 1 / 3]
    )
    assert stage(other, 2400).rate_share == 1


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ("height=900 max_weight=300", "height, max_weight"),
        ("upright=false", "upright"),
        ("height=900 container=euro-pallet", None),
    ],
)
def test_limits_that_generated_warehouses_draw_are_said_not_to_apply(caplog, words, keys):
    make_sampler(load_config(["conf=cell", *words.split()]).recipe())
    assert caplog.text.endswith(f"do not apply: {keys}\n") if keys else not caplog.text
