"""A lower bound without a solver: ducts, fibres, nodes and equipment, each bounded apart."""

import math
from typing import NamedTuple

import numpy as np

from fibreopt.exact.bounds.ducts import duct_bound
from fibreopt.exact.bounds.equipment import equipment_bound
from fibreopt.exact.bounds.parameters import PARAMETERS
from fibreopt.exact.capacity import check_cut, check_ports, ports_needed
from fibreopt.exact.graph import Effort, Graph
from fibreopt.exact.rounding import SUM_ERROR
from fibreopt.model.equipment_prices import node_price


class Parts(NamedTuple):
    plant: float  # ducts, fibres, sites and switches
    equipment: float  # transponders and regenerators


def combinatorial_bound(graph: Graph, effort: Effort) -> Parts:
    """A bound for all routes. Each step is skipped or cut short as the effort runs out."""
    problem = graph.problem
    equipment = equipment_bound(graph, effort.share(PARAMETERS.route_share))
    check_ports(graph)
    ports = ports_needed(graph)
    nodes = math.fsum(
        node_price(problem, problem.nodes[node], int(ports[node]))
        for node in np.flatnonzero(ports).tolist()
    )
    ducts, fibres = _at_the_nodes(graph, ports)
    fibres = max(fibres, _fibre_bound(graph, effort.share(PARAMETERS.route_share)))
    # With light traffic, the first fibre of each duct outweighs all the routes.
    opening, links = graph.duct_prices + graph.fibre_prices, ducts + fibres
    is_light = True
    if graph.duct_prices.any():
        ducts = max(ducts, duct_bound(graph, graph.duct_prices, effort))
        priced = graph.duct_prices > 0
        shares = graph.fibre_prices[priced] / np.maximum(graph.duct_prices[priced], 1e-100)
        links = ducts + max(fibres, ducts * shares.min())
        is_light = bool(fibres < ducts * shares.max() or graph.fibre_prices[~priced].any())
    if is_light and opening.any():
        links = max(links, duct_bound(graph, opening, effort))
    return Parts(nodes + links, equipment)


def _at_the_nodes(graph: Graph, ports: np.ndarray) -> tuple[float, float]:
    """Each end of a demand pays half of the cheapest duct and fibres that it needs."""
    usable, cheapest = graph.most > 0, np.full((2, graph.size), math.inf)
    for least, prices in zip(cheapest, (graph.duct_prices, graph.fibre_prices), strict=True):
        np.minimum.at(least, graph.ends[usable].ravel(), np.repeat(prices[usable], 2))
    duct, fibre = np.where(cheapest < math.inf, cheapest, 0)
    guarded = graph.at_ends(graph.traffic.protected) > 0
    return float(duct @ ((ports > 0) * (1 + guarded))) / 2, float(fibre @ ports) / 2


def _fibre_bound(graph: Graph, effort: Effort) -> float:
    bound = 0.0
    if graph.fibre_prices.any():
        bound = fibre_length(graph, graph.fibre_prices, effort)
    if (refund := math.fsum(graph.new_fibre_prices * graph.installed)) and effort.spend():
        # Installed fibres are free, but hold only so much: price them too, and refund them.
        charged = fibre_length(graph, graph.new_fibre_prices, effort) * (1 - SUM_ERROR)
        bound = max(bound, charged - refund)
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
