"""A map's features become a draft's entries: points are nodes, and lines are links."""

import contextlib
import dataclasses
import functools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import PurePosixPath
from typing import Any

from fibreopt.io.draft import Draft, counted, listing, naming
from fibreopt.io.maps.shapes import Shape
from fibreopt.io.options import Options
from fibreopt.io.tables import cells
from fibreopt.io.tables.columns import Row, add_attributes, picked
from fibreopt.model.errors import InputError

OSM_CREDIT = "Map data © OpenStreetMap contributors, ODbL: openstreetmap.org/copyright"

_OSM_IDS = {"osm_id", "osmid", "osm_way_id", "OSM_ID", "full_id", "@id"}  # as exports name them
_UUID_LENGTH = 32


@dataclasses.dataclass(slots=True)
class Feature:
    place: str
    attributes: dict[str, Any]
    shape: Shape
    fixed: dict[str, Any] = dataclasses.field(
        default_factory=dict
    )  # fields, whatever the attributes
    kind: str = ""  # "nodes" or "links", where the format says so even without a shape

    def is_of(self, kind: str) -> bool:
        return self.kind == kind or bool(self.shape.points if kind == "nodes" else self.shape.lines)


class Layer:
    """Features that are read only if they are wanted."""

    def __init__(self, name: str, read: Callable[[], list[Feature]]) -> None:
        self.name, self._read = name, read
        self.within = ""  # the file that holds it, in an archive or a folder

    @functools.cached_property
    def features(self) -> list[Feature]:
        with naming(self.within) if self.within else contextlib.nullcontext():
            return self._read()

    def holds(self, kind: str) -> bool:
        return any(feature.is_of(kind) for feature in self.features)

    def answers_to(self, name: str) -> bool:
        path = PurePosixPath(self.name)
        return cells.fold(name) in map(cells.fold, (self.name, path.name, path.stem))


def chosen_features(
    draft: Draft, layers: Sequence[Layer], options: Options, only: str | None
) -> list[Feature]:
    """The features of the layers named with --layer, or else of those that leave no doubt."""
    named = [layer for layer in layers if any(map(layer.answers_to, options.layer))]
    for name in options.layer:
        if any(layer.answers_to(name) for layer in layers):
            draft.findings.options_used.add(("layer", name))
    if left_out := [repr(layer.name) for layer in layers if named and layer not in named]:
        draft.note(f"left out the layers {listing(left_out, 8)}")
    for kind, shapes in ("links", "lines"), ("nodes", "points"):
        is_open = not named and only in (None, kind) and len(layers) > 1
        if is_open and (rivals := sum(layer.holds(kind) for layer in layers)) > 1:
            raise InputError(
                f"{rivals} layers hold {shapes}: give --layer NAME for each layer to read, of "
                f"{listing([repr(layer.name) for layer in layers], 30)}"
            )
    if len(chosen := named or layers) > 1:
        for layer in chosen:
            for feature in layer.features:
                feature.place = f"{layer.name}, {feature.place}"
    return [feature for layer in chosen for feature in layer.features]


def add_features(
    draft: Draft, features: Sequence[Feature], options: Options, only: str | None
) -> None:
    draft.one_way_links = False
    lines = [feature for feature in features if feature.is_of("links")]
    points = [feature for feature in features if feature.is_of("nodes")]
    if not lines and not points:
        said = [note.removeprefix(f"{draft.label}: ") for note in draft.findings.notes[-1:]]
        raise InputError("; ".join(["the map has no points or lines", *said]))
    if _are_corners_of_a_street_graph(points, lines):
        points = []
    if points and only != "links":
        _add_points(draft, points, options)
    if lines and only in (None, "links"):
        add_lines(draft, lines, options)
    if others := sum(
        not feature.is_of("links") and not feature.is_of("nodes") for feature in features
    ):
        draft.note(f"left out {counted(others, 'feature')} that are neither points nor lines")


def _credit(draft: Draft, features: Sequence[Feature]) -> None:
    if any(not _OSM_IDS.isdisjoint(feature.attributes) for feature in features):
        draft.findings.attribution = OSM_CREDIT


def add_lines(draft: Draft, lines: Sequence[Feature], options: Options) -> None:
    _credit(draft, lines)
    rows = []
    for line in lines:
        attributes = _plain(line.attributes)
        shape = Shape(lines=line.shape.lines, crs=line.shape.crs) if line.shape.lines else None
        fixed = _street_graph_fields(attributes, options) | line.fixed | {"geometry": shape}
        rows.append(Row(line.place, attributes, fixed))
    add_attributes(draft, "links", picked(draft, "links", rows, options), options)


def _add_points(draft: Draft, points: Sequence[Feature], options: Options) -> None:
    _credit(draft, points)
    rows = []
    for point in points:
        shapes = [Shape(points=(each,), crs=point.shape.crs) for each in point.shape.points]
        for number, shape in enumerate(shapes or [Shape()], 1):
            # The geometry outranks any attributes that repeat it.
            fixed = {"geometry": shape, "lon": None, "lat": None} if shape.points else {}
            part = number if len(shapes) > 1 else None
            rows.append(Row(point.place, _plain(point.attributes), fixed | point.fixed, part))
    rows = picked(draft, "nodes", rows, options)
    nodes = add_attributes(draft, "nodes", rows, options)
    names = Counter(node.fields.get("name") for node in nodes if "id" not in node.fields)
    repeated: dict[str, None] = {}
    for position, (row, node) in enumerate(zip(rows, nodes, strict=True), 1):
        if "id" in node.fields:
            node.fields["id"] += f"/{row.extra}" if row.extra else ""
        elif (name := node.fields.get("name")) is None:
            node.fields["id"] = f"N{position}"
        elif names[name] > 1:
            node.fields["id"] = f"{name} ({position})"
            repeated[repr(name)] = None
    if repeated:
        draft.note(f"numbered the points that share a name: {listing(repeated)}")
    draft.serial_ids |= any(len(node.fields.get("id", "")) >= _UUID_LENGTH for node in nodes)


def _plain(attributes: dict[str, Any]) -> dict[str, Any]:
    return {key: _plain_cell(cell) for key, cell in attributes.items()}


def _plain_cell(cell: Any) -> Any:
    """A list becomes text as OpenStreetMap writes it, "a;b", and NaN becomes a blank."""
    if isinstance(cell, str):
        # A format that has no lists holds them as Python or JSON prints them.
        is_list = cell.startswith(("['", '["', '[ "')) and cell.endswith("]")
        return ";".join(item.strip("'\" ") for item in cell[1:-1].split(",")) if is_list else cell
    if isinstance(cell, list):
        return ";".join(map(str, cell))
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def _street_graph_fields(attributes: dict[str, Any], options: Options) -> dict[str, Any]:
    """OSMnx's edges run from u to v, whatever their other attributes, and measure in metres."""
    if "u" not in attributes or "v" not in attributes:
        return {}
    if "osmid" in attributes and "length" in attributes and not options.column and not options.unit:
        attributes["length (m)"] = attributes.pop("length")
    if any(key.endswith(("source", "target")) for key in options.column):
        return {}
    return {"source": attributes["u"], "target": attributes["v"]}


def _are_corners_of_a_street_graph(points: Sequence[Feature], lines: Sequence[Feature]) -> bool:
    """OSMnx saves its nodes beside its edges. They are no sites, and the edges imply them."""
    return (
        bool(lines)
        and all({"u", "v"} <= line.attributes.keys() for line in lines)
        and all("osmid" in point.attributes for point in points)
    )
