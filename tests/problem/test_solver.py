"""HiGHS is shared with the calling program, and its failure is no verdict on a load."""

import logging
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest
from problem.test_statics import SEESAW, layers, load

from tapdist import IllegalPlanError, TapdistError
from tapdist.planning.building_order import in_building_order
from tapdist.problem.checker import Tilt, check, proof, solver, tilts_borne
from tapdist.problem.checker.solver import Program, UndecidedError


def program(size):
    """A random one with a solution, which takes the simplex method many steps."""
    rng = np.random.default_rng(0)
    rows = (rng.integers(size, size=(3 * size, 1)) + rng.permutation(size)[:6]) % size
    values = rng.random(rows.shape)
    targets = np.bincount(rows.ravel(), values.ravel(), size)
    return Program(rows, values, targets, rng.random(3 * size), np.full(3 * size, np.inf))


def solves_with(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addConstr(highs.addVariable(0, 1, obj=1.0) >= 0.5)
    return highs.run() == highspy.HighsStatus.kOk


@pytest.mark.parametrize("is_ours_first", [True, False])
def test_the_calling_program_keeps_its_number_of_threads(is_ours_first):
    def caller():
        assert is_ours_first or solves_with(3)
        assert program(10).solve() is not None
        assert solves_with(3)

    with ThreadPoolExecutor(1) as fresh:  # HiGHS keeps that number for each thread
        fresh.submit(caller).result()


@pytest.fixture
def failing(monkeypatch):
    """The usual methods get no steps, and the last resort no time."""
    monkeypatch.setitem(solver._SIMPLEX, "simplex_iteration_limit", 0)
    monkeypatch.setitem(solver._INTERIOR, "ipm_iteration_limit", 0)
    monkeypatch.setattr(solver, "_LAST_RESORT_SECONDS", 0.0)


def test_the_last_resort_solves_what_the_others_do_not_within_its_time(failing, monkeypatch):
    with pytest.raises(UndecidedError, match="time limit"):
        program(50).solve()
    monkeypatch.setattr(solver, "_LAST_RESORT_SECONDS", 600.0)
    assert program(50).solve() is not None


def test_a_failure_is_not_taken_for_a_fall(failing, caplog):
    with pytest.raises(TapdistError, match=r"not known whether the load stands.*HiGHS") as raised:
        check(*load(SEESAW, stands=True))
    assert not isinstance(raised.value, IllegalPlanError)
    with caplog.at_level(logging.WARNING):
        assert check(*load(SEESAW, stable=True))["unpacked"] == 0
    assert "not known whether the load stands" in caplog.text and "cannot stand" not in caplog.text


def test_nor_for_a_tilt_of_exactly_nothing(failing, caplog):
    assert tilts_borne(*load(SEESAW))[0, 0] == Tilt(0.0, is_exact=False)
    assert "tilt that container 0, copy 0 bears is not known" in caplog.text


def test_a_failure_that_is_no_verdict_is_worked_round(monkeypatch):
    """Parallel forces are only a short cut to the tilt: the program with friction decides."""
    instance, plan = load(layers(1, 70, 50, 3)[:12])
    expected, failed, balance = tilts_borne(instance, plan)[0, 0], [], proof.balance

    def unless_tilted(region, push, *rest):
        if any(push):
            failed.append(push)
            raise UndecidedError
        return balance(region, push, *rest)

    monkeypatch.setattr(proof, "balance", unless_tilted)
    assert tilts_borne(instance, plan)[0, 0] == (pytest.approx(expected.g), True) and failed


def test_steps_keep_their_order_if_another_cannot_be_judged(failing):
    instance, plan = load([*SEESAW, ((1, 1), (20, 0), 1)], stands=True)
    assert in_building_order(replace(instance, unit="cm"), plan) == plan


def test_ctrl_c_stops_a_long_solve():
    large, main, pressed = program(2000), threading.main_thread().ident, []

    def press_once(event):
        if not pressed:
            pressed.append(threading.current_thread())
            signal.pthread_kill(main, signal.SIGINT)

    large._highs.cbSimplexInterrupt += press_once
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            large.solve()
    finally:
        signal.signal(signal.SIGINT, before)
    pressed[0].join()
    assert large._highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
