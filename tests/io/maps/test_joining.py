"""How lines and sites become a network. Maps are drawn in metres."""

import random

import networkx as nx
import pytest
import shapely
from io_support import feature
from maps_support import (
    OPTIONS,
    at,
    graph_of,
    grid,
    line,
    lines,
    metres,
    metres_between,
    parts,
    sites,
)

import fibreopt


def test_lines_join_at_shared_vertices_but_not_where_they_only_cross(draw):
    street = line((0, 0), (200, 0), (500, 0))
    assert metres(draw(street, line((200, 0), (200, 70)))) == [70, 200, 300]
    assert metres(draw(street, line((200, -50), (200, 0), (200, 70)))) == [50, 70, 200, 300]
    assert parts(draw(street, line((300, -150), (300, 170)))) == 2


def test_a_line_that_stops_at_the_side_of_another_joins_it(draw):
    assert metres(draw(line((0, 0), (500, 0)), line((200, 0), (200, 70)))) == [70, 200, 300]
    routes = draw(line((0, 0), (9000, 0)), line((2000, 40), (2000, 5040)))
    assert (metres(routes), parts(routes)) == ([2000, 5000, 7000], 1)


@pytest.mark.parametrize("seed", range(4))
def test_the_parts_of_a_line_come_in_any_order_and_direction(draw, seed):
    rng = random.Random(seed)

    def shuffled(*some):
        return [part[:: rng.choice([1, -1])] for part in rng.sample(some, len(some))]

    chain = [(0, 0), (100, 0)], [(100, 0), (300, 0)], [(300, 0), (300, 400)]
    assert metres(draw(lines(*shuffled(*chain)))) == [700]
    assert metres(draw(lines(*shuffled(*chain, [(100, 0), (100, 50)])))) == [50, 100, 600]
    (link,) = draw(
        lines(*shuffled(*chain), start="A", end="B"), *sites(A=(0, 0), B=(300, 400))
    ).links
    assert (link.geometry[0], link.geometry[-1]) == (tuple(at(0, 0)), tuple(at(300, 400)))


def test_a_whole_town_may_be_one_feature(draw):
    carriageways = [(0, 0), (900, 0)], [(900, 15), (0, 15)], [(0, 0), (0, -200)]
    assert metres(draw(lines(*carriageways), snap_m=1)) == [900, 1100]


def test_a_line_drawn_twice_counts_once_even_in_part(draw):
    bent = (0, 0), (200, 0), (200, 300)
    assert metres(draw(line(*bent), line(*bent[::-1]))) == [500]
    assert "0.500 km of lines once" in draw.said
    assert metres(draw(line(*bent, u=1, v=2), line(*bent[::-1], u=2, v=1))) == [500]
    assert metres(draw(line(*bent), line((0, 0), (200, 0), (600, 0)))) == [200, 300, 400]
    assert metres(draw(line(*bent), line(*bent), opposite_links="keep")) == [500, 500]


def test_two_streets_between_the_same_corners_both_stay(draw):
    assert metres(draw(line((0, 0), (400, 0)), line((400, 0), (400, 300), (0, 0)))) == [400, 800]


def test_a_diagram_keeps_routes_that_differ_only_in_their_figures(draw):
    ends = (0, 0), (5000, 0)
    assert metres(draw(line(*ends, length_km=6), line(*ends, length_km=7))) == [6000, 7000]


def test_a_ring_is_kept_whole(draw):
    ring = draw(line((0, 0), (300, 0), (300, 400), (0, 0)))
    assert (sum(metres(ring)), len(ring.links)) == (1200, 2)


@pytest.mark.parametrize("snap_m", [None, 0, 10, 100, 5000])
def test_snapping_neither_deletes_nor_folds_short_streets(draw, snap_m):
    problem = draw(*(line((0, y), (0, y + 30)) for y in range(0, 180, 30)), snap_m=snap_m)
    assert metres(problem) == [30] * 6
    assert nx.is_tree(graph_of(problem))


def test_the_snapping_distance_is_an_option(draw):
    streets = line((0, 0), (50, 0)), line((50, 0), (100, 0)), line((105, 0), (160, 0))
    assert parts(draw(*streets)) == 2
    assert parts(draw(*streets, snap_m=6)) == 1
    assert "closed 1 gap at the ends of lines, the widest of 5.0 m" in draw.said


def test_routes_drawn_by_hand_end_at_the_sites_near_their_ends(draw):
    towns = sites(A=(0, 0), B=(400, 0), C=(400, 400))
    problem = draw(*towns, line((30, 0), (370, 0)), line((400, 20), (400, 360)))
    assert [(link.source, link.target) for link in problem.links] == [("A", "B"), ("B", "C")]


def test_a_site_joins_the_nearest_point_of_a_line_by_a_priced_drop(draw):
    problem = draw(*grid(3, 200), nodes=sites(A=(50, -30), B=(400, 400), C=(200, 310)))
    (drop,) = [link for link in problem.links if link.id.startswith("drop")]
    assert (drop.id, drop.source, drop.length_km) == ("drop A", "A", 0.03)
    assert (drop.duct_cost, drop.fibre_cost) == (30, 0.3)
    assert drop.geometry[1] == pytest.approx(at(50, 0), abs=1e-8)
    assert sum(metres(problem)) == 6 * 400 + 30
    assert metres_between(problem, "A", "C") == 30 + 150 + 310
    assert [node.id for node in problem.nodes if not node.junction] == ["A", "B", "C"]
    assert len(problem.demands) == 3


def test_a_site_near_a_street_corner_still_pays_for_its_drop(draw):
    problem = draw(*grid(4, 150), nodes=sites(A=(-30, -40), B=(450, 470)))
    assert metres_between(problem, "A", "B") == 50 + 900 + 20
    beside = draw(line((0, 0), (700, 0)), nodes=sites(A=(70, 50), B=(630, -50)))
    assert metres_between(beside, "A", "B") == 50 + 560 + 50


def test_nearness_is_measured_on_the_ground_far_north_and_across_the_antimeridian(draw):
    east = feature("LineString", [[-179.998, 69.99], [-179.998, 70.01]])  # 114 m from the site
    north = feature("LineString", [[179.99, 70.0015], [-179.998, 70.0015]])  # 167 m
    problem = draw(east, north, nodes=[feature("Point", [179.999, 70], name="A")], snap_m=1)
    assert problem.links[-1].length_km == pytest.approx(0.114, abs=0.001)
    assert parts(problem) == 1


def test_sites_at_one_place_stay_two(draw):
    problem = draw(*grid(2, 200), nodes=sites(A=(0, 0), B=(0, 0), C=(90, 0), D=(90, 0)))
    assert [metres_between(problem, "A", other) for other in "BCD"] == [0, 90, 90]


def test_a_far_site_is_named_and_one_off_the_map_stops_the_reading(draw):
    assert 900 in metres(draw(*grid(2, 200), nodes=sites(A=(0, 0), Farm=(100, -900))))
    assert "Farm (0.9 km)" in draw.said
    swapped = [*sites(A=(0, 0)), feature("Point", at(100, 0)[::-1], name="Mill")]
    assert "far from every line: Mill" in draw.refusal(*grid(2, 200), nodes=swapped)
    assert parts(draw(*grid(2, 200), nodes=swapped, drops=1)) == 1


def test_stray_pieces_do_no_harm_even_beside_a_site(draw):
    strays = line((100, -60), (120, -60)), line((900, 900), (950, 900))
    problem = draw(*grid(2, 200), *strays, nodes=sites(A=(0, 0), B=(110, -50)))
    assert metres_between(problem, "A", "B") == 110 + 50
    assert "led B to the main network" in draw.said
    assert fibreopt.solve(problem, iterations=200, seed=1).design.cost == pytest.approx(160 * 1.01)


def test_a_second_drop_lets_a_site_be_protected(draw):
    town = *grid(3, 200), line((400, 400), (600, 400))
    places = sites(A=(50, -30), B=(600, 410), C=(200, 200))
    draw(*town, nodes=places, protection="shared")
    assert "--drops 2" in draw.said
    graph = graph_of(draw(*town, nodes=places, drops=2))
    assert [graph.degree(site) for site in "ABC"] == [2, 2, 4]
    assert nx.edge_connectivity(nx.Graph(graph), "A", "B") == 2


def test_lines_that_name_their_ends_join_only_there(draw):
    over = (
        line((0, 0), (200, 0), (400, 0), u=1, v=2),
        line((200, -90), (200, 0), (200, 90), u=3, v=4),
    )
    assert (metres(draw(*over)), parts(draw(*over))) == ([180, 400], 2)


def test_sites_may_share_their_numbers_with_street_corners(draw):
    streets = [line((x, 0), (x + 300, 0), u=x // 300 + 1, v=x // 300 + 2) for x in (0, 300, 600)]
    places = [feature("Point", at(750, 20), id=1), feature("Point", at(0, 0), id=2)]
    assert metres_between(draw(*streets, nodes=places), "1", "2") == 770


def test_a_list_of_names_picks_the_sites_among_named_ends(draw):
    spans = [
        line((x, 0), (x + 300, 0), start=a, end=b) for x, a, b in [(0, "A", "B"), (300, "B", "C")]
    ]
    problem = draw(*spans, nodes="name\nA\nC\n")
    assert [(node.id, node.junction) for node in problem.nodes] == [
        ("A", False),
        ("C", False),
        ("B", True),
    ]
    assert problem.nodes[1].lon == at(600, 0)[0]


def test_an_end_that_is_no_listed_node_and_lies_at_none_is_a_junction(draw):
    spans = (
        line((0, 0), (900, 0), start="A", end="x"),
        line((900, 0), (2000, 0), start="x", end="B"),
    )
    problem = draw(*spans, *sites(A=(0, 0), B=(2000, 0)))
    assert [node.id for node in problem.nodes if node.junction] == ["x"]
    assert "as junctions: 'x'" in draw.said


def test_a_misspelt_end_is_a_fault(draw):
    span, towns = (
        line((0, 0), (9000, 0), start="Ribe", end="Vjele"),
        sites(Ribe=(0, 0), Vejle=(9000, 0)),
    )
    assert "did you mean 'Vejle'" in draw.refusal(span, *towns)
    assert "did you mean 'Vejle'" in draw.refusal(span, nodes=towns)


@pytest.mark.parametrize("attributes", [{"source": "survey"}, {"start": 2019, "end": 2030}])
def test_attributes_that_only_look_like_ends_do_not_join_lines(draw, attributes):
    streets = [street | {"properties": attributes} for street in grid(3, 200)]
    assert metres(draw(*streets)) == [200] * 12


def test_a_street_graph_that_was_edited_joins_as_drawn(draw):
    streets = [line((x, 0), (x + 100, 0), u=x, v=x + 100) for x in range(0, 900, 100)]
    assert parts(draw(*streets, line((950, 0), (1000, 0), u=900, v=1000))) == 2


def test_stated_figures_are_shared_out_when_a_line_is_cut(draw):
    street = line((0, 0), (400, 0), id="main", length_km=0.44, duct_cost=800, installed_fibres=2)
    problem = draw(street, nodes=sites(A=(100, 10), B=(400, 0)), duct_cost_per_km=None)
    figures = [(k.id, k.length_km, k.duct_cost, k.installed_fibres) for k in problem.links]
    assert [figure[::3] for figure in figures] == [("main/1", 2), ("main/2", 2), ("drop A", 0)]
    expected = [0.11, 200, 0.33, 600, 0.01, 0.01 * 800 / 0.44]
    assert [n for figure in figures for n in figure[1:3]] == pytest.approx(expected, rel=1e-5)


def test_prices_follow_attributes_and_the_first_condition_that_fits_counts(draw):
    streets = [
        line((0, 0), (100, 0), highway="primary", duct=True),
        line((100, 0), (200, 0), highway=["service", "Primary"]),
        line((200, 0), (300, 0), highway="track"),
    ]
    rates = {"duct=yes": 0, "highway=trunk,primary": 5000}
    problem = draw(*streets, nodes=sites(A=(0, 20)), duct_cost_per_km_if=rates, drop_cost_per_km=50)
    assert [link.duct_cost for link in problem.links] == [0, 500, 100, 1]
    assert "did you mean 'highway'" in draw.refusal(*streets, duct_cost_per_km_if={"hiway=a": 1})
    draw(*streets, fibre_cost_per_km_if={"highway=lane": 1})
    assert "fits no link; the values are 'primary'" in draw.said


def test_an_existing_duct_drawn_over_a_street_gives_its_price(draw):
    street, duct = line((0, 0), (100, 0), (300, 0)), line((0, 0), (100, 0), duct="yes")
    problem = draw(street, duct, duct_cost_per_km_if={"duct=yes": 0})
    assert sorted(link.duct_cost for link in problem.links) == [0, 200]


def test_a_risk_group_follows_its_line_into_the_parts(read):
    def wkt(*points):
        return shapely.LineString([at(*point) for point in points]).wkt

    book = {
        "Links": [
            ("id", "WKT"),
            ("a", wkt((0, 0), (200, 0), (400, 0))),
            ("b", wkt((200, 0), (200, 90))),
        ],
        "Risk groups": [("id", "link"), ("bridge", "a, b")],
    }
    (group,) = read(book, "plan.xlsx", **OPTIONS).risk_groups
    assert group.links == ("a/1", "a/2", "b")


@pytest.mark.parametrize("seed", range(25))
def test_any_scribble_keeps_its_whole_length_and_its_geometry(draw, seed):
    """Lines wander on a lattice, so that their distinct steps can be counted."""
    rng = random.Random(seed)
    block, steps, drawn = rng.choice([20, 150, 1500]), set(), []
    for _ in range(rng.randint(1, 12)):
        walk = [(rng.randrange(5), rng.randrange(5))]
        for east, north in rng.choices([(1, 0), (0, 1), (-1, 0), (0, -1)], k=rng.randint(1, 6)):
            walk.append((walk[-1][0] + east, walk[-1][1] + north))
            steps.add(frozenset(walk[-2:]))
        drawn.append(line(*((block * x, block * y) for x, y in walk)))
    places = {name: (rng.uniform(0, 5 * block), rng.uniform(0, 5 * block)) for name in "ABC"}
    problem = draw(*drawn, nodes=sites(**places), snap_m=rng.choice([None, 1, 60]))
    streets = [link for link in problem.links if not link.id.startswith("drop")]
    total = sum(link.length_km for link in streets)
    assert total == pytest.approx(len(steps) * block / 1000, abs=0.0005 * len(streets))
    course = shapely.MultiLineString([link.geometry for link in streets])
    original = shapely.MultiLineString([each["geometry"]["coordinates"] for each in drawn])
    assert course.hausdorff_distance(original) < 1e-7
    assert all(graph_of(problem).degree(site) for site in "ABC")
