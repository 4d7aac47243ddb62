"""Flows, their prices and their move, against the model's own prices and arithmetic."""

import math
from collections import Counter

import pytest
from core_support import random_problem, servable
from enumeration import with_plant
from support import network

from fibreopt import Budget, Cable, anneal, solve
from fibreopt.core.moves.flows.chances import ShiftChances
from fibreopt.core.moves.flows.flows import Flows
from fibreopt.core.moves.flows.shift import ShiftFlows
from fibreopt.core.state.bridge import network_of
from fibreopt.core.state.designs import lightpaths_of
from fibreopt.methods.plans import first_plan
from fibreopt.model.link_prices import link_prices
from fibreopt.model.verifier import check_lightpaths

PROBLEMS = servable(lambda seed: with_plant(random_problem(seed), seed), 25)


def shift(flows, iterations, temperature, seed=0):
    hot = {"start_temperature": temperature, "end_temperature": temperature}
    anneal(flows, [ShiftFlows(ShiftChances())], Budget(iterations=iterations), seed=seed, **hot)


def price_with_every_backup_lit(problem, lightpaths):
    """Of the links and their ports, and the lightpaths past the links' limits."""
    legs = [leg for path in lightpaths for leg in (path, path.backup) if leg]
    loads = Counter(link for leg in legs for link in leg.route)
    total = excess = 0
    for link, prices in zip(problem.links, link_prices(problem), strict=True):
        fibres = math.ceil(loads[link.id] / problem.wavelengths)
        total += prices.price(fibres) + 2 * fibres * problem.port_cost
        if prices.most is not None:
            excess += max(loads[link.id] - prices.most * problem.wavelengths, 0)
    return total, excess


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem.name)
def test_shifted_flows_serve_every_demand_and_cost_what_their_loads_do(problem):
    flows = Flows(first_plan(network_of(problem)))
    before = flows.best_rank
    for turn, softness in enumerate([(1, 1, 1, 0.7), (5, 0.5, 1, 0.2), (1, 1, 1e4, 0)]):
        flows.reweigh(*softness)
        shift(flows, 150, flows.typical_change() / 4, turn)
    lightpaths = lightpaths_of(flows.best_plan())
    check_lightpaths(problem, lightpaths)
    counts = Counter(path.demand for path in lightpaths)
    assert all(counts[demand.id] == demand.lightpaths for demand in problem.demands)
    total, excess = price_with_every_backup_lit(problem, lightpaths)
    assert flows.best_rank[0] == excess and flows.best_rank <= before
    if not (excess or problem.switches):
        assert flows.best_rank[1] == pytest.approx(total)


def test_the_soft_price_lets_a_cable_be_overfilled_and_charges_a_share_by_the_lightpath():
    cables = {"cables": [Cable("C", 10, cost=100)]}
    flows = Flows(first_plan(network_of(network([("AB", 0, 0, cables)], [("AB", 11)]))))
    flows.reweigh(1, 1, 3, 0)
    assert (flows.exact_cost, flows.cost()) == (200, 100 + 3 * 10)
    flows.reweigh(1, 1, 3, 0.5)
    assert flows.cost() == (130 + 11 * 10) / 2


def test_a_link_that_stays_overfilled_buys_its_cable_and_then_tries_without_it_again():
    cables = {"cables": [Cable("C", 10, cost=100)]}
    flows = Flows(first_plan(network_of(network([("AB", 0, 0, cables)], [("AB", 11)]))))
    costs = []
    for _ in range(5):
        flows.reweigh(2, 0.25, 1, 0)
        costs.append(flows.cost())
    assert costs == [140, 180, 200, 140, 180]


def test_a_demand_is_split_to_fill_the_cables_that_others_have_bought():
    cables = {"cables": [Cable("C", 1000, cost=5000)]}
    links = [(ends, 0, 1, cables) for ends in ("AB", "AC", "CB")]
    problem = network(links, [("AB", 1300), ("AC", 700), ("CB", 700)])
    # One cable on each link, and 300 lightpaths the long way round.
    assert solve(problem, iterations=2000).design.cost == 3 * 5000 + 3 * 1000


def test_a_demand_is_split_over_full_ducts():
    links = [("AB", 10, 1, {"max_fibres": 4000}), ("AB", 10, 2, {"max_fibres": 4000})]
    problem = network([*links, ("AB", 10, 3)], [("AB", 9000)])
    assert solve(problem, iterations=500).design.cost == 30 + 4000 + 2 * 4000 + 3 * 1000
