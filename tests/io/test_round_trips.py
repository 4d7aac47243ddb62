"""Our workbook and our networkx graph lose nothing of a problem."""

import copy
import csv
import dataclasses
import json

import networkx as nx
import numpy as np
import openpyxl
import pytest
from diversity_support import on_ground
from hypothesis import example, given, settings
from hypothesis import strategies as st
from io_support import TRAFFIC, UNIFORM, every_field, flows, spans

import fibreopt
from fibreopt import (
    Backup,
    Cable,
    Demand,
    Lightpath,
    Link,
    Mode,
    Node,
    Problem,
    Regenerator,
    RiskGroup,
)
from fibreopt.io.formats.template import write_workbook


def every_new_field():
    """The same, with all that version 2 adds."""
    old = every_field()
    coast = [(10 + step / 7e4, 56 - step / 3e4) for step in range(2000)]  # more than a cell holds
    regenerators = [Regenerator("corner: 1, east", 2)]
    backup = Backup(["in", "out, far"], 1, regenerators=regenerators)
    return every_field(
        currency="DKK",
        channel_ghz=37.5,
        modes=[
            Mode("400G", 400, 600, 30, node_penalty_km=50, regenerator_cost=45),
            Mode("100", 100, 3000, 0.1),
        ],
        nodes=[
            *old.nodes,
            Node("corner: 1, east", installed_ports=8),
            Node("splice", junction=True, regenerates=False),
        ],
        links=[
            *old.links,
            Link("in", "007", "corner: 1, east", 1, 1, length_km=9, installed_fibres=1),
            Link("out, far", "corner: 1, east", "NA", 1, 1, length_km=9, installed_fibres=1),
            Link("drawn", "splice", "NA", 1, 1, length_km=1, geometry=coast),
        ],
        demands=[
            *old.demands,
            Demand("gold", "007", "NA", None, gbps=1 / 3, protection="dedicated", max_latency_ms=4),
            Demand("slow", "007", "NA", 1, protection="none", max_backup_latency_ms=9.5),
        ],
        risk_groups=old.risk_groups,
        existing_lightpaths=[
            Lightpath("gold", ["south"], 0, backup, mode="100"),
            Lightpath("slow", ["south"], 1, mode="400G"),
        ],
    )


def every_plant_field(**changes):
    offer = [Cable("12F", 6, cost=0.1), Cable("007", 48, cost=900)]
    plant = {"max_cables": 0, "dark_fibres": 3, "required": True, "huts": 2, "kind": "=reused"}
    old = every_field()
    fields = {
        "links": [
            *old.links,
            Link("own", "NA", "007", 1, 0, length_km=2, cables=offer, duct_rent=1 / 3, **plant),
            Link("one cable", "NA", "007", 1, 0, length_km=2, cables=offer[:1], fibre_rent=7),
        ],
        "cables": [Cable("12F", 6, cost_per_km=1 / 3), Cable("odd", 7, cost_per_km=0)],
        "hut_cost": 5,
        "amplifier_cost": 0.5,
        "port_cost": 2,
        "switches": [],
        "rent_years": 7.5,
        "attribution": "© those who drew it, 1,234",
    }
    return every_field(**fields | changes)


def diverse():
    places = {"A": (0, 0), "B": (500, 0), "C": (0, 500)}
    problem = on_ground(places, [("AB", 1), ("AC", 1)], ["ABC"], barred="B", separation_m=20)
    links = [dataclasses.replace(link, street="High Street") for link in problem.links]
    return dataclasses.replace(problem, name="diverse", links=links, entry_m=60)


PROBLEMS = [
    diverse(),
    every_plant_field(),
    every_plant_field(cables=[], rent_years=0),
    every_field(),
    every_field(directed=True, protection="none", name=""),
    Problem(wavelengths=1, nodes=[], links=[], demands=[]),
    every_new_field(),
]


def through_workbook(problem, folder):
    write_workbook(problem, folder / "problem.xlsx")
    return fibreopt.read(folder / "problem.xlsx")


def test_the_fixture_sets_every_field():
    unset = [
        field.name
        for field in dataclasses.fields(Problem)
        if all(getattr(problem, field.name) == field.default for problem in PROBLEMS)
    ]
    unset += [
        field.name
        for field in dataclasses.fields(Link)
        if all(getattr(k, field.name) == field.default for p in PROBLEMS for k in p.links)
    ]
    assert unset == []


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_field_survives_with_nothing_assumed(problem, tmp_path, caplog):
    assert through_workbook(problem, tmp_path) == problem
    assert Problem.from_networkx(problem.to_networkx()) == problem
    problem.save(tmp_path / "problem.json")
    assert fibreopt.read(tmp_path / "problem.json", decimal="point") == problem  # through a draft
    assert not caplog.text


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_field_survives_in_the_workbooks_sheets_saved_as_csv(problem, tmp_path):
    write_workbook(problem, tmp_path / "problem.xlsx")
    for sheet in openpyxl.load_workbook(tmp_path / "problem.xlsx"):
        with open(tmp_path / f"{sheet.title}.csv", "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(sheet.values)
    assert fibreopt.read(tmp_path) == problem


def test_a_workbook_states_the_oldest_version_that_holds_it(tmp_path):
    for problem, version in (every_field(), 1), (every_new_field(), 2), (every_plant_field(), 3):
        write_workbook(problem, tmp_path / "problem.xlsx")
        assert openpyxl.load_workbook(tmp_path / "problem.xlsx")["Settings"]["B3"].value == version


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text(min_size=1), min_size=2, max_size=2, unique=True), st.floats(0, 1e100))
@example([" a", "a"], 0.1)
@example(["A", "a"], 1e-300)
@example(["A", "B"], 1e22)
@example(["Total", "km"], 1)
@example(["id", "source"], 1)
@example(["#REF!", '"'], 1)
@example(["_x000D_", "A\u030a"], 1)
@example(["a,b", "# c"], 1)
@example([":", "m"], 0)
def test_any_id_and_price_survives(tmp_path_factory, ids, price):
    problem = Problem(
        name=ids[0],
        wavelengths=1,
        nodes=[Node(name) for name in ids],
        links=[Link(name, *ids, price, price) for name in ids],
        demands=[Demand(name, *ids, 1) for name in ids],
        risk_groups=[RiskGroup(name, ids) for name in ids],
    )
    assert through_workbook(problem, tmp_path_factory.mktemp("book")) == problem
    assert Problem.from_networkx(problem.to_networkx()) == problem


def test_the_workbook_holds_no_formula(tmp_path):
    write_workbook(every_field(), tmp_path / "problem.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "problem.xlsx")["Nodes"]["A4"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_the_workbook_can_be_edited(tmp_path):
    write_workbook(every_field(), path := tmp_path / "problem.xlsx")
    book = openpyxl.load_workbook(path)
    book["Demands"].append([None, "alone ", "na", "4"])
    book.save(path)
    assert fibreopt.read(path).demands[-1] == Demand("D1", "alone", "NA", 4)
    book["Settings"].append(["node failure", True])
    book.save(path)
    with pytest.raises(fibreopt.InputError, match="did you mean 'node_failures'"):
        fibreopt.read(path)
    book["Settings"]["B3"] = 4
    book.save(path)
    with pytest.raises(fibreopt.InputError, match="upgrade fibreopt"):
        fibreopt.read(path)


@pytest.mark.parametrize("problem", PROBLEMS[:2])
def test_our_graph_survives_networkxs_own_files(read, problem):
    graph = problem.to_networkx()
    assert read(json.dumps(nx.node_link_data(graph, edges="edges"))) == problem
    assert read("\n".join(nx.generate_gml(graph))) == problem


def test_a_graph_has_the_fields_as_attributes():
    graph = every_field().to_networkx()
    assert graph["007"]["NA"]["south"]["installed_fibres"] == 1
    assert graph.nodes["007"] == {"lon": 10.2, "lat": 56.16, "site_cost": 5}


def test_a_users_graph_keeps_its_keys_and_is_left_unchanged():
    graph = nx.DiGraph(demands={(0, 1): np.float32(150)})
    graph.add_nodes_from([(0, {"name": "Ribe", "pos": np.array([0.5, 0.1])}), 1, (2, 3)])
    graph.add_edges_from([(0, 1), (1, 0), (1, (2, 3))], length=np.int64(7))
    before = copy.deepcopy(graph)
    problem = Problem.from_networkx(graph, **TRAFFIC)
    assert spans(problem) == [("(2, 3)", "1", 7), ("0", "1", 7)]
    assert flows(problem) == [("0", "1", 2)]
    assert problem.nodes[0] == Node("0", x=0.5, y=0.1)
    assert repr((graph.nodes.data(), graph.adj)) == repr((before.nodes.data(), before.adj))


def test_a_graphs_faults_name_the_edge():
    with pytest.raises(fibreopt.InputError, match=r"edge 1 \('A' to 'B'\): length_km must not"):
        Problem.from_networkx(nx.Graph([("A", "B", {"km": -1})]), **UNIFORM)
    with pytest.raises(fibreopt.InputError, match="expected a networkx graph"):
        Problem.from_networkx({"A": ["B"]})


def test_a_matrix_pasted_into_the_workbook_is_not_counted_twice(tmp_path):
    write_workbook(every_field(), path := tmp_path / "problem.xlsx")
    book = openpyxl.load_workbook(path)
    book.remove(book["Demands"])
    sheet = book.create_sheet("Demands")
    for row in ("lightpaths", "007", "NA"), ("007", 0, 4), ("NA", 4, 0):
        sheet.append(row)
    book.save(path)
    assert flows(fibreopt.read(path)) == [("007", "NA", 4)]
