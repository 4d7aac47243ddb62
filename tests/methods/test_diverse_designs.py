"""Hubs, transit and separation in every method, against enumeration."""

from dataclasses import replace

import pytest
from diversity_support import on_ground, random_diverse_problem, two_pavements
from enumeration import optimum
from support import referee_cost

import fibreopt
from fibreopt import Cost, InfeasibleError, InputError, Rule, State, solve

SQUARE = {"A": (0, 0), "B": (500, 0), "C": (500, 500), "D": (0, 500)}
RING = [("AB", 10), ("BC", 10), ("CD", 10), ("DA", 10)]


@pytest.mark.parametrize("seed", range(24))
def test_auto_meets_the_enumerated_optimum_and_the_bound_stays_below(seed):
    problem = random_diverse_problem(seed, extras=seed % 3 == 0)
    if (least := optimum(problem)) is None:
        with pytest.raises(InfeasibleError):
            solve(problem, iterations=100)
        return
    result = solve(problem, iterations=6000)
    assert result.design.cost == pytest.approx(least)
    assert result.lower_bound <= least + 1e-6


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_the_ilp_on_all_paths_and_the_strong_bound_agree_with_enumeration(seed):
    problem = random_diverse_problem(seed)
    least = optimum(problem)
    result = solve(problem, method="ilp", all_paths=True, cold_start=True, time_limit=60)
    assert result.design.cost == pytest.approx(least)
    assert fibreopt.bound(problem, time_limit=20).lower_bound <= least + 1e-6


@pytest.mark.parametrize("method", ["auto", "sa", "sal"])
@pytest.mark.parametrize(("separation", "cost"), [(5, 101 + 111), (20, 101 + 301)])
def test_a_separation_moves_the_backup_off_the_same_road(method, separation, cost):
    problem = two_pavements(10, separation_m=separation)
    assert solve(problem, method=method, iterations=500).design.cost == cost


def test_the_referee_accepts_dual_homing_kept_apart():
    problem = on_ground(SQUARE, RING, ["ABD", "CBD"], separation_m=20, barred="BD")
    assert referee_cost(solve(problem, iterations=500).design) == 4 * 11


def test_the_hubs_are_no_short_cut_for_other_traffic():
    problem = on_ground(SQUARE, RING, ["ABD", "BD"], protection="none", barred="A")
    design = solve(problem, iterations=500).design
    assert [path.route for path in design.lightpaths if path.demand == "D2"] == [("L2", "L3")]


def test_a_site_that_cannot_be_kept_apart_is_named_with_the_place():
    problem = two_pavements(10, separation_m=20)
    with pytest.raises(
        InfeasibleError, match=r"D1 \(A–B\).*20 m apart at link L[12], near lat 60.2"
    ):
        solve(replace(problem, links=problem.links[:2]), iterations=100)


def test_a_site_that_reaches_only_one_hub_is_told_so():
    problem = on_ground(SQUARE, [("AB", 1), ("AB", 1), ("BC", 1)], ["ABC"], barred="B")
    with pytest.raises(InfeasibleError, match="without transit through B ends at the hub B"):
        solve(problem, iterations=100)


@pytest.mark.parametrize("protection", ["shared", "dedicated"])
def test_a_dual_homed_design_can_be_continued_and_built_on(protection):
    problem = on_ground(SQUARE, RING, ["ABD"], separation_m=20, protection=protection)
    first = solve(problem, iterations=300).design
    assert solve(problem, start=first, iterations=10).design.cost == first.cost == 22
    grown = on_ground(SQUARE, RING, ["ADB", "CBD"], separation_m=20, protection=protection)
    design = solve(grown, keep=first, iterations=300).design
    assert design.problem.existing_lightpaths == first.lightpaths
    assert design.cost == 22


def test_a_cost_and_a_rule_see_only_the_users_links():
    seen = set()

    class Flat(Cost):
        def link_cost(self, link, fibres):
            seen.add(link)
            return 7

        def node_cost(self, node, fibres):
            seen.add(node)
            return 0

    class NotTheFirst(Rule):
        def admits(self, demand, route):
            seen.update(route)
            return 0 not in route

    problem = on_ground(SQUARE, RING, ["ABD"], protection="none")
    design = solve(problem, cost=Flat(), rule=NotTheFirst(), iterations=300).design
    assert (design.cost, design.lightpaths[0].route, seen) == (7, ("L4",), {0, 1, 2, 3})


def test_given_paths_may_end_at_any_hub():
    paths = {"D1": [["L1"], ["L1", "L2"], ["L4", "L3"]]}
    result = solve(on_ground(SQUARE, RING, ["ABC"]), method="sal", paths=paths, iterations=300)
    assert result.design.cost == 3 * 11


def test_what_would_show_the_choice_of_hubs_is_refused():
    problem = on_ground(SQUARE, RING, ["ABD"])
    with pytest.raises(InputError, match="has targets"):
        State(problem)
