"""Replays a plan against the rules and scores it. It shares no code with the kernels."""

from tapdist.problem.checker.replay import Tilt, check, check_steps, first_falls, tilts_borne
from tapdist.problem.checker.solver import UndecidedError

__all__ = ["Tilt", "UndecidedError", "check", "check_steps", "first_falls", "tilts_borne"]
