"""Take a header or a short phrase apart into words, concepts and units."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from tapdist.files.tables.headers.vocabulary import NAME_FILLERS, WORDS
from tapdist.problem.units import KILOGRAMS, unit_named

UNKNOWN = "?"
LONGEST = 200  # characters that are looked at

_UNSPACED = "\u1100-\u11ff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"  # Chinese, Japanese, Korean
_WORD = re.compile(rf'[{_UNSPACED}]+|[^\W_{_UNSPACED}]+|["/]')
_PLAIN_LETTERS = str.maketrans("łıđø″・", 'lido" ')
_BOX = "(?:box|carton|ctn|case|pack|package|pkg)"
# A lone g, t, m or in would be taken for a unit.
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\(?\b(y/n|yes/no|true/false|0/1|1/0)\b\)?", " "),
        (r"\bt[./ ]{0,2}(?=[gn][./ ]{0,2}w)", "total "),
        (r"\bgr?[./_ -]{0,2}(w|wt|wgt|weight)\b", "gw"),
        (r"\bn/w\b", "nw"),
        (r"\bc/no", "carton no"),
        (r"\bm/c\b", "carton"),
        (rf"\b{_BOX}s?( no)?[\W_]+(from|to)\W*$|^(from|to)[\W_]+{_BOX}\b", "carton no"),
        (r"\bx (?=collo|caja|cartone?\b|ctn)", "per "),
        (rf"\bin (a |one |each )?(?={_BOX}\b)", "per "),
        (rf"\bin (?={_BOX}e?s\b|pieces|pcs|units)", " "),
        (r"(?<![(\[/])\bin [(\[]?(?=[cm]?m\b|[cm]\w*met|f[te]|inch)", " "),
        (r"\b1(?=箱|ケース|カートン)", "per "),
    )
]
_JOINED_UNITS = ("mm", "cm", "in", "kgs", "kg", "lbs", "lb", "厘米", "毫米", "公分", "公斤", "千克")


class Terms(NamedTuple):
    concepts: tuple[str, ...]  # in the order of the text
    units: tuple[str, ...]


def fold(text: str) -> str:
    """Lower case, with no accents and no full-width forms."""
    letters = unicodedata.normalize("NFKD", text.replace("″", '"')).casefold()
    plain = re.sub("[\u0300-\u036f\u064b-\u0655]", "", letters).translate(_PLAIN_LETTERS)
    return unicodedata.normalize("NFC", plain)


_CONCEPTS = {
    fold(word): tuple(concepts.split())
    for concepts, words in WORDS.items()
    for word in words.split()
} | {"no": ("no",)}  # which `_in_context` settles
_DENIABLE = ("stack", "rotate", "tilt", "top", "load", "fragile", "allowed", "weight", "handling")


def words_of(header: str) -> tuple[list[str], str | None]:
    """The words of a header apart from its unit, and the unit."""
    words, units = _split(re.sub(r"(?i)/ ?(?=unit|box|carton|ctn|case)", " per ", header))
    return [word for word in words if word != "/"], units[-1] if units else None


def bare_name(words: list[str]) -> str:
    """As names are listed: joined, and without words such as "carton" in "Carton length"."""
    return "".join(word for word in words if word not in NAME_FILLERS)


@lru_cache(maxsize=4096)
def terms_of(text: str) -> Terms:
    words, units = _split(text)
    each_once = [unit for at, unit in enumerate(units) if unit not in units[at + 1 :]]
    return Terms(_in_context(list(_concepts(words))), tuple(each_once))


def script_runs(text: str) -> list[str]:
    """The parts of a text in two scripts, such as `毛重 Gross weight`."""
    return re.split("([^\x00-\u024f\u1e00-\u2bff]+)", unicodedata.normalize("NFKC", text))


def _split(text: str) -> tuple[list[str], list[str]]:
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:LONGEST]).replace("#", " no "))
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    words = [part for word in _WORD.findall(text) for part in _apart_from_unit(word)]
    units = [unit for word in words if (unit := unit_named(word))]
    return [word for word in words if not unit_named(word)], units


def _apart_from_unit(word: str) -> tuple[str, ...]:
    """LENGTHMM is two words, but "bin" and "min" are one."""
    for unit in () if word in _CONCEPTS else _JOINED_UNITS:
        rest = word.removesuffix(unit)
        if rest and rest != word and (concepts := _compound(rest)):
            is_weight = unit_named(unit) in KILOGRAMS
            if is_weight or {"length", "width", "depth", "height", "size"} & set(concepts):
                return rest, unit
    return (word,)


def _concepts(words: list[str]) -> Iterator[str]:
    """The longest run of words that is known comes first, so that "G. W." is one term."""
    start = 0
    while start < len(words):
        ends = range(min(start + 5, len(words)), start + 1, -1)
        end = next((end for end in ends if "".join(words[start:end]) in _CONCEPTS), start + 1)
        word = "".join(words[start:end])
        concepts = ("/",) if word == "/" else _compound(word)
        yield from (UNKNOWN,) if concepts is None else concepts
        start = end


@lru_cache(maxsize=4096)
def _compound(word: str) -> tuple[str, ...] | None:
    """The concepts of a word that is known, or is wholly made of known ones."""
    if word in _CONCEPTS:
        return _CONCEPTS[word]
    shortest = 1 if re.match(f"[{_UNSPACED}]", word) else 3
    for cut in range(min(len(word) - shortest, 20), shortest - 1, -1) if len(word) < 40 else ():
        if word[:cut] in _CONCEPTS and (rest := _compound(word[cut:])) is not None:
            return _CONCEPTS[word[:cut]] + rest
    return None


def _in_context(concepts: list[str]) -> tuple[str, ...]:
    """A slash is "per" in "Qty/Ctn" but not in "箱数/Cartons". "No" denies, or it numbers."""
    result: list[str] = []
    for before, this, after in zip(["", *concepts], concepts, [*concepts[1:], ""], strict=False):
        if this == "/":
            is_per = after in ("box", "packed") and before != "box"
            is_per |= after == "boxes" and before in ("count", "pieces", "weight", "gross", "net")
            result += ["per"] * (is_per or after in ("pallet", "pallets", "limit", "vehicle"))
        elif this == "no":
            result.append("not" if after in _DENIABLE else "number")
        else:
            result.append(this)
    return tuple(result)
