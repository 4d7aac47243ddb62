"""A problem as arrays, with nodes and links by position."""

import math
import time
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fibreopt.core.bounds.digraph import Digraph
from fibreopt.exact.mixes import Mixes
from fibreopt.model.link_prices import LinkPrices, link_prices
from fibreopt.model.outages import Failure, failure_of, fibres_needed
from fibreopt.model.problem import (
    Demand,
    Problem,
    fewest_lightpaths,
    has_clients,
    is_flexible,
    longest_km,
    protection_of,
    slots_taken,
)
from fibreopt.model.specification import RATE_TOLERANCE_GBPS, REACH_TOLERANCE_KM


class Traffic(NamedTuple):
    """Arrays with an entry for each demand that has lightpaths.

    On a flexible grid each slot counts as a lightpath, which may take a route of its own.
    """

    demand: np.ndarray  # its position in the problem
    source: np.ndarray
    target: np.ndarray  # past the last node for a choice of hubs, which only the ILP leaves in
    lightpaths: np.ndarray  # the fewest that a design has, those in service included
    new: np.ndarray  # the fewest that a design adds
    protected: np.ndarray
    dedicated: np.ndarray

    @property
    def lit(self) -> np.ndarray:
        """The routes and backups that take channels in the normal state."""
        return self.lightpaths * (1 + self.dedicated)

    @property
    def shared(self) -> np.ndarray:
        return self.protected & ~self.dedicated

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

    The `barred` links take no new fibres.

    Attributes
    ----------
    ends : array
        Per link, its two nodes.
    least, most : arrays
        Per link, the fewest fibres that a design is known to have, at first those that existing
        lightpaths hold, and the most that it could put to use. That is 0 where no route may run.
    """

    def __init__(self, problem: Problem, barred: np.ndarray | None = None) -> None:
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
        if barred is not None:
            self.most[barred] = np.minimum(self.most, self.installed)[barred]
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
    def installed(self) -> np.ndarray:
        return np.array([link.installed for link in self.prices], float)

    @cached_property
    def limited(self) -> np.ndarray:
        """The links whose fibres or cables the problem limits."""
        return np.flatnonzero([link.most is not None for link in self.prices])

    @cached_property
    def has_cables(self) -> bool:
        return any(link.cables for link in self.prices)

    @cached_property
    def has_steps(self) -> bool:
        """Whether capacity comes in steps of several fibres: cables, or ducts that may fill up."""
        needed, most = self.fibres_for(self.traffic.lit.sum()), self.most[self.limited]
        return self.has_cables or bool(((most > 1) & (most < needed)).any())

    @cached_property
    def duct_prices(self) -> np.ndarray:
        return np.array([link.opening for link in self.prices], float) * (self.most > 0)

    @cached_property
    def port_prices(self) -> np.ndarray:
        """Per link, what each fibre pays at those of its ends where no port is installed."""
        problem = self.problem
        pays = np.array([not (node.junction or node.installed_ports) for node in problem.nodes])
        return problem.port_cost * pays[self.ends].sum(axis=1) * (self.most > 0).astype(float)

    @cached_property
    def first_prices(self) -> np.ndarray:
        """What a link costs with one fibre."""
        prices = np.array([first_price(link, 1) for link in self.prices])
        return prices * (self.most > 0) + self.port_prices

    @cached_property
    def new_fibre_prices(self) -> np.ndarray:
        """What a further fibre costs at least, once a link's installed and dark ones are in use."""
        return self._unlaid_prices.sum(axis=0) + self.port_prices

    @cached_property
    def fibre_prices(self) -> np.ndarray:
        """What every fibre of a link costs at least."""
        return (self._unlaid_prices * (self._laid == 0)).sum(axis=0) + self.port_prices

    @cached_property
    def laid_values(self) -> np.ndarray:
        """What `new_fibre_prices` overcharge for a link's installed and dark fibres, at most."""
        return (self._unlaid_prices * self._laid).sum(axis=0)

    @cached_property
    def _unlaid_prices(self) -> np.ndarray:
        """Two rows: each link's price of a fibre, and of a fibre's share of its best cable."""
        shares = np.zeros(self.link_count)
        if self.has_cables:
            shares[:] = [min((c.cost / c.fibres for c in p.cables), default=0) for p in self.prices]
        return np.array([[link.fibre for link in self.prices], shares]) * (self.most > self._laid)

    @cached_property
    def _laid(self) -> np.ndarray:
        """Per link, the fibres that are free of each of those two prices."""
        return np.array([self.installed, self.installed + [link.dark for link in self.prices]])

    @cached_property
    def held(self) -> np.ndarray:
        """Per link, the channels that existing lightpaths light in the normal state."""
        problem, crossings = self.problem, Counter[str]()
        dedicated = {problem.demands[at].id for at in self.traffic.demand[self.traffic.dedicated]}
        paths = problem.existing_lightpaths
        for path, slots in zip(paths, slots_taken(problem, paths), strict=True):
            crossings.update(dict.fromkeys(path.route, slots))
            if path.backup and path.demand in dedicated:
                crossings.update(dict.fromkeys(path.backup.route, slots))
        return np.array([crossings[link.id] for link in problem.links], float)

    @cached_property
    def outages(self) -> list[Outage]:
        """Every failure, if there is traffic to protect."""
        if not self.traffic.protected.any():
            return []
        problem = self.problem
        at = {link.id: position for position, link in enumerate(problem.links)}
        outages = [
            Outage(failure_of(problem.links[link]), [link])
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
        return np.bincount(nodes, counts, self.size)[: self.size].astype(np.int64)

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
        if is_flexible(problem) or has_clients(problem):
            new, lightpaths = (np.array(counts, np.int64) for counts in fewest_slots(problem))
        elif problem.modes or problem.existing_lightpaths:
            new = np.array(new_lightpaths(problem), np.int64)
            in_service = Counter(path.demand for path in problem.existing_lightpaths)
            lightpaths = new + np.array([in_service[demand.id] for demand in demands], np.int64)
        else:
            new = lightpaths = np.array([demand.lightpaths for demand in demands], np.int64)
        protections = np.array([protection_of(problem, demand) for demand in demands], object)
        traffic = Traffic(
            demand=np.arange(len(demands)),
            source=np.array([self._nodes[demand.source] for demand in demands], np.intc),
            target=np.array(
                [self.size if d.targets else self._nodes[d.target] for d in demands], np.intc
            ),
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
        lightpaths += int(self.least.max(initial=0)) * is_flexible(
            problem
        )  # numbers may leave gaps
        limits = [lightpaths if p.most is None else min(p.most, lightpaths) for p in self.prices]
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


def first_price(link: LinkPrices, fibres: int) -> float:
    """The price of a link's first few fibres. With one cable or none, that needs no search."""
    if not link.cables or fibres != link.installed + link.dark + 1:
        return link.price(fibres)
    cable = min(cable.cost for cable in link.cables)
    return link.opening + link.fibre * (fibres - link.installed) + cable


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


def fewest_slots(problem: Problem) -> tuple[list[int], list[int]]:
    """Per demand, the least sum of the widths of its new lightpaths, and of all of them."""
    mixes, paths, in_service = Mixes(problem), problem.existing_lightpaths, Counter[str]()
    for path, slots in zip(paths, slots_taken(problem, paths), strict=True):
        in_service[path.demand] += slots
    new = {demand.id: mixes.fewest_slots(demand) for demand in problem.demands}
    return list(new.values()), [slots + in_service[name] for name, slots in new.items()]


def most_lightpaths(demand: Demand, gbps: float) -> int:
    """How many lightpaths of this rate a demand could have use for."""
    if demand.lightpaths is not None:
        return demand.lightpaths
    if demand.clients is not None:
        return sum(client.count for client in demand.clients)
    return math.ceil(min((demand.gbps or 0) / gbps, 1e12))
