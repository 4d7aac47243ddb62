"""A problem as arrays, with nodes and links by position."""

import math
import time
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fibreopt.core.bounds.digraph import Digraph
from fibreopt.model.link_prices import link_prices
from fibreopt.model.outages import Failure, fibres_needed
from fibreopt.model.problem import Demand, Problem, fewest_lightpaths, longest_km, protection_of
from fibreopt.model.specification import RATE_TOLERANCE_GBPS, REACH_TOLERANCE_KM


class Traffic(NamedTuple):
    """Arrays with an entry for each demand that has lightpaths."""

    demand: np.ndarray  # its position in the problem
    source: np.ndarray
    target: np.ndarray
    lightpaths: np.ndarray  # the fewest that a design has, those in service included
    new: np.ndarray  # the fewest that a design adds
    protected: np.ndarray
    dedicated: np.ndarray

    @property
    def lit(self) -> np.ndarray:
        """The routes and backups that take channels in the normal state."""
        return self.lightpaths * (1 + self.dedicated)

    def select(self, which: np.ndarray) -> "Traffic":
        return Traffic(*(values[which] for values in self))


class Outage(NamedTuple):
    """A failure as the bounds see it: the protected traffic must avoid `links`.

    Traffic that ends at a failed `node` may still use that node's links, so it is left out.
    """

    failure: Failure
    links: list[int]
    node: int = -1


class Effort:
    """An allowance of time or, for a repeatable result, of steps. A step visits about a node."""

    def __init__(self, *, seconds: float = math.inf, steps: float = math.inf) -> None:
        self._deadline = time.monotonic() + seconds
        self._steps = steps
        self._whole: Effort | None = None

    def spend(self, steps: int = 0) -> bool:
        """Count `steps`, and say whether anything is left."""
        self._steps -= steps
        if self._whole is not None and not self._whole.spend(steps):
            return False
        return self._steps > 0 and self.seconds > 0

    @property
    def seconds(self) -> float:
        return self._deadline - time.monotonic()

    def share(self, part: float = 1, *, seconds: float = math.inf) -> "Effort":
        """A part of what is left, and at most `seconds`. What it spends, this one spends too."""
        share = Effort(seconds=min(self.seconds * part, seconds), steps=self._steps * part)
        share._whole = self
        return share


class Graph:
    """Link `e` is two arcs: `2e` from its source to its target, and `2e + 1` back.

    Attributes
    ----------
    ends : array
        Per link, its two nodes.
    least, most : arrays
        Per link, the fibres that existing lightpaths hold, and the most that a design could put
        to use. The most is 0 where no route may run.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.size, self.link_count = len(problem.nodes), len(problem.links)
        self._nodes = {node.id: position for position, node in enumerate(problem.nodes)}
        self.ends = np.empty((self.link_count, 2), np.intc)
        self.ends[:, 0] = [self._nodes[link.source] for link in problem.links]
        self.ends[:, 1] = [self._nodes[link.target] for link in problem.links]
        self.prices = link_prices(problem)
        self.traffic = self._read_traffic()
        self.least = np.zeros(self.link_count, np.int64)
        if problem.existing_lightpaths:
            held = fibres_needed(problem, problem.existing_lightpaths)
            self.least[:] = [held.get(link.id, 0) for link in problem.links]
        self.most = self._most_fibres()
        self.digraph = Digraph(self.size, self.ends, (self.most > 0).view("B"), problem.directed)

    @cached_property
    def around(self) -> list[list[tuple[int, int]]]:
        """Per node, each (arc that leaves it, node reached), whichever way the link runs."""
        around: list[list[tuple[int, int]]] = [[] for _ in range(self.size)]
        for link in np.flatnonzero(self.most).tolist():
            source, target = self.ends[link].tolist()
            around[source].append((2 * link, target))
            around[target].append((2 * link + 1, source))
        return around

    @cached_property
    def duct_prices(self) -> np.ndarray:
        return np.array([link.opening for link in self.prices], float)

    @cached_property
    def new_fibre_prices(self) -> np.ndarray:
        return np.array([link.fibre for link in self.prices], float)

    @cached_property
    def installed(self) -> np.ndarray:
        return np.array([link.installed_fibres for link in self.problem.links], float)

    @cached_property
    def fibre_prices(self) -> np.ndarray:
        """What every fibre of a link costs at least."""
        return np.where(self.installed > 0, 0, self.new_fibre_prices)

    @cached_property
    def held(self) -> np.ndarray:
        """Per link, the channels that existing lightpaths light in the normal state."""
        problem, crossings = self.problem, Counter[str]()
        dedicated = {problem.demands[at].id for at in self.traffic.demand[self.traffic.dedicated]}
        for path in problem.existing_lightpaths:
            crossings.update(path.route)
            if path.backup and path.demand in dedicated:
                crossings.update(path.backup.route)
        return np.array([crossings[link.id] for link in problem.links], float)

    @cached_property
    def outages(self) -> list[Outage]:
        """Every failure, if there is traffic to protect."""
        if not self.traffic.protected.any():
            return []
        problem = self.problem
        at = {link.id: position for position, link in enumerate(problem.links)}
        outages = [
            Outage(Failure("link", problem.links[link].id), [link])
            for link in np.flatnonzero(self.most).tolist()
        ]
        for group in problem.risk_groups:
            links = sorted({at[link] for link in group.links})
            outages.append(Outage(Failure("risk group", group.id), links))
        for position, node in enumerate(problem.nodes if problem.node_failures else ()):
            links = [arc // 2 for arc, _ in self.around[position]]
            outages.append(Outage(Failure("node", node.id), links, position))
        return outages

    @cached_property
    def groups(self) -> list[list[int]]:
        """The sets of nodes that demands join, largest first, each with its busiest node first."""
        return self._groups_of(self.traffic)

    @cached_property
    def protected_groups(self) -> list[list[int]]:
        if self.traffic.protected.all():
            return self.groups
        return self._groups_of(self.traffic.select(self.traffic.protected))

    @cached_property
    def by_source(self) -> Traffic:
        """The traffic in runs with one source, the busiest first, turned round where allowed."""
        traffic = self.traffic
        rank = np.argsort(np.argsort(-self.at_ends(traffic.lightpaths), kind="stable"))
        if not self.problem.directed:
            turned = rank[traffic.target] < rank[traffic.source]
            traffic = traffic._replace(
                source=np.where(turned, traffic.target, traffic.source),
                target=np.where(turned, traffic.source, traffic.target),
            )
        return traffic.select(np.argsort(rank[traffic.source], kind="stable"))

    def at_ends(self, volumes: np.ndarray) -> np.ndarray:
        """Per node, the sum of the volumes of the demands that end there."""
        return self.per_node(self.traffic.source, volumes) + self.per_node(
            self.traffic.target, volumes
        )

    def per_node(self, nodes: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return np.bincount(nodes, counts, self.size).astype(np.int64)

    def fibres_for(self, lightpaths: np.ndarray) -> np.ndarray:
        return -(-lightpaths // self.problem.wavelengths)

    def route_lengths(
        self, traffic: Traffic, paired: np.ndarray, lengths: np.ndarray, effort: Effort | None
    ) -> np.ndarray:
        """Per demand, its shortest route, or where `paired` its shortest disjoint two."""
        return self.digraph.route_lengths(
            traffic.source, traffic.target, paired.view("B"), lengths, effort
        )

    def _read_traffic(self) -> Traffic:
        problem, demands = self.problem, self.problem.demands
        if problem.modes or problem.existing_lightpaths:
            new = np.array(new_lightpaths(problem), np.int64)
            in_service = Counter(path.demand for path in problem.existing_lightpaths)
            lightpaths = new + np.array([in_service[demand.id] for demand in demands], np.int64)
        else:
            new = lightpaths = np.array([demand.lightpaths for demand in demands], np.int64)
        protections = np.array([protection_of(problem, demand) for demand in demands], object)
        traffic = Traffic(
            demand=np.arange(len(demands)),
            source=np.array([self._nodes[demand.source] for demand in demands], np.intc),
            target=np.array([self._nodes[demand.target] for demand in demands], np.intc),
            lightpaths=lightpaths,
            new=new,
            protected=protections != "none",
            dedicated=protections == "dedicated",
        )
        return traffic.select(lightpaths > 0)

    def _most_fibres(self) -> np.ndarray:
        problem = self.problem
        # No lightpath crosses a link twice, even with its backup.
        lightpaths = int(self.traffic.lightpaths.sum())
        if problem.modes:
            slowest = min(mode.gbps for mode in problem.modes)
            lightpaths = len(problem.existing_lightpaths) + sum(
                most_lightpaths(demand, slowest) for demand in problem.demands
            )
        limits = [
            lightpaths if link.max_fibres is None else min(link.max_fibres, lightpaths)
            for link in problem.links
        ]
        longest = self._longest_link_km()
        if longest < math.inf:
            too_long = np.array([link.length_km or 0 for link in problem.links]) > longest
            return np.where(too_long, 0, np.array(limits, np.int64))
        return np.array(limits, np.int64)

    def _longest_link_km(self) -> float:
        """The longest link that reach, latency and modes leave to at least one demand."""
        problem = self.problem
        reach = max((mode.reach_km for mode in problem.modes), default=math.inf)
        reach = min(reach, math.inf if problem.max_route_km is None else problem.max_route_km)
        allowed = 0.0
        for demand in problem.demands:
            allowed = max(allowed, longest_km(problem, demand))
            allowed = max(allowed, longest_km(problem, demand, backup=True))
            if allowed >= reach:
                break
        return min(allowed, reach + REACH_TOLERANCE_KM)

    def _groups_of(self, traffic: Traffic) -> list[list[int]]:
        pairs = np.stack([traffic.source, traffic.target], axis=1)
        partners = Digraph(self.size, pairs, np.ones(len(pairs), "B"), False)
        degrees = np.bincount(pairs.ravel(), minlength=self.size)
        busiest = np.argsort(-degrees, kind="stable")[: np.count_nonzero(degrees)]
        return sorted(partners.components(busiest.tolist()), key=len, reverse=True)


def rates_unserved(problem: Problem) -> dict[str, float]:
    """Per demand in Gbit/s, the rate that existing lightpaths leave, less the tolerance."""
    rates = {mode.id: mode.gbps for mode in problem.modes}
    left = {d.id: d.gbps - RATE_TOLERANCE_GBPS for d in problem.demands if d.gbps is not None}
    for path in problem.existing_lightpaths:
        if path.demand in left and path.mode is not None:
            left[path.demand] -= rates[path.mode]
    return left


def new_lightpaths(problem: Problem) -> list[int]:
    """Per demand, the fewest lightpaths that a design adds to those in service."""
    in_service, unserved = Counter(p.demand for p in problem.existing_lightpaths), {}
    if problem.modes:
        unserved = rates_unserved(problem)
    fastest = max((mode.gbps for mode in problem.modes), default=1)
    return [
        max(0, math.ceil(unserved[demand.id] / fastest))
        if demand.id in unserved
        else fewest_lightpaths(problem, demand) - in_service[demand.id]
        for demand in problem.demands
    ]


def most_lightpaths(demand: Demand, gbps: float) -> int:
    """How many lightpaths of this rate a demand could have use for."""
    if demand.lightpaths is not None:
        return demand.lightpaths
    return math.ceil(min((demand.gbps or 0) / gbps, 1e12))
