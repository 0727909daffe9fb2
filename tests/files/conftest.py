import logging

import pytest

from tapdist.files.load import load


@pytest.fixture
def read_all(tmp_path):
    """Saves a text, some bytes or a workbook, and loads it."""

    def read_all(content, name=None, **options):
        is_book = hasattr(content, "save")
        path = tmp_path / (name or ("order.xlsx" if is_book else "order.csv"))
        if is_book:
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, **{"container": "1200x800mm"} | options)

    return read_all


@pytest.fixture
def read(read_all):
    def read(content, name=None, **options):
        [instance] = read_all(content, name, **options)
        return instance

    return read


def _listen(name):
    """The command line stops its loggers from propagating to caplog."""
    lines, logger, handler = [], logging.getLogger(name), logging.Handler()
    handler.emit = lambda record: lines.append(record.getMessage())
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    yield lines
    logger.removeHandler(handler)
    logger.setLevel(logging.NOTSET)


@pytest.fixture
def said():
    """The lines in which load() tells how it understood a file."""
    yield from _listen("tapdist.files.load")


@pytest.fixture
def warnings_logged():
    yield from _listen("tapdist.files.tables")


@pytest.fixture
def warned(warnings_logged):
    """Gives the warnings about tables since it was last called, as one text."""

    def warned():
        lines, warnings_logged[:] = list(warnings_logged), []
        assert all(line.startswith("Warning: ") and "\n" not in line for line in lines)
        return "\n".join(lines)

    return warned
