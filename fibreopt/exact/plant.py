"""The columns that the ILP and the relaxation share: ducts, fibres, sites and switches."""

import math
from collections.abc import Mapping

from fibreopt.exact.capacity import ports_needed
from fibreopt.exact.graph import Graph
from fibreopt.exact.program import Program, ones
from fibreopt.model.equipment_prices import ports_in_use, site_price
from fibreopt.model.problem import Node, Problem


class Plant:
    """Adds them to a program, with their prices.

    Attributes
    ----------
    ducts, fibres : per link, the columns of the paper's σ and y
    sites : by node, the column that says whether a fibre ends there
        Unless `every_site` is asked for, a node has one only if its price depends on it.
    upgrades : per node, the columns that say whether it has more than so many ports
    """

    def __init__(self, program: Program, graph: Graph, *, every_site: bool = False) -> None:
        self._program, self._graph, self._every_site = program, graph, every_site
        self.ducts: list[int] = []
        self.fibres: list[int] = []
        self.sites: dict[int, int] = {}
        self.upgrades: list[dict[int, int]] = []
        self._new_fibres: dict[int, int] = {}
        for link in range(graph.link_count):
            self._add_link(link)
        for node, ports in enumerate(ports_needed(graph).tolist()):
            self._add_node(node, ports)

    def values(self, fibres: Mapping[str, int]) -> dict[int, float]:
        """The value of each column in a design with these fibres."""
        problem = self._graph.problem
        values: dict[int, float] = {}
        for at, link in enumerate(problem.links):
            count = fibres.get(link.id, 0)
            values |= {self.ducts[at]: min(count, 1), self.fibres[at]: count}
            if at in self._new_fibres:
                values[self._new_fibres[at]] = max(0, count - link.installed_fibres)
        ports = ports_in_use(problem, fibres)
        for at, node in enumerate(problem.nodes):
            if at in self.sites:
                values[self.sites[at]] = min(ports[node.id], 1)
            values |= {up: int(ports[node.id] > below) for up, below in self.upgrades[at].items()}
        return values

    def _add_link(self, at: int) -> None:
        program, graph = self._program, self._graph
        link, least, most = graph.problem.links[at], int(graph.least[at]), int(graph.most[at])
        duct = program.add_column(
            f"duct_{at}", min(most, 1), price=graph.duct_prices[at], lower=min(least, 1)
        )
        fibres = program.add_column(f"fibres_{at}", most, price=graph.fibre_prices[at], lower=least)
        program.add_row({fibres: 1, duct: -1}, least=0)
        program.add_row({fibres: 1, duct: -max(most, 1)}, most=0)
        if 0 < link.installed_fibres < most:
            new = program.add_column(f"new_fibres_{at}", most, price=graph.prices[at].fibre)
            program.add_row({fibres: 1, new: -1, duct: -link.installed_fibres}, most=0)
            self._new_fibres[at] = new
        self.ducts.append(duct)
        self.fibres.append(fibres)

    def _add_node(self, at: int, ports: int) -> None:
        program, graph = self._program, self._graph
        links = [arc // 2 for arc, _ in graph.around[at]]
        fibres, most = ones(self.fibres[link] for link in links), int(graph.most[links].sum())
        (room, price), *larger = _sizes(graph.problem, graph.problem.nodes[at], ports, most)
        self.upgrades.append({})
        if ports:
            program.add_row(fibres, least=ports)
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
