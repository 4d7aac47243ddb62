"""Lower bounds on the ducts that join the ends of the demands: by dual ascent, and by a tour."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fibreopt.core.bounds.ascent import ascend
from fibreopt.core.bounds.tours import TourBound
from fibreopt.exact.bounds.parameters import BoundParameters
from fibreopt.exact.capacity import as_mask, check_cut
from fibreopt.exact.graph import Effort, Graph

MOST_ROOTS = 24  # from which the dual ascent is tried

# An array of needs has a row for each: a source, a sink, and the disjoint paths between them.


def duct_bound(
    graph: Graph, prices: np.ndarray, effort: Effort, parameters: BoundParameters
) -> float:
    """No set of links that joins the demands costs less, at these prices per link."""
    bound = 0.0
    if graph.protected_groups:
        bound = tour_bound(graph, prices, effort.share(0.9), parameters.tour_rounds)
    for arc_prices, needs in _ascents(graph, prices):
        if not effort.spend(graph.link_count // 8):
            break
        found, starved = ascend(graph.digraph, arc_prices, needs, effort)
        if starved is not None:
            check_cut(graph, as_mask(graph, starved))
            check_cut(graph, ~as_mask(graph, starved))
        bound = max(bound, found)
    return bound


def tour_bound(graph: Graph, prices: np.ndarray, effort: Effort, coolings: Sequence[int]) -> float:
    """No links that join the protected sites twice over cost less.

    Each cooling goes on from the last, and the more rounds it has, the smaller are its steps.
    """
    tour = TourBound(graph.digraph, np.array(graph.protected_groups[0], np.intc), prices)
    for rounds in coolings:
        if effort.spend():
            tour.improve(rounds, 2 / math.sqrt(rounds), 1 / rounds, effort)
    return tour.bound


def tree_needs(group: list[int], root: int = 0) -> np.ndarray:
    """A tree, led away from its root, takes one arc of each link, which bears the whole price."""
    sinks = group[:root] + group[root + 1 :]
    return np.array([(group[root], sink, 1) for sink in sinks], np.intc)


def two_way_needs(graph: Graph, trees: list[list[int]]) -> np.ndarray:
    """Those of the protected groups and of these others, where an open link gives both its arcs."""
    needs = []
    for paths, groups in (2, graph.protected_groups), (1, trees):
        for root, *others in groups:
            needs += [(root, node, paths) for node in others] + [(others[-1], root, paths)]
    return np.array(needs, np.intc).reshape(-1, 3)


def one_way_needs(graph: Graph) -> np.ndarray:
    """Those of a directed problem's demands, from its busiest sources."""
    traffic = graph.by_source
    needs = np.stack([traffic.source, traffic.target, np.ones_like(traffic.source)], axis=1)
    return needs[: 4 * graph.size]


def unprotected_groups(graph: Graph) -> list[list[int]]:
    protected = set(map(frozenset, graph.protected_groups))
    return [group for group in graph.groups if frozenset(group) not in protected]


def _ascents(graph: Graph, prices: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Prices per arc and needs for each dual ascent worth trying, the most promising first."""
    per_arc, trees = np.repeat(prices, 2), unprotected_groups(graph)
    if graph.problem.directed and trees:
        yield np.where(np.arange(len(per_arc)) % 2, math.inf, per_arc), one_way_needs(graph)
    if graph.protected_groups or len(trees) > 1:
        yield per_arc / 2, two_way_needs(graph, trees)
    if trees:
        roots = min(MOST_ROOTS, len(trees[0]))
        for turn in range(roots):
            yield per_arc, tree_needs(trees[0], turn * len(trees[0]) // roots)
