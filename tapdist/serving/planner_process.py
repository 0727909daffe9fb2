"""What runs in each of the server's planners: it warms up, and then answers one body at a time."""

from __future__ import annotations

import gc
import json
import logging
import signal
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any

from tapdist.errors import InputError
from tapdist.files.documents import answer_to_json, instance_to_json, unvalidated_instance
from tapdist.files.json_files import documents_in
from tapdist.problem.instance import Arrival, Box, Container, Gripper, Instance, Rules
from tapdist.problem.plan import placed_by

if TYPE_CHECKING:
    from tapdist.policies.model import Model

log = logging.getLogger(__name__)
Reply = tuple[int, dict[str, Any]]  # an HTTP status and a JSON body


@dataclass(frozen=True)
class Effort:
    model: Model | None = None
    beam: int | None = None
    time: float | None = None
    seed: int = 0


def _instance_in(body: bytes) -> Instance:
    try:
        documents = [document for _, document in documents_in(body.decode("utf-8-sig"))]
    except UnicodeDecodeError as error:
        raise InputError(f"the body is not UTF-8 text, at byte {error.start}") from None
    if len(documents) != 1:
        raise InputError(f"the body has {len(documents)} instances: send one, as a JSON object")
    return unvalidated_instance(documents[0])


def reply_to(body: bytes, effort: Effort) -> Reply:
    from tapdist.planning.cell.answers import answer

    try:
        said = answer(_instance_in(body), effort.model, effort.beam, effort.time, effort.seed)
        return 200, answer_to_json(said)
    except InputError as error:
        return 400, {"message": str(error)}
    except Exception as error:  # the other cells must go on
        log.exception("A request could not be planned")
        return 500, {"message": f"planning failed: {error}"}


def _warm_up(effort: Effort) -> None:
    """Load all that any request could need: the kernels, the shipped models and the solver."""
    from tapdist.planning.pack import pack
    from tapdist.planning.precompile import precompile
    from tapdist.planning.unseen.players import player_for_unseen
    from tapdist.policies.model import named_model, shipped_names

    precompile()
    import_module("highspy")
    for name in shipped_names():
        player_for_unseen(named_model(name))
    cell = Instance(
        boxes=tuple(Box(id=str(n), size=(40, 30, 20 + n // 2 * 5), upright=True) for n in range(4)),
        containers=(Container(floor=(120, 80), height=100),),
        arrival=Arrival(),
        rules=Rules(stable=True, gap=2, level=1),
        gripper=Gripper(size=(30, 20)),
    )
    placed = tuple(map(placed_by, pack(cell).steps[:3], cell.boxes))
    view = replace(cell, boxes=cell.boxes[3:], placed=placed)
    reply_to(json.dumps(instance_to_json(view)).encode(), effort)
    gc.freeze()  # or a full collection would now and then take longer than a step


def work(connection: Connection, effort: Effort) -> None:
    """It ends when the server does, however that happens, since the pipe then closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _warm_up(effort)
    with suppress(EOFError, OSError):
        connection.send(None)
        while True:
            connection.send(reply_to(connection.recv_bytes(), effort))
