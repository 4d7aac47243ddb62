"""The two estimates of a set of open links, against plain routing with networkx."""

import random
from collections import Counter
from dataclasses import replace

import networkx as nx
import pytest

from fibreopt import Demand, Link, Node, Problem
from fibreopt.core import probes
from fibreopt.core.state.network import Network

DUCT = 5
SPARE_KEPT = 0.9  # of the shortest backups' spare load, once they are balanced


def random_ring(seed, protection):
    """A ring with chords. Prices are not whole, so that no two routes tie."""
    draw = random.Random(seed)
    graph = nx.cycle_graph(count := draw.randint(5, 50))
    graph.add_edges_from(draw.sample(range(count), 2) for _ in range(draw.randint(1, 6)))
    for ends in graph.edges:
        graph.edges[ends]["weight"] = draw.uniform(1, 9)
    pairs = [draw.sample(range(count), 2) for _ in range(draw.randint(4, 2 * count))]
    return graph, Problem(
        wavelengths=1,
        protection=protection,
        nodes=[Node(str(node)) for node in graph],
        links=[Link(f"{a}-{b}", str(a), str(b), DUCT, w) for a, b, w in graph.edges(data="weight")],
        demands=[
            Demand(f"D{at}", str(a), str(b), draw.randint(1, 9)) for at, (a, b) in enumerate(pairs)
        ],
    )


def shortest(graph, demand, without=()):
    view = nx.restricted_view(graph, [], [tuple(link) for link in without])
    nodes = nx.shortest_path(view, int(demand.source), int(demand.target), "weight")
    return [frozenset(ends) for ends in nx.utils.pairwise(nodes)]


def has_backup(graph, demand):
    """A shortest route may block every backup."""
    view = nx.restricted_view(graph, [], [tuple(link) for link in shortest(graph, demand)])
    return nx.has_path(view, int(demand.source), int(demand.target))


def plain_estimates(graph, problem):
    prices = {frozenset((a, b)): price for a, b, price in graph.edges(data="weight")}
    rough, normal, changes = 0, Counter(), {link: Counter() for link in prices}
    for demand in problem.demands:
        route, count = shortest(graph, demand), demand.lightpaths
        rough += count * sum(prices[link] for link in route)
        normal.update(dict.fromkeys(route, count))
        if problem.protection == "dedicated":
            normal.update(dict.fromkeys(shortest(graph, demand, route), count))
        elif problem.protection == "shared":
            backup = shortest(graph, demand, route)
            for cut in route:
                changes[cut].update(dict.fromkeys(backup, count))
                changes[cut].subtract(dict.fromkeys(route, count))
    close = 0
    for link, price in prices.items():
        spare = max(0, *(change[link] for change in changes.values()))
        close += price * max(1, normal[link] + SPARE_KEPT * spare)
    return DUCT * len(prices) + rough, DUCT * len(prices) + close


@pytest.mark.parametrize("protection", ["none", "dedicated", "shared"])
def test_the_estimates_are_those_of_shortest_routes_and_shortest_backups(protection):
    for seed in range(15):
        graph, problem = random_ring(seed, protection)
        demands = [demand for demand in problem.demands if has_backup(graph, demand)]
        problem = replace(problem, demands=demands)
        kernels = probes.DuctKernels(Network(problem))
        for link in range(len(problem.links)):
            kernels.toggle(link)
        assert kernels.estimates() == pytest.approx(plain_estimates(graph, problem), rel=1e-5)
