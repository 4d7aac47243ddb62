"""Links and nodes as GeoJSON (RFC 7946), with their rows of the tables as properties."""

import json
import logging
import math
from itertools import pairwise
from typing import Any

from fibreopt.model.design import Design
from fibreopt.model.problem import Link
from fibreopt.report.analysis.loads import LinkLoads
from fibreopt.report.tables import Row, Table, equipment_table, links_table

Position = tuple[float, float]
Feature = dict[str, Any]  # with "link" or "node" as the property "kind"


def geojson(design: Design) -> str:
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features_of(design))
    credit = design.problem.attribution
    member = f'"attribution": {json.dumps(credit, ensure_ascii=False)}, ' if credit else ""
    return f'{{"type": "FeatureCollection", {member}"features": [\n{lines}\n]}}\n'


def features_of(design: Design) -> list[Feature]:
    """The links and then the nodes, which every map format writes."""
    problem = design.problem
    places = {
        node.id: (math.remainder(node.lon, 360), node.lat)
        for node in problem.nodes
        if node.lon is not None and node.lat is not None
    }
    if missing := len(problem.nodes) - len(places):
        logging.getLogger("fibreopt").warning(
            "%d of %d nodes have no lon and lat, so a map file cannot place them, nor those of "
            "their links that have no geometry; the page and the figures can draw them",
            missing,
            len(problem.nodes),
        )
    links, nodes = links_table(design, LinkLoads(design)), equipment_table(design)
    features = [
        _feature(links, row, _line(link, places))
        for link, row in zip(problem.links, links.rows, strict=True)
    ]
    has_junctions = any(node.junction for node in problem.nodes)
    for node, row in zip(problem.nodes, nodes.rows, strict=True):
        point = {"type": "Point", "coordinates": places[node.id]} if node.id in places else None
        features.append(_feature(nodes, row, point))
        if has_junctions:
            features[-1]["properties"]["junction"] = "yes" if node.junction else "no"
    return features


def _feature(table: Table, row: Row, geometry: dict[str, Any] | None) -> Feature:
    properties = {"kind": table.columns[0], "name": row[0]}
    properties |= dict(zip(table.columns[1:], row[1:], strict=True))
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(link: Link, places: dict[str, Position]) -> dict[str, Any] | None:
    """The link's geometry or else a straight line, in pieces if it crosses the antimeridian."""
    if link.geometry:
        points = [(math.remainder(lon, 360), lat) for lon, lat in link.geometry]
    elif link.source in places and link.target in places:
        points = [places[link.source], places[link.target]]
    else:
        return None
    pieces = [points[:1]]
    for start, end in pairwise(points):
        if abs(end[0] - start[0]) > 180:
            edge = math.copysign(180, start[0])
            span = end[0] + 2 * edge - start[0]
            lat = start[1] + (end[1] - start[1]) * ((edge - start[0]) / span if span else 0)
            pieces[-1].append((edge, lat))
            pieces.append([(-edge, lat)])
        pieces[-1].append(end)
    if len(pieces) == 1:
        return {"type": "LineString", "coordinates": points}
    return {"type": "MultiLineString", "coordinates": pieces}
