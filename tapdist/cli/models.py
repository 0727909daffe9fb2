"""`tapdist models`: list, download and promote the registry's models, and export any model."""

from __future__ import annotations

import argparse
import filecmp
import json
import shutil
import tempfile
from datetime import datetime
from pathlib import Path
from typing import Any

from tapdist.cli.model_options import add_trust_option
from tapdist.errors import InputError

URI_HELP = "such as models:/tap-3d/2 or models:/tap-3d@champion; models:/ may be left out"


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("models", help="list, download, promote or export models")
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    listing = actions.add_parser("list", help="show every registered version")
    listing.add_argument("--json", action="store_true", help="print one JSON list")
    listing.set_defaults(run=_list)

    pull = actions.add_parser("pull", help="copy a model to a folder that needs no service")
    pull.add_argument("uri", metavar="URI", help=URI_HELP)
    pull.add_argument(
        "-o", "--output", type=Path, metavar="FOLDER", help="default: NAME-VERSION, in this folder"
    )
    pull.set_defaults(run=_pull)

    promote = actions.add_parser("promote", help="make a version champion if it beats the holder")
    promote.add_argument("uri", metavar="URI", help=URI_HELP)
    promote.add_argument("--force", action="store_true", help="skip the test, as for a roll-back")
    add_trust_option(promote)
    promote.set_defaults(run=_promote)

    export = actions.add_parser("export", help="write a model for `mlflow models serve`")
    export.add_argument(
        "model",
        metavar="MODEL",
        nargs="?",
        help="as for `pack --model` (default: the shipped model that suits each request)",
    )
    export.add_argument(
        "-o", "--output", type=Path, metavar="FOLDER", required=True, help="new or empty"
    )
    add_trust_option(export)
    export.set_defaults(run=_export)


def _list(args: argparse.Namespace) -> None:
    rows = _rows()
    if args.json:
        print(json.dumps(rows))
    elif rows:
        _print_table(rows)
    else:
        print("No model is registered. `tapdist train` registers one.")


def _rows() -> list[dict[str, Any]]:
    from tapdist.registry.lookup import has_registry, open_registry, uri_of, versions

    if not has_registry():
        return []
    with open_registry() as client:
        found = versions(client)
        aliases = {
            name: client.get_registered_model(name).aliases for name in {v.name for v in found}
        }
    return [
        {
            "uri": uri_of(each),
            "aliases": [alias for alias, n in aliases[each.name].items() if n == each.version],
            "reward": float(each.tags["reward"]) if "reward" in each.tags else None,
            "policy": each.tags.get("policy"),
            "created": f"{datetime.fromtimestamp(each.creation_timestamp / 1000):%Y-%m-%d %H:%M}",
            "run_id": each.run_id,
        }
        for each in found
    ]


def _print_table(rows: list[dict[str, Any]]) -> None:
    def text(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.4f}"
        return ",".join(value) if isinstance(value, list) else value or ""

    lines = [list(rows[0]), *([text(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def _pull(args: argparse.Namespace) -> None:
    from tapdist.policies.model import BASELINES, shipped_names
    from tapdist.registry.lookup import download, find_version, open_registry

    with open_registry() as client:
        version = find_version(client, args.uri)
        model = download(client, version)
    folder = args.output or Path(f"{version.name}-{version.version}")
    try:
        if folder.exists() and any(folder.iterdir()) and not _same_files(folder, model):
            raise InputError(f"{folder} holds other files: give -o a new or empty folder")
        _copy_into(folder, model)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None
    # As --model takes it: a bare name that tapdist knows would mean its own model.
    print(f"./{folder}" if str(folder) in (*BASELINES, *shipped_names()) else folder)


def _copy_into(folder: Path, source: Path) -> None:
    """All of it or nothing, since a part would pass for a model, and block the next try."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as draft:
        for one in sorted(source.rglob("*")):  # `copytree` would hide the cause in a list of errors
            copy = draft / one.relative_to(source)
            if one.is_dir():
                copy.mkdir()
            else:
                shutil.copyfile(one, copy)
        for one in list(Path(draft).iterdir()):
            one.replace(folder / one.name)


def _same_files(one: Path, other: Path) -> bool:
    names = [file.name for file in one.iterdir()]
    return filecmp.cmpfiles(one, other, names, shallow=False)[0] == names


def _promote(args: argparse.Namespace) -> int:
    from tapdist.registry.lookup import find_version, open_registry
    from tapdist.registry.promotion import promote

    with open_registry() as client:
        promotion = promote(client, find_version(client, args.uri), args.force, args.trust_code)
    print(promotion.message)
    return 0 if promotion.is_champion else 1


def _export(args: argparse.Namespace) -> None:
    from tapdist.registry.pyfunc import save_pyfunc
    from tapdist.registry.served import write_served
    from tapdist.registry.uris import resolve_model

    model, folder = resolve_model(args.model, args.trust_code), args.output
    try:
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder} holds other files: give -o a new or empty folder")
        with tempfile.TemporaryDirectory() as scratch:
            write_served(model, Path(scratch, "model"))
            save_pyfunc(Path(scratch, "model"), Path(scratch, "export"))
            _copy_into(folder, Path(scratch, "export"))
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None
    print(folder)
