"""Watch a model as it trains: validate it, keep the best, and try that on larger piles."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tapdist.config.schema import TrainConfig
from tapdist.planning.exam import Exam
from tapdist.policies.model import Model, baseline
from tapdist.tracking.protocol import Tracker
from tapdist.training.budget import Budget, Spent
from tapdist.training.checkpoints import Checkpoint, History
from tapdist.training.engine import LEARNING, Snapshot
from tapdist.training.validation import rolling_curve

if TYPE_CHECKING:
    from tapdist.data.sampler import Sampler

BASELINES = ("random", "greedy")
# Validations follow episodes and progress, not the clock, so a seed also decides the best model.
FEWEST_VALIDATIONS = 4
MOST_VALIDATIONS = 50
EPISODES_FOR_EACH_PILE = 60  # trained between validations, which keeps their share of time small
PILES_FOR_EACH_ROLLING_PILE = 8

Curve = dict[int, dict[str, dict[str, float]]]


@dataclass(frozen=True)
class Validation:
    """A snapshot's mean scores on the held-out piles, in one pass."""

    snapshot: Snapshot
    scores: dict[str, float]
    progress: float


class Validator:
    """Scores snapshots on the same held-out piles as Random and Greedy, and holds the best.

    It works on one at a time, in a thread beside training.
    """

    def __init__(self, config: TrainConfig, sampler: Sampler, tracker: Tracker) -> None:
        self._budget, self._tracker = Budget(config), tracker
        self._gap = EPISODES_FOR_EACH_PILE * config.validation_piles
        self._exam = Exam(sampler, config.validation_piles)
        self.baselines = {
            name: self._exam.means(baseline(name, config.recipe())) for name in BASELINES
        }
        self.measure = self._exam.measure
        self.last = Spent()  # of the newest snapshot that it was given
        self.history: History = []
        self._thread = ThreadPoolExecutor(1, "validation")
        self._pending: tuple[Snapshot, Future[dict[str, float]]] | None = None

    def begin(self, start: Snapshot, saved: Checkpoint | None) -> None:
        """The first weights are a candidate too, so fine-tuning never ends below its start."""
        self.best, self.best_reward = start.model, -float("inf")
        if saved:
            self.best, self.best_reward = saved.best, saved.best.about["scores"]["reward"]
            self.history = list(saved.history)
        else:
            self._tracker.metrics(_by_side(self.baselines), 0)
        self.last = start.spent
        self._note(start, self._exam.means(start.model))

    def close(self) -> None:
        self._thread.shutdown(wait=False)

    @property
    def is_busy(self) -> bool:
        return self._pending is not None

    def start(self, snapshot: Snapshot) -> None:
        """Only while it is not busy."""
        self.last = snapshot.spent
        self._pending = snapshot, self._thread.submit(self._exam.means, snapshot.model)

    def ends_within(self, seconds: float) -> bool:
        return self._pending is None or bool(wait([self._pending[1]], seconds).done)

    def take(self) -> Validation | None:
        """The one that was started, once it has ended."""
        if self._pending is None or not self._pending[1].done():
            return None
        (snapshot, scores), self._pending = self._pending, None
        return self._note(snapshot, scores.result())

    def checkpoint(self, snapshot: Snapshot) -> Checkpoint:
        return Checkpoint(snapshot, self.best, self.history)

    def is_due(self, spent: Spent) -> bool:
        now, before = self._budget.progress(spent), self._budget.progress(self.last)
        if int(now * FEWEST_VALIDATIONS) > int(before * FEWEST_VALIDATIONS):
            return True
        affordable = spent.episodes - self.last.episodes >= self._gap
        return affordable and now - before >= 1 / MOST_VALIDATIONS

    def _note(self, snapshot: Snapshot, scores: dict[str, float]) -> Validation:
        model, spent = snapshot.model, snapshot.spent
        if scores["reward"] > self.best_reward:
            about = {"scores": scores, "episodes": spent.episodes, "seconds": spent.seconds}
            self.best = Model(model.recipe, model.weights, about)
            self.best_reward = scores["reward"]
        metrics = _by_side({"validation": scores})
        measure = "fill" if self.measure == "fill" else "reward"
        metrics[f"{LEARNING}/1 validation {measure}"] = scores["reward"]
        for number, name in enumerate(reversed(BASELINES), 2):
            lead = scores["reward"] - self.baselines[name]["reward"]
            metrics[f"{LEARNING}/{number} lead over {name.title()}"] = lead
        self._tracker.metrics({**metrics, "reward/best": self.best_reward}, spent.episodes)
        self.history.append((spent.episodes, scores["reward"]))
        return Validation(snapshot, scores, self._budget.progress(spent))


def _by_side(sides: dict[str, dict[str, float]]) -> dict[str, float]:
    return {f"{name}/{side}": value for side in sides for name, value in sides[side].items()}


def track_rolling_curve(model: Model, config: TrainConfig, tracker: Tracker) -> Curve:
    """Score the model and Greedy on ever larger piles. The step in MLflow is the box count."""
    curve = rolling_curve(model, max(1, config.validation_piles // PILES_FOR_EACH_ROLLING_PILE))
    for boxes, sides in curve.items():
        metrics = {f"rolling/{name}_{side}": v for side in sides for name, v in sides[side].items()}
        tracker.metrics(metrics, boxes)
    return curve
