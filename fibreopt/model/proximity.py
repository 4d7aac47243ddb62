"""Which links lie too close for a route and its backup to take one each, as the search reckons.

The verifier measures for itself, in `separation`. The search keeps a small margin, so that the two
never disagree about a design of its own.
"""

import weakref
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fibreopt.model.specification import (
    METRES_PER_DEGREE,
    Specification,
    needs_backup,
    shared_ends,
)

MARGIN = 1e-3  # of the separation, and of the entry
LONGEST_PIECE = 0.01  # degrees, over which the projection's scale changes by less than the margin
HIGHEST_LATITUDE = 89.9  # Mercator's projection has no room for the poles
CIRCLE_QUARTER_SIDES = 32

Ends = tuple[str, ...]


class CloseLinks(NamedTuple):
    """Link i has pairs of a close link and a waiver in neighbours[starts[i]:starts[i + 1]]."""

    starts: np.ndarray
    neighbours: np.ndarray
    waivers: Sequence[frozenset[Ends]]
    entries: dict[str, int]

    def barred_by(self, link: int, source: str, target: str) -> set[int]:
        """The links that one leg between these ends may not take, if the other takes this one."""
        own = {(source,), (target,), (source, target), (target, source)}
        pairs = self.neighbours[self.starts[link] : self.starts[link + 1]].reshape(-1, 2).tolist()
        return {other for other, waiver in pairs if own.isdisjoint(self.waivers[waiver])}


class Proximity:
    """The close pairs of a problem's links.

    Attributes
    ----------
    pairs : array
        A row of two link positions for each.
    waiver : array
        Each pair's place in `waivers`.
    waivers : list of sets
        A pair is no bar to a demand whose shared ends include one of these sets of one or two
        nodes, because it is close only within their entries. The first is empty.
    entries : mapping of node id to its place in `waivers`
        For the nodes within some entry, where a route may meet its backup.
    """

    def __init__(self, problem: Specification, ends: Iterable[Ends]) -> None:
        import shapely

        self._meridian = problem.nodes[0].lon or 0
        self._separation = (problem.separation_m or 0) * (1 + MARGIN)
        places = {node.id: (node.lon, node.lat) for node in problem.nodes}
        self._pieces, link = self._cut_up(
            [each.geometry or (places[each.source], places[each.target]) for each in problem.links]
        )
        self._reach = self._separation * _scale(shapely.bounds(self._pieces)[:, 1::2].mean(axis=1))
        tree = shapely.STRtree(self._pieces)
        close = tree.query(self._pieces, "dwithin", self._reach).T
        self._close = close[link[close[:, 0]] < link[close[:, 1]]]
        keys = link[self._close] @ [len(problem.links), 1]
        keys, self._pair_of = np.unique(keys, return_inverse=True)
        self.pairs = np.column_stack(np.divmod(keys, len(problem.links)))
        self._counts = np.bincount(self._pair_of, minlength=len(keys))

        ends = sorted(set(ends))
        names = list(places)
        points = shapely.points(self._project(np.array(list(places.values()), float)))
        point_of, nodes = dict(zip(names, points, strict=True)), shapely.STRtree(points)
        self._circles, self._touched = {}, {}
        within: dict[str, set[Ends]] = defaultdict(set)
        for end in sorted({end for shared in ends for end in shared}):
            radius = problem.entry_m * (1 - MARGIN) * _scale(point_of[end].y)
            circle = self._circles[end] = point_of[end].buffer(radius, CIRCLE_QUARTER_SIDES)
            is_touched = np.zeros(len(link), bool)
            is_touched[tree.query(circle, "intersects")] = True
            touched = is_touched[self._close[:, 0]] | is_touched[self._close[:, 1]]
            self._touched[end] = np.flatnonzero(touched)
            for node in nodes.query(circle, "contains").tolist():
                within[names[node]].add((end,))
        numbers: dict[frozenset[Ends], int] = {frozenset(): 0}
        self.waiver = np.zeros(len(keys), np.int64)
        for pair, waived in self._waived_pairs(ends).items():
            self.waiver[pair] = numbers.setdefault(frozenset(waived), len(numbers))
        self.entries = {
            node: numbers.setdefault(frozenset(near), len(numbers)) for node, near in within.items()
        }
        self.waivers = list(numbers)

    def among(self, place_of: Sequence[int], count: int) -> CloseLinks:
        """For `count` chains of the links, given the chain that each is part of, or -1."""
        pairs = np.array(place_of, np.int64)[self.pairs]
        kept = (pairs >= 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1])
        pairs = np.concatenate([pairs[kept], pairs[kept, ::-1]])
        kinds = len(self.waivers)
        keys = np.unique((pairs @ [count, 1]) * kinds + np.tile(self.waiver[kept], 2))
        pair, waiver = np.divmod(keys, kinds)
        # Where two chains are close without a waiver, their other places add nothing.
        matters = (waiver == 0) | ~np.isin(pair, pair[waiver == 0])
        link, other = np.divmod(pair[matters], count)
        starts = 2 * np.searchsorted(link, np.arange(count + 1)).astype(np.intc)
        neighbours = np.column_stack([other, waiver[matters]]).astype(np.intc).ravel()
        return CloseLinks(starts, neighbours, self.waivers, self.entries)

    def _waived_pairs(self, ends: Sequence[Ends]) -> dict[int, set[Ends]]:
        alone = {end: self._waived_by((end,)) for end in self._circles}
        waived: dict[int, set[Ends]] = defaultdict(set)
        for end, pairs in alone.items():
            for pair in pairs:
                waived[pair].add((end,))
        # Two links may be close at both ends of a demand, and nowhere between.
        rest = {e: set(self._pair_of[self._touched[e]].tolist()) - alone[e] for e in alone}
        for both in sorted({tuple(sorted(shared)) for shared in ends if len(shared) == 2}):
            if hopeful := rest[both[0]] & rest[both[1]]:
                for pair in hopeful & self._waived_by(both):
                    waived[pair].add(both)
        return waived

    def _waived_by(self, ends: Ends) -> set[int]:
        """The pairs that are close only within the entries of these ends."""
        import shapely

        touched = np.unique(np.concatenate([self._touched[end] for end in ends]))
        close = self._close[touched]
        pieces, places = np.unique(close.ravel(), return_inverse=True)
        away = self._pieces[pieces]
        for end in ends:
            away = shapely.difference(away, self._circles[end])
        # The distance to what is empty is NaN, which is not below any reach.
        is_close = (
            shapely.distance(away[places[::2]], away[places[1::2]]) <= self._reach[close[:, 0]]
        )
        pairs, cleared = np.unique(self._pair_of[touched[~is_close]], return_counts=True)
        return set(pairs[cleared == self._counts[pairs]].tolist())

    def _cut_up(self, lines: Sequence[Sequence[Any]]) -> tuple[np.ndarray, np.ndarray]:
        """Short straight pieces on the projection, and the line that each is part of."""
        import shapely

        points = np.array([point for line in lines for point in line], float).reshape(-1, 2)
        points[:, 0] = (points[:, 0] - self._meridian + 180) % 360 - 180 + self._meridian
        owner = np.repeat(np.arange(len(lines)), np.array(list(map(len, lines)), np.intp))
        first = np.flatnonzero(owner[:-1] == owner[1:])
        steps = points[first + 1] - points[first]
        counts = np.maximum(np.ceil(np.hypot(*steps.T) / LONGEST_PIECE), 1).astype(np.intp)
        steps, first = np.repeat(steps / counts[:, None], counts, axis=0), np.repeat(first, counts)
        number = np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
        starts = points[first] + steps * number[:, None]
        ends = np.stack([self._project(starts), self._project(starts + steps)], axis=1)
        pieces = shapely.linestrings(ends)
        is_point = ~steps.any(axis=1)
        pieces[is_point] = shapely.points(ends[is_point, 0])
        return pieces, owner[first]

    def _project(self, positions: np.ndarray) -> np.ndarray:
        """Mercator's projection, on which a small circle stays a circle."""
        east = (positions[:, 0] - self._meridian + 180) % 360 - 180
        latitude = np.radians(np.clip(positions[:, 1], -HIGHEST_LATITUDE, HIGHEST_LATITUDE))
        return METRES_PER_DEGREE * np.column_stack([east, np.degrees(np.arcsinh(np.tan(latitude)))])


_known: dict[int, Proximity | None] = {}  # by the identity of a problem, for as long as it lives


def proximity_of(problem: Specification) -> Proximity | None:
    """None if nothing is to be kept apart. It is worked out once for each problem."""
    if not problem.separation_m or not problem.links:
        return None
    if id(problem) not in _known:
        ends = [shared_ends(demand) for demand in problem.demands if needs_backup(problem, demand)]
        _known[id(problem)] = Proximity(problem, ends) if ends else None
        weakref.finalize(problem, _known.pop, id(problem), None)
    return _known[id(problem)]


def _scale(y: Any) -> Any:
    """The units of the projection in a metre on the ground."""
    return np.cosh(np.radians(y / METRES_PER_DEGREE))
