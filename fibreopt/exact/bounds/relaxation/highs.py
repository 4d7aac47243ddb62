"""HiGHS as the relaxation's solver. Only a child process loads this module."""

import math
from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np

from fibreopt.core.bounds.cuts import Cut, dual_bound, stacked
from fibreopt.exact.graph import Effort
from fibreopt.model.errors import SolverError

Status = highspy.HighsModelStatus


class SparseSimplex:
    """The `Solver` of programs with too many columns for the dense simplex method."""

    def __init__(self, prices: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.rows: list[Cut] = []
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.addVars(len(prices), lower, upper)
        self._columns, self._solves = np.arange(len(prices), dtype=np.intc), 0
        self._lower, self._upper = lower, upper
        self._values = self._point = lower
        self._duals, self._is_infeasible = np.zeros(0), False
        self.set_prices(prices)

    def set_prices(self, prices: np.ndarray) -> None:
        self._prices = prices
        self._highs.changeColsCost(len(prices), self._columns, prices)

    def set_limits(self, lower: np.ndarray, upper: np.ndarray) -> None:
        self._lower, self._upper = lower, upper
        self._highs.changeColsBounds(len(lower), self._columns, lower, upper)

    def add(self, cuts: list[Cut]) -> int:
        fresh = [cut for cut in dict.fromkeys(cuts) if not cut.loaded]
        for cut in fresh:
            cut.loaded, cut.last_used = True, self._solves
        self._add_rows(*stacked(fresh))
        self.rows += fresh
        return len(fresh)

    def retire(self, idle_solves: int) -> None:
        oldest = self._solves - idle_solves
        idle = [
            n for n, cut in enumerate(self.rows) if cut.last_used < oldest and not cut.permanent
        ]
        for row in idle:
            self.rows[row].loaded = False
        self._highs.deleteRows(len(idle), np.array(idle, np.intc))
        self._duals = np.delete(self._duals, idle)
        self.rows = [cut for cut in self.rows if cut.loaded]

    def solve(self, effort: Effort) -> tuple[float, bool]:
        self._solves += 1
        return self._run(effort)

    def point(self) -> np.ndarray:
        return self._point

    def snapshot(self) -> tuple[list[Cut], bytes]:
        """The rows that the solution rests on. HiGHS finds its own way back to the basis."""
        binding = (self.rows[row] for row in np.flatnonzero(self._duals > 0).tolist())
        return [row for row in binding if not row.permanent], b""

    def restore(self, rows: list[Cut], is_basic: bytes) -> None:
        self.add(rows)

    def proof(self, of_infeasibility: bool = False) -> tuple[float, np.ndarray]:
        if not of_infeasibility:
            return self._proof(self._prices, self._lower, self._upper)
        _, has_ray, ray = self._highs.getDualRay()
        self._duals = np.array(ray) if has_ray else np.zeros(len(self.rows))
        return self._proof(0 * self._prices, self._lower, self._upper)

    def try_limits(
        self, trials: Iterable[tuple[int, float, float]], most_pivots: int
    ) -> list[float]:
        highs, duals, bounds = self._highs, self._duals, []
        basis = highs.getBasis()
        highs.setOptionValue("simplex_iteration_limit", most_pivots)
        for column, least, most in trials:
            lower, upper = self._lower.copy(), self._upper.copy()
            lower[column], upper[column] = least, most
            highs.changeColBounds(column, least, most)
            highs.run()
            self._read_duals(highs.getSolution())
            is_infeasible = highs.getModelStatus() == Status.kInfeasible
            bounds.append(math.inf if is_infeasible else self._proof(self._prices, lower, upper)[0])
            highs.changeColBounds(column, self._lower[column], self._upper[column])
            highs.setBasis(basis)
        highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        self._duals = duals
        return bounds

    def _run(self, effort: Effort) -> tuple[float, bool]:
        highs, ends = self._highs, (Status.kOptimal, Status.kTimeLimit)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(effort.seconds, 0))
        highs.run()
        if highs.getModelStatus() not in ends:
            highs.clearSolver()  # a second opinion, without the old basis
            highs.run()
        status = highs.getModelStatus()
        self._is_infeasible = status == Status.kInfeasible
        if self._is_infeasible:
            return math.inf, True
        if status not in ends:
            raise SolverError(f"HiGHS stopped: {highs.modelStatusToString(status)}")
        solution = highs.getSolution()
        self._read_duals(solution)
        if solution.value_valid:
            self._values = np.array(solution.col_value)
            self._point = np.clip(self._values[: len(self._prices)], self._lower, self._upper)
            for cut, activity in zip(self.rows, solution.row_value, strict=True):
                if activity < cut.least + 1e-6:
                    cut.last_used = self._solves
        return self.proof()[0], status == Status.kOptimal

    def _read_duals(self, solution: Any) -> None:
        is_valid = solution.dual_valid
        self._duals = np.array(solution.row_dual) if is_valid else np.zeros(len(self.rows))

    def _proof(
        self, prices: np.ndarray, lower: np.ndarray, upper: np.ndarray
    ) -> tuple[float, np.ndarray]:
        return dual_bound(self.rows, self._duals, prices, lower, upper)

    def _add_rows(
        self, starts: np.ndarray, columns: np.ndarray, values: np.ndarray, least: np.ndarray
    ) -> None:
        most = np.full(len(least), math.inf)
        self._highs.addRows(len(least), least, most, len(columns), starts, columns, values)
