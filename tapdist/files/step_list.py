"""Plans as a list of steps for a spreadsheet. Ids stay text, whatever they begin with."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from tapdist.files.text import printable
from tapdist.problem.decimals import show
from tapdist.problem.instance import Instance, Number, Vector
from tapdist.problem.plan import Plan

Value = str | Number | None

_POSITION_AND_SIZE = ("x", "y", "z", "size_x", "size_y", "size_z")
_COLUMNS = ("load", "step", "box", "container", "copy", *_POSITION_AND_SIZE, "unit", "weight")


def write_csv(path: Path, instances: Sequence[Instance], plans: Sequence[Plan]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in _table(instances, plans))
    # Excel needs the byte-order mark to read UTF-8, and other programs are better off without.
    path.write_bytes(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


def write_xlsx(path: Path, instances: Sequence[Instance], plans: Sequence[Plan]) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("Steps")
    header, *rows = _table(instances, plans)
    for number, column in enumerate(zip(header, *rows, strict=True), 1):
        width = max(len(_csv_cell(value)) for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(width, 60) + 3
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    titles = [_xlsx_cell(sheet, title) for title in header]
    for title in titles:
        title.font = Font(bold=True)
    sheet.append(titles)
    for row in rows:
        sheet.append([_xlsx_cell(sheet, value) for value in row])
    workbook.save(path)


def _table(instances: Sequence[Instance], plans: Sequence[Plan]) -> list[list[Value]]:
    """The header and the rows, without the columns that these loads have no use for."""
    records = [
        {"load": plan.id or number} | record
        for number, (instance, plan) in enumerate(zip(instances, plans, strict=True), 1)
        for record in _records(instance, plan)
    ]
    wanted = {
        "load": len(plans) > 1,
        "unit": any(instance.unit for instance in instances),
        "weight": any(record["weight"] for record in records),
    } | dict.fromkeys(("y", "size_y"), any(instance.dims == 3 for instance in instances))
    header = [name for name in (*_COLUMNS, "unpacked") if wanted.get(name, True)]
    return [list(header), *([record.get(name) for name in header] for record in records)]


def _records(instance: Instance, plan: Plan) -> Iterator[dict[str, Value]]:
    weights = {box.id: box.weight for box in instance.boxes}
    for number, step in enumerate(plan.steps, 1):
        lengths = (*_xyz(step.position), *_xyz(step.size))
        yield dict(zip(_POSITION_AND_SIZE, lengths, strict=True)) | {
            "step": number,
            "box": step.box,
            "container": step.container,
            "copy": step.copy,
            "unit": instance.unit,
            "weight": weights[step.box],
        }
    for entry in plan.unpacked:
        yield {"box": entry.box, "weight": weights[entry.box], "unpacked": entry.reason}


def _xyz(vector: Vector) -> tuple[Value, ...]:
    return vector if len(vector) == 3 else (vector[0], None, vector[1])


def _csv_cell(value: Value) -> str:
    if not isinstance(value, str):
        return "" if value is None else show(value)
    # A spreadsheet would run such text as a formula.
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)


def _xlsx_cell(sheet: Any, value: Value) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if not isinstance(value, str):
        return value if value is None or isinstance(value, int) else float(value)
    cell = WriteOnlyCell(sheet, printable(value))
    cell.data_type = "s"
    return cell
