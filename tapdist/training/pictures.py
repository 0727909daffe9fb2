"""A run's pictures, drawn into its folder and sent to MLflow.

Matplotlib is slow to import, so it is imported by the first picture, while the workers start.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from tapdist.data.sampler import Sampler
from tapdist.policies.model import Model
from tapdist.tracking.protocol import Tracker
from tapdist.training.checkpoints import History
from tapdist.training.monitor import Curve
from tapdist.training.validation import example

log = logging.getLogger(__name__)


class Pictures:
    def __init__(self, folder: Path, tracker: Tracker) -> None:
        self._folder, self._tracker = folder, tracker

    def packing(self, model: Model, sampler: Sampler, episodes: int) -> None:
        from tapdist.render.figure import save_png

        self._send(f"packing-{episodes:09}", partial(save_png, *example(model, sampler)))

    def learning(
        self, history: History, baselines: Mapping[str, Mapping[str, float]], measure: str
    ) -> None:
        """MLflow charts each metric alone. This has the model and the baselines on one axis."""
        ends = (history[0][0], history[-1][0])
        levels = {name: [(x, one["reward"]) for x in ends] for name, one in baselines.items()}
        lines = {"model": history, **dict(sorted(levels.items()))}
        self._plot("learning", "episodes", lines, measure)

    def rolling(self, curve: Curve) -> None:
        lines = {
            side: [(boxes, sides[side]["reward"]) for boxes, sides in curve.items()]
            for side in ("model", "greedy")
        }
        self._plot("rolling", "boxes", lines)

    def _plot(
        self, name: str, across: str, lines: Mapping[str, History], measure: str = "R"
    ) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(6, 4), dpi=120, layout="constrained")
        axes = figure.subplots()
        for label, points in lines.items():
            style = ".-" if label == "model" else "--"
            axes.plot(*zip(*points, strict=True), style, label=label.capitalize())
        axes.set(xlabel=across, ylabel=f"{measure} on held-out piles, one pass")
        axes.grid(alpha=0.3)
        axes.legend()
        self._send(name, figure.savefig)

    def _send(self, name: str, save: Callable[[Path], object]) -> None:
        path = self._folder / f"{name}.png"
        try:
            self._folder.mkdir(exist_ok=True)
            save(path)
        except OSError as error:
            log.warning("No picture was written to %s (%s)", self._folder, error)
        else:
            self._tracker.picture(path)
