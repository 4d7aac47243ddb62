"""Cuts that make the ducts join the ends of every demand, twice over if it is protected."""

import math
from dataclasses import dataclass

import numpy as np

from fibreopt.core.bounds.ascent import ascend
from fibreopt.core.bounds.cuts import Cut
from fibreopt.core.bounds.maxflow import MaxFlow
from fibreopt.exact.bounds.ducts import one_way_needs, tree_needs, two_way_needs, unprotected_groups
from fibreopt.exact.bounds.parameters import BoundParameters
from fibreopt.exact.graph import Effort, Graph
from fibreopt.exact.plant import PlantColumns
from fibreopt.exact.program import Program, ones


@dataclass
class Family:
    columns: np.ndarray  # per arc, the column that is its capacity; -1 if it has none
    needs: np.ndarray  # the paths that those arcs must hold


class ConnectivityCuts:
    """Within the open ducts, each group of nodes that demands join has a tree led from its root.

    Cuts on the tree's arcs are up to twice as strong as cuts on the ducts themselves.
    """

    def __init__(
        self, program: Program, plant: PlantColumns, graph: Graph, parameters: BoundParameters
    ) -> None:
        self._nested = parameters.nested_cuts
        self._graph, self._flow = graph, MaxFlow(graph.digraph)
        ducts, trees = np.repeat(plant.ducts, 2).astype(np.intc), oriented_groups(graph, parameters)
        others = unprotected_groups(graph)[len(trees) :]
        self._families = [Family(ducts, two_way_needs(graph, others))]
        for group in trees:
            self._families.append(Family(self._add_tree(program, plant, group), tree_needs(group)))
        if graph.problem.directed:
            forward = np.where(np.arange(len(ducts)) % 2, np.intc(-1), ducts)
            self._families.append(Family(forward, one_way_needs(graph)))

    def first_cuts(self, effort: Effort) -> list[Cut]:
        """Those of a dual ascent, which take the linear program most of the way."""
        graph, cuts = self._graph, []
        prices = np.repeat(graph.first_prices, 2)
        for family in self._families:
            charged: list[tuple[list[int], int]] = []
            open_prices = np.where(family.columns < 0, math.inf, prices)
            ascend(graph.digraph, open_prices, family.needs, effort, charged)
            cuts += [
                Cut.of(family.columns[arcs], [1] * len(arcs), paths) for arcs, paths in charged
            ]
        return cuts

    def separate(self, point: np.ndarray, effort: Effort) -> list[Cut]:
        cuts = []
        for family in self._families:
            found, done = self._flow.connectivity_cuts(
                family.columns, point, family.needs, self._nested, effort
            )
            cuts += found
            if done < len(family.needs):  # the next search begins where this one ended
                family.needs = np.roll(family.needs, -done, axis=0)
        return cuts

    def _add_tree(self, program: Program, plant: PlantColumns, group: list[int]) -> np.ndarray:
        graph, members = self._graph, set(group)
        arcs = [program.add_column("arc", 1, integer=False) for _ in range(2 * graph.link_count)]
        for link, duct in enumerate(plant.ducts):
            program.add_row({arcs[2 * link]: 1, arcs[2 * link + 1]: 1, duct: -1}, most=0)
        for node, around in enumerate(graph.around):
            entering = ones(arcs[arc ^ 1] for arc, _ in around)
            if node in members:
                parents = int(node != group[0])
                program.add_row(entering, least=parents, most=parents)
                continue
            if node in plant.sites:
                program.add_row(entering | {plant.sites[node]: -1}, most=0)
            else:
                program.add_row(entering, most=1)
            program.add_row(entering | {arcs[arc]: -1 for arc, _ in around}, most=0)
        return np.array(arcs, np.intc)


def oriented_groups(graph: Graph, parameters: BoundParameters) -> list[list[int]]:
    """The groups that get a tree. None needs one if ducts are free and traffic fills many."""
    smallest = min((cable.fibres for link in graph.prices for cable in link.cables), default=1)
    is_heavy = graph.traffic.lightpaths.sum() > 4 * graph.problem.wavelengths * smallest
    if is_heavy and not graph.duct_prices.any():
        return []
    return unprotected_groups(graph)[: max(1, parameters.arc_columns // (2 * graph.link_count))]
