"""The rules that one cell states, as a yes or a no, a mark or some phrases."""

from __future__ import annotations

import re
from collections.abc import Iterator, Set
from functools import lru_cache

from tapdist.files.tables.cells import Cell, is_blank, is_flag, read_flag
from tapdist.files.tables.headers.limits import PERMISSIONS, RESTRICTIONS, rule_named
from tapdist.files.tables.headers.terms import UNKNOWN, terms_of
from tapdist.files.tables.headers.vocabulary import CHECK_MARKS, CROSSES, YES

_NOTHING_SPECIAL = {"standard", "normal", "regular", "general", "default", "keine"}

Rules = frozenset[str]  # restrictions and permissions


def meaning_of_marks(texts: Set[str], field: str) -> dict[str, str]:
    """A cross is a no beside ticks, and by itself it marks the boxes that are limited."""
    if texts & CHECK_MARKS or {"o", "x"} <= texts or ("o" in texts and texts & CROSSES):
        return dict.fromkeys((*CROSSES, "x"), "no") | {"o": "yes"}
    return dict.fromkeys(CROSSES, "no" if field in PERMISSIONS or texts & YES else "yes")


@lru_cache(maxsize=4096)
def rules_in(cell: Cell, field: str) -> tuple[Rules, bool]:
    """What a cell says in a column of that field, and whether all of it is understood."""
    text = str(cell).lower()
    if field in ("rotatable", "tiltable"):
        text = {"none": "no", "all": "yes"}.get(text, text)
    if is_blank(text) or text in _NOTHING_SPECIAL:
        return frozenset(), True
    if is_flag(text):
        if field == "handling":
            return frozenset(), not read_flag(text)
        return _answer(field, read_flag(text)), True
    rules: set[str] = set()
    is_whole = any(map(str.isalnum, text))
    for phrase in _phrases(str(cell)[:200]):
        found = None if re.search(r"\d", phrase) else _phrase({*terms_of(phrase).concepts}, field)
        rules |= found or set()
        is_whole &= found is not None
    return frozenset(rules), is_whole


def _phrases(text: str) -> Iterator[str]:
    """The denial in "do not stack or rotate" goes for both."""
    text = re.sub(r"(?i)([^,;:]+): ?(?:no|false)\b(?! ?\w)", r"not \1", text)  # "Stackable: no"
    text = re.sub(r"(?i): ?(?:yes|true)\b", "", text)
    for clause in re.split(r"(?i)[,;:/|+&!()，、；。]|\. | - | and ", text):
        first, *others = re.split("(?i) n?or ", clause)
        if "not" in terms_of(first).concepts:
            yield from (first, *(f"not {other}" for other in others))
        else:
            yield clause


def _answer(field: str, is_yes: bool) -> Rules:
    if field in PERMISSIONS:
        return frozenset([field if is_yes else PERMISSIONS[field]])
    return frozenset([field] * is_yes)


def _phrase(concepts: set[str], field: str) -> Rules | None:
    """Words may state a rule outright, as "non-stackable", or answer the header, as "allowed"."""
    if rule := rule_named(concepts):
        return frozenset([rule])
    if concepts in (set(), {"not", "fragile"}, {"not", "only"}, {"not", "handling"}):
        return frozenset()
    if UNKNOWN in concepts:
        return None
    if field in ("stackable", "unstackable", "handling") and concepts in ({"top"}, {"floor"}):
        return frozenset(["unstackable" if "top" in concepts else "floor_only"])
    if concepts == {"allowed"} or (concepts == {"total"} and field == "handling"):  # "all"
        return _answer(field, field in PERMISSIONS)
    if concepts == {"locked"} and field in ("handling", "rotatable", "fixed"):
        return frozenset(["fixed"])
    if field == "handling":
        return None
    if concepts in ({"not"}, {"not", "allowed"}, {"locked"}) and field in PERMISSIONS:
        return _answer(field, False)
    return _answer(field, True) if concepts == {"only"} and field in RESTRICTIONS else None
