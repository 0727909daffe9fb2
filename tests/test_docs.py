"""The manual's links lead somewhere, and its code is the code."""

import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

import tapdist
from tapdist.kernels.constraints.protocol import Constraint

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def python_blocks(name):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / name).read_text(), re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_is_in_the_readme_and_its_links_lead_somewhere(page):
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text()
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)


def test_the_reference_has_every_public_name_and_its_example_runs(capsys):
    text = (ROOT / "docs/api.md").read_text()
    for name in tapdist.__all__:
        (line,) = re.findall(rf"^(?:\| |### )`{name}[`(].*", text, re.MULTILINE)
        value = getattr(tapdist, name)
        assert all(f"`{key.name}" in line for key in (fields(value) if is_dataclass(value) else ()))
    exec(python_blocks("api.md")[0], {})
    assert "drum (400, 400, 600) (0, 0, 0)" in capsys.readouterr().out


def test_the_page_on_constraints_quotes_the_source_and_lists_every_hook():
    files = [*(ROOT / "tapdist").rglob("*.py"), ROOT / "tests/kernels/limits.py"]
    source = "".join(path.read_text() for path in files)
    blocks = python_blocks("constraints.md")
    assert len(blocks) == 5 and all(block in source for block in blocks)
    hooks = {key.name for key in fields(Constraint)} - {"name", "fields"}
    assert (
        set(re.findall(r"^\| `(\w+)`", (ROOT / "docs/constraints.md").read_text(), re.M)) == hooks
    )
