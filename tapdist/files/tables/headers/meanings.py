"""What the text of one column header says: its field, its unit and what its figures are of."""

from __future__ import annotations

import re
from collections.abc import Callable, Set
from functools import lru_cache
from typing import NamedTuple

from tapdist.files.tables.headers import limits
from tapdist.files.tables.headers.terms import (
    LONGEST,
    UNKNOWN,
    Terms,
    bare_name,
    fold,
    script_runs,
    terms_of,
    words_of,
)
from tapdist.files.tables.headers.vocabulary import (
    FIRST_COUNTS,
    FIRST_SIZES,
    LATER_ID,
    NAMES,
    SHORT_SIDES,
)
from tapdist.problem.units import KILOGRAMS, MILLIMETRES

SIDES = ("length", "width", "depth", "height")
SIZES = (*SIDES, "size", "diameter")
LENGTHS = (*SIZES, "x", "y", "z")
WEIGHTS = ("weight", "max_load")
STACKED = " | "  # between the rows of a header that has several
SIDE_ORDER = re.compile(r"(?<![a-z])([lwbdth]) ?[x×*/] ?([lwbdth]) ?[x×*/] ?([lwbdth])(?![a-z])")

GROSS, PLAIN, NET = range(3)  # the ranks of weights
OF_ANOTHER = 6  # the rank of the sizes and weights of a pallet, a vehicle or an inner box
_PARTLY_KNOWN = 8  # is added to the rank of a header of which one language is understood

_OF_A_BOX = {"box", "boxes", "packed", "per", "of"}
_OF_AN_ITEM = {"item", "unit", "piece", "pieces"}
_OTHER_THINGS = {"pallet", "vehicle", "inner"}


class Meaning(NamedTuple):
    field: str | None
    rank: int = 0  # of several columns for one field, the lowest is used
    unit: str | None = None
    vertical: int = -1  # which of the sides in a size cell is the height
    width_first: bool = False  # whether such a cell has the width before the length
    # A weight or a volume is that of a "box", a "line", a "piece" or a "unit" (a box or a piece).
    # A quantity counts "boxes", "likely boxes" or "pieces", or it is "unclear" whether it is one.
    basis: str | None = None

    @property
    def full_rank(self) -> int:
        """The rank that it would have if all its languages were understood."""
        return self.rank - _PARTLY_KNOWN * (self.rank >= _PARTLY_KNOWN)

    @property
    def is_of_another(self) -> bool:
        return self.full_rank >= OF_ANOTHER


def ranked(names: dict[str, str]) -> dict[str, tuple[str, int]]:
    """The field and the rank of each name."""
    return {
        fold(name): (field, rank)
        for field, tiers in names.items()
        for rank, tier in enumerate(tiers.split("|"))
        for name in tier.split()
    }


_NAMED = ranked(NAMES)


@lru_cache(maxsize=4096)
def read_header(header: str) -> Meaning:
    """A header in two languages or two rows is read as a whole, and failing that by its parts."""
    header = header[:LONGEST]
    whole = _read_whole(header)
    terms = terms_of(header)
    if whole.field == "id":
        levels = (whole, *map(_read_whole, header.split(STACKED)))
        return min((one for one in levels if one.field == "id"), key=lambda one: one.rank)
    if whole.field not in (None, limits.UNKEPT) or {"other", *_OTHER_THINGS} & {*terms.concepts}:
        return whole
    known = []
    for level in header.split(STACKED):
        for text in dict.fromkeys((level, *re.split("/", level), *script_runs(level))):
            part = _read_whole(text) if text != header else Meaning(None)
            if part.field and (part.field not in ("unit", "weight_unit") or text == level):
                known.append(_as_part(part, terms, is_a_level=text == level))
    # Where the whole is about a limit, no part of it may pass for a size or a weight.
    fields = {part.field for part in known}
    is_limit = fields <= {*limits.RULES, "notes", "max_load"}
    if len(fields) != 1 or (whole.field and not is_limit) or "per" in terms.concepts:
        return whole
    best = min(known, key=lambda part: part.rank)
    # In "Cases/Shelf" the unknown word may be a translation, or what the cases are counted per.
    is_ratio = best.field == "quantity" and re.search(r"/ ?[^\W\d][ -\u024f]*$", header)
    return best._replace(basis="unclear") if is_ratio and terms.concepts[-1] == UNKNOWN else best


def is_header_text(text: str) -> bool:
    """Whether it is a header, or only words that might complete one, such as "Gross" or "cm"."""
    terms = terms_of(text)
    is_known = UNKNOWN not in terms.concepts and bool(terms.concepts or terms.units)
    return is_known or read_header(text).field not in (None, limits.UNKEPT)


def is_a_first_size_name(header: str) -> bool:
    """Whether format version 1 knew this header of a size."""
    words = words_of(SIDE_ORDER.sub(" ", header.split(STACKED)[-1]))[0]
    return bare_name(words) in {*FIRST_SIZES, ""}


def units_for(field: str | None) -> dict:
    return MILLIMETRES if field in (*LENGTHS, "unit") else KILOGRAMS


def _as_part(part: Meaning, whole: Terms, *, is_a_level: bool) -> Meaning:
    if part.field == "id":
        return part if is_a_level else part._replace(rank=part.rank + LATER_ID)
    if part.field in LENGTHS + WEIGHTS and part.unit is None:
        part = _with_units(part, tuple(u for u in whole.units if u in units_for(part.field)))
    return part._replace(rank=part.rank + _PARTLY_KNOWN * (UNKNOWN in whole.concepts))


def _read_whole(header: str) -> Meaning:
    order = SIDE_ORDER.search(header.lower())
    if order:
        header = header[: order.start()] + " " + header[order.end() :]
    terms = terms_of(header)
    if order and not (meaning := _size(("size", *terms.concepts), "".join(order.groups()))).field:
        return meaning
    return _with_units(meaning if order else _by_words(header, terms), terms.units)


def _with_units(meaning: Meaning, units: tuple[str, ...]) -> Meaning:
    if meaning.field == "volume" or not units:
        return meaning
    if len(units) == 2 and set(units) <= units_for(meaning.field).keys():
        return meaning  # as in "Weight kg/lb", where each cell must say which
    return meaning._replace(unit=units[-1])


def _by_words(header: str, terms: Terms) -> Meaning:
    words, unit = words_of(header)
    concepts, is_weight = set(terms.concepts), unit in KILOGRAMS
    bare = bare_name(words)
    field, rank = _NAMED.get("".join(words)) or _NAMED.get(bare) or (None, 0)
    is_one_unit = len(KILOGRAMS.keys() & terms.units) == 1
    if is_weight and (words == ["w"] or (field == "weight_unit" and is_one_unit)):
        return Meaning("weight", PLAIN, basis="unit" if field else None)
    if not words and set(terms.units) - {unit} == {"t"}:
        return Meaning("depth", 2)  # "T (cm)" is the German Tiefe
    if unit in MILLIMETRES and "".join(words) in SHORT_SIDES:
        return Meaning(SHORT_SIDES["".join(words)], 2)
    # "Drop (cm)" is a length, and "Item (kg)" a weight.
    is_figure = field == "stop" or (field, rank) == ("unit", 1)
    is_figure |= is_weight and field in ("id", "unit")
    if field and not (unit and is_figure):
        return Meaning(field, rank, basis="boxes" if field == "id" and not bare else None)
    if field := limits.usual_limit(header):
        return Meaning(field)
    if field := limits.limit_field(concepts, is_weight):
        return Meaning(field, 1)
    is_count = bare in FIRST_COUNTS and not unit and "per" not in words
    readers: tuple[Callable[[], Meaning], ...] = (
        lambda: _volume(concepts, unit),
        lambda: _weight(concepts, unit),
        lambda: _size(terms.concepts),
        lambda: Meaning(None) if unit else _count(terms.concepts),
        lambda: Meaning("quantity" if is_count else None, 2),
    )
    return next((one for read in readers if (one := read()).field), Meaning(None))


def _size(terms: tuple[str, ...], letters: str = "") -> Meaning:
    """The sizes of a carton outrank those of the product in it."""
    sides = [side for side in dict.fromkeys(terms) if side in SIDES]
    rest = set(terms) - set(SIZES)
    if len(sides) == 3 and terms.count(UNKNOWN) in (0, 2):  # the x in "Length x Width x Height"
        letters, sides, rest = "".join(side[0] for side in sides), [], rest - {UNKNOWN}
    if len(sides) > 1 or not (sides or letters or "size" in terms):
        return Meaning(None)
    if not rest <= _OF_A_BOX | _OF_AN_ITEM | _OTHER_THINGS | {"gross"}:
        return Meaning(None)
    if rest & _OTHER_THINGS:
        ranks = OF_ANOTHER, OF_ANOTHER + 1
    else:
        ranks = (0, 1) if rest & _OF_A_BOX else (3, 5) if rest & _OF_AN_ITEM else (2, 4)
    if sides:
        return Meaning(sides[0], ranks[0])
    level = letters.replace("h", "")
    width_first = len(level) == 2 and "lwbdt".index(level[0]) > "lwbdt".index(level[1])
    return Meaning("size", ranks[1], None, letters.find("h"), width_first)


def _basis(concepts: Set[str]) -> str | None:
    if "per" in concepts and concepts & {"box", "boxes", "packed"}:
        return "box"
    if "box" in concepts and "total" not in concepts:
        return "box"
    if "total" in concepts:
        return "line"
    if concepts & {"piece", "pieces"}:
        return "piece"
    return "unit" if concepts & {"unit", "item"} else None


def _weight(concepts: set[str], unit: str | None) -> Meaning:
    if unit in KILOGRAMS and "size" in concepts:
        concepts = concepts - {"size"} | {"weight"}  # "Masse" is sizes in German and mass in French
    rest = concepts - _OF_A_BOX - _OF_AN_ITEM - {"weight", "gross", "net", "total", "pallet"}
    # A lone g or t is seldom a weight.
    is_weight = "weight" in concepts or unit in ("kg", "lb") or (unit in KILOGRAMS and concepts)
    if rest or not is_weight or {"gross", "net"} <= concepts:
        return Meaning(None)
    rank = GROSS if "gross" in concepts else NET if "net" in concepts else PLAIN
    if "pallet" in concepts:
        return Meaning("weight", OF_ANOTHER, basis="line" if "total" in concepts else "box")
    return Meaning("weight", rank if concepts else NET + 1, basis=_basis(concepts))


def _volume(concepts: set[str], unit: str | None) -> Meaning:
    rest = concepts - _OF_A_BOX - _OF_AN_ITEM - {"size", "total", "gross", "feet", "litres"}
    if rest != {"volume"} or unit in KILOGRAMS:
        return Meaning(None)
    cubed = "ft" if "feet" in concepts else "dm" if "litres" in concepts else unit or "m"
    return Meaning("volume", 0, cubed, basis=_basis(concepts))


def _count(terms: tuple[str, ...]) -> Meaning:
    concepts = set(terms)
    things = concepts - {"count", "number", "of", "total", "ordered", "shipped"}
    is_count = "count" in concepts or ("of" in concepts and "number" in concepts)
    if not is_count and things in ({"order"}, {"load"}, {"vehicle"}, {"pallet"}):
        is_label = "number" in concepts or things != {"pallet"}
        return Meaning("load" if is_label and "total" not in concepts else None)
    if "per" in things:
        inside = things - {"per", "box", "boxes", "packed"}
        is_per_box = terms[terms.index("per") + 1 :][:1] in (("box",), ("boxes",), ("packed",))
        is_pieces = (is_count or inside) and inside <= _OF_AN_ITEM
        return Meaning("per_carton" if is_per_box and is_pieces else None)
    if "boxes" in things and things <= {"box", "boxes", "order", "packed"}:
        return Meaning("quantity", 0, basis="boxes")
    if things - {"packed"} == {"box"}:
        if ("of" in concepts and (is_count or "total" in concepts)) or concepts == {"box", "total"}:
            return Meaning("quantity", 0, basis="boxes")
        if "number" in concepts and not is_count:
            return Meaning("carton_no")
        # Some firms mean by "Case qty" what is inside a case.
        return Meaning("quantity", 1 if is_count else 3, basis="likely boxes")
    if things <= _OF_AN_ITEM | {"order"} and (is_count or "pieces" in things):
        basis = "pieces" if things & {"piece", "pieces"} else None
        return Meaning("quantity", 2 if "shipped" in concepts else 1, basis=basis)
    if things == {"amount"}:
        return Meaning("quantity", 2)
    if things == {"pallet"} and is_count:  # "Pallet qty" is as often what one pallet holds
        return Meaning("quantity", OF_ANOTHER, basis="unclear")
    return Meaning("quantity" if things == {"pallets"} else None, OF_ANOTHER)
