"""The arc-flow model of capacitated network design, for problems of one wavelength.

As in the literature, ducts and cables are whole and flows may be fractions. Each demand is a
commodity, tied to each duct, where ducts have a price and that keeps the model small. Otherwise
each source is one.
"""

from collections import defaultdict
from collections.abc import Sequence

import networkx as nx
import numpy as np

from fibreopt import InputError, Lightpath, Problem
from fibreopt.exact.graph import Graph
from fibreopt.exact.plant import PlantColumns
from fibreopt.exact.program import Program, ones

MOST_TIES = 30_000  # of a demand to a duct


class ArcFlowModel:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.program, self._graph = problem, Program(), Graph(problem)
        graph, program, traffic = self._graph, self.program, self._graph.traffic
        has_variants = problem.modes or problem.existing_lightpaths or traffic.protected.any()
        if problem.wavelengths > 1 or has_variants:
            raise InputError("the arc-flow model is for new, unprotected traffic on one wavelength")
        self._plant = plant = PlantColumns(program, graph)
        program.constant += 2 * problem.transponder_cost * int(traffic.new.sum())
        is_tied = graph.duct_prices.any() and len(traffic.new) * graph.link_count <= MOST_TIES
        self._commodities: dict[int, list[int]] = defaultdict(list)
        for demand, source in enumerate(traffic.source.tolist()):
            self._commodities[demand if is_tied else source].append(demand)
        self._flows = [self._add_flows(demands, is_tied) for demands in self._commodities.values()]
        for link, fibres in enumerate(plant.fibres):
            loads = ones(column for flows in self._flows for column in _on_link(flows, link))
            program.add_row(loads | {fibres: -1}, most=0)
            program.integer[fibres] = False
            program.integer[plant.ducts[link]] = bool(graph.duct_prices[link])

    def make_whole(self, values: Sequence[float]) -> None:
        """From now on, seek whole flows through at least the ducts and cables of a solution."""
        for column, is_whole in enumerate(self.program.integer):
            if is_whole:
                self.program.lower[column] = round(values[column])
            self.program.integer[column] = True

    def lightpaths_of(self, values: Sequence[float]) -> list[Lightpath]:
        """Take whole flows apart into routes."""
        traffic, problem, lightpaths = self._graph.traffic, self.problem, []
        for demands, flows in zip(self._commodities.values(), self._flows, strict=True):
            left = {arc: round(values[column]) for arc, column in flows.items()}
            for at in demands:
                wanted, demand = int(traffic.new[at]), problem.demands[traffic.demand[at]]
                while wanted:
                    arcs = self._route_within(left, traffic.source[at], traffic.target[at])
                    count = min(wanted, *(left[arc] for arc in arcs))
                    left |= {arc: left[arc] - count for arc in arcs}
                    route = [problem.links[arc // 2].id for arc in arcs]
                    lightpaths += [Lightpath(demand.id, route, 0)] * count
                    wanted -= count
        return lightpaths

    def _add_flows(self, demands: list[int], is_tied: bool) -> dict[int, int]:
        """The columns of one commodity, by arc."""
        graph, program, traffic = self._graph, self.program, self._graph.traffic
        volume = int(traffic.new[demands].sum())
        arcs = range(0, 2 * graph.link_count, 2 if self.problem.directed else 1)
        flows = {arc: program.add_column("flow", volume, integer=False) for arc in arcs}
        arriving = np.bincount(traffic.target[demands], traffic.new[demands], graph.size)
        arriving[traffic.source[demands[0]]] -= volume
        for node, around in enumerate(graph.around):
            balance = {flows[arc]: -1 for arc, _ in around if arc in flows}
            balance |= {flows[arc ^ 1]: 1 for arc, _ in around if arc ^ 1 in flows}
            program.add_row(balance, least=arriving[node], most=arriving[node])
        for link, duct in enumerate(self._plant.ducts if is_tied else ()):
            program.add_row(ones(_on_link(flows, link)) | {duct: -volume}, most=0)
        return flows

    def _route_within(self, flows: dict[int, int], source: int, target: int) -> list[int]:
        tails = self._graph.ends.ravel().tolist()
        arcs = {(tails[arc], tails[arc ^ 1]): arc for arc, flow in flows.items() if flow}
        nodes = nx.shortest_path(nx.DiGraph(list(arcs)), int(source), int(target))
        return [arcs[hop] for hop in nx.utils.pairwise(nodes)]


def _on_link(flows: dict[int, int], link: int) -> list[int]:
    return [flows[arc] for arc in (2 * link, 2 * link + 1) if arc in flows]
