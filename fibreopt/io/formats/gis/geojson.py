"""GeoJSON: a collection of features, one feature, or a bare geometry; and ArcGIS's JSON."""

from typing import Any

from fibreopt.io.draft import naming
from fibreopt.io.formats.gis import arcgis
from fibreopt.io.formats.trees import dig, objects
from fibreopt.io.maps.layers import Feature
from fibreopt.io.maps.shapes import Shape, shape_of

_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "GeometryCollection")
_CUT_OFF = "exceededTransferLimit"


def is_geojson(document: dict[str, Any]) -> bool:
    return "features" in document or document.get("type") in ("Feature", *_GEOMETRIES)


def sign_of_loss(document: dict[str, Any]) -> str:
    """What ArcGIS, a WFS or an OGC API says, if it sent only some of the features."""
    if True in (document.get(_CUT_OFF), dig(document, "properties", _CUT_OFF)):
        return f"it says {_CUT_OFF}"
    features = document.get("features")
    for key in "numberMatched", "totalFeatures":
        matched = document.get(key)
        if isinstance(matched, int) and isinstance(features, list) and matched > len(features):
            return f"it holds {len(features):,} of the {matched:,} features that matched"
    links = document.get("links")
    if isinstance(links, list) and any(dig(link, "rel") == "next" for link in links):
        return "it links to a next page"
    return ""


def read_features(document: dict[str, Any], *, for_sites: bool) -> list[Feature]:
    if "features" in document:
        listed = objects(document, "features")
    else:
        listed = [document if document["type"] == "Feature" else {"geometry": document}]
    usual_crs = _stated_crs(document) or arcgis.stated_crs(document)
    features = []
    for position, feature in enumerate(listed, 1):
        place, geometry, crs = f"feature {position}", feature.get("geometry"), usual_crs
        found = feature.get("properties", feature.get("attributes"))
        attributes = dict(found) if isinstance(found, dict) else {}
        attributes.setdefault("id", feature.get("id"))
        with naming(place):
            if isinstance(geometry, dict) and "type" not in geometry:
                geometry, crs = arcgis.as_geojson(geometry), crs or arcgis.stated_crs(geometry)
            shape = shape_of(geometry, areas_as_points=for_sites) if geometry else Shape()
        features.append(Feature(place, attributes, shape._replace(crs=crs) if crs else shape))
    return features


def _stated_crs(document: dict[str, Any]) -> str | None:
    """The standard has dropped "crs", but QGIS and GDAL still write it for projected layers."""
    if isinstance(name := dig(document, "crs", "properties", "name"), str):
        return name
    return f"EPSG:{code}" if (code := dig(document, "crs", "properties", "code")) else None
