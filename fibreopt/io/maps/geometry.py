"""Measuring on the globe. Points are longitudes and latitudes, and the globe is a sphere."""

import functools
from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    import pyproj

EARTH_RADIUS_KM = 6371.0088  # the mean radius

_WEB_MERCATOR_RADIUS_KM = 6378.137

Point = tuple[float, float]
Line = Sequence[Point]


@functools.cache
def _globe() -> "pyproj.Geod":
    import pyproj

    return pyproj.Geod(a=EARTH_RADIUS_KM * 1000, f=0)


def great_circle_km(one: Point, other: Point) -> float:
    return _globe().inv(*one, *other)[2] / 1000


def midpoint(one: Point, other: Point) -> Point:
    return _globe().npts(*one, *other, 1)[0]


def vertices(lines: Sequence[Line]) -> "tuple[np.ndarray, np.ndarray]":
    """The points of all lines as rows of one array, and for each row the number of its line."""
    import numpy as np

    numbers = np.fromiter(chain.from_iterable(chain.from_iterable(lines)), float)
    return numbers.reshape(-1, 2), np.repeat(np.arange(len(lines)), list(map(len, lines)))


def lengths_km(lines: Sequence[Line]) -> list[float]:
    import numpy as np

    if not lines:
        return []
    points, owners = vertices(lines)
    steps = np.asarray(_globe().line_lengths(points[:, 0], points[:, 1])) / 1000
    return _sums_by_line(steps, owners)


def web_mercator_km(lines: Sequence[Line]) -> list[float]:
    """The lengths as a web map measures them, which are too long away from the equator."""
    import numpy as np

    points, owners = vertices(lines)
    lons, lats = np.radians(points).T
    steps = np.hypot(np.diff(lons), np.diff(np.arcsinh(np.tan(lats))))
    return _sums_by_line(steps * _WEB_MERCATOR_RADIUS_KM, owners)


def _sums_by_line(steps: "np.ndarray", owners: "np.ndarray") -> list[float]:
    import numpy as np

    within = owners[1:] == owners[:-1]
    return np.bincount(owners[1:][within], steps[within], owners[-1] + 1).tolist()
