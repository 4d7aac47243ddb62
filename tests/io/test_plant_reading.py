"""Cables, huts, rent and the other plant, from tables, maps and other tools' files."""

from itertools import pairwise

import pytest
from io_support import GNPY, LINKS_CSV, SNDLIB, UNIFORM, collection, flows, write
from maps_support import OPTIONS, line, sites
from support import shared_file

import fibreopt
from fibreopt import Cable

UNPRICED = {"wavelengths": 8, "uniform_demand": 1}


@pytest.fixture
def with_cables(read, tmp_path):
    def run(table, links=LINKS_CSV, **options):
        return read(links, cables=write(tmp_path / "cables.dat", table), **UNIFORM | options)

    return run


@pytest.mark.parametrize(
    "table",
    [
        "fibres,price per km\n48,2000\n",
        "Cable,Fibre count,Price (EUR/m)\n48F,48,2\n",
        "cable;size;cost (kEUR/km)\n48F;48 F;2\n",
        "Prices in EUR per metre\ncores,price\n48,2\n",
        "pairs,cost_per_km\n24,2000\n",
        "size,cost per km\n24 pairs,2000\n",
        '[{"id": "48F", "fibres": 24, "cost_per_km": 2000}]',
    ],
)
def test_a_catalogue_counts_strands_unless_it_says_pairs(with_cables, read, table):
    assert with_cables(table).cables == (Cable("48F", 24, cost_per_km=2000),)
    assert ("as strands" in read.said) == ("24" not in table)


def test_the_user_may_say_that_sizes_are_pairs_or_counts_are_strands(with_cables, read):
    assert with_cables("fibres,price/km\n48,9\n", unit={"fibres": "pairs"}).cables[0].fibres == 48
    table = "from,to,km,installed fibres,dark fibres (strands),max fibres\nA,B,5,4,13,96F\n"
    (link,) = read(table, **UNIFORM).links
    assert (link.installed_fibres, link.dark_fibres, link.max_fibres) == (4, 6, 48)
    assert (
        read(table, unit={"installed_fibres": "strands"}, **UNIFORM).links[0].installed_fibres == 2
    )


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("fibres,price\n48,2\n", "--unit cable_cost=/km"),
        ("fibres,price/km\n1,2\n", "row 2: a cable needs at least one fibre"),
        ("fibres,price/km\n48,\n", "row 2: a cable needs one price"),
        ("fibres,price (EUR per fibre per km)\n48,2\n", "a whole cable"),
        ("link,fibres,price\nL9,48,2\n", "unknown link 'L9'"),
    ],
)
def test_an_unclear_catalogue_is_asked_about(with_cables, table, cause):
    with pytest.raises(fibreopt.InputError, match=cause):
        with_cables(table)


def test_a_cables_sheet_makes_offers_for_all_links_and_for_one(read):
    book = {
        "Links": [
            ("id", "from", "to", "km", "duct cost"),
            ("a", "A", "B", 5, 9),
            ("b", "B", "C", 7, 9),
        ],
        "Cables": [("link", "fibres", "price per km"), (None, 24, 10), ("b", 96, 30)],
    }
    problem = read(book, "plan.xlsx", **UNPRICED)
    assert problem.cables == (Cable("24F", 12, cost_per_km=10),)
    assert [link.cables for link in problem.links] == [(), (Cable("96F", 48, cost=7 * 30),)]
    assert [link.fibre_cost for link in problem.links] == [0, 0]


def test_a_sheet_of_cables_that_are_laid_is_still_one_of_links(read):
    book = {
        "Cables": [("from", "to", "km", "fibres", "price"), ("A", "B", 5, 48, 9)],
        "Notes": [("x",)],
    }
    problem = read(book, "plan.xlsx", **UNIFORM)
    assert (len(problem.links), problem.cables) == (1, ())


def test_a_line_that_is_cut_shares_out_its_plant(with_cables):
    plant = {"huts": 4, "duct_rent": 80, "dark_fibres": 6, "required": "yes", "kind": "rail"}
    route = line((0, 0), (4000, 0), id="main", max_cables=2, **plant)
    document = collection(route, *sites(A=(0, 0), B=(1000, 0), C=(4000, 0)))
    links = with_cables("link,pairs,price\nmain,6,400\n", document, rent_years=1).links
    shared = [number for k in links for number in (k.huts, k.duct_rent, k.cables[0].cost)]
    assert shared == pytest.approx([1, 20, 100, 3, 60, 300])
    assert {(k.dark_fibres, k.required, k.kind, k.max_cables) for k in links} == {
        (6, True, "rail", 2)
    }


def test_attributes_that_only_look_like_plant_are_left_out(read):
    route = line((0, 0), (900, 0), darkFibre=True, required="permit", huts="none", kind=3)
    (link,) = read(collection(route), **OPTIONS).links
    assert (link.dark_fibres, link.required, link.huts, link.kind) == (0, False, 0, None)


def test_huts_are_counted_along_chains_of_junctions(read):
    nodes = "id,junction\nA,no\nx,yes\ny,yes\nB,no\nC,no\n"
    links = "from,to,km\nx,y,50\nA,x,50\nB,y,110\nB,C,80\nC,A,80.1\n"
    problem = read(links, nodes=nodes, span_km=80, hut_cost=5, **UNIFORM)
    # The chain of 210 km has huts 70 and 140 km from A.
    assert [link.huts for link in problem.links] == [1, 0, 1, 0, 1]


def test_gnpy_amplifier_sites_are_huts_once_huts_have_a_price(read):
    assert {link.huts for link in read(GNPY, **UNIFORM).links} == {0}
    chain = ["roadm A", "boost", "f1", "amp", "f2", "splice", "f3", "pre", "roadm B"]
    kinds = ["Roadm", "Edfa", "Fiber", "Edfa", "Fiber", "Fused", "Fiber", "Edfa", "Roadm"]
    fibre = {"params": {"length": 40, "length_units": "km"}}
    topology = {
        "elements": [
            {"uid": uid, "type": kind, **(fibre if kind == "Fiber" else {})}
            for uid, kind in zip(chain, kinds, strict=True)
        ],
        "connections": [{"from_node": a, "to_node": b} for a, b in pairwise(chain)],
    }
    book = {
        "Nodes": [("City", "Type"), ("A", "ROADM"), ("x", "ILA"), ("y", "FUSED"), ("B", "ROADM")],
        "Links": [
            ("Node A", "Node Z", "Distance (km)"),
            *((a, b, 40) for a, b in pairwise("AxyB")),
        ],
    }
    for content, name in (topology, "net.json"), (book, "net.xlsx"):
        (link,) = read(content, name, amplifier_cost=3, **UNIFORM).links
        assert (link.huts, link.length_km) == (1, 120)


@pytest.mark.parametrize(
    ("headings", "row", "prices"),
    [
        ("duct cost (EUR),duct cost (EUR/year),fibre cost", "70,5,2", (70, 5, 2, 0)),
        ("duct cost,Fibre lease (EUR/km/month)", "70,3", (70, 0, 0, 3 * 10 * 12)),
        ("Annual duct cost,fibre cost per year", "5,3", (0, 5, 0, 3)),
        ("duct_rent_per_km,fibre cost", "5,2", (0, 50, 2, 0)),
        ("duct cost,fibre cost", "70,3 EUR/year", (70, 0, 0, 3)),
    ],
)
def test_yearly_prices_become_rent(read, headings, row, prices):
    problem = read(f"from,to,km,{headings}\nA,B,10,{row}\n", rent_years=2.5, **UNPRICED)
    (link,) = problem.links
    assert (link.duct_cost, link.duct_rent, link.fibre_cost, link.fibre_rent) == prices
    assert problem.rent_years == 2.5


def test_rent_needs_its_years_and_may_be_given_by_the_km(read):
    for heading in "fibre rent", "fibre cost (EUR/year)":
        assert "--rent-years" in read.refusal(f"from,to,duct cost,{heading}\nA,B,7,3\n", **UNPRICED)
    rates = {"duct_rent_per_km": 2, "fibre_rent_per_km": 3, "rent_years": 10, "port_cost": 4}
    problem = read("from,to,km\nA,B,10\n", **rates, **UNPRICED)
    assert fibreopt.solve(problem, iterations=10).design.cost == 10 * (20 + 30) + 2 * 4


def test_sndlib_modules_are_cables_and_its_demands_units(read):
    problem = read(SNDLIB.replace(") 0 0 0 70", ") 40 0 2 70"), sndlib_model="U-U-M-N-C-A-N-N")
    first = problem.links[0]
    assert first.cables == (Cable("155", 155, cost=10), Cable("622", 622, cost=30))
    assert (first.duct_cost, first.fibre_cost, first.dark_fibres, first.max_cables) == (
        0,
        2,
        40,
        None,
    )
    assert (problem.wavelengths, [size for *_, size in flows(problem)]) == (1, [250, 120])
    explicit = read(SNDLIB, sndlib_model="DDEY")
    assert (explicit.directed, explicit.links[0].duct_cost, explicit.links[0].max_cables) == (
        True,
        70,
        1,
    )
    assert len(read(SNDLIB, sndlib_model="UUS").links[0].cables) == 1
    assert "Bidirected" in read.refusal(SNDLIB, sndlib_model="D-B-M")
    assert "only for an SNDlib" in read.refusal(LINKS_CSV, sndlib_model="UUM", **UNIFORM)


def test_sndlib_files_give_the_problems_that_are_published():
    def sample(name):
        return fibreopt.read(shared_file(f"samples/sndlib/{name}"), sndlib_model="UUM")

    def essence(problem):
        links = [(k.source, k.target, k.duct_cost, k.fibre_cost, k.cables) for k in problem.links]
        return problem.wavelengths, links, flows(problem)

    published = fibreopt.read(shared_file("benchmark/published/capacity/germany50-UUM.json"))
    assert essence(sample("germany50.txt")) == essence(published)
    assert essence(sample("polska.xml")) == essence(sample("polska.txt"))


def test_beside_rent_a_yearly_price_of_a_cable_is_not_taken_as_paid_once(read, tmp_path):
    (cables := tmp_path / "yearly.csv").write_text("cable,fibres,price (EUR/m/year)\nx,24,5\n")
    links = "from,to,km,duct cost\nA,B,10,7\n"
    refusal = read.refusal(links, cables=cables, rent_years=5, **UNPRICED)
    assert "only ducts and fibres can be rented" in refusal
