"""Decide which column of a table of cartons or vehicles holds which field."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache

from tapdist.errors import InputError
from tapdist.files.tables.doubts import Doubts
from tapdist.files.tables.headers.meanings import (
    OF_ANOTHER,
    SIDE_ORDER,
    SIDES,
    Meaning,
    ranked,
    read_header,
)
from tapdist.files.tables.headers.terms import words_of
from tapdist.files.tables.layout import Column, Table, Wanted, listed, locate_table
from tapdist.files.tables.sheets.grid import Sheet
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
_LIMIT_WORDS = re.compile(
    r"\b(max|min\b|minimum|door|cost|price)|limit|capacity|load|weight|gewicht|axle|tare|\bwt\b"
)


def find_container_table(
    sheets: list[Sheet], doubts: Doubts
) -> tuple[Table, dict[str, Column], list[str]]:
    """The table of containers, the column of each field, and what its reader must be warned of."""
    table = locate_table(sheets, Wanted(_meaning, is_containers=True), doubts)
    try:
        columns = _assign(table.header.texts)
    except InputError as error:
        raise InputError(f"{table.header.place}{error}") from None
    used = {column.index for column in columns.values()}
    warnings = [
        f"column {header!r} looks like a limit or a cost, and is not used (those that are: "
        "Length, Width, Height, Max weight, Count, Cost, Door, Door width, Door height, Axles, "
        "Balance)"
        for index, header in enumerate(table.header.texts)
        if index not in used and _looks_like_limit(header)
    ]
    sizes = [column.header for field, column in columns.items() if field in (*SIDES, "size")]
    if outer := [header for header in sizes if _meaning(header).rank == _OUTER]:
        warnings.append(f"outer sizes stand in for inner ones: {listed(outer)}")
    if "size" not in columns and "height" not in columns:
        warnings.append("no column gives a height, so every container is open at the top")
    if "max_load" in columns and "gross" in (header := columns["max_load"].header).lower():
        warnings.append(f"{header!r} is used as the payload, with nothing taken off for the tare")
    return table, columns, warnings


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


def _looks_like_limit(header: str) -> bool:
    words = words_of(header)[0]
    if _meaning(header).field in ("name", "size", *SIDES):
        return words[:1] in (["max"], ["maximum"])
    names = [name for name, (field, _) in _MEANINGS.items() if field != "name"]
    is_slip = get_close_matches("".join(words), names, n=1, cutoff=0.8)
    return bool(is_slip or _LIMIT_WORDS.search(" ".join(words)) or words_of(header)[1] in KILOGRAMS)


def _assign(headers: Sequence[str]) -> dict[str, Column]:
    meanings = [(_meaning(header), index) for index, header in enumerate(headers)]
    best: dict[str, tuple[Meaning, int]] = {}
    for meaning, index in sorted(meanings, key=lambda pair: pair[0].rank):
        if meaning.field is None:
            continue
        chosen, other = best.setdefault(meaning.field, (meaning, index))
        if other != index and chosen.rank == meaning.rank and meaning.field != "name":
            raise InputError(
                f"both {headers[other]!r} and {headers[index]!r} could be the "
                f"{meaning.field.replace('max_load', 'payload')}: remove or rename one"
            )
    ranks = [meaning.rank for field, (meaning, _) in best.items() if field in SIDES]
    if "size" in best and (len(ranks) < 2 or best["size"][0].rank == _INNER < max(ranks)):
        best = {field: pair for field, pair in best.items() if field not in SIDES[:-1]}
    else:
        best.pop("size", None)
    columns = {field: Column(at, headers[at], one) for field, (one, at) in best.items()}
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
            f"there is no column for the {' or '.join(needed)} among {listed(headers)}: "
            "head the columns Name, Length (mm), Width (mm), Height (mm)"
        )
    return columns
