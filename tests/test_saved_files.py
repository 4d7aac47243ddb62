"""What a release stored opens, whole, in every later one. Never edit or remake tests/saved."""

import json
import pickle
import shutil

import pytest
from support import ROOT

import fibreopt
from fibreopt import (
    Backup,
    Cable,
    Client,
    Demand,
    Lightpath,
    Link,
    Mode,
    Node,
    Problem,
    Regenerator,
    RiskGroup,
    Switch,
)
from fibreopt.batch import plots
from fibreopt.batch.fingerprint import Describer, digest

SAVED = ROOT / "tests" / "saved" / "0.1.0"
SAVED_VERSION_2 = ROOT / "tests" / "saved" / "0.2.0"

EVERY_FIELD = Problem(
    name="Bælt",
    wavelengths=2,
    protection="shared",
    stub_release=False,
    node_failures=True,
    max_route_km=200,
    transponder_cost=0.5,
    nodes=[
        Node("Århus", lon=10.2, lat=56.15, site_cost=7),
        Node("007", x=1.5, y=-2),
        Node("=1+1"),
    ],
    links=[
        Link("L1", "Århus", "007", 40, 1, length_km=50, installed_fibres=1),
        Link("L2", "007", "=1+1", 30, 2, length_km=60, max_fibres=4),
        Link("L3", "Århus", "=1+1", 20, 3.25, length_km=70.5),
    ],
    demands=[Demand("D1", "Århus", "007", 1), Demand("D2", "007", "=1+1", 1, protected=False)],
    risk_groups=[RiskGroup("bridge", ["L2", "L3"])],
    switches=[Switch(2, 5), Switch(8, 12)],
)


@pytest.mark.parametrize("name", ["problem.json", "problem.xlsx"])
def test_a_problem_keeps_every_field(name):
    assert fibreopt.read(SAVED / name) == EVERY_FIELD


def test_a_directed_problem_stays_directed():
    assert fibreopt.read(SAVED / "directed.json") == Problem(
        wavelengths=1,
        directed=True,
        nodes=[Node("A"), Node("B")],
        links=[Link("L1", "A", "B", 1, 1)],
        demands=[Demand("D1", "A", "B", 1)],
    )


def test_a_design_keeps_every_field():
    design = fibreopt.read_design(SAVED / "design.json")
    assert design.problem == EVERY_FIELD
    # L2 and L3, one site, three small switches and four transponders. L1 is already there.
    assert design.cost == (30 + 2) + (20 + 3.25) + 7 + 3 * 5 + 4 * 0.5
    assert design.fibres == {"L1": 1, "L2": 1, "L3": 1}
    assert list(design.lightpaths) == [
        Lightpath("D1", ["L1"], 0, Backup(["L3", "L2"], 1)),
        Lightpath("D2", ["L2"], 0),
    ]
    assert design.lower_bound == 70
    assert (design.run["method"], design.run["seed"], design.run["version"]) == ("auto", 3, "0.1.0")
    assert design.extras == {"client": {"order": 12}}


def test_a_design_keeps_the_names_and_prices_of_a_users_classes():
    design = fibreopt.read_design(SAVED / "custom-design.json")
    assert (design.custom.cost_name, design.custom.rule_name) == ("Flat", "Any")
    assert design.custom.link_costs == {"L1": 100, "L2": 100, "L3": 100}
    assert design.custom.node_costs == {"Århus": 10, "007": 10, "=1+1": 10}
    assert design.cost == 3 * 100 + 3 * 10 + 4 * 0.5
    assert fibreopt.verify(design) != ()


@pytest.mark.parametrize("name", ["design.json", "custom-design.json", "ilp-design.json"])
def test_a_design_is_reported_continued_and_saved_again_with_nothing_lost(name, tmp_path):
    design = fibreopt.read_design(SAVED / name)
    fibreopt.write_report(design, tmp_path / "page.html")
    assert fibreopt.solve(design.problem, start=design, iterations=0).design.cost <= design.cost
    design.save(tmp_path / name)
    before, after = (json.loads((folder / name).read_bytes()) for folder in (SAVED, tmp_path))
    assert after == before


def test_a_batch_folder_resumes_with_no_run_repeated(tmp_path):
    saved = shutil.copytree(SAVED / "batch", tmp_path / "batch")
    progress = []
    result = fibreopt.run_study(saved / "study.toml", saved / "folder", callback=progress.append)
    assert not progress
    # Half of the three ducts' 60, and two fibres on each link.
    assert [(run["status"], run["cost"]) for run in result.runs] == [
        *2 * [("done", 36)],
        *2 * [("infeasible", None)],
    ]
    assert fibreopt.verify(fibreopt.read_design(saved / "folder" / result.runs[0]["file"])) == ()


IN_SERVICE = Lightpath(
    "D1",
    ["L1", "L2"],
    0,
    Backup(["L4", "L3", "L5"], 1, regenerators=[Regenerator("D", 0)]),
    mode="T/slow",
    regenerators=[Regenerator("B", 1)],
)
EVERY_FIELD_OF_VERSION_2 = Problem(
    name="Sund",
    wavelengths=2,
    currency="kr.",
    channel_ghz=62.5,
    nodes=[
        Node("A", lon=10, lat=55, site_cost=9, installed_ports=4),
        Node("B", lon=11, lat=55),
        Node("C", lon=11, lat=56, regenerates=False),
        Node("D", lon=10, lat=56),
        Node("corner", lon=10.5, lat=56, junction=True),
    ],
    links=[
        Link(f"L{number}", *ends, 50, 2, length_km=km, installed_fibres=1, geometry=geometry)
        for number, ends, km, geometry in [
            (1, ("A", "B"), 70, [(10, 55), (10.5, 54.875), (11, 55)]),
            (2, ("B", "C"), 110, None),
            (3, ("D", "corner"), 30, None),
            (4, ("A", "D"), 110, None),
            (5, ("corner", "C"), 30, None),
        ]
    ],
    demands=[
        Demand("D1", "A", "C", 1, protection="shared", max_latency_ms=1, max_backup_latency_ms=2),
        Demand("D2", "A", "B", None, gbps=150),
    ],
    modes=[
        Mode("T/slow", 100, 150, 4, node_penalty_km=10, regenerator_cost=7),
        Mode("T/fast", 200, 80, 5.5),
    ],
    existing_lightpaths=[IN_SERVICE],
)


@pytest.mark.parametrize("name", ["problem.json", "problem.xlsx"])
def test_a_problem_of_version_2_keeps_every_field(name):
    assert fibreopt.read(SAVED_VERSION_2 / name) == EVERY_FIELD_OF_VERSION_2


def test_a_design_of_version_2_keeps_every_field():
    design = fibreopt.read_design(SAVED_VERSION_2 / "design.json")
    assert design.problem == EVERY_FIELD_OF_VERSION_2
    assert list(design.lightpaths) == [IN_SERVICE, Lightpath("D2", ["L1"], 1, mode="T/fast")]
    assert design.cost == 2 * 5.5  # all but two transponders is there already
    assert fibreopt.verify(design) == ()


def test_a_design_keeps_a_users_whole_objective():
    design = fibreopt.read_design(SAVED_VERSION_2 / "custom-design.json")
    assert (design.custom.lightpath_costs, design.custom.state_cost) == ({"L1": 3}, 0.25)
    # Five links, two lightpaths on L1, the price of the state, and two transponders.
    assert design.cost == 5 * 100 + 2 * 3 + 0.25 + 2 * 5.5
    assert len(fibreopt.verify(design)) == 2


@pytest.mark.parametrize("name", ["design.json", "custom-design.json"])
def test_a_design_of_version_2_is_reported_and_saved_again_with_nothing_lost(name, tmp_path):
    design = fibreopt.read_design(SAVED_VERSION_2 / name)
    fibreopt.write_report(design, tmp_path / "page.html")
    design.save(tmp_path / name)
    assert json.loads((tmp_path / name).read_bytes()) == json.loads(
        (SAVED_VERSION_2 / name).read_bytes()
    )


def test_records_that_a_users_code_holds_keep_their_fingerprint():
    problem = Problem(
        wavelengths=1,
        protection="shared",
        nodes=[Node("A"), Node("B")],
        links=[Link("L1", "A", "B", 1, 2)],
        demands=[Demand("D1", "A", "B", 1)],
    )
    held = [problem, Lightpath("D1", ["L1"], 0, Backup(["L1"], 0))]
    of_first_release = "e480da61bc1c6e151460a1450ee2413bfb236ef4bd9bee1de35103b4cafd926d"
    assert digest(Describer().describe(held)) == of_first_release
    for records in held, EVERY_FIELD_OF_VERSION_2:
        assert pickle.loads(pickle.dumps(records)) == records


SAVED_VERSION_3 = ROOT / "tests" / "saved" / "0.3.0"
EVERY_FIELD_OF_VERSION_3 = Problem(
    name="Fjord",
    wavelengths=1,
    nodes=[Node("A", installed_ports=1), Node("B"), Node("C")],
    links=[
        Link("L1", "A", "B", 50, 2, length_km=90, dark_fibres=1, huts=1, fibre_rent=4, kind="old"),
        Link("L2", "B", "C", 30, 1, cables=[Cable("own", 6, cost=8)], max_cables=2, duct_rent=6),
        Link("L3", "A", "C", 700, 900, length_km=5, required=True),
    ],
    demands=[Demand("D1", "A", "C", 2)],
    cables=[Cable("24 strands", 12, cost_per_km=0.5)],
    hut_cost=20,
    amplifier_cost=3,
    port_cost=7,
    rent_years=2.5,
)


@pytest.mark.parametrize("name", ["problem.json", "problem.xlsx"])
def test_a_problem_of_version_3_keeps_every_field(name):
    assert fibreopt.read(SAVED_VERSION_3 / name) == EVERY_FIELD_OF_VERSION_3


def test_a_design_of_version_3_keeps_what_it_bought_and_is_saved_again_with_nothing_lost(tmp_path):
    design = fibreopt.read_design(SAVED_VERSION_3 / "design.json")
    assert design.problem == EVERY_FIELD_OF_VERSION_3
    assert design.cables == {"L1": {"24 strands": 1}, "L2": {"own": 2}}
    assert design.switches == {"C": 3}
    first = 20 + 2 * (2 + 3 + 2.5 * 4) + 90 * 0.5
    second = 30 + 2.5 * 6 + 2 * 1 + 2 * 8
    assert design.cost == first + second + 700 + (1 + 4 + 3) * 7
    assert fibreopt.verify(design) == ()
    fibreopt.write_report(design, tmp_path / "page.html")
    design.save(tmp_path / "design.json")
    saved = (json.loads((at / "design.json").read_bytes()) for at in (SAVED_VERSION_3, tmp_path))
    assert next(saved) == next(saved)


LIT_ON_SECOND_FIBRE = Lightpath(
    "D1", ["L1"], 2, Backup(["L2"], 0, fibres=[1]), mode="wide", fibres=[1], clients=[400]
)
MORE_OF_VERSION_3 = {
    "clients": Problem(
        name="Kunder",
        wavelengths=8,
        channel_ghz=12.5,
        protection="dedicated",
        nodes=[Node("A"), Node("B")],
        links=[
            Link(name, "A", "B", 9, 2, length_km=80, installed_fibres=2) for name in ("L1", "L2")
        ],
        modes=[Mode("wide", 500, 900, 11, slots=6), Mode("narrow", 100, 900, 4, slots=3)],
        demands=[Demand("D1", "A", "B", None, clients=[Client(400, 2, id="tv"), Client(100, 1)])],
        existing_lightpaths=[LIT_ON_SECOND_FIBRE],
    ),
    "widths": Problem(
        name="Bredder",
        wavelengths=5,
        channel_ghz=12.5,
        nodes=[Node("A"), Node("B")],
        links=[Link("L1", "A", "B", 9, 2)],
        demands=[Demand("D1", "A", "B", 2, slots=3)],
    ),
    "hubs": Problem(
        name="To centre",
        wavelengths=1,
        protection="dedicated",
        separation_m=20,
        entry_m=60,
        attribution="© Nobody",
        nodes=[
            Node("School", lon=10, lat=56),
            Node("Hospital", lon=10.01, lat=56, transit=False),
            Node("North", lon=10, lat=56.01),
            Node("South", lon=10, lat=55.99),
        ],
        links=[
            Link("L1", "School", "North", 30, 1, street="Nørregade"),
            Link("L2", "School", "South", 50, 1),
            Link("L3", "School", "Hospital", 1, 1),
            Link("L4", "Hospital", "South", 1, 1),
        ],
        demands=[Demand("D1", "School", "", 1, targets=["North", "South"])],
    ),
}
GROWING = Problem(
    name="Vækst",
    wavelengths=1,
    nodes=[Node("A"), Node("B")],
    links=[Link("L1", "A", "B", 100, 1, length_km=1, fibre_rent=10)],
    demands=[Demand("D1", "A", "B", 1)],
    cables=[Cable("one", 1, cost_per_km=20), Cable("two", 2, cost_per_km=25)],
    rent_years=1,
)


def files_in(folder):
    return {file.name: json.loads(file.read_bytes()) for file in folder.glob("*.json")}


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
@pytest.mark.parametrize("name", MORE_OF_VERSION_3)
def test_widths_clients_and_diversity_keep_every_field(name, suffix):
    assert fibreopt.read(SAVED_VERSION_3 / f"{name}{suffix}") == MORE_OF_VERSION_3[name]


@pytest.mark.parametrize(
    ("name", "problem", "cost"),
    [
        ("clients", "clients", 4 * 11),  # one more wide lightpath, with its lit backup
        ("widths", "widths", 9 + 2 * 2),  # two blocks of three slots do not share a fibre of five
        ("hubs", "hubs", 31 + 51),  # nothing may pass the hospital
        ("custom", "widths", 9 + 2 * 2 + 1.5),  # with a user's price on the topology
    ],
)
def test_their_designs_are_reported_and_saved_again_with_nothing_lost(
    name, problem, cost, tmp_path
):
    file = SAVED_VERSION_3 / f"{name}-design.json"
    design = fibreopt.read_design(file)
    assert (design.problem, design.cost) == (MORE_OF_VERSION_3[problem], cost)
    fibreopt.write_report(design, tmp_path / "page.html")
    design.save(tmp_path / file.name)
    assert files_in(tmp_path) == {file.name: json.loads(file.read_bytes())}


def test_a_plan_is_reported_and_saved_again_with_nothing_lost(tmp_path):
    plan = fibreopt.read_plan(SAVED_VERSION_3 / "plan")
    assert [design.cables for design in plan.designs] == [{"L1": {"two": 1}}, {}]
    first, second = 100 + 25 + 1 + 10 * (1 + 1 / 1.25), 1 + 10
    assert plan.present_cost == pytest.approx(first + second / 1.25)
    fibreopt.write_report(plan, tmp_path / "page.html")
    plan.save(tmp_path / "plan")
    assert files_in(tmp_path / "plan") == files_in(SAVED_VERSION_3 / "plan")


@pytest.mark.parametrize("version", ["0.2.0", "0.3.0"])
def test_a_finished_study_resumes_with_no_run(version, tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "write_plots", lambda *_: None)
    saved = shutil.copytree(SAVED.parent, tmp_path / "saved") / version / "batch"
    progress, before = [], files_in(saved / "folder" / "designs")
    result = fibreopt.run_study(saved / "study.toml", saved / "folder", callback=progress.append)
    assert [(run["status"], run["version"]) for run in result.runs] == 5 * [("done", version)]
    assert not progress and files_in(saved / "folder" / "designs") == before
