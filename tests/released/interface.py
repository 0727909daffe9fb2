"""Prints what users' programs can name: the public classes and functions, flags and keys."""

import argparse
import inspect
import json
from dataclasses import fields

import tapdist
from tapdist.cli.main import build_parser
from tapdist.config.schema import TrainConfig
from tapdist.files.options import parse_options


def _flags(parser, command):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                yield f"{command} {name}"
                yield from _flags(child, f"{command} {name}")
        yield from (f"{command} {flag}" for flag in action.option_strings)


def _parameters(name, function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        yield (
            f"{name}({one.name})"
            if one.kind == one.KEYWORD_ONLY
            else f"{name}({place}: {one.name})"
        )


def names():
    found = [*_flags(build_parser(), "tapdist"), *(f"{key.name}=" for key in fields(TrainConfig))]
    found += _parameters("load", parse_options)
    for name in tapdist.__all__:
        found += [name] if name.endswith("Error") else _parameters(name, getattr(tapdist, name))
    return sorted(found)


if __name__ == "__main__":
    print(json.dumps(names(), indent=0))
