"""The message for JSON in the layout of some other program."""

from __future__ import annotations

from itertools import islice
from typing import Any

from tapdist.problem.instance import Box, Container, Instance
from tapdist.problem.plan import Plan

_BOX = '{"id": "A", "size": [400, 300, 200]}'
_CONTAINER = '{"floor": [1200, 800], "height": 1800}'
EXAMPLES: dict[type, str] = {
    Box: _BOX,
    Container: _CONTAINER,
    Instance: f'{{"containers": [{_CONTAINER}], "boxes": [{_BOX}]}}',
    Plan: '{"steps": [{"box": "A", "size": [400, 300, 200], "position": [0, 0, 0]}]}',
}
_MOST_KEYS = 8


def other_layout(found: Any, wanted: type = Instance) -> str:
    mend = "Convert it" + ", or save the boxes as a table, such as CSV" * (wanted is not Plan)
    return (
        f"this is not tapdist's layout. Found {_describe(found, 2)}, where something like "
        f"{EXAMPLES[wanted]} is wanted. {mend} (docs/formats.md has every key)"
    )


def _describe(value: Any, depth: int) -> str:
    if isinstance(value, dict):
        keys = [
            repr(str(key)[:30])
            + (
                f" ({_describe(part, depth - 1)})"
                if depth > 1 and isinstance(part, dict | list)
                else ""
            )
            for key, part in islice(value.items(), _MOST_KEYS)
        ]
        return f"an object with the keys {', '.join(keys)}{', ...' * (len(value) > _MOST_KEYS)}"
    if isinstance(value, list):
        is_nested = bool(value) and isinstance(value[0], dict)
        return f"a list of {len(value):,}" + (
            f", the first {_describe(value[0], 1)}" if is_nested else ""
        )
    return repr(value)[:40]
