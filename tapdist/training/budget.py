"""How much training a run may do, and how much it has done."""

from __future__ import annotations

from dataclasses import dataclass

from tapdist.config.schema import DEFAULT_MINUTES, TrainConfig


@dataclass(frozen=True)
class Spent:
    """Episodes learned from, and time on the training clock, however often the run was resumed."""

    episodes: int = 0
    updates: int = 0
    seconds: float = 0.0

    @property
    def episodes_per_second(self) -> float:
        return self.episodes / self.seconds if self.seconds else 0.0


class Budget:
    """A limit on time, on episodes or on both. Schedules follow its progress."""

    def __init__(self, config: TrainConfig) -> None:
        self.episodes = config.episodes
        self.minutes = config.minutes or (None if config.episodes else DEFAULT_MINUTES)

    def progress(self, spent: Spent) -> float:
        """From 0 to 1, by whichever limit is nearer."""
        by_time = spent.seconds / (60 * self.minutes) if self.minutes else 0.0
        by_episodes = spent.episodes / self.episodes if self.episodes else 0.0
        return min(1.0, max(by_time, by_episodes))

    def is_spent(self, spent: Spent) -> bool:
        return self.progress(spent) >= 1

    def __str__(self) -> str:
        limits = [f"{self.minutes:g} min"] if self.minutes else []
        limits += [f"{self.episodes:,} episodes"] if self.episodes else []
        return " or ".join(limits)
