"""Write instances and plans. The extension picks the format."""

from __future__ import annotations

import gzip
import json
import os
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from tapdist.errors import InputError
from tapdist.files.documents import instance_to_json, plan_to_json
from tapdist.files.replacing import replacing
from tapdist.files.step_list import write_csv, write_table
from tapdist.problem.figures import Figures, figures_of_all
from tapdist.problem.instance import Instance
from tapdist.problem.plan import Plan

INSTANCE_FORMATS = (".json", ".jsonl", ".jsonl.gz")
PLAN_FORMATS = (*INSTANCE_FORMATS, ".csv", ".xlsx", ".png", ".html")
ROW_FORMATS = (".csv", ".jsonl", ".jsonl.gz")
_HOLDING_ONE = (".json", ".png", ".html")
_DECIMALS = 6
_MOST_ORDERS = {".png": 100}  # more would make a picture that few programs open


def check_output(
    path: str | Path, count: int, formats: Sequence[str] = PLAN_FORMATS, *, orders: bool = False
) -> str:
    """The format in which `count` records can be written to `path`. Call it before long work.

    The `orders` of one table go into any format, while a file of instances stays one a line.
    """
    path = Path(path)
    kind = next((kind for kind in formats if path.name.lower().endswith(kind)), None)
    if kind is None:
        raise InputError(f"{path}: the extension picks the format: use {', '.join(formats)}")
    most = _MOST_ORDERS.get(kind, count) if orders else 1
    if kind in _HOLDING_ONE and not 0 < count <= most:
        several = ", ".join(kind for kind in formats if kind not in _HOLDING_ONE)
        held = f"{most:,} loads" if orders else "one load"
        raise InputError(f"{path}: a {kind} file holds {held}, not {count:,}: use {several}")
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder: name a file")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: there is no folder {path.parent}: make it first")
    locked = os.path.exists(path) and not os.access(path, os.W_OK)
    if locked or not os.access(path.parent, os.W_OK | os.X_OK):
        raise InputError(f"{path}: no permission to write there: choose another path")
    return kind


def write_instances(path: str | Path, instances: Sequence[Instance]) -> None:
    kind = check_output(path, len(instances), INSTANCE_FORMATS)
    with replacing(Path(path)) as draft:
        draft.write_bytes(_encode([instance_to_json(instance) for instance in instances], kind))


def write_plans(
    path: str | Path,
    instances: Sequence[Instance],
    plans: Sequence[Plan],
    loads: Sequence[Figures] | None = None,
    title: str | None = None,
    warnings: Sequence[str] = (),
) -> None:
    """A caller that also shows the plans' figures gives them as `loads`, to save working twice.

    The `title` is that of a page or a picture of an instance with no id. A page also
    repeats the `warnings` that were logged while its loads were read and planned.
    """
    loads = loads or figures_of_all(instances, plans)
    titled = [replace(one.instance, id=one.instance.id or title) for one in loads]
    kind = check_output(path, len(plans), orders=True)
    with replacing(Path(path)) as draft:
        if kind in INSTANCE_FORMATS:
            draft.write_bytes(_encode([plan_to_json(plan) for plan in plans], kind))
        elif kind == ".png":
            from tapdist.render.figure import save_pngs

            save_pngs(titled, loads, draft)
        elif kind == ".html":
            from tapdist.render.page.document import page

            names = [instance.id or title for instance in instances]
            draft.write_text(page(names, loads, warnings), "utf-8", "backslashreplace")
        elif kind == ".xlsx":
            from tapdist.files.workbook import write_xlsx

            write_xlsx(draft, loads)
        else:
            write_csv(draft, titled, [one.plan for one in loads])


def write_rows(path: Path, rows: list[dict[str, Any]]) -> None:
    """Rows that all have the same keys."""
    kind = check_output(path, len(rows), ROW_FORMATS)
    with replacing(path) as draft:
        if kind != ".csv":
            draft.write_bytes(_encode(rows, kind))
            return
        cells = [[_rounded(value) for value in row.values()] for row in rows]
        write_table(draft, [list(rows[0]), *cells])


def _rounded(value: Any) -> Any:
    return round(Fraction(value), _DECIMALS) if isinstance(value, float) else value


def _encode(documents: list[dict[str, Any]], kind: str) -> bytes:
    if kind == ".json":
        texts = list(map(_readable, documents))
        return ("[\n" + ",\n".join(texts) + "\n]\n" if texts[1:] else texts[0] + "\n").encode()
    lines = "".join(json.dumps(document, separators=(",", ":")) + "\n" for document in documents)
    # With no time stamp, the same content gives the same bytes.
    return gzip.compress(lines.encode(), 6, mtime=0) if kind.endswith(".gz") else lines.encode()


def _readable(document: dict[str, Any]) -> str:
    """JSON with one key, box or step a line."""
    entries = []
    for key, value in document.items():
        text = json.dumps(value)
        if isinstance(value, list) and value:
            text = "[\n" + ",\n".join(f"    {json.dumps(part)}" for part in value) + "\n  ]"
        entries.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(entries) + "\n}"
