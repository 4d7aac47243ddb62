"""The bill, with cables, huts, ports, rent and kinds of duct."""

import json
import math
import random
from dataclasses import replace

import openpyxl
import pytest
from model_support import random_version_2_design
from report_support import Cables, designed, leased, planted, ring, streets

from fibreopt import Cable, VerificationError, verify, write_report
from fibreopt.model.design import bill_of, make_design
from fibreopt.report import tables
from fibreopt.report.analysis.loads import LinkLoads
from fibreopt.report.contents import Contents
from fibreopt.report.summary import cost_parts, summary_text


def rows(table):
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def total(table, name):
    return math.fsum(row.get(name) or 0 for row in rows(table))


def test_the_bill_lists_ducts_by_kind_cables_huts_amplifiers_and_ports():
    assert Contents(planted()).tables["materials"].rows == [
        ("Ducts, reused", "new", 1, 20, 5, "per km", 100),
        ("New ducts", "new", 2, 40 + 50, 100, "each", 200),  # L5 is required, and empty
        ("Existing ducts in use", "existing", 2, 10 + 30, None, None, 0),
        ("Cables, 4F (2 fibre pairs)", "new", 2, 20 + 30, 2, "per km", 100),
        ("Cables, 8F (4 fibre pairs)", "new", 1, 40, 3, "per km", 120),
        ("New fibres", "new", 7, 2 * 20 + 2 * 30 + 3 * 40, 10, "each", 70),
        ("Dark fibres to light", "new", 1, 30, 10, "each", 10),
        ("Installed fibres in use", "existing", 2, 2 * 10, None, None, 0),
        ("Huts", "new", 2, None, 50, "each", 100),
        ("Huts", "existing", 1, None, None, None, 0),
        ("Amplifiers", "new", 2 * 3, None, 7, "each", 42),
        ("Amplifiers", "existing", 2, None, None, None, 0),
        ("Sites", "new", 3, None, None, None, None),
        ("Sites", "existing", 1, None, None, None, 0),
        ("Ports", "new", 2 * 10 - 4, None, 3, "each", 48),
        ("Ports", "existing", 4, None, None, None, 0),
        ("Transponders", "new", 8, None, None, None, None),
    ]


def test_the_summary_gives_the_km_of_each_duct_and_cable():
    text = summary_text(planted())
    assert "dug 90 km, existing 40 km, reused 20 km" in text
    assert "4F 50 km, 8F 40 km; 1 fibre spare" in text
    assert "3 (2 new, 1 existing), with 8 amplifiers (6 new, 2 existing)" in text
    assert "built" not in text


def test_rent_stands_apart_and_a_leased_network_is_not_built(tmp_path):
    # Four ducts at 30 a year and ten fibres at 2 a year, for 2.5 years. Each duct has a fee of 5.
    design = leased()
    text = summary_text(design)
    assert (
        "\nPaid once       20\nRent            140 a year, which the cost counts 2.5 times" in text
    )
    assert Contents(design).tables["materials"].rows[:3] == [
        ("Leased ducts", "leased", 4, 100, 5, "each", 20, None, 20),
        ("Leased ducts: rent", "leased", 4, 100, 30, "each, yearly", None, 120, 300),
        ("Leased fibres: rent", "leased", 10, 270, 2, "each, yearly", None, 20, 50),
    ]
    book = openpyxl.load_workbook(*write_report(design, tmp_path / "net.xlsx"))
    summary = dict(book["Summary"].values)
    assert (summary["Paid once"], summary["Rent a year"]) == (20, 140)
    page = write_report(design, tmp_path / "net.html")[0].read_text("utf-8")
    visible = page.partition("<body>")[2].partition("<script")[0]
    assert "<span>Rent</span><b>140</b><small>a year" in visible
    assert not any(word in text + visible for word in ("built", "build", "dug"))
    assert b"Leased links" in write_report(design, tmp_path / "net.kml")[0].read_bytes()


def test_map_files_carry_each_links_kind_cables_and_whole_cost(tmp_path):
    (path,) = write_report(planted(), tmp_path / "net.geojson")
    found = {
        f["properties"]["name"]: f["properties"] for f in json.loads(path.read_bytes())["features"]
    }
    assert (found["L2"]["kind"], found["L2"]["duct_kind"]) == ("link", "reused")
    assert (found["L4"]["cables"], found["L4"]["cost"]) == ("1 × 8F", 100 + 120 + 30 + 100 + 42)
    assert (found["L5"]["status"], found["L5"]["cost"]) == ("built", 100)


def test_dark_fibre_lists_transponders_only_if_they_have_a_price():
    for price in 0, 5:
        items = [
            row[0] for row in Contents(streets(transponder_cost=price)).tables["materials"].rows
        ]
        assert ("Transponders" in items) == bool(price)
    assert "transponder" not in summary_text(streets())


def test_a_cable_runs_the_length_of_its_trench():
    design = streets(cables=[Cable("24F", 12, cost_per_km=3)])
    assert ("Cables, 24F (12 fibre pairs)", "new", 3, 6, 3, "per km", 18) in (
        Contents(design).tables["materials"].rows
    )


def test_huts_without_a_price_are_said_to_be_left_out():
    design = ring()
    links = [replace(link, huts=1) for link in design.problem.links]
    design = designed(replace(design.problem, links=links), design.lightpaths)
    assert "leaves out 4 huts, 10 amplifiers" in summary_text(design)


def with_random_plant(design, rng):
    """The design's lightpaths on links with every field of plant, often alike along a street."""
    problem = design.problem

    def some(most):
        return rng.choice([0, rng.uniform(0, most)])

    def fields():
        own = [Cable("a", rng.randint(1, 3), cost=some(9)), Cable("b", 5, cost=some(30))]
        return {
            "dark_fibres": rng.choice([0, 0, 2]),
            "cables": rng.choice([(), (), own]),
            "required": rng.random() < 0.3,
            "duct_rent": some(9),
            "fibre_rent": some(3),
            "kind": rng.choice([None, "reused", "aerial"]),
        }

    usual = fields()
    links = [
        replace(
            link,
            length_km=link.length_km or 1,
            max_fibres=None,
            huts=rng.randint(0, 2),
            **(usual if rng.random() < 0.8 else fields()),
        )
        for link in problem.links
    ]
    problem = replace(
        problem,
        links=links,
        cables=rng.choice([(), [Cable("a", 2, cost_per_km=0.37), Cable("c", 7, cost_per_km=1)]]),
        hut_cost=some(50),
        amplifier_cost=some(9),
        port_cost=0 if problem.switches else some(5),
        rent_years=some(12),
    )
    fibres = rng.choice([None, {link.id: 9 for link in links if rng.random() < 0.95}])
    cost = Cables() if rng.random() < 0.15 else None
    design = make_design(problem, design.lightpaths, fibres=fibres, cost=cost)
    # Buy ahead: one more cable, and a few ports, whether or not they are in use.
    link, node = rng.choice(links), rng.choice(problem.nodes)
    cables = {name: dict(bought) for name, bought in design.cables.items()}
    if link.cables or problem.cables:
        cables.setdefault(link.id, {})["a"] = cables.get(link.id, {}).get("a", 0) + 1
    design = replace(design, cables=cables, switches={node.id: rng.randint(0, 30)})
    return replace(design, cost=bill_of(design).total)


def test_every_sum_is_the_verified_cost_with_every_field_of_plant():
    seen, merged = [], 0
    for seed in range(220):
        try:
            design = with_random_plant(random_version_2_design(seed), random.Random(seed))
            verify(design)
        except VerificationError:
            continue
        contents, cost = Contents(design), pytest.approx(design.cost, rel=1e-12)
        bill, links = contents.tables["materials"], contents.tables["links"]
        own_links = tables.links_table(design, LinkLoads(design))
        assert total(bill, "cost") == cost, seed
        assert math.fsum(cost_parts(design).values()) == cost
        assert total(links, "cost") + total(contents.tables["equipment"], "cost") == cost, seed
        assert total(own_links, "cost") + total(tables.equipment_table(design), "cost") == cost
        if rent := total(bill, "yearly_rent"):
            assert total(links, "yearly_rent") == pytest.approx(rent)
            assert total(bill, "one_off_cost") + design.problem.rent_years * rent == cost
        for row in rows(bill):
            if row["unit_cost"]:
                amount = row["length_km" if row["priced"].startswith("per km") else "quantity"]
                paid = row.get("yearly_rent") or row["cost"]
                assert amount * row["unit_cost"] == pytest.approx(paid, rel=1e-6), (seed, row)
        seen += [row["item"].split(",")[0] for row in rows(bill) if row["cost"]]
        merged += any(len(part.links) > 1 for part in (contents.trenches.parts or {}).values())
    for item in "Cables", "Huts", "Amplifiers", "Ports", "Leased ducts: rent", "Ducts", "Links":
        assert seen.count(item) > 3, item
    assert merged > 3
