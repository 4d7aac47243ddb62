"""The drawing decides what joins, where a site lies and how long a line is."""

import json
import math
import random
from itertools import combinations

import networkx as nx
import pytest
from io_support import FAULTS, collection, feature, write
from maps_support import (
    OPTIONS,
    at,
    graph_of,
    grid,
    line,
    metres,
    metres_between,
    parts,
    sites,
    zipped,
)
from support import shared_file

import fibreopt


def fault(name, nodes=None, **options):
    nodes = nodes and FAULTS / "maps" / nodes
    return fibreopt.read(FAULTS / "maps" / name, nodes=nodes, **OPTIONS | options)


def km(problem):
    return sum(link.length_km for link in problem.links)


def ends(problem):
    return [(link.source, link.target) for link in problem.links]


def test_two_ends_that_nearly_meet_join_though_each_has_a_site_nearby():
    (ring,) = nx.cycle_basis(nx.Graph(graph_of(fault("01-ends-snap-to-sites.kml"))))
    assert set(ring) == {"Ash", "Birch gate", "Cedar", "Dale"}


def test_a_spur_joins_the_trunk_that_it_ends_at_whatever_the_reach():
    assert [parts(fault("01b-wider-snap-splits.kml", snap_m=m)) for m in (100, 200)] == [1, 1]


@pytest.mark.parametrize("seed", range(12))
def test_a_wider_reach_never_parts_what_a_narrower_one_joins(draw, seed):
    rng = random.Random(seed)

    def near(x, y):
        return x + rng.uniform(-90, 90), y + rng.uniform(-90, 90)

    towns = [(0, 0), (2000, 0), (4000, 0), (2000, 3000), (0, 3000)]
    routes = [line(*(near(*town) for town in rng.sample(towns, 2)), id=n) for n in range(6)]
    places = sites(**{name: near(*rng.choice(towns)) for name in "ABCDEF"})
    joined = set()
    for snap_m in 20, 60, 120, 250:
        problem = draw(*routes, *places, snap_m=snap_m, drops=0)
        part = {n: min(some) for some in nx.connected_components(graph_of(problem)) for n in some}
        home = {link.id[0]: part[link.source] for link in problem.links}
        now = {pair for pair in combinations(sorted(home), 2) if home[pair[0]] == home[pair[1]]}
        assert now >= joined
        joined = now
    assert joined


def test_sites_join_where_they_lie_though_the_line_names_other_ends(caplog):
    pieces = fault("16-lines.geojson", "16-nodes.geojson")
    assert ends(pieces)[:3] == [("Alder", "Birch"), ("Birch", "Cedar"), ("Cedar", "Elm")]
    assert (round(km(pieces)), len(pieces.links)) == (105, 4)
    assert "joined 3 lines as drawn" in caplog.text
    whole = fault("15-lines.geojson", "15-nodes.geojson")
    assert ends(whole) == [("Alder", "Midway"), ("Midway", "Elm"), ("Elm", "Fir")]


def test_a_site_joins_a_line_that_passes_it_only_if_nothing_else_joins_them(draw):
    towns = sites(A=(0, 0), B=(4000, 0), C=(9000, 0), D=(4000, 5000))
    trunk = line((0, 0), (9000, 0), start="A", end="C")
    spur = line((4000, 0), (4000, 5000), start="B", end="D")
    assert ends(draw(trunk, spur, *towns)) == [("A", "B"), ("B", "C"), ("B", "D")]
    local = line((0, 0), (2000, 900), (4000, 0), start="A", end="B")
    assert ends(draw(trunk, spur, local, *towns)) == [("A", "C"), ("B", "D"), ("A", "B")]


def test_one_wrong_name_moves_no_end(draw, caplog):
    chain = fault("11-one-wrong-name.geojson")
    assert ends(chain)[3:5] == [("Dale", "Elm"), ("Elm", "Fir")]
    assert "'Cedar' in feature 5" in caplog.text
    for wrong in range(8):
        for name in "T0" if wrong > 4 else "T8", "Nowhere":
            names = [[f"T{n}", f"T{n + 1}"] for n in range(8)]
            names[wrong][0] = name
            spans = [
                line((5000 * n, 0), (5000 * n + 5000, 0), start=a, end=b)
                for n, (a, b) in enumerate(names)
            ]
            assert nx.is_isomorphic(nx.Graph(graph_of(draw(*spans))), nx.path_graph(9))


def test_a_site_off_the_globe_is_refused_by_name(draw):
    sites_csv = "name,lon,lat\nA,10,0\nB,999999,0\n"
    assert "lon 999999" in draw.refusal(*grid(2, 200), nodes=sites_csv)


def test_a_name_still_ties_a_route_that_stops_a_little_short(draw):
    span = line((0, 0), (9000, 0), start="A", end="B")
    assert ends(draw(span, *sites(A=(0, 0), B=(9800, 0)))) == [("A", "B")]
    assert ends(draw(span, *sites(A=(0, 0), B=(9800, 0), C=(9000, 0))))[0] == ("A", "C")


def test_of_two_sites_with_one_name_a_line_means_the_one_at_its_end():
    problem = fault("05-lines.geojson", "05-nodes.geojson")
    assert ends(problem) == [("Alder", "Newton (n2)"), ("Newton (n2)", "Elm")]


def test_a_map_in_pieces_is_told_where_and_how_wide_its_gap_is(caplog):
    assert parts(fault("10-gap.kml")) == 2
    assert "334 m at longitude 30.10000, latitude 0.00000" in caplog.text
    assert "--snap-m 335" in caplog.text
    assert parts(fault("10-gap.kml", snap_m=335)) == 1


@pytest.mark.parametrize(
    ("name", "true_km"), [("03a-mercator-35N", 2.54), ("03b-mercator-56N", 2.02)]
)
def test_lengths_taken_in_web_mercator_are_measured_again(name, true_km):
    assert km(fault(f"{name}.geojson")) == pytest.approx(true_km, rel=0.005)


def test_web_mercator_is_recognised_after_the_map_was_converted_to_degrees(draw):
    flat = math.radians(0.01) * 6_378_137
    street = feature("LineString", [[10, 30], [10.01, 30]], length=round(flat, 2))
    assert metres(draw(street)) == [round(1111.95 * math.cos(math.radians(30)))]


def test_a_length_that_contradicts_its_line_gives_way_to_it(draw):
    assert km(fault("17-whole-route-length.geojson")) == pytest.approx(43.5, abs=0.05)
    assert metres_between(fault("07-stale-lengths.geojson", "07-sites.csv"), "West", "East") == 622
    halves = line((0, 0), (6000, 0), km=10), line((6000, 0), (10_000, 0), km=10)
    assert metres(draw(*halves)) == [4000, 6000]
    assert "those of their whole routes" in draw.said
    assert metres(draw(*halves, stated_lengths="keep")) == [10_000, 10_000]


def test_nothing_joins_a_tunnel_or_a_bridge_from_the_ground(draw):
    assert fault("04-tunnel.osm", "04-sites.csv").links[-1].length_km == pytest.approx(0.0445)
    assert nx.is_tree(graph_of(fault("bridge.osm")))
    streets = line((0, 0), (300, 0), bridge="T"), line((0, -40), (300, -40), (300, 0), bridge="F")
    assert metres_between(draw(*streets, nodes=sites(A=(100, 5), B=(0, -40))), "A", "B") == 145
    assert metres(draw(*streets, nodes=sites(A=(100, 5)), ignore="bridge"))[0] == 5


def test_lines_where_no_duct_could_lie_are_left_out_and_counted(caplog):
    kept = [link.id for link in fault("kinds.osm").links]
    assert kept == [f"way/{way}" for way in (1, 2, 5, 6, 7, 10)]
    assert "left out 4 lines" in caplog.text
    assert len(fault("kinds.osm", where={"highway": "corridor", "indoor": "yes"}).links) == 1
    assert ends(fault("ofds-microwave.json")) == [("A", "B"), ("C", "A")]
    assert "transmissionMedium=microwave" in caplog.text


@pytest.mark.parametrize("name", ["02-clipped", "ring", "unsorted"])
def test_an_extract_reads_the_same_as_xml_and_as_pbf(name):
    pytest.importorskip("osmium")
    xml, pbf = fault(f"{name}.osm"), fault(f"{name}.osm.pbf")
    assert (pbf.nodes, pbf.links) == (xml.nodes, xml.links)


@pytest.mark.parametrize("name", ["arcgis-truncated.geojson", "overpass-timeout.json"])
def test_a_download_that_says_it_is_incomplete_must_be_accepted(name):
    with pytest.raises(fibreopt.InputError, match=r"incomplete.*--accept-incomplete"):
        fault(name)
    assert len(fault(name, accept_incomplete=True).links) == 2


def test_other_servers_say_so_in_other_ways(read):
    page = collection(line((0, 0), (9, 9)))
    timed_out = '<osm version="0.6"><remark> runtime error: Query timed out </remark></osm>'
    for content in page | {"numberMatched": 7}, page | {"links": [{"rel": "next"}]}, timed_out:
        assert "--accept-incomplete" in read.refusal(content, **OPTIONS)
    assert len(read(page | {"numberMatched": 1}, **OPTIONS).links) == 1


@pytest.mark.parametrize(
    ("name", "count"), [("overpass-schools.json", 5), ("labelled-areas.kml", 2)]
)
def test_each_site_counts_once_whatever_its_shape(name, count):
    assert sum(not node.junction for node in fault("overpass-roads.json", name).nodes) == count


def test_a_name_that_a_shapefile_may_have_cut_short_is_asked_about():
    pytest.importorskip("pyogrio")
    own_prices = {"duct_cost_per_km": None, "fibre_cost_per_km": None}
    with pytest.raises(fibreopt.InputError, match=r"(?s)'duct_cost_'.*cut short.*'fibre_cost'"):
        fault("perkm.shp", **own_prices)
    settled = fault("perkm.shp", unit={"duct_cost": "/km", "fibre_cost": "/km"}, **own_prices)
    assert settled.links == fault("perkm.gpkg", **own_prices).links
    assert len(fault("perkm.shp").links) == 3  # the flags replace those prices anyway


@pytest.mark.parametrize(
    ("name", "towns"), [("65001-quiet", ["Kraków", "århus"]), ("ansi1252", ["Århus", "Œuilly"])]
)
def test_a_shapefile_has_the_letters_of_its_code_page(name, towns):
    pytest.importorskip("pyogrio")
    assert [node.id for node in fault(f"{name}.shp", neighbours=1).nodes] == towns


@pytest.mark.parametrize("name", ["layer-aeroe.gpkg", "layer-bracket.gpkg", "arcgis-wkt.json"])
def test_the_triangle_is_read_whatever_its_layer_or_system_is_called(name):
    if name.endswith("gpkg"):
        pytest.importorskip("pyogrio")
    assert km(fault(name)) == pytest.approx(105.785)


def test_a_curve_is_measured_along_its_arc(read):
    assert nx.is_isomorphic(nx.Graph(graph_of(fault("arcgis-curve.json"))), nx.cycle_graph(3))
    west, north, east = at(-1000, 0), at(0, 1000), at(1000, 0)
    for curve, end in [
        ({"c": [east, north]}, math.pi),
        ({"c": [north, east]}, 1.5 * math.pi),
        ({"a": [north, at(0, 0), 1, 1]}, math.pi / 2),
        ({"b": [east, at(-500, 0), at(500, 0)]}, 2),
    ]:
        document = {"features": [{"geometry": {"curvePaths": [[west, curve]]}}]}
        assert km(read(document, **OPTIONS)) == pytest.approx(end, rel=0.001)


def test_an_outer_folder_selects_what_it_holds():
    assert ends(fault("14-nested-folders.kml", where={"folder": "Stage 1"})) == [("P0a", "P0b")]


def test_a_table_in_a_description_gives_attributes():
    (link,) = fault("08-description-table.kml", where={"status": "existing"}).links
    assert link.id == "R"


def test_links_may_be_src_and_dst_or_an_adjacency_matrix():
    assert ends(fault("06-src-dst.json")) == [("0", "1"), ("1", "2")]
    ring = fault("13-ring9.txt", "13-sites.csv")
    assert {frozenset(pair) for pair in ends(ring)} == {
        frozenset((str(n), str(n % 9 + 1))) for n in range(1, 10)
    }


def test_a_column_of_cities_is_not_taken_to_name_the_sites_in_one_city():
    with pytest.raises(fibreopt.InputError, match=r"'City'.*--column name=HEADING.*'Schulname'"):
        fault("12-city-as-id.csv", neighbours=1)
    assert len(fault("12-city-as-id.csv", neighbours=1, column={"name": "Schulname"}).nodes) == 3


def test_a_second_drop_leaves_at_a_wide_angle_to_the_first(draw):
    problem = draw(*grid(9, 40), nodes=sites(A=(150, -100), B=(0, 0)), drops=2)
    first, second = (link.geometry[1] for link in problem.links if link.source == "A")
    assert first == pytest.approx(at(150, 0))
    assert second == pytest.approx(at(40, 0))  # the nearest corner that is 45° or more aside


STREETS = grid(3, 500)
SURVEY = [line((0, 4), (500, 4), (1000, 4), duct="yes")]
TOWN = sites(A=(200, -30), B=(1000, 500))


def test_a_survey_of_ducts_is_tied_to_the_streets_at_its_own_price_and_kind(draw, tmp_path):
    survey = write(tmp_path / "survey.geojson", collection(*SURVEY))
    problem = draw(*STREETS, nodes=TOWN, ducts={survey: 100})
    reused = [link for link in problem.links if link.kind == "reused"]
    assert sum(link.duct_cost for link in reused) == pytest.approx(100)
    graph = nx.Graph((k.source, k.target, {"weight": k.duct_cost}) for k in problem.links)
    # The drop, a tie, 800 m of duct at a tenth of the price, a tie and 500 m of street.
    assert nx.shortest_path_length(graph, "A", "B", "weight") == pytest.approx(30 + 4 + 80 + 504)


def test_a_survey_may_be_a_layer_of_the_map_and_must_lie_on_it(read):
    layers = {"roads": STREETS + TOWN, "ducts": SURVEY, "far": [line((9000, 0), (9100, 0))]}
    files = zipped({f"{name}.geojson": json.dumps(collection(*f)) for name, f in layers.items()})
    problem = read(files, layer="roads", ducts={"ducts": 0}, **OPTIONS)
    assert sum(k.length_km for k in problem.links if not k.duct_cost) == pytest.approx(1)
    for name, cause in ("far", "near no street"), ("dcts", "nor such a layer"):
        with pytest.raises(fibreopt.InputError, match=cause):
            read(files, layer="roads", ducts={name: 0}, **OPTIONS)


def test_a_survey_among_the_streets_is_not_left_unjoined_without_a_word(draw):
    draw(*STREETS, line((20, 4), (480, 4), duct="yes"), nodes=TOWN, snap_m=1)
    assert "left open 2 gaps" in draw.said
    assert "--ducts" in draw.said
    assert "no site can reach 1 stray piece of the map, of 0.460 km" in draw.said


def sample(name, nodes, **options):
    files = shared_file(f"samples/gis/{name}"), shared_file(f"samples/gis/{nodes}")
    return fibreopt.read(files[0], nodes=files[1], **OPTIONS | options)


def test_guinea_bissau_has_its_published_figures():
    problem = sample("GNB_lines.geojson", "GNB_nodes.geojson")
    (drop,) = [link.length_km for link in problem.links if link.id.startswith("drop")]
    assert (sum(not node.junction for node in problem.nodes), parts(problem)) == (33, 1)
    assert (km(problem) - drop, drop) == pytest.approx((385.9, 16.7), rel=0.002)


def test_helsinki_has_its_clipped_ways_and_its_credit(caplog):
    pytest.importorskip("osmium")
    problem = sample("Helsinki.osm.pbf", "helsinki-sites.csv")
    assert "cut 191 ways short" in caplog.text
    assert len(problem.demands) == 15 * 14 // 2
    assert "OpenStreetMap contributors" in problem.attribution
