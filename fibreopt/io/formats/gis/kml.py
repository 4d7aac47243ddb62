"""KML, as Google Earth and Google My Maps save it."""

import html
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from fibreopt.io.draft import Draft, counted, naming
from fibreopt.io.maps.layers import Feature
from fibreopt.io.maps.shapes import Shape, area_as_point, line_of, one_feature, point_of
from fibreopt.io.tables.cells import Nested, tidy
from fibreopt.model.errors import InputError

_ROW = re.compile(r"(?i)<tr\b")
_CELL = re.compile(r"(?i)<t[dh]\b[^<>]*>")
_TAG = re.compile(r"<[^<>]*>")


def with_prefixes_declared(text: str) -> str:
    """Google Earth opens KML that uses the usual prefixes undeclared, so programs write it."""
    if not (root := re.search(r"<kml\b[^>]*", text[:2000])):
        return text
    lacking = [prefix for prefix in ("xsi", "gx", "atom") if f"xmlns:{prefix}" not in root[0]]
    declared = "".join(f' xmlns:{prefix}="{prefix}"' for prefix in lacking)
    return f"{text[: root.start()]}<kml{declared}{text[root.start() + len('<kml') :]}"


def read_features(draft: Draft, root: Element, *, for_sites: bool) -> list[Feature]:
    """The placemarks, each with the name of its folder as the attribute "folder"."""
    features, in_descriptions, in_data = [], set[str](), set[str]()
    for position, (placemark, folder) in enumerate(_placemarks(root, None), 1):
        place = f"placemark {position}"
        attributes = {"name": placemark.findtext("name"), "folder": folder}
        for data in placemark.iter("Data"):
            attributes[data.get("name", "")] = data.findtext("value")
        for data in placemark.iter("SimpleData"):
            attributes[data.get("name", "")] = data.text
        described = dict(_table_in(placemark.findtext("description") or ""))
        in_descriptions.update(described)
        in_data.update(attributes)
        with naming(place):
            shape = one_feature(_shape, list(placemark), for_sites)
        features.append(Feature(place, described | attributes, shape._replace(crs="OGC:CRS84")))
    draft.described |= in_descriptions - in_data
    if links := len(list(root.iter("NetworkLink"))):
        draft.note(f"did not follow {counted(links, 'NetworkLink')}: other files are never opened")
    return features


def _table_in(description: str) -> Iterator[tuple[str, str | None]]:
    """ArcGIS and others write attributes into the description, as an HTML table of two columns."""
    for row in _ROW.split(description)[1:]:
        texts = [tidy(html.unescape(_TAG.sub(" ", cell))) for cell in _CELL.split(row)[1:]]
        if len(texts) == 2 and texts[0]:
            yield texts[0].removesuffix(":"), None if texts[1] in ("", "<Null>") else texts[1]


def _placemarks(parent: Element, folder: Nested | None) -> Iterator[tuple[Element, Nested | None]]:
    for child in parent:
        if child.tag == "Placemark":
            yield child, folder
        elif child.tag == "Folder":
            inner = Nested(child.findtext("name") or "")
            inner.outer = folder
            yield from _placemarks(child, inner)
        elif child.tag == "Document":
            yield from _placemarks(child, folder)


def _shape(element: Element, *, areas_as_points: bool) -> Shape:
    if element.tag in ("MultiGeometry", "MultiTrack"):
        shape = one_feature(_shape, list(element), areas_as_points)
        return Shape(lines=shape.lines) if shape.lines else shape  # a point only carries its label
    if element.tag == "Track":
        steps = [_numbers((step.text or "").split()) for step in element.iterfind("coord")]
        return Shape(lines=(line_of(steps),))
    if element.tag == "Polygon" and areas_as_points:
        return area_as_point(_coordinates(element))
    if element.tag == "Point" and (points := _coordinates(element)):
        return Shape(points=(point_of(points[0]),))
    if element.tag in ("LineString", "LinearRing") and (points := _coordinates(element)):
        return Shape(lines=(line_of(points),))
    return Shape()


def _coordinates(geometry: Element) -> list[list[float]]:
    text = " ".join((geometry.findtext(".//coordinates") or "").split())
    points = [_numbers(point.strip(",").split(",")) for point in re.sub(" ?, ?", ",", text).split()]
    if crowded := [point for point in points if len(point) > 3]:
        raise InputError(
            f"a point has {len(crowded[0])} numbers: write longitude,latitude with decimal points, "
            "and a space between points"
        )
    return points


def _numbers(texts: list[str]) -> list[float]:
    try:
        return list(map(float, texts))
    except ValueError:
        raise InputError(f"the coordinates {','.join(texts)[:60]!r} are not numbers") from None
