"""The verifier's check that routes keep `separation_m` from their backups on the ground.

A line runs straight in longitude and latitude from each of its points to the next. Two short
pieces of line are compared on a plane that touches the globe where they lie.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise, product

import numpy as np

from fibreopt.model.legs import Legs
from fibreopt.model.specification import METRES_PER_DEGREE, Specification

LONGEST_PIECE = 0.02  # degrees, over which the plane's scale errs by well under a thousandth

Piece = tuple[complex, complex]  # its ends, as longitude + latitude j, or in metres on a plane


def check_separation(legs: Legs) -> None:
    """Raise `VerificationError` at the first route that comes too close to its backup."""
    problem = legs.problem
    if not problem.separation_m or not legs.protected.any():
        return
    ground, checked = Ground(problem, np.unique(legs.link).tolist()), set()
    for at in np.flatnonzero(legs.protected).tolist():
        route, backup = (legs.link[legs.hops_of(leg)].tolist() for leg in (at, legs.count + at))
        demand = problem.demands[legs.demand[at]]
        ends = (demand.source,) if demand.targets else (demand.source, demand.target)
        if (key := (*route, *backup, len(route), *ends)) in checked:
            continue
        checked.add(key)
        if fault := ground.fault_between(route, backup, ends):
            raise legs.fault(at, fault)


class Ground:
    """Where some of a problem's links lie. Links are given by their positions."""

    def __init__(self, problem: Specification, links: Sequence[int]) -> None:
        self._problem, self._separation = problem, problem.separation_m or 0
        self._meridian = problem.nodes[0].lon or 0
        self._places = {
            node.id: self._point(node.lon or 0, node.lat or 0) for node in problem.nodes
        }
        self._near: dict[int, dict[int, list[tuple[Piece, Piece]]]] = defaultdict(dict)
        self._find_near([(link, piece) for link in links for piece in self._pieces(link)])
        self._breach = cache(self._find_breach)

    def fault_between(
        self, route: Sequence[int], backup: Sequence[int], ends: tuple[str, ...]
    ) -> str | None:
        """Where the two are too close, away from the `ends` that they share."""
        links, others = self._problem.links, set(backup)
        for link in route:
            for other in sorted(others.intersection(self._near[link])):
                if breach := self._breach(link, other, ends):
                    metres, place = breach
                    return (
                        f"its route on link {links[link].id} comes within {metres:.1f} m of its "
                        f"backup on link {links[other].id}, near lat {place.imag:.5f}, lon "
                        f"{(place.real + 180) % 360 - 180:.5f}, but separation_m is "
                        f"{self._separation:g}"
                    )
        return None

    def _point(self, lon: float, lat: float) -> complex:
        return complex((lon - self._meridian + 180) % 360 - 180 + self._meridian, lat)

    def _pieces(self, at: int) -> Iterator[Piece]:
        link = self._problem.links[at]
        line = [self._point(*point) for point in link.geometry or ()]
        for start, end in pairwise(line or (self._places[link.source], self._places[link.target])):
            count = math.ceil(abs(end - start) / LONGEST_PIECE) or 1
            yield from pairwise(start + (end - start) * step / count for step in range(count + 1))

    def _find_near(self, pieces: list[tuple[int, Piece]]) -> None:
        """Pair the pieces whose boxes come within the separation."""
        import shapely

        ends = np.array([piece for _, piece in pieces])
        west, east = ends.real.min(axis=1), ends.real.max(axis=1)
        south, north = ends.imag.min(axis=1), ends.imag.max(axis=1)
        up = self._separation / METRES_PER_DEGREE
        across = up / np.cos(np.radians(np.minimum(np.maximum(-south, north) + up, 90)))
        tree = shapely.STRtree(shapely.box(west, south, east, north))
        pairs = tree.query(shapely.box(west - across, south - up, east + across, north + up))
        for one, other in pairs.T.tolist():
            (link, piece), (other_link, other_piece) = pieces[one], pieces[other]
            if link != other_link:
                self._near[link].setdefault(other_link, []).append((piece, other_piece))

    def _find_breach(
        self, link: int, other: int, ends: tuple[str, ...]
    ) -> tuple[float, complex] | None:
        for one, another in self._near[link][other]:
            for piece, other_piece in product(self._away(one, ends), self._away(another, ends)):
                east = math.cos(math.radians(sum((*piece, *other_piece)).imag / 4))
                a, b, c, d = (_in_metres(end - piece[0], east) for end in (*piece, *other_piece))
                metres, share = _gap(a, b, c, d)
                if metres < self._separation:
                    return metres, piece[0] + share * (piece[1] - piece[0])
        return None

    def _away(self, piece: Piece, ends: tuple[str, ...]) -> list[Piece]:
        """The parts of a piece that lie beyond `entry_m` from all of the ends."""
        parts = [piece]
        for centre in map(self._places.__getitem__, ends):
            parts = [
                rest for part in parts for rest in _outside(part, centre, self._problem.entry_m)
            ]
        return parts


def _in_metres(offset: complex, east: float) -> complex:
    return METRES_PER_DEGREE * complex(offset.real * east, offset.imag)


def _outside(piece: Piece, centre: complex, radius: float) -> list[Piece]:
    start, end = piece
    east = math.cos(math.radians(centre.imag))
    to_centre, along = _in_metres(centre - start, east), _in_metres(end - start, east)
    if not along:
        return [piece] if abs(to_centre) > radius else []
    # In units of the piece: how far along it the centre lies, and how far to its side.
    foot, reach = to_centre / along, radius / abs(along)
    if abs(foot.imag) >= reach:
        return [piece]
    half_chord = math.sqrt(reach**2 - foot.imag**2)
    shares = (0, min(foot.real - half_chord, 1)), (max(foot.real + half_chord, 0), 1)
    return [(start + a * (end - start), start + b * (end - start)) for a, b in shares if a < b]


def _gap(a: complex, b: complex, c: complex, d: complex) -> tuple[float, float]:
    """The least distance from a–b to c–d, and the share of a–b at which it is found."""
    if a != b and c != d:
        side_a, side_b = ((a - c) / (d - c)).imag, ((b - c) / (d - c)).imag
        if side_a * side_b < 0 and ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag < 0:
            return 0, side_a / (side_a - side_b)
    return min(
        (_nearest(a, c, d)[0], 0), (_nearest(b, c, d)[0], 1), _nearest(c, a, b), _nearest(d, a, b)
    )


def _nearest(point: complex, start: complex, end: complex) -> tuple[float, float]:
    share = min(max(((point - start) / (end - start)).real, 0), 1) if start != end else 0
    return abs(start + share * (end - start) - point), share
