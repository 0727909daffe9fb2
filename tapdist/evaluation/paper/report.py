"""The Markdown page that sets our figures beside the paper's."""

from __future__ import annotations

import platform
import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping

from tapdist.evaluation.paper.layout import Cell, Row, Table, Training
from tapdist.evaluation.paper.settings import Settings
from tapdist.evaluation.paper.verdicts import (
    FAILED,
    HELD,
    NOISE,
    STANDARD_ERRORS,
    Measurement,
    decide,
    standard_error,
)

Measured = Mapping[Cell, Measurement]

_DIFFERENCES = """\
## Where this differs from the paper

- **Budget.** The authors' script trains for 25 million episodes with widths 128 and 256, Adam at
  5e-4, batches of 128 and a critic. `conf=paper` sets those. The learning rate here always decays
  over the budget, and every episode draws a new pile, where the paper reuses 120,000.
- **Box sides are 1 to 4.** The paper says 1 to 5, but the authors' code draws 1 to 4, and that is
  what reproduces the paper's Random and Greedy in 2D.
- **The published figures are above the authors' own weights.** On piles from their generator, their
  released models score R = 0.948 on 2D RAND, 0.941 on 2D PPSG and 0.890 on 3D RAND, against the
  published 0.970, 0.992 and 0.903. This command does not measure those three.
- **The P-Nets are our design.** The paper outlines them and leaves the details to its supplement.
- **Baselines place by LB** unless a row names another placement. In 3D the paper's baselines come
  from other placement code, so they are not expected to match.
- **Tolerances are ours.** Where the paper says "similar" or "stable", the claim states the number
  that we take it to mean."""

_RUNNING = """\
## Running it

```sh
make reproduce                                # every table
tapdist reproduce --table 4 -o table-4.md     # 1 to 10, 20 (the figure), mix or seeds
tapdist reproduce conf=paper jobs=32          # the authors' budget and widths
```

| Key | Meaning |
| --- | --- |
| `conf` | `default`, `paper`, `tiny`, or a YAML file of these keys |
| `episodes` | the budget of each model |
| `test_piles` | held-out piles for each cell |
| `jobs` | trainings side by side, one thread each; by default one for each core |
| `width`, `decoder_width`, `estimator`, `piles`, `rollouts`, `optimiser`, `learning_rate`, \
`entropy`, `clip`, `seed`, `validation_piles`, `device` | as in [training](training.md) |

Each model is the `2d`, `3d` or `multi` preset with its row's keys. Models, tables and cells are
nested runs in the MLflow experiment `tap-reproduce`. A model that several tables share is trained
once. After an interruption, the same command goes on from each model's last checkpoint. Models are
recognised by their config, so use a new `TAPDIST_HOME` after changing the code.

A run repeats only on the same kind of machine. On a second one, at the default budget, the Random
and Greedy cells of tables 8 to 10 and their five verdicts were the same, but TAP-Net's R moved by
up to 0.004 on 10 boxes and 0.010 by rolling. A verdict that rests on less may differ."""


def report(tables: list[Table], measured: Measured, settings: Settings, command: str) -> str:
    parts = ["# The paper's tables, reproduced", *_introduction(settings, command)]
    parts += _claims(tables, measured)
    for table in tables:
        parts += _table(table, measured)
    return "\n\n".join([*parts, _DIFFERENCES, _RUNNING]) + "\n"


def _paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def _grid(header: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, ["---"] * len(header), *rows))


def _introduction(settings: Settings, command: str) -> list[str]:
    config = settings.config(Training())
    return [
        _paragraph(
            "Tables 1 to 10 and figure 20 of *TAP-Net: Transport-and-Pack using Reinforcement "
            f"Learning* (Hu et al., 2020), trained and measured again. `{command}` wrote this page "
            f"on {platform.machine()} {platform.system()}, with one thread for each model."
        ),
        _paragraph(
            f"Each model trains for {config.episodes:,} episodes; fine-tuning takes half that. "
            f"The 2D model has widths {config.width} and {config.decoder_width}, batches of "
            f"{config.piles} piles × {config.rollouts} rollouts, `estimator={config.estimator}`, "
            f"`optimiser={config.optimiser}` at {config.learning_rate:g}, and seed {config.seed}. "
            "Each cell is one "
            f"pass, with no search, over {settings.test_piles:,} generated piles that neither "
            "training nor validation saw. "
            "C is compactness, P pyramidality, S stability and R their mean; "
            "± is one standard error over piles. Episodes include those of any pre-training."
        ),
    ]


def _seed_range(tables: list[Table], measured: Measured) -> float:
    """How far apart the same model's seeds came out, or 0 if they were not run."""
    rows = [row for table in tables if table.name == "seeds" for row in table.rows]
    means = [float(measured[row.cell].rewards.mean()) for row in rows] or [0.0]
    return max(means) - min(means)


def _claims(tables: list[Table], measured: Measured) -> list[str]:
    seed_range, lines = _seed_range(tables, measured), []
    counts: Counter[str] = Counter()
    for table in tables:
        for claim in table.claims:
            verdict = decide(claim, measured)
            counts[verdict.word] += 1
            is_close = abs(verdict.difference + claim.slack) < seed_range
            is_learned = any(cell.is_learned for cell in verdict.pair)
            mark = " †" if is_close and is_learned and verdict.word != NOISE else ""
            pair = " against ".join(f"*{table.label(cell)}*" for cell in verdict.pair)
            difference = f"{verdict.difference:+.4f} ± {verdict.error:.4f}"
            source = table.title.partition(":")[0]
            lines.append([source, claim.text, f"**{verdict.word}**{mark}", pair, difference])
    if not lines:
        return []
    summary = (
        f"At this budget, of {len(lines)} claims: {counts[HELD]} held, {counts[FAILED]} did not "
        f"hold, {counts[NOISE]} within noise. A claim holds if each comparison goes its way "
        f"by over {STANDARD_ERRORS} standard errors, and does not if one goes the other way by as "
        "much. Differences are paired pile by pile, except between different kinds of pile. The "
        "errors leave out the luck of training, since each model is trained once."
    )
    if seed_range:
        summary += (
            f" Other seeds of one model span {seed_range:.4f} in R; † marks a verdict that rests "
            "on less, which another seed could overturn."
        )
    header = ["Where", "Claim", "Verdict", "Least favourable comparison", "Difference in R"]
    return ["## The paper's claims", _paragraph(summary), _grid(header, lines)]


def _table(table: Table, measured: Measured) -> list[str]:
    timed = len(table.rows[0].published) > 4
    header = ["", "Paper C / P / S", "Our C / P / S", "Paper R", "Our R", "Episodes"]
    header += ["Paper ms", "Our ms"] if timed else []
    lines = [_line(row, measured[row.cell]) for row in table.rows]
    filled = [index for index in range(len(header)) if any(line[index] for line in lines)]
    grid = _grid([header[i] for i in filled], ([line[i] for i in filled] for line in lines))
    timing = " Our times are CPU time for one pile within a batch; the paper's are on its hardware."
    note = (table.note + timed * timing).strip()
    return [f"## {table.title}", *([_paragraph(note)] if note else []), grid]


def _line(row: Row, ours: Measurement) -> list[str]:
    means, paper = ours.scores.mean(axis=0), row.published
    line = [
        row.label,
        _figures(paper[:3]),
        _figures(means[:3]),
        _figures(paper[3:4]),
        f"{means[3]:.3f} ± {standard_error(ours.rewards):.4f}",
        f"{ours.episodes:,}" if ours.episodes else "",
    ]
    return line + ([f"{paper[4]:g}", f"{ours.milliseconds:.2f}"] if len(paper) > 4 else [])


def _figures(values: Iterable[float | None]) -> str:
    return " / ".join(f"{value:.3f}" for value in values if value is not None)
