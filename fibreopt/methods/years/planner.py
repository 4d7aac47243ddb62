"""A run of `plan`: one year's design spread over all, the bound, and the search of all together."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from time import monotonic
from typing import Any

from fibreopt._version import __version__
from fibreopt.core.state.memory import check_memory
from fibreopt.methods.bounding import bound_met_by
from fibreopt.methods.result import Result
from fibreopt.methods.saving import despite_ctrl_c
from fibreopt.methods.settings import Settings
from fibreopt.methods.solve import solve
from fibreopt.methods.team import Team, is_repeatable
from fibreopt.methods.years.as_bought import as_bought
from fibreopt.methods.years.bound import PlanBound
from fibreopt.methods.years.designs import plan_of
from fibreopt.methods.years.horizon import Horizon
from fibreopt.methods.years.phasing import phased
from fibreopt.methods.years.prices import PresentPrices
from fibreopt.methods.years.result import PlanResult
from fibreopt.methods.years.search import PlanSearch
from fibreopt.methods.years.spectrum import renumbered
from fibreopt.model.design import Design, meets_bound
from fibreopt.model.errors import NoDesignError, TooLargeError
from fibreopt.model.problem import Problem
from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.search.budget import Progress
from fibreopt.search.run import Run

# Shares of the budget.
LEAST_DESIGN_SHARE = 0.1  # for the year that weighs most, designed alone
MOST_DESIGN_SHARE = 0.97
FALLBACK_SHARE = 0.03  # the least for the last year, whose design is a plan whatever the limits
BOUND_SHARE = 0.1
MOST_BOUND_SECONDS = 60
TIME_TO_FINISH = 1.5  # in units of the time that verifying a first plan took


class Planner:
    def __init__(
        self, horizon: Horizon, settings: Settings, callback: Callable[[Progress], object] | None
    ) -> None:
        self._horizon, self._settings, self._callback = horizon, settings, callback
        self._run = Run(settings.budget, self._on_progress)
        self._prices, self._bound = PresentPrices(horizon), PlanBound(horizon)
        self._autosave: Any = settings.autosave  # it hands on a plan as it would a design
        self._notes = list(horizon.notes)
        self._cost = math.inf
        self._starts: list[YearlyPlan] = []  # one from each design
        self._best: Callable[[], YearlyPlan] | None = None  # verified only when it is asked for

    def result(self) -> PlanResult:
        run = self._run
        try:
            self._search()
        except KeyboardInterrupt:
            if self._best is None:
                raise
            run.stopped = "interrupted"
        assert self._best is not None
        plan, was_interrupted = despite_ctrl_c(self._best)
        return self._conclude(plan, "interrupted" if was_interrupted else run.stopped)

    def _search(self) -> None:
        run, problem = self._run, self._horizon.problems[-1]
        self._design_alone()
        seconds = min(BOUND_SHARE * (run.budget.time_limit or math.inf), MOST_BOUND_SECONDS)
        self._bound.find(run.part(1, most_seconds=seconds if run.budget.time_limit else math.inf))
        run.aim_at(self._bound.lower_bound)
        if run.is_over() or self._best is None:
            return
        start, workers = self._best(), self._settings.workers
        try:
            timelines, limit = workers * len(start.designs), self._settings.memory_limit
            check_memory(problem, len(start.designs[-1].fibres), timelines, limit)
        except TooLargeError:
            self._notes.append(
                "with so little memory, one year's design is spread over the others, and no "
                "lightpath is moved to put spending off"
            )
            return
        team = Team(run, workers, self._settings.seed)
        PlanSearch(self._horizon, self._prices, self._starts, team, self._offer).improve()
        run.is_over()

    def _design_alone(self) -> None:
        """Design the last year, and then the first if that weighs more. Each gives a whole plan.

        Otherwise the last is designed again, at the prices of the years that will buy things.
        A year that has all the weight, as the last has with no discount, gets nearly all the time.
        """
        first, last = self._bound.weights[0], self._bound.weights[-1]
        share = min(max(max(first, last) ** 2, LEAST_DESIGN_SHARE), MOST_DESIGN_SHARE)
        own = share if first <= last else max(share * last / (first + last), FALLBACK_SHARE)
        self._bound.take(-1, self._phase_backwards(self._horizon.alone(-1), own))
        if first <= last:
            problem = as_bought(self._horizon)
            if problem is not None and share < MOST_DESIGN_SHARE and not self._is_settled():
                with contextlib.suppress(NoDesignError):
                    self._phase_backwards(problem, LEAST_DESIGN_SHARE)
            return
        with contextlib.suppress(NoDesignError):  # it may fill links that later years need
            self._build_forwards(share)

    def _is_settled(self) -> bool:
        return self._run.is_over() or meets_bound(self._cost, self._bound.lower_bound)

    def _phase_backwards(self, problem: Problem, share: float) -> float:
        """Design the last year's traffic at the problem's prices, and return a bound at those."""

        def plan_from(design: Design) -> YearlyPlan:
            problems = self._horizon.problems
            in_service = renumbered(problems[-1], phased(problems, design.lightpaths))
            return plan_of(self._horizon, self._prices, in_service, design.fibres)

        def offer_early(design: Design) -> None:
            plan = plan_from(design)
            if is_repeatable(self._run.budget):  # the moment at which it came must decide nothing
                self._autosave.offer(plan.present_cost, lambda: plan)
            else:
                self._offer(plan.present_cost, lambda: plan)

        result = self._solve(problem, share, autosave=None if self._starts else offer_early)
        started = monotonic()
        plan, was_interrupted = despite_ctrl_c(lambda: plan_from(result.design))
        if not self._starts:
            self._run.reserve(TIME_TO_FINISH * (monotonic() - started))
        self._starts.append(plan)
        self._offer(plan.present_cost, lambda: plan)
        if was_interrupted or result.stopped == "interrupted":
            raise KeyboardInterrupt
        return result.lower_bound or 0

    def _build_forwards(self, share: float) -> None:
        designs: list[Design] = []
        for year in range(len(self._horizon.problems)):
            if year:
                problem = self._horizon.to_build_on(year)
                result = self._solve(problem, FALLBACK_SHARE, keep=designs[-1])
            else:
                result = self._solve(self._horizon.alone(0), share)
                self._bound.take(0, result.lower_bound or 0)
            if result.stopped == "interrupted":
                raise KeyboardInterrupt
            designs.append(result.design)
        in_service = [design.lightpaths for design in designs]
        plan = plan_of(self._horizon, self._prices, in_service, designs[-1].fibres)
        self._starts.append(plan)
        self._offer(plan.present_cost, lambda: plan)

    def _solve(self, problem: Problem, share: float, **options: Any) -> Result:
        stage, settings = self._run.part(share), self._settings

        def on_progress(progress: Progress) -> None:
            stage.count(progress.iterations - stage.iterations)
            self._on_progress(self._run.progress())

        result = solve(
            problem,
            time_limit=stage.budget.time_limit,
            iterations=stage.budget.iterations,
            seed=settings.seed,
            workers=settings.workers,
            memory_limit=settings.memory_limit,
            callback=on_progress,
            **options,
        )
        stage.count(result.iterations - stage.iterations)
        stage.count_moves(result.moves)
        return result

    def _offer(self, cost: float, plan: Callable[[], YearlyPlan]) -> None:
        if cost < self._cost:
            self._cost, self._best = cost, cache(plan)
            self._run.improve(cost)

    def _on_progress(self, progress: Progress) -> None:
        if self._callback is not None:
            self._callback(progress)
        if self._best is not None:
            self._autosave.offer(self._cost, self._best)

    def _conclude(self, plan: YearlyPlan, stopped: str | None) -> PlanResult:
        cost, lower_bound, outcome = plan.present_cost, self._bound.lower_bound, self._run.outcome()
        if meets_bound(cost, lower_bound):
            lower_bound = bound_met_by(cost, lower_bound)
            stopped = stopped if stopped == "interrupted" else "optimal"
        budget = vars(self._settings.budget)
        record = {
            "seed": self._settings.seed,
            "workers": self._settings.workers,
            "budget": {name: value for name, value in budget.items() if value is not None},
            "version": __version__,
            "stopped": stopped or "finished",
            "trace": [[round(seconds, 4), count, best] for seconds, count, best in outcome.trace],
        }
        return PlanResult(
            plan=replace(plan, lower_bound=lower_bound, run=record),
            stopped=stopped or "finished",
            seconds=outcome.seconds,
            iterations=outcome.iterations,
            notes=tuple(self._notes),
            moves=outcome.moves,
        )
