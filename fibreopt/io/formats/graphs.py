"""Graphs: networkx objects, GML, GraphML and node-link JSON."""

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from fibreopt.io import existing
from fibreopt.io.draft import SETTINGS, Draft, naming, verbatim
from fibreopt.io.formats.gml import parse_gml
from fibreopt.io.formats.trees import objects
from fibreopt.io.maps.layers import Feature, add_lines
from fibreopt.io.maps.shapes import shape_of
from fibreopt.io.options import Options
from fibreopt.io.tables import cells
from fibreopt.io.tables.columns import Row, add_attributes
from fibreopt.model.errors import InputError
from fibreopt.model.problem import PROBLEM_FORMAT
from fibreopt.model.values import shown

Attributes = dict[Any, Any]


class _Graph(NamedTuple):
    attributes: Attributes
    is_directed: bool
    nodes: list[tuple[Any, Attributes]]
    edges: list[tuple[Any, Any, Attributes]]


def read_networkx(draft: Draft, graph: Any, options: Options) -> None:
    def key(node: object) -> object:
        return node if isinstance(node, str) else str(node)

    nodes = [(key(node), dict(data)) for node, data in graph.nodes(data=True)]
    edges = [(key(one), key(other), dict(data)) for one, other, data in graph.edges(data=True)]
    _add_graph(draft, _Graph(dict(graph.graph), graph.is_directed(), nodes, edges), options)
    draft.serial_ids = False  # the caller knows the nodes by their keys


def read_node_link(draft: Draft, document: Attributes, options: Options) -> None:
    def key(node: object) -> object:
        return str(tuple(node)) if isinstance(node, list) else node

    listed = enumerate(objects(document, "nodes"))
    nodes = [(key(node.pop("id", position)), node) for position, node in listed]
    edges = [
        (key(edge.pop("source", None)), key(edge.pop("target", None)), edge)
        for edge in objects(document, "edges" if "edges" in document else "links")
    ]
    attributes = document["graph"] if isinstance(document.get("graph"), dict) else {}
    is_stated = bool({"directed", "multigraph"} & document.keys())
    is_directed = cells.flag("directed", document.pop("directed", False))
    _add_graph(draft, _Graph(document | attributes, is_directed, nodes, edges), options)
    if not is_stated and not draft.ours:
        draft.one_way_links = None


def read_gml(draft: Draft, text: str, options: Options) -> None:
    graph = {key.lower(): value for key, value in parse_gml(text).items()}.get("graph")
    if not isinstance(graph, dict):
        raise InputError("a GML file must hold exactly one graph")
    for key in "node", "edge":
        if isinstance(graph.get(key), dict):
            graph[key] = [graph[key]]
    nodes = [(node.pop("id", None), node) for node in objects(graph, "node")]
    for _, node in nodes:
        if isinstance(drawing := node.pop("graphics", None), dict):
            node.setdefault("pos", (drawing.get("x"), drawing.get("y")))
    edges = [
        (edge.pop("source", None), edge.pop("target", None), edge)
        for edge in objects(graph, "edge")
    ]
    is_directed = cells.flag("directed", graph.pop("directed", False))
    _add_graph(draft, _Graph(graph, is_directed, nodes, edges), options)
    draft.serial_ids = True


def read_graphml(draft: Draft, root: Element, options: Options) -> None:
    graphs = list(root.iter("graph"))
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        raise InputError("a GraphML file must hold exactly one graph, with no hyperedges")
    names = {key.get("id"): key.get("attr.name", key.get("id")) for key in root.iter("key")}
    defaults = [key for key in root.iter("key") if key.findtext("default")]

    def attributes(element: Element) -> Attributes:
        found = {
            names[key.get("id")]: key.findtext("default")
            for key in defaults
            if key.get("for", "all") in ("all", element.tag)
        }
        for data in element.iterfind("data"):
            found[names.get(data.get("key"), data.get("key"))] = data.text
        return found

    nodes = [(node.get("id"), attributes(node)) for node in graphs[0].iterfind("node")]
    edges = [
        (edge.get("source"), edge.get("target"), {"id": edge.get("id")} | attributes(edge))
        for edge in graphs[0].iterfind("edge")
    ]
    is_directed = graphs[0].get("edgedefault") == "directed"
    _add_graph(draft, _Graph(attributes(graphs[0]), is_directed, nodes, edges), options)


def _add_graph(draft: Draft, graph: _Graph, options: Options) -> None:
    attributes = graph.attributes
    draft.one_way_links = graph.is_directed
    if attributes.get("format") == PROBLEM_FORMAT:
        draft.ours, draft.read_name = True, verbatim
        attributes["directed"] = graph.is_directed
        _restore_order(graph)
    else:
        attributes.setdefault("name", attributes.get("label"))
        draft.serial_ids = all(re.fullmatch(r"n?\d+", str(key)) for key, _ in graph.nodes)
    draft.set("graph", {name: attributes.get(name) for name in SETTINGS})
    if not draft.ours and _is_street_graph(graph):
        _add_streets(draft, graph, options)
    else:
        _add_nodes(draft, graph, options)
        _add_edges(draft, graph, options)
    if draft.ours and attributes.get("existing_lightpaths") is not None:
        existing.add_objects(draft, attributes["existing_lightpaths"])
    for kind in "modes", "demands", "risk_groups", "switches", "cables":
        if attributes.get(kind) is not None:
            rows = _listed_rows(kind, attributes[kind])
            add_attributes(draft, kind, rows, options)


def _is_street_graph(graph: _Graph) -> bool:
    """Whether OSMnx made the graph: its nodes have x and y, and its edges measure in metres."""
    return (
        "crs" in graph.attributes
        and all({"x", "y"} <= data.keys() for _, data in graph.nodes)
        and (
            "osmnx" in str(graph.attributes.get("created_with")).lower()
            or any("osmid" in data or "highway" in data for *_, data in graph.edges)
        )
    )


def _add_streets(draft: Draft, graph: _Graph, options: Options) -> None:
    """Add the edges as the lines of a map. The nodes are street corners, which those imply."""
    crs = graph.attributes["crs"]
    crs = str(crs.get("init") if isinstance(crs, Mapping) else crs)
    corners = {str(key): data for key, data in graph.nodes}
    lines = []
    for position, (source, target, data) in enumerate(graph.edges, 1):
        place = f"edge {position} ({shown(source)} to {shown(target)})"
        with naming(place):
            if unknown := {str(source), str(target)} - corners.keys():
                raise InputError(f"there is no node {unknown.pop()!r}")
            ends = [corners[str(end)] for end in (source, target)]
            shape = shape_of(data.pop("geometry", None) or [(end["x"], end["y"]) for end in ends])
        attributes = {key: cell for key, cell in data.items() if key not in ("id", "key")}
        attributes |= {"u": source, "v": target, "osmid": attributes.get("osmid")}
        lines.append(Feature(place, attributes, shape._replace(crs=crs)))
    draft.serial_ids = False
    add_lines(draft, lines, options)


def _restore_order(graph: _Graph) -> None:
    """Put back what `to_networkx` noted on each edge, because a graph does not keep it."""
    keys = {str(data.get("label", key)): key for key, data in graph.nodes}  # GML renumbers nodes
    ranked = []
    for one, other, data in graph.edges:
        if keys.get(str(data.pop("start", None))) == other:
            one, other = other, one
        ranked.append(
            (cells.number("order", data.pop("order", len(graph.edges))), one, other, data)
        )
    graph.edges[:] = [edge[1:] for edge in sorted(ranked, key=lambda edge: edge[0])]


def _add_nodes(draft: Draft, graph: _Graph, options: Options) -> None:
    rows, are_sites = [], []
    for position, (key, data) in enumerate(graph.nodes, 1):
        fixed = {"id": key}
        data.pop("id", None)
        if (place := data.pop("pos", None)) is not None:
            place = place.split(",") if isinstance(place, str) else place
            if not hasattr(place, "__len__") or isinstance(place, Mapping) or len(place) < 2:
                raise InputError(f"node {shown(key)}: pos must be two numbers, not {shown(place)}")
            fixed["x"], fixed["y"], *_ = place
            draft.maybe_degrees = True
        # The Topology Zoo marks junctions, and the nodes of other networks.
        is_junction = str(data.pop("hyperedge", 0)) == "1"
        are_sites.append(str(data.pop("Internal", 1)) != "0" and not is_junction)
        rows.append(Row(f"node {position if key is None else shown(key)}", data, fixed))
    for node, is_site in zip(add_attributes(draft, "nodes", rows, options), are_sites, strict=True):
        node.is_site = is_site


def _add_edges(draft: Draft, graph: _Graph, options: Options) -> None:
    rows, cables = [], []
    for position, (source, target, data) in enumerate(graph.edges, 1):
        data.pop("key", None)
        if draft.ours and "cables" in data:
            offer = _listed_rows("cables", data.pop("cables"))
            cables += [row._replace(fixed={"link": data.get("id")}) for row in offer]
        if source is None and target is None:  # they may be under other names, such as "src"
            place, fixed = f"edge {position}", {}
        else:
            place = f"edge {position} ({shown(source)} to {shown(target)})"
            fixed = {"source": source, "target": target}
        if not isinstance(data.get("geometry", ""), str):  # text is left to the heading's reader
            fixed["geometry"] = data.pop("geometry")
        rows.append(Row(place, data, fixed))
    links = add_attributes(draft, "links", rows, options)
    if cables:
        add_attributes(draft, "cables", cables, options)
    ids = [link.fields["id"] for link in links if "id" in link.fields]
    if not draft.ours and len(set(ids)) < len(links):  # they only tell parallel edges apart
        for link in links:
            link.fields.pop("id", None)


def _listed_rows(kind: str, listed: Any) -> list[Row]:
    """Rows from a graph attribute: a list of dicts, or traffic by source and target."""
    if isinstance(listed, Mapping) and kind == "demands":
        listed = [
            {"source": str(source), "target": str(target), "traffic": traffic}
            for source, target, traffic in _traffic_cells(listed)
        ]
    rows = []
    for position, entry in enumerate(objects({kind: listed}, kind), 1):
        place = f"{kind}, entry {position}"
        if kind == "risk_groups" and isinstance(links := entry.get("links"), list | tuple):
            rows += [Row(place, {"id": entry.get("id"), "link": link}) for link in links or [None]]
        elif kind == "demands" and isinstance(hubs := entry.get("targets"), list | tuple):
            # As in a workbook, a choice of hubs is a list in the target's cell.
            others = {key: value for key, value in entry.items() if key != "targets"}
            rows.append(Row(place, {"target": json.dumps(list(map(str, hubs))), **others}))
        else:
            rows.append(Row(place, entry))
    return rows


def _traffic_cells(traffic: Mapping[Any, Any]) -> list[tuple[Any, Any, Any]]:
    found = []
    for key, value in traffic.items():
        if isinstance(value, Mapping):
            found += [(key, target, amount) for target, amount in value.items()]
        elif isinstance(key, tuple) and len(key) == 2:
            found.append((key[0], key[1], value))
        else:
            raise InputError(f"demands must give traffic by source and target, not by {shown(key)}")
    return found
