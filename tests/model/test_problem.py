import dataclasses
import json
import math
import pickle

import numpy as np
import pytest
from core_support import random_problem
from support import four_node

from fibreopt import Demand, InputError, Link, Node, Problem, TooLargeError
from fibreopt.model import limits
from fibreopt.model.problem import problem_from_document, problem_to_document


def document(**changes):
    return json.loads(json.dumps(problem_to_document(four_node()))) | changes


@pytest.mark.parametrize("seed", range(25))
def test_a_problem_survives_its_file_and_pickling(seed, tmp_path):
    problem = random_problem(seed)
    problem.save(tmp_path / "problem.json")
    assert problem_from_document(json.loads((tmp_path / "problem.json").read_bytes())) == problem
    assert pickle.loads(pickle.dumps(problem)) == problem


def test_defaults_are_left_out_of_the_file():
    written = document()
    header = ["format", "version", "name", "wavelengths", "protection"]
    assert list(written) == [*header, "nodes", "links", "demands"]
    assert written["nodes"][0] == {"id": "A"}


def test_entries_may_be_dicts_and_values_may_be_numpys():
    problem = Problem(
        wavelengths=np.int64(4),
        stub_release=np.False_,
        nodes=({"id": name} for name in np.array(["A", "B"])),
        links=[Link("L", "A", "B", np.float32(0.5), np.uint8(2))],
        demands=[{"id": "D", "source": "A", "target": "B", "lightpaths": 3.0}],
    )
    assert problem.demands == (Demand("D", "A", "B", 3),)
    assert problem_from_document(json.loads(json.dumps(problem_to_document(problem)))) == problem


def test_a_problem_is_a_value_that_its_makers_lists_cannot_change():
    nodes = [Node("A")]
    problem = Problem(wavelengths=1, nodes=nodes, links=[], demands=[])
    nodes.clear()
    assert problem.nodes == (Node("A"),)
    assert len({problem, dataclasses.replace(problem)}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.wavelengths = 2


@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [
        ("nodes", {"id": "B"}, "nodes: the id 'B' is repeated"),
        ("nodes", {"id": 7}, "id must be text, not 7"),
        ("nodes", {"id": ""}, "id must not be empty"),
        ("nodes", {"id": "\ud800"}, "half a Unicode character"),
        ("nodes", {"lon": 10}, "node A: give both lon and lat"),
        ("nodes", {"y": 10}, "node A: give both x and y"),
        ("nodes", {"lon": 56, "lat": 100}, "not on the globe"),
        ("nodes", {"site_cost": -1}, "site_cost must not be negative"),
        ("links", {"id": "L2"}, "links: the id 'L2' is repeated"),
        ("links", {"target": "Bb"}, "link L1: target is an unknown node, 'Bb' (did you mean 'B'?)"),
        ("links", {"target": "A"}, "link L1: source and target are both 'A'"),
        ("links", {"duct_cots": 1}, "unknown field 'duct_cots' (did you mean 'duct_cost'?)"),
        ("links", {"duct_cost": -1}, "link L1: duct_cost must not be negative"),
        ("links", {"duct_cost": math.nan}, "duct_cost must be a finite number"),
        ("links", {"fibre_cost": math.inf}, "fibre_cost must be a finite number"),
        ("links", {"fibre_cost": "1"}, "fibre_cost must be a number, not '1'"),
        ("links", {"fibre_cost": True}, "fibre_cost must be a number, not True"),
        ("links", {"fibre_cost": None}, "fibre_cost must be a number, not None"),
        ("links", {"length_km": -2}, "length_km must not be negative"),
        ("links", {"installed_fibres": 2, "max_fibres": 1}, "(2) is above max_fibres (1)"),
        ("demands", {"id": "D2"}, "demands: the id 'D2' is repeated"),
        ("demands", {"source": "Z"}, "demand D1: source is an unknown node, 'Z'"),
        ("demands", {"lightpaths": 1.5}, "demand D1: lightpaths must be a whole number"),
        ("demands", {"lightpaths": -1}, "lightpaths must be at least 0"),
        ("demands", {"protected": "no"}, "protected must be true or false"),
    ],
)
def test_a_faulty_entry_is_named(kind, fields, cause):
    faulty = document()
    faulty[kind][0] |= fields
    with pytest.raises(InputError) as raised:
        problem_from_document(faulty)
    assert cause in str(raised.value)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": "other"}, "format must be 'fibreopt-problem'"),
        ({"version": 4}, "version 4, but this fibreopt reads up to version 3"),
        ({"version": "1"}, "version must be a number"),
        ({"wavelenghts": 4}, "did you mean 'wavelengths'"),
        ({"wavelengths": 0}, "wavelengths must be at least 1"),
        ({"protection": "1+1"}, "protection must be one of none, shared, dedicated"),
        ({"directed": True, "protection": "shared"}, "a directed problem needs protection 'none'"),
        ({"node_failures": 1}, "node_failures must be true or false"),
        ({"max_route_km": 100}, "link L1: length_km is missing"),
        ({"transponder_cost": -1}, "transponder_cost must not be negative"),
        ({"nodes": "ABCD"}, "nodes must be a list"),
        ({"links": None}, "links must be a list"),
        ({"links": [["A", "B"]]}, "links, entry 1: expected an object"),
        ({"demands": [{"id": "D"}]}, "id 'D': the field 'source' is missing"),
        ({"risk_groups": [{"id": "G", "links": ["L9"]}]}, "risk group G: unknown link 'L9'"),
        ({"risk_groups": [{"id": "G", "links": "L1"}]}, "links must be a list of link ids"),
        ({"risk_groups": [{"id": "G", "links": []}] * 2}, "the id 'G' is repeated"),
        ({"switches": [{"ports": 0, "cost": 1}]}, "ports must be at least 1"),
    ],
)
def test_a_faulty_field_is_named(changes, cause):
    with pytest.raises(InputError) as raised:
        problem_from_document(document(**changes))
    assert cause in str(raised.value)


def test_faults_are_listed_together_but_not_without_end():
    with pytest.raises(InputError, match=r"(?s)^40 faults:.*entry 25:[^\n]*\n  and 15 more$"):
        problem_from_document(document(nodes=[{"id": number} for number in range(40)]))


@pytest.mark.parametrize(
    ("kind", "entry", "most"),
    [
        ("nodes", Node("A"), limits.MAX_NODES),
        ("links", Link("L", "A", "B", 1, 1), limits.MAX_LINKS),
        ("risk_groups", {"id": "G", "links": []}, limits.MAX_RISK_GROUPS),
        ("demands", Demand("D", "A", "B", 0), limits.MAX_DEMANDS),
    ],
)
def test_too_many_entries_are_refused(kind, entry, most):
    with pytest.raises(TooLargeError, match=f"has {most + 1:,} .*; the limit is {most:,}"):
        dataclasses.replace(four_node(), **{kind: [entry] * (most + 1)})


def test_lightpaths_are_limited_in_all():
    demands = [Demand("D1", "A", "B", limits.MAX_LIGHTPATHS), Demand("D2", "A", "B", 1)]
    assert dataclasses.replace(four_node(), demands=demands[:1]).demands[0].lightpaths == 10**6
    with pytest.raises(TooLargeError, match="1,000,001 lightpaths"):
        dataclasses.replace(four_node(), demands=demands)


@pytest.mark.parametrize(
    "make",
    [
        lambda: four_node(wavelengths=limits.MAX_WAVELENGTHS + 1),
        lambda: Demand("D", "A", "B", 10**12),
        lambda: Link("L", "A", "B", 1e101, 1),
        lambda: Link("L", "A", "B", 10**5000, 1),
        lambda: Link("L", "A", "B", 1, 1, installed_fibres=2**31),
    ],
)
def test_too_large_a_value_is_refused(make):
    with pytest.raises(TooLargeError, match="the limit is"):
        make()
