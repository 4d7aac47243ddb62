import dataclasses
import subprocess
import sys

import pytest
from enumeration import optimum
from exact_support import reference_highs, replace_task
from support import ROOT, four_node, network

import fibreopt
from fibreopt import (
    Cable,
    InfeasibleError,
    InputError,
    NoDesignError,
    Rule,
    SolverError,
    TooLargeError,
    build_ilp,
    solve,
    verify,
)
from fibreopt.methods.ilp import model as ilp
from fibreopt.methods.ilp import run as ilp_run

ONE_PATH = {"disjoint_paths": 0, "shortest_paths": 1}
# Each demand's shortest path is its own link, for 33 in all, but two links serve all three.
TRIANGLE = network(
    [(ends, 10, 1) for ends in ("AB", "BC", "CA")], [("AB", 1), ("BC", 1), ("CA", 1)], 2
)
# Three routes that clash in pairs need three fibres on some link, which no bound here can see.
STAR = network([(ends, 0, 1) for ends in ("XA", "XB", "XC")], [("AB", 1), ("BC", 1), ("CA", 1)], 2)


def solve_ilp(problem, **options):
    return solve(problem, method="ilp", time_limit=options.pop("time_limit", 60), **options)


def no_bound(*arguments):
    return fibreopt.Bound(lower_bound=0, stopped="time", seconds=0)


def no_design(*arguments):
    raise NoDesignError("the heuristic found none")


@pytest.fixture
def cold(monkeypatch):
    """The solver gets neither a design nor a bound."""
    monkeypatch.setattr(ilp, "search", no_design)
    monkeypatch.setattr(ilp_run, "bound_for_run", no_bound)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_each_solver_finds_the_optimum_of_the_papers_example_in_silence(solver, cold, capfd):
    result = solve_ilp(four_node(wavelengths=2), solver=solver, all_paths=True)
    assert result.design.cost == 100 + 120 + 120 + 35 * 1 + 25 * 2 + 20 * 1
    assert (result.stopped, result.optimal) == ("optimal", True)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_each_solver_splits_a_demand_to_fill_cables_and_lists_them(solver, cold):
    large, small = Cable("large", 6, cost=10), Cable("small", 2, cost=3)
    links = [("AB", 0, 0, {"cables": [large]}), ("AB", 1, 0, {"cables": [small], "max_cables": 1})]
    result = solve_ilp(network(links, [("AB", 8)]), solver=solver, all_paths=True)
    assert result.design.cables == {"L1": {"large": 1}, "L2": {"small": 1}}
    assert (result.design.cost, result.optimal) == (10 + 1 + 3, True)


def test_an_optimum_over_candidates_is_no_lower_bound():
    result = solve_ilp(TRIANGLE, **ONE_PATH)
    assert (result.design.cost, result.lower_bound, result.stopped) == (33, 22, "finished")
    record = result.design.run["ilp"]
    assert (record["paths"], record["status"], record["bound"]) == ("candidates", "optimal", 33)


def test_an_optimum_over_all_paths_is_one_unless_the_epsilon_rule_holds(cold):
    assert solve_ilp(STAR, all_paths=True).lower_bound == optimum(STAR) == 4
    protected = dataclasses.replace(TRIANGLE, protection="shared")
    assert solve_ilp(protected, all_paths=True, epsilon=True).lower_bound == 0


@pytest.mark.parametrize(("epsilon", "cost"), [(False, 2 + 10 + 100), (True, 2 + 2 * 100)])
def test_the_epsilon_rule_gives_a_routes_lightpaths_one_backup(epsilon, cost):
    links = [("AB", 0, 1), ("AB", 0, 10, {"max_fibres": 1}), ("AB", 0, 100)]
    built = build_ilp(network(links, [("AB", 2)], protection="shared"), epsilon=epsilon)
    built.model += built.lightpaths["D1", ("L1",), 0] == 2
    assert built.solve().design.cost == cost


@pytest.mark.parametrize("protection", ["dedicated", "shared"])
def test_of_two_designs_at_one_cost_the_shorter_route_works(protection, cold):
    for seed in range(3):
        links = [("AB", 1, 1, {"length_km": km}) for km in (10 + seed, 11.5)]
        design = solve_ilp(network(links, [("AB", 3)], 4, protection=protection)).design
        assert {path.route for path in design.lightpaths} == {("L1",) if seed < 2 else ("L2",)}


def test_a_start_on_other_routes_is_never_beaten_by_a_worse_result():
    start = solve(TRIANGLE, iterations=1000).design
    assert solve_ilp(TRIANGLE, start=start, **ONE_PATH).design.cost == start.cost == 22


def test_a_start_for_another_problem_is_refused():
    with pytest.raises(InputError, match="does not fit this problem"):
        solve_ilp(four_node(), start=solve(TRIANGLE, iterations=10).design)


def test_a_rule_filters_the_paths_and_the_design_says_so():
    class OneHop(Rule):
        def admits(self, demand, route):
            return len(route) == 1

    result = solve_ilp(TRIANGLE, all_paths=True, rule=OneHop())
    assert (result.design.cost, result.lower_bound) == (33, 22)
    assert result.design.custom.rule_name.endswith("OneHop")


def test_a_users_cost_is_refused():
    class Cables(fibreopt.Cost):
        pass

    for attempt in solve_ilp, build_ilp:
        with pytest.raises(InputError, match="cannot model the cost Cables"):
            attempt(TRIANGLE, cost=Cables())


def test_only_all_paths_prove_that_there_is_no_design():
    full = dataclasses.replace(
        STAR, links=[dataclasses.replace(link, max_fibres=1) for link in STAR.links]
    )
    with pytest.raises(InfeasibleError, match=r"demand D1.*max_fibres on link L1"):
        solve_ilp(full, all_paths=True)
    with pytest.raises(NoDesignError, match="on the candidate paths") as caught:
        solve_ilp(full)
    assert not isinstance(caught.value, InfeasibleError)


def test_a_model_that_cannot_fit_is_refused_with_its_size_and_a_way_forward():
    problem = fibreopt.generate(nodes=60, links=140, demands=250, seed=1)
    with pytest.raises(TooLargeError, match=r"about [\d,]+ variables and .*method auto"):
        solve_ilp(problem, wavelengths=256, protection="shared")
    with pytest.raises(TooLargeError, match="too many for an ILP on all paths"):
        build_ilp(problem, protection="shared", all_paths=True)


@pytest.mark.parametrize(
    ("task", "note"),
    [
        ("crash", "the solver crashed (exit status 3)"),
        pytest.param(
            "run_illegal_instruction",
            "cbc: the solver died of an illegal instruction: its library was built for a newer "
            "processor than this one; try the solver highs",
            marks=pytest.mark.skipif(sys.platform == "win32", reason="sends a signal"),
        ),
        ("overstate_bound", "is above a verified cost of 4"),
        ("lose_a_lightpath", "the solver's solution is not valid"),
    ],
)
def test_a_solver_that_fails_leaves_the_heuristics_design(task, note, monkeypatch):
    replace_task(monkeypatch, ilp_run, task)
    monkeypatch.setattr(ilp_run, "bound_for_run", no_bound)
    result = solve_ilp(STAR, all_paths=True)
    assert (result.design.cost, result.lower_bound, result.stopped) == (4, 3, "solver failed")
    assert note in result.notes[0]
    assert result.design.run["ilp"]["status"] == "failed"


def test_a_solver_that_overruns_leaves_the_heuristics_design(monkeypatch):
    replace_task(monkeypatch, ilp_run, "hang")
    result = solve_ilp(STAR, time_limit=0.5)
    assert (result.stopped, result.design.run["ilp"]["status"]) == ("time", "out of time")
    assert verify(result.design) == ()


def test_ctrl_c_leaves_the_heuristics_design(monkeypatch):
    def pressed(*arguments, seconds):
        raise KeyboardInterrupt

    monkeypatch.setattr(ilp_run, "in_child", pressed)
    result = solve_ilp(STAR)
    assert (result.design.cost, result.stopped) == (4, "interrupted")


def test_a_crash_with_no_design_is_an_error(monkeypatch, cold):
    replace_task(monkeypatch, ilp_run, "crash")
    with pytest.raises(SolverError, match="crashed"):
        solve_ilp(STAR)


def test_where_cbc_does_not_load_the_heuristics_work_and_the_ilp_says_why(monkeypatch, tmp_path):
    monkeypatch.setenv("PMIP_CBC_LIBRARY", str(tmp_path / "missing"))
    result = solve_ilp(STAR)
    assert (result.design.cost, result.stopped) == (4, "solver failed")
    assert "cbc could not be loaded" in result.notes[0]


def test_solving_does_not_load_mip_in_the_callers_process():
    code = (
        "import sys, support, fibreopt;"
        "print(fibreopt.solve(support.four_node(), method='ilp').design.cost, 'mip' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tests", capture_output=True)
    assert done.stdout.split() == [b"348.0", b"False"]


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_users_constraints_hold_in_the_design(solver):
    built = build_ilp(dataclasses.replace(TRIANGLE, transponder_cost=1), solver=solver)
    built.model += built.ducts["L1"] == 0
    built.model += built.fibres["L2"] >= 3
    result = built.solve()
    assert result.design.fibres == {"L2": 3, "L3": 1}
    assert (result.design.cost, result.lower_bound, result.optimal) == (24 + 6, 22 + 6, False)
    assert result.design.run["ilp"]["status"] == "optimal"
    assert result.design.run["ilp"]["bound"] == pytest.approx(30)


def test_a_users_variables_and_objective_are_honoured():
    built = build_ilp(TRIANGLE)
    hops = built.model.add_var("hops")
    built.model += hops == sum(len(route) * var for (_, route, _), var in built.lightpaths.items())
    built.model.objective = built.model.objective + 100 * hops
    assert built.solve().design.cost == 33


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_users_objective_is_not_drowned_by_the_problems_prices(solver):
    # The cheapest design goes round by C, on two links. The fewest fibres go straight.
    links = [("AB", 9e10, 1e10), ("AC", 1e10, 1e10), ("CB", 1e10, 1e10)]
    built = build_ilp(network(links, [("AB", 3)]), solver=solver)
    built.model.objective = sum(built.fibres.values())
    design = built.solve().design
    assert (design.fibres, design.run["ilp"]["status"]) == ({"L1": 3}, "optimal")
    assert design.run["ilp"]["bound"] == pytest.approx(3)


def test_the_bound_of_a_users_maximum_is_in_its_own_terms():
    built = build_ilp(TRIANGLE)
    built.model.objective = 10 - sum(built.ducts.values())
    built.model.sense = "MAX"
    assert built.solve().design.run["ilp"]["bound"] == pytest.approx(10 - 2)


def test_a_dear_link_that_must_be_used_does_not_hide_the_cheapest_of_its_kind(cold):
    links = [("AB", 1, 1, {"max_fibres": 1}), ("AB", 3e12, 1), ("AB", 2e12, 1), ("AB", 4e12, 1)]
    result = solve_ilp(network(links, [("AB", 2)]), all_paths=True)
    assert result.design.cost == pytest.approx(2e12 + 2)
    assert result.design.cost * (1 - 2e-7) < result.lower_bound < result.design.cost
    assert not result.optimal and "within its tolerances" in result.notes[0]


def test_constraints_that_leave_nothing_do_not_prove_the_problem_infeasible():
    built = build_ilp(TRIANGLE, all_paths=True)
    built.model += sum(built.ducts.values()) <= 1
    with pytest.raises(NoDesignError, match="constraints added") as caught:
        built.solve()
    assert not isinstance(caught.value, InfeasibleError)
    with pytest.raises(NoDesignError, match="no solution to read"):
        built.design()


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("name", ["model.lp", "model.MPS"])
def test_another_solver_gets_the_same_cost_from_the_written_file(solver, name, tmp_path):
    problem = dataclasses.replace(TRIANGLE, transponder_cost=1.25e-6)
    build_ilp(problem, solver=solver).write(tmp_path / name)
    assert [file.name for file in tmp_path.iterdir()] == [name]
    highs = reference_highs()
    highs.readModel(str((tmp_path / name).rename(tmp_path / name.lower())))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(22 + 7.5e-6, rel=1e-9)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_a_written_model_keeps_a_maximum_its_constant_and_its_names(solver, name, tmp_path):
    built = build_ilp(TRIANGLE, solver=solver)
    built.model.objective = 10 - sum(built.ducts.values())
    built.model.sense = "MAX"
    built.model += built.ducts["L1"] == 1, "agreed"
    built.write(tmp_path / name)
    highs = reference_highs()
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(10 - 2)
    assert "agreed" in highs.getLp().row_names_ and "duct_0" in highs.getLp().col_names_


def test_wrong_arguments_are_named(tmp_path):
    with pytest.raises(InputError, match="solver must be one of cbc, highs"):
        build_ilp(TRIANGLE, solver="cplex")
    with pytest.raises(InputError, match=r"must end in \.lp or \.mps"):
        build_ilp(TRIANGLE).write(tmp_path / "model.txt")
