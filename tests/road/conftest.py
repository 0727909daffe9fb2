import pytest

from tapdist.cli.main import main
from tapdist.files.load import load_plans


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """A command, in a folder of its own. Gives its status, its output and its log."""
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.fixture
def pack(run, tmp_path):
    """Packs a table and checks the plan. Gives the plan, the summary and the log."""

    def pack_table(table, options):
        (tmp_path / "load.csv").write_text(table)
        status, out, err = run(f"pack load.csv -o plan.json {options}")
        assert status == 0, err
        assert run(f"check load.csv plan.json {options}")[0] == 0
        return load_plans(tmp_path / "plan.json")[0], out, err

    return pack_table
