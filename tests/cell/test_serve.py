"""`tapdist serve`, as a real process on loopback."""

import json
import os
import re
import runpy
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
import requests
from browsing import DEADLINE, chromium
from cell.cells import carton, cell, mixed, placed
from playwright.sync_api import expect

import tapdist
from tapdist.cli.main import main
from tapdist.files.documents import plan_to_json
from tapdist.serving.openapi import EXAMPLE

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.slow


@contextmanager
def serving(*flags, **variables):
    command = [sys.executable, "-m", "tapdist", "serve", "--port=0", *flags]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, env=os.environ | variables
    ) as process:
        try:
            url = re.search(r"http://[\d.:]+", process.stderr.readline())[0]
            cold = requests.get(f"{url}/health").status_code
            assert process.stderr.readline().startswith("Ready")
            yield SimpleNamespace(url=url, process=psutil.Process(process.pid), cold=cold)
        finally:
            process.kill()


def planners(server):
    return [one for one in server.process.children() if "spawn_main" in " ".join(one.cmdline())]


def wait_until(condition):
    deadline = time.monotonic() + DEADLINE / 1000
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.fixture(scope="module")
def server():
    with serving("--max-body=200000") as one:
        yield one


def post(server, body, **keys):
    data = body if isinstance(body, bytes) else json.dumps(body)
    return requests.post(f"{server.url}/next-step", data, **keys)


def test_it_is_healthy_only_once_warm_and_listens_on_loopback(server):
    assert (server.cold, requests.get(f"{server.url}/health").status_code) == (503, 200)
    listening = [one for one in server.process.net_connections() if one.status == "LISTEN"]
    assert [one.laddr.ip for one in listening] == ["127.0.0.1"]


def test_several_cells_at_once_each_get_the_plan_of_their_own_stream(server):
    example = runpy.run_path(str(ROOT / "examples/robot_cell.py"))
    streams = [json.loads((ROOT / "examples/cell.json").read_text())]
    streams += [cell(mixed(25, seed), gripper={"size": [300, 200]}) for seed in range(3)]
    ask = partial(example["ask_tapdist"], server.url)
    with ThreadPoolExecutor(len(streams)) as threads:
        made = list(threads.map(lambda stream: list(example["run_cell"](stream, ask)), streams))
    for stream, steps in zip(streams, made, strict=True):
        assert steps == [{"copy": 0} | one for one in plan_to_json(tapdist.pack(stream))["steps"]]
        assert len(steps) > 10 and {"pose", "gripper", "clear_height"} < steps[0].keys()


def test_with_no_step_it_says_why(server):
    answer = post(server, cell([carton("a")], placed("full", (0, 0, 0), (1200, 800, 1400)))).json()
    assert answer.pop("reason").startswith("the pallet or container is full")
    assert answer == {"status": "full", "step": None, "close": {"container": 0, "copy": 0}}


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (EXAMPLE | {"griper": {}}, 400, "unknown key 'griper'"),
        (cell([carton("a", wieght=1)]), 400, "boxes[0], box 'a': unknown key 'wieght'"),
        (cell([carton("a", (1, 2, -3))]), 400, "size"),
        (cell([carton("a")], placed("b", (-40, 0, 0))), 400, "40 outside"),
        ([EXAMPLE, EXAMPLE], 400, "2 instances"),
        (b'{"boxes": [', 400, "cut short"),
        (b"\xff\xfe{}", 400, "UTF-8"),
        (b"", 400, "0 instances"),
        (b"7", 400, "an object"),
        (EXAMPLE | {"meta": "x" * 200_000}, 413, "200,000 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_is_refused_with_its_cause(server, body, status, words):
    response = post(server, body)
    assert (response.status_code, words in response.json()["message"]) == (status, True)


def test_with_no_token_it_answers_only_to_loopback(server, capsys):
    assert post(server, EXAMPLE, headers={"Host": "cell.example"}).status_code == 403
    assert main(["serve", "--timeout=1e10"]) == 2
    assert main(["serve", "--host=0.0.0.0"]) == 2
    assert "TAPDIST_TOKEN" in capsys.readouterr().err
    assert main(["serve", f"--port={server.url.rpartition(':')[2]}"]) == 1
    assert "--port" in capsys.readouterr().err


def test_the_page_needs_no_internet_and_its_example_runs(server):
    with chromium() as browser:
        page, asked = browser.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(server.url)
        page.get_by_text("The next step, or the reason why there is none").click()
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text("quaternion")
    assert all(url.startswith((server.url, "data:")) for url in asked)
    schemas = requests.get(f"{server.url}/openapi.json").json()["components"]["schemas"]
    assert schemas["Rules"]["properties"]["gap"] == {"type": "number"}
    assert schemas["Box"]["required"] == ["id", "size"]


def test_a_planner_that_dies_costs_no_request(server):
    before = planners(server)
    before[-1].kill()
    with ThreadPoolExecutor(4) as threads:
        assert {one.status_code for one in threads.map(partial(post, server), [EXAMPLE] * 12)} == {
            200
        }
    wait_until(lambda: len(set(planners(server)) - set(before)) == 1)


def test_a_token_is_needed_a_slow_request_is_cut_off_and_no_planner_outlives_the_server():
    with serving("--workers=1", "--timeout=1", "--time=30", TAPDIST_TOKEN="s3cret") as server:
        bearers = ({}, {"Authorization": "Bearer s3cre"}, {"Authorization": "Bearer s3cret"})
        assert [post(server, cell([]), headers=one).status_code for one in bearers] == [
            401,
            401,
            200,
        ]
        assert post(server, cell(mixed(60, 0), arrival=None), headers=bearers[2]).status_code == 504
        wait_until(lambda: requests.get(f"{server.url}/health").ok)
        (planner,) = planners(server)
    wait_until(lambda: not planner.is_running() or planner.status() == psutil.STATUS_ZOMBIE)
