"""A batch in the form that travels to the learner, and many such as tensors on its device.

Most entries of an observation are 0 or 1, or the same as for the move before. A matrix therefore
travels as two bits for each entry, and a list of the other values in half precision.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from tapdist.kernels.compiled import kernel
from tapdist.kernels.records import Array
from tapdist.policies.choice import Decisions
from tapdist.policies.network import Tensors
from tapdist.policies.protocol import Arrays
from tapdist.training.learning.batch import Batch

_OTHER, _AS_ABOVE = 2, 3
_DOUBLINGS = 4  # a value repeats over at most 2 to this power rows, so a few passes restore it
_LARGEST = float(np.finfo(np.float16).max)
_IN_A_BYTE = 4
_MOST_IN_A_GROUP = 32  # batches, which bounds the memory of a pass however many actors there are
_ALIGNMENT = 16  # bytes
_CHOICES = ("counts", "chosen", "log_chances")
_ENDS, _CODES, _OTHERS = ":ends", ":codes", ":others"  # the suffixes of an array's parts


class Played(NamedTuple):
    """One network's decisions over T steps of S states."""

    observation: Tensors
    counts: Tensor  # [T, S], and so are the next two
    chosen: Tensor
    log_chances: Tensor


class Trajectories(NamedTuple):
    """B batches with the same number of steps, side by side as S episodes."""

    played: dict[str, Played]  # by network
    rewards: Tensor  # [S]
    shortfalls: Tensor  # [S]
    members: Tensor  # [S, B]: 1 where an episode is of that batch


@kernel
def _encode(matrix: Array) -> tuple[Array, Array]:
    rows, columns = matrix.shape
    codes = np.zeros((rows, (columns + _IN_A_BYTE - 1) // _IN_A_BYTE), np.uint8)
    others, count = np.empty(matrix.size + 1, np.float32), 0
    for row in range(rows):
        may_repeat = row % (1 << _DOUBLINGS) > 0
        for column in range(columns):
            value = matrix[row, column]
            is_bit = (value == 0) | (value == 1)
            repeats = may_repeat & (value == matrix[row - may_repeat, column])
            code = (value == 1) if is_bit else _AS_ABOVE if repeats else _OTHER
            codes[row, column // _IN_A_BYTE] |= code << 2 * (column % _IN_A_BYTE)
            others[count] = min(max(value, -_LARGEST), _LARGEST)
            count += code == _OTHER
    return codes, others[:count]


def _decode(codes: Tensor, others: Tensor, columns: int) -> Tensor:
    shifts = torch.arange(0, 8, 2, dtype=torch.uint8, device=codes.device)
    entries = ((codes[:, :, None] >> shifts) & 3).flatten(1)[:, :columns]
    values, waits = entries.half().masked_scatter_(entries == _OTHER, others), entries == _AS_ABOVE
    for far in (1 << doubling for doubling in range(_DOUBLINGS)):
        values[far:] = torch.where(waits[far:], values[:-far], values[far:])
        waits[far:] = waits[far:] & waits[:-far]
    return values.float()


def _narrowed(array: Array) -> Array:
    if array.dtype.kind != "i":
        return array
    return array.astype(np.int16 if np.abs(array).max(initial=0) < 2**15 else np.int32)


def _columns(steps: list[Decisions]) -> dict[str, list[Array]]:
    """Each step's array, by name."""
    seen = {name: [step.observation[name] for step in steps] for name in steps[0].observation}
    return seen | {name: [getattr(step, name) for step in steps] for name in _CHOICES}


def compact(batch: Batch) -> Arrays:
    """Arrays that are joined over the steps, each with the places where its steps end."""
    steps = {"rewards": [batch.rewards], "shortfalls": [batch.shortfalls]}
    for network, decisions in batch.decisions.items():
        for name, arrays in _columns(decisions).items():
            key = f"{network}/{name}"
            if arrays[0].ndim == 1:
                steps[key] = arrays
            else:
                codes, others = zip(*map(_encode, map(np.ascontiguousarray, arrays)), strict=True)
                steps[f"{key}{_CODES}{arrays[0].shape[1]}"] = list(codes)
                steps[key + _OTHERS] = [one.astype(np.float16) for one in others]
    joined = {key: _narrowed(np.concatenate(arrays)) for key, arrays in steps.items()}
    ends = {key + _ENDS: np.cumsum([len(one) for one in steps[key]]) for key in steps}
    return joined | ends


def _side_by_side(batches: Sequence[Arrays]) -> dict[str, list[Array]]:
    """For each array, its pieces in order: every batch's first step, then every second."""
    pieces = {}
    for key in (key for key in batches[0] if not key.endswith(_ENDS)):
        each = [np.split(batch[key], batch[key + _ENDS][:-1]) for batch in batches]
        pieces[key] = [piece for step in zip(*each, strict=True) for piece in step]
    rows = np.eye(len(batches), dtype=np.float32)
    pieces["members"] = [rows.repeat([len(batch["rewards"]) for batch in batches], axis=0)]
    return pieces


def _upload(groups: list[dict[str, list[Array]]], device: str) -> list[Tensors]:
    """Join each list of pieces, and send all to the device in one transfer, without waiting."""
    places, size = [], 0
    for number, group in enumerate(groups):
        for key, pieces in group.items():
            kind = np.result_type(*{piece.dtype for piece in pieces})
            shape = (sum(map(len, pieces)), *pieces[0].shape[1:])
            end = size + kind.itemsize * int(np.prod(shape))
            places.append((number, key, kind, shape, slice(size, end)))
            size = end + -end % _ALIGNMENT
    buffer = torch.empty(size, dtype=torch.uint8, pin_memory=device == "cuda")
    host, kinds = buffer.numpy(), []
    for number, key, kind, shape, span in places:
        joined = np.concatenate(groups[number][key], out=host[span].view(kind).reshape(shape))
        kinds.append(torch.from_numpy(joined).dtype)
    buffer = buffer.to(device, non_blocking=device == "cuda")
    tensors: list[Tensors] = [{} for _ in groups]
    for (number, key, _, shape, span), dtype in zip(places, kinds, strict=True):
        tensors[number][key] = buffer[span].view(dtype).view(shape)
    return tensors


def _assemble(tensors: Tensors) -> Trajectories:
    networks: dict[str, Tensors] = defaultdict(dict)
    for key, tensor in tensors.items():
        whole, coded, columns = key.partition(_CODES)
        network, _, name = whole.partition("/")
        if coded:
            networks[network][name] = _decode(tensor, tensors[whole + _OTHERS], int(columns))
        elif name and not name.endswith(_OTHERS):
            is_narrowed = tensor.dtype in (torch.int16, torch.int32)
            networks[network][name] = tensor.long() if is_narrowed else tensor
    played, episodes = {}, len(tensors["rewards"])
    for network, seen in sorted(networks.items(), reverse=True):  # the policy before the placer
        choices = [seen.pop(name).view(-1, episodes) for name in _CHOICES]
        played[network] = Played(seen, *choices)
    return Trajectories(played, tensors["rewards"], tensors["shortfalls"], tensors["members"])


def on_device(batches: Sequence[Arrays], device: str) -> Iterator[Trajectories]:
    """Compact batches, grouped by their number of steps. Each group is expanded in its turn."""
    alike = defaultdict(list)
    for batch in batches:
        steps = frozenset((key, len(batch[key])) for key in batch if key.endswith(_ENDS))
        alike[steps].append(batch)
    pieces = [
        _side_by_side(same[first : first + _MOST_IN_A_GROUP])
        for same in alike.values()
        for first in range(0, len(same), _MOST_IN_A_GROUP)
    ]
    return map(_assemble, _upload(pieces, device))


def in_place(batch: Batch, only_gains_of: str | None = None) -> Trajectories:
    """A batch that is learned from where it was played. One network may do without its inputs."""
    tensors = {"rewards": batch.rewards, "shortfalls": batch.shortfalls}
    tensors["members"] = np.ones((batch.episodes, 1), np.float32)
    for network, decisions in batch.decisions.items():
        for name, arrays in _columns(decisions).items():
            if network != only_gains_of or name in ("gains", *_CHOICES):
                tensors[f"{network}/{name}"] = np.concatenate(arrays)
    return _assemble({key: torch.from_numpy(array) for key, array in tensors.items()})
