"""Closing the small gaps of a drawing. Joints merge; no line is moved or lost."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx

from fibreopt.io.maps.drawing import TOUCH_KM, Joint, Piece, graph_of, joints_of, merge_joints
from fibreopt.io.maps.named_ends import ENDS
from fibreopt.io.maps.nearness import Foot, LineIndex, Plane, close_pairs, cut_at

ROUTE_SNAP_KM = 0.1  # routes are drawn by hand, and end near their sites rather than on them
NEAR_MISS_KM = 0.01  # a gap this narrow that stays open is worth a remark
_LONG_KM = 1  # most routes are longer than this, and most streets shorter
_MOST = 0.75
_SIDE_SHARE = 0.05
_SITE_SHARE = 0.1  # sites that usually miss the ends by more of a line's length lie beside it
_DETOUR = 3  # a gap is no slip if the lines lead round it in this many times its width


class Reach(NamedTuple):
    """The widest gaps to close, in km."""

    to_lines: float
    to_sites: float
    side_share: float = math.inf  # of a line's length, for its gap to the side of another


def usual_reach(plane: Plane, pieces: Sequence[Piece], sites: Sequence[Joint]) -> Reach:
    """A wide reach for a map of routes, and a narrow one for a map of streets."""
    ends = joints_of(pieces)
    pairs = close_pairs(plane, ends, sites, ROUTE_SNAP_KM)
    site_at = {end: site for _, end, site in reversed(pairs)}
    site_at |= {end: end for end in ends if end.node}
    median_km = statistics.median(piece.km for piece in pieces)
    gaps = {site: gap for gap, _, site in reversed(pairs)}
    sites_are_at_ends = (
        len(set(site_at.values())) >= _MOST * len(sites)
        and statistics.median(list(gaps.values()) or [0]) <= _SITE_SHARE * median_km
    )
    run_between_sites = len(site_at) >= _MOST * len(ends) and not any(
        site_at.get(piece.start, piece.start) is site_at.get(piece.end) for piece in pieces
    )
    share_no_vertex = len(ends) == 2 * len(pieces) and median_km > ROUTE_SNAP_KM
    if median_km >= _LONG_KM or run_between_sites or share_no_vertex:
        return Reach(ROUTE_SNAP_KM, ROUTE_SNAP_KM if sites_are_at_ends else TOUCH_KM, _SIDE_SHARE)
    return Reach(TOUCH_KM, TOUCH_KM)


class Snapper:
    """Closes the narrowest gaps first, so that a wider reach only ever joins more."""

    def __init__(self, plane: Plane, pieces: list[Piece]) -> None:
        self.plane, self.pieces = plane, pieces
        self.gaps: list[float] = []  # those that were closed
        self.near_misses = 0
        self._merged_into: dict[Joint, Joint] = {}
        self._first_gap: dict[Joint, float] = {}  # the narrowest that was closed at an end
        self._graph: nx.Graph | None = None
        self._tees: dict[Piece, list[tuple[Joint, float]]] = defaultdict(list)  # and how far along
        self._levels: dict[Joint, list[int]] = defaultdict(list)  # of the pieces at a joint
        for piece in pieces:
            for joint in piece.start, piece.end:
                self._levels[joint].append(piece.link.level)

    def snap(self, sites: Sequence[Joint], reach: Reach) -> list[Piece]:
        """The pieces, with ends joined to sites, to other ends and to the sides of lines."""
        self._join_ends(sites, reach)
        self._join_sides(reach)
        merge_joints(self.pieces, {joint: self._kept(joint) for joint in self._merged_into})
        return self.pieces

    def _join_ends(self, sites: Sequence[Joint], reach: Reach) -> None:
        ends = [end for end in self._levels if not end.node]
        order = {end: position for position, end in enumerate(ends)}
        pairs = close_pairs(self.plane, [e for e in ends if not e.is_faulty], sites, reach.to_sites)
        unnamed = [end for end in ends if not end.name]
        pairs += [
            (gap, end, other)
            for gap, end, other in close_pairs(self.plane, unnamed, ends, reach.to_lines)
            if (other.name or order[other] < order[end])
            and self._levels_at(end) & self._levels_at(other)
        ]
        for gap, end, other in sorted(pairs, key=lambda pair: pair[0]):
            first, second = sorted(map(self._kept, (end, other)), key=lambda j: order.get(j, -1))
            if _may_merge(first, second) and other not in self._round_the_corner(end, gap):
                self._merge(first, second, gap)
                self._roads().add_edge(end, other, weight=gap)
                for joint in end, other:
                    self._first_gap.setdefault(joint, gap)

    def _levels_at(self, joint: Joint) -> set[int]:
        """A bridge or a tunnel comes to the ground where it ends."""
        levels = self._levels[joint]
        return {0, *levels} if len(levels) == 1 else set(levels)

    def _join_sides(self, reach: Reach) -> None:
        """A line that stops at the side of another joins it there, if nothing else was nearer."""
        degree = Counter(self._kept(end) for p in self.pieces for end in (p.start, p.end))
        tips = []  # a loose end, its piece, the point to measure from, and the widest gap
        for piece in self.pieces:
            for end, field in zip((piece.start, piece.end), ENDS, strict=True):
                if len(self._levels[end]) > 1 or field in piece.link.fields:
                    continue
                slip = max(TOUCH_KM, reach.side_share * piece.km)
                tips.append((end, piece, end.point, min(slip, self._first_gap.get(end, slip))))
                if (site := self._kept(end)).node and degree[site] == 1:
                    tips.append((end, piece, site.point, TOUCH_KM))
        if not tips:
            return
        index = LineIndex(self.plane, self.pieces)
        found = index.within([tip[2] for tip in tips], max(reach.to_lines, NEAR_MISS_KM))
        candidates = [(foot, *tip) for tip, feet in zip(tips, found, strict=True) for foot in feet]
        chosen: dict[Joint, Foot] = {}
        missed = set()
        for foot, end, piece, _, widest in sorted(candidates, key=lambda each: each[0].gap_km):
            is_nearest = foot.gap_km < widest or end not in self._first_gap
            if end in chosen or not is_nearest or not self._is_apart(end, piece, foot):
                continue
            if degree[self._kept(end)] > 1 and nx.has_path(self._roads(), end, foot.piece.start):
                continue  # the other line only passes the place where this one meets the rest
            along_km = foot.share * foot.piece.km
            is_at_side = TOUCH_KM < along_km < foot.piece.km - TOUCH_KM
            if is_at_side and foot.gap_km <= reach.to_lines and foot.gap_km < widest:
                chosen[end] = foot
                self._tees[foot.piece].append((end, foot.share))
            elif foot.gap_km <= NEAR_MISS_KM and end not in self._first_gap:
                missed.add(end)
        self.near_misses = len(missed - chosen.keys())
        self.pieces, joints = cut_at(self.plane, self.pieces, chosen.values())
        for end, foot in chosen.items():
            if _may_merge(*(both := (self._kept(joints[foot]), self._kept(end)))):
                self._merge(*both, foot.gap_km)

    def _is_apart(self, end: Joint, piece: Piece, foot: Foot) -> bool:
        """Whether the foot lies on a line of the same level that is not joined to this one yet."""
        other = foot.piece
        own_ends = {self._kept(piece.start), self._kept(piece.end)}
        if own_ends & {self._kept(other.start), self._kept(other.end)}:
            return False
        if piece.link.level != other.link.level:
            return False
        near = self._round_the_corner(end, foot.gap_km + self._first_gap.get(end, 0))
        return not any(
            joint in near
            and near[joint] + abs(share - foot.share) * other.km
            <= _DETOUR * foot.gap_km + self._first_gap.get(end, 0)
            for joint, share in ((other.start, 0), (other.end, 1), *self._tees[other])
        )

    def _roads(self) -> nx.Graph:
        if self._graph is None:
            self._graph = graph_of(self.pieces)
        return self._graph

    def _round_the_corner(self, joint: Joint, gap: float) -> dict[Joint, float]:
        """The joints to which the lines already lead without much of a detour, and how far."""
        return nx.single_source_dijkstra_path_length(self._roads(), joint, _DETOUR * gap)

    def _kept(self, joint: Joint) -> Joint:
        while joint in self._merged_into:
            joint = self._merged_into[joint]
        return joint

    def _merge(self, first: Joint, second: Joint, gap: float) -> None:
        """A listed node stays, or else a named one, or else the first."""
        kept, gone = sorted((first, second), key=lambda joint: (not joint.node, not joint.name))
        self._merged_into[gone] = kept
        self.gaps.append(gap)


def _may_merge(one: Joint, other: Joint) -> bool:
    """Two nodes stay two, and so do two names."""
    are_nodes = all(joint.node or joint.is_faulty for joint in (one, other))
    return one is not other and not are_nodes and not (one.name and other.name)
