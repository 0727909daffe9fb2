"""The paper's tables: each row's published figures, how we get ours, and what the paper claims."""

from __future__ import annotations

from dataclasses import replace
from itertools import permutations, product

from tapdist.config.recipe import PLACEMENT_NETS
from tapdist.errors import InputError
from tapdist.evaluation.paper.layout import Cell, Claim, Row, Table, Training

RAND, PPSG = Training(), Training("data=ppsg")
LONG_RAND, LONG_PPSG = replace(RAND, is_long=True), replace(PPSG, is_long=True)
RULES = ("lb", "mul", "macs")
RESOLUTIONS = (5, 10, 20, 50)
_LOOKAHEAD = "policy=lookahead placement=lb"
_HEADLINE = {RAND: (0.925, 0.988, 0.997, 0.970), PPSG: (0.981, 0.996, 0.999, 0.992)}


def _variant(base: Training, words: str) -> Cell:
    return Cell(replace(base, words=f"{base.words} {words}".strip()))


def _leads(text: str, leader: Row, *others: Row) -> Claim:
    return Claim(text, [(leader.cell, other.cell) for other in others])


def _each_leads(text: str, leaders: list[Row], others: list[Row], slack: float = 0.0) -> Claim:
    return Claim(text, [(a.cell, b.cell) for a, b in zip(leaders, others, strict=True)], slack)


def _height_maps() -> Table:
    published = {
        ("RAND", RAND): [(0.910, 0.984, 0.990, 0.961), (0.915, 0.986, 0.995, 0.965)],
        ("PPSG", PPSG): [(0.970, 0.988, 0.996, 0.985), (0.959, 0.986, 0.996, 0.980)],
    }
    rows, claims = [], []
    for (data, base), figures in published.items():
        others = [
            Row(f"{data}, {kind}", _variant(base, f"height_map={kind}"), scores)
            for kind, scores in zip(("raw", "zero-min"), figures, strict=True)
        ]
        gradient = Row(f"{data}, gradient", Cell(base), _HEADLINE[base])
        rows += [*others, gradient]
        claims.append(_leads(f"The gradient height map is best on {data}", gradient, *others))
    return Table("1", "Table 1: height maps", "", rows, claims)


_NAMES = ("LB", "MUL", "MACS", "L P-Net", "G P-Net", "LG P-Net")
_PLACEMENTS = dict(zip((*RULES, *PLACEMENT_NETS), _NAMES, strict=True))
_BY_ORDER = {
    "Random": [
        (0.736, 0.898, 0.946, 0.860), (0.735, 0.892, 0.943, 0.857), (0.747, 0.901, 0.946, 0.865),
        (0.523, 0.772, 0.900, 0.731), (0.669, 0.833, 0.890, 0.797), (0.763, 0.892, 0.911, 0.856),
    ],
    "Greedy": [
        (0.816, 0.972, 0.977, 0.922), (0.815, 0.972, 0.978, 0.922), (0.816, 0.972, 0.978, 0.922),
        (0.546, 0.903, 0.980, 0.810), (0.698, 0.904, 0.945, 0.849), (0.825, 0.957, 0.957, 0.913),
    ],
    "TAP-Net": [
        (0.925, 0.988, 0.997, 0.970), (0.925, 0.987, 0.997, 0.970), (0.922, 0.988, 0.998, 0.969),
        (0.593, 0.852, 0.946, 0.797), (0.819, 0.937, 0.973, 0.910), (0.898, 0.983, 0.989, 0.957),
    ],
}  # fmt: skip


def _placed(order: str, placement: str) -> Cell:
    words = "" if placement == "lb" else f"placement={placement}"
    if placement in RULES:
        return Cell(Training(words), None if order == "TAP-Net" else order.lower())
    placer = Training(f"{words} policy=random")
    if order == "TAP-Net":
        return Cell(Training(words, init=RAND, init_placer=placer, budget_share=0.5))
    return Cell(placer, order.lower())


def _placements() -> Table:
    rows = [
        Row(f"{order}, {name}", _placed(order, placement), scores)
        for order, figures in _BY_ORDER.items()
        for (placement, name), scores in zip(_PLACEMENTS.items(), figures, strict=True)
    ]
    end_to_end = [
        Row(f"TAP-Net, {_PLACEMENTS[net]}, end to end", _variant(RAND, f"placement={net}"))
        for net in PLACEMENT_NETS
    ]
    random, greedy, tapnet = ([_placed(order, one) for one in _PLACEMENTS] for order in _BY_ORDER)
    learned = [*tapnet[3:], *(row.cell for row in end_to_end)]
    claims = [
        Claim(
            "TAP-Net beats Random and Greedy with every placement",
            list(zip(2 * tapnet, random + greedy, strict=True)),
        ),
        Claim("Under TAP-Net, placement rules beat P-Nets", list(product(tapnet[:3], learned))),
        Claim(
            "Under TAP-Net, LB, MUL and MACS are within 0.005 of each other",
            list(permutations(tapnet[:3], 2)),
            slack=0.005,
        ),
        Claim("Under Random, MACS beats LB and MUL", [(random[2], one) for one in random[:2]]),
        Claim(
            "Under Random and Greedy, LG is the best P-Net",
            [(cells[5], one) for cells in (random, greedy) for one in cells[3:5]],
        ),
    ]
    note = (
        "A P-Net is trained under Random order, and Random and Greedy use it as it is. Under "
        "TAP-Net it is joined to the LB model and both are fine-tuned; the last rows train both "
        "from scratch instead. The paper does not say which of the two its rows show. It says that "
        "TAP-Net leads with every placement, though its own L P-Net rows have Greedy ahead."
    )
    return Table("2", "Table 2: orders and placements, on RAND", note, rows + end_to_end, claims)


def _perfect_packings() -> Table:
    macs = Training("data=ppsg placement=macs")
    random = Row("Random, MACS", Cell(macs, "random"), (0.771, 0.849, 0.911, 0.843, 8))
    greedy = Row("Greedy, MACS", Cell(macs, "greedy"), (0.920, 0.971, 0.990, 0.960, 45))
    tapnet = Row("TAP-Net, LB", Cell(PPSG), (*_HEADLINE[PPSG], 3))
    claims = [
        _leads("TAP-Net beats Random and Greedy on PPSG", tapnet, random, greedy),
        _leads("Greedy beats Random on PPSG", greedy, random),
    ]
    return Table("3", "Table 3: PPSG", "", [random, greedy, tapnet], claims)


def _encoders() -> Table:
    published = [
        ("Shape only", "shape", "Ptr-Net", (0.824, 0.961, 0.972, 0.919)),
        ("Shape only", "shape", "TAP-Net", (0.867, 0.977, 0.986, 0.943)),
        ("Initial precedence", "initial", "Ptr-Net", (0.824, 0.960, 0.971, 0.918)),
        ("Initial precedence", "initial", "TAP-Net", (0.859, 0.974, 0.986, 0.940)),
    ]
    policies = {"Ptr-Net": "policy=ptrnet", "TAP-Net": ""}
    rows = [
        Row(
            f"{label}, {network}",
            _variant(LONG_RAND, f"encoder={kind} {policies[network]}"),
            scores,
        )
        for label, kind, network, scores in published
    ]
    dynamic = Row("Dynamic precedence, TAP-Net", Cell(LONG_RAND), _HEADLINE[RAND])
    claims = [
        _leads("Dynamic precedence helps", dynamic, *rows[1::2]),
        _each_leads("TAP-Net beats Ptr-Net on the same inputs", rows[1::2], rows[::2]),
        _each_leads("Initial precedence adds less than 0.002", rows[:2], rows[2:], slack=0.002),
    ]
    note = (
        "Both networks' decoders get the last box and the height map. The last three rows are "
        "not in the paper. They have the usual budget, and the last is tapdist's own policy with "
        "the same placement."
    )
    short = [
        Row("Shape only, TAP-Net, short", _variant(RAND, "encoder=shape")),
        Row("Dynamic precedence, TAP-Net, short", Cell(RAND)),
        Row("Lookahead, short", _variant(RAND, _LOOKAHEAD)),
    ]
    rows = [*rows, dynamic, *short]
    return Table("4", "Table 4: encoder inputs, on RAND", note, rows, claims)


def _decoders() -> Table:
    published = {
        ("RAND", RAND): [(0.891, 0.983, 0.990, 0.954), (0.914, 0.987, 0.995, 0.965)],
        ("PPSG", PPSG): [(0.876, 0.972, 0.979, 0.942), (0.929, 0.987, 0.994, 0.970)],
    }
    rows, claims = [], []
    for (data, base), figures in published.items():
        shape = Row(f"{data}, shape only", _variant(base, "decoder=shape"), figures[0])
        height = Row(f"{data}, height map only", _variant(base, "decoder=height"), figures[1])
        both = Row(f"{data}, both", Cell(base), _HEADLINE[base])
        rows += [shape, height, both]
        claims.append(_leads(f"Adding the height map helps on {data}", both, shape))
        claims.append(_leads(f"Adding the last box's shape helps on {data}", both, height))
    return Table("5", "Table 5: decoder inputs", "", rows, claims)


def _source_widths() -> Table:
    published = {
        5: (0.872, 0.974, 0.984, 0.943), 6: (0.876, 0.974, 0.986, 0.945), 7: _HEADLINE[RAND],
        8: (0.897, 0.981, 0.988, 0.955), 9: (0.894, 0.981, 0.989, 0.955),
        10: (0.897, 0.982, 0.990, 0.956),
    }  # fmt: skip
    rows = [
        Row(f"Width {width}", Cell(RAND, piles=f"source_width={width}"), scores)
        for width, scores in published.items()
    ]
    claims = [
        _leads("A source narrower than 7 scores less", rows[2], *rows[:2]),
        _leads("A source wider than 7 scores less", rows[2], *rows[3:]),
    ]
    note = "One model, trained at width 7."
    return Table("6", "Table 6: the width of the source", note, rows, claims)


def _classical() -> Table:
    base = Training("data=classical")
    rival = _variant(base, "policy=ptrnet encoder=shape decoder=shape")
    ptrnet = Row("Ptr-Net", rival, (0.896, 0.988, 0.998, 0.961))
    tapnet = Row("TAP-Net", Cell(base), (0.948, 0.996, 0.999, 0.981))
    claims = [_leads("TAP-Net beats Ptr-Net on classical packing", tapnet, ptrnet)]
    note = "No box blocks another. Ptr-Net stands for Hu et al. (2017), and gets no height map."
    return Table("7", "Table 7: classical packing", note, [ptrnet, tapnet], claims)


def _rolling() -> Table:
    published = {
        10: [_HEADLINE[RAND], (0.816, 0.972, 0.978, 0.922)],
        20: [(0.896, 0.962, 0.978, 0.945), (0.828, 0.954, 0.969, 0.917)],
        30: [(0.893, 0.951, 0.973, 0.939), (0.828, 0.942, 0.965, 0.912)],
        40: [(0.927, 0.966, 0.980, 0.958), (0.824, 0.933, 0.963, 0.907)],
        50: [(0.926, 0.962, 0.979, 0.956), (0.819, 0.925, 0.963, 0.902)],
    }
    rows = []
    for boxes, (tapnet, greedy) in published.items():
        rows.append(Row(f"{boxes} boxes, TAP-Net", Cell(RAND, None, f"boxes={boxes}"), tapnet))
        rows.append(Row(f"{boxes} boxes, Greedy", Cell(RAND, "greedy", f"boxes={boxes}"), greedy))
    claims = [
        _each_leads("By rolling, TAP-Net beats Greedy at every size", rows[::2], rows[1::2]),
        _each_leads("Rolling holds up: R falls by under 0.035", rows[2::2], 4 * rows[:1], 0.035),
    ]
    note = "One model, trained on 10 boxes."
    return Table("8", "Table 8: more boxes, by rolling", note, rows, claims)


def _against_baselines(prefix: str, training: Training, *figures: tuple[float, ...]) -> list[Row]:
    orders = {"Random": "random", "Greedy": "greedy", "TAP-Net": None}
    return [
        Row(prefix + name, Cell(training, order), scores)
        for (name, order), scores in zip(orders.items(), figures, strict=True)
    ]


def _two_containers() -> Table:
    rows = _against_baselines(
        "", Training(preset="multi"), (0.732, 0.897, 0.947, 0.858, 20),
        (0.745, 0.925, 0.954, 0.875, 145), (0.849, 0.971, 0.982, 0.934, 10),
    )  # fmt: skip
    claims = [_leads("TAP-Net beats Random and Greedy with two containers", *rows[::-1])]
    return Table("9", "Table 9: two containers, 20 boxes", "", rows, claims)


def _three_dimensions() -> Table:
    rand = _against_baselines(
        "RAND, ", Training(preset="3d"), (0.540, 0.770, 0.884, 0.731, 42),
        (0.656, 0.940, 0.978, 0.858, 710), (0.764, 0.950, 0.996, 0.903, 5),
    )  # fmt: skip
    ppsg = _against_baselines(
        "PPSG, ", Training("data=ppsg", "3d"), (0.562, 0.706, 0.805, 0.691, 42),
        (0.870, 0.960, 0.990, 0.940, 658), (0.877, 0.972, 0.997, 0.949, 5),
    )  # fmt: skip
    claims = [
        _leads("TAP-Net beats Random and Greedy on 3D RAND", *rand[::-1]),
        _leads("TAP-Net beats Random and Greedy on 3D PPSG", *ppsg[::-1]),
    ]
    return Table("10", "Table 10: three dimensions", "", rand + ppsg, claims)


def _resolutions() -> Table:
    ends, rows = {RESOLUTIONS[0]: 0.99, RESOLUTIONS[-1]: 0.94}, []
    for width in RESOLUTIONS:
        words = f"target_width={width} source_width={7 * width // 5} max_side={4 * width // 5}"
        cell = _variant(LONG_PPSG, words)
        rows.append(Row(f"Resolution {width}, TAP-Net", cell, (None, None, None, ends.get(width))))
        rows.append(Row(f"Resolution {width}, Greedy", replace(cell, order="greedy")))
    claims = [
        _each_leads("TAP-Net beats Greedy at every resolution", rows[::2], rows[1::2]),
        _each_leads("From resolution 5 to 50, R falls by at most 0.05", [rows[-2]], rows[:1], 0.05),
    ]
    note = (
        "At resolution r the target is r wide, the source 1.4 r, and a side at most 0.8 r. The "
        "piles are PPSG. The paper's text gives only the two ends of its curve. The last two rows "
        "are not in the paper: TAP-Net with the usual budget, and tapdist's own policy with that "
        "budget and the same placement."
    )
    rows += [
        Row(f"Resolution {width}, TAP-Net, short", _variant(PPSG, words)),
        Row(f"Resolution {width}, lookahead, short", _variant(PPSG, f"{words} {_LOOKAHEAD}")),
    ]
    return Table("20", "Figure 20: resolution", note, rows, claims)


def _mixed_data() -> Table:
    rows = [
        Row(
            f"{preset.upper()}, trained on {trained.upper()}, tested on {tested.upper()}",
            Cell(Training(f"data={trained}", preset), piles=f"data={tested}"),
        )
        for preset, tested, trained in product(
            ("2d", "3d"), ("rand", "ppsg"), ("rand", "ppsg", "mix")
        )
    ]
    note = "MIX draws each pile from RAND or from PPSG with equal chance."
    return Table("mix", "Not in the paper's tables: mixed training data", note, rows, [])


def _seeds() -> Table:
    rows = [Row(f"Seed + {offset}", Cell(Training(seed_offset=offset))) for offset in range(3)]
    note = "The 2D RAND model trained three times, to show how much a result owes to its seed."
    return Table("seeds", "Not in the paper's tables: other seeds", note, rows, [])


TABLES = [
    _height_maps(), _placements(), _perfect_packings(), _encoders(), _decoders(), _source_widths(),
    _classical(), _rolling(), _two_containers(), _three_dimensions(), _resolutions(), _mixed_data(),
    _seeds(),
]  # fmt: skip


def select(names: list[str] | None) -> list[Table]:
    """The tables with those names, or all of them."""
    known = [table.name for table in TABLES]
    if unknown := [name for name in names or () if name not in known]:
        raise InputError(f"--table {unknown[0]}: use one of {', '.join(known)} (20 is the figure)")
    return [table for table in TABLES if not names or table.name in names]
