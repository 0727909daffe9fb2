"""tapdist serve: answer robot cells over HTTP."""

from __future__ import annotations

import argparse
import os
from typing import Any

from tapdist.cli.model_options import add_planning_options, check_effort
from tapdist.errors import InputError

MOST_BYTES = 2**20
_MOST_WORKERS, _MOST_SECONDS = 64, 86_400


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "serve",
        help="tell robot cells their next steps over HTTP",
        description="Answer POST /next-step. GET /health says when it is warm, and /docs has more.",
    )
    add = parser.add_argument
    add("--port", type=int, default=8080, metavar="N", help="0 is any free one (default: 8080)")
    add("--host", default="127.0.0.1", help="any but loopback needs a token (default: 127.0.0.1)")
    add("--token", help="that every request must bear (default: TAPDIST_TOKEN, which is safer)")
    add("--workers", type=int, default=2, metavar="N", help="requests planned at once (default: 2)")
    add(
        "--max-body", type=int, default=MOST_BYTES, metavar="BYTES",
        help=f"the largest request (default: {MOST_BYTES}, about 8,000 boxes)",
    )  # fmt: skip
    add("--timeout", type=float, default=60, metavar="SECONDS", help="of a request (default: 60)")
    add_planning_options(parser)
    parser.set_defaults(run=run)


def _check(args: argparse.Namespace, token: str | None) -> None:
    check_effort(args)
    if not 0 <= args.port < 2**16:
        raise InputError(f"--port {args.port}: give a number from 0 to 65535")
    if not 1 <= args.workers <= _MOST_WORKERS:
        raise InputError(f"--workers {args.workers}: give a number from 1 to {_MOST_WORKERS}")
    if args.max_body < 1:
        raise InputError(f"--max-body {args.max_body}: give a number of bytes above 0")
    if not 0 < args.timeout <= _MOST_SECONDS:
        raise InputError(f"--timeout {args.timeout:g}: give above 0 and at most {_MOST_SECONDS}")
    if token is not None and not (token and all("!" <= letter <= "~" for letter in token)):
        raise InputError("the token must be ASCII letters, digits or signs, with no spaces")


def run(args: argparse.Namespace) -> None:
    token = os.environ.get("TAPDIST_TOKEN") or None if args.token is None else args.token
    _check(args, token)

    from tapdist.registry.uris import resolve_model
    from tapdist.serving.planner_process import Effort
    from tapdist.serving.planners import Planners
    from tapdist.serving.server import serve

    effort = Effort(resolve_model(args.model, args.trust_code), args.beam, args.time, args.seed)
    serve(Planners(effort, args.workers, args.timeout), args.host, args.port, token, args.max_body)
