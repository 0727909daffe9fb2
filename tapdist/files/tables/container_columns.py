"""Decide which column of a table of cartons or vehicles holds which field."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import lru_cache

from tapdist.errors import InputError
from tapdist.files.tables.columns import Columns, holds_figures
from tapdist.files.tables.doubts import Doubts
from tapdist.files.tables.header import Header
from tapdist.files.tables.headers.meanings import (
    OF_ANOTHER,
    SIDE_ORDER,
    SIDES,
    Meaning,
    ranked,
    read_header,
)
from tapdist.files.tables.headers.terms import words_of
from tapdist.files.tables.layout import Column, Table, Wanted, best_of, locate_table
from tapdist.files.tables.sheets.grid import Sheet
from tapdist.files.text import quoted
from tapdist.problem.units import KILOGRAMS

# As for boxes, a name before a bar outranks those after it. A container's max_load is its payload.
_MEANINGS = ranked(
    {
        "name": "name bezeichnung | id code ref reference sku type typ model label article artikel "
        "item | carton box container vehicle truck trailer pallet karton fahrzeug | description",
        "max_load": "payload maxpayload nutzlast zuladung chargeutile | maxweight maxwt maxload "
        "maxloadweight maxcargoweight weightlimit loadlimit weightcapacity loadcapacity "
        "carryingcapacity maxgewicht traglast tragkraft poidsmax pesomax | maxgross maxgrossweight",
        "count": "count available availability qtyavailable availableqty quantityavailable "
        "numberavailable noavailable unitsavailable maxcount stock onhand "
        "anzahl bestand verfugbar | quantity qty copies menge",
        "cost": "cost costs kosten cout | price preis prix precio prijs | rate freight",
        "door": "door doors hasdoor reardoor enddoor tur porte",
        "opening": "opening dooropening doorsize",
        "opening_width": "doorwidth openingwidth dooropeningwidth",
        "opening_height": "doorheight openingheight dooropeningheight",
        "axles": "axles",
        "balance": "balance",
    }
)
_READ_AS = {"opening": "size", "opening_width": "width", "opening_height": "height"}
_MEASURED = ("max_load", "opening")
_FILLERS = {"box", "carton", "container", "vehicle", "truck", "pallet", "unit", "each", "per"}
_FILLERS |= {"trip", "piece", "of", "the"}
CURRENCIES = ("eur", "euro", "usd", "gbp", "chf", "cad", "aud", "jpy", "cny", "inr", "pln", "sek")

_INNER, _PLAIN, _OUTER = range(3)  # the ranks of sizes
_WHICH_SIZE = {
    _INNER: re.compile(
        r"\b(inner|inside|internal|interior|innen|int\b|usable|cargo|load(ing)?\b|max(imum)?\b)"
    ),
    _OUTER: re.compile(r"\b(outer|outside|external|exterior|aussen|ext\b|overall)"),
}


def find_container_table(sheets: list[Sheet], doubts: Doubts) -> tuple[Table, dict[str, Column]]:
    """The table of containers, and the column of each field."""
    table = locate_table(sheets, Wanted(_meaning, is_containers=True), doubts)
    known = Columns(Column(at, text, _meaning(text)) for at, text in enumerate(table.header.texts))
    columns = _assign(known, table.header)
    axles = columns.get("axles")
    if axles and not any(":" in str(row.cell(axles.index)) for row in table.rows):
        del columns["axles"]  # it counts them
    used = {column.index for column in (*columns.values(), *known.of("name", "size", *SIDES))}
    unused = [one for one in known if one.index not in used and holds_figures(one, table.rows)]
    if unused:
        doubts.warn(
            f"no limit or cost is taken from {', '.join(map(str, unused))}, but only from Max "
            "weight, Count, Cost, Door, Door width, Door height, Axles (1.67m:9t,9.3m:26t), Balance"
        )
    sizes = [column.header for field, column in columns.items() if field in (*SIDES, "size")]
    if outer := [header for header in sizes if _meaning(header).rank == _OUTER]:
        doubts.warn(f"outer sizes stand in for inner ones: {quoted(outer)}")
    if "size" not in columns and "height" not in columns:
        doubts.warn("no column gives a height, so every container is open at the top")
    if "max_load" in columns and "gross" in (header := columns["max_load"].header).lower():
        doubts.warn(f"{header!r} is used as the payload, with nothing taken off for the tare")
    return table, columns


@lru_cache(maxsize=4096)
def _meaning(header: str) -> Meaning:
    words, unit = words_of(header)
    words = ["max" if word == "maximum" else word for word in words if word not in CURRENCIES]
    for name in ("".join(words), "".join(word for word in words if word not in _FILLERS)):
        if name in _MEANINGS:
            field, rank = _MEANINGS[name]
            # "Cost per kg" is not a container's cost, nor "Door (mm)" a yes or no.
            return (
                Meaning(field, rank, unit)
                if field.startswith(_MEASURED) or not unit
                else Meaning(None)
            )
        if name in ("capacity", "max", "load") and unit in KILOGRAMS:
            return Meaning("max_load", 1, unit)
    return _size_meaning(header)


def _size_meaning(header: str) -> Meaning:
    """Sizes and units are headed as for boxes, but may say whether they are inner or outer."""
    order = SIDE_ORDER.search(header.lower())
    words, unit = words_of(SIDE_ORDER.sub(" ", header.lower()) if order else header)
    text, rank = " ".join(words), _PLAIN
    for which, pattern in _WHICH_SIZE.items():
        text, found = pattern.subn("", text)
        rank = which if found else rank
    text = " ".join(word for word in text.split() if word not in _FILLERS - {"unit"})
    meaning = read_header(f"{text} {order[0] if order else ''} {unit or ''}")
    is_known = meaning.field in (*SIDES, "size", "unit", "weight_unit")
    is_known &= meaning.rank < OF_ANOTHER
    return meaning._replace(rank=rank) if is_known else Meaning(None)


def _assign(known: Columns, header: Header) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for field in dict.fromkeys(one.field for one in known if one.meaning.field):
        columns[field], *others = best_of(known.of(field))
        if others and field != "name":
            raise InputError(
                f"{header.place}both {columns[field]} and {others[0]} could be the "
                f"{field.replace('max_load', 'payload')}: remove or rename one"
            )
    ranks = [column.meaning.rank for field, column in columns.items() if field in SIDES]
    size = columns.get("size")
    if size and (len(ranks) < 2 or size.meaning.rank == _INNER < max(ranks)):
        columns = {field: column for field, column in columns.items() if field not in SIDES[:-1]}
    else:
        columns.pop("size", None)
    missing = [side for side in ("length", "width", "height") if side not in columns]
    if "depth" in columns and missing:
        columns[missing.pop(0)] = columns["depth"]
    columns.pop("depth", None)
    # Cells are read by the field of their column, so an opening's pass for sides.
    for field, like in _READ_AS.items():
        if column := columns.get(field):
            columns[field] = replace(column, meaning=column.meaning._replace(field=like))
    if "size" not in columns and (needed := [side for side in missing if side != "height"]):
        raise InputError(
            f"{header.place}there is no column for the {' or '.join(needed)} among "
            f"{quoted(header.texts)}: head the columns Name, Length (mm), Width (mm), Height (mm)"
        )
    return columns
