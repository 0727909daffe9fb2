"""What the text of one column header says: its field and its unit."""

from __future__ import annotations

import re
import unicodedata
from difflib import get_close_matches
from typing import NamedTuple

from tapdist.files.units import KILOGRAMS, MILLIMETRES, unit_named
from tapdist.problem.instance import BOX_FLAGS

# Lower case, with no accents, spaces or fillers. A name before a bar outranks those after it:
# where an order counts both cartons and pieces, the cartons are what is packed.
_NAMES = {
    "id": "id | sku skuid skucode | code ref reference article articleno articlenumber artikelnr "
    "artikelnummer artnr partno partnumber productid productcode itemid itemno itemcode itemnumber "
    "| item product artikel part label | name productname itemname bezeichnung | box carton "
    "package | description",
    "length": "length len l lange laenge longueur largo lengte lunghezza sizex dx",
    "width": "width wide wid w b breadth breite largeur ancho breedte larghezza sizey dy",
    "depth": "depth d tiefe profondeur diepte",
    "height": "height high hgt ht h hohe hoehe hauteur alto altura hoogte altezza sizez dz",
    "size": "size dimensions dimension dims dim measurements abmessungen abmessung masse",
    "weight": "grossweight weightgross grosswt gw bruttogewicht poidsbrut | weight wt wgt mass "
    "gewicht poids peso | netweight weightnet netwt nw nettogewicht",
    "quantity": "cartons ctns boxes cases packages parcels colli kartons colis | quantity qty "
    "count anzahl menge quantite qte cantidad aantal quantita orderqty orderquantity qtyordered "
    "quantityordered orderedqty copies pcs pieces units stuck stk | amount",
    "x": "x posx xpos positionx xposition",
    "y": "y posy ypos positiony yposition",
    "z": "z posz zpos positionz zposition",
    "target": "target targetcontainer targetpallet",
    "stop": "stop stopno stopnr stopnumber stopsequence stopseq stoporder drop dropno dropnr "
    "dropnumber dropsequence dropseq droporder dropoff dropoffno dropofforder deliverystop "
    "deliverystopno deliverysequence deliveryseq routestop unloadsequence unloadingsequence "
    "unloadorder unloadingorder stopp stoppnr entladereihenfolge arret parada",
    "upright": "upright keepupright thissideup thiswayup uprightonly notilt",
    "stackable": "stackable stackability canstack stapelbar gerbable apilable",
    "unstackable": "unstackable nonstackable notstackable nostack donotstack nothingontop toponly",
    "floor_only": "flooronly bottomonly groundonly",
    "fixed": "fixed fixedorientation donotrotate norotate norotation",
    "max_load": "maxload maximumload maxstackload maxstackweight maxtopload maxloadontop "
    "maxweightontop loadlimit loadbearing stackload topload auflast maxauflast",
    "unit": "unit uom lengthunit dimensionunit dimunit sizeunit einheit",
    "weight_unit": "weightunit weightuom",
}
FIELDS = tuple(_NAMES)
LIMITS = (*BOX_FLAGS, "unstackable", "max_load", "target")
LENGTHS = ("length", "width", "depth", "height", "size", "x", "y", "z")
WEIGHTS = ("weight", "max_load")


def ranked(names: dict[str, str]) -> dict[str, tuple[str, int]]:
    """The field and the rank of each name."""
    return {
        name: (field, rank)
        for field, tiers in names.items()
        for rank, tier in enumerate(tiers.split("|"))
        for name in tier.split()
    }


_MEANINGS = ranked(_NAMES)
_FILLERS = {"box", "carton", "ctn", "case", "package", "pkg", "item", "product", "unit", "outer"}
_FILLERS |= {"external", "each", "per", "of", "is", "the"}
_COUNTING = {"qty", "quantity", "count", "no", "number", "num", "total", "anzahl", "n"}
SIDE_ORDER = re.compile(r"(?<![a-z])([lwbdth]) ?[x×*/] ?([lwbdth]) ?[x×*/] ?([lwbdth])(?![a-z])")


class Meaning(NamedTuple):
    field: str | None
    rank: int = 0  # of several columns for one field, the lowest is used
    unit: str | None = None
    vertical: int = -1  # which of the sides in a size cell is the height
    width_first: bool = False  # whether such a cell has the width before the length


def read_header(header: str) -> Meaning:
    order = SIDE_ORDER.search(header.lower())
    if order:
        header = header[: order.start()] + " " + header[order.end() :]
    words, unit = words_of(header)
    if order and (not words or _look_up(words)[0] == "size"):
        letters = "".join(order.groups())
        level = letters.replace("h", "")
        width_first = len(level) == 2 and "lwbdt".index(level[0]) > "lwbdt".index(level[1])
        return Meaning("size", 0, unit, letters.find("h"), width_first)
    field, rank = _look_up(words)
    if unit in KILOGRAMS and (words == ["w"] or field == "weight_unit"):
        field, rank = "weight", 1
    elif unit in ("kg", "lb") and not words:
        field, rank = "weight", 2
    elif unit and field in ("quantity", "stop"):
        field = None  # "Qty in box" counts what is inside, and "Drop (cm)" is a length
    if field is None and unit is None:
        return _with_joined_unit(words)
    return Meaning(field, rank, unit)


def resembled_limit(header: str) -> str | None:
    """The limit that an unknown header may be a slip for."""
    names = [name for name, (field, _) in _MEANINGS.items() if field in LIMITS]
    close = get_close_matches("".join(words_of(header)[0]), names, n=1, cutoff=0.82)
    return _MEANINGS[close[0]][0] if close else None


def has_other_meanings(header: str) -> bool:
    """Whether a header that names a limit is also a common word for something else."""
    return [word for word in words_of(header)[0] if word not in _FILLERS] == ["fixed"]


def units_for(field: str) -> dict:
    return MILLIMETRES if field in (*LENGTHS, "unit") else KILOGRAMS


def words_of(header: str) -> tuple[list[str], str | None]:
    """The words of a header apart from its unit, and the unit."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header).replace("#", " no ")
    text = re.sub(r"(?i)/ ?(?=unit|box|carton|ctn|case)", " per ", text)
    text = re.sub(r"(?i)\(?\b(y/n|yes/no)\b\)?", "", text)
    letters = unicodedata.normalize("NFKD", text.casefold().replace("″", '"'))
    words = re.findall(r'[^\W_]+|"', "".join(c for c in letters if not unicodedata.combining(c)))
    units = [unit for word in words if (unit := unit_named(word))]
    # The last one, because of "Length in mm".
    return [word for word in words if not unit_named(word)], units[-1] if units else None


def _look_up(words: list[str]) -> tuple[str | None, int]:
    if "".join(words) in _MEANINGS:
        return _MEANINGS["".join(words)]
    counted = "".join(word for word in words if word not in _COUNTING and word != "of")
    if counted in ("carton", "ctn", "box", "case") and {"qty", "quantity", "count"} & set(words):
        return "quantity", 1  # some firms mean what is inside a carton, so it outranks nothing
    if _MEANINGS.get(counted, ("",))[0] == "quantity":
        return _MEANINGS[counted]
    field, rank = _MEANINGS.get("".join(w for w in words if w not in _FILLERS), (None, 0))
    # "Qty per carton" counts what is inside a box.
    return (None, 0) if field == "quantity" and "per" in words else (field, rank)


def _with_joined_unit(words: list[str]) -> Meaning:
    """The meaning of a header such as LENGTHMM."""
    text = "".join(words)
    for unit in ("mm", "cm", "in", "kg", "lbs", "lb"):
        field, rank = _MEANINGS.get(text.removesuffix(unit), (None, 0))
        if field in LENGTHS + WEIGHTS and len(text) > 3:
            return Meaning(field, rank, unit_named(unit))
    return Meaning(None)
