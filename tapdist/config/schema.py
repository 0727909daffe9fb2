"""Every key of `tapdist train`: a recipe, plus how long and where to run it."""

import math
import re
from dataclasses import dataclass, field, fields, replace
from typing import Literal

from tapdist.config.recipe import PLACEMENT_NETS, Recipe
from tapdist.errors import InputError

DEFAULT_MINUTES = 10.0


@dataclass
class TrainConfig(Recipe):
    """One training run."""

    name: str = "custom"  # the experiment and the registered model are both tap-<name>
    trainer: Literal["native", "rllib"] = "native"

    # The budget. With both, the first to run out ends the run; with neither, DEFAULT_MINUTES.
    minutes: float | None = None
    episodes: int | None = None

    actors: int | None = None  # None follows the cluster's size; 0 runs in this process
    device: Literal["auto", "cpu", "cuda", "mps"] = "auto"
    gradients: Literal["auto", "actors", "learner"] = "auto"  # auto: the learner, if it has a GPU
    patience: float = 30.0  # seconds of silence after which an actor counts as hung
    validation_piles: int = 512
    tracking: bool = True  # in MLflow, which also holds the registry
    seeds: list[int] = field(default_factory=list)  # a run for each, in place of `seed`

    resume: str | None = None  # a run id, or "last"
    init: str | None = None  # a model to fine-tune
    init_placer: str | None = None  # a model whose placement network to start from

    @property
    def experiment(self) -> str:
        return f"tap-{self.name}"

    @property
    def learner_device(self) -> str:
        """`device`, except that a learner which only adds up gradients has no use for a GPU."""
        return "cpu" if self.gradients == "actors" else self.device

    def actors_compute_gradients(self, learner_has_gpu: bool) -> bool:
        return self.gradients == "actors" or (self.gradients == "auto" and not learner_has_gpu)

    def recipe(self) -> Recipe:
        """The part that a model carries. A trained start has no use for the ramp's bold steps."""
        recipe = Recipe(**{key.name: getattr(self, key.name) for key in fields(Recipe)})
        return replace(recipe, ramp=0) if self.init else recipe

    def validate(self) -> None:
        if self.trainer == "rllib" and self.hides_boxes:
            raise InputError("trainer=rllib cannot train with unseen boxes: leave trainer out")
        super().validate()
        for key in ("minutes", "episodes", "patience", "validation_piles"):
            value = getattr(self, key)
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{key}={value}: it must be above 0")
        if self.actors is not None and self.actors < 0:
            raise InputError(f"actors={self.actors}: it must be 0 or more")
        if self.seeds and (not 1 < len(set(self.seeds)) == len(self.seeds) or min(self.seeds) < 0):
            raise InputError("seeds takes two or more different numbers from 0 up, as seeds=0,1,2")
        if not re.fullmatch(r"[\w.+-]{1,100}", self.name, re.ASCII):
            raise InputError(f"name={self.name}: use up to 100 letters, digits and _ . + -")
        if self.trainer == "rllib" and (self.policy != "lookahead" or self.device == "mps"):
            raise InputError("trainer=rllib needs policy=lookahead, and a device other than mps")
        if self.trainer == "rllib" and self.reward:
            raise InputError("trainer=rllib learns from each move's gain in R: leave out reward")
        if self.trainer == "rllib" and self.gradients == "actors":
            raise InputError("trainer=rllib computes gradients in its learner: leave gradients out")
        if self.gradients == "actors" and self.device not in ("auto", "cpu"):
            raise InputError(
                f"gradients=actors computes on CPUs and would not use device={self.device}: "
                "leave out one of the two"
            )
        if self.init_placer and not self.has_placer:
            raise InputError(f"init_placer needs a placement of {', '.join(PLACEMENT_NETS)}")
