"""Plans as a workbook: the steps, and for real loads a summary. Text is never a formula."""

from __future__ import annotations

import errno
import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from statistics import fmean
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from tapdist.files.step_list import csv_cell, step_table
from tapdist.files.text import printable
from tapdist.problem.checker import Tilt
from tapdist.problem.figures import Contents, Figures, least_tilt, totals
from tapdist.problem.plan import SCORE_NAMES
from tapdist.render.road_wording import loading_metres, road_facts
from tapdist.render.wording import drum_words, left_briefly, rounded_down

_Entry = tuple[Any, str]  # a value, and its number format

_PLAIN, _SHARE, _MONEY = "General", "0.0%", "#,##0.00"
_NOTES = (
    "Fill is against the container's height, or against the top of the load if it is open.",
    "The centre of gravity is that of the boxes, from the same corner as the steps' positions.",
    "Tilt borne is the sideways acceleration that the finished load stands, rounded down.",
)


def write_xlsx(path: Path, loads: Sequence[Figures]) -> None:
    """It is put together in memory, since openpyxl leaves its files open when a write fails."""
    workbook, content = Workbook(write_only=True), io.BytesIO()
    with _explaining_scratch_files(workbook):
        _write_steps(workbook.create_sheet("Steps"), loads)
        if any(figures.is_shipment for figures in loads):
            _write_summary(workbook.create_sheet("Summary"), loads)
        for sheet in workbook.worksheets:
            sheet.close()
    workbook.save(content)
    path.write_bytes(content.getvalue())


@contextmanager
def _explaining_scratch_files(workbook: Workbook) -> Iterator[None]:
    """Each sheet goes through a temporary file. Where lxml writes that, the error is its own."""
    try:
        yield
    except Exception as error:
        if not (isinstance(error, OSError) or str(error).startswith("IO_")):
            raise
        for sheet in workbook.worksheets:
            with suppress(Exception):
                sheet.close()
        number = getattr(error, "errno", None) or getattr(errno, str(error)[3:], errno.EIO)
        cause = f"{os.strerror(number)} for temporary files: set TMPDIR to another folder"
        raise OSError(number, cause) from error


def _write_steps(sheet: Any, loads: Sequence[Figures]) -> None:
    plans = [replace(one.plan, unpacked=left_briefly(one.instance, one.plan)) for one in loads]
    header, *rows = step_table([one.instance for one in loads], plans)
    for number, column in enumerate(zip(header, *rows, strict=True), 1):
        width = max(len(csv_cell(value)) for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(width, 60) + 3
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.append([_cell(sheet, title, font=Font(bold=True)) for title in header])
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _write_summary(sheet: Any, loads: Sequence[Figures]) -> None:
    """The whole at the top, then a row for each container, then the paper's scores."""
    units = {figures.instance.unit for figures in loads}
    length = f" ({next(iter(units))})" if len(units) == 1 and None not in units else ""
    weight = f" ({loads[0].weight_unit})" if loads[0].weight_unit else ""
    records = [
        ({"Load": (figures.plan.id or number, _PLAIN)} if len(loads) > 1 else {})
        | _record(figures, contents, length, weight)
        | ({"Unit": (figures.instance.unit, _PLAIN)} if len(units) > 1 else {})
        for number, figures in enumerate(loads, 1)
        for contents in figures.contents
    ]
    titles = [key for key in (records or [{}])[0] if any(r[key][0] is not None for r in records)]
    for number, title in enumerate(titles or [""], 1):
        longest = max(
            map(len, (text for r in records if isinstance(text := r[title][0], str))), default=0
        )
        width = max(26 if number == 1 else 13, min(longest, 40) + 2)
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True

    stacking = [figures for figures in loads if figures.pallet_ids]
    if stacking:
        _write_block(sheet, "On the pallets", _whole(stacking, length, weight))
    rest = [figures for figures in loads if not figures.pallet_ids]
    _write_block(sheet, "The load" + "s" * (len(rest) > 1), _whole(rest, length, weight))
    left = Alignment(horizontal="left", vertical="top", wrap_text=True)
    head = {"font": Font(bold=True), "fill": PatternFill("solid", fgColor="E9EBEE")}
    sheet.append([_cell(sheet, title, alignment=left, **head) for title in titles])
    for record in records:
        sheet.append([_entry(sheet, record[title]) for title in titles])
    sheet.append([])
    if scored := [figures.plan.metrics for figures in loads if figures.plan.metrics]:
        means = {
            name.capitalize(): (fmean(scores[name] for scores in scored), "0.0000")
            for name in SCORE_NAMES
            if all(name in scores for scores in scored)
        }
        _write_block(sheet, "Mean scores" if len(loads) > 1 else "Scores", means)
    drums = {f"{words}." for figures in loads if (words := drum_words(figures.instance))}
    for note in (*_NOTES, *drums):
        sheet.append([_cell(sheet, note, font=Font(color="5D6673", size=9))])


def _write_block(sheet: Any, title: str, entries: dict[str, _Entry]) -> None:
    sheet.append([_cell(sheet, title, font=Font(bold=True, size=13))])
    for label, entry in entries.items():
        if entry[0] is not None:
            sheet.append([_cell(sheet, label), _entry(sheet, entry)])
    sheet.append([])


def _whole(loads: Sequence[Figures], length: str, weight: str) -> dict[str, _Entry]:
    contents = [one for figures in loads for one in figures.contents]
    on_conveyor = all(figures.instance.arrival for figures in loads)
    left = "Boxes left on the conveyor" if on_conveyor else "Boxes left unpacked"
    entries: dict[str, _Entry] = {
        "Boxes packed": (sum(len(figures.plan.steps) for figures in loads), _PLAIN),
        left: (sum(len(figures.plan.unpacked) for figures in loads), _PLAIN),
        "Containers": (len(contents), _PLAIN),
    }
    if not contents:
        return entries
    whole = totals(contents)
    if len({figures.instance.unit for figures in loads}) == 1:
        entries["Fill"] = whole.fill, _SHARE
        entries[f"Greatest height{length}"] = whole.height, _PLAIN
    return entries | {
        f"Total weight{weight}": (whole.weight or None, _PLAIN),
        "Least tilt borne (g)": _tilt(least_tilt(loads)),
        "Total cost": (whole.cost if any(one.has_costs for one in loads) else None, _MONEY),
    }


def _record(figures: Figures, contents: Contents, length: str, weight: str) -> dict[str, _Entry]:
    container, is_flat = contents.container, figures.instance.dims == 2
    centre: dict[str, float] = dict(
        zip("xz" if is_flat else "xyz", contents.centre or (), strict=False)
    )
    rough = "0" if max(container.floor) >= 500 else "0.00"
    return {
        "Name": (container.name, _PLAIN),
        "Container": (contents.index, _PLAIN),
        "Copy": (contents.copy, _PLAIN),
        "Boxes": (contents.boxes, _PLAIN),
        "Fill": (contents.fill, _SHARE),
        f"Height{length}": (contents.height, _PLAIN),
        f"Weight{weight}": (contents.weight or None, _PLAIN),
        **{f"Centre of gravity {axis}{length}": (centre.get(axis), rough) for axis in "xyz"},
        "Tilt borne (g)": _tilt(figures.tilt(contents)),
        "Cost": (container.cost if figures.has_costs else None, _MONEY),
        f"Inner length{length}": (container.floor[0], _PLAIN),
        f"Inner width{length}": (None if is_flat else container.floor[1], _PLAIN),
        f"Height limit{length}": (container.height, _PLAIN),
        f"Weight limit{weight}": (container.max_weight, _PLAIN),
        "Door": ("yes" if container.door else None, _PLAIN),
        **_for_the_road(figures, contents, weight),
    }


def _for_the_road(figures: Figures, contents: Contents, weight: str) -> dict[str, _Entry]:
    road = contents.road
    metres = road and contents.container.door and loading_metres(figures, road)
    entries: dict[str, _Entry] = {"Loading metres": (metres or None, "0.00")}
    for name, load in zip_longest(("Front", "Rear"), road.axles if road else ()):
        entries[f"{name} axle{weight}"] = load and load.full, "0"
        entries[f"{name} axle, most{weight}"] = (
            load.most if load and load.most > load.full else None,
            "0",
        )
        entries[f"{name} axle limit{weight}"] = load and load.axle.max, "0"
    for way, offset in zip_longest(("along", "across"), (road and road.offsets) or ()):
        entries[f"Off the middle, {way}"] = offset and abs(offset), _SHARE
    return entries | {"Gaps to block": (road_facts(figures, contents).get("gaps to block"), _PLAIN)}


def _tilt(tilt: Tilt | None) -> _Entry:
    """It stays a number, and its format says whether it is only a bound."""
    if tilt is None:
        return None, _PLAIN
    return rounded_down(tilt), "0.00" if tilt.is_exact else '"at least "0.00'


def _entry(sheet: Any, entry: _Entry) -> Any:
    return _cell(sheet, entry[0], number_format=entry[1], alignment=Alignment(horizontal="left"))


def _cell(sheet: Any, value: Any, **style: Any) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, printable(value))
        cell.data_type = "s"
    else:
        number = value if value is None or isinstance(value, int) else float(value)
        if not style:
            return number  # far quicker than a cell
        cell = WriteOnlyCell(sheet, number)
    for key, setting in style.items():
        setattr(cell, key, setting)
    return cell
