import dataclasses
import itertools
import json
import logging
import math
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from benchmarks_support import benchmark_module
from core_support import random_problem
from support import four_node, network, referee_cost, shared_file

import fibreopt
from fibreopt import InputError, Node, NoDesignError, solve, verify
from fibreopt.core.moves.paper import ReassignLink

each_method = pytest.mark.parametrize("method", ["auto", "sa", "sal"])
each_team = pytest.mark.parametrize("workers", [1, 2])
RING = ["AB", "BC", "CD", "DE", "EA", "AC", "BD"]
TRAFFIC = [("AC", 3), ("BE", 2), ("AD", 4)]


@pytest.fixture(scope="module")
def size_a():
    """Its bound is far below its optimum, so a search of it ends only with its budget."""
    problem = benchmark_module("cases").load_network("size-a")
    return dataclasses.replace(problem, wavelengths=4, protection="shared")


def lightpath_count(problem):
    return sum(demand.lightpaths for demand in problem.demands)


def give_up_after(iterations):
    """A callback that fails a search which would otherwise never end."""
    calls = itertools.count()

    def callback(progress):
        assert max(progress.iterations, next(calls)) < iterations, "the search did not stop"

    return callback


@each_method
@pytest.mark.parametrize(("protection", "optimum"), [("none", 348), ("shared", 486)])
def test_the_papers_example_is_solved_to_its_optimum(method, protection, optimum):
    budget = {"auto": 20_000, "sa": 50_000, "sal": 2_000_000}[method]
    result = solve(
        four_node(), protection=protection, method=method, iterations=budget, target_cost=optimum
    )
    assert result.design.cost == optimum
    assert result.lower_bound <= optimum


@each_method
@pytest.mark.parametrize("protection", ["none", "shared"])
@pytest.mark.parametrize(
    "name", ["size-a", "size-b", "nobel-eu", "janos-us", "cost266", "germany50", "size-c"]
)
def test_the_referee_accepts_designs_for_the_benchmark_networks(name, protection, method):
    problem = fibreopt.read(shared_file(f"benchmark/networks/{name}.json"))
    design = solve(problem, protection=protection, method=method, iterations=20).design
    assert referee_cost(design) == pytest.approx(design.cost)


@each_method
@pytest.mark.parametrize("seed", range(15))
def test_mixed_variants_give_a_sound_design_or_say_that_there_is_none(seed, method):
    problem = random_problem(seed, most_nodes=20)
    try:
        result = solve(problem, method=method, iterations=150, seed=seed)
    except NoDesignError as error:
        assert "demand" in str(error).lower()
    else:
        assert result.lower_bound <= result.design.cost
        assert referee_cost(result.design) == pytest.approx(result.design.cost)


REPEAT = """
import json, sys, fibreopt
problem = fibreopt.read(sys.argv[1])
designs = [fibreopt.solve(problem, **options).design for options in json.loads(sys.argv[2])]
print(json.dumps([repr(design.lightpaths) for design in designs]))
"""


def test_seed_iterations_and_workers_fix_the_design_in_a_new_process(size_a, tmp_path):
    runs = [
        {"method": method, "workers": workers, "iterations": 900, "seed": 7}
        for method in ("auto", "sa", "sal")
        for workers in (1, 2)
    ]
    size_a.save(tmp_path / "problem.json")
    command = [sys.executable, "-c", REPEAT, tmp_path / "problem.json", json.dumps(runs)]
    there = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert there == [repr(solve(size_a, **options).design.lightpaths) for options in runs]


@each_method
def test_other_seeds_give_other_designs(method):
    results = [
        solve(fibreopt.example(), method=method, iterations=20, seed=seed) for seed in range(5)
    ]
    assert len({result.design.lightpaths for result in results}) > 1


@each_method
@each_team
@pytest.mark.parametrize("iterations", [0, 1, 61, 1001])
def test_iterations_are_exceeded_only_to_finish_a_first_design(size_a, method, workers, iterations):
    result = solve(size_a, method=method, workers=workers, iterations=iterations)
    first_design = workers * lightpath_count(size_a) if method == "sal" else 0
    assert iterations <= result.iterations <= max(iterations, first_design)
    assert result.stopped == "iterations"


@each_team
def test_every_small_budget_ends(size_a, workers):
    for iterations in (*range(12), *range(12, 400, 23)):
        patience = give_up_after(5000)
        result = solve(size_a, workers=workers, iterations=iterations, callback=patience)
        assert result.iterations <= iterations


@each_method
@each_team
def test_no_time_at_all_still_gives_a_design(size_a, method, workers):
    result = solve(size_a, method=method, workers=workers, time_limit=0)
    assert len(result.design.lightpaths) == lightpath_count(size_a)
    assert result.stopped == "time"


@each_method
@each_team
def test_a_stall_alone_ends_the_search(size_a, method, workers):
    patience = give_up_after(2_000_000 if method == "sal" else 100_000)
    result = solve(size_a, method=method, workers=workers, stall=300, callback=patience)
    assert result.stopped == "stall"


@each_method
@each_team
def test_the_users_rule_ends_the_search(size_a, method, workers):
    result = solve(size_a, method=method, workers=workers, stop=lambda now: now.iterations > 200)
    assert (result.stopped, result.design.run["budget"]) == ("rule", {"stop": "user's rule"})
    assert result.iterations > 200


@each_method
@each_team
def test_a_target_ends_the_search(size_a, method, workers):
    result = solve(size_a, method=method, workers=workers, target_cost=1500, iterations=10**7)
    assert result.stopped == "target"
    assert result.design.cost <= 1500


def narrow():
    """Only half of the traffic fits on the direct link, so the one design costs 2 + 6 + 6."""
    links = [(ends, duct, 1, {"max_fibres": 1}) for ends, duct in (("AB", 1), ("AC", 5), ("CB", 5))]
    return network(links, [("AB", 8)], 4)


@each_method
def test_a_generous_target_is_not_met_by_breaking_a_limit(method):
    assert solve(narrow(), method=method, iterations=5000, target_cost=1e9).design.cost == 14


@each_method
def test_a_callback_is_told_only_the_costs_of_designs(method):
    seen = []
    solve(narrow(), method=method, iterations=5000, callback=seen.append)
    assert {progress.best_cost for progress in seen} - {math.inf} == {14}


@each_method
def test_limits_outweigh_a_users_cost_however_steep(method):
    class Steep(fibreopt.Cost):
        def link_cost(self, link, fibres):
            return 1e6 if link == 1 and fibres > 1 else 1

    problem = network([("AB", 1, 1, {"max_fibres": 1}), ("AB", 1, 1)], [("AB", 3)])
    assert solve(problem, method=method, iterations=500, cost=Steep()).design.cost == 1e6


def test_without_a_budget_one_is_chosen_and_announced(caplog):
    with caplog.at_level(logging.INFO, "fibreopt"):
        result = solve(network([("AB", 5, 1)], [("AB", 2)]))
    assert f"up to {result.design.run['budget']['time_limit']} s" in caplog.text
    assert (result.design.cost, result.stopped, result.gap) == (5 + 2, "optimal", 0)


@each_method
@pytest.mark.parametrize("transponder_cost", [0, 1e6])
def test_the_run_is_recorded_with_a_falling_trace(size_a, method, transponder_cost):
    problem = dataclasses.replace(size_a, transponder_cost=transponder_cost)
    design = solve(problem, method=method, iterations=500, seed=3).design
    assert (design.run["method"], design.run["seed"]) == (method, 3)
    assert design.run["budget"] == {"iterations": 500}
    assert design.run["version"] == fibreopt.__version__
    assert design.run["trace"]
    seconds, iterations, costs = map(list, zip(*design.run["trace"], strict=True))
    assert seconds == sorted(seconds) and iterations == sorted(iterations)
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(design.cost, rel=1e-12)


@each_method
@pytest.mark.parametrize("protection", ["none", "shared", "dedicated"])
@pytest.mark.parametrize(
    ("links", "demands"),
    [([], []), ([("AB", 5, 1)], []), ([("AB", 5, 1)], [("AB", 0)]), ([], [("AB", 0)])],
)
def test_no_traffic_costs_nothing(links, demands, protection, method):
    problem = network(links, demands, protection=protection)
    result = solve(problem, method=method, iterations=50)
    assert (result.design.cost, result.design.fibres, result.design.lightpaths) == (0, {}, ())
    assert result.optimal


@each_method
@pytest.mark.parametrize("protection", ["none", "shared", "dedicated"])
def test_free_links_and_isolated_nodes_are_fine(method, protection):
    nodes = [Node(name) for name in "ZABCDEY"]
    links = [(ends, 0, 0) for ends in RING] + [("BE", 9, 9)]
    problem = network(links, TRAFFIC, 2, nodes=nodes, protection=protection)
    assert solve(problem, method=method, iterations=5000).design.cost == 0


@each_method
def test_parallel_links_protect_each_other(method):
    links = [("AB", 50, 1), ("BA", 10, 1), ("AB", 20, 1)]
    problem = network(links, [("AB", 1)], protection="shared")
    assert solve(problem, method=method, iterations=500).design.fibres == {"L2": 1, "L3": 1}


@each_method
@pytest.mark.parametrize("scale", [1e-300, 1e-12, 1e12, 1e39, 1e97])
def test_the_unit_of_prices_does_not_change_the_optimum(method, scale):
    # The ring AB, BC, CA is the only protection that avoids the dear node D.
    links = [(ends, 10 * scale, scale) for ends in ("AB", "BC", "CA")]
    links += [(ends, 90 * scale, scale) for ends in ("AD", "BD", "CD")]
    problem = network(links, [("AB", 1), ("BC", 1)], 2, protection="dedicated")
    design = solve(problem, method=method, iterations=3000).design
    assert design.fibres == {"L1": 1, "L2": 1, "L3": 1}
    assert design.cost == pytest.approx(33 * scale, rel=1e-12, abs=0)


def test_auto_takes_huge_prices_through_every_stage(size_a):
    links = [
        dataclasses.replace(
            link, duct_cost=link.duct_cost * 1e90, fibre_cost=link.fibre_cost * 1e90
        )
        for link in size_a.links
    ]
    design = solve(dataclasses.replace(size_a, links=links), iterations=5000).design
    assert design.cost == pytest.approx(1e90 * solve(size_a, iterations=5000).design.cost, rel=0.02)


@each_method
def test_a_prohibitive_price_keeps_a_link_shut(method):
    links = [(ends, 10, 1) for ends in RING[:5]] + [(ends, 1e100, 1e100) for ends in RING[5:]]
    problem = network(links, TRAFFIC, 16, protection="shared")
    assert solve(problem, method=method, iterations=5000).design.cost == 5 * 11


@each_method
@each_team
@pytest.mark.parametrize("iterations", [0, 200])
def test_a_start_never_gets_worse(size_a, method, workers, iterations):
    start = solve(size_a, iterations=600).design
    result = solve(size_a, method=method, workers=workers, iterations=iterations, start=start)
    assert result.design.cost <= start.cost


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"protection": "shared"}, "it has no backup"), ({"wavelengths": 1}, "wavelength")],
)
def test_a_start_that_does_not_fit_is_refused(options, cause):
    start = solve(four_node(), iterations=0).design
    with pytest.raises(InputError, match=f"start design does not fit.*{cause}"):
        solve(four_node(), start=start, iterations=0, **options)


@each_method
@each_team
def test_ctrl_c_keeps_the_best_design(size_a, method, workers):
    seen = []

    def interrupt(progress):
        if progress.iterations > 300 and progress.best_cost < math.inf:
            seen.append(progress.best_cost)
            raise KeyboardInterrupt

    result = solve(size_a, method=method, workers=workers, iterations=10**9, callback=interrupt)
    assert result.stopped == result.design.run["stopped"] == "interrupted"
    assert result.design.cost <= seen[0] + 1e-9
    assert verify(result.design) == ()


def test_a_long_bound_finds_the_first_design_already_improved(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    problem = fibreopt.example()
    first = solve(problem, iterations=0).design.cost
    monkeypatch.setattr("fibreopt.methods.bounding.bound_for_run", interrupt)
    assert solve(problem, time_limit=1e7, iterations=4000).design.cost < first


@each_method
def test_ctrl_c_during_the_bound_keeps_a_design(size_a, method, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("fibreopt.methods.bounding.bound_for_run", interrupt)
    result = solve(size_a, method=method, iterations=3000)
    assert (result.stopped, result.lower_bound) == ("interrupted", None)
    assert verify(result.design) == ()


@each_method
@each_team
def test_any_other_exception_of_a_callback_passes_through(size_a, method, workers):
    with pytest.raises(ZeroDivisionError):
        solve(size_a, method=method, workers=workers, iterations=10**9, callback=lambda _: 1 / 0)


@each_method
def test_threads_solve_side_by_side_as_they_would_alone(size_a, method):
    def lightpaths(seed):
        return solve(size_a, method=method, iterations=400, seed=seed).design.lightpaths

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lightpaths, [1, 2])) == [lightpaths(1), lightpaths(2)]


@each_method
def test_no_signal_handler_is_left(size_a, method):
    def handlers():
        return [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]

    before = handlers()
    solve(size_a, method=method, time_limit=0.05, workers=2)
    assert handlers() == before


@pytest.mark.parametrize(
    ("method", "moves", "used"),
    [
        ("sa", None, ["reassign_link"]),
        ("sa", "reassign-link, rebuild", ["reassign_link", "rebuild"]),
        ("sa", ReassignLink(), ["reassign_link"]),
        ("sal", ["trim_fibres"], ["trim_fibres", "allocate", "bulk_disconnect"]),
        ("auto", ["reassign_lightpath"], ["reassign_lightpath"]),
    ],
)
def test_moves_are_picked_by_name_or_given(size_a, method, moves, used):
    assert solve(size_a, method=method, moves=moves, iterations=400).design.run["moves"] == used


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "SA"}, "method must be one of auto, sa, sal, ilp"),
        ({"method": ["sa"]}, "method must be one of"),
        ({"wavelengths": 0}, "wavelengths must be at least 1"),
        ({"wavelengths": 10**6}, "the limit is 4,096"),
        ({"protection": True}, "protection must be one of"),
        ({"time_limit": -1}, "time_limit must not be negative"),
        ({"time_limit": math.nan}, "time_limit must be a finite number"),
        ({"time_limit": "10"}, "time_limit must be a number"),
        ({"iterations": 1.5}, "iterations must be a whole number"),
        ({"iterations": 10**30}, "iterations is .*; the limit is"),
        ({"stall": 0}, "stall must be at least 1"),
        ({"target_cost": "low"}, "target_cost must be a number"),
        ({"stop": True}, "stop must be a function"),
        ({"callback": 3}, "callback must be a function"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"seed": None}, "seed must be a number"),
        ({"seed": 2**64}, "seed is .*; the limit is"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"workers": 10**4}, "workers is 10,000"),
        ({"moves": []}, "moves is empty"),
        ({"moves": "reasign_link"}, "did you mean 'reassign_link'"),
        ({"moves": 3}, "unknown move 3"),
        ({"moves": [ReassignLink]}, r"write ReassignLink\(\)"),
        ({"method": "sa", "moves": "allocate"}, "allocate is for method sal"),
        ({"start": "design.json"}, "start must be a Design"),
        ({"cost": len}, "cost must be an instance of a subclass of fibreopt.Cost"),
        ({"rule": fibreopt.Rule}, "rule must be an instance of a subclass of fibreopt.Rule"),
        ({"disjoint_paths": -1}, "disjoint_paths must be at least 0"),
        ({"shortest_paths": 10**6}, "shortest_paths is 1,000,000"),
        ({"disjoint_paths": 0, "shortest_paths": 0}, "cannot both be 0"),
        ({"markov_length": 10}, "markov_length is for method sa, not auto"),
        ({"method": "sa", "markov_length": 0}, "markov_length must be at least 1"),
        ({"method": "sa", "start_temperature": -1}, "must not be negative"),
        ({"method": "sa", "start_temperature": 1, "end_temperature": 2}, "is above"),
        ({"method": "sa", "q": 0}, "q is for method sal"),
        ({"method": "sal", "q": 1.5}, "q must lie from 0 to 1"),
        ({"method": "sal", "q": lambda share: None}, "q must be a number"),
        ({"solver": "cbc"}, "solver is for method ilp"),
        ({"epsilon": True}, "epsilon is for method ilp"),
        ({"all_paths": "yes"}, "all_paths must be true or false"),
        ({"method": "ilp", "iterations": 10}, "a time limit only"),
        ({"method": "ilp", "moves": "rebuild"}, "takes no moves"),
        ({"method": "ilp", "workers": 2}, "uses one core"),
    ],
)
def test_a_bad_argument_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(four_node(), **options)


def test_a_path_is_not_a_problem():
    with pytest.raises(InputError, match=r"expected a Problem, not a str; see fibreopt\.read"):
        solve("network.json")
