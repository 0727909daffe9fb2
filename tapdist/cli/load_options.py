"""The flags that say how to read a load and what to pack it into."""

from __future__ import annotations

import argparse
from typing import Any

# Each is a keyword of files.load.load, which parses the text: (metavar, help).
_LIMITS = {
    "containers": (
        "FILE",
        "a table of cartons or vehicles to choose from: name, length, width, height, max weight, "
        "count, cost, door, opening, axles, balance",
    ),
    "count": ("N|any", "how many of each container there are (default: 1; in a table, any)"),
    "max_weight": ("WEIGHT", "the most that one container holds, such as 900kg"),
    "min_support": ("SHARE", "the least share of each base that is supported, such as 0.7"),
    "tilt": ("G", "the sideways acceleration that the finished load must bear, such as 0.1"),
    "arm": ("LENGTH", "the gripper's thickness, for taking boxes from a pile, such as 60mm"),
}
_TAKING = {
    "reach": ("N", "boxes come on a conveyor in the order listed; the first N can be taken"),
    "preview": ("N", "the first N boxes on the conveyor are seen (default: those in reach)"),
    "sight": ("top|all", "with top, a box in a pile is seen only once nothing lies over it"),
    "grip": ("face|centre", "what must be clear of a side that is gripped (default: centre)"),
}
_CELL = {
    "gap": ("LENGTH", "that each box keeps from its neighbours as it comes down, such as 15mm"),
    "level": ("LENGTH", "tops that differ by no more count as equally high, such as 8mm"),
    "gripper": ("SIZE", "the plate that holds a box by its top, such as 300x200mm"),
    "overhang": ("LENGTH", "how far a box may stick out on each side of a pallet"),
    "open": ("N", "how many pallets a conveyor fills at once (default: 1)"),
}
_ROAD = {
    "axles": (
        "AT:MAX,AT:MAX",
        "two axles, each with its distance from the front wall and the most cargo that it carries, "
        "such as 1.67m:9t,9.3m:26t; write --axles=-1m:... for one ahead of that wall; or none",
    ),
    "balance": ("SHARE", "how far from the middle the centre of gravity may be, such as 5%%"),
    "opening": ("SIZE", "the door's width and height, such as 2340x2280mm; or none"),
    "via": ("PALLET", "stack the boxes on pallets, such as euro-pallet:1500, and then load those"),
    "tare": ("HEIGHT,WEIGHT", "of each of those pallets when it is empty, such as 144mm,25kg"),
}
# Each has a --no- form, and is None when neither is given.
_SWITCHES = {
    "stands": "the whole load stands after every step (default: planned so wherever boxes must be "
    "stable, as in a table)",
    "door": "load through a door at the far end of the length (default: for named shipping "
    "containers and vehicles)",
    "walls": "boxes and the gripper keep the gap from the sides too (default: for the same)",
    "braced": "each box on the floor has the front wall or another box just ahead of it",
}
_READING = {
    "unit": ("LENGTH[,WEIGHT]", "for numbers that have no unit, such as mm or cm,kg"),
    "header_row": ("N|none", "the row of the header, or none if there is none (default: found)"),
    "decimal": ("point|comma", "the decimal mark, where a number such as 1,200 leaves it open"),
    "sheet": ("NAME", "the sheet to read, where several list boxes"),
    "encoding": ("NAME", "of a text file, such as cp1250 (default: detected)"),
}


def add_load_options(parser: argparse.ArgumentParser) -> None:
    limits = parser.add_argument_group("the container and limits (they override a JSON instance)")
    taking = parser.add_argument_group("what is seen and can be taken (these override it too)")
    cell = parser.add_argument_group("a robot cell (and so do these)")
    road = parser.add_argument_group("on the road (and these)")
    reading = parser.add_argument_group("reading a table")
    limits.add_argument(
        "--container",
        action="append",
        metavar="SIZE|NAME",
        help="1200x800[x1800][mm], or euro-pallet, half-pallet, industrial-pallet, us-pallet, "
        "20ft, 40ft, 40ft-hc, semi-trailer, 53ft, rigid-truck or van; euro-pallet:1800 sets a "
        "height; repeat it to offer several kinds; smallest finds the least box for the order",
    )
    for group, flags in (
        (limits, _LIMITS),
        (taking, _TAKING),
        (cell, _CELL),
        (road, _ROAD),
        (reading, _READING),
    ):
        for name, (metavar, text) in flags.items():
            group.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    for name, text in _SWITCHES.items():
        limits.add_argument(f"--{name}", action=argparse.BooleanOptionalAction, help=text)
    limits.add_argument("--upright", action="store_true", help="keep every box this side up")
    reading.add_argument(
        "--column",
        action="append",
        dest="columns",
        metavar="FIELD=HEADER",
        help="say what a column holds, by its header or its number, such as quantity=Cases, "
        "total_weight=GW, length=4 or ignore=Depth; load=Order gives a plan for each order; "
        "group=Customer keeps boxes together; may be repeated",
    )


def load_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for files.load.load, of the flags that were given."""
    names = ("container", *_LIMITS, *_TAKING, *_CELL, *_ROAD, *_SWITCHES, *_READING, "columns")
    given = {name: value for name in names if (value := getattr(args, name)) is not None}
    return given | ({"upright": True} if args.upright else {})
