"""`sa`, `sal` and the ILP report what they found, on the paths that they were given."""

import itertools
import json
import math
from collections import Counter
from dataclasses import replace

import pytest
from support import ROOT, four_node, network

import fibreopt
from fibreopt import InputError, Move, State, solve
from fibreopt.batch.study import read_study
from fibreopt.cli.main import main
from fibreopt.parts import AdaptiveWeights

PATHS_FILE = ROOT / "examples" / "paper" / "figure2-paths.json"
PATHS = json.loads(PATHS_FILE.read_text("utf-8"))
NETWORK = fibreopt.generate(nodes=9, seed=2)
BUDGETS = {"sa": {"iterations": 3000}, "sal": {"iterations": 100_000}, "ilp": {"time_limit": 60}}
each_heuristic = pytest.mark.parametrize("method", ["sa", "sal"])


class Idle(Move):
    def __init__(self, patience=0):
        self.patience = patience

    def apply(self, state, random):
        pass


def legs_of(design):
    return {
        (path.demand, tuple(leg.route))
        for path in design.lightpaths
        for leg in (path, path.backup)
        if leg
    }


def among(paths):
    return {(demand, tuple(path)) for demand, listed in paths.items() for path in listed}


def candidates_of(problem):
    state, ids = State(problem), [link.id for link in problem.links]
    return {
        demand.id: [[ids[link] for link in route] for route, _ in state.candidates(at)]
        for at, demand in enumerate(problem.demands)
    }


def test_a_move_that_does_nothing_scores_the_random_first_design():
    first = solve(NETWORK, method="sa", moves=[Idle()], iterations=0).design
    design = solve(NETWORK, method="sa", moves=[Idle()], iterations=500).design
    assert design.lightpaths == first.lightpaths
    assert [cost for *_, cost in design.run["trace"]] == [pytest.approx(design.cost)]
    assert legs_of(design) <= among(candidates_of(NETWORK))
    assert "cost_before_shortening" not in design.run


@each_heuristic
def test_shortening_is_asked_for_and_keeps_what_the_search_found_on_record(method):
    plain = solve(NETWORK, method=method, moves=[Idle()], iterations=0).design
    short = solve(NETWORK, method=method, moves=[Idle()], iterations=0, shorten=True).design
    assert short.run["cost_before_shortening"] == pytest.approx(plain.cost)
    assert short.run["trace"][-1][2] == pytest.approx(plain.cost)
    assert short.cost <= plain.cost and short.lightpaths != plain.lightpaths


@each_heuristic
def test_the_whole_budget_goes_to_the_moves_although_the_bound_is_met(method):
    result = solve(network([("AB", 5, 1)], [("AB", 1)]), method=method, iterations=300)
    assert (result.iterations, result.lower_bound, result.optimal) == (300, 6, True)


@pytest.mark.parametrize("method", BUDGETS)
def test_each_method_finds_the_optimum_over_the_papers_paths(method):
    # Splitting a demand would dig more ducts, each of which costs more than all the fibres.
    problem, costs = four_node(), []
    for routes in itertools.product(*PATHS.values()):
        loads = Counter()
        for demand, route in zip(problem.demands, routes, strict=True):
            loads.update(dict.fromkeys(route, demand.lightpaths))
        used = [link for link in problem.links if link.id in loads]
        costs.append(
            sum(it.duct_cost + it.fibre_cost * math.ceil(loads[it.id] / 16) for it in used)
        )
    result = solve(problem, method=method, paths=PATHS, **BUDGETS[method])
    assert result.design.cost == min(costs) == 356
    assert legs_of(result.design) <= among(PATHS)
    assert result.lower_bound <= 348  # the optimum over all routes


@pytest.mark.parametrize("method", BUDGETS)
def test_given_paths_hold_on_merged_chains_and_beside_a_shorter_way(method):
    links = [("AB", 0, 0), ("AX", 5, 1), ("XB", 5, 1), ("BY", 7, 1), ("YA", 7, 1), ("AZ", 1, 1)]
    problem = network(links, [("AB", 1)], protection="dedicated")
    paths = {"D1": [["L2", "L3"], ["L5", "L4"]]}
    design = solve(problem, method=method, paths=paths, **BUDGETS[method]).design
    assert (legs_of(design), design.cost) == (among(paths), 6 + 6 + 8 + 8)


@each_heuristic
def test_what_a_start_lacks_goes_on_the_candidates(method):
    problem = network([("AB", 1, 1), ("AB", 50, 1), ("BC", 1, 1)], [("BC", 1), ("AB", 1)])
    start = solve(replace(problem, demands=problem.demands[:1]), iterations=0).design
    paths = {"D1": [["L3"]], "D2": [["L2"]]}
    design = solve(problem, method=method, paths=paths, start=start, iterations=0).design
    assert legs_of(design) == among(paths)


def test_a_model_and_a_state_take_paths_too():
    ilp = fibreopt.build_ilp(four_node(wavelengths=1), paths=PATHS_FILE)
    assert {(demand, route) for demand, route, _ in ilp.lightpaths} == among(PATHS)
    assert State(four_node(), paths=PATHS).candidates(2) == (((5,), ()), ((1, 2), ()))


def test_a_path_that_no_design_could_use_is_left_out_with_a_warning(caplog):
    links = [("AB", 1, 1, {"length_km": 90}), ("AB", 9, 1, {"length_km": 10})]
    problem = network(links, [("AB", 1)], max_route_km=50)
    paths = {"D1": [["L1"], ["L2"]]}
    assert solve(problem, method="sa", paths=paths, iterations=9).design.cost == 10
    assert "path 1 of demand D1" in caplog.text
    with pytest.raises(InputError, match=r"every path of demand D1.*reach"):
        solve(problem, method="sa", paths={"D1": [["L1"]]}, iterations=9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"paths": [["L1"]]}, "must give each demand's id"),
        ({"paths": PATHS | {"D1": ["L1"]}}, "'D1' needs a list of paths"),
        ({"paths": PATHS | {"D9": []}}, "no demand 'D9'"),
        ({"paths": {"D1": [["L1"]]}}, r"(?s)D2.*has no path.*D3"),
        ({"paths": PATHS | {"D1": [["L7"]]}}, "path 1 of demand D1.*unknown link 'L7'"),
        ({"paths": PATHS | {"D1": [["L1"], ["L4", "L2"]]}}, "path 2.*node A.*L4"),
        ({"paths": PATHS | {"D1": [["L2"]]}}, "ends at node C"),
        ({"paths": PATHS | {"D1": [[]]}}, "ends at node A"),
        ({"paths": PATHS | {"D1": [["L2", "L6", "L3", "L1"]]}}, "loop"),
        ({"paths": PATHS | {"D3": [["L6"]]}, "protection": "shared"}, "D3.*needs two"),
        ({"paths": "absent.json"}, r"absent\.json"),
        ({"paths": PATHS, "shortest_paths": 2}, "leave out"),
        ({"paths": PATHS, "method": "auto"}, "paths is for method"),
        ({"shorten": True, "method": "auto"}, "shorten is for method"),
        ({"cold_start": True}, "cold_start is for method ilp"),
    ],
)
def test_wrong_paths_and_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(four_node(), **{"method": "sa", "iterations": 1} | options)


def test_a_cold_ilp_has_no_design_but_the_solvers():
    assert solve(four_node(), method="ilp", time_limit=0).design.cost >= 348
    with pytest.raises(fibreopt.NoDesignError):
        solve(four_node(), method="ilp", time_limit=0, cold_start=True)


def test_the_command_takes_paths_and_shortens(tmp_path):
    problem, output = ROOT / "examples" / "paper" / "figure1.json", tmp_path / "design.json"
    flags = ["--method", "sa", "--paths", PATHS_FILE, "--iterations", 3000, "--shorten"]
    assert main(list(map(str, ["solve", problem, *flags, "-o", output]))) == 0
    run = fibreopt.read_design(output).run
    assert (run["cost_before_shortening"], run["settings"]["paths"]) == (356, PATHS)


def test_a_study_knows_paths_by_their_content():
    def key(paths):
        (run,) = read_study({"problems": four_node(), "method": "sa", "paths": paths})
        return run.key

    assert key(PATHS_FILE) == key(PATHS) != key(PATHS | {"D1": [["L1"]]})


def test_the_run_records_each_setting_with_the_parameters_of_its_objects():
    start = solve(four_node(), iterations=0).design
    options = {"markov_length": 7, "end_temperature": 0.5, "shortest_paths": 2, "start": start}
    parts = {"selection": AdaptiveWeights(period=9), "schedule": "reheating"}
    moves = [Idle(patience=3), "reassign_link"]
    run = solve(
        four_node(), method="sa", moves=moves, iterations=400, **options, **parts
    ).design.run
    settings = json.loads(json.dumps(run["settings"]))
    assert settings.pop("start")["cost"] == start.cost
    assert settings == {
        "moves": [
            {"class": f"{__name__}:Idle", "patience": 3},
            {"class": "fibreopt.moves:ReassignLink"},
        ],
        "selection": {
            "class": "fibreopt.parts:AdaptiveWeights",
            **{"period": 9, "reaction": 0.2, "floor": 0.05, "per_second": False},
        },
        "schedule": {"class": "fibreopt.parts:Reheating", "cycles": 4, "decay": 0.5},
        "acceptance": {"class": "fibreopt.parts:Metropolis"},
        **{"markov_length": 7, "end_temperature": 0.5, "shortest_paths": 2, "disjoint_paths": 3},
        **dict.fromkeys(("start_temperature", "paths", "keep", "cost", "rule", "stop")),
        **{"shorten": False, "repair": False},
    }
    assert [list(fitted) for fitted in run["fitted"]] == [["start_temperature"]]


def test_no_keyword_of_solve_is_left_off_the_record():
    recorded = set()
    for method in "sa", "sal", "ilp":
        run = solve(four_node(), method=method, time_limit=0).design.run
        recorded |= {*run, *run["settings"]}
    in_budget = {"time_limit", "iterations", "stall", "target_cost"}
    in_problem = {"wavelengths", "protection", "force_protection", "close", "require"}
    inert = {"callback", "autosave", "memory_limit"}
    assert set(solve.__kwdefaults__) - recorded <= in_budget | in_problem | inert


def test_the_recorded_q_repeats_the_run():
    first = solve(NETWORK, method="sal", iterations=3000).design
    again = solve(NETWORK, method="sal", iterations=3000, **first.run["fitted"][0]).design
    assert list(first.run["fitted"][0]) == ["q"] and again.lightpaths == first.lightpaths
