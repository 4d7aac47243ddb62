"""pandas DataFrames as input."""

import subprocess
import sys
from dataclasses import replace
from decimal import Decimal

import pandas as pd
import pytest
from support import ROOT, network

import fibreopt
from fibreopt import InputError

LINKS = pd.DataFrame(
    {
        "id": ["L1", "L2"],
        "source": ["A", "B"],
        "target": ["B", "C"],
        "duct_cost": [10, 20.5],
        "fibre_cost": [1, 2],
    }
)
DEMANDS = pd.DataFrame({"id": ["D1"], "source": ["A"], "target": ["C"], "lightpaths": [3]})
EXPECTED = network([("AB", 10, 1), ("BC", 20.5, 2)], [("AC", 3)], wavelengths=4)


def read(links=LINKS, demands=DEMANDS, **options):
    return fibreopt.read(links, demands=demands, wavelengths=4, **options)


@pytest.mark.parametrize(
    "links",
    [
        LINKS,
        LINKS.convert_dtypes(),
        LINKS.astype({"source": "category"}),
        LINKS.set_index("id"),
        LINKS.set_index("id", drop=False),
        LINKS.set_index(["source", "target"]),
        LINKS.set_axis([70, 30]),
        LINKS.assign(duct_cost=[Decimal(10), Decimal("20.5")]),
    ],
)
def test_any_form_of_a_frame_gives_the_problem_and_is_left_unchanged(links):
    before = links.copy()
    assert read(links) == EXPECTED
    assert links.equals(before)


def test_a_dict_of_frames_is_read_as_the_same_tables_in_files():
    folder = ROOT / "examples" / "modes"
    frames = {file.stem: pd.read_csv(file) for file in folder.glob("*.csv")}
    from_files = fibreopt.read(folder)
    assert from_files.modes
    assert replace(fibreopt.read(frames), name=from_files.name) == from_files


def test_frames_and_files_mix(tmp_path):
    LINKS.to_csv(tmp_path / "links.csv", index=False)
    nodes = pd.DataFrame({"site_cost": [5, 0, 0]}, index=pd.Index(list("ABC"), name="id"))
    problem = read(tmp_path / "links.csv", nodes=nodes)
    assert (problem.demands, problem.nodes[0].site_cost) == (EXPECTED.demands, 5)


@pytest.mark.parametrize("gap", [None, float("nan"), pd.NA])
def test_a_missing_value_is_an_empty_cell(gap):
    problem = read(LINKS.assign(max_fibres=[gap, 2]))
    assert [link.max_fibres for link in problem.links] == [None, 2]


@pytest.mark.parametrize("names", ["ABC", (0, 1, 2)])
def test_a_matrix_of_demands_is_read_by_its_index(names):
    first, second, third = names = list(names)
    links = LINKS.assign(source=[first, second], target=[second, third])
    matrix = pd.DataFrame([[0, 0, 3], [0, 0, 0], [3, 0, 0]], index=names, columns=names)
    (demand,) = read(links, matrix, lightpath_capacity=1).demands
    assert (demand.source, demand.target, demand.lightpaths) == (str(first), str(third), 3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"links": LINKS.assign(duct_cost=[1, -5]).set_axis([7, 9])}, "DataFrame, index 9.*duct"),
        ({"demands": DEMANDS.assign(target="Z")}, "DataFrame of demands, index 0.*Z"),
        ({"links": {"links": LINKS, "nodes": [1]}}, "'nodes' must be a DataFrame"),
        ({"links": pd.concat({"one": LINKS}, axis=1)}, "2 levels"),
        ({"links": pd.DataFrame()}, "empty"),
    ],
)
def test_a_fault_names_the_frame_and_its_index(given, message):
    with pytest.raises(InputError, match=message):
        read(**given)


def test_reading_a_file_does_not_load_pandas():
    code = "import fibreopt, sys; fibreopt.read(sys.argv[1]); sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, ROOT / "examples" / "modes"], check=True)
