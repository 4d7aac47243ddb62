"""Solves an ILP on python-mip, in the child process, and reports only what can be believed."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from fibreopt.exact.ilp.formulation import Formulation, Routes
from fibreopt.exact.ilp.mip_model import SOLVER_INFINITY, set_seed, to_model
from fibreopt.exact.program import RESCALING, Program
from fibreopt.model.design import Lightpath
from fibreopt.model.errors import SolverError
from fibreopt.model.problem import Problem

SOLVER_SHARE = 0.9  # of the time left; solvers overrun, and one that is ended loses its solution
ABSOLUTE_ERROR = 1e-4  # of a bound, in the solver's unit


class SolverOptions(NamedTuple):
    solver: str
    seed: int
    deadline: float  # by `time.time`, the one clock that two processes surely share
    typical_cost: float  # the objective of some solution or bound, or 0 if none is known


class SolverNews(NamedTuple):
    """`kind` is "solution", "bound" or "status": optimal, infeasible or out of time."""

    kind: str
    content: Any


def solve_problem(
    problem: Problem,
    routes: Routes,
    epsilon: bool,
    start: Sequence[Lightpath] | None,
    options: SolverOptions,
    report: Callable[[SolverNews], None],
) -> None:
    """Build the ILP and solve it. Solutions are reported as lightpaths."""
    formulation = Formulation(problem, routes, epsilon=epsilon)

    def relay(news: SolverNews) -> None:
        if news.kind == "solution":
            news = SolverNews("solution", formulation.lightpaths_of(news.content))
        report(news)

    values = None if start is None else formulation.values_of(start)
    solve_program(formulation.program, values, options, relay)


def solve_program(
    program: Program,
    start: Mapping[int, float] | None,
    options: SolverOptions,
    report: Callable[[SolverNews], None],
) -> None:
    """Solutions are reported as the columns that are not zero. The first is `start`, if valid."""
    start = start if start is not None and program.admits(start) else None
    if start is not None:
        report(SolverNews("solution", start))
    typical = max(0, options.typical_cost - program.constant) if options.typical_cost else 0
    typical = typical if start is None else abs(program.variable_cost(start))
    while True:
        prices, unit = program.scaled_prices(typical)
        status, solution = _solve_scaled(program, prices, unit, start, options, report)
        if status != "optimal" or solution is None:
            break
        # "Optimal" means little if the optimum is too small for the solver's tolerances, or so
        # large that its prices were cut down. Then the solution sets the unit of another try.
        start, typical = solution, abs(program.variable_cost(solution))
        if 1 / RESCALING < program.scaled_prices(typical)[1] / unit < RESCALING:
            break
    report(SolverNews("status", status))


def _solve_scaled(
    program: Program,
    prices: list[float],
    unit: float,
    start: Mapping[int, float] | None,
    options: SolverOptions,
    report: Callable[[SolverNews], None],
) -> tuple[str, Mapping[int, float] | None]:
    """Report solutions and bounds. Return the status, and the last solution."""
    model = to_model(program, options.solver, prices)
    set_seed(model, options.seed)
    model.threads = 1

    def report_bound(scaled: float) -> None:
        report(SolverNews("bound", program.constant + (scaled - ABSOLUTE_ERROR) * unit))

    # The LP has no limit but the parent's: one that is cut short gives no bound anyway.
    began = time.time()
    if model.optimize(relax=True).name == "OPTIMAL":
        report_bound(model.objective_value)
    lp_seconds, began = time.time() - began, time.time()
    seconds = (options.deadline - began) * SOLVER_SHARE
    if seconds <= lp_seconds:
        return "out of time", None
    if start is not None:
        model.start = [(model.vars[column], value) for column, value in start.items() if value]
    status = model.optimize(max_seconds=seconds).name
    # CBC can take a search that its clock stopped for one that found nothing better.
    in_time = time.time() - began < seconds
    value, solution = math.inf, None
    if status in ("OPTIMAL", "FEASIBLE"):
        solution = {
            v.idx: round(x) if program.integer[v.idx] else x for v in model.vars if (x := v.x)
        }
        value = math.fsum(prices[column] * amount for column, amount in solution.items())
        report(SolverNews("solution", solution))
    if status == "OPTIMAL" and in_time:
        report_bound(value)
        return "optimal", solution
    if status in ("INFEASIBLE", "INT_INFEASIBLE") and in_time:
        if start is not None:
            raise SolverError("the solver calls the model infeasible, though it has a solution")
        return "infeasible", None
    if in_time and status not in ("FEASIBLE", "NO_SOLUTION_FOUND"):
        raise SolverError(f"the solver ended with the status {status}")
    bound, root_was_solved = model.objective_bound, seconds > 4 * lp_seconds
    if root_was_solved and bound is not None and bound < min(value, SOLVER_INFINITY) * 0.999999:
        report_bound(bound)
    return "out of time", solution
