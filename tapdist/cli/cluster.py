"""`tapdist cluster`: start, inspect and stop the services, or join another host's."""

from __future__ import annotations

import argparse
import json
import logging
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from tapdist.errors import InputError

if TYPE_CHECKING:
    from tapdist.services.cluster import Status

log = logging.getLogger(__name__)


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("cluster", help="start, inspect or stop Ray, Redis and MLflow")
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    up = actions.add_parser("up", help="start what is missing and wait until it answers")
    up.add_argument(
        "--listen",
        metavar="INTERFACE",
        help="open Ray and Redis to other hosts on this interface or IP address",
    )
    up.set_defaults(run=_up)

    status = actions.add_parser("status", help="show each service's address and health")
    status.add_argument("--json", action="store_true", help="print one JSON object")
    status.set_defaults(run=_status)

    actions.add_parser("down", help="stop what was started here").set_defaults(run=_down)

    join = actions.add_parser("join", help="add this host to a cluster started with --listen")
    join.add_argument("address", metavar="HOST:PORT", help="the address of the Ray head")
    join.add_argument(
        "--secret-file",
        required=True,
        metavar="FILE",
        help="a copy of the head's secret, or - to read it from standard input",
    )
    join.set_defaults(run=_join)


def _up(args: argparse.Namespace) -> None:
    from tapdist.services import cluster
    from tapdist.services.connect import mlflow_client
    from tapdist.tracking.pages import runs_page

    endpoints = cluster.ensure_up(listen=args.listen)
    _print_table(report := cluster.status())
    is_ours = report["mlflow"].pid is not None
    print(f"\nMLflow UI: {runs_page(mlflow_client(endpoints), endpoints.mlflow, is_ours)}")
    if args.listen and endpoints.ray_secret_file:
        print(f"To add a host, copy {endpoints.ray_secret_file} to it and run there:")
        print(f"  tapdist cluster join {endpoints.ray} --secret-file ray.secret")


def _status(args: argparse.Namespace) -> None:
    from tapdist.services import cluster

    report = cluster.status()
    if args.json:
        print(json.dumps({name: asdict(state) for name, state in report.items()}))
    else:
        _print_table(report)


def _down(args: argparse.Namespace) -> None:
    from tapdist.services import cluster

    stopped = cluster.down()
    print(f"Stopped {', '.join(stopped)}" if stopped else "Nothing was running")


def _join(args: argparse.Namespace) -> None:
    from tapdist.services.join import join

    join(args.address, _read_secret(args.secret_file))
    print(f"Joined {args.address}. `tapdist cluster down` leaves it.")


def _read_secret(name: str) -> str:
    # The name is not repeated in errors, in case it is the secret itself.
    try:
        secret = (sys.stdin.read() if name == "-" else Path(name).read_text()).strip()
    except (OSError, UnicodeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "not text"
        raise InputError(f"--secret-file: {reason}. Give a copy of the head's ray.secret") from None
    if not (secret and secret.isascii() and secret.isprintable()):
        raise InputError("--secret-file holds no secret. Give a copy of the head's ray.secret")
    return secret


def _print_table(report: dict[str, Status]) -> None:
    for name, state in report.items():
        health = "healthy" if state.healthy else "not answering" if state.pid else "down"
        pid = f"pid {state.pid}" if state.pid else ""
        print(f"{name:<8}{health:<15}{state.address or '':<30}{pid}".rstrip())
