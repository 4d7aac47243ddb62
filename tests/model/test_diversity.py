"""Hubs, transit and separation, in the files and the verifier."""

import json
import pickle
from dataclasses import replace
from itertools import combinations

import pytest
from diversity_support import on_ground, random_diverse_problem, two_pavements

from fibreopt import Backup, Demand, InputError, Lightpath, Node, VerificationError, verify
from fibreopt.model.design import make_design
from fibreopt.model.problem import problem_from_document, problem_to_document, shared_ends
from fibreopt.model.proximity import Proximity
from fibreopt.model.reduction import contract_lightpaths, expand_lightpaths, reduce_network
from fibreopt.model.separation import Ground

SQUARE = {"A": (0, 0), "B": (500, 0), "C": (500, 500), "D": (0, 500)}
RING = [("AB", 10), ("BC", 10), ("CD", 10), ("DA", 10), ("AB", 10, (250, -300))]


def design_on(problem, *pairs):
    paths = [
        Lightpath(f"D{number}", route.split(), 0, backup and Backup(backup.split(), 0))
        for number, (route, backup) in enumerate(pairs, 1)
    ]
    return make_design(problem, paths)


def test_the_fields_survive_a_file_and_a_pickle():
    problem = on_ground(SQUARE, RING, ["ABD"], barred="C", separation_m=20, entry_m=60)
    document = json.loads(json.dumps(problem_to_document(problem)))
    assert document["demands"] == [
        {"id": "D1", "source": "A", "lightpaths": 1, "targets": ["B", "D"]}
    ]
    assert problem_from_document(document) == problem == pickle.loads(pickle.dumps(problem))


@pytest.mark.parametrize(
    ("demand", "options", "version"),
    [("AB", {}, 2), ("ABD", {}, 3), ("AB", {"barred": "C"}, 3), ("AB", {"separation_m": 1}, 3)],
)
def test_each_field_makes_a_file_of_version_3(demand, options, version):
    assert problem_to_document(on_ground(SQUARE, RING, [demand], **options))["version"] == version


@pytest.mark.parametrize(
    ("target", "targets", "cause"),
    [
        ("B", ["B", "D"], "not both"),
        ("", [], "one or more"),
        ("", "BD", "must be a list"),
        ("", ["B", "B"], "more than once"),
        ("", ["A", "B"], "among its targets"),
        ("", ["B", "Z"], "unknown node, 'Z'"),
    ],
)
def test_unsound_targets_are_refused(target, targets, cause):
    with pytest.raises(InputError, match=cause):
        replace(on_ground(SQUARE, RING, []), demands=[Demand("D", "A", target, 1, targets=targets)])


def test_a_separation_needs_positions():
    problem = two_pavements(separation_m=5)
    with pytest.raises(InputError, match=r"lon and lat.* Z "):
        replace(problem, nodes=[*problem.nodes, Node("Z")])


def test_legs_end_at_two_different_hubs():
    problem = on_ground(SQUARE, RING, ["ABD"])
    verify(design := design_on(problem, ("L1", "L4")))
    assert design.cost == 2 * (10 + 1)
    with pytest.raises(VerificationError, match="both end at the hub B"):
        verify(design_on(problem, ("L1", "L5")))
    with pytest.raises(VerificationError, match="ends at C, not at B or D"):
        design_on(problem, ("L1 L2", "L4"))


def test_a_hubs_failure_cuts_the_leg_that_ends_there():
    legs = "L1", "L5 L2 L3"
    verify(design_on(on_ground(SQUARE, RING, ["ABD"]), legs))
    with pytest.raises(VerificationError, match="node B cuts both"):
        verify(design_on(on_ground(SQUARE, RING, ["ABD"], node_failures=True), legs))


def test_a_leg_may_end_at_a_node_without_transit_but_not_pass_it():
    legs = "L1", "L4 L3 L2"
    verify(design_on(on_ground(SQUARE, RING, ["AB"], barred="AB"), legs))
    with pytest.raises(VerificationError, match="backup passes through C"):
        verify(design_on(on_ground(SQUARE, RING, ["AB"], barred="C"), legs))


@pytest.mark.parametrize("origin", [(24.9, 60.2), (179.996, -17), (0, 0)])
def test_two_sides_of_a_road_are_as_far_apart_as_it_is_wide(origin):
    verify(design_on(two_pavements(10, separation_m=9.9, origin=origin), ("L1", "L2")))
    with pytest.raises(VerificationError, match=r"L1 comes within 10.0 m of .* L2, near lat"):
        verify(design_on(two_pavements(10, separation_m=10.1, origin=origin), ("L1", "L2")))


def test_only_the_entry_of_a_shared_end_is_exempt():
    # Legs at right angles are entry × √2 apart where they leave it: 21.2 m and 19.8 m.
    verify(design_on(two_pavements(separation_m=20, entry_m=15), ("L1", "L3")))
    with pytest.raises(VerificationError, match=r"19\.8 m"):
        verify(design_on(two_pavements(separation_m=20, entry_m=14), ("L1", "L3")))
    with pytest.raises(VerificationError, match=r"within 0\.0 m"):  # at hub B
        verify(design_on(on_ground(SQUARE, RING, ["ABD"], separation_m=5), ("L1", "L5 L2 L3")))


def test_the_search_and_the_verifier_find_the_same_links_too_close():
    verdicts = []
    for seed in range(15):
        problem = replace(random_diverse_problem(seed), separation_m=40)
        ends = [*map(shared_ends, problem.demands), ("A", "B")]
        links = range(len(problem.links))
        close, ground = Proximity(problem, ends).among(links, len(links)), Ground(problem, links)
        for shared in ends:
            for one, other in combinations(links, 2):
                verdicts.append(other in close.barred_by(one, shared[0], shared[-1]))
                assert verdicts[-1] == bool(ground.fault_between([one], [other], shared))
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


def test_the_choice_of_hubs_vanishes_on_the_way_back_from_the_reduction():
    problem = on_ground(SQUARE, RING, ["ABD"])
    paths, reduced = list(design_on(problem, ("L1", "L4")).lightpaths), reduce_network(problem)
    (inside,) = contract_lightpaths(reduced, paths)
    verify(make_design(reduced, [inside]))
    assert len(inside.route) == len(inside.backup.route) == 2
    assert expand_lightpaths(reduced, [inside]) == paths
