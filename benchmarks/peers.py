"""The peers, each on one thread: three solvers on the path model, HiGHS on the arc-flow model,
and networkx's Steiner tree.

The path model is the one behind `--method ilp`: the paper's candidate paths, a duct constraint per
demand and link in place of the big M, and no ε rule. The peers get no start design, and their
clock starts once the model is built. Each is imported only in its own process, since OR-Tools
and highspy bring clashing copies of HiGHS.
"""

import itertools
import math
import sys
import time
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
from arc_flow import ArcFlowModel
from machine import peak_megabytes
from trials import Trial

from fibreopt import Design, Lightpath, Problem
from fibreopt.core.routing.candidates import candidate_routes
from fibreopt.exact.ilp.formulation import Formulation, estimate_size, refuse_too_large
from fibreopt.exact.ilp.mip_model import to_model
from fibreopt.exact.program import Program
from fibreopt.model.design import make_design
from fibreopt.model.failures import fibres_needed
from fibreopt.model.pricing import make_bill

MOST_BYTES = 10 * 2**30
RECORDING_SHARE = 0.02  # of a peer's time, at most, goes to turning its solutions into designs
ROUNDING_SECONDS = 30  # at most, to make the arc-flow model's flows whole


class Incumbents:
    """Reports a peer's solutions as they come, so that a run ended at its deadline keeps them."""

    def __init__(self, model: Formulation, report: Callable[[Any], None]) -> None:
        self._model, self._report = model, report
        self._trace: list[tuple[float, float]] = []
        self._started = self._due = 0.0

    def start_clock(self) -> None:
        self._report({"started": True})
        self._started = time.perf_counter()

    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def offer(self, values: Callable[[], Sequence[float]]) -> None:
        if (now := self.seconds()) >= self._due:
            self.record(values())
            self._due = now + (self.seconds() - now) / RECORDING_SHARE

    def record(self, values: Sequence[float]) -> None:
        """Fibres are recounted, so a peer pays for none that its solution leaves unused."""
        seconds, problem = self.seconds(), self._model.problem
        lightpaths = self._model.lightpaths_of(dict(enumerate(values)))
        design = make_design(problem, lightpaths)
        if not self._trace or design.cost < self._trace[-1][1]:
            self._trace.append((seconds, design.cost))
            self._report({"design": design, "trace": self._trace, "peak_mb": peak_megabytes()})


def solve_peer(problem: Problem, trial: Trial, report: Callable[[Any], None]) -> None:
    solve, package = SOLVERS[trial.method]
    report({"software": f"{package} {version(package)}"})
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    routes = {
        demand.id: [tuple(problem.links[link].id for link in route) for route in candidates]
        for demand, candidates in zip(problem.demands, candidate_routes(problem), strict=True)
    }
    refuse_too_large(*estimate_size(problem, routes, epsilon=False), epsilon=False)
    model = Formulation(problem, routes, epsilon=False)
    incumbents = Incumbents(model, report)
    try:
        status = "optimal" if solve(model.program, trial, incumbents) else "out of time"
    except MemoryError:
        status = "out of memory"
    report({"status": status, "seconds": incumbents.seconds(), "peak_mb": peak_megabytes()})


def solve_networkx(problem: Problem, trial: Trial, report: Callable[[Any], None]) -> None:
    """networkx's default approximation, on a Steiner case. It takes no time limit."""
    import networkx as nx

    report({"software": f"networkx {version('networkx')}", "started": True})
    started, graph = time.perf_counter(), nx.Graph()
    for link in sorted(problem.links, key=lambda link: -link.duct_cost):  # the cheapest twin stays
        graph.add_edge(link.source, link.target, weight=link.duct_cost, id=link.id)
    root = problem.demands[0].source
    graph = graph.subgraph(nx.node_connected_component(graph, root)).copy()
    tree = nx.approximation.steiner_tree(graph, [root, *(d.target for d in problem.demands)])
    seconds, paths = time.perf_counter() - started, nx.shortest_path(tree, root)
    lightpaths = [
        Lightpath(d.id, [graph.edges[hop]["id"] for hop in itertools.pairwise(paths[d.target])], 0)
        for d in problem.demands
    ]
    fibres = fibres_needed(problem, lightpaths)
    cost = make_bill(problem, fibres).total
    design = Design(problem=problem, cost=cost, fibres=fibres, lightpaths=lightpaths)
    report({"design": design, "trace": [(seconds, cost)], "status": "finished"})
    report({"seconds": seconds, "peak_mb": peak_megabytes()})


def solve_arc_flow(problem: Problem, trial: Trial, report: Callable[[Any], None]) -> None:
    """HiGHS on the arc-flow model. Its flows are made whole afterwards, off the clock."""
    import highspy

    report({"software": f"highspy {version('highspy')}"})
    model = ArcFlowModel(problem)
    solver = _load_highs(model.program, trial.seed, trial.limit)
    report({"started": True})
    started = time.perf_counter()
    solver.run()
    seconds, info = time.perf_counter() - started, solver.getInfo()
    is_optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    report({"status": "optimal" if is_optimal else "out of time", "seconds": seconds})
    bound = model.program.constant + max(0, info.mip_dual_bound)
    report({"lower_bound": bound, "peak_mb": peak_megabytes()})
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return
    model.make_whole(solver.getSolution().col_value)
    solver = _load_highs(model.program, trial.seed, ROUNDING_SECONDS)
    solver.setOptionValue("mip_rel_gap", 1e-5)
    solver.run()
    if solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        design = make_design(problem, model.lightpaths_of(solver.getSolution().col_value))
        report({"design": design, "trace": [(seconds, design.cost)]})


def _load_highs(program: Program, seed: int, seconds: float) -> Any:
    import highspy

    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(program.prices), len(program.row_lower)
    model.col_cost_, model.col_lower_, model.col_upper_ = map(
        np.array, (program.prices, program.lower, program.upper)
    )
    model.row_lower_, model.row_upper_ = np.array(program.row_lower), np.array(program.row_upper)
    model.integrality_ = [highspy.HighsVarType(int(whole)) for whole in program.integer]
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = map(
        np.array, (program.starts, program.columns, program.coefficients)
    )
    solver = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "random_seed": seed, "mip_rel_gap": 0.0}
    for name, value in (options | {"time_limit": float(seconds)}).items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    return solver


def _highs(program: Program, trial: Trial, incumbents: Incumbents) -> bool:
    import highspy

    solver = _load_highs(program, trial.seed, trial.limit)
    solver.cbMipImprovingSolution.subscribe(
        lambda event: incumbents.offer(lambda: event.data_out.mip_solution)
    )
    incumbents.start_clock()
    solver.run()
    if solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        incumbents.record(solver.getSolution().col_value)
    return solver.getModelStatus() == highspy.HighsModelStatus.kOptimal


def _cp_sat(program: Program, trial: Trial, incumbents: Incumbents) -> bool:
    from ortools.sat.python import cp_model

    class Callback(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            incumbents.offer(lambda: self.response_proto.solution)

    model = cp_model.CpModel()
    limits = zip(program.lower, program.upper, strict=True)
    variables = [model.new_int_var(int(lower), int(upper), "") for lower, upper in limits]
    for columns, coefficients, least, most in program.rows():
        total = cp_model.LinearExpr.weighted_sum(
            [variables[column] for column in columns], [int(factor) for factor in coefficients]
        )
        least = int(least) if math.isfinite(least) else cp_model.INT_MIN
        model.add_linear_constraint(
            total, least, int(most) if math.isfinite(most) else cp_model.INT_MAX
        )
    cents = [round(100 * price) for price in program.prices]  # the cases have two decimals
    model.minimize(cp_model.LinearExpr.weighted_sum(variables, cents))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = trial.seed
    solver.parameters.max_time_in_seconds = trial.limit
    incumbents.start_clock()
    status = solver.solve(model, Callback())
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        incumbents.record(solver.response_proto.solution)
    elif status != cp_model.UNKNOWN:
        raise RuntimeError(f"CP-SAT answered {solver.status_name(status)}")
    return status == cp_model.OPTIMAL


def _cbc(program: Program, trial: Trial, incumbents: Incumbents) -> bool:
    """python-mip hands over CBC's solution only at the end."""
    model = to_model(program, "cbc", program.prices)
    model.threads, model.seed = 1, trial.seed
    incumbents.start_clock()
    status = model.optimize(max_seconds=trial.limit)
    if status.name in ("OPTIMAL", "FEASIBLE"):
        incumbents.record([variable.x for variable in model.vars])
    return status.name == "OPTIMAL"


SOLVERS = {"highs": (_highs, "highspy"), "cp-sat": (_cp_sat, "ortools"), "cbc": (_cbc, "mip")}
