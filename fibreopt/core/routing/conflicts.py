"""A route and backup for a demand that defeats the routers, by conflict-based search.

Each leg is found as the shortest chain of segments between regenerators, taking no notice of the
others. Where two segments then meet at a node, or one failure cuts both legs, at least one of the
two must give way, and both choices are tried. The choices with the fewest conflicts come first.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from fibreopt.core.routing.paths import Route
from fibreopt.core.state.network import Network
from fibreopt.model.entries import HubChoice
from fibreopt.model.link_prices import most_fibres
from fibreopt.model.problem import Mode, can_regenerate, longest_km, needs_backup
from fibreopt.model.reduction import close_links
from fibreopt.model.specification import REACH_TOLERANCE_KM

MOST_STEPS = 500_000  # nodes settled for one demand
NO_MODE = Mode("none", 1, 1e100, 0)


class Ban(NamedTuple):
    """Links that one leg may not use: anywhere, or on the segment from `start`."""

    is_backup: bool
    start: str | None
    links: frozenset[int]


class Segment(NamedTuple):
    start: str
    links: Route
    nodes: tuple[str, ...]  # the one that each link leads to


Walk = tuple[Segment, ...]


class ConflictSearch:
    def __init__(self, network: Network, position: int) -> None:
        self._problem = problem = network.problem
        self._demand = problem.demands[position]
        self._nodes = {node.id: node for node in problem.nodes}
        self._ways: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self._links_at: dict[str, set[int]] = defaultdict(set)
        for at in network.positions:
            link = problem.links[at]
            if most_fibres(problem, link) != 0:
                ways = (link.source, link.target), (link.target, link.source)
                for node, onward in ways[: 1 if problem.directed else 2]:
                    is_open = self._nodes[node].transit or node == self._demand.source
                    if is_open or isinstance(self._nodes[onward], HubChoice):
                        self._ways[node].append((at, onward))
                self._links_at[link.source].add(at)
                self._links_at[link.target].add(at)
        positions = {link.id: at for at, link in enumerate(problem.links)}
        self._groups = [frozenset(map(positions.__getitem__, g.links)) for g in problem.risk_groups]
        self._known: dict[tuple[str, str, frozenset[int]], dict[str, tuple[float, Segment]]] = {}
        self._close = close_links(problem, range(len(problem.links)))
        self._steps = 0

    def candidates(self) -> Iterator[tuple[Route, Route]]:
        """Loop-free legs that no failure cuts together. A user's rule is not asked."""
        queue: list[tuple[int, float, int, Mode, frozenset[Ban], list[Walk], list[Ban]]] = []
        tried: set[tuple[str, frozenset[Ban]]] = set()
        order = count()

        def offer(mode: Mode, bans: frozenset[Ban]) -> None:
            if (mode.id, bans) in tried:
                return
            tried.add((mode.id, bans))
            if (found := self._legs(mode, bans)) is not None:
                km, walks = found
                conflicts = list(self._conflicts(walks))
                choices = list(conflicts[0]) if conflicts else []
                heapq.heappush(queue, (len(conflicts), km, next(order), mode, bans, walks, choices))

        for mode in self._problem.modes or [NO_MODE]:
            offer(mode, frozenset())
        while queue and self._steps < MOST_STEPS:
            *_, mode, bans, walks, choices = heapq.heappop(queue)
            if not choices:
                yield _links_of(walks[0]), _links_of(walks[1]) if len(walks) > 1 else ()
            for ban in choices:
                offer(mode, bans | {ban})

    def _legs(self, mode: Mode, bans: frozenset[Ban]) -> tuple[float, list[Walk]] | None:
        total, walks = 0.0, []
        for is_backup in (False, True) if needs_backup(self._problem, self._demand) else (False,):
            km, walk = self._shortest_walk(
                mode, [ban for ban in bans if ban.is_backup == is_backup]
            )
            if not walk or km > longest_km(self._problem, self._demand, backup=is_backup):
                return None
            total += km
            walks.append(walk)
        return total, walks

    def _shortest_walk(self, mode: Mode, bans: list[Ban]) -> tuple[float, Walk]:
        """Dijkstra's algorithm on the nodes that can regenerate. It is empty if there is none."""
        queue: list[tuple[float, str, Walk]] = [(0, self._demand.source, ())]
        settled = set()
        while queue:
            km, node, walk = heapq.heappop(queue)
            self._steps += 1 + len(bans)
            if node == self._demand.target:
                return km, walk
            if node not in settled:
                settled.add(node)
                banned = frozenset[int]().union(*(b.links for b in bans if b.start in (None, node)))
                for end, (more, segment) in self._segments_from(node, mode, banned).items():
                    heapq.heappush(queue, (km + more, end, (*walk, segment)))
        return math.inf, ()

    def _segments_from(
        self, start: str, mode: Mode, banned: frozenset[int]
    ) -> dict[str, tuple[float, Segment]]:
        """The km and the segment to each next regenerator within reach, and to the target."""
        if (key := (start, mode.id, banned)) in self._known:
            return self._known[key]
        segments = self._known[key] = {}
        came_by: dict[str, tuple[int, str]] = {}
        queue: list[tuple[float, float, str, int, str]] = [(0, 0, start, -1, start)]
        while queue:
            spent, km, node, link, before = heapq.heappop(queue)
            if node in came_by:
                continue
            came_by[node] = link, before
            self._steps += 1
            if node != start:
                can_stop = mode is not NO_MODE and can_regenerate(self._nodes[node])
                if can_stop or node == self._demand.target:
                    segments[node] = km, _traced(start, node, came_by)
                    continue
                spent += 0 if self._nodes[node].junction else mode.node_penalty_km
            for link, onward in self._ways[node]:
                length = self._problem.links[link].length_km
                length = 1 if length is None else length
                is_open = link not in banned and onward != self._demand.source
                if is_open and spent + length <= mode.reach_km + REACH_TOLERANCE_KM:
                    heapq.heappush(queue, (spent + length, km + length, onward, link, node))
        return segments

    def _conflicts(self, walks: list[Walk]) -> Iterator[tuple[Ban, Ban]]:
        """For each conflict, the two ways to end it."""
        for is_backup, walk in zip((False, True), walks, strict=False):
            first_on: dict[str, str] = {}
            for segment in walk:
                for node in segment.nodes:
                    if (other := first_on.setdefault(node, segment.start)) != segment.start:
                        links = frozenset(self._links_at[node])
                        yield Ban(is_backup, segment.start, links), Ban(is_backup, other, links)
        if len(walks) == 2:
            for links in self._common_failures(*walks):
                yield Ban(True, None, links), Ban(False, None, links)
            yield from self._close_places(*walks)

    def _close_places(self, route: Walk, backup: Walk) -> Iterator[tuple[Ban, Ban]]:
        """Either the route leaves a link, or the backup leaves all that lie close to it."""
        if self._close is None:
            return
        on_backup = _links_of(backup)
        for link in _links_of(route):
            barred = self._close.barred_by(link, self._demand.source, self._demand.target)
            if not barred.isdisjoint(on_backup):
                yield Ban(True, None, frozenset(barred)), Ban(False, None, frozenset([link]))

    def _common_failures(self, route: Walk, backup: Walk) -> Iterator[frozenset[int]]:
        on_route, on_backup = _links_of(route), set(_links_of(backup))
        self._steps += len(self._groups)
        for group in self._groups:
            if not group.isdisjoint(on_route) and not group.isdisjoint(on_backup):
                yield group
        if self._problem.node_failures:
            passed = {node for segment in backup for node in segment.nodes} - {self._demand.target}
            for segment in route:
                yield from (frozenset(self._links_at[n]) for n in segment.nodes if n in passed)
        yield from (frozenset([link]) for link in on_route if link in on_backup)


def _traced(start: str, node: str, came_by: dict[str, tuple[int, str]]) -> Segment:
    links, nodes = [], []
    while node != start:
        nodes.append(node)
        link, node = came_by[node]
        links.append(link)
    return Segment(start, tuple(reversed(links)), tuple(reversed(nodes)))


def _links_of(walk: Walk) -> Route:
    return tuple(link for segment in walk for link in segment.links)
