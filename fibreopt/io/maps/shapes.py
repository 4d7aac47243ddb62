"""A feature's geometry, from GeoJSON, WKT or shapely, in the coordinates of its file."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from fibreopt.io.maps.geometry import Line, Point
from fibreopt.io.source import MAX_DEPTH
from fibreopt.io.tables import cells
from fibreopt.model.errors import InputError
from fibreopt.model.values import shown

_SRID = re.compile(r"\s*SRID=(\d+);", re.IGNORECASE)
_LINE = re.compile(r"(MULTI)?LINESTRING[ ZM]*\([-+.,\d ()eE]*$", re.IGNORECASE)
_PLAIN_NUMBERS = (float, int)


class Shape(NamedTuple):
    points: tuple[Point, ...] = ()
    lines: tuple[Line, ...] = ()
    crs: str | None = None  # as the file states it


def shape_of(geometry: Any, *, areas_as_points: bool = False) -> Shape:
    """The points and lines of a geometry in any form that a cell or an attribute may hold."""
    if isinstance(geometry, Shape):
        return geometry
    if isinstance(geometry, dict):
        return _from_geojson(geometry, areas_as_points)
    if isinstance(geometry, str):
        srid = _SRID.match(geometry)
        parsed = _parse_wkt(geometry[srid.end() :] if srid else geometry)
        shape = from_shapely(parsed, areas_as_points=areas_as_points)
        return shape._replace(crs=f"EPSG:{srid[1]}") if srid and int(srid[1][:9]) else shape
    if isinstance(geometry, list | tuple):
        return Shape(lines=(line_of(geometry),))
    mapping = getattr(geometry, "__geo_interface__", geometry)
    if not isinstance(mapping, Mapping):
        raise InputError(f"expected a point or a line, not {shown(geometry)}")
    return _from_geojson(mapping, areas_as_points)


def from_shapely(geometry: Any, *, areas_as_points: bool = False) -> Shape:
    import shapely

    kind = "" if geometry is None or geometry.is_empty else geometry.geom_type
    if kind.endswith("Polygon"):
        return _point_within(geometry) if areas_as_points else Shape()
    if kind.startswith(("Multi", "Geometry")):
        return one_feature(from_shapely, list(geometry.geoms), areas_as_points)
    points = tuple(map(tuple, shapely.get_coordinates(geometry).tolist()))
    return Shape(lines=(points,)) if len(points) > 1 else Shape(points=points)


def all_from_shapely(geometries: Any, crs: str | None, *, areas_as_points: bool) -> list[Shape]:
    """`from_shapely` for an array, which is quick where a geometry is one unbroken line."""
    import shapely

    kinds = shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING
    sizes = shapely.get_num_coordinates(geometries)
    are_plain = (shapely.get_num_geometries(geometries) == 1) & (sizes > 1)
    are_plain &= sum(shapely.get_type_id(geometries) == kind for kind in kinds) > 0
    points = zip(*shapely.get_coordinates(geometries[are_plain]).T.tolist(), strict=True)
    return [
        Shape((), (tuple(islice(points, size)),), crs)
        if is_plain
        else from_shapely(geometry, areas_as_points=areas_as_points)._replace(crs=crs)
        for geometry, size, is_plain in zip(geometries, sizes.tolist(), are_plain, strict=True)
    ]


def plain_lines_of(texts: list[str]) -> dict[str, Shape]:
    """The shapes of those texts that are valid WKT of a line. Many are parsed quicker together."""
    import shapely

    if not (lines := [text for text in texts if text.isascii() and _LINE.match(text)]):
        return {}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        parsed = shapely.from_wkt(lines, on_invalid="ignore")
    shapes = all_from_shapely(parsed, None, areas_as_points=False)
    return {text: shape for text, shape in zip(lines, shapes, strict=True) if shape.lines}


def one_feature(read: Callable[..., Shape], parts: Sequence[Any], areas_as_points: bool) -> Shape:
    """The parts of a feature together. Its areas stand for one point, unless it has its own."""
    shapes = [read(part, areas_as_points=False) for part in parts]
    points = tuple(point for shape in shapes for point in shape.points)
    for part, shape in zip(parts, shapes, strict=True):
        if areas_as_points and not points and not shape.lines:
            points = read(part, areas_as_points=True).points
    return Shape(points, tuple(line for shape in shapes for line in shape.lines))


def point_of(coordinates: Any) -> Point:
    if not isinstance(coordinates, list | tuple) or len(coordinates) < 2:
        raise InputError(f"a point needs a longitude and a latitude, not {shown(coordinates)}")
    x, y = coordinates[:2]
    if type(x) in _PLAIN_NUMBERS and type(y) in _PLAIN_NUMBERS and abs(x) < 1e12 > abs(y):
        return x, y
    return cells.number("longitude", x), cells.number("latitude", y)


def line_of(coordinates: Any) -> Line:
    if not isinstance(coordinates, list | tuple) or len(coordinates) < 2:
        raise InputError(f"a line needs two or more points, not {shown(coordinates)}")
    try:  # nearly all lines are lists of plain pairs
        if all(type(x) is type(y) is float for x, y in coordinates):
            return tuple(map(tuple, coordinates))
    except (TypeError, ValueError):
        pass
    return tuple(map(point_of, coordinates))


def area_as_point(outline: Any) -> Shape:
    """A site drawn as a building or a plot stands at a point inside it."""
    import shapely

    ring = line_of(outline)
    return _point_within(shapely.Polygon(ring)) if len(ring) > 3 else Shape(points=(ring[0],))


def _point_within(area: Any) -> Shape:
    import shapely

    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return from_shapely(area.representative_point())
    except shapely.errors.ShapelyError as error:
        raise InputError(f"the area is not valid: {error}") from None


def _from_geojson(geometry: Mapping[str, Any], areas_as_points: bool) -> Shape:
    kind = str(geometry.get("type")).strip().lower()
    coordinates = geometry.get("geometries" if kind == "geometrycollection" else "coordinates")
    if coordinates is None or coordinates in ([], ()):
        return Shape()
    if kind.endswith("polygon") and not areas_as_points:
        return Shape()
    if kind == "point":
        return Shape(points=(point_of(coordinates),))
    if kind == "linestring":
        return Shape(lines=(line_of(coordinates),))
    if not isinstance(coordinates, list | tuple):
        raise InputError(f"expected a list of coordinates, not {shown(coordinates)}")
    if kind == "polygon":
        return area_as_point(coordinates[0])
    if kind == "multipolygon":
        return _from_geojson({"type": "polygon", "coordinates": coordinates[0]}, True)
    if kind == "multipoint":
        return Shape(points=tuple(map(point_of, coordinates)))
    if kind == "multilinestring":
        return Shape(lines=tuple(map(line_of, coordinates)))
    if kind == "geometrycollection":
        return one_feature(shape_of, coordinates, areas_as_points)
    raise InputError(f"{shown(geometry.get('type'))} is not a type of geometry")


def _parse_wkt(text: str) -> Any:
    import shapely

    if text.upper().count("COLLECTION") > MAX_DEPTH:  # the parser recurses without a limit
        raise InputError("the geometry holds too many collections")
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return shapely.from_wkt(" ".join(text.split()))
    except (shapely.errors.ShapelyError, NotImplementedError, UnicodeError) as error:
        cause = str(error).strip()[:100]
        if len(text) == 32_767:
            cause = "a spreadsheet has cut it short"
        raise InputError(f"{shown(text)} is not valid WKT: {cause}") from None
