"""Reports of designs with hubs and a separation."""

from dataclasses import replace

import pytest
from diversity_support import on_ground, two_pavements

import fibreopt
from fibreopt import Backup, Lightpath
from fibreopt.model.design import make_design
from fibreopt.model.pricing import transponders_needed
from fibreopt.report.reviews.faults import Inspection
from fibreopt.report.summary import summary_text

SQUARE = {"A": (0, 0), "B": (500, 0), "C": (500, 500), "D": (0, 500)}
RING = [("AB", 10), ("BC", 10), ("CD", 10), ("DA", 10), ("AB", 10, (250, -300))]


def design_on(problem, route, backup):
    return make_design(problem, [Lightpath("D1", route.split(), 0, Backup(backup.split(), 0))])


def test_transponders_stand_at_the_hubs_where_the_legs_end():
    design = design_on(on_ground(SQUARE, RING, ["ABCD"]), "L1", "L4")
    needed = transponders_needed(design.problem, design.lightpaths)
    assert needed == {("A", None): 2, ("B", None): 1, ("D", None): 1}


def test_the_summary_names_the_flag_and_measures_by_the_problems_own_separation():
    assert "--separation-m 25" in summary_text(design_on(two_pavements(10), "L1", "L2"))
    text = summary_text(design_on(two_pavements(10, separation_m=8), "L1", "L2"))
    assert "every route keeps 8 m" in text
    assert "--separation-m" not in text


@pytest.mark.parametrize("ending", ["html", "xlsx", "geojson", "kml"])
def test_a_dual_homed_design_has_every_report(tmp_path, ending):
    problem = on_ground(SQUARE, RING, ["ABD"], separation_m=20, node_failures=True)
    fibreopt.write_report(design_on(problem, "L1", "L4"), tmp_path / f"report.{ending}")
    assert (tmp_path / f"report.{ending}").stat().st_size


@pytest.mark.parametrize(
    ("changes", "backup", "fault"),
    [
        ({}, "L5", "both end at the hub B"),
        ({"barred": "B"}, "L5 L2 L3", "allows no transit"),
        ({"separation_m": 20}, "L5 L2 L3", "comes within 0.0 m"),
    ],
)
def test_an_audit_lists_what_is_not_diverse(changes, backup, fault):
    sound = design_on(on_ground(SQUARE, RING, ["ABD"]), "L1", backup)
    problem = on_ground(SQUARE, RING, ["ABD"], **changes)
    (found,) = Inspection(problem, sound.lightpaths, sound.fibres, 0).faults
    assert fault in found.text


def test_the_order_of_its_hubs_makes_no_other_demand_in_a_comparison_or_a_plan():
    problem = on_ground(SQUARE, RING, ["ABD"])
    turned = replace(problem, demands=[replace(problem.demands[0], target="", targets=["D", "B"])])
    before, after = (design_on(each, "L1", "L4") for each in (problem, turned))
    assert not fibreopt.compare(before, after).demands
    first, second = fibreopt.plan([problem, turned], iterations=5).plan.designs
    assert (second.lightpaths, second.cost) == (first.lightpaths, 0)
