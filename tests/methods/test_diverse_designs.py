"""Hubs, transit and separation in every method, against enumeration."""

from dataclasses import replace

import pytest
from diversity_support import on_ground, random_diverse_problem, two_pavements
from enumeration import optimum
from support import referee_cost

import fibreopt
from fibreopt import (
    Cable,
    Client,
    Cost,
    Ducts,
    ExtensionError,
    InfeasibleError,
    Mode,
    Move,
    Rule,
    State,
    solve,
)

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


def test_a_state_shows_and_takes_routes_that_end_at_hubs():
    problem = on_ground(SQUARE, RING, ["ABD"], protection="shared", node_failures=True)
    state = State(problem)
    assert state.problem is problem
    assert (state.link_count, state.node_count, state.failure_count) == (4, 4, 4 + 4)
    assert state.links_at(1) == (0, 1)
    assert ((0,), (3,)) in state.candidates(0)
    assert set(state.cheapest_routes(0, [1, 1, 1, 1])) == {(0,), (3,)}
    state.assign(0, [0], 0, [3], 0)
    assert (state.route(0), state.backup(0), state.segments(0)) == ((0,), (3,), (((0,), 0),))
    hub_b = 4 + 1
    assert state.failures_cutting([0]) == (0, hub_b)
    assert [state.load(3, failure=failure) for failure in range(8)] == [1, 0, 0, 0, 0, 1, 0, 0]
    assert (state.free_wavelengths([3], [hub_b]), state.free_wavelengths([3], [4])) == ((), (0,))
    state.keep_best()
    assert state.best_design().fibres == {"L1": 1, "L4": 1}


@pytest.mark.parametrize(
    ("route", "backup", "cause"),
    [([0, 1], [3], "does not end"), ([0], [3, 2, 1], "one hub"), ([0, 4], [3], "out of range")],
)
def test_a_state_refuses_legs_that_miss_two_hubs(route, backup, cause):
    with pytest.raises(ExtensionError, match=cause):
        State(on_ground(SQUARE, RING, ["ABD"])).assign(0, route, 0, backup, 0)


class AtRandomPrices(Move):
    def apply(self, state, random):
        lightpath = random.below(state.lightpath_count)
        prices = [random.uniform() for _ in state.problem.links]
        route, backup = state.cheapest_routes(lightpath, prices)
        if route:
            state.assign(lightpath, route, 0, backup, 0)


class Toggle(Move):
    stage = "ducts"

    def apply(self, ducts, random):
        assert ducts.link_count == len(RING)
        ducts.toggle(random.below(ducts.link_count))


@pytest.mark.parametrize(
    ("method", "move"), [("sa", AtRandomPrices), ("auto", AtRandomPrices), ("auto", Toggle)]
)
def test_a_users_move_works_with_hubs(method, move):
    problem = on_ground(SQUARE, RING, ["ABD", "CBD"], separation_m=20, protection="none")
    fibreopt.check_move(move(), problem)
    assert solve(problem, method=method, moves=[move()], iterations=300).design.cost == 22


def test_ducts_opened_by_hand_reach_the_hubs():
    ducts = Ducts(on_ground(SQUARE, RING, ["ABD"]))
    for link in 0, 3:
        ducts.toggle(link)
    ducts.keep_best()
    assert ducts.best_state().best_design().cost == 22


def test_a_price_on_the_state_sees_routes_that_end_at_hubs():
    class NotByTheFirst(Cost):
        def state_cost(self, state):
            return 3 if state.route(0) == (3,) else 50

    problem = on_ground(SQUARE, RING, ["ABD"], protection="none")
    assert solve(problem, cost=NotByTheFirst(), iterations=300).design.cost == 11 + 3


@pytest.mark.parametrize(
    ("demand", "options", "fewest"),
    [
        ("ABD", {"protection": "none"}, 2),  # half of the four to each hub
        ("ABD", {"protection": "dedicated"}, 4),
        ("AC", {"protection": "none", "barred": "B"}, 4),
    ],
)
def test_the_fewest_wavelengths_heed_hubs_and_transit(demand, options, fewest):
    problem = on_ground(SQUARE, RING, [demand], **options)
    links = [replace(link, installed_fibres=1) for link in problem.links]
    problem = replace(problem, links=links, demands=[replace(problem.demands[0], lightpaths=4)])
    result = fibreopt.fewest_wavelengths(problem, iterations=100)
    assert result.design.problem.wavelengths == fewest
    assert result.lower_bound == fewest or "barred" in options


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_cables_combine_with_diversity(seed):
    cables = [Cable("thin", 1, cost_per_km=0.3), Cable("thick", 3, cost_per_km=0.5)]
    problem = replace(random_diverse_problem(seed), cables=cables)
    assert solve(problem, iterations=2000).design.cost == pytest.approx(optimum(problem))


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_the_referee_accepts_widths_and_clients_kept_apart_and_built_on(seed):
    problem = random_diverse_problem(seed)
    clients = [Client(100, 2), Client(400, 1)]
    problem = replace(
        problem,
        wavelengths=4,
        modes=[Mode("narrow", 100, 60, 2), Mode("wide", 400, 20, 5, slots=2)],
        demands=[replace(each, lightpaths=None, clients=clients) for each in problem.demands],
    )
    first = solve(problem, iterations=300).design
    grown = replace(problem, demands=[*problem.demands, replace(problem.demands[0], id="more")])
    for design in first, solve(grown, keep=first, iterations=300).design:
        assert design.lower_bound <= design.cost == pytest.approx(referee_cost(design))
