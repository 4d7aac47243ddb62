"""Hubs, transit and separation in tables, options and our own files."""

from dataclasses import replace

import pytest
from diversity_support import on_ground, two_pavements

from fibreopt import Demand, InputError, Problem, read
from fibreopt.batch.scenarios import Scenarios
from fibreopt.io.formats.template import write_workbook

SQUARE = {"A": (0, 0), "B": (500, 0), "C": (500, 500), "D": (0, 500)}
RING = [("AB", 10), ("BC", 10), ("CD", 10), ("DA", 10)]


def read_tables(folder, demands=None, **options):
    links = "source,target,duct_cost,fibre_cost\nA,North,1,1\nA,South,1,1\nA,This or that,1,1\n"
    (folder / "links.csv").write_text(links)
    (folder / "nodes.csv").write_text(
        "id,lon,lat,transit\nA,9,55,\nNorth,9,56,no\nSouth,9,54,yes\nThis or that,8,55,\n"
    )
    if demands:
        options["demands"] = folder / "demands.csv"
        options["demands"].write_text(demands)
    return read(folder / "links.csv", nodes=folder / "nodes.csv", wavelengths=1, **options)


@pytest.mark.parametrize("heading", ["target", "Hubs"])
@pytest.mark.parametrize(
    "cell", ["North or South", "North; South", '"North, south"', "North|South"]
)
def test_a_cell_may_name_several_hubs(tmp_path, heading, cell):
    problem = read_tables(tmp_path, f"source,{heading},lightpaths\nA,{cell},2\nA,This or that,1\n")
    assert [demand.targets for demand in problem.demands] == [("North", "South"), None]
    assert [node.id for node in problem.nodes if not node.transit] == ["North"]


def test_a_misspelt_hub_is_named(tmp_path):
    with pytest.raises(InputError, match=r"unknown node, 'Souht'.*South"):
        read_tables(tmp_path, "source,target,lightpaths\nA,North or Souht,2\n")
    with pytest.raises(InputError, match=r"--hub Souht.*South"):
        read_tables(tmp_path, uniform_demand=1, hub=["North", "Souht"])


def test_options_home_every_site_on_the_hubs_and_keep_it_apart(tmp_path):
    options = {"separation_m": 20, "entry_m": 60, "node_failures": True}
    problem = read_tables(tmp_path, uniform_demand=2, hub=["North", "South"], **options)
    assert [(demand.source, demand.targets) for demand in problem.demands] == [
        ("A", ("North", "South")),
        ("This or that", ("North", "South")),
    ]
    assert {name: getattr(problem, name) for name in options} == options


def test_the_fields_survive_a_workbook_a_graph_and_reading_options(tmp_path):
    problem = on_ground(SQUARE, RING, ["ABD", "AC"], barred="C", separation_m=20, entry_m=60)
    alone = Demand("alone", "B", "", 1, targets=["C"])
    problem = replace(problem, name="ring", demands=[*problem.demands, alone])
    write_workbook(problem, tmp_path / "ring.xlsx")
    problem.save(tmp_path / "ring.json")
    assert read(tmp_path / "ring.xlsx") == problem == Problem.from_networkx(problem.to_networkx())
    priced = read(tmp_path / "ring.json", fibre_cost_per_km=2)
    assert replace(priced, links=problem.links) == problem


def test_a_study_counts_where_links_lie_only_under_a_separation(tmp_path):
    def digests(**overrides):
        scenarios = Scenarios(tmp_path)
        return {scenarios.make(two_pavements(gap), **overrides).digest for gap in (10, 30)}

    assert len(digests()) == 1
    assert len(digests(separation_m=20)) == 2


def test_the_order_of_the_hubs_does_not_keep_rows_from_sharing_a_lightpath(tmp_path):
    rows = "source,target,Gbit/s\nA,North or South,60\nA,South or North,30\n"
    (demand,) = read_tables(tmp_path, rows, lightpath_capacity=100).demands
    assert (demand.targets, demand.lightpaths) == (("North", "South"), 1)
