"""A design as KML for Google Earth, with a folder for each kind of link and for the sites."""

import html
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fibreopt.model.problem import Problem
from fibreopt.report.exports.geojson import Feature

# By a link's status: its folder, and its line's colour (opacity, blue, green, red) and width.
_LINKS = {
    "built": ("Ducts to dig", "ff1478ff", 4),
    "leased": ("Leased links", "ffb0508a", 4),
    "existing": ("Existing ducts in use", "ff7a8a1b", 4),
    "unused": ("Unused links", "b0e0d9d3", 1),
}
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def kml(problem: Problem, features: Sequence[Feature]) -> bytes:
    """Junctions are left out, as a pin on every street corner would hide the sites."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add_name(document, problem.name or "fibreopt design")
    if problem.attribution:  # a description is shown as HTML
        SubElement(document, "description").text = html.escape(_text(problem.attribution))
    for status, (_, colour, width) in _LINKS.items():
        line = SubElement(SubElement(document, "Style", id=status), "LineStyle")
        SubElement(line, "color").text = colour
        SubElement(line, "width").text = str(width)
    junctions = {node.id for node in problem.nodes if node.junction}
    nodes = [each for each in features if each["properties"]["kind"] == "node"]
    links = [each for each in features if each["properties"]["kind"] == "link"]
    _add_folder(document, "Sites", [n for n in nodes if n["properties"]["name"] not in junctions])
    for status, (title, _, _) in _LINKS.items():
        alike = [link for link in links if link["properties"]["status"] == status]
        _add_folder(document, title, alike, status)
    indent(root, " ")
    return tostring(root, "UTF-8", xml_declaration=True) + b"\n"


def kmz(problem: Problem, features: Sequence[Feature]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo("doc.kml"), kml(problem, features), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _add_folder(document: Element, title: str, features: list[Feature], style: str = "") -> None:
    if not features:
        return
    folder = SubElement(document, "Folder")
    _add_name(folder, title, is_shown=style != "unused")
    for feature in features:
        placemark, properties = SubElement(folder, "Placemark"), feature["properties"]
        _add_name(placemark, properties["name"], is_shown=style != "unused")
        if style:
            SubElement(placemark, "styleUrl").text = f"#{style}"
        data = SubElement(placemark, "ExtendedData")
        for name, cell in properties.items():
            if name not in ("kind", "name") and cell is not None:
                SubElement(SubElement(data, "Data", name=name), "value").text = _text(cell)
        if feature["geometry"]:
            _add_geometry(
                placemark, feature["geometry"]["type"], feature["geometry"]["coordinates"]
            )


def _add_name(parent: Element, name: str, *, is_shown: bool = True) -> None:
    SubElement(parent, "name").text = _text(name)
    if not is_shown:
        SubElement(parent, "visibility").text = "0"


def _add_geometry(parent: Element, kind: str, coordinates: Any) -> None:
    if kind == "MultiLineString":
        parts = SubElement(parent, "MultiGeometry")
        for line in coordinates:
            _add_geometry(parts, "LineString", line)
        return
    shape = SubElement(parent, kind)
    if kind == "LineString":
        SubElement(shape, "tessellate").text = "1"  # the line follows the ground
    SubElement(shape, "coordinates").text = _joined(
        [coordinates] if kind == "Point" else coordinates
    )


def _joined(points: Iterable[Sequence[float]]) -> str:
    return " ".join(",".join(f"{n:.9f}".rstrip("0").rstrip(".") for n in point) for point in points)


def _text(cell: object) -> str:
    """Viewers take text for HTML, even escaped, so a bracket becomes one that only looks alike."""
    return _NOT_IN_XML.sub("\ufffd", str(cell)).replace("<", "\u2039")
