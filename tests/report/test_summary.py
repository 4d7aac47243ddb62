from dataclasses import replace

import pytest
from report_support import (
    HOSTILE,
    Cables,
    equipped,
    every_variant,
    lit,
    named,
    one_way,
    ring,
    streets,
)

from fibreopt import Node, Result
from fibreopt.model.design import Custom
from fibreopt.report.contents import Contents
from fibreopt.report.summary import cost_parts, design_facts, summary_text
from fibreopt.report.wording import measure, money, percent, round_money


def with_ilp(lower_bound=400, **ilp):
    return summary_text(replace(ring(), lower_bound=lower_bound, run={"ilp": ilp}))


def test_summary_of_the_ring():
    # Routes take 3 × 2 + 1 of the 10 × 2 channels, and backups hold 4 each of L3 and L4.
    # On L2, D2's backup takes the place of a route that the same cut frees.
    assert summary_text(replace(ring(), lower_bound=400)).splitlines() == [
        "ring: 4 nodes, 2 demands, 2 wavelengths per fibre, shared protection",
        "",
        "Cost            500",
        "  ducts         400   80.0%",
        "  fibres        100   20.0%",
        "Lower bound     400 (gap 20.0%)",
        "Not priced      the cost leaves out 4 sites and 8 transponders",
        "Links built     4 of 5 candidates, 100 km",
        "Fibres          10, at most 3 on a link",
        "Lightpaths      4, all with a shared backup",
        "Route length    on average 25 km, 1.8 hops, 0.123 ms; at most 30 km, 2 hops, 0.147 ms",
        "Backup length   on average 75 km, 2.2 hops, 0.368 ms; at most 90 km, 3 hops, 0.441 ms",
        "Spare capacity  25.0%: 5 of 20 channels are free; 8 more are held for shared backups",
    ]


@every_variant
def test_the_parts_add_up_to_the_cost(make):
    design = make()
    assert sum(cost_parts(design).values()) == design.cost
    assert all(f"\n  {part} " in summary_text(design) for part in cost_parts(design))


def test_equipment_and_existing_plant_are_told_apart():
    # Fibres 2, 3, 3, 3, of which one on L1 is installed; five or six ports at each node.
    parts = {"ducts": 300, "fibres": 100, "sites": 20, "switches": 120, "transponders": 32}
    assert cost_parts(equipped()) == parts
    text = summary_text(equipped())
    assert "3 of 5 candidates, 90 km; 1 existing link also in use" in text
    assert "11 (10 new, 1 installed)" in text
    assert "16 transponders" in text


def test_modes_and_traffic_in_service_are_summed_up():
    lines = summary_text(lit()).splitlines()
    assert lines[0].endswith("shared protection for 1 and dedicated for 1 of 2 demands")
    assert lines[2].endswith(" EUR")
    assert {
        "Lightpaths      3 (2 new, 1 existing), 2 with a shared backup, 1 with a dedicated backup",
        "Modes           2 × Voyager/mode 1, 1 × Voyager/mode 4",
        "Traffic         400 Gbit/s",
        "Equipment       8 transponders (6 new, 2 existing), 2 regenerators",
        "Frequencies     191.35 to 191.425 THz, 75 GHz apart",
    } <= set(lines)


def test_a_street_map_is_summed_up_by_trenches_as_on_its_page():
    design = streets()
    text = summary_text(design)
    assert "Trenches dug" in text
    for label, fact in design_facts(Contents(design)):
        assert f"{label:<16}{fact}" in text


def test_a_street_map_counts_its_sites_whether_or_not_its_corners_are_marked():
    marked = streets()
    assert ": 3 sites, 2 demands" in summary_text(marked)
    for more, count in (44, "52 nodes"), (45, "3 sites"):
        nodes = [replace(node, junction=False) for node in marked.problem.nodes]
        nodes += [Node(f"corner {number}") for number in range(more)]
        unmarked = replace(marked, problem=replace(marked.problem, nodes=nodes))
        assert f": {count}, 2 demands" in summary_text(unmarked)


def test_without_lengths_routes_are_measured_in_hops():
    assert "on average 1.5 hops; at most 2 hops" in summary_text(one_way())


@pytest.mark.parametrize(("bound", "cut_short"), [(400, True), (400, False), (500, True)])
def test_a_bound_that_was_cut_short_says_how_to_narrow_the_gap(bound, cut_short):
    text = summary_text(replace(ring(), lower_bound=bound, run={"bound": {"cut_short": cut_short}}))
    assert ("likely smaller" in text) == ("fibreopt bound" in text) == (cut_short and bound < 500)


def test_unprotected_lightpaths_are_not_counted_as_protected():
    assert "4, 3 with a shared backup" in summary_text(ring(d2_protected=False))


def test_lit_backups_are_not_spare_capacity():
    # 7 channels of routes and 3 × 2 + 3 of backups, on 11 fibres.
    assert "6 of 22 channels are free\n" in summary_text(ring("dedicated")) + "\n"


def test_the_heading_counts_the_protected_demands_and_a_line_says_whose_setting_held():
    design = ring(d2_protected=False)
    demands = [replace(demand, protection="shared") for demand in design.problem.demands]
    text = summary_text(
        replace(design, problem=replace(design.problem, protection="none", demands=demands))
    )
    assert "shared protection for 1 of 2 demands\n" in text
    assert "set to none, but the demand's own holds for 1 of 2 demands" in text
    assert "own holds" not in summary_text(ring())


def test_only_what_has_no_price_is_said_to_be_left_out():
    assert "Not priced" not in summary_text(equipped())
    assert "leaves out 4 sites\n" in summary_text(ring(transponder_cost=1))


def test_a_users_cost_and_rule_are_named():
    assert cost_parts(ring(cost=Cables())) == {"links": 70, "nodes": 20}
    assert "set by the cost Cables" in summary_text(ring(cost=Cables()))
    assert "the rule FewHops" in summary_text(replace(ring(), custom=Custom(rule_name="FewHops")))


@pytest.mark.parametrize(("bound", "optimal"), [(500, True), (499.99, False), (None, False)])
def test_optimal_is_said_only_when_the_bound_meets_the_cost(bound, optimal):
    text = summary_text(replace(ring(), lower_bound=bound))
    assert ("optimal" in text) == optimal
    assert "gap 0.0%" not in text


def test_an_optimum_over_candidate_paths_is_not_the_lower_bound():
    text = with_ilp(paths="candidates", status="optimal", bound=500)
    assert "400 (gap 20.0%)" in text
    assert "the optimum over its candidate paths" in text
    assert "optimal" not in text


@pytest.mark.parametrize(("status", "bound"), [("time", 450), ("optimal", 520)])
def test_an_ilp_that_stopped_short_or_was_beaten_gives_its_bound(status, bound):
    text = with_ilp(None, paths="candidates", status=status, bound=bound)
    assert "none known" in text
    assert f"at least {bound} over its candidate paths" in text
    assert "optim" not in text


def test_an_optimum_of_a_narrowed_model_names_each_limit():
    text = with_ilp(paths="candidates", epsilon=True, status="optimal", bound=500)
    assert "the optimum over its candidate paths, under the epsilon rule;" in text
    text = with_ilp(paths="all", edited=True, status="optimal", bound=500)
    assert "the optimum in the model as edited;" in text


def test_a_name_cannot_steer_the_terminal():
    assert summary_text(named(["a\x1b[2J\n", "b", "c"])).startswith(r"a\x1b[2J\n: 3 nodes")


def test_a_result_shows_its_summary():
    design = named(HOSTILE)
    result = Result(design=design, stopped="time", seconds=2, iterations=1500, notes=("a < b",))
    assert str(result).startswith(summary_text(design))
    assert "2.0 s, 1,500 iterations; stopped: time" in str(result)
    assert "a &lt; b" in result._repr_html_()
    assert "Spare capacity" in result._repr_html_()
    assert "<script>" not in result._repr_html_()


def test_a_half_is_rounded_away_from_zero_as_in_a_spreadsheet():
    assert [money(price) for price in (2.125, 2.675, -2.125)] == ["2.13", "2.68", "-2.13"]
    assert (round_money(3000.5, 100_000), measure(160.5)) == ("3,001", "161")


def test_figures_keep_the_digits_that_matter():
    prices = [money(price) for price in (1234, 1234.5, 0.00012, 1e30, 0)]
    assert prices == ["1,234", "1,234.50", "0.00012", "1e+30", "0"]
    assert [percent(share) for share in (0, 1e-6, 0.9999, 1)] == [
        "0.0%",
        "<0.1%",
        ">99.9%",
        "100.0%",
    ]


def test_the_summary_credits_the_source_of_the_map():
    design = ring()
    credited = replace(design, problem=replace(design.problem, attribution="© Mappers, ODbL"))
    assert summary_text(credited) == summary_text(design) + "\nSource          © Mappers, ODbL"
