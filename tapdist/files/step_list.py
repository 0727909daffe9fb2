"""Plans as a list of steps for a spreadsheet. Ids stay text, whatever they begin with."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from tapdist.files.text import printable
from tapdist.problem.decimals import exact, show
from tapdist.problem.instance import Instance, Number, Vector
from tapdist.problem.plan import Plan, Step

Value = str | Number | None

_POSITION_AND_SIZE = ("x", "y", "z", "size_x", "size_y", "size_z")
_COLUMNS = ("load", "step", "box", "container", "copy", *_POSITION_AND_SIZE, "unit", "weight")
# These come last, so that a program that counts columns finds the others where they always are.
_PLATE = ("gripper_x", "gripper_y", "gripper_size_x", "gripper_size_y")
_POSE = ("centre_x", "centre_y", "centre_z", "qx", "qy", "qz", "qw")
_OPTIONAL = ("stop", "container_name", *_POSE, *_PLATE, "clear_height", "closes", "group")
# Wherever a spreadsheet might start a cell. Quotes do not help there, since one that splits on
# semicolons takes a quote after a comma for an ordinary character.
_BEFORE_A_FORMULA = re.compile(r'(?:^|(?<=[;|]))(?=[\s"]*[=+@-])')


def write_csv(path: Path, instances: Sequence[Instance], plans: Sequence[Plan]) -> None:
    write_table(path, step_table(instances, plans))


def write_table(path: Path, table: Sequence[Sequence[Value]]) -> None:
    rows = (",".join(_quoted(csv_cell(value)) for value in row) for row in table)
    text = "".join(row + "\r\n" for row in rows)
    # Excel needs the byte-order mark to read UTF-8, and other programs are better off without.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _quoted(text: str) -> str:
    """The csv module would leave a semicolon bare, where half the world's spreadsheets split."""
    return '"' + text.replace('"', '""') + '"' if re.search('[,;|"]', text) else text


def step_table(instances: Sequence[Instance], plans: Sequence[Plan]) -> list[list[Value]]:
    """The header and the rows, without the columns that these loads have no use for."""
    records = [
        {"load": plan.id or number} | record
        for number, (instance, plan) in enumerate(zip(instances, plans, strict=True), 1)
        for record in _records(instance, plan)
    ]
    wanted = {
        "load": len(plans) > 1,
        "unit": any(instance.unit for instance in instances),
        "weight": any(record.get("weight") for record in records),
    } | dict.fromkeys(("y", "size_y"), any(instance.dims == 3 for instance in instances))
    for name in _OPTIONAL:
        wanted[name] = any(record.get(name) is not None for record in records)
    header = [name for name in (*_COLUMNS, "unpacked", *_OPTIONAL) if wanted.get(name, True)]
    return [list(header), *([record.get(name) for name in header] for record in records)]


def _records(instance: Instance, plan: Plan) -> Iterator[dict[str, Value]]:
    boxes: dict[str, dict[str, Value]] = {
        box.id: {"box": box.id, "weight": box.weight, "stop": box.stop, "group": box.group}
        for box in instance.boxes
    }
    for number, step in enumerate(plan.steps, 1):
        lengths = (*_xyz(step.position), *_xyz(step.size))
        yield dict(zip(_POSITION_AND_SIZE, lengths, strict=True)) | {
            **boxes[step.box],
            "step": number,
            "container": step.container,
            "copy": step.copy,
            "unit": instance.unit,
            "container_name": instance.containers[step.container].name,
            **_for_a_robot(step),
        }
    for entry in plan.unpacked:  # in a workbook, one may stand for many boxes
        yield {**boxes.get(entry.box, {"box": entry.box}), "unpacked": entry.reason}


def _for_a_robot(step: Step) -> dict[str, Value]:
    cells: dict[str, Value] = {"clear_height": step.clear_height, "closes": step.closes}
    if pose := step.pose:
        cells |= zip(_POSE, (*pose.centre, *map(exact, pose.quaternion)), strict=True)
    if plate := step.gripper:
        cells |= zip(_PLATE, (*plate.position, *plate.size), strict=True)
    return cells


def _xyz(vector: Vector) -> tuple[Value, ...]:
    return vector if len(vector) == 3 else (vector[0], None, vector[1])


def csv_cell(value: Value) -> str:
    if not isinstance(value, str):
        return "" if value is None else show(value)
    return _BEFORE_A_FORMULA.sub("'", printable(value))
