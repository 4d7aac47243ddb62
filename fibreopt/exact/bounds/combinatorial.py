"""A lower bound without a solver: ducts, fibres, nodes and equipment, each bounded apart."""

import math
from typing import NamedTuple

import numpy as np

from fibreopt.core.bounds.forced import ForcedLoads
from fibreopt.exact.bounds.ducts import duct_bound
from fibreopt.exact.bounds.equipment import equipment_bound
from fibreopt.exact.bounds.parameters import BoundParameters
from fibreopt.exact.capacity import check_cut, check_ports, ports_needed
from fibreopt.exact.graph import Effort, Graph
from fibreopt.exact.rounding import SUM_ERROR
from fibreopt.model.equipment_prices import node_price, site_price


class SplitBound(NamedTuple):
    plant: float  # ducts, fibres, cables, sites and switches
    equipment: float  # transponders and regenerators


def combinatorial_bound(graph: Graph, effort: Effort, parameters: BoundParameters) -> SplitBound:
    """A bound for all routes. Each step is skipped or cut short as the effort runs out.

    It raises `graph.least` to the fibres that routes without a choice are found to need.
    """
    equipment = equipment_bound(graph, effort.share(parameters.step_share))
    bridges = _count_forced_fibres(graph, effort.share(parameters.step_share))
    check_ports(graph)
    ports = ports_needed(graph)
    required = math.fsum(link.fixed for link in graph.prices)
    links = _link_bound(graph, ports, bridges, effort, parameters)
    return SplitBound(required + _node_bound(graph, ports) + links, equipment)


def _count_forced_fibres(graph: Graph, effort: Effort) -> np.ndarray:
    """Raise `graph.least`, and return which links are bridges."""
    traffic, forced = graph.traffic, ForcedLoads(graph.digraph)
    volumes = [traffic.lightpaths * kind for kind in (1, traffic.protected, traffic.dedicated)]
    forced.add(np.stack([traffic.source, traffic.target, *volumes], axis=1), effort)
    fibres = np.minimum(graph.fibres_for(forced.lightpaths()), graph.most)
    np.maximum(graph.least, fibres, out=graph.least)
    return forced.bridges()


def _node_bound(graph: Graph, ports: np.ndarray) -> float:
    """Without the ports whose price the fibres bear."""
    problem, prices = graph.problem, []
    for at in np.flatnonzero(ports).tolist():
        node = problem.nodes[at]
        if problem.port_cost and not node.installed_ports:
            prices.append(site_price(node))
        else:
            prices.append(node_price(problem, node, int(ports[at])))
    return math.fsum(prices)


def _link_bound(
    graph: Graph,
    ports: np.ndarray,
    bridges: np.ndarray,
    effort: Effort,
    parameters: BoundParameters,
) -> float:
    """Bridges pay for their known fibres outright, and the other links by routes and cuts."""
    known = graph.port_prices * graph.least
    for link in np.flatnonzero(graph.least).tolist():
        known[link] += graph.prices[link].price(int(graph.least[link]))
    known_ducts = graph.duct_prices * (graph.least > 0)
    ducts, fibres = _at_the_nodes(graph, ports)
    routed = _fibre_bound(graph, ~bridges, effort.share(parameters.step_share))
    ducts = max(ducts, math.fsum(known_ducts))
    fibres = max(
        fibres, math.fsum(known - known_ducts), math.fsum((known - known_ducts)[bridges]) + routed
    )
    is_paid = bridges & (graph.least > 0)
    duct_prices, first_prices = graph.duct_prices * ~is_paid, graph.first_prices * ~is_paid
    links, paid, is_light = ducts + fibres, math.fsum(known[is_paid]), True
    if duct_prices.any():
        others = duct_bound(graph, duct_prices, effort, parameters)
        ducts, priced = max(ducts, math.fsum(known_ducts[is_paid]) + others), duct_prices > 0
        shares = (first_prices - duct_prices)[priced] / np.maximum(duct_prices[priced], 1e-100)
        links = max(ducts + fibres, paid + others * (1 + shares.min()))
        # With light traffic, the first fibre of each duct outweighs all the routes.
        is_light = bool(fibres < ducts * shares.max() or first_prices[~priced].any())
    if is_light and graph.first_prices.any():
        links = max(links, paid + duct_bound(graph, first_prices, effort, parameters))
    return links


def _at_the_nodes(graph: Graph, ports: np.ndarray) -> tuple[float, float]:
    """Each end of a demand pays half of the cheapest duct and fibres that it needs."""
    usable, cheapest = graph.most > 0, np.full((2, graph.size), math.inf)
    for least, prices in zip(cheapest, (graph.duct_prices, graph.fibre_prices), strict=True):
        np.minimum.at(least, graph.ends[usable].ravel(), np.repeat(prices[usable], 2))
    duct, fibre = np.where(cheapest < math.inf, cheapest, 0)
    guarded = graph.at_ends(graph.traffic.protected) > 0
    return float(duct @ ((ports > 0) * (1 + guarded))) / 2, float(fibre @ ports) / 2


def _fibre_bound(graph: Graph, counted: np.ndarray, effort: Effort) -> float:
    """For the fibres and cables of the links that are `counted`."""
    bound, least, new = 0.0, graph.fibre_prices * counted, graph.new_fibre_prices * counted
    if least.any():
        bound = fibre_length(graph, least, effort)
    if (refund := math.fsum(graph.laid_values[counted])) and effort.spend():
        # Installed fibres are free, but hold only so much: price them too, and refund them.
        bound = max(bound, fibre_length(graph, new, effort) * (1 - SUM_ERROR) - refund)
    return bound


def fibre_length(graph: Graph, lengths: np.ndarray, effort: Effort) -> float:
    """The least total length of fibre: each new lightpath's share, along its shortest route.

    One with a dedicated backup takes its shortest two routes with no link in common. Those in
    service keep their own.
    """
    traffic, wavelengths = graph.by_source, graph.problem.wavelengths
    routes = graph.route_lengths(traffic, traffic.dedicated, lengths, effort)
    for source in traffic.source[np.isinf(routes)][:1]:
        check_cut(graph, np.isinf(graph.digraph.distances(source, lengths)))
    routes[np.isinf(routes)] = 0  # there is no second route, which the bound on ducts will show
    return (math.fsum(routes * traffic.new) + math.fsum(lengths * graph.held)) / wavelengths
