"""The NumPy type of each record: its own fields, then those that the constraints add."""

from __future__ import annotations

from functools import cache
from typing import Any, get_args, get_type_hints

import numpy as np

from tapdist.kernels import records
from tapdist.kernels.constraints import fields_of
from tapdist.kernels.records import Array, Record

_SCALARS = {int: np.int64, float: np.float64, bool: np.bool_, np.float32: np.float32}


def dtype_of(record: type[Record]) -> np.dtype[Any]:
    hints = get_type_hints(record, include_extras=True)
    fields = [*hints.items(), *((field.name, field.type) for field in fields_of(record))]
    types = [(name, _SCALARS.get(hint) or get_args(hint)[1:]) for name, hint in fields]
    return np.dtype(types, align=True)


SETTING = dtype_of(records.Setting)
KIND = dtype_of(records.Kind)
EDGE = dtype_of(records.Edge)
SLOT = dtype_of(records.Slot)
TOP = dtype_of(records.Top)
BIN = dtype_of(records.Bin)
REMAINING = dtype_of(records.Remaining)
RUN = dtype_of(records.Run)
CARRIER = dtype_of(records.Carrier)
CONTACT = dtype_of(records.Contact)
TURN = dtype_of(records.Turn)
MOVE = dtype_of(records.Move)
STEP = dtype_of(records.BlockStep)
OUTCOME = dtype_of(records.Outcome)


@cache
def _bytes_type(size: int) -> np.dtype[Any]:
    return np.dtype((np.void, size))


def as_bytes(array: Array) -> Array:
    """A view in which NumPy copies each record whole, rather than field by field."""
    return array.view(_bytes_type(array.itemsize))


@cache
def _one_blank(record: type) -> Array:
    array = np.zeros(1, dtype_of(record))
    for field in fields_of(record):
        array[field.name] = field.default
    return array


def blank(record: type, *shape: int) -> Array:
    """Records of zeros, with every constraint off."""
    return _one_blank(record).take(np.zeros(shape, np.intp))
