"""Read instances from a JSON file or a table of boxes, and plans from a JSON file."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tapdist.errors import InputError
from tapdist.files.documents import instance_from_json, plan_from_json
from tapdist.files.json_files import JSON_FORMATS, read_json
from tapdist.files.options import Options, apply_options, parse_options
from tapdist.files.text import format_of
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Plan
from tapdist.problem.validation import validate

TABLE_FORMATS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")

logger = logging.getLogger(__name__)


def load(path: str | Path, **options: Any) -> list[Instance]:
    """The valid instances in a file; a table of boxes gives one.

    The keywords are the load options of the command line: container, count, max_weight,
    min_support, upright, arm, unit, columns, decimal, sheet and encoding. They override what a
    JSON instance says. Bad input raises InputError.
    """
    path, parsed = Path(path), parse_options(**options)
    with _naming(path):
        if format_of(path) in JSON_FORMATS:
            return read_json(path, lambda document: _instance(document, parsed), parsed.encoding)
        if format_of(path) not in TABLE_FORMATS:
            formats = ", ".join(JSON_FORMATS + TABLE_FORMATS)
            fault = "it is a folder" if path.is_dir() else "this kind of file cannot be read"
            raise InputError(f"{fault}: give a file that ends in one of {formats}")
        from tapdist.files.tables.read import read_table

        instance, account = read_table(path, parsed)
    logger.info("%s: %s", path, account)
    return [instance]


def load_plans(path: str | Path) -> list[Plan]:
    """The plans in a JSON file."""
    path = Path(path)
    with _naming(path):
        if format_of(path) not in JSON_FORMATS:
            raise InputError("a plan is read from .json or .jsonl: pack with -o plan.json")
        return read_json(path, plan_from_json)


def is_load_file(path: Path) -> bool:
    """Whether a file found in a folder is one to load, and not Excel's lock file or the like."""
    known = format_of(path) in JSON_FORMATS + TABLE_FORMATS
    return known and path.is_file() and not path.name.startswith((".", "~$"))


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _instance(document: Any, options: Options) -> Instance:
    given = instance_from_json(document)
    instance = apply_options(given, options)
    if instance is not given:
        validate(instance)
    return instance
