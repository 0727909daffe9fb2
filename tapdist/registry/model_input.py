"""Instances from what MLflow hands a pyfunc, which it may have turned into NumPy or pandas."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tapdist.errors import InputError
from tapdist.files.documents import instance_from_json
from tapdist.files.json_files import documents_in
from tapdist.problem.instance import Instance


def instances_in(model_input: Any) -> list[Instance]:
    """Valid instances from one object or JSON text, a list of either, or a table with one a row."""
    entries, instances = _entries(model_input), []
    for index, entry in enumerate(entries):
        with _naming(f"inputs[{index}]: " if len(entries) > 1 else ""):
            for where, document in _documents(entry):
                with _naming(where):
                    instances.append(instance_from_json(document))
    return instances


@contextmanager
def _naming(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}{error}") from None


def _entries(model_input: Any) -> list[Any]:
    if hasattr(model_input, "iterrows"):
        return [_row(row.dropna().to_dict()) for _, row in model_input.iterrows()]
    given = _plain(model_input)
    if _is_columns(model_input):
        return [dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True)]
    if isinstance(given, dict | str):
        return [given]
    if given is None or not hasattr(given, "__iter__"):
        raise InputError("inputs must be an instance in { }, its JSON text, or a list of either")
    return list(given)


def _is_columns(model_input: Any) -> bool:
    """MLflow turns `{"instances": [...]}` into one array for each key, with an instance a row."""
    if not isinstance(model_input, dict):
        return False
    shapes = {key: getattr(column, "shape", ()) for key, column in model_input.items()}
    has_rows = all(len(shapes.get(key, ())) == 2 for key in ("boxes", "containers"))
    return has_rows and len({shape[:1] for shape in shapes.values()}) == 1


def _row(cells: dict[str, Any]) -> dict[str, Any]:
    """pandas makes floats of the whole numbers in a column with gaps, such as `id`."""
    return {
        key: int(cell) if isinstance(cell, float) and cell.is_integer() else cell
        for key, cell in _plain(cells).items()
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    return [_plain(part) for part in value] if isinstance(value, list | tuple) else value


def _documents(entry: Any) -> Iterator[tuple[str, Any]]:
    if not isinstance(entry, str):
        yield "", entry
    elif not entry.strip():
        raise InputError("the instance's text is empty: give its JSON")
    else:
        with _naming("the instance's text: "):
            documents = list(documents_in(entry))
        yield from documents
