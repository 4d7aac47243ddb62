"""The linear program over ducts and fibres, and the cuts found so far."""

import math
from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np

from fibreopt.core.bounds.cuts import Cut, deepest
from fibreopt.exact.bounds.parameters import BoundParameters
from fibreopt.exact.graph import Effort
from fibreopt.exact.program import RESCALING, TYPICAL_SCALED_COST, Program


class Solver(Protocol):
    """What the dense simplex method and HiGHS have in common here. See `Simplex`."""

    def set_prices(self, prices: np.ndarray) -> None: ...
    def set_limits(self, lower: np.ndarray, upper: np.ndarray) -> None: ...
    def add(self, cuts: list[Cut]) -> int: ...
    def retire(self, idle_solves: int) -> None: ...
    def solve(self, effort: Effort) -> tuple[float, bool]: ...
    def point(self) -> np.ndarray: ...
    def snapshot(self) -> tuple[list[Cut], bytes]: ...
    def restore(self, rows: list[Cut], is_basic: bytes) -> None: ...
    def try_limits(
        self, trials: Iterable[tuple[int, float, float]], most_pivots: int
    ) -> list[float]: ...
    def proof(self, of_infeasibility: bool = False) -> tuple[float, np.ndarray]: ...


class NoSolutionError(Exception):
    """The program has no solution. `columns` are those whose upper limits are to blame."""

    def __init__(self, columns: Iterable[int]) -> None:
        self.columns = set(columns)


class Master:
    """Keeps in the solver the cuts that matter, and the others in a pool.

    Attributes
    ----------
    prices : array
        In the solver's `unit`. Every bound that a method returns is in the problem's own.
    lower, upper : arrays
        The limits that hold for all designs.
    """

    def __init__(
        self,
        program: Program,
        typical_cost: float,
        make_solver: Callable[[np.ndarray, np.ndarray, np.ndarray], Solver],
        parameters: BoundParameters,
    ) -> None:
        self.program, self._parameters = program, parameters
        self.lower, self.upper = np.array(program.lower), np.array(program.upper)
        self._scale(typical_cost)
        self.solver = make_solver(self.prices, self.lower, self.upper)
        self.solver.add(_rows_of(program))
        self._pool: list[Cut] = []

    def add(self, cuts: list[Cut], point: np.ndarray, most: int = 0) -> int:
        """Load the cuts that `point` breaks most, and return how many those are."""
        most = most or self._parameters.cuts_per_round
        return self.load(deepest(cuts, point, most, -self._parameters.violation))

    def load(self, cuts: list[Cut]) -> int:
        added = self.solver.add(cuts)
        self._pool += cuts
        if len(self._pool) > self._parameters.pool_cuts:
            latest = sorted(dict.fromkeys(self._pool), key=lambda cut: -cut.last_used)
            self._pool = latest[: self._parameters.pool_cuts * 3 // 4]
        return added

    def recall(self, point: np.ndarray) -> int:
        """Bring back the cuts that `point` breaks."""
        most, margin = self._parameters.cuts_per_round, -self._parameters.violation
        return self.solver.add(deepest(self._pool, point, most, margin))

    def solve(self, effort: Effort) -> tuple[float, np.ndarray]:
        """A bound within the solver's limits, inf if they leave no solution, and the solution."""
        value, _ = self.solver.solve(effort)
        point = self.solver.point()
        if value < math.inf:
            self.solver.retire(self._parameters.idle_solves)
        return self.cost_of(value), point

    def solve_root(self, effort: Effort) -> tuple[float, np.ndarray]:
        """As `solve`, within the limits that hold for all designs."""
        bound, point = self.solve(effort)
        while self.rescale(bound):
            bound, point = self.solve(effort)
        if bound == math.inf:
            _, pull = self.solver.proof(True)
            raise NoSolutionError(np.flatnonzero(pull < 1e-6 * pull.min()).tolist())
        return bound, point

    def rescale(self, bound: float) -> bool:
        """Fit the unit to a bound on all designs that has outgrown it, and say whether it had.

        Prices that dwarf the unit are cut down, so the program must then be solved again.
        """
        variable = bound - self.program.constant
        if not RESCALING * TYPICAL_SCALED_COST * self.unit < variable < math.inf:
            return False
        self._scale(variable)
        self.solver.set_prices(self.prices)
        return True

    def cost_of(self, scaled: float) -> float:
        return float(self.program.constant + max(scaled, 0) * self.unit)

    def _scale(self, typical_cost: float) -> None:
        prices, self.unit = self.program.scaled_prices(typical_cost)
        self.prices = np.array(prices)


def _rows_of(program: Program) -> list[Cut]:
    rows = []
    for columns, coefficients, least, most in program.rows():
        if least > -math.inf:
            rows.append(Cut.of(columns, coefficients, least))
        if most < math.inf:
            rows.append(Cut.of(columns, [-value for value in coefficients], -most))
    for row in rows:
        row.permanent = True
    return rows
