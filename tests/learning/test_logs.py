"""Training on a conveyor's log, and evaluating on one."""

import json
import logging
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import tapdist
from tapdist import Arrival, Box, Container, InputError, Instance
from tapdist.cli.main import main
from tapdist.config.loader import load_config
from tapdist.data.sampler import make_sampler
from tapdist.evaluation import logs
from tapdist.files.load import load_log
from tapdist.planning.intervals import interval
from tapdist.planning.suite import Evaluation, _closed_fills, paired_lead
from tapdist.policies.model import open_model
from tapdist.problem.instance import MAX_BOXES
from tapdist.registry.comparison import compare

HEADER = "length_mm,width_mm,height_mm,weight_kg,quantity"


def written(folder, rows, name="log.csv"):
    (path := folder / name).write_text("\n".join([HEADER, *rows]) + "\n")
    return path


@pytest.fixture
def numbered(tmp_path):
    """1,000 cartons, each weighing its place in the log."""
    return written(tmp_path, [f"{300 + n % 7},200,{150 + n % 5},{n + 1},1" for n in range(1000)])


def sampler_of(path, *words):
    words = ["conf=cell", f"data={path}", "container=600x400x500mm", *words]
    return make_sampler(load_config(words).recipe())


def places(instances):
    return [[int(box.weight) for box in one.boxes] for one in instances]


def for_training(sampler, batches=60):
    rng = np.random.default_rng(0)
    keys = (key for _ in range(batches) for key in sampler.training_batch(rng).keys)
    return places(key.instance for key in keys)


def test_stretches_come_as_they_were_logged_and_outlast_their_container(numbered):
    sampler = sampler_of(numbered, "order=keep")
    for stretch in for_training(sampler):
        assert stretch == list(range(stretch[0], stretch[0] + len(stretch)))
    for one in sampler.instances(20, np.random.default_rng(0)):
        assert sum(np.prod(box.size) for box in one.boxes) > 600 * 400 * 500


def test_by_default_the_order_is_drawn_anew(numbered):
    assert all(stream != sorted(stream) for stream in for_training(sampler_of(numbered), 5))


@pytest.mark.parametrize("order", ["keep", "shuffle"])
def test_the_held_out_end_is_validated_on_and_never_trained_on(numbered, order):
    sampler = sampler_of(numbered, f"order={order}", "holdout=0.2")
    trained = np.concatenate(for_training(sampler))
    validated = np.concatenate(places(sampler.instances(100, np.random.default_rng(0))))
    assert trained.min() < 40 and 760 < trained.max() <= 800 < validated.min() < 820
    assert validated.max() > 980


def test_a_stretch_of_small_cartons_is_as_long_as_it_takes(tmp_path):
    path = written(tmp_path, ["500,400,400,1,300", "100,100,100,2,600", "500,400,400,1,300"])
    streams = sampler_of(path, "order=keep").instances(40, np.random.default_rng(0))
    assert max(len(one.boxes) for one in streams) > 120
    assert all(sum(np.prod(box.size) for box in one.boxes) > 600 * 400 * 500 for one in streams)


def test_a_log_may_be_longer_than_a_load_and_keeps_its_figures(tmp_path):
    path = written(tmp_path, ["300.5,200,100,1.25,999998", "400,300,200,0.1,2"])
    log = load_log(path, container="euro-pallet:900", reach=1)
    assert len(log) == 10**6
    boxes = log.stream(log.picks[-3:]).boxes
    assert [(box.size[0], box.weight) for box in boxes] == [
        (Fraction(601, 2), Fraction(5, 4)), (400, Fraction(1, 10)), (400, Fraction(1, 10)),
    ]  # fmt: skip
    assert len(sampler_of(path, "order=keep", "holdout=0.1").held_out[0]) == 10**5
    pieces = logs.pieces_of(log.part(0, MAX_BOXES + 5))
    assert [len(piece.boxes) for piece in pieces] == [MAX_BOXES, 5]


def test_a_faulty_row_of_a_log_is_named(tmp_path):
    with pytest.raises(InputError, match=r"row 3.*'-4'"):
        sampler_of(written(tmp_path, ["300,200,100,1,50000", "300,-4,100,1,1"]))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("conf=cell order=keep", "order=keep is for a conveyor's log"),
        ("conf=3d holdout=0.2", "holdout=0.2 is for a conveyor's log"),
        ("conf=pallet data={} holdout=0.2", "holdout=0.2 is for a conveyor's log"),
        ("conf=cell data={} container=euro-pallet:900 holdout=20", "a share under 1"),
        ("conf=cell data={} container=euro-pallet:900 holdout=0.9999", "cannot split"),
        ("conf=cell order=kept", "Did you mean keep"),
    ],
)
def test_keys_that_need_a_log_say_so(numbered, words, message):
    with pytest.raises(InputError, match=message):
        make_sampler(load_config(words.format(numbered).split()).recipe())


@pytest.mark.parametrize(
    ("more", "warning"),
    [([], "Add holdout=0.2"), (["holdout=0.005"], "5 cartons"), (["holdout=0.2"], None)],
)
def test_weak_evidence_is_warned_of(numbered, caplog, more, warning):
    with caplog.at_level(logging.WARNING):
        sampler_of(numbered, "order=keep", *more)
    assert warning in caplog.text if warning else not caplog.text


def test_overlapping_stretches_count_as_one_piece_of_evidence(numbered):
    sampler = sampler_of(numbered, "order=keep", "holdout=0.2")
    assert sampler.independent(300) == 200 // 27
    model = open_model("cell")
    holder = replace(model, recipe=replace(sampler.recipe, width=model.recipe.width))
    assert compare(model, holder).piles == 200 // 27
    leads = np.repeat([0.01, 0.03, -0.01], 10)
    sides = (
        Evaluation([{"fill": fill} for fill in fills], {"fill": 0, "unpacked": 1}, [])
        for fills in (leads, 0 * leads)
    )
    lead = paired_lead(*sides, 3)
    assert (lead["lead_low"], lead["lead_high"]) == pytest.approx(interval([0.01, 0.03, -0.01]))


@pytest.mark.parametrize(
    ("flags", "fills"),
    [([], [1.0]), (["--count", "any"], [1.0, 1.0]), (["--count", "any", "--open", "2"], [1.0])],
)
def test_eval_gives_the_fill_of_each_closed_pallet(tmp_path, capsys, flags, fills):
    path = written(tmp_path, ["600,400,300,1,20"])
    command = ["eval", str(path), "--container", "1200x800x600mm", "--upright", "--reach", "1"]
    assert main([*command, *flags, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["closed_fills"] == fills
    main([*command, *flags])
    assert f"closed        {len(fills)}, with a mean fill of 1.000" in capsys.readouterr().out


def test_eval_takes_a_log_that_is_longer_than_a_load(tmp_path, capsys):
    path = written(tmp_path, [f"600,400,300,1,{MAX_BOXES + 100}"])
    command = ["eval", str(path), "--container", "1200x800x600mm", "--upright", "--json"]
    assert main([*command, "--reach", "1"]) == 0
    assert json.loads(capsys.readouterr().out)["closed_fills"] == [1.0, 1.0]
    assert main(command) == 2


def test_a_load_that_is_too_long_is_not_taken_for_a_log_if_loads_were_asked_for(tmp_path, capsys):
    (path := tmp_path / "orders.csv").write_text(
        f"{HEADER},wave\n600,400,300,1,{MAX_BOXES + 1},a\n600,400,300,1,4,b\n"
    )
    command = ["eval", str(path), "--container", "1200x800x600mm", "--reach", "1"]
    assert main([*command, "--column", "load=wave"]) == 2
    assert "over the limit of 20,000" in capsys.readouterr().err


def test_a_log_says_that_it_does_not_keep_loads_apart(tmp_path, caplog):
    (path := tmp_path / "orders.csv").write_text(f"{HEADER},wave\n6,4,3,1,2,a\n6,4,3,1,4,b\n")
    with caplog.at_level(logging.INFO):
        log = load_log(path, container="euro-pallet:900", reach=1, columns=["load=wave"])
    assert len(log) == 6 and "taken together, as one log" in caplog.text


def test_the_pallet_that_a_step_closes_is_the_one_that_is_counted():
    instance = Instance(
        boxes=tuple(Box(id=str(n), size=(side, 2, 2)) for n, side in enumerate((2, 1, 2))),
        containers=(Container(floor=(2, 2), height=2, count=3),),
        arrival=Arrival(reach=1, open=2),
    )
    steps = tapdist.pack(instance).steps
    for closes, fill in ((0, 1.0), (1, 0.5)):
        plan = tapdist.Plan(steps=(*steps[:2], replace(steps[2], closes=closes)))
        assert _closed_fills(instance, plan) == [fill]


def test_a_run_gives_its_lead_and_one_that_is_behind_is_not_champion(cluster, tmp_path):
    from tapdist.services.connect import mlflow_client

    rng = np.random.default_rng(0)
    rows = [f"{x},{y},{z},1,1" for x, y, z in rng.integers(150, 400, (2500, 3)).tolist()]
    keys = {"data": written(tmp_path, rows), "container": "800x600x700mm", "order": "keep"}
    keys |= {"holdout": 0.5, "episodes": 48, "validation_piles": 60, "name": "from-a-log"}
    behind = tapdist.train("cell", **keys, width=8, actors=2)
    assert behind.lead_low < behind.lead < 0 and behind.lead < behind.lead_high
    client = mlflow_client(cluster)
    assert client.get_run(behind.run_id).data.metrics["default/lead"] == behind.lead
    assert not client.get_registered_model("tap-from-a-log").aliases
    tag = client.get_model_version("tap-from-a-log", "1").tags["champion_test"]
    assert "behind the shipped default" in tag
    assert main(["models", "promote", "models:/tap-from-a-log/1", "--force"]) == 0
    assert client.get_registered_model("tap-from-a-log").aliases
