"""The server's routes, and who may use them."""

from __future__ import annotations

import hmac
import ipaddress
import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, RedirectResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from tapdist.serving.openapi import description
from tapdist.serving.planners import Planners

_HERE = Path(__file__).parent


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _json(status: int, body: Any, headers: Any = None) -> Response:
    """In ASCII, since an id may hold half of a surrogate pair."""
    return Response(json.dumps(body), status, headers, "application/json")


def _authorise(request: Request, token: str | None) -> None:
    if token is None:
        # A web page could else reach the server, under a name of its own that leads to loopback.
        if not is_loopback(request.url.hostname or ""):
            raise HTTPException(403, "with no token, the server answers only to a loopback name")
        return
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not hmac.compare_digest(given.encode(), token.encode()):
        message = "send the server's token, in the header Authorization: Bearer TOKEN"
        raise HTTPException(401, message, {"WWW-Authenticate": "Bearer"})


async def _body(request: Request, most: int) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise HTTPException(413, f"the body is over the limit of {most:,} bytes (--max-body)")
    return bytes(body)


async def _refusal(request: Request, error: Exception) -> Response:
    if not isinstance(error, HTTPException):
        return _json(400, {"message": "the body was cut short"})
    hint = ": POST an instance to /next-step, or see /docs" * (error.status_code in (404, 405))
    return _json(error.status_code, {"message": error.detail + hint}, error.headers)


@asynccontextmanager
async def _warm_threads(app: Starlette) -> AsyncIterator[None]:
    """The pool loads its code on first use, which the first step would otherwise wait for."""
    await run_in_threadpool(lambda: None)
    yield


def make_app(planners: Planners, token: str | None, most_bytes: int) -> Starlette:
    api = description(most_bytes, token is not None)

    async def health(request: Request) -> Response:
        is_warm = planners.is_healthy
        return _json(200 if is_warm else 503, {"status": "ready" if is_warm else "warming up"})

    async def next_step(request: Request) -> Response:
        _authorise(request, token)
        body = await _body(request, most_bytes)
        if not planners.is_healthy:
            raise HTTPException(503, "the server is warming up: wait until /health answers 200")
        return _json(*await run_in_threadpool(planners.reply_to, body))

    routes = [
        Route("/health", health),
        Route("/next-step", next_step, methods=["POST"]),
        Route("/openapi.json", lambda request: _json(200, api)),
        Route("/docs", lambda request: FileResponse(_HERE / "docs.html")),
        Route("/", lambda request: RedirectResponse("docs")),
        Mount("/static", StaticFiles(directory=_HERE / "vendor")),
    ]
    handlers: Any = dict.fromkeys((HTTPException, ClientDisconnect), _refusal)
    return Starlette(routes=routes, exception_handlers=handlers, lifespan=_warm_threads)
