"""The pallets, shipping containers and vehicles that have a name. All figures are typical ones."""

from __future__ import annotations

from typing import NamedTuple


class Equipment(NamedTuple):
    """Sizes are written as for the load options. Weights are in kilograms."""

    inside: str  # a pallet has no height of its own
    payload: int
    tare: str | None = None  # a pallet's own height and weight
    opening: str | None = None
    axles: str | None = None  # each one's legal limit, less what the empty vehicle puts on it
    source: str | None = None
    is_payload_assumed: bool = False


USUAL_PALLET = "euro-pallet"  # whose tare is taken for a pallet that is given by its sizes
NAMED = {
    "euro-pallet": Equipment("1200x800mm", 1_500, tare="144mm,25kg"),  # EPAL 1
    "half-pallet": Equipment("800x600mm", 500, tare="144mm,10kg"),  # EPAL 6
    # EPAL 2. Stored plans may hold up to 1,500 kg, so the checker only warns.
    "industrial-pallet": Equipment("1200x1000mm", 1_250, "162mm,35kg", is_payload_assumed=True),
    "us-pallet": Equipment("48x40in", 1_250, tare="5.5in,20kg"),
    "20ft": Equipment("5898x2352x2393mm", 28_000, opening="2340x2280mm"),
    "40ft": Equipment("12032x2352x2393mm", 26_500, opening="2340x2280mm"),
    "40ft-hc": Equipment("12032x2352x2698mm", 26_300, opening="2340x2585mm"),
    "semi-trailer": Equipment(
        "13600x2450x2700mm", 24_000, opening="2450x2650mm", axles="1670mm:9t,9300mm:19t",
        source="a 13.6 m trailer under EU Directive 96/53/EC, with the axles and the kingpin's "
        "limit of Renault's trucks in the ROADEF/EURO 2022 challenge",
    ),
    "53ft": Equipment(
        "630x100x110in", 20_400, opening="98x109in", axles="36in:23000lb,516in:24500lb",
        source="a 53 ft dry van under the US federal limits of 23 CFR 658.17",
    ),
    "rigid-truck": Equipment(
        "7300x2450x2400mm", 9_500, opening="2400x2300mm", axles="-700mm:3t,4800mm:8t",
        source="an 18 t truck with two axles under EU Directive 96/53/EC",
    ),
    "van": Equipment(
        "4300x1350x1900mm", 1_100, opening="1350x1800mm", axles="-1500mm:500kg,2825mm:1200kg",
        source="a long 3.5 t Mercedes-Benz Sprinter with a high roof, between its wheel arches",
    ),
}  # fmt: skip
