"""The ILP as a method of `solve`, and as a model that users may add to."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from fibreopt.core.routing.given_paths import GivenPaths
from fibreopt.core.state.bridge import plan_of, whole_network
from fibreopt.core.state.custom import Cost, Rule
from fibreopt.exact.capacity import check_capacity
from fibreopt.exact.child import in_child
from fibreopt.exact.ilp.formulation import Formulation
from fibreopt.exact.ilp.mip_model import solver_named, to_model, to_program
from fibreopt.exact.ilp.options import RouteOptions
from fibreopt.exact.ilp.spectrum import needs_channel_plan
from fibreopt.methods.arguments import override, refuse_cost
from fibreopt.methods.heuristic import search
from fibreopt.methods.ilp.paths import Paths, with_routes_of
from fibreopt.methods.ilp.run import IlpRun, finished, verified_design
from fibreopt.methods.moves import resolve_moves
from fibreopt.methods.result import Result
from fibreopt.methods.saving import Autosave
from fibreopt.methods.settings import (
    MOST_CANDIDATES,
    Settings,
    check_source_of_paths,
    read_given_paths,
)
from fibreopt.model.design import Design
from fibreopt.model.errors import (
    InfeasibleError,
    InputError,
    NoDesignError,
    VerificationError,
)
from fibreopt.model.files import PathLike, check_writable, write_atomically
from fibreopt.model.problem import (
    Problem,
    fewest_lightpaths,
    needs_backup,
    protections_in,
)
from fibreopt.model.values import amount, count, flag
from fibreopt.search.budget import Budget
from fibreopt.search.run import Callback

ILP_SECONDS = 60
WRITING_TASK = "fibreopt.exact.ilp.model_files:as_text"
HEURISTIC_SHARE = 0.15  # of the time limit
HEURISTIC_STALL = 500  # iterations per lightpath, so that a small problem is left at once


def solve_ilp(
    problem: Problem,
    *,
    time_limit: float,
    seed: int = 0,
    start: Design | None = None,
    rule: Rule | None = None,
    solver: str | None = None,
    epsilon: bool = False,
    all_paths: bool = False,
    disjoint_paths: int = 3,
    shortest_paths: int = 5,
    given_paths: GivenPaths | None = None,
    cold_start: bool = False,
    callback: Callback | None = None,
    autosave: Autosave | None = None,
) -> Result:
    """`solve(method="ilp")`, once its arguments are checked."""
    run = IlpRun(problem, time_limit, seed, solver_named(solver), callback, autosave)
    paths = Paths(rule, all_paths, disjoint_paths, shortest_paths, given_paths)
    epsilon = epsilon and bool(protections_in(problem) - {"none"})
    hint, start = start, _fitted(start, problem, rule)
    routes = paths.routes(problem, epsilon=epsilon, taken=start.lightpaths if start else ())
    check_capacity(problem)
    shortens = given_paths is None and not cold_start
    run.describe(all_paths=all_paths, epsilon=epsilon, rule=rule, shortens=shortens)
    with run.guarded():
        if start is not None:
            run.keep(start)
        first = None if cold_start else start or _warm_start(run, paths, hint)
        if first is not None:
            routes = with_routes_of(first.lightpaths, routes)
        if first is not None and needs_channel_plan(problem):
            run.keep(first)  # the heuristics do not follow the model's plan
        elif first is not None:
            lightpaths = RouteOptions(problem).under_rules(first.lightpaths, epsilon=epsilon)
            with contextlib.suppress(VerificationError):  # the rules may pass a fibre limit
                run.offer(verified_design(problem, finished(problem, lightpaths), rule))
        run.add_quick_bound()
        if not run.is_proven():
            run.branch(
                "solve_problem",
                (problem, routes, epsilon, first.lightpaths if first else None),
                lambda lightpaths: verified_design(problem, finished(problem, lightpaths), rule),
            )
    return run.result()


def build_ilp(
    problem: Problem,
    *,
    wavelengths: int | None = None,
    protection: str | None = None,
    solver: str | None = None,
    epsilon: bool = False,
    all_paths: bool = False,
    disjoint_paths: int = 3,
    shortest_paths: int = 5,
    paths: GivenPaths | PathLike | None = None,
    cost: Cost | None = None,
    rule: Rule | None = None,
) -> "Ilp":
    """Build the ILP of `solve(method="ilp")` as a python-mip model, to add to, solve or write.

    Parameters
    ----------
    problem : Problem
    wavelengths, protection : optional
        In place of the problem's own.
    solver : {"cbc", "highs"}, default "cbc"
    epsilon : bool
        Whether all the lightpaths on one route and wavelength must have the same backup.
    all_paths : bool
        Whether every loop-free route is a candidate.
    disjoint_paths, shortest_paths : int
        Otherwise, how many candidates of each kind a demand has.
    paths : mapping or path, optional
        Or else the candidates themselves; see `solve`.
    cost : optional
        Refused: the ILP cannot model a user's cost.
    rule : Rule, optional
        Only routes that it admits are candidates.

    Returns
    -------
    Ilp
        With `model`, its variables, and `solve`, `design` and `write`.

    Raises
    ------
    TooLargeError
        At once, if the model could not fit.
    SolverError
        If the solver cannot be loaded.
    """
    problem = override(problem, wavelengths, protection)
    refuse_cost(cost, "the ILP")
    chosen = Paths(
        rule,
        flag("all_paths", all_paths),
        count("disjoint_paths", disjoint_paths, most=MOST_CANDIDATES),
        count("shortest_paths", shortest_paths, most=MOST_CANDIDATES),
        read_given_paths(paths),
    )
    check_source_of_paths(chosen.given, chosen.all_paths, chosen.disjoint, chosen.shortest)
    return Ilp(problem, chosen, solver_named(solver), flag("epsilon", epsilon))


class Ilp:
    """What `build_ilp` returns. Routes are tuples of link ids, and every variable is whole.

    Attributes
    ----------
    problem : Problem
    model : mip.Model
        Its objective is the design's cost.
    ducts, fibres : dict of link id to mip.Var
        Whether the link has a fibre in use, and how many.
    sites : dict of node id to mip.Var
        It is 1 wherever a fibre ends.
    lightpaths : dict of (demand id, route, wavelength) to mip.Var
    backups : dict of (demand id, route, backup route, backup wavelength) to mip.Var
        Both leave out existing lightpaths. With modes, each key ends in the id of the mode.
    """

    def __init__(self, problem: Problem, paths: Paths, solver: str, epsilon: bool) -> None:
        epsilon = epsilon and bool(protections_in(problem) - {"none"})
        routes = paths.routes(problem, epsilon=epsilon)
        self._paths, self._solver, self._epsilon = paths, solver, epsilon
        self._formulation = formulation = Formulation(problem, routes, epsilon=epsilon)
        program, plant = formulation.program, formulation.plant
        self.problem = problem
        self.model = to_model(program, solver, program.prices)
        if program.constant:  # a variable, since not every file format keeps a constant
            self.model.add_var("transponders", lb=1, ub=1, obj=program.constant)
        variables = list(self.model.vars)
        links, nodes = [link.id for link in problem.links], [node.id for node in problem.nodes]
        self.ducts = {link: variables[at] for link, at in zip(links, plant.ducts, strict=True)}
        self.fibres = {link: variables[at] for link, at in zip(links, plant.fibres, strict=True)}
        self.sites = {nodes[node]: variables[at] for node, at in plant.sites.items()}
        self.lightpaths = {key: variables[at] for key, at in formulation.lightpaths.items()}
        self.backups = {key: variables[at] for key, at in formulation.backups.items()}

    def solve(
        self, *, time_limit: float | None = None, seed: int = 0, callback: Callback | None = None
    ) -> Result:
        """Solve the model as it now stands, in a child process, as `fibreopt.solve` would.

        The child gets its variables, linear constraints and objective. For python-mip's other
        features, call `model.optimize()` and then `design()`. The time limit is 60 s unless given.

        Returns
        -------
        Result
            `design.run["ilp"]` has the status and bound of this model. `lower_bound` is for the
            problem, without the added constraints.

        Raises
        ------
        NoDesignError
            If the model has no solution, or none was found in the time.
        """
        time_limit = ILP_SECONDS if time_limit is None else amount("time_limit", time_limit)
        run = IlpRun(
            self.problem, time_limit, count("seed", seed, most=2**64 - 1), self._solver, callback
        )
        if self.model.lazy_constrs_generator or self.model.cuts_generator:
            raise InputError(
                "a model with a constraint generator cannot be sent to another process; "
                "call model.optimize() and then design()"
            )
        program = to_program(self.model)
        paths = self._paths
        run.describe(
            all_paths=paths.all_paths,
            epsilon=self._epsilon,
            rule=paths.rule,
            edited=True,
            maximises=self.model.sense == "MAX",
        )
        with run.guarded():
            first = _warm_start(run, paths)
            start = self._formulation.values_of(first.lightpaths) if first else None
            if start is not None:  # added variables begin at their lower limits, if above 0
                start = {at: least for at, least in enumerate(program.lower) if least > 0} | start
            run.add_quick_bound()
            run.branch("solve_program", (program, start), self._design_of)
        return run.result()

    def design(self) -> Design:
        """The verified design of the solution that `model.optimize()` found, in this process."""
        if self.model.status.name not in ("OPTIMAL", "FEASIBLE"):
            raise NoDesignError(
                f"the model has no solution to read: its status is {self.model.status.name}"
            )
        return self._design_of({variable.idx: variable.x or 0 for variable in self.model.vars})

    def write(self, path: PathLike) -> None:
        """Write the model in the LP or MPS format, by the ending of `path`, atomically."""
        ending = Path(path).suffix.lower()
        if ending not in (".lp", ".mps"):
            raise InputError(f"cannot write {path}: the name must end in .lp or .mps")
        check_writable(path)
        rows = [constraint.name for constraint in self.model.constrs]
        arguments = to_program(self.model), rows, self.model.sense == "MAX", ending
        with in_child(WRITING_TASK, *arguments, seconds=math.inf) as reports:
            write_atomically(path, next(filter(None, reports)))

    def _design_of(self, values: Mapping[int, float]) -> Design:
        # The model's own fibres, since a user's constraint may ask for more than are needed.
        fibres = {link: round(values.get(var.idx, 0)) for link, var in self.fibres.items()}
        lightpaths = finished(self.problem, self._formulation.lightpaths_of(values))
        return verified_design(self.problem, lightpaths, self._paths.rule, fibres)


def _fitted(start: Design | None, problem: Problem, rule: Rule | None) -> Design | None:
    """A start, priced for this problem. One that is not valid for it goes to the heuristic."""
    if start is None:
        return None
    plan_of(start, whole_network(problem, None, rule))  # for its checks
    bare = {demand.id for demand in problem.demands if not needs_backup(problem, demand)}
    lightpaths = [replace(p, backup=None) if p.demand in bare else p for p in start.lightpaths]
    try:
        return verified_design(problem, lightpaths, rule)
    except VerificationError:
        return None


def _warm_start(run: IlpRun, paths: Paths, start: Design | None = None) -> Design | None:
    """The heuristic's design on the same routes, if it finds one."""
    method = "auto" if paths.all_paths else "sal"
    lightpaths = sum(fewest_lightpaths(run.problem, demand) for demand in run.problem.demands)
    settings = Settings(
        method=method,
        budget=Budget(
            time_limit=run.share_of_time(HEURISTIC_SHARE), stall=HEURISTIC_STALL * (1 + lightpaths)
        ),
        seed=run.seed,
        moves=resolve_moves(method, None),
        autosave=run.autosave,
        disjoint_paths=paths.disjoint,
        shortest_paths=paths.shortest,
        paths=paths.given,
    )
    try:
        result = search(
            run.problem, settings, start, None, paths.rule, lambda now: run.tell(now.best_cost)
        )
    except InfeasibleError:
        raise
    except NoDesignError:
        return None
    run.raise_lower_bound(result.lower_bound or 0)
    if result.stopped == "interrupted":
        run.stopped = "interrupted"
    return result.design
