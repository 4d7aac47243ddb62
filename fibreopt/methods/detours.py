"""Stretches where a design has left an earlier design's links for new ones, and the way back."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import networkx as nx

from fibreopt.model.design import Lightpath
from fibreopt.model.lightpaths import AnyLeg, legs_of
from fibreopt.model.problem import Problem


class Detour(NamedTuple):
    """Two ways from the node `start` to one other node."""

    start: str
    new: tuple[str, ...]
    old: tuple[str, ...]


class Detours:
    def __init__(self, problem: Problem) -> None:
        self._links = {link.id: link for link in problem.links}
        self._sources = {demand.id: demand.source for demand in problem.demands}

    def of(self, lightpaths: Sequence[Lightpath], earlier_links: Set[str]) -> Iterator[Detour]:
        """Each run of new links whose ends are also joined by links that were abandoned."""
        routes = dict.fromkeys(
            (self._sources[path.demand], leg.route) for path in lightpaths for leg in legs_of(path)
        )
        abandoned = nx.Graph()
        for name in sorted(earlier_links - {link for _, route in routes for link in route}):
            abandoned.add_edge(self._links[name].source, self._links[name].target, id=name)
        seen: set[tuple[str, ...]] = set()
        for end, route in routes:
            for is_old, names in groupby(route, earlier_links.__contains__):
                run = tuple(names)
                start, end = end, self._end_of(end, run)
                if is_old or run in seen or start not in abandoned or end not in abandoned:
                    continue
                seen |= {run, run[::-1]}
                if nx.has_path(abandoned, start, end):
                    hops = pairwise(nx.shortest_path(abandoned, start, end))
                    yield Detour(start, run, tuple(abandoned.edges[hop]["id"] for hop in hops))

    def undone(self, detour: Detour, path: Lightpath) -> Lightpath:
        """The lightpath on the old way wherever it took the whole detour. It may not be valid."""
        source = self._sources[path.demand]
        backup = path.backup and self._led_back(detour, path.backup, source)
        return replace(self._led_back(detour, path, source), backup=backup)

    def _led_back(self, detour: Detour, leg: AnyLeg, source: str) -> AnyLeg:
        places = [at for at, link in enumerate(leg.route) if link in detour.new]
        if len(places) < len(detour.new):
            return leg
        first, after = places[0], places[-1] + 1
        route, fibres = list(leg.route), list(leg.fibres)
        is_forward = self._end_of(source, leg.route[:first]) == detour.start
        old = detour.old if is_forward else detour.old[::-1]
        route[first:after] = old
        fibres[first:after] = fibres[first : first + 1] * len(old)
        return replace(leg, route=tuple(route), fibres=tuple(fibres))

    def _end_of(self, node: str, route: Sequence[str]) -> str:
        for link in map(self._links.__getitem__, route):
            node = link.target if link.source == node else link.source
        return node
