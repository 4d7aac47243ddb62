"""The street by which each trench leaves a junction, as the field team would call it."""

import math
from collections.abc import Callable, Sequence

from fibreopt.model.problem import Link, Problem
from fibreopt.model.specification import METRES_PER_DEGREE
from fibreopt.report.analysis.trenches import Trenches

CLEAR_KM = 0.025  # so far from a junction, a trench has left the street that it crosses there
BESIDE_M = 25  # a pavement or a surveyed duct takes the name of a street this near


def streets_at_junctions(problem: Problem, trenches: Trenches) -> dict[tuple[str, str], str]:
    """By trench and junction, where the map has a name."""
    beside, streets = _finder(problem), {}
    for name, trench in (trenches.parts or {}).items():
        for end, links in (0, trench.links), (-1, trench.links[::-1]):
            if junction := trenches.names.get(trench.nodes[end]):
                link = _leaving(links)
                if street := link.street or beside(link):
                    streets[name, junction] = street
    return streets


def _leaving(links: Sequence[Link]) -> Link:
    km = 0.0
    for link in links:
        if (km := km + (link.length_km or CLEAR_KM)) >= CLEAR_KM:
            return link
    return links[-1]


def _finder(problem: Problem) -> Callable[[Link], str | None]:
    """What names the street nearest to the middle of a link."""
    named = [
        (link.street, link.geometry) for link in problem.links if link.street and link.geometry
    ]
    if not named:
        return lambda _: None
    import numpy as np
    import shapely

    _, latitude = named[0][1][0]
    metres = METRES_PER_DEGREE * np.array([math.cos(math.radians(latitude)), 1])
    tree = shapely.STRtree([shapely.linestrings(metres * line) for _, line in named])

    def beside(link: Link) -> str | None:
        if not link.geometry:
            return None
        middle = shapely.linestrings(metres * link.geometry).interpolate(0.5, normalized=True)
        return next((named[at][0] for at in tree.query_nearest(middle, BESIDE_M)), None)

    return beside
