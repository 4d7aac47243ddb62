"""The three searches for cuts, and the rounds in which they take turns."""

import numpy as np

from fibreopt.core.bounds.cuts import deepest
from fibreopt.core.bounds.cutsets import CutsetSearch
from fibreopt.core.bounds.steps import CapacitySteps
from fibreopt.exact.bounds.parameters import BoundParameters
from fibreopt.exact.bounds.relaxation.connectivity import ConnectivityCuts
from fibreopt.exact.bounds.relaxation.master import Master
from fibreopt.exact.bounds.relaxation.metrics import Metrics
from fibreopt.exact.graph import Effort, Graph
from fibreopt.exact.plant import PlantColumns

CONNECTIVITY_SHARE = 0.05  # of the time left, for one search


class Separation:
    """Each method loads the cuts that it finds, and returns how many they are."""

    def __init__(
        self,
        graph: Graph,
        plant: PlantColumns,
        connectivity: ConnectivityCuts,
        master: Master,
        parameters: BoundParameters,
        *,
        is_routed: bool,
    ) -> None:
        """`is_routed` says that the program itself carries the traffic of the normal state."""
        self._master, self._connectivity, self._parameters = master, connectivity, parameters
        self._cutsets, self._is_routed = cutset_search(graph, plant), is_routed
        self._metrics = Metrics(plant, graph, parameters) if _fibres_matter(graph) else None
        self.has_shared_backups = graph.traffic.shared.any()
        self.rounds_per_sweep = self._metrics.rounds_per_sweep if self._metrics else 1

    def begin(self, effort: Effort) -> None:
        cuts = self._connectivity.first_cuts(effort.share(self._parameters.early_share))
        if self._metrics and not self._is_routed:
            cuts += self._metrics.first_cuts(effort.share(self._parameters.early_share))
        self._master.load(deepest(cuts, self._master.lower, len(cuts), -self._parameters.violation))

    def add_cutsets(self, point: np.ndarray, effort: Effort, walks: int) -> int:
        """The quick kinds: cuts from the pool, of connectivity, and around sets of nodes."""
        master = self._master
        added = master.recall(point)
        joining = self._connectivity.separate(point, effort.share(CONNECTIVITY_SHARE))
        added += master.add(joining, point, len(joining))
        found = self._cutsets.separate(point, walks, -self._parameters.violation, effort)
        return added + master.add(found, point)

    def add_metrics(self, point: np.ndarray, effort: Effort, *, is_thorough: bool = False) -> int:
        if self._metrics is None or (self._is_routed and not is_thorough):
            return 0
        return self._master.add(
            self._metrics.separate(point, effort, is_thorough=is_thorough), point
        )

    def add_price_cuts(self, point: np.ndarray, inner: np.ndarray) -> int:
        if self._metrics is None or self._is_routed:
            return 0
        return self._master.add(self._metrics.price_cuts(inner), point)

    def cut_off(self, point: np.ndarray, effort: Effort) -> bool:
        """Whether a whole solution breaks a cut, by a thorough search."""
        if self.add_cutsets(point, effort, self._parameters.walks):
            return True
        rounds = range(self._parameters.sweeps_to_accept * self.rounds_per_sweep)
        return any(self.add_metrics(point, effort, is_thorough=True) for _ in rounds)


def cutset_search(graph: Graph, plant: PlantColumns) -> CutsetSearch:
    traffic = graph.traffic
    protected = traffic.lightpaths * traffic.protected
    rows = np.stack([traffic.source, traffic.target, traffic.lightpaths, traffic.lit, protected], 1)
    wide = [(outage.links, outage.node) for outage in graph.outages if len(outage.links) > 1]
    ducts, fibres = np.array([plant.ducts, plant.fibres], np.intc)
    steps = CapacitySteps(fibres, *plant.steps) if graph.has_steps else None
    return CutsetSearch(graph.digraph, rows, wide, graph.problem.wavelengths, ducts, fibres, steps)


def _fibres_matter(graph: Graph) -> bool:
    """Whether there is traffic to route, and anything that keeps fibres few."""
    is_limited = bool((graph.most < graph.traffic.lightpaths.sum()).any(where=graph.most > 0))
    is_priced = bool(
        graph.new_fibre_prices.any() or graph.problem.switches or graph.problem.port_cost
    )
    return bool(graph.traffic.new.any()) and (is_limited or is_priced)
