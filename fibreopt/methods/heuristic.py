"""A run of `auto`, `sa` or `sal`: checks, a first design, the search, the bound and the result."""

import contextlib
import dataclasses
import logging
import math
from collections.abc import Callable
from functools import partial

from fibreopt._version import __version__
from fibreopt.core.routing.feasibility import serve_every_demand
from fibreopt.core.state.bridge import plan_of
from fibreopt.core.state.custom import Cost, Rule, overrides
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.exact.capacity import check_capacity
from fibreopt.methods import plans
from fibreopt.methods.auto.search import SECONDS_WORTH_A_WARNING, AutoSearch
from fibreopt.methods.bounding import Bounding, bound_met_by
from fibreopt.methods.incumbent import Incumbent
from fibreopt.methods.moves import MOVES, name_of
from fibreopt.methods.networks import Networks
from fibreopt.methods.paper import PaperSearch
from fibreopt.methods.recording import recorded_budget
from fibreopt.methods.refitting import refitted
from fibreopt.methods.result import Result
from fibreopt.methods.saving import despite_ctrl_c
from fibreopt.methods.settings import Settings
from fibreopt.model.design import Design, make_design, meets_bound
from fibreopt.model.errors import NoDesignError, VerificationError
from fibreopt.model.garbage import collector_paused
from fibreopt.model.problem import (
    Problem,
    fewest_lightpaths,
    has_clients,
    is_flexible,
    protections_in,
)
from fibreopt.model.run_record import RunRecord
from fibreopt.model.verifier import verify
from fibreopt.search.budget import Budget, Progress
from fibreopt.search.run import Outcome, Run

log = logging.getLogger("fibreopt")

SHORTENING_SHARE = 0.03  # of the time limit
REFITTING_SHARE = 0.06
# In units of the time that routing and colouring a first design took.
TIME_TO_SHORTEN = 20
TIME_TO_VERIFY = 2
LEAST_SHORTENING_SECONDS = 0.2


def search(
    problem: Problem,
    settings: Settings,
    start: Design | None,
    cost: Cost | None,
    rule: Rule | None,
    callback: Callable[[Progress], object] | None,
    *,
    repairs: bool = False,
) -> Result:
    """With `repairs`, auto ends by moving as few of the start's lightpaths as it can."""
    budget = _budget_for(problem, settings.budget)
    run, networks = Run(budget), Networks(problem, cost, rule, start)
    incumbent, bounding = Incumbent(networks, run), Bounding(networks, run, settings.workers)

    def on_progress(progress: Progress) -> None:
        if callback is not None:
            callback(progress)
        if incumbent.exists and (plan := incumbent.plan).within_limits:
            bounding.exchange(plan.cost)
            settings.autosave.offer(plan.cost, partial(networks.design_of, plan))

    run.callback = on_progress
    method = None
    try:
        method = _begin(networks, settings, start, run, incumbent)
        if isinstance(method, AutoSearch):
            seconds = _seconds_to_finish(method.context.design_seconds, budget)
            run.reserve(seconds + (REFITTING_SHARE * (budget.time_limit or 0) if repairs else 0))
            method.improve(bounding.start, may_end_early=budget != settings.budget)
        else:
            method.improve()
        run.is_over()
    except KeyboardInterrupt:
        if not incumbent.exists:
            raise
        run.stopped = "interrupted"
    finally:
        despite_ctrl_c(bounding.close)
    found, searched, is_auto = incumbent.plan, run.outcome(), settings.method == "auto"
    if not is_auto:
        try:
            bounding.find_afterwards()
        except KeyboardInterrupt:
            run.stopped = "interrupted"
    to_refit = start if repairs and is_auto else None
    shortens = settings.shorten or (is_auto and not _is_far_too_late(method, budget))
    finish = partial(_finish, networks, found, run, to_refit, shortens=shortens)
    design, was_interrupted = despite_ctrl_c(finish)
    if start is not None and cost is None and rule is None:
        design = _no_dearer_than(start, design)
    if is_auto:  # for which the last pass is a stage like any other
        run.improve(design.cost)
        searched = run.outcome()
    if was_interrupted or run.stopped == "interrupted":
        searched = dataclasses.replace(searched, stopped="interrupted")
    record = _record(settings, budget, searched)
    if settings.shorten:
        record["cost_before_shortening"] = found.cost
    notes: tuple[str, ...] = ()
    if isinstance(method, PaperSearch):
        record["fitted"], notes = method.fitted, tuple(method.notes)
    return _conclude(design, bounding, record, searched, notes)


def _no_dearer_than(start: Design, design: Design) -> Design:
    """A start may number its fibres, or pack its clients, better than the search can."""
    problem = design.problem
    if (is_flexible(problem) or has_clients(problem)) and start.problem == problem:
        with contextlib.suppress(VerificationError):
            verify(same := make_design(problem, start.lightpaths))
            return same if same.cost < design.cost else design
    return design


def _shows_no_state(settings: Settings, cost: Cost | None) -> bool:
    """Whether neither a user's move nor a user's price looks at the state."""
    are_built_in = all(type(move) in MOVES.values() for move in settings.moves)
    return are_built_in and not (isinstance(cost, Cost) and overrides(cost, "state_cost"))


@collector_paused()
def _begin(
    networks: Networks, settings: Settings, start: Design | None, run: Run, incumbent: Incumbent
) -> AutoSearch | PaperSearch:
    """Check that a design may exist, and make a first one, whatever the budget."""
    method: AutoSearch | PaperSearch
    try:
        if settings.method == "auto":
            method = AutoSearch(networks, settings, run, incumbent)
        else:
            network = _network_for_paper(networks, settings)
            serve_every_demand(network)
    except NoDesignError:
        networks.explain()
        raise
    check_capacity(networks.problem)
    if settings.method == "auto":
        plan = None if start is None else plans.start_plan(start, networks.users)
    else:
        plan = None if start is None else networks.moved(plan_of(start, networks.users), network)
        run.disregard_from(network.penalty if network.limits_fibres else math.inf)
        method = PaperSearch(network, settings, run, incumbent)
    method.begin(plan)
    return method


def _network_for_paper(networks: Networks, settings: Settings) -> Network:
    """Users' moves and prices on the whole state see the user's own links."""
    return networks.reduced if _shows_no_state(settings, networks.cost) else networks.users


def _seconds_to_finish(design_seconds: float, budget: Budget) -> float:
    shortening = min(TIME_TO_SHORTEN * design_seconds, SHORTENING_SHARE * (budget.time_limit or 0))
    return shortening + TIME_TO_VERIFY * design_seconds


def _is_far_too_late(method: AutoSearch | PaperSearch | None, budget: Budget) -> bool:
    """Merely setting up the last pass takes nearly as long as a first design."""
    if not isinstance(method, AutoSearch) or budget.time_limit is None:
        return False
    if is_late := method.context.design_seconds > max(budget.time_limit, SECONDS_WORTH_A_WARNING):
        log.warning("A first design took all the time, so its routes are not shortened.")
    return is_late


def _finish(
    networks: Networks, plan: Plan, run: Run, to_refit: Design | None, *, shortens: bool
) -> Design:
    if not shortens:
        return networks.design_of(plan)
    seconds = math.inf
    if run.stopped == "interrupted":
        seconds = LEAST_SHORTENING_SECONDS
    elif run.budget.time_limit is not None:
        seconds = max(SHORTENING_SHARE * run.budget.time_limit, LEAST_SHORTENING_SECONDS)
    plan = plans.shorten(plan, seconds)
    if to_refit is not None and run.stopped != "interrupted":
        plan = refitted(networks, plan, to_refit, seconds * REFITTING_SHARE / SHORTENING_SHARE)
    return networks.design_of(plan)


def _record(settings: Settings, budget: Budget, outcome: Outcome) -> RunRecord:
    return {
        "method": settings.method,
        "seed": settings.seed,
        "workers": settings.workers,
        "moves": [name_of(move) for move in settings.moves],
        "budget": recorded_budget(budget),
        "version": __version__,
        "iterations": outcome.iterations,
        "trace": [[round(seconds, 4), count, cost] for seconds, count, cost in outcome.trace],
    }


def _conclude(
    design: Design, bounding: Bounding, record: RunRecord, outcome: Outcome, notes: tuple[str, ...]
) -> Result:
    stopped, lower_bound = outcome.stopped, bounding.lower_bound
    is_optimal = lower_bound is not None and meets_bound(design.cost, lower_bound)
    if lower_bound is not None and is_optimal:
        lower_bound = bound_met_by(design.cost, lower_bound)
        stopped = stopped if stopped == "interrupted" else "optimal"
    record["stopped"] = stopped
    if lower_bound is not None:
        record["bound"] = {"cut_short": bounding.is_cut_short and not is_optimal}
    return Result(
        design=dataclasses.replace(design, lower_bound=lower_bound, run=record),
        stopped=stopped,
        seconds=outcome.seconds,
        iterations=outcome.iterations,
        notes=notes,
        moves=outcome.moves,
    )


def _budget_for(problem: Problem, asked: Budget) -> Budget:
    """The budget asked for, or if that might never end, a time limit that suits the size."""
    if dataclasses.replace(asked, target_cost=None) != Budget():
        return asked
    lightpaths = sum(fewest_lightpaths(problem, demand) for demand in problem.demands)
    is_protected = bool(protections_in(problem) - {"none"})
    size = math.sqrt(len(problem.links) * lightpaths) * (2 if is_protected else 1)
    seconds = next((limit for limit in (2, 5, 10, 20, 30, 60) if 20 * limit >= size), 120)
    log.info("No budget given: searching for up to %d s.", seconds)
    return dataclasses.replace(asked, time_limit=seconds)
