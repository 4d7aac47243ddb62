"""The failures that cut a route, and the fibres that lightpaths need, as the search reckons them.

The verifier replays a design by itself, in `failures`, so that a mistake here cannot pass.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from fibreopt.model.entries import HubLink, Link
from fibreopt.model.lightpaths import Leg, Lightpath
from fibreopt.model.specification import Specification, is_flexible, protection_of, slots_taken

Way = tuple[str, Sequence[str], bool]  # a source, a route from it, and whether that ends at a hub


class Failure(NamedTuple):
    kind: str  # "link", "risk group", "node" or "hub"
    id: str

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"


def failure_of(link: Link) -> Failure:
    """That of a hub only keeps two legs from ending there. It never happens, so lights nothing."""
    return Failure("hub", link.source) if isinstance(link, HubLink) else Failure("link", link.id)


class Failures:
    """A problem's failures, and the map from a route to those that cut it."""

    def __init__(self, problem: Specification) -> None:
        self._node_failures = problem.node_failures
        self._links = {link.id: link for link in problem.links}
        self._of_link = {link.id: [failure_of(link)] for link in problem.links}
        self.all = [failures[0] for failures in self._of_link.values()]
        for group in problem.risk_groups:
            self.all.append(Failure("risk group", group.id))
            for link in group.links:
                self._of_link[link].append(self.all[-1])
        if problem.node_failures:
            self.all += [Failure("node", node.id) for node in problem.nodes]

    def nodes_along(self, source: str, route: Sequence[str]) -> list[str]:
        """The nodes that an unbroken route visits, both ends included."""
        nodes = [source]
        for link in map(self._links.__getitem__, route):
            nodes.append(link.target if nodes[-1] == link.source else link.source)
        return nodes

    def cutting(
        self, source: str, route: Sequence[str], to_hub: bool = False
    ) -> frozenset[Failure]:
        """The failures that cut an unbroken route from `source`, to a target or to a hub."""
        cuts = {failure for link in route for failure in self._of_link[link]}
        if self._node_failures:
            nodes = self.nodes_along(source, route)[1 : None if to_hub else -1]
            cuts.update(Failure("node", node) for node in nodes)
        return frozenset(cuts)


def fibres_needed(problem: Specification, lightpaths: Iterable[Lightpath]) -> dict[str, int]:
    """The fewest fibres on each link that carry sound lightpaths in every state.

    On a flexible grid, shared backups may need more, as each must lie whole on one fibre.
    """
    paths, failures = list(lightpaths), Failures(problem)
    demands = {demand.id: demand for demand in problem.demands}
    legs = [leg for path in paths for leg in (path, path.backup) if leg]
    links = list(dict.fromkeys(link for route in {leg.route for leg in legs} for link in route))
    first_channel = {link: at * problem.wavelengths for at, link in enumerate(links)}

    @cache
    def first_channels(route: Sequence[str]) -> np.ndarray:
        return np.array([first_channel[link] for link in route], np.intp)

    def channels(source: str, leg: Leg, slots: int) -> bytes:
        """As bytes, which join several times faster than arrays do."""
        taken = first_channels(leg.route) + leg.wavelength
        for stop in leg.regenerators:
            hop = failures.nodes_along(source, leg.route).index(stop.node)
            taken[hop:] = first_channels(leg.route)[hop:] + stop.wavelength
        return (taken if slots == 1 else np.add.outer(taken, np.arange(slots))).tobytes()

    def load(parts: Iterable[bytes]) -> np.ndarray:
        taken = np.frombuffer(b"".join(parts), np.intp)
        return np.bincount(taken, minlength=len(links) * problem.wavelengths)

    # A failure cuts all the lightpaths of a route or none, so they are taken together.
    lit: list[bytes] = []
    freed: dict[Way, bytearray] = defaultdict(bytearray)
    switched: dict[Way, bytearray] = defaultdict(bytearray)
    numbered: dict[str, int] = defaultdict(int)
    for path, slots in zip(paths, slots_taken(problem, paths), strict=True):
        demand = demands[path.demand]
        protection = protection_of(problem, demand)
        way = demand.source, path.route, bool(demand.targets)
        lit.append(channels(demand.source, path, slots))
        for leg in (path, path.backup) if protection == "dedicated" else (path,):
            if leg and leg.fibres:
                for link, number in zip(leg.route, leg.fibres, strict=True):
                    numbered[link] = max(numbered[link], number + 1)
        if protection != "dedicated" and problem.stub_release:
            freed[way] += lit[-1]
        if protection == "dedicated" and path.backup:
            lit.append(channels(demand.source, path.backup, slots))
        elif protection == "shared" and path.backup:
            switched[way] += channels(demand.source, path.backup, slots)
    ways = list(freed | switched) if switched else []
    cut_by = defaultdict(list)
    for at, way in enumerate(ways):
        for failure in failures.cutting(*way):
            if failure.kind != "hub":
                cut_by[failure].append(at)
    taken, given_up = ([bytes(parts[way]) for way in ways] for parts in (switched, freed))
    worst = normal = load(lit)
    for cut in set(map(tuple, cut_by.values())):
        change = load(taken[at] for at in cut) - load(given_up[at] for at in cut)
        worst = np.maximum(worst, normal + change)
    needed = dict(
        zip(links, worst.reshape(-1, problem.wavelengths).max(axis=1).tolist(), strict=True)
    )
    if numbered and is_flexible(problem):
        needed |= {link: max(needed[link], count) for link, count in numbered.items()}
    return {link.id: needed[link.id] for link in problem.links if needed.get(link.id)}
