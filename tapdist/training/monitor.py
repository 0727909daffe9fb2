"""Watch a model as it trains: validate it, keep the best, and try that on larger piles."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from tapdist.config.schema import TrainConfig
from tapdist.data.held_out import held_out
from tapdist.planning.scoring import is_by_fill, mean_scores
from tapdist.policies.model import Model, baseline
from tapdist.tracking.runs import Tracker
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
    """A model's mean scores on the held-out piles, in one pass."""

    model: Model
    scores: dict[str, float]
    episodes: int
    seconds: float
    progress: float


class Validator:
    """Scores snapshots on the same held-out piles as Random and Greedy, and holds the best."""

    def __init__(self, config: TrainConfig, sampler: Sampler, tracker: Tracker) -> None:
        self._budget, self._tracker = Budget(config), tracker
        self._gap = EPISODES_FOR_EACH_PILE * config.validation_piles
        self._problems = held_out(sampler, config.validation_piles)
        self.baselines = {
            name: mean_scores(baseline(name, config.recipe()), self._problems) for name in BASELINES
        }
        self.is_by_fill = is_by_fill(self._problems)
        self.last = Spent()
        self.history: History = []

    def begin(self, start: Snapshot, saved: Checkpoint | None) -> None:
        """The first weights are a candidate too, so fine-tuning never ends below its start."""
        self.best, self.best_reward = start.model, -float("inf")
        if saved:
            self.best, self.best_reward = saved.best, saved.best.about["scores"]["reward"]
            self.history = list(saved.history)
        self.validate(start)

    def checkpoint(self, snapshot: Snapshot) -> Checkpoint:
        return Checkpoint(snapshot, self.best, self.history)

    def is_due(self, spent: Spent) -> bool:
        now, before = self._budget.progress(spent), self._budget.progress(self.last)
        if int(now * FEWEST_VALIDATIONS) > int(before * FEWEST_VALIDATIONS):
            return True
        affordable = spent.episodes - self.last.episodes >= self._gap
        return affordable and now - before >= 1 / MOST_VALIDATIONS

    def validate(self, snapshot: Snapshot) -> Validation:
        model, spent = snapshot.model, snapshot.spent
        scores = {name: float(v) for name, v in mean_scores(model, self._problems).items()}
        if scores["reward"] > self.best_reward:
            about = {"scores": scores, "episodes": spent.episodes, "seconds": spent.seconds}
            self.best = Model(model.recipe, model.weights, about)
            self.best_reward = scores["reward"]
        sides = {"validation": scores, **self.baselines}
        metrics = {f"{name}/{side}": sides[side][name] for side in sides for name in scores}
        measure = "fill" if self.is_by_fill else "reward"
        metrics[f"{LEARNING}/1 validation {measure}"] = scores["reward"]
        for number, name in enumerate(reversed(BASELINES), 2):
            lead = scores["reward"] - self.baselines[name]["reward"]
            metrics[f"{LEARNING}/{number} lead over {name.title()}"] = lead
        self._tracker.metrics({**metrics, "reward/best": self.best_reward}, spent.episodes)
        self.last = spent
        self.history.append((spent.episodes, scores["reward"]))
        return Validation(
            model, scores, spent.episodes, spent.seconds, self._budget.progress(spent)
        )


def track_rolling_curve(model: Model, config: TrainConfig, tracker: Tracker) -> Curve:
    """Score the model and Greedy on ever larger piles. The step in MLflow is the box count."""
    curve = rolling_curve(model, max(1, config.validation_piles // PILES_FOR_EACH_ROLLING_PILE))
    for boxes, sides in curve.items():
        metrics = {f"rolling/{name}_{side}": v for side in sides for name, v in sides[side].items()}
        tracker.metrics(metrics, boxes)
    return curve
