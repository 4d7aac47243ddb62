"""Designing on a flexible grid, and with whole clients."""

import contextlib
from dataclasses import replace

import pytest
from spectrum_support import flexible_optimum, random_flexible, tiny_flexible
from support import network, referee_cost

import fibreopt
from fibreopt import (
    Client,
    Demand,
    InfeasibleError,
    InputError,
    Lightpath,
    Mode,
    NoDesignError,
    solve,
    verify,
)
from fibreopt.core.state.channel_plans import channel_plan
from fibreopt.moves import Rebuild

KM = {"length_km": 100}
FOUR, SIX = Mode("400", 400, 999, 10), Mode("600", 600, 999, 12)


def point_to_point(demand, modes, wavelengths=40, fibre_cost=1):
    return network([("AB", 0, fibre_cost, KM)], [("AB", None, demand)], wavelengths, modes=modes)


@pytest.mark.parametrize("seed", range(12))
def test_auto_meets_the_enumerated_optimum_and_no_bound_passes_it(seed):
    problem = tiny_flexible(seed)
    result, optimum = solve(problem, iterations=4000), flexible_optimum(problem)
    assert result.design.cost == optimum
    assert result.lower_bound <= optimum


@pytest.fixture(scope="module")
def mixed():
    problems = []
    for seed in range(12):
        with contextlib.suppress(NoDesignError):
            solve(problem := random_flexible(seed), iterations=0)
            problems.append(problem)
    assert any(demand.targets for problem in problems for demand in problem.demands)
    return problems


@pytest.mark.parametrize("method", ["auto", "sa", "sal"])
def test_every_heuristic_honours_widths_and_clients_among_the_other_variants(mixed, method):
    for problem in mixed:
        design = solve(problem, method=method, iterations=150).design
        assert verify(design) == ()
        assert solve(problem, start=design, iterations=0).design.cost <= design.cost * (1 + 1e-9)


def test_the_referee_agrees_with_those_designs(mixed):
    for problem in mixed:
        design = solve(problem, iterations=50).design
        assert referee_cost(design) == pytest.approx(design.cost)


def test_three_clients_of_400_do_not_fit_two_lightpaths_of_600():
    split = solve(point_to_point({"gbps": 1200}, [FOUR, SIX]), iterations=100)
    whole = solve(point_to_point({"clients": [Client(400, 3)]}, [FOUR, SIX]), iterations=100)
    assert split.design.cost == 1 + 2 * 2 * 12
    assert whole.design.cost == whole.lower_bound == 1 + 3 * 2 * 10
    assert [path.clients for path in whole.design.lightpaths] == [(400,)] * 3


def test_clients_are_packed_where_taking_the_largest_first_would_fail():
    clients = [Client(180, 2), Client(110, 4)]  # 180 + 110 + 110, twice
    design = solve(point_to_point({"clients": clients}, [FOUR]), iterations=100).design
    assert [sorted(path.clients) for path in design.lightpaths] == [[110, 110, 180]] * 2


@pytest.mark.parametrize(("fibre_cost", "mode"), [(1, "wide"), (100, "narrow")])
def test_a_dearer_mode_is_taken_where_its_width_saves_a_fibre(fibre_cost, mode):
    modes = [Mode("wide", 400, 999, 10, slots=8), Mode("narrow", 400, 999, 15, slots=6)]
    problem = point_to_point({"gbps": 800}, modes, 12, fibre_cost)
    assert {path.mode for path in solve(problem, iterations=500).design.lightpaths} == {mode}


def test_room_that_is_left_on_a_fibre_buys_cheaper_modes():
    """The fibre's 60 slots hold 10 narrow lightpaths with room to make 5 of them wide."""
    modes = [Mode("wide", 400, 999, 10, slots=7), Mode("narrow", 400, 999, 15, slots=5)]
    problem = network([("AB", 0, 900, KM)], [("AB", None, {"gbps": 400})] * 10, 60, modes=modes)
    assert solve(problem, iterations=3000).design.cost == 900 + 2 * (5 * 10 + 5 * 15)


def test_a_client_that_only_a_mode_of_too_short_a_reach_can_carry_has_no_design():
    modes = [Mode("far", 100, 999, 1), Mode("near", 400, 50, 1)]
    with pytest.raises(InfeasibleError, match="D1"):
        solve(point_to_point({"clients": [Client(400, 1)]}, modes), iterations=10)


def test_a_full_band_takes_no_second_fibre():
    problem = network([("AB", 0, 1)], [("AB", 24, {"slots": 8}), ("AB", 32, {"slots": 6})], 384)
    result = solve(problem, iterations=0)
    assert result.design.cost == result.lower_bound == 1


def test_shared_backups_on_a_channel_plan_need_no_more_fibres_than_their_loads():
    problem = fibreopt.generate(nodes=8, lightpaths=90, wavelengths=48, protection="shared")
    demands = [replace(d, slots=(3, 4, 5)[at % 3]) for at, d in enumerate(problem.demands)]
    design = solve(replace(problem, demands=demands), iterations=0).design
    state = fibreopt.State(design.problem, start=design)
    for at, link in enumerate(problem.links):
        loads = (
            state.load(at, slot, cut) for slot in range(48) for cut in range(-1, state.link_count)
        )
        assert design.fibres.get(link.id, 0) == max(loads)
    assert max(design.fibres.values()) > 1


def test_a_channel_plan_keeps_the_channels_in_service_and_nests_the_narrowest():
    links = [("AB", 0, 1, {"installed_fibres": 1})]
    existing = [Lightpath("D1", ["L1"], 4)]
    problem = network(links, [("AB", 1, {"slots": 3})], 13, existing_lightpaths=existing)
    channels = dict(channel_plan(problem, {4: 1, 2: 1}))
    assert channels == {0: 4, 2: 2, 4: 3, 7: 4, 9: 2, 11: 2}


def test_a_new_block_cannot_straddle_two_fibres_in_service():
    """No slot would carry more than two, but neither fibre has slots 1 and 2 both free."""
    existing = [Lightpath("D1", ["L1"], 0), Lightpath("D1", ["L1"], 2, fibres=[1])]
    links = [("AB", 0, 5, {"installed_fibres": 2})]
    demands = [("AB", 2, {"slots": 2}), ("AB", 1, {"slots": 3})]
    problem = network(links, demands, 4, existing_lightpaths=existing)
    assert solve(problem, iterations=100).design.cost == 5


def test_a_kept_lightpath_takes_more_clients_and_loses_those_that_are_gone():
    def with_clients(*clients):
        return point_to_point({"clients": clients}, [replace(SIX, slots=8)])

    first = solve(with_clients(Client(400, 1), Client(10, 1)), iterations=50).design
    grown = solve(with_clients(Client(400, 1), Client(100, 2)), keep=first, iterations=50).design
    assert grown.cost == 0
    assert [path.clients for path in grown.lightpaths] == [(400, 100, 100)]


def test_a_lightpath_that_the_problem_lists_keeps_the_clients_that_it_took_on():
    existing = [Lightpath("D1", ["L1"], 0, mode="600", clients=[100])]
    links = [("AB", 0, 1, KM | {"installed_fibres": 1})]
    demands = [("AB", None, {"clients": [Client(100, 3)]})]
    problem = network(links, demands, 4, modes=[SIX], existing_lightpaths=existing)
    kept = solve(problem, keep=solve(problem, iterations=10).design, iterations=10).design
    assert [path.clients for path in kept.problem.existing_lightpaths] == [(100, 100, 100)]


def test_keeping_a_design_refuses_a_mode_whose_width_has_changed():
    problem = point_to_point({"gbps": 400}, [replace(FOUR, slots=6)])
    design = solve(problem, iterations=10).design
    with pytest.raises(InputError, match="mode 400 takes 8 slots, but its lightpaths have 6"):
        solve(replace(problem, modes=[replace(FOUR, slots=8)]), keep=design, iterations=10)


def test_the_ilp_meets_the_enumerated_optimum_without_shared_backups():
    problem = replace(tiny_flexible(1), protection="none")
    result = solve(problem, method="ilp", all_paths=True, cold_start=True)
    assert result.design.cost == result.lower_bound == flexible_optimum(problem)


def test_the_ilp_claims_its_optimum_on_a_channel_plan_for_that_plan_only():
    """The plan has one channel of 3 slots, where two lightpaths of 2 could share a fibre."""
    demands = [("AB", 2, {"slots": 2}), ("AB", 1, {"slots": 3})]
    problem = network([("AB", 0, 1), ("AB", 0, 1)], demands, 4, protection="shared")
    result = solve(problem, method="ilp", all_paths=True, cold_start=True)
    assert result.design.run["ilp"]["bound"] == 2 * 3
    assert result.lower_bound <= flexible_optimum(problem) == 2 * 2
    assert "on one channel plan" in str(result)


def test_the_ilp_refuses_lightpaths_in_service_of_which_one_lies_inside_another():
    existing = [Lightpath("D1", ["L1"], 0), Lightpath("D2", ["L1"], 1, fibres=[1])]
    demands = [("AB", 1, {"slots": 4}), ("AB", 2, {"slots": 2})]
    links = [("AB", 0, 1, {"installed_fibres": 2})]
    with pytest.raises(InputError, match="one channel plan"):
        fibreopt.build_ilp(network(links, demands, 4, existing_lightpaths=existing))


def test_the_ilp_keeps_clients_whole_and_refuses_rates_that_do_not_divide():
    problem = point_to_point({"clients": [Client(400, 3), Client(100, 1)]}, [FOUR, SIX])
    assert solve(problem, method="ilp", cold_start=True).design.cost == 1 + 2 * (10 + 10 + 12)
    with pytest.raises(InputError, match="D1 has 40 and 100"):
        fibreopt.build_ilp(point_to_point({"clients": [Client(100, 1), Client(40, 1)]}, [FOUR]))


def test_a_state_refuses_a_block_that_leaves_the_band():
    state = fibreopt.State(network([("AB", 0, 1)], [("AB", 1, {"slots": 3})], 4))
    with pytest.raises(fibreopt.ExtensionError, match="wavelength 2"):
        state.assign(0, (0,), 2)
    state.assign(0, (0,), 1)
    assert [state.load(0, slot) for slot in range(4)] == [0, 1, 1, 1]


def test_a_move_is_undone_exactly_where_fibres_are_numbered():
    problem = replace(tiny_flexible(1), protection="shared")
    fibreopt.check_move(Rebuild(), problem)


def test_the_fewest_slots_share_two_routes_as_evenly_as_the_widths_allow():
    links = [(ends, 0, 1, {"installed_fibres": 1}) for ends in ("AB", "AC", "CB")]
    demands = [Demand(f"D{at}", "A", "B", 1, slots=w) for at, w in enumerate((7, 5, 4, 3, 3))]
    problem = replace(network(links, [], 99), demands=demands)
    result = fibreopt.fewest_wavelengths(problem, iterations=200)
    assert result.wavelengths == result.lower_bound == 11  # 7 + 4, and 5 + 3 + 3
    assert "11 slots" in str(result)
