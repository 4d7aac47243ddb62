import math
from dataclasses import replace

import pytest
from report_support import designed, every_variant, leased, planted, ring, streets

from fibreopt import Demand, InputError, Lightpath, VerificationError, compare
from fibreopt.cli.main import main


def direct():
    """The unprotected ring, but two of D1's three lightpaths take the diagonal L5."""
    design = ring("none")
    moved = [replace(path, route=["L5"]) for path in design.lightpaths[1:3]]
    return designed(design.problem, [design.lightpaths[0], *moved, design.lightpaths[3]])


def changes(rows, key):
    return {row[key]: row["change"] for row in rows}


def test_costs_links_and_demands_that_differ_are_found():
    # Before: L1 and L2 with two fibres each. After: L1, L2 and L5 with one each.
    found = compare(ring("none"), direct())
    assert found.cost_change == 330 - 240
    assert [tuple(row.values()) for row in found.costs] == [
        ("ducts", 200, 300, 100),
        ("fibres", 40, 30, -10),
    ]
    assert changes(found.links, "link") == {
        "L1": "fewer fibres",
        "L2": "fewer fibres",
        "L5": "added",
    }
    (demand,) = found.demands
    assert (demand["demand"], demand["change"], demand["routes_moved"]) == ("D1", "other routes", 2)
    assert (demand["route_before_km"], demand["route_after_km"]) == (30, 50)
    assert "L5 (A – C): added, fibres 0 → 1" in str(found)


@every_variant
def test_a_design_is_the_same_as_itself(make, tmp_path):
    found = compare(make(), make(), report=tmp_path / "same.html")
    assert (found.cost_change, found.links, found.demands) == (0, [], [])
    assert str(found).count("none differ") == 2


def test_links_and_demands_are_matched_by_their_ends_where_ids_were_given_afresh():
    design = ring("none")
    names = {"L1": "L2", "L2": "L3", "L3": "L4", "L4": "L5", "L5": "L1", "D1": "D2", "D2": "D1"}
    problem = replace(
        design.problem,
        links=[replace(link, id=names[link.id]) for link in design.problem.links],
        demands=[
            replace(each, id=names[each.id], source=each.target, target=each.source)
            for each in design.problem.demands
        ],
    )
    paths = [
        Lightpath(names[path.demand], [names[link] for link in path.route[::-1]], path.wavelength)
        for path in design.lightpaths
    ]
    found = compare(design, designed(problem, paths))
    assert (found.links, found.demands) == ([], [])


def test_an_id_that_passed_to_other_ends_is_one_removed_and_one_added():
    design = ring("none")
    problem = replace(
        design.problem, demands=[design.problem.demands[0], Demand("D2", "A", "D", 1)]
    )
    after = designed(problem, [*design.lightpaths[:3], Lightpath("D2", ["L4"], 0)])
    assert changes(compare(design, after).demands, "demand") == {
        "D2": "added",
        "D2 (before)": "removed",
    }


def test_the_links_account_for_the_change_in_the_cost_of_plant():
    found = compare(leased(), planted())
    of_nodes = sum(row["added_cost"] for row in found.costs if row["category"] == "ports")
    assert math.fsum(row["added_cost"] for row in found.links) + of_nodes == found.cost_change
    assert "Rent a year" in str(found)


def test_a_street_map_is_compared_by_trenches():
    design = streets()
    demands = design.problem.demands[:1]
    after = designed(replace(design.problem, demands=demands), design.lightpaths[:1])
    text = str(compare(design, after))
    assert "S3 (J1 (near A) – C): removed, fibres 1 → 0" in text
    assert "1 removed (2 km), 1 with fewer fibres" in text


def test_what_cannot_be_compared_is_refused(tmp_path):
    with pytest.raises(InputError, match="EUR and the other in DKK"):
        compare(ring(currency="EUR"), ring(currency="DKK"))
    with pytest.raises(VerificationError):
        compare(ring(), replace(ring(), cost=1))
    with pytest.raises(InputError, match=r"must end in \.html"):
        compare(ring(), ring(), report=tmp_path / "page.pdf")


def test_the_command_prints_the_comparison_and_names_a_faulty_file(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, design in ("a", ring("none")), ("b", direct()), ("bad", replace(ring(), cost=1)):
        design.save(f"{name}.json")
    assert main(["compare", "a.json", "b.json", "--report", "page.html"]) == 0
    assert "+90" in capsys.readouterr().out
    assert (tmp_path / "page.html").exists()
    assert main(["compare", "a.json", "bad.json"]) == 1
    assert "bad.json is not valid" in capsys.readouterr().err
