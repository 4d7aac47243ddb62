"""Stretches where a design has left an earlier design's links for new ones, and the way back."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import networkx as nx

from fibreopt.model.design import Lightpath
from fibreopt.model.lightpaths import AnyLeg, legs_of
from fibreopt.model.outages import Failures
from fibreopt.model.problem import Problem


class Bypass(NamedTuple):
    """Two ways from the node `start` to one other node."""

    start: str
    new: tuple[str, ...]
    old: tuple[str, ...]


class Bypasses:
    def __init__(self, problem: Problem) -> None:
        self._links = {link.id: link for link in problem.links}
        self._sources = {demand.id: demand.source for demand in problem.demands}
        self._nodes_along = Failures(problem).nodes_along

    def of(self, lightpaths: Sequence[Lightpath], earlier_links: Set[str]) -> Iterator[Bypass]:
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
                start, end = end, self._nodes_along(end, run)[-1]
                if is_old or run in seen or start not in abandoned or end not in abandoned:
                    continue
                seen |= {run, run[::-1]}
                if nx.has_path(abandoned, start, end):
                    hops = pairwise(nx.shortest_path(abandoned, start, end))
                    yield Bypass(start, run, tuple(abandoned.edges[hop]["id"] for hop in hops))

    def undone(self, bypass: Bypass, path: Lightpath) -> Lightpath:
        """The lightpath on the old way wherever it took the whole bypass. It may not be valid."""
        source = self._sources[path.demand]
        backup = path.backup and self._led_back(bypass, path.backup, source)
        return replace(self._led_back(bypass, path, source), backup=backup)

    def _led_back(self, bypass: Bypass, leg: AnyLeg, source: str) -> AnyLeg:
        places = [at for at, link in enumerate(leg.route) if link in bypass.new]
        if len(places) < len(bypass.new):
            return leg
        first, after = places[0], places[-1] + 1
        route, fibres = list(leg.route), list(leg.fibres)
        is_forward = self._nodes_along(source, leg.route)[first] == bypass.start
        old = bypass.old if is_forward else bypass.old[::-1]
        route[first:after] = old
        fibres[first:after] = fibres[first : first + 1] * len(old)
        return replace(leg, route=tuple(route), fibres=tuple(fibres))
