"""Listen, warm up and serve until a signal comes."""

from __future__ import annotations

import logging
import os
import socket

import uvicorn

from tapdist.errors import InputError, TapdistError
from tapdist.serving.app import is_loopback, make_app
from tapdist.serving.planners import Planners

log = logging.getLogger(__name__)
_IDLE_SECONDS = 600  # a cell keeps its connection while the line waits
_SECONDS_TO_FINISH = 5


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise TapdistError(
            f"cannot listen on {host}, port {port} ({error.strerror}): change --host or --port"
        ) from None
    # Connections inherit it. Without it, an answer's body waits 40 ms for its head to be heard.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(planners: Planners, host: str, port: int, token: str | None, most_bytes: int) -> None:
    if token is None and not is_loopback(host):
        raise InputError(
            f"--host {host} would let other machines in: set TAPDIST_TOKEN, or give --token"
        )
    listener = _listen(host, port)
    url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    config = uvicorn.Config(
        make_app(planners, token, most_bytes), log_level="warning", ws="none",
        timeout_keep_alive=_IDLE_SECONDS, timeout_graceful_shutdown=_SECONDS_TO_FINISH,
    )  # fmt: skip
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each planner takes one core
    log.info("Listening on %s, and warming up", url)
    planners.start(lambda: log.info("Ready. POST to %s/next-step, or open %s/docs", url, url))
    try:
        uvicorn.Server(config).run([listener])
    finally:
        planners.close()
