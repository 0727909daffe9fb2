"""The page in a real browser, opened from a file with the network off."""

import shlex
from contextlib import contextmanager
from pathlib import Path

import pytest
from browsing import DEADLINE, chromium

from tapdist.cli.main import main
from tapdist.files.write import write_plans

DESK = {"viewport": {"width": 900, "height": 700}}


@pytest.fixture(scope="module")
def browser():
    with chromium() as one:
        yield one


@pytest.fixture
def packed(tmp_path, monkeypatch):
    """The page that `tapdist pack` writes for these arguments. It runs among the examples."""

    def pack(arguments):
        monkeypatch.chdir(Path(__file__).parents[2] / "examples")
        file = tmp_path / "packed.html"
        assert main(["pack", *shlex.split(arguments), "--beam", "1", "-o", str(file)]) == 0
        return file

    return pack


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page's file, or an instance and its plan. A script error or a request fails it."""

    @contextmanager
    def open_page(load, at="", before="", device=DESK):
        file = load if isinstance(load, Path) else tmp_path / "plan.html"
        if file is not load:
            write_plans(file, [load[0]], [load[1]])
        requests, errors = set(), []
        with browser.new_context(offline=True, **device) as context:
            context.set_default_timeout(DEADLINE)
            context.add_init_script(before)
            page = context.new_page()
            page.on("request", lambda request: requests.add(request.url.partition("#")[0]))
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.goto(file.as_uri() + at)
            yield page
        assert (requests, errors) == ({file.as_uri()}, [])

    return open_page
