"""The states in which the relaxation routes the traffic: the normal one, and after each failure."""

from collections import defaultdict

import numpy as np

from fibreopt.exact.graph import Graph, Outage, Traffic
from fibreopt.model.outages import Failure, Failures
from fibreopt.model.problem import protection_of, slots_taken


class States:
    """Those that can matter, by number. None also stands for the normal state.

    After a failure only the protected traffic is routed, and once, however it is protected.
    """

    def __init__(self, graph: Graph, traffic: Traffic) -> None:
        self._graph, self._traffic = graph, traffic
        self._outages = _outages_that_matter(graph)
        self._usable = graph.most > 0
        self._lit = traffic.new * (1 + traffic.dedicated)
        self._protected = traffic.new * traffic.protected
        cuts = [(n, link) for n, out in enumerate(self._outages) if out for link in out.links]
        self._cut_states, self._cut_links = np.array(cuts, int).reshape(-1, 2).T
        self._held = graph.held
        self._taken: dict[Failure, list[int]] = defaultdict(list)
        self._freed: dict[Failure, list[int]] = defaultdict(list)
        if graph.problem.existing_lightpaths:
            self._count_existing()

    def __len__(self) -> int:
        return len(self._outages)

    def fibres_lost(self, fibres: np.ndarray) -> np.ndarray:
        """Per state, about how many fibres it loses. The normal state counts as the worst."""
        lost = np.bincount(self._cut_states, fibres[self._cut_links], len(self)).astype(float)
        if self._outages[0] is None:
            lost[0] = lost.max() + 1
        return lost + 0.01 * fibres.mean()

    def alive(self, state: int | None) -> np.ndarray:
        """Per link, whether it can carry anything."""
        alive = self._usable.copy()
        if outage := self._outage_of(state):
            alive[outage.links] = False
        return alive

    def carried(self, state: int | None) -> np.ndarray:
        """Per demand, the new routes that are lit."""
        outage = self._outage_of(state)
        if outage is None:
            return self._lit
        if outage.node < 0:
            return self._protected
        traffic = self._traffic
        return self._protected * ((traffic.source != outage.node) & (traffic.target != outage.node))

    def held(self, state: int | None) -> np.ndarray:
        """Per link that is alive, the channels that existing lightpaths take."""
        outage = self._outage_of(state)
        if outage is None or not self._graph.problem.existing_lightpaths:
            return self._held
        held = self._held.copy()
        np.add.at(held, self._taken.get(outage.failure, []), 1)
        np.add.at(held, self._freed.get(outage.failure, []), -1)
        held[outage.links] = 0
        return held

    def _outage_of(self, state: int | None) -> Outage | None:
        return None if state is None else self._outages[state]

    def _count_existing(self) -> None:
        problem = self._graph.problem
        failures, demands = Failures(problem), {demand.id: demand for demand in problem.demands}
        position = {link.id: at for at, link in enumerate(problem.links)}
        paths = problem.existing_lightpaths
        for path, slots in zip(paths, slots_taken(problem, paths), strict=True):
            demand = demands[path.demand]
            protection = protection_of(problem, demand)
            route = [position[link] for link in path.route] * slots
            backup = [position[link] for link in path.backup.route] * slots if path.backup else []
            if protection == "dedicated":
                continue
            for failure in failures.cutting(demand.source, path.route):
                self._taken[failure] += backup if protection == "shared" else []
                self._freed[failure] += route if problem.stub_release else []


def _outages_that_matter(graph: Graph) -> list[Outage | None]:
    shared = graph.traffic.shared
    if not shared.any():
        return [None, *(outage for outage in graph.outages if len(outage.links) > 1)]
    if shared.all() and graph.outages and not graph.problem.existing_lightpaths:
        return [*graph.outages]
    return [None, *graph.outages]
