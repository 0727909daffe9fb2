"""What a table is made of: models, the cells that test them, and claims that compare cells."""

from __future__ import annotations

from dataclasses import dataclass

Pair = tuple["Cell", "Cell"]


@dataclass(frozen=True)
class Training:
    """A preset with `key=value` words, and the trainings whose weights it starts from."""

    words: str = ""
    preset: str = "2d"
    init: Training | None = None
    init_placer: Training | None = None
    budget_share: float = 1.0
    seed_offset: int = 0
    is_long: bool = False  # it gets `longer` times the budget

    @property
    def starts(self) -> dict[str, Training]:
        """By the training key that takes each."""
        starts = {"init": self.init, "init_placer": self.init_placer}
        return {key: start for key, start in starts.items() if start}

    def __str__(self) -> str:
        notes = ["fine-tuned"] if self.starts else []
        notes += [f"seed+{self.seed_offset}"] if self.seed_offset else []
        notes += ["long"] if self.is_long else []
        return " ".join([self.preset, *self.words.split(), *notes])


@dataclass(frozen=True)
class Cell:
    """A model on held-out piles like those it was trained on, but for the words in `piles`.

    With `order`, Random or Greedy picks the boxes and the model only lends its placement.
    """

    training: Training
    order: str | None = None
    piles: str = ""

    @property
    def is_learned(self) -> bool:
        return self.order is None or "-pnet" in self.training.words


@dataclass(frozen=True)
class Row:
    """`published` is the paper's C, P, S and R, then its milliseconds if it gives them."""

    label: str
    cell: Cell
    published: tuple[float | None, ...] = (None,) * 4


@dataclass(frozen=True)
class Claim:
    """In every pair, the first cell's R is above the second's less `slack`."""

    text: str
    pairs: list[Pair]
    slack: float = 0.0


@dataclass(frozen=True)
class Table:
    name: str  # as `--table` takes it
    title: str
    note: str
    rows: list[Row]
    claims: list[Claim]

    def label(self, cell: Cell) -> str:
        return next(row.label for row in self.rows if row.cell == cell)
