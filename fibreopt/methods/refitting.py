"""Fitting a start's lightpaths into the fibres that a search has found, so that few must move."""

import math

from fibreopt.core.moves.fibres.fibre_moves import FitFibres
from fibreopt.core.state.plan import Plan
from fibreopt.methods import plans
from fibreopt.methods.networks import Networks
from fibreopt.model.design import Design
from fibreopt.model.errors import NoDesignError
from fibreopt.model.lightpaths import legs_of
from fibreopt.model.reduction import contract_lightpaths, original_links
from fibreopt.search.annealing import anneal
from fibreopt.search.run import Run, budget_of

MOST_MOVES = 400  # each of which reroutes about a hundred times
NEVER = 1e18  # the patience of a move that must concede no fibre
HOTTEST = 1e100  # a temperature at which no move is refused


def refitted(networks: Networks, found: Plan, start: Design, seconds: float = math.inf) -> Plan:
    """The start, with only what overloads the found fibres rerouted; or else the plan found.

    A search gives every lightpath a new wavelength, even where it changes little of the plant.
    """
    if networks.prices_state or not found.within_limits or not found.network.lightpath_count:
        return found
    used = original_links(found.network.problem, found.links_used())
    open_links = {networks.problem.links[at].id for at in used}
    paths = [
        path
        for path in start.lightpaths
        if all(open_links.issuperset(leg.route) for leg in legs_of(path))
    ]
    network = networks.subnetwork(found.network, found.links_used())
    try:
        state = plans.state_of(
            plans.plan_from(contract_lightpaths(network.problem, paths), network)
        )
    except NoDesignError:  # the routers may miss the only routes that these links allow
        return found
    move = FitFibres(networks.moved_fibres(found.fibre_counts(), found.network, network))
    move.set_patience(NEVER, NEVER)
    run = Run(budget_of(seconds, MOST_MOVES))
    run.aim_at(found.cost)
    anneal(state, [move], run, markov_length=1, start_temperature=HOTTEST, end_temperature=HOTTEST)
    best = state._best
    return best if best.within_limits and best.cost <= found.cost * (1 + 1e-12) else found
