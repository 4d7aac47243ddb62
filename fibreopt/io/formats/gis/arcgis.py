"""The geometries of ArcGIS's JSON, whose features are otherwise much like GeoJSON's."""

import cmath
import math
from typing import Any

from fibreopt.io.formats.trees import dig
from fibreopt.io.maps.geometry import Point
from fibreopt.io.maps.shapes import point_of
from fibreopt.model.errors import InputError
from fibreopt.model.values import shown

_STEPS = [step / 64 for step in range(1, 64)]  # even a whole circle is then 0.04% short


def stated_crs(owner: dict[str, Any]) -> str | None:
    for key in "latestWkid", "wkid", "wkt":
        if isinstance(stated := dig(owner, "spatialReference", key), int):
            return f"{'EPSG' if stated < 32768 else 'ESRI'}:{stated}"
        if key == "wkt" and isinstance(stated, str):
            return stated
    return None


def as_geojson(geometry: dict[str, Any]) -> dict[str, Any]:
    for key, kind in ("paths", "MultiLineString"), ("rings", "Polygon"), ("points", "MultiPoint"):
        if isinstance(curved := geometry.get(f"curve{key.title()}"), list):
            return {"type": kind, "coordinates": list(map(_straightened, curved))}
        if key in geometry:
            return {"type": kind, "coordinates": geometry[key]}
    if "x" in geometry:
        return {"type": "Point", "coordinates": [geometry["x"], geometry.get("y")]}
    return geometry


def _straightened(path: Any) -> list[Point]:
    """A path's points, with each curve as many short steps."""
    if not isinstance(path, list):
        raise InputError(f"expected a list of points and curves, not {shown(path)}")
    points: list[Point] = []
    for step in path:
        if not isinstance(step, dict) or not points:
            points.append(point_of(step))
            continue
        try:
            ((kind, (end, *shape)),) = step.items()
            inner = _curve(kind, complex(*points[-1]), _number(end), shape)
        except (TypeError, ValueError, ArithmeticError):
            raise InputError(
                f"{shown(step)} is no circular arc or Bézier curve: export the map without true "
                "curves"
            ) from None
        points += [*((point.real, point.imag) for point in inner), point_of(end)]
    return points


def _number(point: Any) -> complex:
    return complex(*point_of(point))


def _curve(kind: str, start: complex, end: complex, shape: list[Any]) -> list[complex]:
    if kind == "b":
        one, two = map(_number, shape)
        return [
            (1 - t) ** 3 * start + 3 * t * (1 - t) * ((1 - t) * one + t * two) + t**3 * end
            for t in _STEPS
        ]
    if kind == "c":  # through a point
        (through,) = map(_number, shape)
        if start == end:
            centre, is_clockwise = (start + through) / 2, False
        elif abs((turn := (end - start) / (through - start)).imag) < 1e-9:
            return []
        else:
            centre = start + (through - start) * (turn - abs(turn) ** 2) / (2j * turn.imag)
            is_clockwise = turn.imag < 0
    elif kind == "a" and shape[5:] in ([], [1]):  # round a centre; any other ratio is an ellipse's
        centre, _, is_clockwise = shape[:3]
        centre = _number(centre)
    else:
        raise ValueError(kind)
    sense = -1 if is_clockwise else 1
    sweep = sense * cmath.phase((end - centre) / (start - centre)) % math.tau or math.tau
    return [centre + (start - centre) * cmath.rect(1, sense * sweep * t) for t in _STEPS]
