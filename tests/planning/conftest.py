import time

import pytest

from tapdist.kernels.episodes import Episodes


@pytest.fixture
def clock(monkeypatch):
    """Time that counts work: a step costs an overhead, and a little for each state and move."""
    now, list_moves = [0.0], Episodes.list_moves

    def charged(episodes):
        moves = list_moves(episodes)
        now[0] += 100 + 5 * len(episodes) + len(moves.records) / 2
        return moves

    monkeypatch.setattr(Episodes, "list_moves", charged)
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    return time.perf_counter
