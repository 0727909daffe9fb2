"""Checkpoints: one safetensors file each, with a checksum, written whole or not at all."""

from __future__ import annotations

import hashlib
import json
import logging
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import safetensors.numpy
from safetensors import SafetensorError, safe_open

from tapdist.config.recipe import Recipe
from tapdist.errors import TapdistError
from tapdist.policies.model import Model
from tapdist.tracking.run_folder import check_format, write_whole
from tapdist.training.budget import Spent
from tapdist.training.engine import Arrays, Snapshot, all_finite

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
KEPT = 3

History = list[tuple[int, float]]  # episodes, and the validation reward after them


@dataclass(frozen=True)
class Checkpoint:
    """Where training stands, and the best model so far with its `about`."""

    snapshot: Snapshot
    best: Model
    history: History


class Checkpoints:
    """The last few checkpoints of one run."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def save(self, checkpoint: Checkpoint) -> bool:
        """False, with a warning, if it could not be written. Earlier ones are then untouched."""
        paths = self._paths()
        path = self._folder / f"{int(paths[-1].stem) + 1 if paths else 1:08}.safetensors"
        try:
            write_whole(path, _encode(checkpoint))
        except OSError as error:
            kept = f"{paths[-1].name} stays the newest" if paths else "there is none yet"
            log.warning("No checkpoint was written to %s (%s): %s", path.parent, error, kept)
            return False
        for old in [*paths, path][:-KEPT]:
            old.unlink(missing_ok=True)
        return True

    def newest(self, recipe: Recipe) -> Checkpoint | None:
        """The newest one that is whole. A damaged one is renamed, so it displaces no good one."""
        for path in reversed(self._paths()):
            try:
                return _decode(path, recipe)
            except (SafetensorError, KeyError, json.JSONDecodeError, _ChecksumError):
                log.warning("Checkpoint %s is damaged: using the one before it", path)
                path.replace(path.with_suffix(".damaged"))
        return None

    def _paths(self) -> list[Path]:
        return sorted(self._folder.glob("[0-9]" * 8 + ".safetensors"))


class _ChecksumError(Exception):
    pass


def _checksum(arrays: Arrays, header: str) -> str:
    digest = hashlib.sha256(header.encode())
    for name in sorted(arrays):
        digest.update(name.encode() + arrays[name].tobytes())
    return digest.hexdigest()


def _encode(checkpoint: Checkpoint) -> bytes:
    snapshot, best = checkpoint.snapshot, checkpoint.best
    groups = {"state": snapshot.state, "model": snapshot.model.weights, "best": best.weights}
    arrays = {
        f"{group}/{name}": np.asarray(array, order="C")
        for group, members in groups.items()
        for name, array in members.items()
    }
    if not all_finite(arrays):
        raise TapdistError("the learner's state is no longer finite: lower learning_rate")
    facts = {"spent": asdict(snapshot.spent), "best": best.about, "history": checkpoint.history}
    header = json.dumps({"format_version": FORMAT_VERSION, **facts})
    return safetensors.numpy.save(arrays, {"header": header, "sha256": _checksum(arrays, header)})


def _decode(path: Path, recipe: Recipe) -> Checkpoint:
    with safe_open(path, framework="numpy") as file:
        metadata, names = file.metadata() or {}, file.keys()
        arrays = {name: file.get_tensor(name) for name in names}
    if _checksum(arrays, metadata["header"]) != metadata["sha256"]:
        raise _ChecksumError
    header = json.loads(metadata["header"])
    check_format(path, header, FORMAT_VERSION)
    groups: dict[str, Arrays] = {"state": {}, "model": {}, "best": {}}
    for key, array in arrays.items():
        group, _, name = key.partition("/")
        groups[group][name] = array
    snapshot = Snapshot(Model(recipe, groups["model"]), groups["state"], Spent(**header["spent"]))
    return Checkpoint(snapshot, Model(recipe, groups["best"], header["best"]), header["history"])
