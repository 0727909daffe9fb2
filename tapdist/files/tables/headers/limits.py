"""Which rule of handling a header or a phrase names."""

from __future__ import annotations

from collections.abc import Set
from difflib import get_close_matches

from tapdist.files.tables.headers.terms import UNKNOWN, bare_name, terms_of, words_of
from tapdist.files.tables.headers.vocabulary import LIMIT_NAMES, word_set
from tapdist.problem.instance import BOX_FLAGS

# Columns of yes and no. Each of the first forbids something, and each of the second allows it.
RESTRICTIONS = (*(key for key, usual in BOX_FLAGS.items() if not usual), "unstackable", "fragile")
PERMISSIONS = {"tiltable": "upright", "rotatable": "fixed", "stackable": "unstackable"}
RULES = (*RESTRICTIONS, *PERMISSIONS, "handling")  # the last holds phrases
UNKEPT = "unkept"  # the field of a limit that there is no rule for

_OPTIONS = {
    "--gap": "clearance clearances gap gaps spacing separation abstand mindestabstand espacement "
    "holgura",
    "--overhang": "overhang uberstand überstand",
}
_NAMED = {name: field for field, names in LIMIT_NAMES.items() for name in names.split()}
_OPPOSITES = PERMISSIONS | {restriction: allowing for allowing, restriction in PERMISSIONS.items()}
_TOPICS = {"stack", "rotate", "tilt", "upright", "orientation", "fragile", "floor", "top", "bear"}
_LIMITING = _TOPICS | word_set("vertical max limit handling locked only allowed not payload")
_HARMLESS = {"box", "boxes", "item", "unit", "piece", "of", "per", "allowed", "only", "not"}
_TELLING, _PLACES = {"stack", "rotate", "tilt", "upright", "fragile"}, {"floor", "top", "vertical"}


def usual_limit(header: str) -> str | None:
    """The limit that the header is one of the usual names of."""
    words = words_of(header)[0]
    field = _NAMED.get("".join(words)) or _NAMED.get(bare_name(words))
    return None if field == "target" else field


def mistyped_limit(header: str) -> str | None:
    """The limit that a header with an unknown word may be a slip for."""
    if UNKNOWN not in terms_of(header).concepts:
        return None
    text = "".join(words_of(header)[0])
    names = [name for name in _NAMED if abs(len(name) - len(text)) <= 2]
    close = get_close_matches(text, names, n=1, cutoff=0.82)
    return _NAMED[close[0]] if close else None


def option_named(header: str) -> str | None:
    """The load option that a header speaks of, where a table has no field for it."""
    words = {*words_of(header)[0]}
    return next((flag for flag, names in _OPTIONS.items() if words & {*names.split()}), None)


def limit_field(concepts: Set[str], has_weight_unit: bool) -> str | None:
    """The field of a column whose header speaks of a limit."""
    if concepts.isdisjoint(_LIMITING):
        return "notes" if "note" in concepts else None
    rest = concepts - _HARMLESS
    if rest <= {"max", "load", "weight", "top", "stack", "bear"} and "only" not in concepts:
        is_borne = bool(rest & {"top", "stack", "bear"}) or {"max", "load"} <= rest
        is_weight = has_weight_unit or (rest & {"load", "weight"} and "not" not in concepts)
        if (
            is_borne
            and is_weight
            and (has_weight_unit or "max" in rest or "allowed" not in concepts)
        ):
            return "max_load"
    if UNKNOWN not in concepts and (rule := rule_named(concepts)):
        return rule
    if rest & {"handling", "orientation"} and rest <= {"handling", "orientation", "note", "load"}:
        return "handling"
    return UNKEPT


def rule_named(concepts: Set[str]) -> str | None:
    """The restriction or the permission that some words state. Unknown words are passed over."""
    rest = concepts - _HARMLESS - {UNKNOWN}
    is_denied, is_allowed = "not" in concepts, "allowed" in concepts
    rule = None
    if "stack" in rest and rest <= {"stack", "top"}:
        rule = "unstackable" if "top" in rest and "only" in concepts else "stackable"
    elif (
        "top" in rest and rest <= {"top", "load"} and (is_denied or concepts & {"only", "allowed"})
    ):
        rule = "unstackable" if "only" in concepts else "stackable"
    elif rest & {"upright", "vertical"} and rest <= {"upright", "vertical", "orientation", "load"}:
        rule = "upright"
    elif rest in ({"tilt"}, {"rotate", "vertical"}):
        rule = "tiltable"
    elif "locked" in rest and rest - {"locked"} in ({"rotate"}, {"orientation"}):
        rule = "fixed"
    elif rest == {"rotate"} or (rest == {"orientation"} and is_allowed):
        rule = "rotatable"
    elif rest - {"handling"} == {"fragile"} and not is_denied:
        return "fragile"
    elif rest - {"load", "stack"} == {"floor"} and not (is_denied or is_allowed):
        return "floor_only" if "only" in concepts or "load" in rest else None
    return _OPPOSITES[rule] if rule and is_denied else rule


def is_about_handling(text: str) -> bool:
    """Whether free text has a word that is seldom used but for handling, or is a bare place."""
    concepts = set(terms_of(text).concepts)
    is_placed = concepts <= _PLACES or concepts & {"only", "not", "load"}
    return bool(concepts & _TELLING or (concepts & _PLACES and is_placed))
