"""One small town in every format of map, and the guards on what a file may make us do."""

import bz2
import contextlib
import gzip
import http.server
import io
import json
import math
import os
import random
import sqlite3
import subprocess
import sys
import threading
import zipfile

import networkx as nx
import pytest
import shapely
from io_support import LINKS_CSV, TRIANGLE, UNIFORM, collection, feature, spans, write
from maps_support import (
    OPTIONS,
    at,
    line,
    metres,
    metres_between,
    parts,
    pbf,
    projected,
    sites,
    write_layer,
    zipped,
)
from support import shared_file

import fibreopt
from fibreopt.io import archives

UTM = "EPSG:32632"
CORNERS = {1: (0, 0), 2: (200, 0), 3: (500, 0), 4: (200, 70), 5: (200, 140), 6: (900, 900)}
WAYS = {11: ([1, 2, 3], {"highway": "primary"}), 12: ([2, 4, 5], {"highway": "track"})}
WITH_RIVER = WAYS | {13: ([3, 6], {"waterway": "river"})}
STREETS = [line(*map(CORNERS.get, course), **tags) for course, tags in WAYS.values()]
SITES = sites(Århus=(100, -30), Bel=(200, 140))
SITES_CSV = "name,lon,lat\nÅrhus,{},{}\nBel,{},{}\n".format(*at(100, -30), *at(200, 140))
PRICED = OPTIONS | {"duct_cost_per_km_if": {"highway=primary": 3000}}


def assert_is_the_town(problem):
    assert metres(problem) == [30, 100, 100, 140, 300]
    assert metres_between(problem, "Århus", "Bel") == 270
    assert sum(link.duct_cost for link in problem.links) == pytest.approx(1500 + 170, abs=0.5)
    assert [(demand.source, demand.target) for demand in problem.demands] == [("Århus", "Bel")]
    assert all(link.geometry for link in problem.links)


def wkt_table(features, prefix=""):
    (heading,) = features[0]["properties"]
    rows = (
        f'"{prefix}{shapely.geometry.shape(each["geometry"]).wkt}",{each["properties"][heading]}\n'
        for each in features
    )
    return f"WKT,{heading}\n{''.join(rows)}"


def kml(features, more=""):
    def placemark(each):
        kind, points = each["geometry"]["type"], each["geometry"]["coordinates"]
        text = "\n\t".join(f"{x}, {y},0" for x, y in ([points] if kind == "Point" else points))
        given = each["properties"]
        data = "".join(f'<Data name="{key}"><value>{given[key]}</value></Data>' for key in given)
        about = (
            f"<name>{given['name']}</name>"
            if "name" in given
            else f"<ExtendedData>{data}</ExtendedData>"
        )
        shape = f"<{kind}><coordinates>\n{text}\n</coordinates></{kind}>"
        return f"<Placemark>{about}{shape}</Placemark>"

    folder = f"<Folder><name>Town</name>{''.join(map(placemark, features))}{more}</Folder>"
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folder}</Document></kml>'


PLACES = {node: at(*xy) for node, xy in CORNERS.items()}


def osm_xml(places=PLACES, courses=WITH_RIVER):
    nodes = (f'<node id="{n}" lon="{lon}" lat="{lat}"/>' for n, (lon, lat) in places.items())
    ways = (
        f'<way id="{own}">'
        + "".join(f'<nd ref="{node}"/>' for node in course)
        + "".join(f'<tag k="{k}" v="{v}"/>' for k, v in (tags | {"source": "survey"}).items())
        + "</way>"
        for own, (course, tags) in courses.items()
    )
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes)}{"".join(ways)}</osm>'


def overpass():
    def position(node):
        return dict(zip(("lon", "lat"), at(*CORNERS[node]), strict=True))

    ways = [
        {"type": "way", "id": own, "geometry": list(map(position, course)), "tags": tags}
        for own, (course, tags) in WITH_RIVER.items()
    ]
    return {"version": 0.6, "elements": ways}


def osmnx_graph(crs="epsg:4326"):
    """Each street runs both ways, measures in metres, and has a geometry only if it bends."""
    corners = projected([feature("Point", at(*xy)) for xy in CORNERS.values()], crs)
    place = {n: each["geometry"]["coordinates"] for n, each in zip(CORNERS, corners, strict=True)}
    graph = nx.MultiDiGraph(crs=crs, created_with="OSMnx 2.0")
    graph.add_nodes_from((n, {"x": place[n][0], "y": place[n][1]}) for n in (1, 2, 3, 5))
    for course, length, kind in (
        ([1, 2], 200, "primary"),
        ([2, 3], 300, ["primary", "trunk"]),
        ([2, 4, 5], 140, "track"),
    ):
        for way in course, course[::-1]:
            bend = {"geometry": shapely.LineString([*map(place.get, way)])} if way[2:] else {}
            graph.add_edge(way[0], way[-1], osmid=7, highway=kind, length=length, **bend)
    return graph


def osmnx_graphml(crs):
    graph = osmnx_graph(crs)
    for *_, data in [*graph.nodes(data=True), *graph.edges(data=True)]:
        data.update({key: str(value) for key, value in data.items()})
    return "\n".join(nx.generate_graphml(graph))


def in_utm(features, name="urn:ogc:def:crs:EPSG::32632"):
    return collection(*projected(features, UTM)) | {"crs": {"properties": {"name": name}}}


def arcgis():
    features = [
        {"attributes": each["properties"], "geometry": {"paths": [each["geometry"]["coordinates"]]}}
        for each in projected(STREETS, "EPSG:3857")
    ]
    return {"spatialReference": {"wkid": 102100, "latestWkid": 3857}, "features": features}


TEXTS = {
    "geojson": json.dumps(collection(*STREETS)),
    "projected geojson": json.dumps(in_utm(STREETS)),
    "arcgis": json.dumps(arcgis()),
    "wkt": wkt_table(STREETS),
    "ewkt": wkt_table(projected(STREETS, UTM), "SRID=32632;"),
    "kml": kml(STREETS),
    "osm": osm_xml(),
    "overpass": json.dumps(overpass()),
    "osmnx": osmnx_graphml("epsg:4326"),
    "projected osmnx": osmnx_graphml(UTM),
}


def shapefile(folder, name, features, **options):
    write_layer(folder / f"{name}.shp", features, **options)
    return {path.name: path.read_bytes() for path in folder.glob(f"{name}.*")}


def geopackage(folder, **layers):
    for name, features in layers.items():
        write_layer(folder / "town.gpkg", features, UTM, layer=name)
    return folder / "town.gpkg"


@pytest.mark.parametrize("name", TEXTS)
def test_streets_read_the_same_in_every_format_and_in_a_zip(read, name):
    assert_is_the_town(read(TEXTS[name], nodes=SITES_CSV, **PRICED))
    archive = zipped({"a/town.dat": TEXTS[name], "README.txt": "x", "__MACOSX/a/._town.dat": "x"})
    assert_is_the_town(read(archive, nodes=SITES_CSV, **PRICED))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_compressed_extract_is_read(read, pack):
    assert_is_the_town(read(pack(osm_xml().encode()), nodes=SITES_CSV, **PRICED))
    assert "left out 1 way" in read.said


def test_a_pbf_extract_is_read(read):
    pytest.importorskip("osmium")
    data = pbf(PLACES, WITH_RIVER)
    assert_is_the_town(read(data, nodes=SITES_CSV, **PRICED))


def test_one_town_gives_the_same_links_in_every_format(read, tmp_path):
    """It has a tunnel under a site, a corridor, a ring, and a dead end below a viaduct."""
    pytest.importorskip("osmium")
    corners = CORNERS | {7: (0, -25), 8: (500, -25), 9: (500, 140), 10: (400, 70), 11: (400, 0.5)}
    ways = {
        11: ([1, 2, 3], {"highway": "primary", "bridge": "viaduct"}),
        12: ([2, 4, 5], {"highway": "track", "bridge": "no"}),
        13: ([1, 7, 8, 3], {"highway": "service", "tunnel": "yes"}),
        14: ([3, 9], {"highway": "corridor"}),
        15: ([5, 9, 10, 5], {"highway": "residential"}),
        16: ([10, 11], {"highway": "service"}),
    }
    place = {node: [round(degrees, 7) for degrees in at(*xy)] for node, xy in corners.items()}
    blank = dict.fromkeys(("bridge", "tunnel"), "")
    streets = [
        feature("LineString", [place[node] for node in course], **blank | tags)
        for course, tags in ways.values()
    ]
    elements = [{"type": "node", "id": n, "lon": x, "lat": y} for n, (x, y) in place.items()]
    elements += [{"type": "way", "id": n, "nodes": c, "tags": t} for n, (c, t) in ways.items()]
    rows = [
        f'"{shapely.geometry.shape(each["geometry"]).wkt}",{",".join(each["properties"].values())}'
        for each in streets
    ]
    forms = {
        "pbf": pbf(place, ways),
        "osm": osm_xml(place, ways),
        "overpass": {"elements": elements},
        "geojson": collection(*streets),
        "kml": kml(streets),
        "wkt": "\n".join(["WKT,bridge,tunnel,highway", *rows]),
        "shapefile": zipped(shapefile(tmp_path, "roads", streets)),
        "geopackage": write_layer(tmp_path / "roads.gpkg", streets).read_bytes(),
    }
    found = {}
    for name, content in forms.items():
        problem = read(content, nodes=SITES_CSV, **PRICED)
        found[name] = [(k.source, k.target, k.duct_cost, k.geometry) for k in problem.links]
        assert ("OpenStreetMap" in str(problem.attribution)) == (name in ("pbf", "osm", "overpass"))
    assert [name for name in found if found[name] != found["osm"]] == []
    # The drop passes over the tunnel and the viaduct to the nearest street on the ground.
    assert metres_between(problem, "Århus", "Bel") == round(math.hypot(100, 30)) + 140


@pytest.mark.parametrize("ending", ["html", "xlsx", "geojson", "kml", "gpkg", "svg"])
def test_reports_of_an_extract_carry_its_credit(read, tmp_path, ending):
    if ending == "gpkg":
        pytest.importorskip("pyogrio")
    problem = read(TEXTS["osm"], nodes=SITES_CSV, **OPTIONS)
    fibreopt.solve(problem, iterations=10).design.save(tmp_path / "design.json")
    report = tmp_path / f"report.{ending}"
    fibreopt.write_report(fibreopt.read_design(tmp_path / "design.json"), report)
    content = report.read_bytes()
    if ending == "xlsx":
        content = zipfile.ZipFile(io.BytesIO(content)).read("xl/sharedStrings.xml")
    assert b"OpenStreetMap contributors" in content


def test_a_way_is_not_drawn_across_a_node_that_the_extract_lacks(read):
    assert metres(read(osm_xml({n: PLACES[n] for n in (1, 2, 3, 5)}), **OPTIONS)) == [500]
    assert "cut 1 way short" in read.said


def test_an_osmnx_graph_in_memory_is_read_and_left_unchanged(tmp_path):
    graph, nodes = osmnx_graph(), write(tmp_path / "sites.csv", SITES_CSV)
    assert_is_the_town(fibreopt.Problem.from_networkx(graph, nodes=nodes, **PRICED))
    assert nx.utils.graphs_equal(graph, osmnx_graph())


def test_the_corners_that_osmnx_saves_beside_its_edges_are_no_sites(tmp_path):
    edges = [
        line(
            *map(CORNERS.get, way),
            u=way[0],
            v=way[-1],
            osmid=7,
            highway=kind,
            length=length,
            to=way[0],
        )
        for way, length, kind in (
            ([1, 2], 200, "primary"),
            ([2, 3], 300, "primary"),
            ([2, 5], 140, "track"),
        )
    ]
    corners = [feature("Point", at(*CORNERS[node]), osmid=node) for node in (1, 2, 3, 5)]
    path, nodes = (
        geopackage(tmp_path, nodes=corners, edges=edges),
        write(tmp_path / "s.csv", SITES_CSV),
    )
    assert_is_the_town(fibreopt.read(path, nodes=nodes, **PRICED))


def test_sites_read_the_same_in_every_format(read):
    east_north = [each["geometry"]["coordinates"] for each in projected(SITES, UTM)]
    table = "name,X,Y\nÅrhus,{},{}\nBel,{},{}\n".format(*east_north[0], *east_north[1])
    plots = [
        each
        | {
            "geometry": shapely.Point(each["geometry"]["coordinates"])
            .buffer(1e-4)
            .envelope.__geo_interface__
        }
        for each in SITES
    ]
    in_degrees = SITES_CSV.replace("lon,lat", "x,y")
    for nodes in kml(SITES), wkt_table(SITES), in_utm(SITES), in_degrees, collection(*plots):
        assert_is_the_town(read(TEXTS["geojson"], nodes=nodes, **PRICED))
    assert "--crs" in read.refusal(TEXTS["geojson"], nodes=table, **PRICED)
    assert_is_the_town(read(TEXTS["geojson"], nodes=table, crs=32632, **PRICED))
    assert_is_the_town(read(TEXTS["projected geojson"], nodes=table, **PRICED))
    assert "as the map has them" in read.said


def test_coordinates_that_state_no_system_need_one(read):
    bare = collection(*projected(STREETS, UTM))
    assert "feature 1: 611" in read.refusal(bare, **OPTIONS)
    assert_is_the_town(read(bare, nodes=SITES_CSV, crs=UTM, **PRICED))
    with pytest.raises(fibreopt.InputError, match="--crs 'EPSG:1' is not a known"):
        read(bare, crs="EPSG:1")


def test_a_table_that_is_whole_without_its_planar_geometry_needs_no_system(read):
    table = 'from,to,WKT,km\nA,B,"LINESTRING (0 0, 3000 0, 3000 4000)",7.5\n'
    assert spans(read(table, **OPTIONS)) == [("A", "B", 7.5)]
    assert "--crs puts it on the globe" in read.said
    unmeasured = table.replace(",km", "").replace(",7.5", "")
    assert "--crs" in read.refusal(unmeasured, **OPTIONS)
    assert spans(read(unmeasured, coordinates="m", **OPTIONS)) == [("A", "B", 7)]


def test_a_kmz_holds_streets_and_sites(read):
    assert_is_the_town(
        read(zipped({"doc.kml": kml(STREETS + SITES), "files/pin.png": "x"}), **PRICED)
    )


def test_points_that_share_a_name_stay_apart(read):
    problem = read(kml(STREETS + sites(Pole=(0, 0)) + sites(Pole=(500, 0))), **OPTIONS)
    assert metres_between(problem, "Pole (1)", "Pole (2)") == 500


def test_shapefiles_are_read_loose_in_a_folder_or_zipped(read, tmp_path):
    (folder := tmp_path / "gis").mkdir()
    files = shapefile(folder, "roads", STREETS, crs=UTM) | shapefile(folder, "sites", SITES)
    assert_is_the_town(fibreopt.read(folder / "roads.shp", nodes=folder / "sites.dbf", **PRICED))
    assert_is_the_town(fibreopt.read(folder, **PRICED))
    assert_is_the_town(read(zipped(files), **PRICED))
    shouted = {name.upper(): data for name, data in files.items() if not name.endswith("cpg")}
    assert_is_the_town(read(zipped(shouted), **PRICED))
    for lost, cause in ("roads.prj", "--crs"), ("roads.shx", ".shx file is missing"):
        rest = {name: data for name, data in files.items() if name != lost}
        assert cause in read.refusal(zipped(rest), **PRICED)
    for part in "roads.shp", "roads.shx", "roads.dbf":
        assert "cut short" in read.refusal(zipped(files | {part: files[part][:-8]}), **PRICED)


def test_a_geopackage_with_rival_layers_asks_which(tmp_path):
    path = geopackage(tmp_path, roads=STREETS, sites=SITES)
    assert_is_the_town(fibreopt.read(path, **PRICED))
    geopackage(tmp_path, rivers=[line((0, 0), (900, 900))])
    with pytest.raises(fibreopt.InputError, match=r"2 layers hold lines: give --layer.*'rivers'"):
        fibreopt.read(path, **PRICED)
    assert_is_the_town(fibreopt.read(path, layer=["roads", "Sites"], **PRICED))
    with pytest.raises(fibreopt.InputError, match="--layer stes: found no such layer"):
        fibreopt.read(path, layer=["roads", "stes"], **PRICED)


def test_a_geopackage_keeps_ids_that_are_its_keys(tmp_path):
    places = [feature("Point", at(0, 0), id=70), feature("Point", at(500, 0), id=9)]
    nodes = write_layer(tmp_path / "sites.gpkg", places, layer_options={"FID": "id"})
    problem = fibreopt.read(geopackage(tmp_path, roads=STREETS), nodes=nodes, **OPTIONS)
    assert metres_between(problem, "70", "9") == 500


def test_kml_may_leave_the_usual_prefixes_undeclared(read):
    assert parts(read(TEXTS["kml"].replace("<Document>", '<Document xsi:a="b">'), **OPTIONS)) == 1


def test_a_row_with_no_line_is_left_out_and_a_misspelt_line_is_one_fault(read):
    assert metres(read(TEXTS["wkt"] + ",path\n", **OPTIONS)) == [140, 200, 300]
    assert "1 link with no line and no ends: row 4" in read.said
    refusal = read.refusal(TEXTS["wkt"] + '"LINESTRNG (0 0, 1 1)",path\n', **OPTIONS)
    assert "row 4: 'LINESTRNG (0 0, 1 1)' is not valid WKT" in refusal
    assert "missing" not in refusal


def test_a_map_keeps_its_geometry_through_our_own_formats(read, tmp_path):
    problem = read(TEXTS["geojson"], nodes=SITES_CSV, **OPTIONS)
    problem.save(tmp_path / "town.json")
    assert fibreopt.read(tmp_path / "town.json", uniform_demand=1) == problem
    assert fibreopt.Problem.from_networkx(problem.to_networkx()) == problem


def test_a_missing_pyogrio_is_named(tmp_path, monkeypatch):
    path = geopackage(tmp_path, roads=STREETS)
    monkeypatch.setitem(sys.modules, "pyogrio.raw", None)
    with pytest.raises(fibreopt.InputError, match=r"town\.gpkg: .*fibreopt\[gis\]"):
        fibreopt.read(path, **OPTIONS)


def test_the_libraries_of_maps_load_at_first_use(tmp_path):
    path = write(tmp_path / "links.csv", LINKS_CSV)
    code = (
        f"import fibreopt, sys; fibreopt.read({str(path)!r}, **{UNIFORM});"
        "print({'shapely', 'pyproj', 'pyogrio'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


OFDS_TABLES = {
    "networks": [("id", "name"), ("gh", "Ghana"), ("ke", "Kenya")],
    "nodes": [
        ("id", "nodes/0/id", "nodes/0/name", "nodes/0/location"),
        ("gh", "1", "Ask", "POINT (10 50)"),
        ("gh", "2", "Bel", "POINT (10 50.1)"),
        ("ke", "1", "Cor", "11;50"),
        ("ke", "2", "Dal", "11;50.2"),
    ],
    "nodes_networkProviders": [
        ("id", "nodes/0/id", "nodes/0/networkProviders/0/id"),
        ("gh", "1", "x"),
    ],
    "spans": [
        (
            "id",
            "spans/0/id",
            "spans/0/start",
            "spans/0/end",
            "spans/0/route",
            "spans/0/fibreLength",
        ),
        ("gh", "1", "1", "2", "LINESTRING (10 50, 10 50.1)", "12"),
        ("ke", "1", "1", "2", "11,50;11,50.2", ""),
    ],
}


def ofds_package():
    def network(own, lon, lat, names, **span):
        ends = [lon, 50], [lon, lat]
        nodes = [
            {"id": number, "name": name, "location": {"type": "Point", "coordinates": end}}
            for number, name, end in zip("12", names, ends, strict=True)
        ]
        span |= {"id": "1", "start": "1", "end": "2"}
        span["route"] = {"type": "LineString", "coordinates": ends}
        return {"id": own, "nodes": nodes, "spans": [span]}

    first = network("gh", 10, 50.1, ["Ask", "Bel"], fibreLength=12)
    return {"networks": [first, network("ke", 11, 50.2, ["Cor", "Dal"])]}


def ofds_geojson():
    features = []
    for network in ofds_package()["networks"]:
        (span,), (start, end) = network["spans"], network["nodes"]
        span |= {"start": start, "end": end, "network": {"id": network["id"]}}
        features.append({"geometry": span.pop("route"), "properties": span})
    return collection(*features)


def test_ofds_reads_the_same_in_every_form_with_its_networks_apart(read):
    expected = [("Ask", "Bel", 12), ("Cor", "Dal", 22.239)]
    files = {
        f"{name}.csv": "\n".join(",".join(f'"{cell}"' for cell in row) for row in rows)
        for name, rows in OFDS_TABLES.items()
    }
    for content in ofds_package(), ofds_geojson(), zipped(files):
        assert spans(read(content, **OPTIONS)) == expected
    assert spans(read(OFDS_TABLES, "ofds.xlsx", **OPTIONS)) == expected
    assert spans(read(files["spans.csv"], nodes=files["nodes.csv"], **OPTIONS)) == expected


def test_a_zip_may_hold_tables(read):
    assert spans(read(zipped({"net/links.csv": LINKS_CSV}), **UNIFORM)) == TRIANGLE
    both = zipped({"roads.geojson": TEXTS["geojson"], "sites.csv": SITES_CSV})
    assert_is_the_town(read(both, nodes=both, **PRICED))
    assert "'a.gml', 'b.gml'" in read.refusal(zipped({"a.gml": "", "b.gml": ""}))


def test_the_limits_of_size_hold_for_archives(read, monkeypatch):
    monkeypatch.setattr(archives, "SMALL_BYTES", 2**20)
    padded = (TEXTS["geojson"] + " " * 2**21).encode()
    inner = zipped({"town.geojson": padded})
    halves = zipped({f"{n}.geojson": padded[: 2**19 + 99] for n in range(2)})
    for packed in (
        inner,
        zipped({"a.zip": inner}),
        halves,
        gzip.compress(padded),
        bz2.compress(padded),
    ):
        assert "unpacks to over 1 MiB" in read.refusal(packed)
    nested = TEXTS["geojson"].encode()
    for _ in range(archives.MAX_NESTING + 1):
        nested = gzip.compress(nested)
    assert "nested" in read.refusal(nested)


def test_a_path_in_an_archive_is_only_a_name(read, tmp_path):
    (folder := tmp_path / "gis").mkdir()
    files = shapefile(folder, "roads", STREETS)
    escaping = {f"{tmp_path}/../{tmp_path.name}/{name}": data for name, data in files.items()}
    assert parts(read(zipped(escaping), **OPTIONS)) == 1
    assert not list(tmp_path.glob("roads.*"))


def test_a_file_with_no_name_in_an_archive_is_left_out(read):
    data = zipped({"roads.kml": TEXTS["kml"], "@@": "x"}).replace(b"@@", b"\0\0")
    assert parts(read(data, **OPTIONS)) == 1


@pytest.fixture
def server():
    """A local address, and the list of what was asked of it."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as mock:
        threading.Thread(target=mock.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{mock.server_port}", asked
        mock.shutdown()


def test_what_a_map_points_to_is_never_opened(read, tmp_path, server):
    address, asked = server
    other = write(tmp_path / "other.kml", kml([line((0, 0), (0, 777), name="Other")]))
    files = shapefile(tmp_path, "roads", STREETS)
    for target in other, f"{address}/a.kml", f"/vsicurl/{address}/a.kml":
        link = f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"
        assert metres(read(kml(STREETS, link), **OPTIONS)) == [140, 200, 300]
        assert "did not follow 1 NetworkLink" in read.refusal(kml([], link), **OPTIONS)
        vrt = (
            f'<OGRVRTDataSource><OGRVRTLayer name="Town"><SrcDataSource>{target}</SrcDataSource>'
            "</OGRVRTLayer></OGRVRTDataSource>"
        )
        for name in "a.vrt", "a.gpkg", "a.osm.pbf":
            assert "OGRVRTDataSource" in read.refusal(vrt, name, **OPTIONS)
        assert "not a shapefile" in read.refusal(zipped(files | {"roads.shp": vrt}), **OPTIONS)
        for crs in f"+init={target}:1", f"+proj=utm +zone=32 +nadgrids={target}":
            assert "another file" in read.refusal(in_utm(STREETS, crs), **OPTIONS)
            assert "another file" in read.refusal(zipped(files | {"roads.prj": crs}), **OPTIONS)
        package = {"networks": [{"id": "a", "links": [{"rel": "spansFile", "href": str(target)}]}]}
        assert "never opened" in read.refusal(package, **OPTIONS)
    assert asked == []


def test_a_geopackage_may_not_run_a_virtual_table(tmp_path):
    path = geopackage(tmp_path, roads=STREETS)
    with contextlib.closing(sqlite3.connect(path)) as base, base:
        base.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE more USING VirtualOGR('{tmp_path}/other.kml')"
        base.execute("INSERT INTO sqlite_master VALUES ('table', 'more', 'more', 0, ?)", [sql])
    with pytest.raises(fibreopt.InputError, match="'more' is virtual"):
        fibreopt.read(path, **OPTIONS)


def test_proj_fetches_no_grid_even_if_the_environment_allows_it(tmp_path, server):
    address, asked = server
    london = feature("LineString", [[530_000, 180_000], [530_000, 181_000]])
    path = write(tmp_path / "london.geojson", collection(london))
    allowed = {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": address, "no_proxy": "127.0.0.1"}
    allowed["PROJ_USER_WRITABLE_DIRECTORY"] = str(tmp_path)

    def run(code):
        subprocess.run([sys.executable, "-c", code], env=os.environ | allowed, check=True)

    run(f"import fibreopt; fibreopt.read({str(path)!r}, crs=27700, **{OPTIONS})")
    assert asked == []
    run("import pyproj; pyproj.Transformer.from_crs(27700, 4326).transform(530e3, 180e3)")
    assert asked  # so the first run would have been seen


def damaged(data, rng):
    start = rng.randrange(len(data))
    odd = [
        b"",
        b"0",
        b"-",
        b"null",
        b"[]",
        b"{}",
        b'""',
        b"1e999",
        b"NaN",
        b"\xff",
        b",",
        b" ",
        b"9" * 9,
    ]
    return data[:start] + rng.choice(odd) + data[start + rng.choice([0, 1, 2, 5, 20]) :]


@pytest.mark.parametrize("name", [*TEXTS, "ofds", "kmz"])
def test_a_damaged_map_is_read_or_explained(read, name):
    more = {"ofds": json.dumps(ofds_package()).encode(), "kmz": zipped({"doc.kml": TEXTS["kml"]})}
    data, rng, refused = more.get(name) or TEXTS[name].encode(), random.Random(name), 0
    for _ in range(20):
        try:
            read(damaged(data, rng), nodes=SITES_CSV, **OPTIONS)
        except fibreopt.InputError:
            refused += 1
    assert refused


def test_the_real_maps_have_their_published_figures():
    def sample(name, **options):
        return fibreopt.read(shared_file(f"samples/gis/{name}"), **OPTIONS | options)

    def km(problem):
        return sum(link.length_km for link in problem.links)

    roads = sample("osm-roads.geojson", uniform_demand=0)
    assert (round(km(roads), 1), parts(roads)) == (32.0, 3)
    kenya = sample("ofds_bcs_kenya.json")
    assert (len(kenya.nodes), len(kenya.links), parts(kenya)) == (12, 11, 1)
    astana = sample(
        "astana-roads.geojson", nodes=shared_file("samples/gis/astana-closures.geojson")
    )
    drops = [link.length_km for link in astana.links if link.id.startswith("drop")]
    assert (round(km(astana) - sum(drops)), parts(astana), round(max(drops), 2)) == (96, 2, 0.17)
    assert len(astana.demands) == 58 * 57 // 2
