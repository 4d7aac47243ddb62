"""`plan`: from the traffic of several years to a verified design for each."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, cast

from fibreopt.methods.arguments import override
from fibreopt.methods.heuristic import _budget_for
from fibreopt.methods.saving import Autosave
from fibreopt.methods.settings import Settings
from fibreopt.methods.workers import automatic_workers
from fibreopt.methods.years.horizon import horizon_of, labelled
from fibreopt.methods.years.planner import Planner
from fibreopt.methods.years.result import PlanResult
from fibreopt.model.design import Design
from fibreopt.model.problem import Problem
from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.search.budget import Budget, Progress
from fibreopt.search.checks import check_callback


def plan(
    problem: Problem | Sequence[Problem] | Mapping[int, Problem],
    *,
    years: int | None = None,
    growth: float | str | None = None,
    discount_rate: float | str = 0,
    keep: Design | None = None,
    wavelengths: int | None = None,
    protection: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | Literal["auto"] = 1,
    memory_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
    autosave: Callable[[YearlyPlan], object] | None = None,
) -> PlanResult:
    """Plan what to build in each of several years, at the least present cost.

    Nothing that is in service ever moves. Traffic that shrinks is planned at its peak so far.
    Ctrl-C ends the search and returns the best plan so far, with `stopped == "interrupted"`.

    Parameters
    ----------
    problem : Problem, or one for each year
        The first year's; or a list, or a dict by year as `read_years` gives it. They may differ in
        their demands and prices, and in nothing else.
    years : int, optional
        How many years to plan, the first included. By default, as many as there are problems.
    growth : float or str, optional
        Of traffic in each year after the last problem's, such as 0.3 or "30%". Gbit/s scale
        exactly, and counts of lightpaths or clients round up.
    discount_rate : float or str
        Such as 0.08 or "8%". Rent is counted to the end of the plan, whatever `rent_years` says.
    keep : Design, optional
        The network that is in service before the first year.
    wavelengths, protection : optional
        Override each problem's own.
    time_limit, iterations : optional
        For all years together. With neither, a time limit is chosen by size.
    seed, workers, memory_limit, callback
        As in `solve`. The cost in a `Progress` is the present cost.
    autosave : callable, optional
        Given the best plan so far, verified, after about 2 s and then now and again.

    Returns
    -------
    PlanResult

    Raises
    ------
    InputError
        If an argument is wrong, or the problem is too large.
    InfeasibleError
        If it is proven that no design carries the last year's traffic.
    NoDesignError
        If none was found within the budget.
    """
    check_callback(callback)
    given = {
        label: override(year, wavelengths, protection) for label, year in labelled(problem).items()
    }
    horizon = horizon_of(given, years=years, growth=growth, discount_rate=discount_rate, keep=keep)
    last = horizon.problems[-1]
    checked = Settings(method="auto", budget=Budget(), memory_limit=memory_limit)
    settings = Settings(
        method="auto",
        budget=_budget_for(last, Budget(time_limit=time_limit, iterations=iterations)),
        seed=seed,
        workers=automatic_workers(last, checked.memory_limit) if workers == "auto" else workers,
        memory_limit=memory_limit,
        autosave=Autosave(cast("Any", autosave)),
    )
    return Planner(horizon, settings, callback).result()
