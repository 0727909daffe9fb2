"""Add this host to the Ray cluster of another."""

import logging

from tapdist.errors import InputError, TapdistError
from tapdist.services import processes
from tapdist.services.catalog import WORKER
from tapdist.services.cluster import lock, wait_for_start
from tapdist.services.home import secret_file, write_private
from tapdist.services.network import split_address

log = logging.getLogger(__name__)


def join(head: str, secret: str) -> None:
    """Start a worker node of the head at `head`. Joining it again changes nothing."""
    split_address(head, "the head's address")
    if not WORKER.answers(head):
        raise TapdistError(
            f"no Ray head answers at {head}. On that host, `tapdist cluster up --listen INTERFACE` "
            "prints the address to join"
        )
    with lock():
        record = processes.read_record(WORKER.name)
        if record and WORKER.is_healthy(record):
            if record.address == head:
                return
            raise InputError(
                f"this host has joined {record.address}: run `tapdist cluster down` first"
            )
        if record:
            processes.stop(record)
        write_private(secret_file(WORKER.name), secret)
        log.info("Joining Ray at %s", head)
        try:
            wait_for_start(WORKER, processes.start(WORKER.name, head, WORKER.launch(head)))
        except TapdistError as error:
            if "AuthenticationError" in processes.log_file(WORKER.name).read_text(errors="replace"):
                raise InputError(
                    f"Ray at {head} refused the secret: copy services/ray.secret from its home"
                ) from error
            raise
