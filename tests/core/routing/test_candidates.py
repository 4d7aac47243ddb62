import dataclasses
import itertools
import random

import networkx as nx
import pytest
from core_support import random_problem
from enumeration import simple_routes, tiny_problem
from support import network

from fibreopt import InfeasibleError, RiskGroup, Rule
from fibreopt.core.routing.candidates import candidate_routes
from fibreopt.core.routing.paths import routes_by_length
from fibreopt.core.routing.router import Router
from fibreopt.core.state.network import Network
from fibreopt.model.outages import Failures
from fibreopt.model.problem import needs_backup


def price(problem, route):
    return sum(problem.links[at].duct_cost + problem.links[at].fibre_cost for at in route)


def usable_routes(problem, demand):
    routes = simple_routes(problem, demand)
    return [route for route in routes if all(problem.links[at].max_fibres != 0 for at in route)]


def disjoint_pairs(problem, demand, routes):
    cutting = Failures(problem).cutting
    cuts = {
        route: cutting(demand.source, [problem.links[at].id for at in route]) for route in routes
    }
    return [pair for pair in itertools.combinations(routes, 2) if not cuts[pair[0]] & cuts[pair[1]]]


def sparse_problem(seed, *, node_failures):
    """One demand on a random multigraph with many free links. It may have no route."""
    draw = random.Random(seed)
    names = "ABCDEFGH"[: draw.randint(3, 8)]
    links = [
        (draw.sample(names, 2), draw.choice([0, 0, 0, 1, 2, 30]), 0)
        for _ in range(draw.randint(len(names), 2 * len(names)))
    ]
    return network(links, [("AB", 1)], protection="shared", node_failures=node_failures)


@pytest.mark.parametrize("seed", range(40))
def test_every_route_is_listed_once_and_shortest_first(seed):
    problem = dataclasses.replace(tiny_problem(seed, variants=True), max_route_km=None)
    router = Router(Network(problem))
    for position, demand in enumerate(problem.demands):
        routes = list(routes_by_length(router, position))
        assert sorted(routes) == sorted(usable_routes(problem, demand))
        prices = [price(problem, route) for route in routes]
        assert prices == sorted(prices)


@pytest.mark.parametrize("seed", range(8))
def test_the_shortest_candidates_are_those_of_networkx(seed):
    problem = random_problem(seed, most_nodes=25, limits=False)
    problem = dataclasses.replace(problem, protection="none", directed=False, max_route_km=None)
    graph = nx.Graph()  # each link is a node here, which lets links be parallel
    for at, link in enumerate(problem.links):
        graph.add_edge(link.source, at, weight=price(problem, [at]))
        graph.add_edge(at, link.target, weight=0)
    candidates = candidate_routes(problem, disjoint=0, shortest=5)
    for demand, routes in zip(problem.demands, candidates, strict=True):
        paths = nx.shortest_simple_paths(graph, demand.source, demand.target, "weight")
        wanted = itertools.islice(paths, 5 if demand.lightpaths else 0)
        expected = [price(problem, path[1::2]) for path in wanted]
        assert [price(problem, route) for route in routes] == pytest.approx(expected)


@pytest.mark.parametrize("node_failures", [False, True])
def test_the_cheapest_disjoint_pair_is_found_whenever_there_is_one(node_failures):
    outcomes = set()
    for seed in range(300):
        problem = sparse_problem(seed, node_failures=node_failures)
        (demand,) = problem.demands
        pairs = disjoint_pairs(problem, demand, simple_routes(problem, demand))
        outcomes.add(bool(pairs))
        if not pairs:
            with pytest.raises(InfeasibleError):
                candidate_routes(problem)
            continue
        found = Router(Network(problem)).find_routes(0)
        assert found in pairs or found[::-1] in pairs
        assert price(problem, sum(found, ())) == min(price(problem, a + b) for a, b in pairs)
        assert disjoint_pairs(problem, demand, candidate_routes(problem, disjoint=1, shortest=0)[0])
    assert outcomes == {False, True}


def test_under_any_variants_candidates_are_valid_and_lacking_only_with_proof():
    outcomes = set()
    for seed in range(250):
        problem = random_problem(seed, most_nodes=6)
        if problem.max_route_km:
            problem = dataclasses.replace(problem, max_route_km=problem.max_route_km / 2)
        for demand in [demand for demand in problem.demands if demand.lightpaths][:2]:
            alone = dataclasses.replace(problem, demands=[demand])
            valid, protected = usable_routes(alone, demand), needs_backup(alone, demand)
            exists = bool(disjoint_pairs(alone, demand, valid) if protected else valid)
            outcomes.add(exists)
            if not exists:
                with pytest.raises(InfeasibleError, match=f"demand {demand.id} "):
                    candidate_routes(alone)
                continue
            (routes,) = candidate_routes(alone)
            assert 0 < len(routes) == len(set(routes) & set(valid)) <= 3 + 5 + 2
            assert not protected or disjoint_pairs(alone, demand, routes)
    assert outcomes == {False, True}


def test_a_pair_is_found_though_the_shortest_route_blocks_every_second_route():
    links = [("AB", 1, 0), ("BC", 1, 0), ("CD", 1, 0), ("AC", 9, 0), ("BD", 9, 0)]
    problem = network(links, [("AD", 1)], protection="shared")
    assert set(candidate_routes(problem, shortest=1)[0]) == {(0, 1, 2), (0, 4), (3, 2)}


def test_a_pair_is_found_though_all_the_short_routes_share_a_risk_group():
    links = [("AB", 1, 0)] * 30 + [("AB", 1000, 0)] * 2
    groups = [RiskGroup(f"G{far}", [f"L{at}" for at in (*range(1, 31), far)]) for far in (31, 32)]
    problem = network(links, [("AB", 1)], protection="shared", risk_groups=groups)
    assert {(30,), (31,)} <= set(candidate_routes(problem)[0])


def test_the_disjoint_candidates_reach_past_the_shortest():
    links = [("AC", 1, 0), *[("CB", 1, 0)] * 6, ("AB", 50, 0), ("AB", 60, 0), ("AB", 70, 0)]
    (routes,) = candidate_routes(network(links, [("AB", 1)]))
    assert [route for route in routes if len(route) == 1] == [(7,), (8,)]
    assert len(routes) == 2 + 5


def test_a_rule_filters_the_candidates():
    class TwoHops(Rule):
        def admits(self, demand, route):
            return len(route) == 2

    links = [(ends, 1, 1) for ends in itertools.combinations("ABCD", 2)]
    problem = network(links, [("AB", 1)], protection="shared")
    assert sorted(candidate_routes(problem, rule=TwoHops())[0]) == [(1, 3), (2, 4)]
