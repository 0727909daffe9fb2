"""Watch a model as it trains: validate it, keep the best, and draw what it does."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from tapdist.config.schema import TrainConfig
from tapdist.policies.model import Model, baseline
from tapdist.training.budget import Budget, Spent
from tapdist.training.engine import Snapshot
from tapdist.training.tracking import Tracker
from tapdist.training.validation import example, held_out, mean_scores, rolling_curve

if TYPE_CHECKING:
    from tapdist.training.sources import Source

log = logging.getLogger(__name__)

BASELINES = ("random", "greedy")
# Validations follow episodes and progress, not the clock, so a seed also decides the best model.
FEWEST_VALIDATIONS = 4
MOST_VALIDATIONS = 50
EPISODES_FOR_EACH_PILE = 20  # trained between validations, which keeps their share of time small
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

    def __init__(self, config: TrainConfig, source: Source, tracker: Tracker) -> None:
        self._budget, self._tracker = Budget(config), tracker
        self._gap = EPISODES_FOR_EACH_PILE * config.validation_piles
        self._problems = held_out(source, config.validation_piles)
        self.baselines = {
            name: mean_scores(baseline(name, config.recipe()), self._problems) for name in BASELINES
        }
        self.last = Spent()

    def begin(self, start: Snapshot, best: Model | None) -> None:
        """The first weights are a candidate too, so fine-tuning never ends below its start."""
        self.best = best or start.model
        self.best_reward: float = best.about["scores"]["reward"] if best else -float("inf")
        self.validate(start)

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
        self._tracker.metrics({**metrics, "reward/best": self.best_reward}, spent.episodes)
        self.last = spent
        return Validation(
            model, scores, spent.episodes, spent.seconds, self._budget.progress(spent)
        )


class Pictures:
    """Drawn into the run's folder and sent to MLflow."""

    def __init__(self, folder: Path, tracker: Tracker) -> None:
        self._folder, self._tracker = folder, tracker

    def packing(self, model: Model, source: Source, episodes: int) -> None:
        """Always the same pile, so that the pictures show the model change."""
        from tapdist.render.figure import save_png  # Matplotlib is slow to import

        self._send("packing", episodes, partial(save_png, *example(model, source)))

    def curve(self, curve: Curve, episodes: int) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(6, 4), dpi=120, layout="constrained")
        axes = figure.subplots()
        for side in ("model", "greedy"):
            rewards = [sides[side]["reward"] for sides in curve.values()]
            axes.plot(list(curve), rewards, marker="o", label=side.capitalize())
        axes.set(xlabel="boxes", ylabel="reward R, one pass", xticks=list(curve))
        axes.grid(alpha=0.3)
        axes.legend()
        self._send("rolling", episodes, figure.savefig)

    def _send(self, key: str, episodes: int, save: Callable[[Path], object]) -> None:
        path = self._folder / f"{key}-{episodes:09}.png"
        try:
            self._folder.mkdir(exist_ok=True)
            save(path)
        except OSError as error:
            log.warning("No picture was written to %s (%s)", self._folder, error)
        else:
            self._tracker.picture(path, key, episodes)


def track_rolling_curve(model: Model, config: TrainConfig, tracker: Tracker) -> Curve:
    """Score the model and Greedy on ever larger piles. The step in MLflow is the box count."""
    curve = rolling_curve(model, max(1, config.validation_piles // PILES_FOR_EACH_ROLLING_PILE))
    for boxes, sides in curve.items():
        metrics = {f"rolling/{name}_{side}": v for side in sides for name, v in sides[side].items()}
        tracker.metrics(metrics, boxes)
    return curve
