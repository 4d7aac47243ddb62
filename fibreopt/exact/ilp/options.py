"""The ways in which the ILP may place a lightpath, and the rules that narrow them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from fibreopt.exact.graph import most_lightpaths, new_lightpaths, rates_unserved
from fibreopt.exact.ilp.spectrum import Blocks, Seating
from fibreopt.model.lightpaths import Backup, Lightpath, Regenerator
from fibreopt.model.outages import Failure, Failures
from fibreopt.model.problem import (
    Demand,
    Mode,
    Problem,
    can_regenerate,
    in_service,
    longest_km,
    needs_backup,
    shared_ends,
)
from fibreopt.model.reduction import close_links
from fibreopt.model.specification import REACH_TOLERANCE_KM

Route = tuple[str, ...]
Stops = tuple[str, ...]  # the nodes at which a route is regenerated
Leg = TypeVar("Leg", Lightpath, Backup)


class RouteOption(NamedTuple):
    """A route in one mode, the failures that cut it, and the backups that it may have."""

    route: Route
    mode: Mode | None
    stops: Stops
    cuts: list[Failure]
    backups: dict[Route, Stops]


class RouteOptions:
    """With modes, a route keeps one wavelength throughout and is regenerated as late as it can be.

    Attributes
    ----------
    volumes : per demand id, the most lightpaths that a design could add to those in service
    rates : per id of a demand in Gbit/s, the rate that they must add up to
    seatings : per id of a demand in clients, what they must hold
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.failures = problem, Failures(problem)
        self._km = {link.id: link.length_km or 0 for link in problem.links}
        self._positions = {link.id: at for at, link in enumerate(problem.links)}
        self._close = close_links(problem, range(len(problem.links)))
        self._nodes = {node.id: node for node in problem.nodes}
        self._demands = {demand.id: demand for demand in problem.demands}
        self._modes = {mode.id: mode for mode in problem.modes}
        self.rates = rates_unserved(problem)
        slowest = min((mode.gbps for mode in problem.modes), default=1)
        self.volumes = {
            demand.id: most_lightpaths(demand, slowest) if new and demand.id in self.rates else new
            for demand, new in zip(problem.demands, new_lightpaths(problem), strict=True)
        }
        self.blocks = Blocks(problem)
        self.seatings = {
            d.id: Seating(problem, d) for d in problem.demands if d.clients is not None
        }
        self.volumes |= {demand: seating.waiting for demand, seating in self.seatings.items()}

    def of(self, demand: Demand, routes: Sequence[Route]) -> Iterator[RouteOption]:
        """The options of a demand's new lightpaths among these routes."""
        problem = self.problem
        if not self.volumes[demand.id]:
            return
        cuts = {r: self.failures.cutting(demand.source, r, bool(demand.targets)) for r in routes}
        takes = {route: self._taken_by(demand, route) for route in routes}
        bars = {route: takes[route] | self._close_to(demand, route) for route in routes}
        km = {route: sum(map(self._km.__getitem__, route)) for route in routes}
        longest, longest_backup = (longest_km(problem, demand, backup=b) for b in (False, True))
        modes: Sequence[Mode | None] = problem.modes or [None]
        for mode in (mode for mode in modes if self.blocks.starts((mode or demand).slots)):
            lit = {r: stops for r in routes if (stops := self.stops(demand, r, mode)) is not None}
            spare = [route for route in lit if km[route] <= longest_backup]
            for route in (route for route in lit if km[route] <= longest):
                # The failures are sorted so that the model is the same in every process.
                option = RouteOption(route, mode, lit[route], sorted(cuts[route]), {})
                if not needs_backup(problem, demand):
                    yield option
                elif backups := {b: lit[b] for b in spare if bars[route].isdisjoint(takes[b])}:
                    yield option._replace(backups=backups)

    def _taken_by(self, demand: Demand, route: Route) -> frozenset[Failure]:
        """What a route and its backup may not have in common."""
        cuts = self.failures.cutting(demand.source, route, bool(demand.targets))
        if not demand.targets:
            return cuts
        return cuts | {Failure("hub", self.failures.nodes_along(demand.source, route)[-1])}

    def _close_to(self, demand: Demand, route: Route) -> set[Failure]:
        if self._close is None:
            return set()
        links, ends = self.problem.links, shared_ends(demand)
        return {
            Failure("link", links[other].id)
            for link in route
            for other in self._close.barred_by(self._positions[link], ends[0], ends[-1])
        }

    def stops(self, demand: Demand, route: Sequence[str], mode: Mode | None) -> Stops | None:
        """The fewest regenerators that light a route, each as late as can be; None if none do."""
        if mode is None:
            return ()
        nodes = [self._nodes[node] for node in self.failures.nodes_along(demand.source, route)]
        stops, start, latest, spent, hop = [], 0, 0, 0.0, 0
        while hop < len(route):
            if hop > start:
                latest = hop if can_regenerate(nodes[hop]) else latest
                spent += 0 if nodes[hop].junction else mode.node_penalty_km
            spent += self._km[route[hop]]
            hop += 1
            if spent > mode.reach_km + REACH_TOLERANCE_KM:
                if latest == start:
                    return None
                stops.append(nodes[latest].id)
                start, hop, spent = latest, latest, 0
        return tuple(stops)

    def new_among(self, lightpaths: Sequence[Lightpath]) -> list[Lightpath]:
        exists = in_service(self.problem, lightpaths)
        return [path for path, is_old in zip(lightpaths, exists, strict=True) if not is_old]

    def under_rules(self, lightpaths: Sequence[Lightpath], *, epsilon: bool) -> list[Lightpath]:
        """The nearest lightpaths that meet the rule for modes and, if asked, the ε rule.

        Under the ε rule, the first backup of each route and wavelength serves all its lightpaths.
        """
        new = list(map(self._regenerated_late, self.new_among(lightpaths)))
        if epsilon:
            first: dict[Lightpath, Lightpath] = {}
            new = [first.setdefault(replace(path, backup=None), path) for path in new]
        return [*self.problem.existing_lightpaths, *new]

    def _regenerated_late(self, path: Lightpath) -> Lightpath:
        if path.mode is None:
            return path
        demand, mode = self._demands[path.demand], self._modes[path.mode]

        def late(leg: Leg) -> Leg:
            stops = self.stops(demand, leg.route, mode) or ()
            return replace(leg, regenerators=regenerators_at(stops, leg.wavelength))

        return replace(late(path), backup=path.backup and late(path.backup))


def regenerators_at(stops: Stops, wavelength: int) -> tuple[Regenerator, ...]:
    return tuple(Regenerator(node, wavelength) for node in stops)
