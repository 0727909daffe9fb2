"""Turn keys and values as people type them into what the schema holds.

Values arrive as text and are read by the type of their key. YAML's own guesses would turn the
name `no` into false and the run id `010` into 8.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

from tapdist.config.schema import TrainConfig
from tapdist.errors import InputError

KEY_TYPES = get_type_hints(TrainConfig)
_NOTHING = ("", "null", "none", "~")
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}


def suggest(word: str, valid: Iterable[str]) -> str:
    """The end of a message about a mistyped `word`: the nearest valid one, and the rest if few."""
    choices = list(valid)
    few = len(choices) <= 20
    nearest = get_close_matches(word.lower(), choices, n=1, cutoff=0.4 if few else 0)
    hints = [f"Did you mean {nearest[0]}?"] if nearest else []
    if few:
        hints.append(f"The choices are {', '.join(choices)}.")
    return " ".join(hints)


def split_words(words: Iterable[str]) -> dict[str, str]:
    """Read `key=value` words. The last of a repeated key wins."""
    pairs = {}
    for word in words:
        key, equals, value = word.partition("=")
        if not (key and equals):
            raise InputError(f"{word!r} is not key=value: write, for example, conf=3d minutes=5")
        pairs[key] = value
    return pairs


def read_yaml(path: Path) -> dict[str, Any]:
    """A YAML mapping with every scalar left as text."""
    import yaml  # the learner's benchmark runs without it

    try:
        content = yaml.load(path.read_bytes(), Loader=yaml.BaseLoader)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold `key: value` lines, such as `dims: 3`")
    return content


def typed(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Each value in the type of its key, or InputError naming the nearest valid key or value."""
    return {key: _typed_value(key, value) for key, value in settings.items()}


def _typed_value(key: str, value: Any) -> Any:
    if key not in KEY_TYPES:
        raise InputError(f"{key} is not a training key. {suggest(key, ['conf', *KEY_TYPES])}")
    kind = KEY_TYPES[key]
    if get_origin(kind) is list:
        if get_args(kind) == (str,):
            return _texts(key, value)
        entries = _texts(key, list(map(str, value)) if isinstance(value, list) else str(value))
        return [_number(key, entry, whole=True) for entry in entries]
    if isinstance(value, list | dict):
        raise InputError(f"{key} takes one value, not {value}")
    text = str(value).strip()
    if "${" in text:
        return text  # OmegaConf resolves references to other keys, and checks their type
    if get_origin(kind) is Literal:
        return _choice(key, text, get_args(kind))
    if type(None) in get_args(kind):
        if text.lower() in _NOTHING or (key, text) == ("actors", "auto"):
            return None
        kind = get_args(kind)[0]
    if kind is bool:
        if text.lower() not in _TRUTHS:
            raise InputError(f"{key}={text}: use true or false")
        return _TRUTHS[text.lower()]
    return text if kind is str else _number(key, text, whole=kind is int)


def _choice(key: str, text: str, choices: tuple[str, ...]) -> str:
    if text not in choices:
        raise InputError(f"{key}={text} is not valid. {suggest(text, choices)}")
    return text


def _number(key: str, text: str, whole: bool) -> int | float:
    try:
        number = Decimal(text)
    except InvalidOperation:
        number = Decimal("nan")
    if not number.is_finite() or (whole and number != number.to_integral_value()):
        wanted = "a whole number, such as 4 or 1e6" if whole else "a number, such as 0.5 or 3e-4"
        raise InputError(f"{key}={text}: it must be {wanted}")
    if number.copy_abs() >= 2**63:
        raise InputError(f"{key}={text}: it must be under 9e18")
    return int(number) if whole else float(number)


def _texts(key: str, value: Any) -> list[str]:
    if isinstance(value, str):
        entries = (entry.strip(" '\"") for entry in value.strip().strip("[]").split(","))
        value = [entry for entry in entries if entry and entry.lower() not in _NOTHING]
    if not isinstance(value, list) or not all(isinstance(entry, str) for entry in value):
        raise InputError(f"{key} takes a list of texts, such as [boxes=10, boxes=20 containers=2]")
    return value
