"""An amount means the same wherever its unit is written."""

import openpyxl
import pytest
from io_support import FAULTS, PRICES, TRAFFIC, UNIFORM, collection, feature, flows, write

import fibreopt
from fibreopt.io.glance import figure

LINKS = "from,to,km\nAsk,Bel,70\nBel,Cor,65\nCor,Ask,130\n"
PLACES = "id,lon,lat\nAsk,10,50\nBel,10,50.1\nCor,10,50.3\n"  # 11.1, 22.2 and 33.4 km apart
UNPRICED = {"wavelengths": 1, "uniform_demand": 1}


def lengths(problem):
    return [link.length_km for link in problem.links]


@pytest.mark.parametrize(
    "text",
    [
        "from,to,length (m)\nA,B,850\nB,C,12000",
        "from,to,LENGTH_M\nA,B,850\nB,C,12000",
        "from,to,Length / m\nA,B,850\nB,C,12000",
        "from,to,lengthInMeters\nA,B,850\nB,C,12000",
        "from,to,Metres\nA,B,850\nB,C,12000",
        "from,to,Cable m\nA,B,850\nB,C,12000",
        "from,to,Distance (approx. metres)\nA,B,850\nB,C,12000",
        "from,to,Length ('000 km)\nA,B,0.00085\nB,C,0.012",
        "from,to,length\n,,m\nA,B,850\nB,C,12000",
        ",,[m]\nfrom,to,length\nA,B,850\nB,C,12000",
        "from,to,length\nA,B,850m\nB,C,12 km",
        "from,to,length (m)\nA,B,850\nB,C,12 km",
        "from,to,length,length_unit\nA,B,850,m\nB,C,12,km",
        "UoM,from,to,length\nM,A,B,850\nKM,B,C,12",
        "from,to,length,Enhed\nA,B,850,m\nB,C,12,km",
        "from,to,Length (m),Length (km)\nA,B,850,\nB,C,,12",
        "All distances are in metres\nfrom,to,length\nA,B,850\nB,C,12000",
        "from,to,length\nA,B,850\nB,C,12000\nNote: lengths in m",
        "Distances (m),A,B,C\nA,,850,\nB,,,12000\nC,,,",
    ],
)
def test_lengths(read, text):
    assert lengths(read(text, **UNIFORM)) == [0.85, 12]


@pytest.mark.parametrize("heading", ["Route Miles", "Mileage", "dist_mi", "Span length, miles"])
def test_miles(read, heading):
    assert lengths(read(f"from;to;{heading}\nA;B;70\n", **UNIFORM)) == [112.65408]


def test_a_cells_format_may_give_its_unit(tmp_path):
    path = write(tmp_path / "net.xlsx", {"Links": [("from", "to", "length"), ("A", "B", 850)]})
    book = openpyxl.load_workbook(path)
    book["Links"]["C2"].number_format = '#,##0" m"'
    book.save(path)
    assert lengths(fibreopt.read(path, **UNIFORM)) == [0.85]


def test_a_title_that_may_give_a_unit_is_asked_about(read):
    text = "Candidate routes in metres\nfrom,to,length\nA,B,850\n"
    assert "may be in m, which a title" in read.refusal(text, **UNIFORM)


def test_a_roads_tags_are_no_lengths(read):
    road = collection(feature("LineString", [[10, 50], [10, 50.01]], foot="yes", weight=7.5))
    assert lengths(read(road, **UNIFORM)) == [pytest.approx(1.112, abs=0.001)]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Rate", "100"), ("Drum", "1000"), ("State", "MI"), ("Class", "M"), ("Basis", "quote")],
)
def test_a_column_beside_an_amount_may_only_look_like_its_unit(read, heading, cell):
    text = f"from,to,length,{heading},duct cost,fibre cost,{heading} \nA,B,7,{cell},5,1,{cell}\n"
    (link,) = read(text, **UNPRICED).links
    assert (link.length_km, link.duct_cost, link.fibre_cost) == (7, 5, 1)


def test_the_speed_of_a_port_is_not_the_unit_of_the_traffic(read):
    demands = "from,to,Gbps,Interface\nAsk,Bel,250,100G\n"
    assert flows(read(LINKS, demands=demands, **TRAFFIC)) == [("Ask", "Bel", 3)]


@pytest.mark.parametrize(
    "title",
    [
        "Fibre plan, 10G backbone, total 1200 km",
        "Lengths measured by M. Smith",
        "Distance table for Detroit, MI",
        "Cost model: 100 sites, 1000 km",
        "Prices for 100 km of route",
        "Costs and lengths in km",
        "Total cost EUR 1.2M",
        "Duct cost assumes 45 EUR/m",
    ],
)
def test_a_title_may_only_look_as_if_it_gave_a_unit(read, title):
    text = f"{title}\nfrom,to,length,duct cost (100 mm),fibre cost\nA,B,7,5,1\n"
    (link,) = read(text, **UNPRICED).links
    assert (link.length_km, link.duct_cost, link.fibre_cost) == (7, 5, 1)


def test_the_user_may_state_a_unit(read):
    assert lengths(read("from,to,km\nA,B,850\n", unit={"length": "m"}, **UNIFORM)) == [0.85]
    assert "is unclear" in read.refusal(LINKS, unit={"length": "rods"}, **UNIFORM)
    assert "found no such column" in read.refusal(LINKS, unit={"site_cost": "k"}, **UNIFORM)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Trench EUR/m,Cable EUR/m", "45,1.2"),
        ("duct_cost_per_m,fibre_cost_per_km", "45,1200"),
        ("Civil works (€ per metre),Fibre cost per fibre-km", "45,1200"),
        ("Duct cost (k€/km),Fibre cost (EUR per 100 m)", "45,120"),
        ("Duct cost (M),Fibre cost (k)", "3.15,84"),
        ("Duct cost MEUR,Fibre cost TEUR", "3.15,84"),
        ("Duct cost ($m),Fibre cost ($'000)", "3.15,84"),
        ("Duct cost in millions,Fibre cost (x1000)", "3.15,84"),
        ("Duct cost,Fibre cost", "€3.15m,84k"),
        ("Duct cost,Fibre cost", "45 €/m,1200 EUR/km"),
        ("Duct cost,Fibre cost", "EUR/m,kEUR\nA,B,70,45,84"),
        ("Duct cost,Fibre cost,Cost unit", "3150,84,kEUR"),
        ("Duct cost,unit,Fibre cost,unit", "45,EUR/m,84,kEUR"),
        ("Duct cost,Fibre cost,Price basis", "45,1.2,per m"),
        ("Duct cost,Fibre cost", "3150,84\nAll prices in thousands of EUR"),
        ("Duct cost,Fibre cost", "3150000,1200\n* fibre cost is per km"),
    ],
)
def test_prices(read, headings, cells):
    start = ",,," if "\nA," in cells else "A,B,70,"
    (link,) = read(f"from,to,km,{headings}\n{start}{cells}\n", **UNPRICED).links
    assert (link.duct_cost, link.fibre_cost) == (3_150_000, 84_000)


@pytest.mark.parametrize("field", ["duct_cost", "duct_cost_per_km"])
def test_a_named_price_keeps_its_unit(read, field):
    text = "from,to,km,Graben EUR/m,fibre cost\nA,B,70,45,1\n"
    assert read(text, column={field: "Graben EUR/m"}, **UNPRICED).links[0].duct_cost == 3_150_000


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("duct cost (m),fibre cost", "1,1", "may be in millions or per metre: give --unit duct"),
        ("DUCT_COST_EUR_M,fibre cost", "1,1", "may be in millions or per metre"),
        ("duct cost (EUR/rod),fibre cost", "1,1", "no known length"),
        ("duct cost,fibre cost (per 12 fibres)", "1,1", "is for 12 fibres"),
        ("duct cost (USD),fibre cost (EUR)", "1,1", "different units: EUR, USD"),
        ("duct cost,fibre cost,currency", "1,1,EUR\nB,C,1,1,1,GBP", "different units"),
        ("duct cost (kEUR),fibre cost", "€1200,1", "may be in EUR or in thousands"),
        ("duct cost,fibre cost (EUR/km/year)", "1,1", "paid over different times"),
        ("duct cost,unit,fibre cost", "1,rods,1", "'rods' under 'unit' is no known unit"),
    ],
)
def test_an_unclear_unit_is_asked_about(read, headings, cells, cause):
    assert cause in read.refusal(f"from,to,km,{headings}\nA,B,70,{cells}\n", **UNPRICED)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,Bandwidth\nAsk,Bel,100G\nBel,Cor,400 Gbps",
        "from,to,Bandwidth\nAsk,Bel,500 Mbit/s\nBel,Cor,0.4T",
        "from,to,Bandwidth\nAsk,Bel,OTU4\nBel,Cor,4 x 100GE",
        "from,to,Bandwidth\nAsk,Bel,0.1 Tb/s\nBel,Cor,0.4 Tb/s",
        "from,to,traffic,unit\nAsk,Bel,100000,Mbps\nBel,Cor,400000,Mbps",
        "from,to,traffic,unit\nAsk,Bel,100,Gbps\nBel,Cor,4,lightpaths",
        "from,to,Demand (wavelengths)\nAsk,Bel,1\nBel,Cor,4",
        "from,to,Qty,Service\nAsk,Bel,10,10GE\nBel,Cor,4,100GE",
        "from,to,10GE,100GE\nAsk,Bel,10,\nBel,Cor,5,3",
        "from,to,Traffic 2030 (Gbit/s)\nAsk,Bel,100\nBel,Cor,400",
        ",Ask,Bel,Cor\nAsk,,100G,\nBel,,,0.4T\nCor,,,",
        "Number of 100G lightpaths\n,Ask,Bel,Cor\nAsk,,1,\nBel,,,4\nCor,,,",
        "Lightpaths (100 Gbit/s each)\n,Ask,Bel,Cor\nAsk,,1,\nBel,,,4\nCor,,,",
        "Traffic in Gbit/s for 100G lightpaths\n,Ask,Bel,Cor\nAsk,,100,\nBel,,,400\nCor,,,",
        "Traffic to be carried on lightpaths\n,Ask,Bel,Cor\nAsk,,100,\nBel,,,400\nCor,,,",
    ],
)
def test_traffic(read, text):
    assert flows(read(LINKS, demands=text, **TRAFFIC)) == [("Ask", "Bel", 1), ("Bel", "Cor", 4)]


def test_a_capacity_is_in_the_files_unit_unless_it_has_its_own(read):
    def lightpaths(unit, amount, capacity):
        demands = f"from,to,Traffic ({unit})\nAsk,Bel,{amount}\n"
        return flows(read(LINKS, demands=demands, lightpath_capacity=capacity, **PRICES))[0][2]

    assert lightpaths("Mbps", 250_000, 100_000) == lightpaths("Mbps", 250_000, "100G") == 3
    assert lightpaths("Mbps", 250_000, 100) == 2500
    assert "for 100 Gbit/s, give --lightpath-capacity 100G" in read.said
    with pytest.raises(fibreopt.InputError, match="which no lightpath carries"):
        lightpaths("Tbps", 0.25, 100)
    bare = "from,to,traffic\nAsk,Bel,250\n"
    assert "--unit traffic" in read.refusal(
        LINKS, demands=bare, lightpath_capacity="100G", **PRICES
    )


def test_traffic_with_and_without_units_is_not_mixed(read):
    demands = "from,to,traffic\nAsk,Bel,250\nBel,Cor,400 Mbps\n"
    assert "only some of 'traffic' has a unit" in read.refusal(LINKS, demands=demands, **TRAFFIC)


def test_bare_lengths_that_fit_the_positions_as_metres_are_converted(read):
    text = "from,to,length\nAsk,Bel,12000\nBel,Cor,25000\nCor,Ask,40000\n"
    assert lengths(read(text, nodes=PLACES, **UNIFORM)) == [12, 25, 40]
    assert "as metres" in read.said
    assert "as lengths in km" not in read.said
    assert lengths(read(text, nodes=PLACES, unit={"length": "km"}, **UNIFORM))[0] == 12_000
    stated = text.replace("length", "km")
    assert "--unit length=m" in read.refusal(stated, nodes=PLACES, **UNIFORM)


def test_lengths_shorter_than_the_straight_line_are_questioned(read):
    text = "from,to,length\nAsk,Bel,8\nBel,Cor,16\nCor,Ask,24\n"
    assert "as if they were in miles" in read.refusal(text, nodes=PLACES, **UNIFORM)
    read("from,to,km\nAsk,Bel,12\nBel,Cor,2.5\nCor,Ask,40\n", nodes=PLACES, **UNIFORM)
    assert "row 3 (2.5 km against 22.24)" in read.said


def test_a_figure_that_rounds_to_a_thousand_is_written_as_one():
    assert {figure(value) for value in (999.9999999, 1000, 1000.0000001)} == {"1,000"}


def test_the_currency_is_an_option_that_converts_nothing(tmp_path, caplog):
    links = tmp_path / "links.csv"
    links.write_text("from,to,duct cost (EUR),fibre cost (EUR)\nAsk,Bel,70,2\n")
    problem = fibreopt.read(links, wavelengths=1, uniform_demand=1, currency="DKK")
    assert (problem.currency, problem.links[0].duct_cost) == ("DKK", 70)
    assert "headed EUR, but reports will call them DKK" in caplog.text
    problem.save(tmp_path / "problem.json")
    assert fibreopt.read(tmp_path / "problem.json", currency="kr.").currency == "kr."


@pytest.mark.parametrize(
    "unit", ["100k EUR", "EUR x 100,000", "10^5 EUR", "EUR 10⁵", "100 kEUR", "100k EUR excl. VAT"]
)
def test_multiples_build_on_each_other(read, unit):
    (link,) = read(f'from,to,"Duct cost ({unit})",fibre cost\nA,B,7,9\n', **UNPRICED).links
    assert link.duct_cost == 700_000


def test_brackets_of_full_width_hold_a_unit_too(read):
    table = "from,to,Duct cost\uff08100k EUR\uff09,fibre cost\nA,B,7,9\n"
    assert read(table, **UNPRICED).links[0].duct_cost == 700_000


def test_a_title_may_give_a_compound_multiple_and_a_price_may_be_per_strand(read):
    table = "All prices in 10k EUR\nfrom,to,duct cost,fibre cost (per strand)\nA,B,7,9\n"
    (link,) = read(table, **UNPRICED).links
    assert (link.duct_cost, link.fibre_cost) == (70_000, 2 * 90_000)


@pytest.mark.parametrize(
    ("heading", "flag"),
    [
        ("Length (km x 1000)", "--unit length"),
        ("Length (km both ways)", "--unit length"),
        ("Duct cost (EUR/m2)", "--unit duct_cost"),
        ("Duct cost (EUR/m³)", "--unit duct_cost"),
        ("Duct cost (% of budget)", "--unit duct_cost"),
        ("Duct cost (250 EUR)", "--unit duct_cost"),
        ("Cable price (48 fibres)", "--unit fibre_cost"),
        ("Fibre cost (EUR per drum)", "--unit fibre_cost"),
        ("Fibre cost (EUR per cable)", "--unit fibre_cost"),
        ("Installed fibres (x12)", "--column installed_fibres"),
    ],
)
def test_no_word_in_a_headings_brackets_is_dropped(read, heading, flag):
    assert flag in read.refusal(f"from,to,{heading}\nA,B,7\n", **UNPRICED)


def test_a_matrix_may_have_sums_under_any_name(read):
    links = "from,to,km\nA,B,1\nB,C,1\n"
    matrix = (FAULTS / "tables" / "row-sums.csv").read_text()
    for demands in matrix, matrix + "Razem,350,650,500,1500\n":
        problem = read(links, demands=demands, **TRAFFIC)
        assert flows(problem) == [("A", "B", 3), ("A", "C", 1), ("B", "C", 4)]
        assert "left out the totals under 'Sum of row'" in read.said
    assert "unknown node" in read.refusal(links, demands=matrix.replace("350", "30"), **TRAFFIC)


def test_what_the_model_drops_of_services_and_modes_is_said(read):
    demands, modes = FAULTS / "tables" / "clients.csv", FAULTS / "tables" / "modes-with-widths.csv"
    read("from,to,km\nA,B,100\n", demands=demands.read_text(), modes=modes, **PRICES)
    assert "dropped the widths of the modes" in read.said
    assert "may split one between lightpaths, such as 400 Gbit/s on a mode of 600" in read.said


def test_a_demands_own_protection_wins_unless_one_is_forced(read):
    links, demands = (
        "from,to,km\nA,B,1\nB,C,1\n",
        (FAULTS / "tables" / "all-protected.csv").read_text(),
    )
    problem = read(links, demands=demands, protection="none", **PRICES)
    assert {demand.protection for demand in problem.demands} == {"dedicated"}
    assert "3 of 3 demands" in read.said
    assert "--force-protection none" in read.said
    forced = read(links, demands=demands, force_protection="none", **PRICES)
    assert (forced.protection, {demand.protection for demand in forced.demands}) == ("none", {None})
    # A chain has no second route, so only a design without backups exists.
    design = fibreopt.solve(problem, force_protection="none", iterations=10).design
    assert [path.backup for path in design.lightpaths] == [None] * 3
