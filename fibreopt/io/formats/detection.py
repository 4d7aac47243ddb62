"""Recognising a file by its content, and handing it to the module for its format."""

import dataclasses
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from fibreopt.io import archives, source
from fibreopt.io.archives import Members
from fibreopt.io.draft import Draft, listing, naming
from fibreopt.io.formats import gml, gnpy, graphs, native, net2plan, rwa, sndlib
from fibreopt.io.formats.gis import gdal, geojson, kml, ofds, osm
from fibreopt.io.formats.trees import dig, objects, parse_json, parse_xml
from fibreopt.io.formats.workbook import read_tables
from fibreopt.io.maps.layers import Feature, Layer, add_features, chosen_features
from fibreopt.io.options import Options
from fibreopt.io.tables import sheets
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike
from fibreopt.model.problem import Problem
from fibreopt.model.values import shown

_JSON_START = re.compile(r'\s*+((//.*+|/\*.*+)\s*+)?(\{|\[\s*+([\[\]{"\d]|\Z))')
_MAP_ENDINGS = (".geojson", ".gpkg", ".shp", ".kml", ".kmz", ".osm", ".pbf", ".osm.bz2", ".osm.gz")
_MAP_IN_JSON = re.compile(rb'"(FeatureCollection|networks)"')
_TABLE_ENDINGS = (".csv", ".tsv")
_PAPERS = re.compile(
    r"(?i)(.*/)?(readme[^/]*|(licen[cs]e|copying|metadata)(\.\w+)?)"
    r"|.*\.(md|pdf|docx?|html?|png|jpe?g|gif|svg|qml|qmd|qgz|qgs)"
)

# A map gives layers, our JSON gives a problem, and the other formats fill the draft at once.
_Content = list[Layer] | Problem | None


def load(draft: Draft, path: PathLike, options: Options, only: str | None = None) -> Problem | None:
    """Fill `draft` from a file, or return the problem if the file is our JSON.

    With `only`, the file was given for that kind of table alone.
    """
    content = _Loader(draft, options, only).open_path(path)
    if not isinstance(content, list):
        return content
    features = ofds.untangle(draft, chosen_features(draft, content, options, only))
    add_features(draft, features, options, only)
    return None


@dataclasses.dataclass
class _Loader:
    draft: Draft
    options: Options
    only: str | None
    unpacker: archives.Unpacker = dataclasses.field(init=False)

    @property
    def for_sites(self) -> bool:
        return self.only == "nodes"

    def open_path(self, path: PathLike) -> _Content:
        file = Path(path)
        if file.is_dir():
            return self._folder(file)
        data = source.read_bytes(path)
        self.unpacker = archives.Unpacker(len(data))
        if file.suffix.lower() in gdal.SHAPEFILE_PARTS:
            beside = _files_in(file.parent)
            if ".shp" in _shapefile_parts(file.name, beside):
                return self._shapefile(file.name, beside)
        if data.startswith(gdal.SQLITE_START) and _has_journal(file):
            self.draft.note("the latest edits may be missing: close the map in your GIS first")
        return self._file(file.name, data, 0)

    def _folder(self, folder: Path) -> _Content:
        members = _files_in(folder)
        if tables := [name for name in members if name.lower().endswith(_TABLE_ENDINGS)]:
            return self._csv_files(members, tables)
        if not (maps := [name for name in members if name.lower().endswith(_MAP_ENDINGS)]):
            source.refuse_plan(folder)
            raise InputError("this is a folder, with no CSV files or maps in it")
        self.unpacker = archives.Unpacker(sum(_size_of(folder / name) for name in maps))
        return self._maps(members, maps, 0)

    def _file(self, name: str, data: bytes, depth: int) -> _Content:
        if depth > archives.MAX_NESTING:
            raise InputError(f"archives are nested more than {archives.MAX_NESTING} deep")
        if archives.is_compressed(data):
            return self._file(PurePosixPath(name).stem, self.unpacker.decompress(data), depth + 1)
        if archives.is_archive(data):
            return self._archive(self.unpacker.members(data), depth + 1)
        if data.startswith((sheets.XLSX_START, sheets.XLS_START)):
            return self._sheets(name, sheets.workbook_sheets(data))
        if data.startswith(gdal.SQLITE_START):
            return gdal.geopackage_layers(self.draft, data, for_sites=self.for_sites)
        if data.startswith(gdal.SHAPEFILE_START):
            raise InputError("a shapefile is several files: give its .shp, or a zip of them all")
        if osm.is_pbf(data):
            return self._osm(name, osm.pbf_records(data, for_sites=self.for_sites))
        text = source.decode(data, self.options.encoding, self.draft.label, self.draft.findings)
        return self._text(name, text)

    def _text(self, name: str, text: str) -> _Content:
        if _JSON_START.match(text):
            return self._json(name, parse_json(text))
        if re.match(r"\s*<[?!\w]", text):
            return self._xml(name, text)
        if sndlib.NATIVE_START.search(text, 0, 100_000):
            sndlib.read_native(self.draft, text, self.options)
        elif gml.START.match(text):
            graphs.read_gml(self.draft, text, self.options)
        elif rwa.is_rwa(text):
            rwa.read_rwa(self.draft, text)
        else:
            return self._sheets(name, [sheets.csv_sheet(text, PurePosixPath(name).stem)])
        return None

    def _json(self, name: str, document: Any) -> _Content:
        draft, options = self.draft, self.options
        if not isinstance(document, dict):
            raise InputError(f"expected a JSON object, not {shown(document)}")
        if native.is_native(document):
            # The options stand in for what the problem lacks, not for what its companions do.
            return native.read_problem(document, options if self.only is None else Options())
        if geojson.is_geojson(document):
            self._check_whole(geojson.sign_of_loss(document))
            return self._layer(name, geojson.read_features, document)
        if osm.is_overpass(document):
            return self._osm(name, objects(document, "elements"), document.get("remark"))
        if gnpy.is_gnpy(document):
            gnpy.read_gnpy(draft, document)
        elif ofds.is_package(document):
            self._check_whole("it links to a next page" if dig(document, "links", "next") else "")
            return [Layer(name, partial(ofds.package_features, draft, document))]
        elif "nodes" in document:
            graphs.read_node_link(draft, document, options)
        else:
            raise InputError(
                "this JSON is not a fibreopt problem, a node-link graph, GeoJSON, OFDS or a GNPy "
                f"file; its keys are {listing([shown(key) for key in document], 8) or 'none'}"
            )
        return None

    def _xml(self, name: str, text: str) -> _Content:
        root = parse_xml(kml.with_prefixes_declared(text))
        if root.tag in ("kml", "Document", "Folder"):
            return self._layer(name, kml.read_features, self.draft, root)
        if root.tag == "osm":
            return self._osm(name, osm.xml_records(root), root.findtext("remark"))
        if root.tag == "graphml":
            graphs.read_graphml(self.draft, root, self.options)
        elif root.tag != "network":
            raise InputError(
                "this XML is not GraphML, SNDlib, Net2Plan, KML or OpenStreetMap: its root is "
                f"{shown(root.tag)}"
            )
        elif root.find("networkStructure") is not None or root.find("demands") is not None:
            sndlib.read_xml(self.draft, root, self.options)
        else:
            net2plan.read_net2plan(self.draft, root, self.options)
        return None

    def _osm(self, name: str, records: Iterable[osm.Record], remark: object = None) -> list[Layer]:
        self._check_whole(osm.sign_of_loss(remark))
        return self._layer(name, osm.read_features, self.draft, records, self.options)

    def _check_whole(self, sign_of_loss: str) -> None:
        if sign_of_loss:
            self.draft.admit_incomplete(sign_of_loss, self.options.accept_incomplete)

    def _layer(self, name: str, read: Callable[..., list[Feature]], *given: Any) -> list[Layer]:
        return [Layer(name, partial(read, *given, for_sites=self.for_sites))]

    def _sheets(self, name: str, found: list[sheets.Sheet]) -> _Content:
        if self.only in (None, "nodes") and (features := ofds.table_features(self.draft, found)):
            return [Layer(name, lambda: features)]
        read_tables(self.draft, found, self.options, self.only)
        return None

    def _archive(self, members: Members, depth: int) -> _Content:
        names = [
            name
            for name in sorted(members)
            if not re.search(r"(^|/)(\.[^./]|__MACOSX/|~\$)", name) and not _PAPERS.fullmatch(name)
        ]
        maps = [name for name in names if _is_map(name, members)]
        tables = [name for name in names if name.lower().endswith(_TABLE_ENDINGS)]
        if maps and self.only in (None, "nodes", "links"):
            layers = self._maps(members, maps, depth)
            if not (self.for_sites and tables) or any(layer.holds("nodes") for layer in layers):
                if tables and self.only is None and self.options.nodes is None:
                    self.draft.note(
                        f"left out {listing(tables)} beside the map; for a table of sites, give "
                        "the archive with --nodes as well"
                    )
                return layers
        if tables:
            return self._csv_files(members, tables)
        if len(names) != 1:
            raise InputError(
                f"the archive should hold maps, CSV files or one other file, not "
                f"{listing([shown(name) for name in names], 8) or 'nothing'}"
            )
        with naming(names[0]):
            return self._file(names[0], members[names[0]](), depth)

    def _maps(self, members: Members, names: list[str], depth: int) -> list[Layer]:
        layers = []
        for name in names:
            with naming(name):
                if name.lower().endswith(".shp"):
                    content: _Content = self._shapefile(name, members)
                else:
                    content = self._file(name, members[name](), depth)
                if not isinstance(content, list):
                    raise InputError("the file is not the map that its name says")
            for layer in content:
                layer.within = name
                layers.append(layer)
        return layers

    def _shapefile(self, name: str, members: Members) -> list[Layer]:
        def read(*, for_sites: bool) -> list[Feature]:
            parts = {
                ending: members[part]() for ending, part in _shapefile_parts(name, members).items()
            }
            return gdal.read_shapefile(
                self.draft, parts, self.options.encoding, for_sites=for_sites
            )

        return self._layer(name, read)

    def _csv_files(self, members: Members, names: list[str]) -> _Content:
        """CSV files, as if they were the sheets of a workbook."""
        found = []
        for name in names:
            label = str(Path(self.draft.label, name))
            with naming(name):
                text = source.decode(
                    members[name](), self.options.encoding, label, self.draft.findings
                )
                found.append(sheets.csv_sheet(text, PurePosixPath(name).stem))
            found[-1].place = name
        return self._sheets(self.draft.label, found)


def would_be_read(folder: Path, name: str) -> bool:
    """Whether a file of this name is, or would become, a part of the network in a folder."""
    has_tables = any(each.lower().endswith(_TABLE_ENDINGS) for each in _files_in(folder))
    maps = () if has_tables else (*_MAP_ENDINGS, *gdal.SHAPEFILE_PARTS)
    return name.lower().endswith((*_TABLE_ENDINGS, *maps))


def _files_in(folder: Path) -> Members:
    return {path.name: partial(source.read_bytes, path) for path in sorted(folder.glob("[!.]*"))}


def _size_of(file: Path) -> int:
    return file.stat().st_size if file.is_file() else 0


def _has_journal(file: Path) -> bool:
    return _size_of(file.with_name(f"{file.name}-wal")) > 0


def _is_map(name: str, members: Members) -> bool:
    if name.lower().endswith(".json"):
        return _MAP_IN_JSON.search(members[name](), 0, 10_000) is not None
    return name.lower().endswith(_MAP_ENDINGS)


def _shapefile_parts(name: str, members: Members) -> dict[str, str]:
    """The names of the files that make up a shapefile, by their endings."""
    return {
        ending: member
        for member in members
        if member[:-4] == name[:-4] and (ending := member[-4:].lower()) in gdal.SHAPEFILE_PARTS
    }
