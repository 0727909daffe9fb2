"""The flags that say how to read a load and what to pack it into."""

from __future__ import annotations

import argparse
from typing import Any

# Each is a keyword of files.load.load, which parses the text: (metavar, help).
_LIMITS = {
    "container": (
        "SIZE|NAME",
        "1200x800[x1800][mm], or euro-pallet, half-pallet, industrial-pallet, us-pallet, 20ft, "
        "40ft or 40ft-hc; euro-pallet:1800 sets a height",
    ),
    "count": ("N|any", "how many of the container there are (default: 1)"),
    "max_weight": ("WEIGHT", "the most that one container holds, such as 900kg"),
    "min_support": ("SHARE", "the least share of each base that is supported, such as 0.7"),
    "arm": ("LENGTH", "the gripper's thickness, for taking boxes from a pile, such as 60mm"),
}
_READING = {
    "unit": ("LENGTH[,WEIGHT]", "for numbers that have no unit, such as mm or cm,kg"),
    "decimal": ("point|comma", "the decimal mark, where a number such as 1,200 leaves it open"),
    "sheet": ("NAME", "the sheet to read, where several list boxes"),
    "encoding": ("NAME", "of a text file, such as cp1250 (default: detected)"),
}


def add_load_options(parser: argparse.ArgumentParser) -> None:
    limits = parser.add_argument_group("the container and limits (they override a JSON instance)")
    reading = parser.add_argument_group("reading a table")
    for group, flags in ((limits, _LIMITS), (reading, _READING)):
        for name, (metavar, text) in flags.items():
            group.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    limits.add_argument("--upright", action="store_true", help="keep every box this side up")
    reading.add_argument(
        "--column",
        action="append",
        dest="columns",
        metavar="FIELD=HEADER",
        help="say what a column holds, such as quantity=Cases or ignore=Depth; may be repeated",
    )


def load_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for files.load.load."""
    return {name: getattr(args, name) for name in (*_LIMITS, *_READING, "upright", "columns")}
