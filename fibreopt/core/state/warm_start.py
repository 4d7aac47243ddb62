"""Which lightpaths of a design can serve a problem whose traffic may have changed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from fibreopt.model.design import Design
from fibreopt.model.lightpaths import Lightpath, reversed_leg
from fibreopt.model.problem import Demand, Problem, in_service


def reusable_lightpaths(
    start: Design, problem: Problem, traffic: Sequence[float]
) -> list[Lightpath]:
    """The start's lightpaths for the `traffic` of each demand that existing ones do not carry.

    A demand takes those of its own id and ends first, and then any others between its ends. One
    that has shrunk does without its longest.
    """
    ends_of = {demand.id: _ends(demand) for demand in start.problem.demands}
    own: dict[tuple[str, tuple[str, str] | None], list[Lightpath]] = defaultdict(list)
    for path, exists in zip(start.lightpaths, in_service(problem, start.lightpaths), strict=True):
        if not exists:
            own[path.demand, ends_of.get(path.demand)].append(path)
    chooser = _Chooser(problem)
    chosen = []
    spare: dict[tuple[str, str], list[Lightpath]] = defaultdict(list)
    for demand, need in zip(problem.demands, traffic, strict=True):
        ends = _ends(demand)
        kept, surplus = chooser.split(demand, need, own.pop((demand.id, ends), []))
        chosen.append(kept)
        if surplus:
            spare[ends] += surplus
    for (_, old_ends), paths in own.items():
        if old_ends is not None:
            spare[old_ends] += paths
    for demand, need, kept in zip(problem.demands, traffic, chosen, strict=True):
        ends = _ends(demand)
        if not problem.directed and ends[::-1] in spare:
            spare[ends] += map(_reversed, spare.pop(ends[::-1]))
        if ends in spare:
            need -= sum(chooser.rate(demand, path) for path in kept)
            taken, spare[ends] = chooser.split(demand, need, spare[ends])
            kept += (replace(path, demand=demand.id) for path in taken)
    return [path for kept in chosen for path in kept]


def _ends(demand: Demand) -> tuple[str, str]:
    """The order in which hubs are listed means nothing."""
    return demand.source, " or ".join(sorted(demand.targets or [demand.target]))


class _Chooser:
    def __init__(self, problem: Problem) -> None:
        self._km = {link.id: link.length_km or 1 for link in problem.links}
        self._gbps: dict[str | None, float] = {mode.id: mode.gbps for mode in problem.modes}

    def rate(self, demand: Demand, path: Lightpath) -> float:
        """An unknown mode counts for nothing here, and is refused by name later."""
        return 1 if demand.lightpaths is not None else self._gbps.get(path.mode, 0)

    def split(
        self, demand: Demand, need: float, paths: list[Lightpath]
    ) -> tuple[list[Lightpath], list[Lightpath]]:
        """Those to keep, in their order, and the longest that the traffic can do without."""
        excess = math.fsum(self.rate(demand, path) for path in paths) - need
        if (excess <= 0 or demand.clients is not None) and need > 0:  # clients leave room unused
            return paths, []
        dropped = set()
        for at in sorted(range(len(paths)), key=lambda at: -self._length(paths[at].route)):
            rate = self.rate(demand, paths[at])
            if need <= 0 or 0 < rate <= excess:
                dropped.add(at)
                excess -= rate
        kept = [path for at, path in enumerate(paths) if at not in dropped]
        return kept, [paths[at] for at in sorted(dropped)]

    def _length(self, route: Iterable[str]) -> float:
        return sum(self._km.get(link, math.inf) for link in route)


def _reversed(path: Lightpath) -> Lightpath:
    return replace(reversed_leg(path), backup=path.backup and reversed_leg(path.backup))
