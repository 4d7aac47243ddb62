"""A design as a GeoPackage, with a layer of links and a layer of nodes."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fibreopt.model.errors import InputError
from fibreopt.report.exports.geojson import Feature


def check_geopackage_support() -> None:
    try:
        import pyogrio  # noqa: F401
    except ImportError:
        raise InputError(
            "writing a GeoPackage needs pyogrio: pip install 'fibreopt[gis]', or write .geojson"
        ) from None


def geopackage(features: Sequence[Feature], credit: str | None = None) -> bytes:
    check_geopackage_support()
    try:
        with tempfile.TemporaryDirectory(prefix="fibreopt-") as folder:
            path = Path(folder, "design.gpkg")
            for kind, shape in ("link", "MultiLineString"), ("node", "Point"):
                of_kind = [each for each in features if each["properties"]["kind"] == kind]
                _write_layer(path, f"{kind}s", shape, of_kind, credit)
            return path.read_bytes()
    except (OSError, RuntimeError) as error:  # pyogrio's errors are RuntimeErrors
        raise InputError(f"cannot write the GeoPackage in a temporary folder: {error}") from None


def _write_layer(
    path: Path, name: str, shape_type: str, features: Sequence[Feature], credit: str | None
) -> None:
    import numpy as np
    import shapely.geometry
    from pyogrio import raw

    shapes = [each["geometry"] and shapely.geometry.shape(each["geometry"]) for each in features]
    rows = [each["properties"] for each in features]
    names = [key for key in dict.fromkeys(key for row in rows for key in row) if key != "kind"]
    cells = [[row.get(name) for row in rows] for name in names]
    raw.write(
        path,
        shapely.to_wkb(np.array(shapes, dtype=object)),
        [_typed(name, column) for name, column in zip(names, cells, strict=True)],
        names,
        field_mask=[np.array([cell is None for cell in column]) for column in cells],
        layer=name,
        driver="GPKG",
        geometry_type=shape_type,
        promote_to_multi=shape_type.startswith("Multi"),
        crs="EPSG:4326",
        layer_options={"DESCRIPTION": credit} if credit else None,
        dataset_options={"VERSION": "1.2"},  # which older programs open without a warning
    )


def _typed(name: str, column: Sequence[Any]) -> Any:
    """A column of text, whole numbers or reals. Its blanks are left to a mask."""
    import numpy as np

    filled = [cell for cell in column if cell is not None]
    if any(isinstance(cell, str) for cell in filled):
        return np.array([None if cell is None else str(cell) for cell in column], dtype=object)
    is_amount = name.endswith(("cost", "rent", "km", "share"))
    is_count = not is_amount and all(isinstance(cell, int) and abs(cell) < 2**63 for cell in filled)
    return np.array([cell or 0 for cell in column], dtype=np.int64 if is_count else float)
