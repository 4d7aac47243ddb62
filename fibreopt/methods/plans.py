"""Between designs, plans and the states that moves work on."""

import math
from collections.abc import Callable, Sequence

from fibreopt.core.moves import shortening
from fibreopt.core.routing.feasibility import Served, serve_on_open_ducts
from fibreopt.core.routing.paths import Route
from fibreopt.core.state.bridge import plan_from_lightpaths, plan_of
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State, open_state, pooled_state
from fibreopt.model.design import Design, Lightpath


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


def pool(plan: Plan) -> State:
    """A state that holds a plan's routes, and ignores wavelength continuity."""
    state = open_state(plan.network, plan, pooled=True)
    state.keep_best()
    return state


def shorten(plan: Plan, seconds: float = math.inf, network: Network | None = None) -> Plan:
    """Shorter routes and then backups, wherever they are free."""
    if not plan.within_limits:
        return plan
    state = state_of(plan, network)
    shortening.shorten(state, seconds)
    state.keep_best()
    return state._best
