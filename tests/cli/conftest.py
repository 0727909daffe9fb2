import pytest

from tapdist.cli.main import main


@pytest.fixture
def tapdist(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run
