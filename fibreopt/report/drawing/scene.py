"""All that a map of a design shows, for the page and the figures alike."""

from typing import NamedTuple

import numpy as np
import shapely

from fibreopt.model.design import Design
from fibreopt.report.analysis.closeness import Stretch
from fibreopt.report.analysis.trenches import Trench, Trenches
from fibreopt.report.drawing import land
from fibreopt.report.drawing.layout import SIZE, Layout, lay_out
from fibreopt.report.wording import printable

STREET_TOLERANCE = SIZE / 20_000
MOST_STREET_POINTS = 150_000  # more would make the page slow; the shortest streets are left out


class Drawing(NamedTuple):
    """`layout` places the trenches. `streets` are the other links of a street map, as x and y."""

    layout: Layout
    streets: list[np.ndarray]
    land: land.Land | None


def draw(design: Design, trenches: Trenches) -> Drawing:
    layout, streets = lay_out(design.problem), []
    outlines = None
    if layout.globe is not None:
        outlines = land.land_around(layout.globe, _middle(list(layout.nodes.values())))
    if trenches.parts is not None:
        taken = trenches.trench_of_links()
        streets = _streets([curve for link, curve in layout.links.items() if link not in taken])
        places = layout.nodes | {name: layout.nodes[node] for node, name in trenches.names.items()}
        layout = layout._replace(
            nodes={node.id: places[node.id] for node in trenches.design.problem.nodes},
            links={name: _course(trench, layout) for name, trench in trenches.parts.items()},
        )
    if outlines is not None:
        layout = layout._replace(note=f"{layout.note} {land.CREDIT}".strip())
    if credit := design.problem.attribution:
        layout = layout._replace(note=f"{layout.note}\n{printable(credit)}".strip())
    return Drawing(layout, streets, outlines)


def place_stretch(stretch: Stretch, layout: Layout) -> list[complex]:
    """Where a stretch of a route is drawn. Nowhere, on a map that is not in degrees."""
    if layout.globe is None:
        return []
    return list(layout.globe.project(*np.array(stretch.line).T).tolist())


def _middle(places: list[complex]) -> complex:
    xs, ys = np.real(places), np.imag(places)
    return complex(xs.min() + xs.max(), ys.min() + ys.max()) / 2


def _course(trench: Trench, layout: Layout) -> list[complex]:
    course = [layout.nodes[trench.nodes[0]]]
    for start, link in zip(trench.nodes, trench.links, strict=False):
        curve = layout.links[link.id]
        course += curve[1:] if link.source == start else curve[-2::-1]
    return course


def _streets(curves: list[list[complex]]) -> list[np.ndarray]:
    """The curves joined end to end, without the points that would not show."""
    if not curves:
        return []
    points = np.array([point for curve in curves for point in curve])
    owners = np.repeat(np.arange(len(curves)), list(map(len, curves)))
    pieces = shapely.linestrings(points.real, points.imag, indices=owners)
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces)))
    lines = shapely.simplify(lines, STREET_TOLERANCE, preserve_topology=False)
    lines = lines[np.argsort(-shapely.length(lines), kind="stable")]
    ends = np.cumsum(shapely.get_num_coordinates(lines))
    ends = ends[ends <= MOST_STREET_POINTS]
    return np.split(shapely.get_coordinates(lines), ends)[:-1]
