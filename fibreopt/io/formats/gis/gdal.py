"""GeoPackage and Shapefile, read by GDAL through pyogrio.

GDAL picks a driver by a file's content, and some of its drivers open other files and addresses.
So it only ever sees a copy, in a folder of its own, whose first bytes mark it as one of these.
"""

import codecs
import contextlib
import re
import sqlite3
import struct
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from fibreopt.io.draft import Draft, listing, refuse_too_many
from fibreopt.io.maps.layers import Feature, Layer
from fibreopt.io.maps.projection import refuse_outside_files
from fibreopt.io.maps.shapes import all_from_shapely
from fibreopt.model.errors import InputError

SQLITE_START = b"SQLite format 3\0"
SHAPEFILE_START = b"\0\0\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".cpg", ".prj")

_ROW_NUMBERS = ("", "fid", "ogc_fid", "objectid")
_SHAPEFILE_HEADER = 100  # bytes
_NAME_BYTES = 10  # a Shapefile cuts the name of an attribute to this many
_MOST_ROWS = 2_000_000  # GDAL stops reading here, which is past the limits of a problem


def read_shapefile(
    draft: Draft, parts: Mapping[str, bytes], encoding: str | None, *, for_sites: bool
) -> list[Feature]:
    """`parts` holds the content of each of the files that make up a shapefile, by its ending."""
    shapes = parts[".shp"]
    if not shapes.startswith(SHAPEFILE_START) or len(shapes) < _SHAPEFILE_HEADER:
        raise InputError("the .shp file is not a shapefile")
    for ending in parts.keys() & {".shp", ".shx", ".dbf"}:
        if len(parts[ending]) < _stated_size(ending, parts[ending]):
            raise InputError(f"the {ending} file is cut short")
    if ".shx" not in parts:
        raise InputError("the shapefile's .shx file is missing: keep all its files together")
    count = (_stated_size(".shx", parts[".shx"]) - _SHAPEFILE_HEADER) // 8
    if ".dbf" not in parts:
        draft.note("the shapefile's .dbf file is missing, and with it the attributes")
    elif (rows := int.from_bytes(parts[".dbf"][4:8], "little")) != count:
        raise InputError(f"the shapefile has {count:,} shapes, but its .dbf file has {rows:,} rows")
    files = {f"map{end}": data for end, data in parts.items() if end not in (".prj", ".cpg")}
    if encoding is None and parts.get(".cpg", b"").strip():
        encoding = _code_page(parts[".cpg"])
    elif encoding is None and _is_utf8(parts.get(".dbf", b"")):
        encoding = "UTF-8"
    with _copied(files) as folder:
        features = _read(folder / "map.shp", None, for_sites, encoding)
    crs = parts.get(".prj", b"").decode("utf-8-sig", errors="replace").strip() or None
    for feature in features:
        feature.shape = feature.shape._replace(crs=crs)
    names = features[0].attributes if features else {}
    draft.cut_short |= {name for name in names if len(name.encode()) >= _NAME_BYTES}
    return features


def geopackage_layers(draft: Draft, data: bytes, *, for_sites: bool) -> list[Layer]:
    def read(name: str) -> list[Feature]:
        with _copied({"map.gpkg": data}) as folder:
            return _read(folder / "map.gpkg", name, for_sites, None)

    with _copied({"map.gpkg": data}) as folder:
        names = _plain_layers(draft, folder / "map.gpkg")
    return [Layer(name, partial(read, name)) for name in names]


def _code_page(stated: bytes) -> str:
    """The encoding that a .cpg file names, as in "UTF-8", "65001", "ANSI 1252" or "88592"."""
    text = stated.decode("utf-8-sig", errors="replace").strip()
    name = re.sub(r"(?i)^(ansi|oem)\s*", "", text)
    name = re.sub(r"^8859-?", "iso8859-", re.sub(r"^(?!8859)(\d+)$", r"cp\1", name))
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(
            f"the .cpg file names no known encoding, but {text[:40]!r}: give --encoding, such as "
            "cp1252"
        ) from None
    name = codecs.lookup(name).name
    return "UTF-8" if name == "utf-8" else name


def _stated_size(ending: str, data: bytes) -> int:
    """GDAL reads a file that is cut short as far as it goes, and says nothing."""
    if ending != ".dbf":
        return 2 * int.from_bytes(data[24:28], "big")
    rows, header_bytes, row_bytes = struct.unpack("<4xIHH", data[:12].ljust(12))
    return header_bytes + rows * row_bytes


def _is_utf8(table: bytes) -> bool:
    """GDAL takes a table that states no encoding as Latin-1, which UTF-8 is never by chance."""
    records = table[int.from_bytes(table[8:10], "little") :]
    return not records.isascii() and "\ufffd" not in records.decode(errors="replace")


@contextlib.contextmanager
def _copied(files: Mapping[str, bytes]) -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="fibreopt-") as name:
            for file, data in files.items():
                Path(name, file).write_bytes(data)
            yield Path(name)
    except OSError as error:
        raise InputError(f"cannot be copied to a temporary folder: {error.strerror}") from None


def _plain_layers(draft: Draft, path: Path) -> list[str]:
    """The layers that are tables. Views and virtual tables run code, which may read elsewhere."""
    try:
        with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as base:
            schema = base.execute("SELECT name, type, rootpage, sql FROM sqlite_master").fetchall()
            tables = {
                str(name).lower() for name, kind, page, _ in schema if kind == "table" and page
            }
            _refuse_code(schema, tables)
            for system in base.execute("SELECT * FROM gpkg_spatial_ref_sys"):
                for cell in system:
                    refuse_outside_files(str(cell))
            listed = base.execute("SELECT table_name FROM gpkg_geometry_columns").fetchall()
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(f"the GeoPackage is damaged ({error})") from None
    names = [str(name) for (name,) in listed]
    if views := [repr(name) for name in names if name.lower() not in tables]:
        draft.note(f"left out the layers that are views, not tables: {listing(views)}")
    return [name for name in names if name.lower() in tables]


def _refuse_code(schema: list[tuple[str, str, int, str]], tables: set[str]) -> None:
    if not {"gpkg_contents", "gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= tables:
        raise InputError("this SQLite database is not a GeoPackage of points and lines")
    for name, kind, _, sql in schema:
        name, sql = str(name).lower(), str(sql).lower()
        spellings = [f"{mark}{name.replace(mark, 2 * mark)}{mark}" for mark in "\"'`"]
        spellings += [name] if name.isidentifier() else []
        quoted = "|".join(map(re.escape, spellings))
        is_index = re.match(rf"create\s+virtual\s+table\s+({quoted})\s+using\s+rtree\s*\(", sql)
        is_declared = re.match(r"\s*create\s+virtual", sql)
        is_virtual = kind == "table" and (name not in tables or is_declared)
        is_gdals = kind == "view" and name.startswith(("gpkg", "rtree"))
        if (is_virtual and not is_index) or is_gdals:
            raise InputError(
                f"the GeoPackage's table {name!r} is virtual, and might read other files: export "
                "the layers to a new GeoPackage"
            )


def _read(path: Path, layer: str | None, for_sites: bool, encoding: str | None) -> list[Feature]:
    import shapely

    pyogrio = _pyogrio()
    try:
        with warnings.catch_warnings(action="ignore"):  # about measures and GDAL's own repairs
            about, fids, geometries, columns = pyogrio.raw.read(
                path,
                layer=layer,
                encoding=encoding,
                force_2d=True,
                return_fids=True,
                datetime_as_string=True,
                max_features=_MOST_ROWS,
            )
            key = (
                pyogrio.read_info(path, layer=layer)["fid_column"] if path.suffix == ".gpkg" else ""
            )
            parsed = shapely.from_wkb([] if geometries is None else geometries)
    except UnicodeError:
        raise InputError(
            f"the attributes are not {encoding or 'UTF-8'} text: give their --encoding, such as "
            "cp1250 or cp1252"
        ) from None
    except Exception as error:  # the libraries raise anything at all on a damaged file
        cause = str(error).replace(str(path), "it").partition("\n")[0][:200]
        raise InputError(f"the map is damaged or cannot be read ({cause})") from None
    refuse_too_many("links", len(parsed))
    names, crs = list(about["fields"]), _stated_crs(about["crs"])
    rows = zip(*(column.tolist() for column in columns), strict=True) if names else [()] * len(fids)
    shapes = all_from_shapely(parsed, crs, areas_as_points=for_sites)
    features = []
    for position, (fid, shape, row) in enumerate(zip(fids.tolist(), shapes, rows, strict=False), 1):
        attributes = dict(zip(names, row, strict=True))
        if key.lower() not in _ROW_NUMBERS:  # GDAL sets the key column apart, even the user's own
            attributes[key] = fid
        features.append(Feature(f"feature {position}", attributes, shape))
    return features


def _stated_crs(crs: str | None) -> str | None:
    return None if not crs or "undefined" in crs[:60].lower() else crs


def _pyogrio() -> Any:
    try:
        import pyogrio.raw
    except ImportError:
        raise InputError(
            "reading a GeoPackage or a Shapefile needs pyogrio: "
            "pip install 'fibreopt[gis]', or export the map as GeoJSON"
        ) from None
    return pyogrio
