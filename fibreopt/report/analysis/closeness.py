"""Where a route runs so close to its backup that one digger could cut both."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fibreopt.model.design import Design
from fibreopt.model.problem import Link, Problem, needs_backup, shared_ends
from fibreopt.model.specification import Specification

CLOSE_M = 25  # about the width of a main road with its pavements
SHORTEST_M = 1  # a shorter stretch is within the error of any drawing
EARTH_RADIUS_M = 6_371_000
HIGHEST_LATITUDE = 85  # Mercator's projection has no room for the poles

Position = tuple[float, float]  # longitude and latitude


class Stretch(NamedTuple):
    """A part of a route that lies close to its backup."""

    link: str
    metres: float
    line: tuple[Position, ...]


class Closeness(NamedTuple):
    """Of a demand: the most metres of any one of its routes, and the stretches of them all."""

    metres: float
    stretches: list[Stretch]


def close_m(problem: Specification) -> float:
    """What counts as close: the problem's own separation, if it has one."""
    return problem.separation_m or CLOSE_M


def closeness_of(design: Design) -> dict[str, Closeness] | None:
    """By the id of each protected demand, or None if the problem does not say where ducts lie.

    Links without a geometry are taken as straight, but straight lines alone say nothing, unless
    the problem has a separation.
    """
    problem = design.problem
    used = [link for link in problem.links if design.fibres.get(link.id)]
    protected = {demand.id: demand for demand in problem.demands if needs_backup(problem, demand)}
    places = {
        node.id: (node.lon, node.lat)
        for node in problem.nodes
        if node.lon is not None and node.lat is not None
    }
    is_placed = all(link.source in places and link.target in places for link in used)
    is_drawn = problem.separation_m or any(link.geometry for link in used)
    if not (protected and used and is_placed and is_drawn):
        return None
    ground = _Ground(problem, used, places)
    pairs = dict.fromkeys(
        (path.demand, path.route, path.backup.route)
        for path in design.lightpaths
        if path.backup and path.demand in protected
    )
    metres: dict[str, float] = dict.fromkeys(protected, 0)
    stretches: dict[str, dict[Stretch, None]] = {name: {} for name in protected}
    for name, route, backup in pairs:
        found = ground.stretches(route, backup, shared_ends(protected[name]))
        metres[name] = max(metres[name], math.fsum(stretch.metres for stretch in found))
        stretches[name] |= dict.fromkeys(found)
    return {name: Closeness(metres[name], list(stretches[name])) for name in protected}


class _Ground:
    """The links in use on Mercator's projection, on which a small circle stays a circle."""

    def __init__(
        self, problem: Problem, used: Sequence[Link], places: Mapping[str, Position]
    ) -> None:
        import shapely

        self._close = close_m(problem)
        self._meridian = places[used[0].source][0]
        self._lines = {
            link.id: shapely.linestrings(
                self._project(link.geometry or (places[link.source], places[link.target]))
            )
            for link in used
        }
        names, lines = list(self._lines), list(self._lines.values())
        tree = shapely.STRtree(lines)
        # A line's scale is largest where it is furthest from the equator.
        furthest = np.abs(shapely.bounds(lines)[:, 1::2]).max(axis=1)
        self._neighbours: dict[str, set[str]] = defaultdict(set)
        for one, other in tree.query(lines, "dwithin", self._close * _scale(furthest)).T.tolist():
            self._neighbours[names[one]].add(names[other])

        @cache
        def entry(node: str) -> tuple[Any, set[str]]:
            """The ground around an end, and the links that cross it."""
            x, y = self._project([places[node]])[0]
            circle = shapely.Point(x, y).buffer(problem.entry_m * _scale(y))
            return circle, {names[at] for at in tree.query(circle, "intersects").tolist()}

        self._entry, self._along = entry, cache(self._find_along)

    def stretches(
        self, route: Sequence[str], backup: Sequence[str], ends: Sequence[str]
    ) -> list[Stretch]:
        others, found = frozenset(backup), []
        for link in route:
            if near := others & self._neighbours[link]:
                entered = (end for end in ends if not self._entry(end)[1].isdisjoint([link, *near]))
                found += self._along(link, near, frozenset(entered))
        return found

    def _find_along(self, link: str, near: frozenset[str], ends: frozenset[str]) -> list[Stretch]:
        import shapely

        line = self._lines[link]
        others = shapely.multilinestrings([self._lines[other] for other in sorted(near)])
        for end in sorted(ends):
            line, others = shapely.difference([line, others], self._entry(end)[0])
        if line.is_empty or others.is_empty:
            return []
        scale = _scale(shapely.shortest_line(line, others).coords[0][1])
        found = []
        for part in shapely.get_parts(line.intersection(others.buffer(self._close * scale))):
            if part.length >= SHORTEST_M * scale:
                points = shapely.get_coordinates(part)
                metres = part.length / _scale(part.centroid.y)
                found.append(Stretch(link, float(metres), self._unproject(points)))
        return found

    def _project(self, positions: Sequence[Position]) -> np.ndarray:
        lon, lat = np.array(positions, float).T
        east = np.radians((lon - self._meridian + 180) % 360 - 180)
        north = np.arcsinh(np.tan(np.radians(np.clip(lat, -HIGHEST_LATITUDE, HIGHEST_LATITUDE))))
        return EARTH_RADIUS_M * np.column_stack([east, north])

    def _unproject(self, points: np.ndarray) -> tuple[Position, ...]:
        east, north = points.T / EARTH_RADIUS_M
        lon, lat = self._meridian + np.degrees(east), np.degrees(np.arctan(np.sinh(north)))
        return tuple(zip(lon.tolist(), lat.tolist(), strict=True))


def _scale(y: Any) -> Any:
    """The units of the projection in a metre on the ground."""
    return np.cosh(y / EARTH_RADIUS_M)
