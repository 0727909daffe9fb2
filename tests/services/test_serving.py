"""A robot cell's requests, against one real `mlflow models serve` on loopback."""

import json
import os
import runpy
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest
from services.namespaces import wait_for

import tapdist
from tapdist.cli.main import main
from tapdist.files.documents import plan_to_json
from tapdist.services.environment import MLFLOW_OFFLINE
from tapdist.services.network import free_port

EXAMPLES = Path(__file__).parents[2] / "examples"
STREAM = json.loads((EXAMPLES / "conveyor.json").read_text())
MODEL = "cell"  # also the default for the example's stream
VIEW = {
    "id": 7,
    "unit": "cm",
    "arrival": {"reach": 2},
    "rules": {"stable": True, "min_support": 0.7},
    "containers": [{"floor": [120, 80.5], "height": 100}],
    "boxes": [
        {"id": 1, "size": [40.1, 30, 20.3], "weight": 2.5, "upright": True},
        {"id": "b", "size": [60, 40, 25], "weight": 4, "upright": True},
    ],
    "placed": [{"id": "p", "size": [60.7, 40, 30], "position": [0, 0, 0], "weight": 9}],
}
BARE = {"containers": [{"floor": [4, 4], "height": 4}], "boxes": [{"id": "a", "size": [1, 2, 3]}]}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("serving"), free_port()
    assert main(["models", "export", MODEL, "-o", str(folder / "model")]) == 0
    command = [sys.executable, "-m", "mlflow", "models", "serve", "-m", folder / "model"]
    command += ["--env-manager", "local", "--host", "127.0.0.1", "--port", str(port)]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])  # for uvicorn
    # The first request may have to compile the kernels.
    own = {"PATH": path, "MLFLOW_SCORING_SERVER_REQUEST_TIMEOUT": "600", **MLFLOW_OFFLINE}
    address, log = f"http://127.0.0.1:{port}", folder / "log"
    with log.open("w") as out:
        server = subprocess.Popen(
            command, env=os.environ | own, cwd=folder, stdout=out, stderr=out, process_group=0
        )

    def is_up():
        assert server.poll() is None, log.read_text()
        with suppress(OSError), urllib.request.urlopen(f"{address}/ping", timeout=5):
            return True

    try:
        wait_for(is_up, "the model server")
        yield address
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def post(url, body):
    data = body if isinstance(body, bytes) else json.dumps(body).encode()
    headers = {"Content-Type": "application/json"}
    request = urllib.request.Request(f"{url}/invocations", data, headers)
    try:
        with urllib.request.urlopen(request, timeout=600) as response:
            return response.status, json.load(response)
    except urllib.error.HTTPError as error:
        return error.code, json.load(error)


def planned(instance, **effort):
    return plan_to_json(tapdist.pack(instance, MODEL, **effort))


@pytest.mark.parametrize(
    ("body", "instances"),
    [
        ({"inputs": VIEW}, [VIEW]),
        ({"inputs": VIEW | {"version": 1, "meta": {"cell": 3}, "source": None}}, [VIEW]),
        ({"inputs": [VIEW, BARE]}, [VIEW, BARE]),
        ({"inputs": json.dumps(VIEW)}, [VIEW]),
        ({"inputs": [json.dumps(VIEW), json.dumps(BARE)]}, [VIEW, BARE]),
        ({"inputs": [VIEW, json.dumps(BARE)]}, [VIEW, BARE]),
        ({"inputs": []}, []),
        ({"instances": [VIEW]}, [VIEW]),
        ({"instances": [VIEW, VIEW | {"id": 8}]}, [VIEW, VIEW | {"id": 8}]),
        ({"dataframe_records": [VIEW]}, [VIEW]),
        ({"dataframe_records": [VIEW, BARE]}, [VIEW, BARE]),
        ({"dataframe_split": {"columns": list(VIEW), "data": [list(VIEW.values())]}}, [VIEW]),
    ],
)
def test_each_form_gets_the_plans_with_their_exact_numbers(url, body, instances):
    status, answer = post(url, body)
    assert status == 200, answer
    # As text, since 30 == 30.0.
    assert json.dumps(answer["predictions"]) == json.dumps([planned(one) for one in instances])


def test_next_step_gives_the_first_step_alone_or_none(url):
    too_big = VIEW | {"boxes": [{"id": "big", "size": [200, 200, 200]}]}
    views = [VIEW, too_big, VIEW | {"boxes": []}]
    _, answer = post(url, {"inputs": views, "params": {"next_step": True}})
    steps = planned(VIEW)["steps"]
    assert len(steps) == 2
    assert [one["steps"] for one in answer["predictions"]] == [steps[:1], [], []]
    assert post(url, {"inputs": too_big})[1]["predictions"][0]["steps"] == []


def test_a_cell_gets_the_warnings_of_its_own_request(url):
    limited = VIEW | {"containers": [VIEW["containers"][0] | {"max_weight": 9}]}
    bare = limited | {"boxes": [{"id": "bare", "size": [10, 10, 10]}]}
    _, answer = post(url, {"inputs": [bare, limited], "params": {"next_step": True}})
    warned, quiet = answer["predictions"]
    assert any("box bare" in line and "may pass max_weight" in line for line in warned["warnings"])
    assert "warnings" not in quiet


def test_the_params_set_the_effort(url):
    effort = {"beam": 16, "seed": 2}
    expected = {"predictions": [planned(STREAM, **effort)]}
    assert post(url, {"inputs": STREAM, "params": effort}) == (200, expected)
    assert post(url, {"inputs": BARE, "params": {"time": 1}})[0] == 200  # a whole number will do


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"inputs": VIEW | {"arival": {}}}, "unknown key 'arival'"),
        ({"inputs": VIEW | {"arrival": {"reach": 0}}}, "arrival.reach"),
        ({"inputs": VIEW | {"boxes": [{"id": "a", "size": "large"}]}}, "size"),
        ({"inputs": VIEW | {"boxes": 3}}, "boxes"),
        ({"inputs": VIEW | {"containers": [[120, 80]]}}, "containers[0]"),
        ({"inputs": [VIEW, {"boxes": VIEW["boxes"]}]}, "inputs[1]: the key 'containers'"),
        ({"dataframe_records": [VIEW | {"rules": {"stable": "yes"}}]}, "rules.stable"),
        ({"inputs": '{"boxes": [}'}, "the instance's text: line 1, column 12"),
        ({"inputs": ""}, "text is empty"),
        ({"inputs": 5}, "inputs must be"),
        ({"inputs": None}, "inputs must be"),
        ({"inputs": VIEW, "params": {"beam": -1}}, "beam is -1"),
        ({"inputs": VIEW, "params": {"beam": "wide"}}, "'beam'"),
        ({"inputs": VIEW, "params": {"beam": 2, "time": 1.0}}, "a beam or a time"),
        ({"inputs": VIEW, "params": {"next_step": "yes"}}, "'next_step'"),
        ({"inputs": VIEW, "params": [1]}, "Parameters must be"),
        (b'{"inputs": {', "valid JSON"),
    ],
)
def test_a_bad_request_is_told_what_is_wrong_and_the_server_goes_on(url, body, words):
    status, answer = post(url, body)
    assert status == 400
    assert words in answer["message"].rpartition("\nError: ")[2]
    assert "Traceback" not in json.dumps(answer)
    assert post(url, {"inputs": BARE})[0] == 200


def test_a_refusal_does_not_repeat_the_request(url):
    _, answer = post(url, {"inputs": VIEW | {"arival": {}}})
    assert answer["message"] == "unknown key 'arival': did you mean 'arrival'?"


def test_cells_that_ask_at_once_get_their_own_answers(url):
    views = [STREAM | {"boxes": STREAM["boxes"][start : start + 5]} for start in range(8)]
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda view: post(url, {"inputs": view})[1], views))
    assert answers == [{"predictions": [planned(view)]} for view in views]


def test_the_loop_over_http_makes_the_plan_of_the_whole_stream(url):
    cell = runpy.run_path(str(EXAMPLES / "robot_cell.py"))
    steps = list(cell["run_cell"](STREAM, partial(cell["ask_server"], url)))
    assert steps == [{"copy": 0} | step for step in planned(STREAM)["steps"]]
    assert steps[-1]["copy"] > 0


def test_the_example_prints_the_same_both_ways(url):
    command = [sys.executable, EXAMPLES / "robot_cell.py"]
    printed = subprocess.check_output([*command, "--url", url], text=True)
    assert printed.endswith("Packed 40 of 40 boxes.\n")
    assert printed == subprocess.check_output(command, text=True)
