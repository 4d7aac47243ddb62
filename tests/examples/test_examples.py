"""Each example runs as a script, and does what it says."""

import re
import runpy
import sys
from collections import Counter

import pytest
from support import ROOT, four_node, network

import fibreopt
from fibreopt.batch.study import read_study
from fibreopt.parts import LateAcceptance


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def output_of(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return output_of


def figures(text):
    return [int(figure.replace(",", "")) for figure in re.findall(r": (\d[\d,]*\d)", text)]


def test_own_move_runs_under_each_method(run):
    assert re.findall(r"^(\w+): [\d,]+$", run("own_move"), re.M) == ["sa", "sal", "auto"]


def test_own_move_improves_a_random_design():
    state = fibreopt.State(four_node())
    state.randomise(fibreopt.Random(1))
    at_random, move = state.cost(), example("own_move")["RerouteLink"]()
    fibreopt.anneal(state, [move], fibreopt.Budget(iterations=200))
    assert state.best_design().cost < at_random


def test_own_cost_is_named_by_the_summary_and_the_verifier(run):
    output = run("own_cost")
    assert output.count("set by the cost Cables") == 2
    assert "Unchecked with it: nothing" in output


@pytest.mark.parametrize(("fibres", "cables"), [(1, 8), (13, 13), (48, 20), (49, 28), (121, 60)])
def test_own_cost_buys_whole_cables(fibres, cables):
    problem, cost = network([("AB", 100, 3)], [("AB", fibres)]), example("own_cost")["Cables"]()
    assert fibreopt.solve(problem, cost=cost, iterations=5).design.cost == 100 + 3 * cables


def test_own_rule_makes_denmark_dearer(run):
    free, limited = figures(run("own_rule"))
    assert free < limited


@pytest.mark.parametrize(("lightpaths", "link"), [(1, "L1"), (2, "L2")])
def test_own_rule_keeps_large_demands_off_the_long_way(lightpaths, link):
    links = [("AB", 1, 1, {"length_km": 400}), ("AB", 50, 1, {"length_km": 100})]
    rule = example("own_rule")["LatencyLimit"](large=2, tight_ms=1, loose_ms=3)
    design = fibreopt.solve(network(links, [("AB", lightpaths)]), rule=rule, iterations=50).design
    assert set(design.fibres) == {link}


@pytest.mark.parametrize(
    "name",
    [
        *("ruin_and_recreate", "least_energy", "separate_ducts", "own_cooling", "even_loads"),
        *("regret", "late_acceptance", "topology_limits", "paper/four_node"),
    ],
)
def test_an_ordinary_variant_takes_under_40_lines(name):
    assert len((ROOT / "examples" / f"{name}.py").read_text("utf-8").splitlines()) < 40


def test_ruin_and_recreate_over_all_routes_beats_the_papers_candidates(run):
    papers, own = figures(run("ruin_and_recreate"))
    assert own < papers


def test_regret_runs_beside_the_built_in_allocation(run):
    assert re.findall(r"^(\w+): [\d,]+$", run("regret"), re.M) == ["Allocate", "regret"]


def test_regret_first_places_the_lightpath_that_has_most_to_lose():
    # Each demand would take the one fibre from A to B. Going round costs D1 9 more, and D2 99.
    links = [("AB", 0, 1, {"max_fibres": 1}), ("XA", 0, 0), ("XB", 0, 10), ("AB", 0, 100)]
    problem = network(links, [("XB", 1), ("AB", 1)])
    state = fibreopt.State(problem, paths={"D1": [["L2", "L1"], ["L3"]], "D2": [["L1"], ["L4"]]})
    move = example("regret")["Regret"](group=30)
    for _ in range(2):
        move.apply(state, fibreopt.Random(1))
    assert (state.route(0), state.route(1), state.cost()) == ((2,), (0,), 11)


def test_the_example_of_late_acceptance_gives_the_design_of_the_built_in_part(run):
    assert len(figures(run("late_acceptance"))) == 2
    own, built_in = (
        fibreopt.solve(fibreopt.example(), method="sa", acceptance=rule, iterations=500).design
        for rule in (example("late_acceptance")["LookBack"](25), LateAcceptance(length=25))
    )
    assert own.lightpaths == built_in.lightpaths


def test_topology_limits_binds_on_denmark(run):
    freely, limited = re.findall(r"with (\d+) ducts and (\d+) at", run("topology_limits"))
    assert int(freely[0]) > 30 >= int(limited[0]) and int(freely[1]) > 3 >= int(limited[1])


def test_own_study_names_the_examples_beside_it():
    runs = read_study(ROOT / "examples" / "own_study.toml")
    assert {run.settings["moves"] for run in runs} == {"allocate", "regret(group=2)", "RerouteLink"}


def test_least_energy_draws_less_than_the_cheapest_design(run):
    cheapest, greenest = figures(run("least_energy"))
    assert greenest < cheapest


def test_separate_ducts_parts_two_demands_that_would_share(run):
    freely, apart = map(int, re.findall(r"sharing (\d+)", run("separate_ducts")))
    assert freely > apart == 0


def test_even_loads_relieves_the_busiest_link_for_little_money(run):
    cost, peak, even_cost, even_peak = figures(run("even_loads"))
    assert even_peak < 0.9 * peak and even_cost < 1.1 * cost


def test_own_problem_is_shared_evenly_by_both_drivers(run):
    lines = run("own_problem").splitlines()
    assert [line.split(":")[0] for line in lines] == ["anneal", "allocate"]
    for line in lines:
        loads = Counter()
        for hours, machine in enumerate(re.findall(r"\d", line.partition("machines")[2]), 1):
            loads[machine] += hours
        assert list(loads.values()) == [30] * 4  # 1 + 2 + ... + 15 = 120
        assert "cost 3600" in line


def test_the_moves_of_own_problem_pass_their_checks():
    names = example("own_problem")
    for move in "Shift", "Place", "Scatter":
        schedule = names["Schedule"]([3, 1, 4, 1, 5, 9], machines=3)
        checked = fibreopt.check_move(names[move](), schedule, snapshot=lambda s: s.machine_of)
        assert checked is None


def test_recombine_trims_the_design_on_its_ducts(run):
    _, routed, trimmed = figures(run("recombine"))
    assert trimmed < routed


def test_fewest_wavelengths_runs_on_its_own_plant(run):
    enough, needed = map(int, re.findall(r"\d+", run("fewest_wavelengths")))
    assert enough >= needed > 1


@pytest.mark.parametrize(("fibres", "lightpaths"), [(1, 1), (1, 10), (1, 13), (3, 13)])
def test_fewest_wavelengths_on_two_parallel_links(run, tmp_path, fibres, lightpaths):
    links = [("AB", 9, 1, {"installed_fibres": fibres})] * 2 + [("AB", 1, 1)]
    network(links, [("AB", lightpaths)]).save(tmp_path / "plant.json")
    fewest = -(-lightpaths // (2 * fibres))
    assert re.findall(r"\d+", run("fewest_wavelengths", "plant.json")) == [str(fewest)] * 2


def test_fewest_wavelengths_gives_up_on_a_plant_that_is_cut_in_two():
    plant = network([("AB", 9, 1, {"installed_fibres": 1}), ("BC", 9, 1)], [("AC", 2)])
    with pytest.raises(fibreopt.InfeasibleError, match="D1"):
        example("fewest_wavelengths")["fewest_wavelengths"](plant, iterations=10)
