"""Rounds, on a clock of whole ticks: each actor replies whenever its period is over."""

from collections import Counter
from itertools import pairwise
from types import SimpleNamespace

from tapdist.training.distributed.rounds import Rounds


def play(rounds, periods, ticks):
    """Each finished round's tick and senders."""
    finished = []
    for tick in ticks:
        for actor, period in periods.items():
            is_due = (tick + actor) % period == 0
            if is_due and (messages := rounds.add([SimpleNamespace(actor=actor)])):
                finished.append((tick, [message.actor for message in messages]))
    return finished


def longest_gap(finished):
    ticks = [tick for tick, _ in finished]
    return max(later - earlier for earlier, later in pairwise(ticks))


def test_a_round_has_a_reply_for_each_actor():
    finished = play(Rounds(), dict.fromkeys(range(64), 100), range(1000))
    assert [sorted(senders) for _, senders in finished[3:]] == 7 * [list(range(64))]


def test_a_slow_actor_stalls_no_round_and_loses_no_reply():
    finished = play(Rounds(), {0: 10, 1: 10, 2: 10, 3: 500}, range(2100))
    assert longest_gap(finished) <= 20
    assert Counter(actor for _, senders in finished for actor in senders)[3] == 4


def test_rounds_shrink_when_actors_die_and_grow_when_others_start():
    rounds = Rounds()
    play(rounds, dict.fromkeys(range(8), 10), range(100))
    assert rounds.size == 8
    assert longest_gap(play(rounds, dict.fromkeys(range(4), 10), range(100, 300))) <= 20
    assert rounds.size == 4
    assert longest_gap(play(rounds, dict.fromkeys(range(6), 10), range(300, 400))) <= 20
    assert rounds.size == 6


def test_all_that_wait_join_the_round():
    waiting = [SimpleNamespace(actor=actor) for actor in (0, 1, 0, 1, 0)]
    assert Rounds().add(waiting) == waiting
