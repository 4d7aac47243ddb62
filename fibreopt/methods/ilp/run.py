"""One run of the ILP: the best design and bounds so far, however the solver behaves."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from fibreopt._version import __version__
from fibreopt.core.state.bridge import whole_network
from fibreopt.core.state.custom import Rule
from fibreopt.core.state.designs import finished_lightpaths
from fibreopt.exact.bounds.quick import bound_for_run
from fibreopt.exact.capacity import name_limits
from fibreopt.exact.child import IllegalInstructionError, in_child
from fibreopt.exact.ilp.branching import SolverNews, SolverOptions
from fibreopt.exact.ilp.mip_model import other_solver
from fibreopt.exact.ilp.spectrum import needs_channel_plan
from fibreopt.exact.rounding import SOLVER_ERROR, round_up
from fibreopt.methods import plans
from fibreopt.methods.networks import Networks
from fibreopt.methods.result import Result
from fibreopt.methods.saving import Autosave, despite_ctrl_c
from fibreopt.model.custom import RuleLike
from fibreopt.model.design import Design, Lightpath, make_design, meets_bound
from fibreopt.model.errors import (
    InfeasibleError,
    NoDesignError,
    SolverError,
    VerificationError,
    listing,
)
from fibreopt.model.link_prices import link_prices
from fibreopt.model.problem import Problem, describe_demand, has_clients, is_flexible
from fibreopt.model.reduction import contract_lightpaths, expand_lightpaths, reduce_network
from fibreopt.model.verifier import verify
from fibreopt.search.budget import Progress
from fibreopt.search.run import Callback

BOUND_SHARE = 0.07  # of the time limit
SHORTENING_SECONDS = 0.5  # on top of it; a network that an ILP can hold needs far less
_STATUS_OF = {"time": "out of time", "solver failed": "failed", "interrupted": "interrupted"}


def verified_design(
    problem: Problem,
    lightpaths: Sequence[Lightpath],
    rule: RuleLike | None,
    fibres: Mapping[str, int] | None = None,
) -> Design:
    """A verified design, by default with the fewest fibres that carry the lightpaths."""
    in_use = None if fibres is None else {link: count for link, count in fibres.items() if count}
    design = make_design(problem, lightpaths, fibres=in_use, rule=rule)
    verify(design)
    return design


def finished(problem: Problem, lightpaths: Sequence[Lightpath]) -> Sequence[Lightpath]:
    """The model counts fibres and seats. This gives each lightpath its own fibres and clients."""
    if not (is_flexible(problem) or has_clients(problem)):
        return lightpaths
    network = whole_network(problem)
    plan = plans.plan_from(contract_lightpaths(network.problem, lightpaths), network)
    return expand_lightpaths(network.problem, finished_lightpaths(plan))


class IlpRun:
    """Keeps the time, and keeps apart what holds for the model and what holds for the problem."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float,
        seed: int,
        solver: str,
        callback: Callback | None,
        autosave: Autosave | None = None,
    ) -> None:
        self.problem, self.seed, self.autosave = problem, seed, autosave or Autosave()
        self.stopped = "finished"
        self._time_limit, self._solver, self._callback = time_limit, solver, callback
        self._began = time.monotonic()
        self._model: dict[str, Any] = {}
        self._rule: Rule | None = None
        self._speaks_for_all = self._shortens = False
        self._start: Design | None = None  # the user's, which need not be a solution of the model
        self._best: Design | None = None
        self._trace: list[list[float]] = []
        self._lower_bound, self._bound_was_cut_short = 0.0, False
        self._sign = 1  # -1 where a user's objective is a maximum, which the child negates
        self._model_bound: float | None = None
        self._status = ""
        self._notes: list[str] = []

    def describe(
        self,
        *,
        all_paths: bool,
        epsilon: bool,
        rule: Rule | None,
        edited: bool = False,
        maximises: bool = False,
        shortens: bool = True,
    ) -> None:
        """Say which model this is. `edited` means that a user may have changed it.

        `shortens` allows a last pass that may leave the model's routes.
        """
        self._shortens = shortens and not (epsilon or edited)
        paths = "all" if all_paths else "candidates"
        self._model = {"paths": paths, "solver": self._solver, "epsilon": epsilon, "edited": edited}
        self._sign, self._rule = -1 if maximises else 1, rule
        is_narrowed = epsilon or edited or rule is not None or self.problem.modes
        if needs_channel_plan(self.problem):
            self._model["channel_plan"] = is_narrowed = True
        self._speaks_for_all = all_paths and not is_narrowed

    def add_quick_bound(self) -> None:
        if self.stopped == "interrupted":  # the heuristic absorbed it, to hand over its design
            raise KeyboardInterrupt
        if not self.is_proven():
            seconds = self.share_of_time(BOUND_SHARE)
            bound = bound_for_run(reduce_network(self.problem), seconds, lambda _: self.tell())
            self._bound_was_cut_short = bound.stopped != "finished"
            self.raise_lower_bound(bound.lower_bound)

    def share_of_time(self, share: float) -> float:
        return max(0, min(share * self._time_limit, self._seconds_left()))

    def keep(self, start: Design) -> None:
        self._start = start

    def offer(self, design: Design) -> None:
        """Take a solution of the model. Of an edited one, the solver's latest is the best."""
        if self._best is None or design.cost < self._best.cost or self._model["edited"]:
            self._best = design
            self._trace.append([self._seconds(), 0, design.cost])

    def raise_lower_bound(self, bound: float) -> None:
        self._lower_bound = max(self._lower_bound, bound)

    def is_proven(self) -> bool:
        return self._best is not None and meets_bound(self._best.cost, self._lower_bound)

    def tell(self, cost: float = math.inf) -> None:
        if design := self._cheapest():
            self.autosave.offer(design.cost, lambda: design)
        if self._callback:
            share = self._seconds() / self._time_limit if self._time_limit else 0
            cost = min(cost, self._best.cost if self._best else math.inf)
            self._callback(
                Progress(
                    seconds=self._seconds(), iterations=0, share_spent=min(share, 1), best_cost=cost
                )
            )

    @contextlib.contextmanager
    def guarded(self) -> Iterator[None]:
        """Turn Ctrl-C and the solver's failure into a reason to stop, if there is a design."""
        try:
            yield
        except KeyboardInterrupt:
            if not (self._best or self._start):
                raise
            self.stopped = "interrupted"
        except SolverError as error:
            if not (self._best or self._start):
                raise
            self._fail(str(error))

    def branch(
        self, task: str, arguments: tuple[Any, ...], design_of: Callable[[Any], Design]
    ) -> None:
        """Run a task of `exact.ilp.branching` in a child process, and take in what it finds."""
        left, typical = self._seconds_left(), self._best.cost if self._best else self._lower_bound
        typical = 0 if self._model["edited"] else typical  # its objective need not be the cost
        options = SolverOptions(self._solver, self.seed, time.time() + left, typical)
        task = f"{SolverNews.__module__}:{task}"
        with in_child(task, *arguments, options, seconds=left) as findings:
            try:
                for news in findings:
                    if news:
                        self._take(news, design_of)
                    self.tell()
            except TimeoutError:
                self._status = self._status or "out of time"
            except IllegalInstructionError as error:
                raise SolverError(
                    f"{self._solver}: {error}; try the solver {other_solver(self._solver)}"
                ) from None
        if self._status == "out of time":
            self.stopped = "time"

    def result(self) -> Result:
        if (design := self._cheapest()) is None:
            raise self._no_design()
        self._settle_bounds()
        if design is self._start and design != self._best and (rule := self._narrowing_rule()):
            self._notes.append(f"the start is kept: no design under {rule} was cheaper")
        result, was_interrupted = despite_ctrl_c(lambda: self._conclude(design))
        return dataclasses.replace(result, stopped="interrupted") if was_interrupted else result

    def _cheapest(self) -> Design | None:
        designs = filter(None, [self._best, self._start])
        return min(designs, key=lambda design: design.cost, default=None)

    def _narrowing_rule(self) -> str | None:
        if self._model["epsilon"]:
            return "the epsilon rule"
        if self._model.get("channel_plan"):
            return "the ILP's channel plan"
        return "the ILP's rule for regenerators and wavelengths" if self.problem.modes else None

    def _shortened(self, design: Design) -> Design:
        """With shorter routes where they are free, unless those might break the model's rules."""
        if not self._shortens:
            return design
        networks = Networks(self.problem, None, self._rule)
        plan = plans.start_plan(design, networks.users)
        return networks.design_of(plans.shorten(plan, SHORTENING_SECONDS))

    def _conclude(self, design: Design) -> Result:
        design = self._shortened(design)
        if self.stopped in ("finished", "time") and meets_bound(design.cost, self._lower_bound):
            self.stopped = "optimal"
        status = (
            "optimal" if self._is_model_solved() else _STATUS_OF.get(self.stopped, self._status)
        )
        model_bound = None if self._model_bound is None else self._sign * self._model_bound
        run = {
            "method": "ilp",
            "seed": self.seed,
            "workers": 1,
            "budget": {"time_limit": self._time_limit},
            "version": __version__,
            "stopped": self.stopped,
            "trace": self._trace,
            "bound": {"cut_short": self._bound_was_cut_short and self.stopped != "optimal"},
            "ilp": self._model | {"status": status, "bound": model_bound},
        }
        design = dataclasses.replace(
            design, lower_bound=min(self._lower_bound, design.cost), run=run
        )
        verify(design)
        return Result(
            design=design,
            stopped=self.stopped,
            seconds=self._seconds(),
            iterations=0,
            notes=tuple(self._notes),
        )

    def _take(self, news: SolverNews, design_of: Callable[[Any], Design]) -> None:
        if news.kind == "status":
            self._status = news.content
        elif news.kind == "bound":
            known = -math.inf if self._model_bound is None else self._model_bound
            self._model_bound = max(known, news.content)
        else:
            try:
                self.offer(design_of(news.content))
            except VerificationError as fault:
                raise SolverError(f"the solver's solution is not valid: {fault}") from None

    def _settle_bounds(self) -> None:
        """Hold the bounds against the verified costs, and allow for the solver's tolerances."""
        cheapest = min(design.cost for design in (self._best, self._start) if design)
        if self._lower_bound > cheapest * (1 + SOLVER_ERROR):
            raise SolverError(
                f"the lower bound of {self._lower_bound} is above a verified cost of {cheapest}"
            )
        if self._model["edited"]:  # its objective need not be the cost
            return
        cost = self._best.cost if self._best else math.inf
        if self._model_bound is not None and self._model_bound > cost * (1 + SOLVER_ERROR):
            self._fail(
                f"the solver's bound of {self._model_bound} is above a verified cost of {cost}"
            )
            self._model_bound, self._status = None, ""
        if self._model_bound is not None:
            rounded = round_up(self.problem, self._model_bound * (1 - SOLVER_ERROR))
            is_met = self._status == "optimal" and self._model_bound >= cost * (1 - SOLVER_ERROR)
            self._model_bound = cost if is_met else min(rounded, cost)
            if self._speaks_for_all:
                # The solver's "optimal" holds within its tolerances; a bound must hold outright.
                self.raise_lower_bound(min(rounded, cost))
                if is_met and not meets_bound(cost, self._lower_bound):
                    self._bound_was_cut_short = False
                    self._notes.append(
                        "the solver found this design optimal within its tolerances, which are "
                        "too coarse to prove it at these prices"
                    )
        self._model_bound = min(max(self._model_bound or 0, self._lower_bound), cost)

    def _is_model_solved(self) -> bool:
        if self._model["edited"] or self._best is None:
            return self._status == "optimal"
        return meets_bound(self._best.cost, self._model_bound or 0)

    def _fail(self, reason: str) -> None:
        self.stopped = "solver failed"
        self._notes.append(f"{reason}; this is the best design from before that")

    def _no_design(self) -> NoDesignError:
        if self._status != "infeasible":
            return NoDesignError("the ILP found no design in the time; one may still exist")
        if self._model["edited"]:
            return NoDesignError("the model, with the constraints added to it, has no solution")
        problem = self.problem
        limited = [at for at, link in enumerate(link_prices(problem)) if link.most is not None]
        links = listing([f"link {problem.links[at].id}" for at in limited] or [""])
        limits = [f"{name_limits(problem, limited)} on {links}"] if limited else []
        limits += ["the ports of the largest switch"] if self.problem.switches else []
        demands = listing([describe_demand(demand) for demand in self.problem.demands])
        fault = f"{demands} cannot be carried{' within ' * bool(limits)}{' and '.join(limits)}"
        rule = self._narrowing_rule()
        if self._model["paths"] == "all" and not rule:
            return InfeasibleError(f"no design exists: {fault}")
        scope = f"under {rule}" if rule else "on the candidate paths"
        return NoDesignError(f"{scope}, {fault}; a design may still exist")

    def _seconds(self) -> float:
        return time.monotonic() - self._began

    def _seconds_left(self) -> float:
        return self._time_limit - self._seconds()
