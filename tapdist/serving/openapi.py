"""The server's OpenAPI description, made from the classes of its requests and answers."""

from __future__ import annotations

import inspect
from dataclasses import MISSING, fields, is_dataclass
from fractions import Fraction
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from tapdist.problem.answer import Answer
from tapdist.problem.instance import Instance

Json = dict[str, Any]
_PLAIN = {
    bool: "boolean", int: "integer", float: "number", Fraction: "number", str: "string",
    NoneType: "null",
}  # fmt: skip
EXAMPLE = {
    "unit": "mm",
    "arrival": {"reach": 1},
    "rules": {"stable": True, "gap": 15, "level": 8},
    "gripper": {"size": [300, 200]},
    "containers": [{"floor": [1200, 800], "height": 1500, "count": "any"}],
    "boxes": [{"id": "pasta", "size": [390, 290, 200], "weight": 10.4, "upright": True}],
    "placed": [{"id": "cereal", "size": [600, 400, 300], "position": [-2, 3, 1], "weight": 8.2}],
}


def _schema(hint: Any, known: Json) -> Json:
    """Each dataclass is added to `known`, and referred to."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        options = [
            _schema(part, known) for part in parts if part is not int or Fraction not in parts
        ]
        return options[0] if len(options) == 1 else {"anyOf": options}
    if origin is Literal:
        return {"enum": list(parts)}
    if origin is tuple:
        return {"type": "array", "items": _schema(parts[0], known)}
    if not (isinstance(hint, type) and is_dataclass(hint)):
        return {"type": _PLAIN[hint]} if hint in _PLAIN else {}
    hints = get_type_hints(hint)
    known[hint.__name__] = {
        "type": "object",
        "description": inspect.getdoc(hint),
        "properties": {name: _schema(one, known) for name, one in hints.items()},
        "required": [key.name for key in fields(hint) if key.default is MISSING],
        "additionalProperties": False,
    }
    return {"$ref": f"#/components/schemas/{hint.__name__}"}


def _body(description: str, schema: Json, **more: Any) -> Json:
    return {"description": description, "content": {"application/json": {"schema": schema, **more}}}


def description(most_bytes: int, needs_token: bool) -> Json:
    schemas: Json = {}
    message = {"type": "object", "properties": {"message": {"type": "string"}}}
    refusals = {
        "400": "The message names the field that is unknown or wrong.",
        "401": "The token is missing or wrong.",
        "413": f"The body has over {most_bytes:,} bytes.",
        "503": "The server is not warm yet, or is too busy.",
        "504": "Planning took longer than the server allows.",
    }
    request = _body("What the cell sees now.", _schema(Instance, schemas), example=EXAMPLE)
    next_step = {
        "summary": "The next step, or the reason why there is none",
        "requestBody": request | {"required": True},
        "responses": {
            "200": _body("The answer.", _schema(Answer, schemas)),
            **{status: _body(text, message) for status, text in refusals.items()},
        },
        "security": [{"token": []}] * needs_token,
    }
    health = {
        "summary": "Whether the server is warm",
        "responses": {"200": {"description": "It is."}, "503": {"description": "It is not."}},
    }
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "tapdist",
            "version": "1",
            "description": "The server keeps nothing between requests. Lengths are in the "
            "instance's unit, the last axis is up, and a position is a box's lowest corner.",
        },
        "paths": {"/next-step": {"post": next_step}, "/health": {"get": health}},
        "components": {
            "schemas": schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }
