"""Our own JSON."""

import dataclasses
import json
import unicodedata

import pytest
from io_support import UNIFORM, every_field, write
from support import network

import fibreopt
from fibreopt.model.design import design_to_document
from fibreopt.model.problem import problem_to_document

PROBLEM = json.dumps(problem_to_document(every_field()), indent=1)
DESIGN = fibreopt.Design(
    problem=network([("AB", 5, 1)], [("AB", 1)]),
    cost=6,
    fibres={"L1": 1},
    lightpaths=[fibreopt.Lightpath("D1", ["L1"], 0)],
)
DESIGN_TEXT = json.dumps(design_to_document(DESIGN))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_problems_and_designs_read_back_with_nothing_assumed(read, tmp_path, encoding):
    assert read(PROBLEM.encode(encoding)) == every_field()
    assert fibreopt.read_design(write(tmp_path / "d", DESIGN_TEXT.encode(encoding))) == DESIGN
    assert not read.said


def test_an_option_changes_only_what_it_names(read):
    assert read(PROBLEM, wavelengths=9) == every_field(wavelengths=9)
    links = [
        dataclasses.replace(link, duct_cost=2 * link.length_km) for link in every_field().links
    ]
    assert read(PROBLEM, duct_cost_per_km=2) == every_field(links=links)


def test_options_fill_what_our_json_lacks(read):
    document = {
        "format": "fibreopt-problem",
        "version": 1,
        "nodes": [{"id": "A"}, {"id": "B"}],
        "links": [{"id": "L", "source": "A", "target": "B", "length_km": 3}],
    }
    problem = read(document, **UNIFORM)
    assert (problem.links[0].duct_cost, len(problem.demands)) == (30, 1)


def test_an_accent_stored_in_two_ways_is_one_node(read):
    text = PROBLEM.replace('"NA"', '"Å"', 1).replace('"NA"', unicodedata.normalize("NFD", '"Å"'))
    assert read(text).links[0].source == "Å"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 4', "upgrade fibreopt"),
        ('"version": 1', '"version": 1, "version": 1', "the key 'version' is repeated"),
        ('"id": "far"', '"id": "far", "target": "007"', "repeated in the object with id 'far'"),
        ('"duct_cost": 0', '"duct_cost": NaN', "link far: duct_cost must be a finite number"),
        ('"duct_cost": 0', '"duct_cost": 1e999', "must be a finite number"),
        ('"duct_cost": 0', '"duct_cost": ' + "9" * 5000, "thousands of digits"),
        ('"duct_cost": 0', '"duct_cots": 0', "did you mean 'duct_cost'"),
        ('"format": "fibreopt-problem",', "", "format must be 'fibreopt-problem'"),
        ("fibreopt-problem", "fiberopt-problem", "format must be 'fibreopt-problem'"),
        ("35.5", "35.5,", "remove the comma"),
        ("{", "// mine\n{", "line 1, column 1: not valid JSON: JSON allows no comments"),
        ("]\n}", "", "ends too soon"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_problem_is_explained(read, old, new, cause):
    assert cause in read.refusal(PROBLEM.replace(old, new, 1))


def test_a_design_is_not_a_problem(read):
    assert "this is a design, not a problem" in read.refusal(DESIGN_TEXT)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PROBLEM, "this is a problem, not a design"),
        ("from,to\nA,B\n", "this is not a design"),
        ("", "empty"),
        (DESIGN_TEXT.replace('"version": 1', '"version": 4', 1), "upgrade fibreopt"),
        (DESIGN_TEXT.replace('"cost": 6', '"cost": NaN'), "finite"),
        (DESIGN_TEXT.replace('"cost": 6', '"cost": 6, "mine": [NaN]'), "'mine' holds NaN"),
        (DESIGN_TEXT.replace('"L1": 1', '"L1": 1, "L1": 0'), "'L1' is repeated"),
    ],
    ids=range(7),
)
def test_a_faulty_design_is_explained(tmp_path, text, cause):
    with pytest.raises(fibreopt.InputError, match=f"d.json: .*{cause}"):
        fibreopt.read_design(write(tmp_path / "d.json", text))


@pytest.mark.parametrize("reader", [fibreopt.read, fibreopt.read_design])
def test_a_missing_file_and_a_folder_are_named(tmp_path, reader):
    with pytest.raises(fibreopt.InputError, match=r"gone\.json: cannot be read"):
        reader(tmp_path / "gone.json")
    with pytest.raises(fibreopt.InputError, match="folder"):
        reader(tmp_path)
