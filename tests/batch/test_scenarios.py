"""What a study makes of its problems, and which changes to them repeat a run."""

import pickle
import shutil
from dataclasses import replace

import pytest
from batch_support import design_files
from support import ROOT, network

import fibreopt
from fibreopt import Mode, Node, Switch
from fibreopt.batch import plots
from fibreopt.batch.study import read_study


def pair(**options):
    return network([("AB", 10, 1, {"length_km": 5}), ("BC", 10, 1, {"length_km": 5})], **options)


def key_of(problem, **keys):
    (run,) = read_study({"problems": [problem], "iterations": 5, **keys})
    return run.key


def test_a_finished_study_on_maps_from_version_0_1_resumes_with_no_run(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "write_plots", lambda *_: None)
    saved = shutil.copytree(ROOT / "tests/saved/0.1.0/map-batch", tmp_path / "study")
    progress, before = [], design_files(saved / "folder")
    result = fibreopt.run_study(saved / "study.toml", saved / "folder", callback=progress.append)
    assert [(run["status"], run["version"]) for run in result.runs] == 2 * [("done", "0.1.0")]
    assert not progress and design_files(saved / "folder") == before


def test_what_is_only_displayed_and_the_limit_on_memory_repeat_no_run():
    problem = pair(demands=[("AC", 1)])
    drawn = replace(
        problem,
        links=[replace(link, geometry=[(0, 0), (1, 1)]) for link in problem.links],
        nodes=[Node("A"), Node("B", junction=True), Node("C")],
        currency="EUR",
        channel_ghz=50,
    )
    assert key_of(drawn) == key_of(problem) == key_of(problem, memory_limit=3)


def test_a_junction_that_saves_equipment_is_another_problem():
    problem = pair(demands=[("AC", 1)], switches=[Switch(4, 10)])
    spliced = replace(problem, nodes=[Node("A"), Node("B", junction=True), Node("C")])
    assert key_of(spliced) != key_of(problem)


def test_the_traffic_factor_scales_rates_exactly_and_rounds_lightpaths_up():
    demands = [("AB", None, {"gbps": 100}), ("AC", 3)]
    problem = pair(demands=demands, modes=[Mode("m", 110, 100, 1)])
    (run,) = read_study({"problems": [problem], "traffic_factor": 1.1})
    scaled = pickle.loads(run.scenario.pickled).demands
    assert [(demand.gbps, demand.lightpaths) for demand in scaled] == [(110, None), (None, 4)]


def test_a_study_holds_the_plant_and_scales_a_ducts_rent_with_its_price():
    links = [("AB", 10, 1, {"length_km": 5, "duct_rent": 4})]
    cables = [fibreopt.Cable("c", 12, cost_per_km=2)]
    problem = network(links, [("AB", 1)], cables=cables, rent_years=3)
    assert key_of(replace(problem, rent_years=4)) != key_of(problem)
    assert key_of(replace(problem, cables=())) != key_of(problem)
    (run,) = read_study({"problems": [problem], "duct_factor": 0.5})
    design = fibreopt.solve(pickle.loads(run.scenario.pickled), iterations=0).design
    assert design.cost == 0.5 * (10 + 3 * 4) + 1 + 5 * 2


def test_a_file_of_modes_is_found_beside_the_study(tmp_path):
    pair(demands=[("AC", 1)]).save(tmp_path / "net.json")
    (tmp_path / "modes.json").write_text('[{"id": "m", "gbps": 100, "reach_km": 80, "cost": 1}]')
    (tmp_path / "study.toml").write_text('problems = [{path = "net.json", modes = "modes.json"}]')
    (run,) = read_study(tmp_path / "study.toml")
    assert pickle.loads(run.scenario.pickled).modes == (Mode("m", 100, 80, 1),)


def test_a_design_to_keep_is_found_beside_the_study_and_checked_before_any_run(tmp_path):
    problem = pair(demands=[("AC", 1)])
    problem.save(tmp_path / "net.json")
    design = fibreopt.solve(problem, iterations=5).design
    design.save(tmp_path / "live.json")
    study = tmp_path / "study.toml"
    study.write_text('problems = "net.json"\nkeep = "live.json"')
    (run,) = read_study(study)
    assert pickle.loads(run.options)["keep"].lightpaths == design.lightpaths
    study.write_text('problems = "net.json"\nkeep = "live.json"\nprotection = "shared"')
    with pytest.raises(fibreopt.InputError, match="now needs backups"):
        read_study(study)
