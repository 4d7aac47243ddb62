"""The stages of `auto`. Each runs compiled moves under the annealing driver."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from fibreopt.core.engine.contract import Move, Solution
from fibreopt.core.moves import shortening
from fibreopt.core.moves.fibres.fibre_moves import FitFibres, TrimFibres
from fibreopt.core.moves.fibres.redirect import Redirect
from fibreopt.core.moves.fibres.route_moves import Balance, Rebuild, Reinsert
from fibreopt.core.moves.wavelengths.colouring import coloured_state
from fibreopt.core.routing.feasibility import Served, serve_on_open_ducts
from fibreopt.core.routing.paths import Route
from fibreopt.core.state.bridge import plan_from_lightpaths, plan_of
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State, open_state, pooled_state
from fibreopt.methods.allowance import left_of, part_of
from fibreopt.methods.auto.parameters import FIBRES, Temperatures
from fibreopt.model.design import Design, Lightpath
from fibreopt.search.annealing import anneal
from fibreopt.search.budget import Progress
from fibreopt.search.run import Run

EVERY_MOVE = (1e100, 1e100)  # temperatures at which no move is refused


def relative_speed(network: Network) -> float:
    """About how many moves on fibres take the time of one on ducts."""
    return min(max(10 / network.lightpath_count, 0.01), 1)


def natural_moves(network: Network) -> float:
    """How many moves a stage on fibres makes in the first round."""
    return 4 * network.link_count * min(10 * relative_speed(network), 1)


def first_plan(network: Network, served: Served | None = None) -> Plan:
    """All of each demand on one route and backup, priced as if wavelengths could be converted.

    By default the routes are the shortest, and `NoDesignError` is raised if some demand has none.
    """
    return pooled_state(network, serve_on_open_ducts(network) if served is None else served)._best


def start_plan(start: Design, network: Network) -> Plan:
    """A design's lightpaths, and the cheapest for any traffic that it lacks, as a priced plan."""
    return state_of(plan_of(start, network))._best


def plan_from(lightpaths: Sequence[Lightpath], network: Network) -> Plan:
    """Valid lightpaths of the network's problem as a plan, which is not priced yet."""
    return plan_from_lightpaths(lightpaths, network)


def state_of(
    plan: Plan,
    network: Network | None = None,
    candidates: Callable[[], list[list[Route]]] | None = None,
) -> State:
    """A state that holds a plan with wavelengths, on the plan's network or another part of it."""
    state = open_state(network or plan.network, plan, candidates=candidates)
    state.keep_best()
    return state


def coloured(plan: Plan) -> State:
    """A state with the routes of a pooled plan, on wavelengths chosen greedily."""
    return coloured_state(plan)


def pool(plan: Plan) -> State:
    state = open_state(plan.network, plan, pooled=True)
    state.keep_best()
    return state


def shorten(plan: Plan, seconds: float = math.inf, network: Network | None = None) -> Plan:
    """The last pass of every method: shorter routes and then backups, wherever they are free."""
    if not plan.within_limits:
        return plan
    state = state_of(plan, network)
    shortening.shorten(state, seconds)
    state.keep_best()
    return state._best


def try_out(state: State, run: Run, seed: int) -> None:
    """A quick look at what the state's links would really cost."""
    with _smoothed(state, FIBRES.balance_norm):
        if _gains_by_balance(state._network):
            _balance(state, FIBRES.trial_passes, part_of(run, 1), seed)
        if state._network.prices_lightpaths:
            passes = part_of(run, 1, _reinsertions(state._network, FIBRES.trial_reinsertions))
            _anneal(state, [Reinsert()], (0, 0), 0, 4, passes, seed)
    if not _gains_by_balance(state._network) or not state._best.within_limits:
        _trim(state, [TrimFibres()], 0, part_of(run, 1, state.link_count / 2), seed)


def reach_limits(plan: Plan, run: Run, seed: int) -> Plan:
    """It stops at the first plan that keeps to the limits on fibres and ports."""
    state = pool(plan)
    _balance(state, FIBRES.trial_passes, part_of(run, 0.5), seed)
    if not plan.network.prices_nodes:
        # With a fibre to spare wherever the limits allow, one repair is nearly always enough.
        counts = state._best.fibre_counts()
        ample = {link: counts.get(link, 0) + 1 for link in plan.network.positions}
        state = pool(state._best)
        fit(state, ample, _until_within_limits(state, part_of(run, 0.3)), seed)
    state = pool(state._best)
    _trim(state, [TrimFibres()], 0, _until_within_limits(state, run), seed)
    return state._best


def fit_limits(state: State, pooled: Plan, run: Run, seed: int) -> None:
    """Likewise with wavelengths. Unless ports are counted, links keep what fibres they may."""
    fibres = (pooled if state._network.prices_nodes else state._best).fibre_counts()
    fit(state, fibres, _until_within_limits(state, run), seed)


def _until_within_limits(state: State, run: Run) -> Run:
    stage = part_of(run, 1)
    stage.aim_at(state._network.penalty / 2)
    return stage


def refine(plan: Plan, effort: float, run: Run, seed: int) -> Plan:
    state = pool(plan)
    if _gains_by_balance(state._network):
        share = FIBRES.balance_shares[state._network.prices_lightpaths]
        with _smoothed(state, FIBRES.balance_norm):
            _balance(
                state,
                min(FIBRES.trial_passes * effort, FIBRES.most_passes),
                part_of(run, share),
                seed,
            )
    return _improve_pooled(state._best, FIBRES.quick_heat, run, seed)


def fit_pooled(plan: Plan, fibres: dict[int, int], run: Run, seed: int) -> Plan:
    """Reroute, without wavelengths, towards counts of fibres that may be too few."""
    state = pool(plan)
    if _gains_by_balance(plan.network):
        _balance(state, FIBRES.trial_passes, part_of(run, 0.3), seed)
    fit(state, fibres, part_of(run, 0.5), seed)
    return _improve_pooled(state._best, FIBRES.quick_heat, run, seed)


def trim_pooled(plan: Plan, floor: float, run: Run, seed: int) -> Plan:
    run.aim_at(floor)
    return _improve_pooled(plan, 1, run, seed)


def _improve_pooled(plan: Plan, heat: float, run: Run, seed: int) -> Plan:
    state = pool(plan)
    before = state._best
    if plan.network.prices_lightpaths:
        state = pool(_improve_lightpaths(before, heat, part_of(run, FIBRES.lightpath_share), seed))
    _trim(state, _own_moves(state), heat, part_of(run, 1), seed)
    return min(state._best, before, key=lambda plan: plan.cost)


def _improve_lightpaths(plan: Plan, heat: float, run: Run, seed: int) -> Plan:
    """Ducts, routes, fibres and equipment together."""
    for turn, (share, norm, turn_heat, counts) in enumerate(FIBRES.lightpath_turns):
        state, kinds = pool(plan), (TrimFibres(), Rebuild(), Reinsert())
        if plan.network.link_count <= FIBRES.tiny_links:
            counts = counts[0], counts[2], counts[2]
        moves = [move for move, count in zip(kinds, counts, strict=True) for _ in range(count)]
        stage = run.stage(part_of(run, share).budget, reports_costs=False)
        with _smoothed(state, norm):
            _trim(state, moves, heat * turn_heat, stage, seed + turn)
        plan = state._best
    return plan


@contextmanager
def _smoothed(state: State, norm: float) -> Iterator[None]:
    """Price shared regenerators by a norm over the failures, so that easing any one of them pays.

    Afterwards the state holds the best plan by that price, and has kept it at its true cost.
    """
    if not (state._network.shared and state._network.mode_count):
        yield
        return
    state._smooth_regenerators(norm)
    state.keep_best()
    yield
    state._return_to_best()
    state._smooth_regenerators(0)
    state.keep_best()


def _reinsertions(network: Network, passes: float) -> float:
    """How many moves give each demand so many tries."""
    return 1 + passes * network.demand_count / 30


def fit(state: State, fibres: dict[int, int], run: Run, seed: int) -> None:
    """Reroute towards the fibres, conceding one sooner the less of the budget is left."""
    move = FitFibres(fibres)

    def pace(progress: Progress) -> bool:
        spent = max(progress.share_spent, 1e-6)
        moves_left = progress.iterations * (1 - spent) / spent
        move.set_patience(
            moves_left / FIBRES.concessions, FIBRES.swap_patience * state.lightpath_count
        )
        return move.is_done

    stage = run.stage(dataclasses.replace(left_of(run).budget(), stop=pace))
    _anneal(state, [move], EVERY_MOVE, 1, 4, stage, seed)


def polish(state: State, moves: Sequence[Move], run: Run, seed: int) -> None:
    """A user's moves replace ours, unless ours are needed to lower a price on the whole state."""
    if not moves or state._network.prices_state:
        moves = [*moves, *_own_moves(state)]
    _trim(state, moves, FIBRES.polish_heat, run, seed)


def _own_moves(state: State) -> list[Move]:
    """Rebuilding is slow, so it joins only where no stage on ducts has done its work."""
    network = state._network
    if network.prices_state:
        return [TrimFibres(), Rebuild(), Reinsert(), *[Redirect()] * 3]
    if network.prices_lightpaths:
        return [TrimFibres(), Rebuild(), *[Reinsert()] * 6]
    if network.link_count <= FIBRES.tiny_links:
        return [TrimFibres(), Rebuild()]
    return [TrimFibres()]


def _gains_by_balance(network: Network) -> bool:
    """Otherwise the shortest routes are the best, were fibres sold in fractions."""
    return network.shared or network.limits_fibres or network.has_installed_fibres


def _balance(state: State, passes: float, run: Run, seed: int) -> None:
    move = Balance()
    soft, sharp = FIBRES.softness

    def sharpen(progress: Progress) -> None:
        move.softness = soft * (sharp / soft) ** progress.share_spent

    stage = part_of(run, 1, passes * state.lightpath_count / move.batch_size(state))
    stage.callback = sharpen
    _anneal(state, [move], EVERY_MOVE, 1, 4, stage, seed)


def _trim(state: State, moves: Sequence[Move], heat: float, run: Run, seed: int) -> None:
    unit = heat * state._network.typical_fibre_cost
    unit *= 1 if state._has_few_fibres() else FIBRES.many_fibres_heat
    _anneal(state, moves, FIBRES.trim_temperatures, unit, 10, run, seed)


def _anneal(
    solution: Solution,
    moves: Sequence[Move],
    temperatures: Temperatures,
    unit: float,
    markov_length: int,
    run: Run,
    seed: int,
) -> None:
    start, end = (min(unit * temperature, EVERY_MOVE[0]) for temperature in temperatures)
    anneal(
        solution,
        moves,
        run,
        seed=seed,
        markov_length=markov_length,
        start_temperature=start,
        end_temperature=end,
    )
