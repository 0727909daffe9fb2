"""Progress on standard error: a live bar in a terminal, and plain lines in a log."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

from tapdist.training.budget import Spent

log = logging.getLogger(__name__)

LINE_SECONDS = 10


class Display:
    def __init__(self, quiet: bool, measure: str = "R") -> None:
        self._quiet, self._measure = quiet, measure
        self._bar: Progress | None = None
        self._line_at = -float("inf")

    @contextmanager
    def shown(self) -> Iterator[None]:
        if self._quiet or not sys.stderr.isatty():
            yield
            return
        columns = (BarColumn(None), TaskProgressColumn(), TimeRemainingColumn())
        self._bar = Progress(
            *columns,
            "{task.description}",
            console=Console(file=sys.stderr),
            refresh_per_second=2,
            redirect_stdout=False,
        )
        self._bar.add_task("starting", total=1)
        handlers = [
            handler
            for handler in logging.getLogger("tapdist").handlers
            if isinstance(handler, logging.StreamHandler) and handler.stream is sys.stderr
        ]
        try:
            with self._bar:
                for handler in handlers:
                    handler.setStream(sys.stderr)  # now Rich's, which prints above the bar
                yield
        finally:
            for handler in handlers:
                handler.setStream(sys.stderr)

    def show(self, progress: float, spent: Spent, reward: float, best: float) -> None:
        """`reward` is that of the training batches, and `best` the best on validation."""
        text = (
            f"{spent.episodes:,} episodes, {spent.episodes_per_second:,.0f}/s, "
            f"{self._measure} {reward:.3f}, best validated {best:.3f}"
        )
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=progress, description=text)
        elif not self._quiet and (spent.seconds - self._line_at >= LINE_SECONDS or progress >= 1):
            self._line_at = spent.seconds
            log.info("%3.0f%%  %.0f s, %s", 100 * progress, spent.seconds, text)
