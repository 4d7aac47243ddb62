"""OpenStreetMap extracts: XML, PBF, and the JSON of the Overpass API.

Each form is only decoded, into elements as Overpass writes them. One path leads on from those.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any
from xml.etree.ElementTree import Element

from fibreopt.io.draft import Draft, counted, naming
from fibreopt.io.formats.trees import dig, objects
from fibreopt.io.maps.geometry import Point
from fibreopt.io.maps.layers import OSM_CREDIT, Feature
from fibreopt.io.maps.levels import NO_ROADS
from fibreopt.io.maps.shapes import Shape, area_as_point, point_of
from fibreopt.io.options import Options
from fibreopt.model.errors import InputError
from fibreopt.model.values import shown

Record = dict[str, Any]  # a node, a way or a relation

_KINDS = ("node", "way", "relation")
# Tags such as source=survey and distance=12 do not mean what such headings do.
_NO_FIELDS = dict.fromkeys(("source", "target", "length_km", "junction"))


def is_pbf(data: bytes) -> bool:
    return data[4:15] == b"\n\tOSMHeader"


def is_overpass(document: dict[str, Any]) -> bool:
    elements = document.get("elements")
    if elements == []:
        return "osm3s" in document or "remark" in document
    return isinstance(elements, list) and dig(elements[0], "type") in _KINDS


def sign_of_loss(remark: object) -> str:
    """Overpass sends what it has when a query runs out of time or memory, with a remark."""
    return f"it says {str(remark).strip()[:200]!r}" if "error" in str(remark).lower() else ""


def xml_records(root: Element) -> Iterator[Record]:
    """osmium is not used here, as it drops JOSM's deletions and what Overpass adds."""
    for element in root:
        if element.get("action") != "delete" and element.get("visible") != "false":
            yield _xml_record(element)


def _xml_record(element: Element) -> Record:
    record: Record = {"type": element.tag, **element.attrib, "tags": {}}
    for child in element:
        if child.tag == "tag":
            record["tags"][child.get("k", "")] = child.get("v")
        elif child.tag == "nd":
            record.setdefault("nodes", []).append(child.get("ref"))
            step = child.attrib if "lat" in child.attrib else child.get("ref")
            record.setdefault("geometry", []).append(step)
        elif child.tag == "member":
            record.setdefault("members", []).append(_xml_record(child))
        else:
            record[child.tag] = child.attrib
    return record


def pbf_records(data: bytes, *, for_sites: bool) -> Iterator[Record]:
    try:
        import osmium
    except ImportError:
        raise InputError(
            "reading a PBF file needs osmium: pip install 'fibreopt[gis]', or export it as .osm"
        ) from None

    def each(kind: Any) -> Any:
        return osmium.FileProcessor(osmium.io.FileBuffer(data, "pbf"), kind)

    def record(kind: str, element: Any, **more: Any) -> Record:
        return {"type": kind, "id": element.id, "tags": dict(element.tags), **more}

    # Most nodes only shape a way, and stay in osmium's index. They are all read before any way,
    # as a file need not be sorted.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    try:
        tagged = each(osmium.osm.NODE).with_filter(locations)
        for node in tagged.with_filter(osmium.filter.EmptyTagFilter()):
            if for_sites and node.location.valid():
                yield record("node", node, lon=node.lon, lat=node.lat)
        has_new_nodes = False
        for way in each(osmium.osm.WAY).with_filter(locations):
            if not for_sites and "highway" not in way.tags and way.nodes and way.is_closed():
                yield {"type": "way", "id": way.id}  # an outline, which is only counted
                continue
            refs, course = [], []
            for step in way.nodes:
                refs.append(step.ref)
                course.append((step.lon, step.lat) if step.location.valid() else step.ref)
            has_new_nodes |= min(refs, default=0) < 0
            yield record("way", way, nodes=refs, geometry=course)
        for node in each(osmium.osm.NODE) if has_new_nodes else ():
            if node.id < 0 and node.location.valid():  # the index holds no negative ids
                yield {"type": "node", "id": node.id, "lon": node.lon, "lat": node.lat}
        for relation in each(osmium.osm.RELATION) if for_sites else ():
            kinds = {kind[0]: kind for kind in _KINDS}
            members = [{"type": kinds[one.type], "ref": one.ref} for one in relation.members]
            yield record("relation", relation, members=members)
    except (RuntimeError, ValueError, LookupError, osmium.InvalidLocationError) as error:
        raise InputError(f"the PBF file is damaged ({str(error)[:200]})") from None


def read_features(
    draft: Draft, records: Iterable[Record], options: Options, *, for_sites: bool
) -> list[Feature]:
    draft.findings.attribution = OSM_CREDIT
    points: dict[str, Point] = {}
    kept = []
    for record in records:
        if record.get("type") == "node" and "lat" in record:
            with naming(_place(record)):
                points[str(record.get("id"))] = _point(record)
        if not isinstance(record.get("tags"), dict):
            record["tags"] = {}
        if record.get("type") == "way" or (for_sites and record["tags"]):
            kept.append(record)
    return _sites(draft, kept, points, options) if for_sites else _roads(draft, kept, points)


def _roads(draft: Draft, ways: list[Record], points: dict[str, Point]) -> list[Feature]:
    """The roads and paths. An extract with none was made for its other ways, such as railways."""
    roads = [way for way in ways if way["tags"].get("highway", "no") != "no"]
    if all(re.fullmatch(NO_ROADS, str(way["tags"]["highway"])) for way in roads):
        roads = []
    features, clipped = [], 0
    for way in roads or ways:
        with naming(_place(way)):
            course = list(_course(way, points))
        if not roads and (not course or _is_outline(way, course)):
            continue
        clipped += None in course
        runs = (tuple(filter(None, run)) for _, run in groupby(course, key=bool))
        if lines := tuple(run for run in runs if len(run) > 1):
            features.append(_feature(way, Shape(lines=lines)))
    if clipped and not features:
        raise InputError("the extract holds ways without their nodes: export the nodes too")
    if clipped:
        draft.note(f"cut {counted(clipped, 'way')} short where the extract lacks their nodes")
    if not roads:
        draft.note("the extract has no roads, so took all its ways that are not outlines")
    elif len(roads) < len(ways):
        draft.note(f"left out {counted(len(ways) - len(roads), 'way')} that are not roads or paths")
    return features


def _is_outline(way: Record, course: list[Point | None]) -> bool:
    steps = way["nodes"] if isinstance(way.get("nodes"), list) and way["nodes"] else course
    return bool(steps[0] == steps[-1])


def _sites(
    draft: Draft, records: list[Record], points: dict[str, Point], options: Options
) -> list[Feature]:
    """All that a query for sites found; of a whole extract, the named nodes or those picked."""
    draft.serial_ids = True
    ways = {str(way.get("id")): way for way in records if way.get("type") == "way"}
    roads = {own for own, way in ways.items() if "highway" in way["tags"]}
    corners = {str(node) for way in ways.values() for node in _listed(way, "nodes")}
    tagged = [record for record in records if record["tags"] and record.get("type") in _KINDS]
    tags = {tag for record in tagged for tag in record["tags"]}
    picks = {name.removeprefix("nodes.") for name in options.where} & tags
    if roads and not picks:
        nodes = [record for record in tagged if record["type"] == "node"]
        chosen = [node for node in nodes if node["tags"].get("name")] or nodes
    else:
        chosen = [
            record
            for record in tagged
            if not (record["type"] == "way" and str(record.get("id")) in roads)
            # A gate or a door is only a corner of its site.
            and (record["tags"].get("name") or picks or not _is_corner(record, corners))
        ]
    sites = []
    for record in sorted(chosen, key=lambda record: _KINDS.index(record["type"])):
        with naming(_place(record)):
            if point := _position(record, points, ways):
                sites.append(_feature(record, Shape(points=(point,))))
    if lacking := len(chosen) - len(sites):
        draft.note(
            f"left out {counted(lacking, 'site')} with no position; Overpass gives one with "
            "'out center'"
        )
    if others := len(tagged) - len(chosen):
        draft.note(
            f"took {counted(len(sites), 'place')} as sites, and left out {others:,} other tagged "
            "nodes, ways and relations; --where, such as amenity=school, picks among them all"
        )
    return sites


def _is_corner(record: Record, corners: set[str]) -> bool:
    return record["type"] == "node" and str(record.get("id")) in corners


def _position(record: Record, points: dict[str, Point], ways: dict[str, Record]) -> Point | None:
    own = str(record.get("id", record.get("ref")))
    if record.get("type") == "node":
        return _point(record) if "lat" in record else points.get(own)
    if isinstance(centre := record.get("center"), dict):
        return _point(centre)
    if record.get("type") == "way":
        way = record if {"geometry", "nodes"} & record.keys() else ways.get(own, {})
        if course := list(filter(None, _course(way, points))):
            return area_as_point(course).points[0] if len(course) > 1 else course[0]
    for member in objects(record, "members"):
        if point := _position(member, points, ways):
            return point
    if isinstance(bounds := record.get("bounds"), dict):
        low, high = (
            _point({axis: bounds.get(f"{end}{axis}") for axis in ("lon", "lat")})
            for end in ("min", "max")
        )
        return (low[0] + high[0]) / 2, (low[1] + high[1]) / 2
    return None


def _listed(way: Record, key: str) -> list[Any]:
    if not isinstance(steps := way.get(key, []), list):
        raise InputError(f"expected a list of nodes, not {shown(steps)}")
    return steps


def _course(way: Record, points: dict[str, Point]) -> Iterator[Point | None]:
    for step in _listed(way, "geometry" if "geometry" in way else "nodes"):
        if isinstance(step, tuple):
            yield step
        elif isinstance(step, dict):
            yield _point(step) if "lat" in step else None
        else:
            yield points.get(str(step))


def _point(record: Record) -> Point:
    coordinates = record.get("lon", ""), record.get("lat", "")
    try:
        return point_of([float(number) for number in coordinates])
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{shown(coordinates)} is not a longitude and a latitude") from None


def _place(record: Record) -> str:
    return f"{record['type']} {record.get('id')}"


def _feature(record: Record, shape: Shape) -> Feature:
    fixed = _NO_FIELDS | {"id": f"{record['type']}/{record.get('id')}"}
    return Feature(_place(record), record["tags"], shape._replace(crs="OGC:CRS84"), fixed)
