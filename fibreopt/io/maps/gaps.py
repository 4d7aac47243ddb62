"""Saying where a map falls into pieces, and how wide the gaps between them are."""

import math
from collections.abc import Collection, Sequence

import numpy as np
import shapely

from fibreopt.io.draft import Draft
from fibreopt.io.maps.drawing import TOUCH_KM
from fibreopt.io.maps.geometry import great_circle_km
from fibreopt.io.maps.nearness import Plane
from fibreopt.io.options import MOST_SNAP_M
from fibreopt.model.problem import Link

_MOST_GAPS = 3


def note_gaps(network: Draft, links: Sequence[Link], parts: Sequence[Collection[str]]) -> None:
    """Name the narrowest gap around each of the first few `parts`, which are sets of nodes."""
    drawn = [link for link in links if link.geometry]
    courses = [link.geometry or () for link in drawn]
    plane = Plane([course[0] for course in courses])
    lines = plane.lines(courses)
    gaps: dict[tuple[float, ...], float] = {}
    for part in parts[:_MOST_GAPS]:
        inside = np.array([link.source in part for link in drawn])
        if inside.all() or not inside.any():
            continue
        own, others = lines[inside], lines[~inside]
        pairs, distances = shapely.STRtree(others).query_nearest(own, return_distance=True)
        near, far = pairs[:, distances.argmin()]
        crossing = shapely.shortest_line(own[near], others[far])
        one, other = sorted(plane.on_globe(shapely.get_point(crossing, at)) for at in (0, 1))
        gaps[one] = 1000 * great_circle_km(one, other)
    if not gaps:
        return
    places = [
        f"{metres:,.0f} m at longitude {lon:.5f}, latitude {lat:.5f}"
        + (", where lines cross but share no vertex" if metres < 10 * TOUCH_KM else "")
        for (lon, lat), metres in sorted(gaps.items(), key=lambda gap: gap[1])
    ]
    advice = "draw a line across"
    if 1 <= (widest := math.floor(max(gaps.values()) + 0.99)) <= MOST_SNAP_M:
        advice += f", or where a line ends there unnamed, give --snap-m {widest + 1}"
    network.note(f"the parts come nearest at a gap of {'; and of '.join(places)}; {advice}")
