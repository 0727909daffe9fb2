"""`tapdist models export`, and the pyfunc that it writes, with no server."""

import numpy as np
import pytest

import tapdist
from tapdist.cli.main import main
from tapdist.errors import InputError
from tapdist.files.documents import plan_to_json
from tapdist.policies.model import Model, named_model
from tapdist.registry.served import read_served

VIEW = {
    "arrival": {"reach": 2},
    "containers": [{"floor": [10, 10], "height": 10}],
    "boxes": [{"id": "a", "size": [2, 3, 4.5]}, {"id": "b", "size": [5, 5, 1]}],
}


@pytest.mark.slow
def test_a_folder_is_exported_and_plans_with_no_service(tmp_path, tapdist_home):
    model, output = named_model("conveyor"), tmp_path / "new" / "pyfunc"
    model.save(tmp_path / "mine")
    assert main(["models", "export", str(tmp_path / "mine"), "-o", str(output)]) == 0
    np.testing.assert_equal(Model.load(output / "data/model").weights, model.weights)

    import mlflow.pyfunc

    planner = mlflow.pyfunc.load_model(str(output))
    plan = plan_to_json(tapdist.pack(VIEW, "conveyor"))
    assert planner.predict(VIEW) == [plan]
    assert planner.predict(VIEW, params={"next_step": True}) == [{"steps": plan["steps"][:1]}]
    with pytest.raises(InputError, match="arrival"):
        planner.predict(VIEW | {"arrival": 3})
    assert not (tapdist_home / "services").exists()


@pytest.mark.slow
@pytest.mark.parametrize("name", [None, "greedy"])
def test_the_default_choice_and_a_baseline_can_be_served_too(tmp_path, name):
    assert main(["models", "export", *filter(None, [name]), "-o", str(tmp_path / "pyfunc")]) == 0

    import mlflow.pyfunc

    planner = mlflow.pyfunc.load_model(str(tmp_path / "pyfunc"))
    boxes = [{"id": number, "size": [2 + number % 4, 3, 1 + number % 3]} for number in range(20)]
    streams = [VIEW | {"boxes": boxes, "rules": {"stable": stable}} for stable in (False, True)]
    assert planner.predict(streams) == [plan_to_json(tapdist.pack(one, name)) for one in streams]


def test_a_choice_that_is_not_known_is_refused(tmp_path):
    (tmp_path / "choice.json").write_text('{"format_version": 2, "model": null}')
    with pytest.raises(InputError, match="later tapdist"):
        read_served(tmp_path)


@pytest.mark.parametrize(
    ("model", "output", "words"),
    [
        ("conveyr", "new", "no model 'conveyr'"),
        ("conveyor", ".", "holds other files"),
        ("conveyor", "notes.txt", "cannot write to"),
    ],
)
def test_a_bad_export_writes_nothing(tmp_path, capsys, model, output, words):
    (tmp_path / "notes.txt").write_text("mine")
    assert main(["models", "export", model, "-o", str(tmp_path / output)]) == 2
    assert words in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
