"""A user's cost and rule on merged chains, and the networks of one search side by side."""

import math
from dataclasses import replace

import pytest
from support import network

from fibreopt import AdditiveRule, Cost, ExtensionError, Node, Rule, example, solve, verify
from fibreopt.core.moves.wavelengths.colouring import coloured_state
from fibreopt.core.routing.router import Router
from fibreopt.methods import plans
from fibreopt.methods.networks import Networks

# From A to B by way of x and y, with links that point either way, or straight. z is a dead end.
LINKS = [("xz", 1, 1), ("xy", 2, 1), ("xA", 3, 1), ("By", 4, 1), ("AB", 900, 1)]
NODES = [Node("z"), Node("y", junction=True), Node("A"), Node("x"), Node("B")]
PROBLEM = network(LINKS, [("AB", 3), ("BA", 1)], nodes=NODES)
CHAIN = 0  # on the reduced network


class Plant(Cost):
    def link_cost(self, link, fibres):
        return 10 * link + fibres**2

    def node_cost(self, node, fibres):
        return node * fibres


class Hops(Cost):
    def lightpath_cost(self, link):
        return 2**link


class Both(Plant, Hops):
    pass


# All four lightpaths take the chain. They end at A and B and pass x; y is a junction.
PLANT = 10 * (1 + 2 + 3) + 3 * 4**2 + (2 + 4) * 4 + 3 * 8
HOPS = 4 * (2 + 4 + 8)


@pytest.mark.parametrize(
    ("cost", "total"), [(Plant(), PLANT), (Hops(), 9 + 3 * 4 + HOPS), (Both(), PLANT + HOPS)]
)
def test_a_chain_costs_what_its_links_and_inner_nodes_do(cost, total):
    networks = Networks(PROBLEM, cost, None)
    assert networks.reduced.link_count == 2
    plan = plans.first_plan(networks.reduced, [((CHAIN,), ())] * 2)
    assert plan.cost == total
    design = networks.design_of(coloured_state(plan)._best)
    assert design.cost == total and verify(design, cost=cost) == ()


def test_a_rule_sees_the_users_links_in_order_from_the_source():
    class Listener(Rule):
        def admits(self, demand, route):
            heard.append((demand, route))
            return demand == 0

    heard = []
    router = Router(Networks(PROBLEM, None, Listener()).reduced)
    assert [router.admits(demand, (CHAIN,)) for demand in (0, 1)] == [True, False]
    assert heard == [(0, (2, 1, 3)), (1, (3, 1, 2))]


class Weighted(AdditiveRule):
    def __init__(self, *limits):
        self.limits = limits

    def link_weight(self, link):
        return link

    def limit(self, demand):
        return self.limits[demand]


def test_an_additive_rule_weighs_a_chain_by_its_links_and_is_not_asked_about_routes():
    reduced = Networks(PROBLEM, None, Weighted(1 + 2 + 3, 5.9)).reduced
    assert reduced.limits_weight and not reduced.asks_rule
    assert [Router(reduced).admits(demand, (CHAIN,)) for demand in (0, 1)] == [True, False]


def test_an_additive_rule_with_a_test_of_its_own_is_asked():
    class Stricter(Weighted):
        def admits(self, demand, route):
            return super().admits(demand, route) and 1 not in route

    assert set(solve(PROBLEM, rule=Stricter(9, 9), iterations=50).design.fibres) == {"L5"}


def test_a_limit_that_is_no_amount_is_blamed_on_the_users_class():
    with pytest.raises(ExtensionError, match=r"^Weighted.limit\(1\) returned nan"):
        solve(PROBLEM, rule=Weighted(9, math.nan), iterations=5)


@pytest.mark.parametrize("cost", [None, Plant()])
def test_a_fibre_past_its_limit_costs_the_same_on_every_network(cost):
    problem = example()
    problem = replace(problem, links=[replace(link, max_fibres=9) for link in problem.links])
    networks = Networks(problem, cost, None)
    part = networks.subnetwork(networks.reduced, range(30))
    assert part.penalty == networks.reduced.penalty == networks.users.penalty
