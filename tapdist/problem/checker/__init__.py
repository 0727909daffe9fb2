"""Replays a plan against the rules and scores it. It shares no code with the kernels."""

from tapdist.problem.checker.replay import check

__all__ = ["check"]
