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

_TERMS = """\
These are the terms that the tables use most:

- RAND piles have boxes of random sizes. PPSG piles are cut from one block, so a perfect packing
  exists.
- Random takes any legal move, and Greedy the one that scores best at once. TAP-Net is the paper's
  network, and Ptr-Net an earlier one that it is compared with.
- LB, MUL and MACS are three rules that choose a box's position. A P-Net is a network that does so,
  from the surface (L, local), from the whole sequence of boxes (G, global) or from both (LG).
- Rolling lets a network that sees 10 boxes work through a larger pile."""


def report(tables: list[Table], measured: Measured, settings: Settings, command: str) -> str:
    parts = ["# The paper's tables, reproduced", *_introduction(settings, command), _TERMS]
    parts += _claims(tables, measured)
    for table in tables:
        parts += _table(table, measured)
    return "\n\n".join(parts) + "\n"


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
            f"Each model trains for {config.episodes:,} episodes; fine-tuning takes half that, "
            f"and table 4 and figure 20 take {settings.longer} times as many. "
            f"The 2D model has widths {config.width} and {config.decoder_width}, batches of "
            f"{config.piles} piles × {config.rollouts} rollouts, `estimator={config.estimator}`, "
            f"`optimiser={config.optimiser}` at {config.learning_rate:g}, and seed {config.seed}. "
            "Each cell is one "
            f"pass, with no search, over {settings.test_piles:,} generated piles that neither "
            "training nor validation saw. "
            "C is compactness (how much of the space up to the highest top is filled), P "
            "pyramidality (how little empty space is covered over), S stability (the share of "
            "boxes that are balanced) and R their mean; "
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
    parts = [f"## {table.title}", _paragraph(note), grid]
    return [part for part in parts if part]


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
