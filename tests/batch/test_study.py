import pickle
import threading

import numpy as np
import pytest
from batch_support import Gate, small_study
from support import four_node, network

from fibreopt import InputError, TooLargeError
from fibreopt.batch.study import read_study


def column(study, key):
    return [run.settings.get(key) for run in read_study(study)]


def study_file(folder, text):
    four_node().save(folder / "four.json")
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def test_lists_are_swept_and_paths_are_relative_to_the_study(tmp_path):
    text = 'problems = ["four.json"]\nwavelengths = [4, 16]\nseed = [1, 2, 3]\ntime_limit = 10'
    runs = read_study(study_file(tmp_path, text))
    assert [(run.settings["wavelengths"], run.settings["seed"]) for run in runs] == [
        (wavelengths, seed) for wavelengths in (4, 16) for seed in (1, 2, 3)
    ]
    assert len({run.key for run in runs}) == 6
    assert pickle.loads(runs[0].task().problem) == four_node(wavelengths=4)
    assert pickle.loads(runs[0].options) == {"method": "auto", "seed": 1, "time_limit": 10}


def test_each_grid_overrides_the_common_keys():
    study = small_study(seed=[1, 2], grids=[{"method": "sa"}, {"seed": 2}, {"seed": [2, 3]}])
    assert column(study, "method") == ["sa", "sa", "sal", "sal"]
    assert column(study, "seed") == [1, 2, 2, 3]


def test_traffic_is_scaled_and_rounded_up_and_only_ducts_are_repriced():
    (run,) = read_study({"problems": four_node(), "traffic_factor": 1.1, "duct_factor": 0.5})
    problem = pickle.loads(run.task().problem)
    assert [demand.lightpaths for demand in problem.demands] == [77, 55, 44]
    assert (problem.links[0].duct_cost, problem.links[0].fibre_cost) == (50, 1)
    (run,) = read_study({"problems": four_node(), "traffic_factor": 0.03})
    assert [demand.lightpaths for demand in pickle.loads(run.task().problem).demands] == [3, 2, 2]


def test_a_list_of_moves_is_swept_and_a_nested_list_is_one_setting():
    both = ["reassign_link", "reassign_lightpath"]
    runs = read_study(small_study(method="sa", moves=[*both, both]))
    assert [pickle.loads(run.options)["moves"] for run in runs] == [both[:1], both[1:], both]
    assert read_study(small_study(method="sa", moves=",".join(both)))[0].key == runs[2].key


def test_ranges_and_arrays_are_swept_like_lists():
    spellings = [1, 2], range(1, 3), np.array([1, 2])
    assert len({tuple(r.key for r in read_study(small_study(seed=s))) for s in spellings}) == 1


def test_namesakes_are_told_apart(tmp_path):
    problems = [four_node(), four_node(wavelengths=2)]
    assert column({"problems": problems}, "problem") == ["four-node", "four-node #2"]
    gates = [Gate(tmp_path / "a"), Gate(tmp_path / "b")]
    assert column(small_study(stop=gates), "stop") == ["Gate", "Gate #2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problems = [", "study.toml is not a TOML file"),
        ("seed = 1", "study.toml: the key 'problems' is missing"),
        ("problems = []", "problems must list from 1"),
        ("problems = [3]", "expected a path"),
        ('problems = ["none.json"]', "none.json"),
        ('problems = [{path = "four.json", colour = 1}]', "colour"),
        ("seeds = [1]", r"unknown key 'seeds' \(did you mean 'seed'"),
        ("grids = 3", "grids must be a list of tables"),
        ("wavelengths = [4, 0]", "wavelengths must be at least 1"),
        ("traffic_factor = -1", "traffic_factor must not be negative"),
        ("duct_factor = nan", "duct_factor must be a finite number"),
        ('method = ["sa", "tabu"]', "method must be one of"),
        ('time_limit = "long"', "time_limit must be a number"),
        ("seed = 1979-05-27", "seed must be a number"),
        ("workers = [[1]]", "workers must be a number"),
        ('moves = "dance"', "dance"),
        ('start = "none.json"', "none.json"),
    ],
)
def test_a_fault_is_named_before_any_run(tmp_path, text, message):
    if "problems" not in text + message:
        text += '\nproblems = ["four.json"]'
    with pytest.raises(InputError, match=message):
        read_study(study_file(tmp_path, text))


def test_a_setting_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent to a worker"):
        read_study(small_study(stop=lambda progress: lock.locked()))


def test_a_vast_grid_is_refused_at_once():
    with pytest.raises(TooLargeError, match="100,000,000 runs"):
        read_study(small_study(seed=range(10_000), iterations=range(10_000)))


def test_a_study_says_when_a_demands_own_protection_wins_and_can_force_its_own(tmp_path, caplog):
    problem = network([("AB", 1, 1), ("AB", 1, 1)], [("AB", 1, {"protection": "dedicated"})])
    problem.save(tmp_path / "gold.json")
    for source in problem, tmp_path / "gold.json":
        caplog.clear()
        read_study({"problems": [source], "protection": "none", "iterations": 1})
        assert "force_protection" in caplog.text
        runs = read_study({"problems": [source], "force_protection": ["none", "shared"]})
        solved = [pickle.loads(run.task().problem) for run in runs]
        kinds = [(each.protection, each.demands[0].protection) for each in solved]
        assert kinds == [("none", None), ("shared", None)]


def test_a_studys_cables_are_found_beside_it(tmp_path):
    (tmp_path / "cables.csv").write_text("fibres,price per km\n48,9\n")
    text = 'problems = [{path = "four.json", cables = "cables.csv", default_length_km = 5}]'
    (run,) = read_study(study_file(tmp_path, text))
    assert pickle.loads(run.task().problem).cables[0].fibres == 24
