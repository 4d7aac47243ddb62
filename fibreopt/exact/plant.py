"""The columns that the ILP and the relaxation share: ducts, fibres, cables and nodes."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from fibreopt.exact.capacity import ports_needed
from fibreopt.exact.graph import Graph
from fibreopt.exact.program import Program, ones
from fibreopt.model.equipment_prices import ports_in_use, site_price
from fibreopt.model.link_prices import Offer
from fibreopt.model.problem import Node, Problem


class PlantColumns:
    """Adds them to a program, with their prices.

    Attributes
    ----------
    ducts, fibres : per link, the columns of the paper's σ and y
    cables : per link, the columns that count its cables, each with its offer
    sites : by node, the column that says whether a fibre ends there
        Unless `every_site` is asked for, a node has one only if its price depends on it.
    upgrades : per node, the columns that say whether it has more than so many ports
    """

    def __init__(self, program: Program, graph: Graph, *, every_site: bool = False) -> None:
        self._program, self._graph, self._every_site = program, graph, every_site
        self.ducts: list[int] = []
        self.fibres: list[int] = []
        self.cables: list[dict[int, Offer]] = []
        self.sites: dict[int, int] = {}
        self.upgrades: list[dict[int, int]] = []
        self._new_fibres: dict[int, int] = {}
        self._new_ports: dict[int, int] = {}
        program.constant += math.fsum(link.fixed for link in graph.prices)
        for link in range(graph.link_count):
            self._add_link(link)
        for node, ports in enumerate(ports_needed(graph).tolist()):
            self._add_node(node, ports)

    @cached_property
    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """Columns and sizes, by link and step: a link has at most Σ size · column fibres.

        Rows are filled up with steps of size 0.
        """
        steps = [self._steps_of(link) for link in range(self._graph.link_count)]
        shape = len(steps), max(map(len, steps), default=0)
        columns, sizes = np.zeros(shape, np.intc), np.zeros(shape, np.int64)
        for link, own in enumerate(steps):
            columns[link, : len(own)], sizes[link, : len(own)] = list(own), list(own.values())
        return columns, sizes

    def values(self, fibres: Mapping[str, int]) -> dict[int, float]:
        """The value of each column in a design with these fibres."""
        problem = self._graph.problem
        values: dict[int, float] = {}
        for at, link in enumerate(problem.links):
            count = fibres.get(link.id, 0)
            values |= {self.ducts[at]: min(count, 1), self.fibres[at]: count}
            if at in self._new_fibres:
                values[self._new_fibres[at]] = max(0, count - link.installed_fibres)
            bought = self._graph.prices[at].cables_for(count)
            values |= {column: bought.get(cable.id, 0) for column, cable in self.cables[at].items()}
        ports = ports_in_use(problem, fibres)
        for at, node in enumerate(problem.nodes):
            if at in self.sites:
                values[self.sites[at]] = min(ports[node.id], 1)
            if at in self._new_ports:
                values[self._new_ports[at]] = max(0, ports[node.id] - node.installed_ports)
            values |= {up: int(ports[node.id] > below) for up, below in self.upgrades[at].items()}
        return values

    def _add_link(self, at: int) -> None:
        program, graph = self._program, self._graph
        link, least, most = graph.prices[at], int(graph.least[at]), int(graph.most[at])
        duct = program.add_column(
            f"duct_{at}", min(most, 1), price=graph.duct_prices[at], lower=min(least, 1)
        )
        each = graph.port_prices[at] + (link.fibre if most and not link.installed else 0)
        fibres = program.add_column(f"fibres_{at}", most, price=each, lower=least)
        self.ducts.append(duct)
        self.fibres.append(fibres)
        self.cables.append({})
        program.add_row({fibres: 1, duct: -1}, least=0)
        program.add_row({fibres: 1, duct: -max(most, 1)}, most=0)
        if 0 < link.installed < most:
            new = program.add_column(f"new_fibres_{at}", most, price=link.fibre)
            program.add_row({fibres: 1, new: -1, duct: -link.installed}, most=0)
            self._new_fibres[at] = new
        if link.cables and link.installed + link.dark < most:
            self._add_cables(at)

    def _add_cables(self, at: int) -> None:
        program, link, cables = self._program, self._graph.prices[at], self.cables[at]
        laid = link.installed + link.dark
        wanted = int(self._graph.most[at]) - laid
        for number, cable in enumerate(link.cables):
            most = -(-wanted // cable.fibres)
            cables[program.add_column(f"cables_{at}_{number}", most, price=cable.cost)] = cable
        program.add_row(self._steps_of(at) | {self.fibres[at]: -1}, least=0)
        if not laid:
            program.add_row(ones(cables) | {self.ducts[at]: -1}, least=0)
        if link.max_cables is not None:
            program.add_row(ones(cables) | {self.ducts[at]: -link.max_cables}, most=0)

    def _steps_of(self, at: int) -> dict[int, int]:
        link, most = self._graph.prices[at], int(self._graph.most[at])
        if not self.cables[at]:
            return {self.ducts[at]: most}
        laid = link.installed + link.dark
        steps = {column: min(c.fibres, most - laid) for column, c in self.cables[at].items()}
        return steps | {self.ducts[at]: laid} if laid else steps

    def _add_node(self, at: int, ports: int) -> None:
        program, graph = self._program, self._graph
        links = [arc // 2 for arc, _ in graph.around[at]]
        fibres, most = ones(self.fibres[link] for link in links), int(graph.most[links].sum())
        problem, node = graph.problem, graph.problem.nodes[at]
        (room, price), *larger = _sizes(problem, node, ports, most)
        self.upgrades.append({})
        if ports:
            program.add_row(fibres, least=ports)
        # Where no port is installed, the fibres bear the price of their ports.
        if problem.port_cost and not node.junction and 0 < node.installed_ports < most:
            self._new_ports[at] = program.add_column(f"ports_{at}", most, price=problem.port_cost)
            program.add_row(fibres | {self._new_ports[at]: -1}, most=node.installed_ports)
        if self._every_site or (not ports and price):
            site = program.add_column(f"site_{at}", 1, price=price, lower=min(ports, 1))
            self.sites[at] = site
            for link in () if ports else links:
                program.add_row({site: 1, self.ducts[link]: -1}, least=0)
        elif ports:
            program.constant += price
        if room >= most:
            return
        # Each larger switch is bought as a step up from the one before, so that branching on a
        # column parts the small from the large.
        below = self.sites.get(at)
        terms, free = (fibres, room) if below is None else (fibres | {below: -room}, 0)
        for number, (more_room, dearer) in enumerate(larger):
            upgrade = program.add_column(f"switch_{at}_{number}", 1, price=dearer - price)
            if below is not None:
                program.add_row({below: 1, upgrade: -1}, least=0)
            terms = terms | {upgrade: room - more_room}
            self.upgrades[at][upgrade] = room
            below, room, price = upgrade, more_room, dearer
        program.add_row(terms, most=free)


def _sizes(problem: Problem, node: Node, least: int, most: int) -> list[tuple[int, float]]:
    """The sizes of a node that are worth their price, as ports and price, the smallest first."""
    if node.junction or not problem.switches:
        return [(most, site_price(node))]
    offers = [(switch.ports, switch.cost) for switch in problem.switches]
    offers += [(node.installed_ports, 0)] if node.installed_ports else []
    largest = max(ports for ports, _ in offers)
    sizes: list[tuple[int, float]] = []
    for price, ports in sorted((price, -ports) for ports, price in offers):
        room = min(-ports, most)
        if -ports >= min(least, largest) and room > (sizes[-1][0] if sizes else -math.inf):
            sizes.append((room, site_price(node) + price))
    return sizes
