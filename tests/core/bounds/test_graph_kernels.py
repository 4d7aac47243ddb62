"""The graph algorithms of the bounds, against networkx and brute force."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

from fibreopt.core.bounds.ascent import ascend
from fibreopt.core.bounds.digraph import Digraph
from fibreopt.core.bounds.forced import ForcedLoads
from fibreopt.core.bounds.maxflow import MaxFlow
from fibreopt.core.bounds.tours import TourBound
from fibreopt.exact.graph import Effort


def drawn(seed, size=9, links=15, directed=False):
    """A graph that may have parallel links, links of no length and several pieces."""
    draw = np.random.default_rng(seed)
    ends = np.array([draw.choice(size, 2, replace=False) for _ in range(links)], np.intc)
    lengths = draw.integers(0, 9, links).astype(float)
    return Digraph(size, ends, np.ones(links, "B"), directed), ends.tolist(), lengths


def cheapest_flow(size, ends, lengths, target, paths, directed=False):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(size))
    graph.nodes[0]["demand"], graph.nodes[target]["demand"] = -paths, paths
    for pair, length in zip(ends, lengths, strict=True):
        for way in [pair, pair[::-1]][: 1 if directed else 2]:
            graph.add_edge(*way, weight=int(length), capacity=1)
    try:
        return nx.network_simplex(graph)[0]
    except nx.NetworkXUnfeasible:
        return math.inf


@pytest.mark.parametrize(("paths", "directed"), [(1, False), (1, True), (2, False)])
def test_routes_and_disjoint_pairs_are_as_short_as_the_cheapest_flow(paths, directed):
    for seed in range(40):
        graph, ends, lengths = drawn(seed, directed=directed)
        targets = np.arange(1, 9, dtype=np.intc)
        found = graph.route_lengths(0 * targets, targets, np.full(8, paths - 1, "B"), lengths, None)
        assert found.tolist() == [
            cheapest_flow(9, ends, lengths, target, paths, directed) for target in range(1, 9)
        ], seed


@pytest.mark.parametrize("kind", ["plain", "one-way", "shared", "dedicated"])
def test_a_demand_is_forced_only_over_links_that_it_cannot_do_without(kind):
    directed, is_protected, forced_links = kind == "one-way", kind in ("shared", "dedicated"), 0
    for seed in range(150):
        graph, ends, _ = drawn(seed, size=7, links=8 + seed % 4, directed=directed)
        network = nx.MultiDiGraph() if directed else nx.MultiGraph()
        network.add_nodes_from(range(7))
        network.add_edges_from((*pair, link) for link, pair in enumerate(ends))

        def is_served(*lost, network=network, ends=ends):
            return nx.has_path(nx.restricted_view(network, [], [(*ends[n], n) for n in lost]), 0, 5)

        failures = [(link,) for link in range(len(ends))] if is_protected else [()]
        if all(is_served(*lost) for lost in failures):
            forced = ForcedLoads(graph)
            forced.add(np.array([[0, 5, 3, 3 * is_protected, 3 * (kind == "dedicated")]]), Effort())
            for link, load in enumerate(forced.lightpaths()):
                is_needed = any(not is_served(link, *lost) for lost in failures)
                assert load in ((0, 3) if directed and is_needed else (3 * is_needed,)), seed
                forced_links += load > 0
    assert forced_links >= 10


def test_the_fewest_segments_are_the_hops_between_nodes_within_reach():
    for seed in range(30):
        graph, _, lengths = drawn(seed)
        able = np.random.default_rng(seed).random(9) < 0.6
        within_reach = nx.DiGraph()
        for node in [0, *np.flatnonzero(able).tolist()]:
            near = np.flatnonzero(graph.distances(node, lengths) <= 6).tolist()
            within_reach.add_edges_from((node, other) for other in near)
        hops = nx.shortest_path_length(within_reach, 0)
        found = graph.fewest_segments(0, lengths, 6, able.view("B"))
        assert found[1:].tolist() == [hops.get(node, math.inf) for node in range(1, 9)], seed


def test_the_ascent_is_exact_for_one_path_or_one_pair_and_names_a_cut_that_has_too_few_links():
    for seed, paths in itertools.product(range(40), (1, 2)):
        graph, ends, lengths = drawn(seed)
        needs = np.array([[0, 1, paths]], np.intc)
        bound, starved = ascend(graph, np.repeat(lengths, 2), needs, Effort())
        best = cheapest_flow(9, ends, lengths, 1, paths)
        if starved is None:
            assert bound == best if paths == 1 else 0.6 * best <= bound <= best < math.inf, seed
        else:
            assert sum((a in starved) != (b in starved) for a, b in ends) < paths, seed


def test_the_ascent_is_at_most_the_steiner_tree_and_mostly_meets_it():
    met = 0
    for seed in range(30):
        graph, ends, lengths = drawn(seed, links=22)
        needs = np.array([[0, sink, 1] for sink in (1, 2, 3)], np.intc)
        bound, starved = ascend(graph, np.repeat(lengths, 2), needs, Effort())
        whole = nx.MultiGraph([(*e, {"weight": km}) for e, km in zip(ends, lengths, strict=True)])
        extras = (more for n in range(6) for more in itertools.combinations(range(4, 9), n))
        parts = (whole.subgraph([0, 1, 2, 3, *more]) for more in extras)
        if starved is None:
            trees = [nx.minimum_spanning_tree(part) for part in parts if nx.is_connected(part)]
            best = min(tree.size("weight") for tree in trees)
            assert bound <= best, seed
            met += bound == best
    assert met >= 22


def test_a_connectivity_cut_is_found_exactly_when_the_flow_falls_short():
    for seed in range(40):
        graph, ends, lengths = drawn(seed, links=22)
        point, reference = lengths / 8, nx.Graph()
        reference.add_nodes_from(range(9))
        for (a, b), room in zip(ends, point, strict=True):
            reference.add_edge(
                a, b, capacity=room + reference.get_edge_data(a, b, {}).get("capacity", 0)
            )
        columns, needs = np.repeat(np.arange(22, dtype=np.intc), 2), np.array([[0, 1, 2]], np.intc)
        cuts, _ = MaxFlow(graph).connectivity_cuts(columns, point, needs, 1, Effort())
        flow = nx.maximum_flow_value(reference, 0, 1)
        assert [point[cut.terms()[0]].sum() for cut in cuts] == [flow] * int(flow < 2), seed


def tour_bound(graph, sites, prices):
    return TourBound(graph, np.array(sites, np.intc), prices).improve(400, 0.3, 0.002, Effort())


def test_held_and_karps_bound_is_just_below_the_shortest_tour():
    ends = np.array(list(itertools.combinations(range(7), 2)), np.intc)
    graph = Digraph(7, ends, np.ones(len(ends), "B"), False)
    for seed in range(15):
        points = np.random.default_rng(seed).random((7, 2))
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        orders = np.array([(0, *order) for order in itertools.permutations(range(1, 7))])
        best = distances[orders, np.roll(orders, 1, axis=1)].sum(axis=1).min()
        assert 0.97 * best <= tour_bound(graph, range(7), distances[*ends.T]) <= best, seed


@pytest.mark.parametrize("sites", [2, 3, 5])
@pytest.mark.parametrize("spread", [0, 12])
def test_with_tolls_it_is_at_most_the_cheapest_links_that_join_the_sites_twice(sites, spread):
    chosen = np.array(list(itertools.product((0, 1), repeat=12)))
    sides = np.array(list(itertools.product((0, 1), repeat=7)))
    sides = sides[np.ptp(sides[:, :sites], axis=1) > 0]
    shares = []
    for seed in range(30):
        graph, ends, prices = drawn(seed, size=7, links=12)
        prices *= 10.0 ** np.random.default_rng(seed).integers(0, spread + 1, 12)
        crossing = np.array([sides[:, a] ^ sides[:, b] for a, b in ends])
        best = (chosen[(chosen @ crossing >= 2).all(axis=1)] @ prices).min(initial=math.inf)
        bound = tour_bound(graph, range(sites), prices)
        assert 0 <= bound <= best, seed
        shares += [bound / best] if 0 < best < math.inf else []
    assert len(shares) >= 10 and np.median(shares) > (0.85 if spread else 0.97)
