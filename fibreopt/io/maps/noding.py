"""Cutting lines at the vertices that they share, and counting once what is drawn twice."""

import math
from collections.abc import Sequence
from itertools import chain, groupby, pairwise

import numpy as np
import shapely

from fibreopt.io.draft import Entry
from fibreopt.io.maps.drawing import Joint, Piece
from fibreopt.io.maps.geometry import Line, great_circle_km, lengths_km, vertices
from fibreopt.io.maps.shapes import all_from_shapely

_STEPS_PER_DEGREE = 10**7  # vertices on one step of about a centimetre are the same vertex
_GAP_KM = 0.1  # a part goes on from the one before across a gap of at most this,
_GAP_SHARE = 0.05  # and at most this share of either's length
_MOST_PARTS_SORTED = 200
_STATED = ("length_km", "duct_cost", "fibre_cost", "duct_cost_per_km", "fibre_cost_per_km")
_FIBRES = ("installed_fibres", "dark_fibres", "max_fibres")


def runs(parts: Sequence[Line], lengths: Sequence[float]) -> list[tuple[Line, float]]:
    """The unbroken runs that a feature's parts make, in any order and direction, and their km."""
    if len(parts) == 1:
        return [(parts[0], lengths[0])]
    if all(
        great_circle_km(one[-1], other[0]) <= min(_GAP_KM, _GAP_SHARE * min(both_km))
        for (one, other), both_km in zip(pairwise(parts), pairwise(lengths), strict=True)
    ):
        line = tuple(point for point, _ in groupby(chain.from_iterable(parts)))
        return [(line if len(line) > 1 else parts[0], sum(lengths))]
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts)))
    if 0 < len(merged) < len(parts):
        lines = [shape.lines[0] for shape in all_from_shapely(merged, None, areas_as_points=False)]
        return list(zip(lines, lengths_km(lines), strict=True))
    return list(zip(parts, lengths, strict=True))


def one_line(parts: Sequence[Line]) -> Line:
    """The parts of a link that names its ends, strung together across their gaps."""
    line, left = list(parts[0]), list(parts[1:])
    while 0 < len(left) <= _MOST_PARTS_SORTED:
        _, at, line_end, part_end = min(
            (great_circle_km(line[line_end], part[part_end]), at, line_end, part_end)
            for at, part in enumerate(left)
            for line_end in (-1, 0)
            for part_end in (0, -1)
        )
        part = list(left.pop(at))[:: 1 if part_end == 0 else -1]
        line = line + part if line_end == -1 else part[::-1] + line
    return (*line, *(point for part in left for point in part))


def cut_at_shared_vertices(
    pieces: Sequence[Piece], stops: Sequence[Joint]
) -> dict[Piece, list[Piece]]:
    """Each piece's parts between the vertices where any line ends, branches or meets a stop."""
    if not pieces:
        return {}
    lines = [piece.line for piece in pieces]
    points, owners = vertices([*lines, *([stop.point] for stop in stops)])
    distinct, vertex = np.unique(_keys(points), return_inverse=True)
    within = owners[1:] == owners[:-1]
    is_step = within & (vertex[1:] != vertex[:-1])
    one, other = vertex[:-1][is_step], vertex[1:][is_step]
    steps = np.unique(np.minimum(one, other) * len(distinct) + np.maximum(one, other))
    neighbours = np.bincount(np.concatenate(np.divmod(steps, len(distinct))), None, len(distinct))
    is_end = ~np.r_[False, within] | ~np.r_[within, False]
    is_joint = neighbours != 2
    is_joint[vertex[is_end]] = True
    turns_back = (one[:-1] == other[1:]) & (other[:-1] == one[1:])
    is_joint[other[:-1][turns_back]] = True
    rows = np.flatnonzero(is_joint[vertex] & (owners < len(lines)))
    firsts = np.searchsorted(owners, owners[rows])
    cuts = zip(owners[rows].tolist(), (rows - firsts).tolist(), vertex[rows].tolist(), strict=True)
    joints: dict[int, Joint] = {}
    parts = {}
    for number, its_cuts in groupby(cuts, key=lambda cut: cut[0]):
        piece, ends = pieces[number], []
        for _, at, key in its_cuts:
            if key not in joints:
                joints[key] = Joint(piece.line[at])
            ends.append((at, joints[key]))
        parts[piece] = _parts(piece, ends)
    cut = [part for some in parts.values() for part in some if not part.is_whole]
    for part, km in zip(cut, lengths_km([part.line for part in cut]), strict=True):
        part.km = km
    return parts


def _parts(piece: Piece, ends: list[tuple[int, Joint]]) -> list[Piece]:
    spans = [
        (start, end)
        for start, end in pairwise(ends)
        if start[1] is not end[1] or end[0] > start[0] + 1  # else it is a vertex given twice
    ]
    if len(spans) <= 1:
        piece.start, piece.end = ends[0][1], ends[-1][1]
        return [piece]
    return [
        Piece(piece.link, piece.line[first : last + 1], 0, start, end, is_whole=False)
        for (first, start), (last, end) in spans
    ]


def _keys(points: np.ndarray) -> np.ndarray:
    lons, lats = np.rint((points + np.array([360, 90])) * _STEPS_PER_DEGREE).astype(np.int64).T
    return lons % (360 * _STEPS_PER_DEGREE) * (180 * _STEPS_PER_DEGREE + 1) + lats


def repeats(pieces: Sequence[Piece], duct_rate: float | None) -> dict[Piece, Piece]:
    """For each piece that is drawn over another, the one to keep: the cheapest to use."""
    by_ends: dict[frozenset[Joint], list[Piece]] = {}
    for piece in pieces:
        by_ends.setdefault(frozenset((piece.start, piece.end)), []).append(piece)
    rivals = [piece for some in by_ends.values() if len(some) > 1 for piece in some]
    keys = iter(_keys(vertices([piece.line for piece in rivals])[0]).tolist())
    by_course: dict[tuple[object, ...], list[Piece]] = {}
    for piece in rivals:
        course = tuple(key for key, _ in groupby(next(keys) for _ in piece.line))
        ends = frozenset((piece.start, piece.end))
        by_course.setdefault((ends, min(course, course[::-1])), []).append(piece)
    found: dict[Piece, Piece] = {}
    for alike in by_course.values():
        kept, *others = sorted(alike, key=lambda piece: _dearness(piece.link, duct_rate))
        found |= {other: kept for other in others if not _are_two_routes(kept, other)}
    return found


def _dearness(link: Entry, rate: float | None) -> tuple[float, ...]:
    fields = link.fields
    if rate is None and "duct_cost" in fields:
        rate = fields["duct_cost"] / (link.drawn_km or 1)
    elif rate is None:
        rate = fields.get("duct_cost_per_km", math.inf)
    in_place = (-fields.get(field, 0) for field in ("installed_fibres", "dark_fibres", "required"))
    return *in_place, link.rates.get("duct_cost", rate)


def _are_two_routes(one: Piece, other: Piece) -> bool:
    """A diagram draws all routes between two towns alike, and only their figures differ."""
    if not all(piece.is_whole and len(piece.line) == 2 for piece in (one, other)):
        return False
    return any(
        not math.isclose(one.link.fields[field], other.link.fields[field], rel_tol=0.001)
        for field in one.link.fields.keys() & other.link.fields.keys() & {*_STATED, *_FIBRES}
    )
