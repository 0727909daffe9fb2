"""Train a run from its start or its last checkpoint, to its end or its next interruption."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import KW_ONLY, asdict, dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tapdist.config.schema import TrainConfig
from tapdist.ctrl_c import heeding_ctrl_c
from tapdist.errors import TapdistError
from tapdist.planning.suite import lead_in_words
from tapdist.policies.model import Model
from tapdist.services.endpoints import Endpoints
from tapdist.tracking.protocol import Tracker
from tapdist.tracking.run_folder import RunFolder, RunRecord
from tapdist.training.budget import Budget, Spent
from tapdist.training.checkpoints import Checkpoints
from tapdist.training.engine import Engine, Snapshot
from tapdist.training.interrupts import Interrupts
from tapdist.training.lead import lead_over_default
from tapdist.training.loop import Loop, Meter
from tapdist.training.monitor import Validation, Validator, track_rolling_curve
from tapdist.training.pictures import Pictures
from tapdist.training.progress import Display
from tapdist.training.serial import SerialEngine

if TYPE_CHECKING:
    from tapdist.data.sampler import Sampler

log = logging.getLogger(__name__)

_LEAD_KEYS = ("lead", "lead_low", "lead_high")
PICTURE_SECONDS = 60
HURRIED_SECONDS = 3  # how long a run that is being stopped waits for an MLflow that is down


@dataclass(frozen=True)
class Result:
    """`reward` is the best model's on validation. `model_uri` is None until it is registered.

    A conveyor's model has a `lead` over the shipped default, with the ends of its 95% interval.
    """

    run_id: str
    model_dir: str
    model_uri: str | None
    episodes: int
    episodes_per_second: float
    reward: float
    seconds: float
    _: KW_ONLY
    lead: float | None = None
    lead_low: float | None = None
    lead_high: float | None = None


@dataclass(frozen=True)
class Extras:
    """What a caller that makes many runs can leave out, or add."""

    pictures: bool
    register: bool
    rolling: bool
    quiet: bool
    on_validation: Callable[[Validation], object] | None


@dataclass
class Trainer:
    config: TrainConfig
    sampler: Sampler
    folder: RunFolder
    record: RunRecord
    tracker: Tracker
    endpoints: Endpoints
    extras: Extras

    def __post_init__(self) -> None:
        self._budget = Budget(self.config)
        self._pictures = Pictures(self.folder.pictures, self.tracker)
        self._interrupts = Interrupts()
        self._say = log.debug if self.extras.quiet else log.info
        self._resume = f"tapdist train resume={self.folder.run_id}"

    def run(self, first_snapshot: Callable[[], Snapshot]) -> Result:
        with self._interrupts.caught():
            result = self._finished_before()
            try:
                with heeding_ctrl_c():
                    result = result or self._finish(*self._train(first_snapshot))
            except BaseException as error:
                self.tracker.status("FAILED" if isinstance(error, Exception) else "KILLED")
                log.warning("Stopped. To go on: %s", self._resume)
                self.tracker.close(HURRIED_SECONDS)
                raise
            self._wait_for_mlflow()
        if self.tracker.model_uri:
            result = replace(result, model_uri=self.tracker.model_uri)
            self._write_record(result)
        return result

    def _wait_for_mlflow(self) -> None:
        delivered = False
        try:
            delivered = self.tracker.close(self.config.patience)
        finally:
            if not delivered:
                log.warning("MLflow lacks part of this run. To send the rest: %s", self._resume)

    def _finished_before(self) -> Result | None:
        result = Result(**self.record.result) if self.record.result else None
        if result and self._budget.is_spent(Spent(result.episodes, seconds=result.seconds)):
            self._say("This run has spent its %s: a larger budget makes it go on", self._budget)
            return result
        return None

    def _train(self, first_snapshot: Callable[[], Snapshot]) -> tuple[Validator, Spent]:
        self._write_record(None)
        checkpoints = Checkpoints(self.folder.checkpoints)
        saved = checkpoints.newest(self.config.recipe())
        start = saved.snapshot if saved else first_snapshot()
        self._announce(start.spent)
        validator = Validator(self.config, self.sampler, self.tracker)
        validator.begin(start, saved)
        if not saved:
            checkpoints.save(validator.checkpoint(start))
        rewards = [scores["reward"] for scores in validator.baselines.values()]
        measure, verb = validator.measure, "fills" if validator.measure == "fill" else "scores"
        if self.config.has_conveyor and measure == "R":
            log.warning(
                "Warning: these streams do not fill their container, so the measure is R and not "
                "fill. If the load has a height limit, give it, as in container=euro-pallet:1200."
            )
        self._say("On the validation piles Random %s %.3f and Greedy %.3f", verb, *rewards)
        with closing(validator), closing(self._start_engine(start)) as engine:
            self._draw(start.model, start.spent.episodes, start.spent.seconds)
            meter, display = Meter(self.tracker, start.spent), Display(self.extras.quiet, measure)
            parts = (validator, meter, checkpoints, display, self._interrupts, self._validated)
            return validator, Loop(
                engine, self._budget, *parts, self.config.actors == 0
            ).run().spent

    def _announce(self, spent: Spent) -> None:
        self.tracker.config({**self.record.config, "resume": None})
        self.tracker.tags({"budget": str(self._budget)})
        if self.config.resume:
            self.tracker.status("RUNNING")
            done = 100 * self._budget.progress(spent)
            self._say("Resuming at %d episodes, %.0f%% of %s", spent.episodes, done, self._budget)

    def _start_engine(self, start: Snapshot) -> Engine:
        if self.config.trainer == "rllib":
            rllib = import_module("tapdist.training.rllib.engine")
            return rllib.start_engine(self.config, self.sampler, start)
        if self.config.actors == 0:
            return SerialEngine(self.config, self.sampler, start)
        from tapdist.training.distributed.engine import (
            RayEngine,  # `actors=0` does without importing Ray
        )

        return RayEngine(self.config, self.sampler, start, self.endpoints, self.folder.run_id)

    def _validated(self, validation: Validation) -> object:
        spent = validation.snapshot.spent
        if validation.progress < 1 and spent.seconds - self._drawn_at >= PICTURE_SECONDS:
            self._draw(validation.snapshot.model, spent.episodes, spent.seconds)
        return self.extras.on_validation and self.extras.on_validation(validation)

    def _draw(self, model: Model, episodes: int, seconds: float) -> None:
        self._drawn_at = seconds
        if self.extras.pictures:
            self._pictures.packing(model, self.sampler, episodes)

    def _finish(self, validator: Validator, spent: Spent) -> Result:
        lead = self._lead(validator.best, spent)
        model = self._save_model(validator, spent, lead)
        self._say(
            "The best model scores %.4f and is in %s", validator.best_reward, self.folder.model
        )
        greedy = validator.baselines["greedy"]["reward"]
        if validator.best_reward < greedy and not self.extras.quiet:
            log.warning(
                "Warning: Greedy scores %.4f, which is more. Train for longer, or plan with "
                "--model greedy.", greedy,
            )  # fmt: skip
        self._draw(model, spent.episodes, spent.seconds)
        if self.extras.pictures:
            self._pictures.learning(validator.history, validator.baselines, validator.measure)
        if self.extras.rolling and validator.measure == "R" and "data" not in self.config.own_code:
            curve = track_rolling_curve(model, self.config, self.tracker)
            for boxes, sides in curve.items():
                rewards = (sides["model"]["reward"], sides["greedy"]["reward"])
                self._say("With %d boxes it scores %.3f and Greedy %.3f", boxes, *rewards)
            if self.extras.pictures and curve:
                self._pictures.rolling(curve)
        if lead:
            self._say("Its lead over the shipped default is %s", lead_in_words(lead))
        if self.extras.register:
            self.tracker.register(self.config.experiment)
        self.tracker.status("FINISHED")
        result = Result(
            run_id=self.folder.run_id,
            model_dir=str(self.folder.model),
            model_uri=None,
            episodes=spent.episodes,
            episodes_per_second=spent.episodes_per_second,
            reward=validator.best_reward,
            seconds=spent.seconds,
            **{key: lead[key] for key in _LEAD_KEYS if lead},
        )
        self._write_record(result)
        return result

    def _lead(self, model: Model, spent: Spent) -> dict[str, Any]:
        if not self.sampler.has_conveyor:
            return {}
        self._say("Comparing the best model with the shipped default")
        lead = lead_over_default(model, self.sampler, self.config.validation_piles)
        known = {f"default/{key}": lead[key] for key in _LEAD_KEYS if lead[key] is not None}
        self.tracker.metrics(known, spent.episodes)
        return lead

    def _save_model(self, validator: Validator, spent: Spent, lead: dict[str, Any]) -> Model:
        best = validator.best
        about = {
            "command": self.record.command,
            "budget": {"episodes": spent.episodes, "minutes": round(spent.seconds / 60, 2)},
            "best_at_episodes": best.about["episodes"],
            "scores": best.about["scores"],
            "baselines": validator.baselines,
            "validation_piles": self.config.validation_piles,
            "run_id": self.folder.run_id,
        } | ({"lead": lead} if lead else {})
        model = Model(best.recipe, best.weights, about)
        model.save(self.folder.model)
        return model

    def _write_record(self, result: Result | None) -> None:
        self.record.config = asdict(self.config)
        self.record.result = asdict(result) if result else None
        try:
            self.folder.write(self.record)
        except OSError as error:
            raise TapdistError(f"cannot write in {self.folder.path}: {error.strerror}") from error
