"""The failures that cut a route, and the fibres that lightpaths need, as the search reckons them.

The verifier replays a design by itself, in `failures`, so that a mistake here cannot pass.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fibreopt.model.lightpaths import Leg, Lightpath
from fibreopt.model.specification import Specification, protection_of


class Failure(NamedTuple):
    kind: str  # "link", "risk group" or "node"
    id: str

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"


class Failures:
    """A problem's failures, and the map from a route to those that cut it."""

    def __init__(self, problem: Specification) -> None:
        self._node_failures = problem.node_failures
        self._links = {link.id: link for link in problem.links}
        self._of_link = {link.id: [Failure("link", link.id)] for link in problem.links}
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

    def cutting(self, source: str, route: Sequence[str]) -> frozenset[Failure]:
        """The failures that cut an unbroken route from `source`."""
        cuts = {failure for link in route for failure in self._of_link[link]}
        if self._node_failures:
            cuts.update(Failure("node", node) for node in self.nodes_along(source, route)[1:-1])
        return frozenset(cuts)


def fibres_needed(problem: Specification, lightpaths: Iterable[Lightpath]) -> dict[str, int]:
    """The fewest fibres on each link that carry sound lightpaths in every state."""
    failures, demands = Failures(problem), {demand.id: demand for demand in problem.demands}
    numbers: dict[tuple[str, int], int] = {}  # of the channels in use

    def channels(source: str, leg: Leg | None) -> np.ndarray:
        if leg is None:
            return np.zeros(0, int)
        wavelengths = [leg.wavelength] * len(leg.route)
        for stop in leg.regenerators:
            hop = failures.nodes_along(source, leg.route).index(stop.node)
            wavelengths[hop:] = [stop.wavelength] * (len(wavelengths) - hop)
        hops = zip(leg.route, wavelengths, strict=True)
        return np.array([numbers.setdefault(channel, len(numbers)) for channel in hops], int)

    def load(legs: Iterable[np.ndarray]) -> np.ndarray:
        return np.bincount(np.concatenate([np.zeros(0, int), *legs]), minlength=len(numbers))

    paths = list(lightpaths)
    protections = [protection_of(problem, demands[path.demand]) for path in paths]
    any_shared = "shared" in protections
    routes, backups, cut_by = [], [], defaultdict(list)
    for at, (path, protection) in enumerate(zip(paths, protections, strict=True)):
        source = demands[path.demand].source
        routes.append(channels(source, path))
        backups.append(channels(source, None if protection == "none" else path.backup))
        if any_shared and protection != "dedicated":
            for failure in failures.cutting(source, path.route):
                cut_by[failure].append(at)
    lit = [leg for leg, kind in zip(backups, protections, strict=True) if kind == "dedicated"]
    worst = normal = load(routes + lit)
    for cut in set(map(tuple, cut_by.values())):
        freed = load(routes[at] for at in cut) if problem.stub_release else 0
        worst = np.maximum(worst, normal + load(backups[at] for at in cut) - freed)
    needed: dict[str, int] = {}
    for (link, _), count in zip(numbers, worst.tolist(), strict=True):
        if count > needed.get(link, 0):
            needed[link] = count
    return needed
