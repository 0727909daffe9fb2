"""The checker's linear programs are solved by HiGHS, which is imported on first use."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from tapdist.errors import TapdistError

# Presolve costs more than it saves here, and can refuse a load that is exactly on the edge.
_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "small_matrix_value": 1e-12}
# The simplex method is quickest on most programs, but takes minutes on some with many equally good
# answers. So it gets this many steps for each row, and then the interior-point method takes over.
_STEPS_PER_ROW = 3
_SIMPLEX: dict[str, Any] = {"solver": "simplex"}
_INTERIOR: dict[str, Any] = {"solver": "ipx", "run_crossover": "off"}
_ANY_STEPS = _SIMPLEX | {"simplex_iteration_limit": 2**31 - 1}
# Where there is very nearly a solution, only the primal simplex method may show that there is none.
_LAST_RESORTS = _ANY_STEPS, {"simplex_strategy": 4}, {"presolve": "on", "simplex_strategy": 1}
_LAST_RESORT_SECONDS = 60.0  # for them all. The other methods end by themselves
_MANY_ROWS = 240  # with friction, the interior-point method is quicker from here on


class UndecidedError(TapdistError):
    """The solver has failed, which says nothing about the load."""


class Program:
    """Minimise `costs @ x` where `matrix @ x == targets` and `0 <= x <= limits`.

    Column j of the matrix has `values[j]` in the rows `rows[j]`. Negative rows are dropped.
    With neither an answer nor a proof that there is none, it raises UndecidedError.
    """

    def __init__(
        self,
        rows: np.ndarray,
        values: np.ndarray,
        targets: np.ndarray,
        costs: np.ndarray,
        limits: np.ndarray,
    ) -> None:
        import highspy

        kept = (rows >= 0) & (values != 0)
        counts = kept.sum(axis=1)
        rows, values = rows[kept], values[kept]
        # With a largest entry of 1 in each row, the tolerance suits small and large boxes alike.
        scales = self._scales = np.abs(targets)
        np.maximum.at(scales, rows, np.abs(values))
        scales[scales == 0] = 1
        targets = targets / scales
        self._statuses = highspy.HighsModelStatus
        self._highs: Any = highspy.Highs()
        self._set(_OPTIONS | {"simplex_iteration_limit": 500 + _STEPS_PER_ROW * len(targets)})
        nothing = np.zeros(0, np.int32)
        self._highs.addRows(len(targets), targets, targets, 0, nothing, nothing, np.zeros(0))
        self._highs.addCols(
            len(costs),
            costs,
            np.zeros(len(costs)),
            limits,
            len(values),
            (counts.cumsum() - counts).astype(np.int32),
            rows.astype(np.int32),
            values / scales[rows],
        )

    def most(self, column: np.ndarray, limit: float) -> float:
        """The greatest value, up to `limit`, of one more unknown; 0 if nothing is feasible."""
        rows = np.flatnonzero(column).astype(np.int32)
        self._highs.addCol(-1.0, 0.0, limit, len(rows), rows, (column / self._scales)[rows])
        found = self._solve(_INTERIOR if len(self._scales) > _MANY_ROWS else _SIMPLEX)
        if found is None and (found := self._solve()) is None:
            return 0.0
        return limit if found[-1] > limit - 1e-8 else float(found[-1])

    def solve(self) -> np.ndarray | None:
        """The best x, or None if there is none."""
        return self._solve(_SIMPLEX, _INTERIOR)

    def _solve(self, *methods: dict[str, Any]) -> np.ndarray | None:
        for method in (*methods, *_LAST_RESORTS):
            self._set(method)
            if method is _ANY_STEPS:  # HiGHS adds up the time of all its runs
                self._set({"time_limit": self._highs.getRunTime() + _LAST_RESORT_SECONDS})
            # Listening slows each step, and other runs on a small program soon end anyway.
            self._run(listens=len(self._scales) > _MANY_ROWS or method not in methods)
            status = self._highs.getModelStatus()
            if status == self._statuses.kOptimal:
                return np.maximum(self._highs.getSolution().col_value, 0.0)
            if status == self._statuses.kInfeasible:
                return None
            if status == self._statuses.kTimeLimit:
                break
            self._highs.clearSolver()
        cause = self._highs.modelStatusToString(status).lower()
        raise UndecidedError(f"the solver could not work out the forces (HiGHS: {cause})")

    def _run(self, *, listens: bool) -> None:
        """In a thread of its own, since the first solve in a thread fixes `threads` for the rest.

        So the calling program's solves keep their own number, and this thread can hear Ctrl-C.
        """
        ended = threading.Event()  # a `join` that is interrupted takes the thread for ended

        def run() -> None:
            try:
                self._highs.HandleUserInterrupt = listens
                self._highs.run()
            finally:
                self._highs.HandleUserInterrupt = False  # a cycle, which would hold its memory
                ended.set()

        try:
            threading.Thread(target=run).start()
            ended.wait()
        except BaseException:
            self._highs.cancelSolve()
            raise

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
