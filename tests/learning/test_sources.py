"""Where training problems come from, and `tapdist generate`."""

import numpy as np
import pytest
from learning.pairs import LOOKAHEAD, Pair

import tapdist
from tapdist import InputError
from tapdist.cli.main import main
from tapdist.config.recipe import Recipe
from tapdist.data.held_out import held_out, rolling_piles
from tapdist.data.sampler import make_sampler
from tapdist.planning.scoring import mean_scores
from tapdist.policies.model import open_model
from tapdist.training.validation import rolling_curve

ORDER_KEYS = LOOKAHEAD | {"dims": 3, "container": "euro-pallet", "min_support": 0.7}


@pytest.fixture
def orders(tmp_path):
    """Ten orders, each known by the length of its cartons."""
    (tmp_path / "march").mkdir()
    for number in range(10):
        rows = f"Length (mm),Width (mm),Height (mm),Quantity\n{400 + number},300,200,6\n"
        (tmp_path / ("march" if number % 2 else "") / f"order-{number}.csv").write_text(rows)
    (tmp_path / "notes.md").write_text("not an order")
    return tmp_path


def lengths(problems):
    return set(problems.kinds["size"][problems.kinds["count"] > 0].max(axis=1).tolist())


def test_every_file_of_a_folder_is_either_trained_on_or_held_out(orders):
    sampler, rng = make_sampler(Recipe(data=str(orders), **ORDER_KEYS)), np.random.default_rng(0)
    trained = set().union(*(lengths(sampler.training_batch(rng).problems) for _ in range(5)))
    kept = lengths(held_out(sampler, 30))
    assert len(trained) > len(kept) > 0
    assert trained ^ kept == set(range(400, 410))


def test_training_on_orders_keeps_their_limits(orders):
    pair = Pair(data=str(orders), **ORDER_KEYS)
    (load,) = pair.sampler.instances(1, np.random.default_rng(0))
    assert (load.containers[0].floor, float(load.rules.min_support)) == ((1200, 800), 0.7)
    assert pair.collect().scores["stability"] == 1
    assert pair.train(1) != [None]


def test_a_folder_with_no_loads_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no table"):
        make_sampler(Recipe(data=str(tmp_path)))


def test_variety_changes_training_batches_but_not_validation():
    sampler = make_sampler(Recipe(variety=["boxes=4", "boxes=6 dims=3"], **LOOKAHEAD))
    rng = np.random.default_rng(0)
    settings = [sampler.training_batch(rng).problems.settings[0] for _ in range(12)]
    assert {(one["boxes"], one["dims"]) for one in settings} == {(4, 2), (6, 3)}
    assert set(held_out(sampler, 4).settings["boxes"]) == {10}
    with pytest.raises(InputError, match="variety cannot change width"):
        make_sampler(Recipe(variety=["width=8"]))


def test_held_out_piles_are_fixed_and_apart_from_each_other_and_from_training():
    sampler = make_sampler(Recipe())
    sets = [held_out(sampler, 32, purpose) for purpose in ("validation", "test", "promotion")]
    sets += [sampler.training_batch(np.random.default_rng(seed)).problems for seed in range(3)]
    piles = [sizes.tobytes() for problems in sets for sizes in problems.kinds["size"]]
    assert len(set(piles)) == len(piles)
    assert (held_out(sampler, 32).kinds["size"] == sets[0].kinds["size"]).all()


def test_the_rolling_curve_sets_a_model_beside_greedy_on_larger_piles():
    model = Pair().learner.model()
    curve, piles = rolling_curve(model, 4), rolling_piles(model.recipe, 30, 4)
    assert list(curve) == [10, 20, 30, 40, 50]
    assert set(piles.settings["boxes"]) == {30}
    assert curve[30]["greedy"] == mean_scores(open_model("greedy"), piles) != curve[30]["model"]
    assert curve[30]["model"] == mean_scores(model, piles)


def generated(path, *words):
    assert main(["generate", *words, "-o", str(path)]) == 0
    return tapdist.load(path)


def test_generate_writes_what_its_keys_and_seed_say(tmp_path):
    words = "conf=3d", "boxes=7", "containers=2", "--count", "3", "--seed"
    first, again, other = (
        generated(tmp_path / f"{number}.jsonl.gz", *words, seed)
        for number, seed in enumerate("112")
    )
    assert first == again != other
    assert len({load.id for load in first}) == 3
    assert {(load.dims, len(load.boxes), len(load.containers)) for load in first} == {(3, 7, 2)}


def test_generate_draws_pallet_orders(tmp_path):
    (load,) = generated(tmp_path / "orders.jsonl", "conf=pallet", "boxes=10", "--count", "1")
    assert (load.unit, load.rules.stable) == ("mm", True)
    assert not tapdist.pack(load, "greedy").unpacked


@pytest.mark.parametrize("words", [["--count", "0"], ["--count", "100000000"], ["boxs=3"]], ids=str)
def test_generate_refuses_bad_input_and_writes_nothing(tmp_path, words):
    assert main(["generate", "conf=2d", *words, "-o", str(tmp_path / "piles.jsonl")]) == 2
    assert not list(tmp_path.iterdir())
