"""What a robot cell is told when it asks for its next step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from tapdist.problem.plan import Step


@dataclass(frozen=True, slots=True, kw_only=True)
class Place:
    """One copy of a container."""

    container: int
    copy: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Answer:
    """The next step, or the reason why there is none. `close` is to be sent off first."""

    status: Literal["step", "full", "fits-nowhere", "no-box"]
    step: Step | None = None
    reason: str | None = None
    close: Place | None = None
    warnings: tuple[str, ...] = ()
