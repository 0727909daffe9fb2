"""The keys that decide what is learned: the problem, the network and the estimator."""

import os
import re
from dataclasses import dataclass, field, fields
from typing import Literal, get_args, get_origin

from tapdist.config.capabilities import CAPABILITIES, Capabilities
from tapdist.errors import InputError

PILE_GENERATORS = ("rand", "ppsg", "mix", "classical")
GENERATORS = (*PILE_GENERATORS, "cartons", "uniform", "warehouses")
PLACEMENT_NETS = ("local-pnet", "global-pnet", "local-global-pnet")
CELL_KEYS = ("gap", "level", "gripper", "walls", "overhang", "open", "scan_error")
_OWN_POLICIES = ("lookahead", "surface", "stream")
_CODE = re.compile(r"[^\W\d][\w.]*:[^\W\d][\w.]*")


@dataclass
class Recipe:
    """What actors and the learner need to know. A saved model carries it."""

    # The problem
    data: str = "rand"  # one of GENERATORS, a file or folder of the user's loads, or `module:name`
    dims: int = 2
    boxes: int = 10
    containers: int = 1
    source_width: int = 7
    target_width: int = 5
    min_side: int = 1
    max_side: int = 4
    height_step: int = 1  # with data=uniform, every height is a multiple of it
    arm: int = 1
    grip: Literal["centre", "face"] = "centre"
    sight: Literal["all", "top"] = "all"
    reach: int | None = None  # with this or `preview`, the boxes come on a conveyor
    preview: int | None = None
    open: int = 1  # containers that a conveyor fills at once
    order: Literal["shuffle", "keep"] = "shuffle"  # of the cartons in the user's log
    holdout: float = 0.0  # the share at the end of each log that is kept from training
    # Each batch draws one entry, such as "boxes=30 containers=2", over the keys above.
    variety: list[str] = field(default_factory=list)

    # Hard limits, for generated loads and for tables of boxes
    container: str | None = None  # as for --container; tables and `cartons` need it
    unit: str | None = None  # of the lengths in tables that do not say
    height: int | None = None
    max_weight: float | None = None
    count: int = 1
    stable: bool = False
    min_support: float = 0.0
    tilt: float = 0.0
    upright: bool = False

    # A robot cell, in the unit of the loads
    gap: float = 0.0
    level: float = 0.0
    gripper: str | None = None  # the plate's sides, such as 300x200
    walls: bool = False
    overhang: float = 0.0
    scan_error: int = 0  # the most by which each side of a box is measured wrongly

    # The policy
    policy: Literal["tapnet", "ptrnet", "lookahead", "surface", "stream", "random", "greedy"] = (
        "tapnet"
    )
    placement: Literal[
        "lb", "mul", "macs", "local-pnet", "global-pnet", "local-global-pnet", "learned"
    ] = "lb"
    # Offered by placement=learned for each turn of a box; where boxes are unseen, for each box.
    positions: int = 4
    guidance: float = 0.0  # the weight of the hand-written score in the choices of policy=surface
    footing: bool = False  # whether lookahead also sees weights, and how near a load is to tipping
    network: str | None = None  # `module:name`, in place of the policy's own
    width: int = 64
    depth: int = 1  # layers of `width` units that score each move
    decoder_width: int = 64
    capacity: int = 10  # boxes that tapnet and ptrnet see at once
    pooling: bool = False  # whether tapnet's pointer also reads a sum over those boxes
    height_map: Literal["raw", "zero-min", "gradient"] = "gradient"
    encoder: Literal["shape", "initial", "dynamic"] = "dynamic"
    decoder: Literal["shape", "height", "both"] = "both"

    # Learning
    reward: str | None = None  # `module:name`, in place of R or the fill
    estimator: Literal["shared", "critic", "gae", "td", "paired"] = "shared"
    optimiser: Literal["adam", "soap"] = "adam"
    piles: int = 16  # instances in a batch
    rollouts: int = 8  # of each instance
    ramp: int = 0  # updates over which the batch and the momentum grow to their full size
    learning_rate: float = 4e-3
    entropy: float = 0.05
    clip: float = 0.3
    max_lag: int = 8
    trace: float = 0.8  # the lambda of value targets
    seed: int = 0

    @property
    def can(self) -> Capabilities:
        return CAPABILITIES[self.policy]

    @property
    def own_code(self) -> dict[str, str]:
        """The keys that name the user's own code, with those names."""
        named = {"network": self.network, "reward": self.reward}
        if _CODE.fullmatch(self.data) and not os.path.exists(self.data):
            named["data"] = self.data
        return {key: str(name) for key, name in named.items() if name is not None}

    @property
    def has_placer(self) -> bool:
        """Whether a P-Net chooses the positions."""
        return self.placement in PLACEMENT_NETS

    @property
    def merges_equal_boxes(self) -> bool:
        return not (self.can.has_window or self.has_placer or self.can.expects_unseen)

    @property
    def has_conveyor(self) -> bool:
        return self.reach is not None or self.preview is not None

    @property
    def hides_boxes(self) -> bool:
        return self.has_conveyor or self.sight == "top"

    @property
    def has_cell(self) -> bool:
        """Whether any key of a robot cell is set."""
        return any(getattr(self, key) != getattr(Recipe, key) for key in CELL_KEYS)

    def validate(self) -> None:
        """Raise InputError for a value out of range or keys that do not go together."""
        for one in fields(Recipe):
            value, choices = getattr(self, one.name), get_args(one.type)
            if get_origin(one.type) is Literal and value not in choices:
                raise InputError(f"{one.name}={value} is none of {', '.join(choices)}")
        counts = ("boxes", "containers", "source_width", "target_width", "max_side", "arm", "count")
        sizes = ("positions", "width", "depth", "decoder_width", "capacity", "piles", "rollouts")
        streams = ("min_side", "height_step", "reach", "preview", "open")
        for key in (*counts, *sizes, *streams, "learning_rate", "clip", "height", "max_weight"):
            value = getattr(self, key)
            if value is not None and not 0 < value < float("inf"):
                raise InputError(f"{key}={value}: it must be above 0")
        cell = ("gap", "level", "overhang", "scan_error")
        for key in ("ramp", "entropy", "guidance", "max_lag", "seed", *cell):
            if not 0 <= getattr(self, key) < float("inf"):
                raise InputError(f"{key}={getattr(self, key)}: it must be 0 or more")
        for key in ("min_support", "trace"):
            if not 0 <= getattr(self, key) <= 1:
                raise InputError(f"{key}={getattr(self, key)}: it must be from 0 to 1")
        if not 0 <= self.holdout < 1:
            raise InputError(f"holdout={self.holdout}: give a share under 1, such as 0.2")
        for key, name in self.own_code.items():
            if not _CODE.fullmatch(name):
                raise InputError(f"{key}={name}: write module:name, as mine:Net for Net in mine.py")
        if not 0 <= self.tilt <= 0.5:
            raise InputError(f"tilt={self.tilt}: it is in g, and must be from 0 to 0.5")
        for broken, message in (*self._conflicts(), *self._unseen_conflicts()):
            if broken:
                raise InputError(message)

    def _conflicts(self) -> list[tuple[bool, str]]:
        placer = self.has_placer
        limits = self.stable, self.min_support, self.tilt, self.height, self.max_weight
        limited = any(limits) or self.has_cell
        return [
            (self.dims not in (2, 3), f"dims={self.dims}: use 2 or 3"),
            (
                self.data in PILE_GENERATORS
                and self.max_side > min(self.source_width, self.target_width),
                f"max_side={self.max_side} is over source_width or target_width: lower it",
            ),
            (
                placer and (self.dims != 2 or self.containers != 1 or bool(limited)),
                f"placement={self.placement} is for one 2D container with no hard limit",
            ),
            (
                placer and self.policy == "lookahead",
                "policy=lookahead learns positions with placement=learned, not with a P-Net",
            ),
            (
                self.placement == "learned" and self.policy not in _OWN_POLICIES,
                "placement=learned needs policy=lookahead or policy=surface or policy=stream",
            ),
            (
                self.network is not None and self.policy not in _OWN_POLICIES,
                f"network={self.network} needs policy=lookahead or policy=surface or policy=stream",
            ),
            (
                self.pooling and self.policy != "tapnet",
                "pooling is for policy=tapnet: leave it out",
            ),
            (
                self.footing and self.policy != "lookahead",
                "footing is for policy=lookahead: leave it out",
            ),
            (
                self.depth > 1 and not self.can.has_network,
                f"policy={self.policy} has no network for depth to deepen: leave it out",
            ),
            (
                not (self.can.has_network or placer),
                f"policy={self.policy} has nothing to learn without a P-Net placement",
            ),
            (
                self.estimator == "gae" and not self.can.has_values,
                "estimator=gae needs the value head of policy=lookahead",
            ),
            (
                self.estimator in ("shared", "paired") and self.rollouts < 2,
                f"estimator={self.estimator} compares rollouts of one pile: set rollouts to 2 or "
                "more",
            ),
            (
                self.data in ("ppsg", "mix") and self.containers != 1,
                f"data={self.data} is cut from one container: set containers=1",
            ),
            (self.min_side > self.max_side, f"min_side={self.min_side} is over max_side: lower it"),
            (
                self.min_side > 1 and self.data in ("ppsg", "mix", "cartons", "warehouses"),
                f"data={self.data} has no min_side: leave it out",
            ),
            (
                self.height_step > 1 and self.data != "uniform",
                "height_step is for data=uniform: leave it out",
            ),
            (
                self.max_side // self.height_step * self.height_step < self.min_side,
                f"height_step={self.height_step} has no multiple from min_side to max_side",
            ),
        ]

    def _unseen_conflicts(self) -> list[tuple[bool, str]]:
        is_surface, expects_unseen = self.policy == "surface", self.can.expects_unseen
        has_no_pile = self.has_conveyor or self.data in ("classical", "cartons", "uniform")
        return [
            (
                self.preview is not None and self.preview < (self.reach or 1),
                f"preview={self.preview} is under reach={self.reach}: all in reach are seen",
            ),
            (
                self.open > 1 and not self.has_conveyor,
                f"open={self.open} is for a conveyor: add reach=1, or leave it out",
            ),
            (
                has_no_pile and (self.sight != "all" or self.grip != "centre"),
                "sight and grip are for piles, and these boxes are in none: leave them out",
            ),
            (
                self.hides_boxes and not expects_unseen,
                f"policy={self.policy} would see boxes that reach, preview or sight hide: "
                "use policy=surface",
            ),
            (
                is_surface != (self.estimator == "td"),
                "policy=surface learns with estimator=td, and no other policy does",
            ),
            (
                (self.policy == "stream") != (self.estimator == "paired"),
                "policy=stream learns with estimator=paired, and no other policy does",
            ),
            (
                expects_unseen and self.placement != "learned",
                f"policy={self.policy} needs placement=learned",
            ),
            (
                self.data == "warehouses" and not self.has_conveyor,
                "data=warehouses draws streams for a conveyor: use conf=cell, or add reach=1",
            ),
            (self.guidance > 0 and not is_surface, "guidance is for policy=surface: leave it out"),
        ]
