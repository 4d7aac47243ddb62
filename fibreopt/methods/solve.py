"""`solve`: from a problem to a verified design."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

from fibreopt.core.engine.contract import Move
from fibreopt.core.state.custom import Cost, Rule
from fibreopt.methods import what_if
from fibreopt.methods.arguments import override, refuse_cost
from fibreopt.methods.growth import planned_on
from fibreopt.methods.heuristic import search
from fibreopt.methods.recording import recorded_settings
from fibreopt.methods.result import Result
from fibreopt.methods.settings import Settings
from fibreopt.model.design import Design
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike
from fibreopt.model.problem import Problem
from fibreopt.model.values import flag
from fibreopt.search.acceptance import Acceptance, CeilingAcceptance
from fibreopt.search.allocation import AllocationChance
from fibreopt.search.budget import Progress
from fibreopt.search.checks import check_callback
from fibreopt.search.schedule import Schedule
from fibreopt.search.selection import Selection

log = logging.getLogger("fibreopt")


def solve(
    problem: Problem | Design,
    *,
    wavelengths: int | None = None,
    protection: str | None = None,
    force_protection: str | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    stall: int | None = None,
    target_cost: float | None = None,
    stop: Callable[[Progress], bool] | None = None,
    seed: int = 0,
    workers: int | Literal["auto"] = 1,
    memory_limit: float | None = None,
    moves: Iterable[str | Move] | str | None = None,
    start: Design | None = None,
    repair: bool = False,
    keep: Design | None = None,
    close: Iterable[str] | str | None = None,
    require: Iterable[str] | str | None = None,
    cost: Cost | None = None,
    rule: Rule | None = None,
    callback: Callable[[Progress], object] | None = None,
    autosave: Callable[[Design], object] | None = None,
    disjoint_paths: int = 3,
    shortest_paths: int = 5,
    paths: Mapping[str, Sequence[Sequence[str]]] | PathLike | None = None,
    shorten: bool = False,
    markov_length: int | None = None,
    start_temperature: float | None = None,
    end_temperature: float | None = None,
    schedule: Schedule | str | None = None,
    acceptance: Acceptance | CeilingAcceptance | str | None = None,
    selection: Selection | str | None = None,
    q: AllocationChance | None = None,
    solver: str | None = None,
    epsilon: bool = False,
    all_paths: bool = False,
    cold_start: bool = False,
) -> Result:
    """Design a network at least cost.

    Ctrl-C ends the search and returns the best design so far, with `stopped == "interrupted"`.

    Parameters
    ----------
    problem : Problem or Design
        A design stands for its problem, and is the `start` too, with `repair`.
    wavelengths, protection : optional
        Override the problem's own. A demand's own protection still wins, with a warning.
    force_protection : optional
        That protection for every demand, whatever it states.
    method : {"auto", "sa", "sal", "ilp"}
        "auto" searches over all routes. The others are the paper's, over candidate routes.
    time_limit, iterations, stall, target_cost, stop : optional
        The search ends at the first limit met; see `Budget`. If none but `target_cost` is given,
        a time limit is chosen by size. One complete design is always finished first.
    seed : int
        Where `iterations` is the only budget, it and `workers` fix the result on one version
        and platform.
    workers : int or "auto"
        How many cores to use. "auto" takes those that the process may use, up to 8 and as far as
        memory allows, and one for "ilp".
    memory_limit : float, optional
        The GB that the search may take, in place of the memory that the machine has.
    moves : names and `Move` objects, optional
        The moves of "sa", of "sal", or of the last stage of "auto". Under "auto", a move on
        `Ducts` joins the first stage.
    start : Design, optional
        A design to continue from, which may be for other prices or traffic. Anything in it may
        move. For the same problem, the result is never dearer.
    repair : bool
        Lay afresh whatever in the start no longer fits, in place of refusing it, and put its
        lightpaths back wherever that costs no more. `close` implies it.
    keep : Design, optional
        A design to plan on top of: its plant counts as installed, and its lightpaths stay as they
        are. The cost is then the new spending, and the result's `notes` say what was matched.
    close, require : link ids, optional
        Links that take no fibres, and links whose ducts are paid for, used or not. On a street
        map, "T12" is that trench of the start's page, or else of `keep`'s. A street's name
        stands for its links.
    cost : Cost, optional
        Your own prices of links and nodes. The result then has no lower bound.
    rule : Rule, optional
        Your own test of each route and backup.
    callback : callable, optional
        Given a `Progress` many times a second, in the calling thread.
    autosave : callable, optional
        Given the best design so far, verified, after 2 s and then every 10 to 25 s if it has
        changed, in the calling thread. The last design is only returned.
    disjoint_paths, shortest_paths : int
        How many candidate routes of each kind a demand has.
    paths : mapping or path, optional
        For "sa", "sal" and "ilp": the candidate routes themselves, or a JSON file of them. Each
        demand's id has a list of paths, and each path lists link ids from source to target.
    shorten : bool
        For "sa" and "sal": end with the pass of "auto" that shortens routes, which may leave the
        candidates. `design.run["cost_before_shortening"]` then has what the moves found.
    markov_length, start_temperature, end_temperature : optional
        For "sa"; see `anneal`.
    schedule, acceptance, selection : optional
        The parts of the driver of "sa", as objects or names; see `fibreopt.parts`.
        "sal" takes a selection.
    q : float or callable, optional
        For "sal"; see `allocate`. By default it is fitted to the size of the network.
    solver : {"cbc", "highs"}, optional
    epsilon, all_paths : bool
        For "ilp"; see `build_ilp`.
    cold_start : bool
        For "ilp": give the solver no first design from a heuristic, as in the paper.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If an argument is wrong, or the problem is too large.
    InfeasibleError
        If it is proven that no design exists.
    NoDesignError
        If none was found within the budget.
    """
    keywords = dict(locals())
    if isinstance(problem, Design):
        if start is not None:
            raise InputError("a design in the problem's place is the start: give no other")
        start = keywords["start"] = problem
        problem, repair = start.problem, True
        keywords["repair"] = True
    if flag("repair", repair) and start is None:
        raise InputError("repair needs a start, the design to repair")
    given = start if isinstance(start, Design) and (repair or close) else None
    problem = override(problem, wavelengths, protection, force_protection)
    notes: tuple[str, ...] = ()
    if keep is not None:
        problem, notes = planned_on(problem, keep)
    named_in = start if isinstance(start, Design) else keep
    problem, changes = what_if.with_links_changed(problem, close, require, named_in)
    notes += changes
    if given is not None:
        earlier = what_if.lightpaths_for(problem, given)
        start = None if cold_start else what_if.carried_over(problem, earlier, rule)
    settings = Settings.from_keywords(problem, keywords)
    check_callback(callback)
    record = recorded_settings(settings, keywords)
    run = _solve_exactly if method == "ilp" else partial(search, repairs=given is not None)
    result = run(problem, settings, start, cost, rule, callback)
    if given is not None:
        if result.stopped != "interrupted" and not epsilon:
            design = what_if.changing_least(result.design, earlier, time_limit)
            result = replace(result, design=design)
        notes += (what_if.describe_change(result.design, given),)
    result.design.run["settings"] = record
    return replace(result, notes=notes + result.notes)


def _solve_exactly(
    problem: Problem,
    settings: Settings,
    start: Design | None,
    cost: Cost | None,
    rule: Rule | None,
    callback: Callable[[Progress], object] | None,
) -> Result:
    from fibreopt.methods.ilp.model import ILP_SECONDS, solve_ilp

    refuse_cost(cost, "the ILP")
    if settings.cold_start and start is not None:
        raise InputError("give cold_start or a start, not both")
    if (time_limit := settings.budget.time_limit) is None:
        time_limit = ILP_SECONDS
        log.info("No time limit given: solving for up to %d s.", time_limit)
    return solve_ilp(
        problem,
        time_limit=time_limit,
        seed=settings.seed,
        start=start,
        rule=rule,
        solver=settings.solver,
        epsilon=settings.epsilon,
        all_paths=settings.all_paths,
        disjoint_paths=settings.disjoint_paths,
        shortest_paths=settings.shortest_paths,
        given_paths=settings.paths,
        cold_start=settings.cold_start,
        callback=callback,
        autosave=settings.autosave,
    )
