"""A design as the problem and the start of `solve`."""

import pytest
from enumeration import optimum
from support import four_node, network

from fibreopt import InputError, Lightpath, read_design, solve
from fibreopt.cli.main import main
from fibreopt.model.design import make_design

# Two ways from A to C at one price, and a spur to E.
SQUARE = network(
    [("AB", 10, 1), ("BC", 10, 1), ("AD", 10, 1), ("DC", 10, 1), ("CE", 5, 1), ("CE", 7, 1)],
    [("AC", 1), ("CE", 1)],
    wavelengths=4,
)


def design_by(route):
    return make_design(SQUARE, [Lightpath("D1", route, 3), Lightpath("D2", ["L5"], 2)])


@pytest.mark.parametrize("method", ["auto", "sa", "sal", "ilp"])
@pytest.mark.parametrize("route", [("L1", "L2"), ("L3", "L4")])
def test_closing_a_link_moves_only_what_crossed_it(method, route):
    budget = {"time_limit": 30} if method == "ilp" else {"iterations": 2000}
    result = solve(before := design_by(route), close="L5", method=method, **budget)
    assert result.design.cost == 22 + 8
    assert before.lightpaths[0] in result.design.lightpaths
    assert "1 of its 2 lightpaths stay" in result.notes[0]


def test_a_required_duct_draws_the_traffic_that_it_makes_cheaper():
    design = solve(design_by(["L1", "L2"]), require=["L3"], iterations=2000).design
    assert (design.cost, set(design.fibres)) == (22 + 6, {"L3", "L4", "L5"})


@pytest.mark.parametrize("changes", [{"wavelengths": 3}, {"protection": "dedicated"}])
def test_what_other_options_break_is_repaired(changes):
    design = solve(design_by(["L1", "L2"]), iterations=2000, **changes).design
    assert design.cost == optimum(design.problem)


def test_a_free_detour_is_not_shortened_away():
    problem = network([("AB", 0, 0), ("AC", 0, 0), ("CB", 0, 0)], [("AB", 1)])
    before = make_design(problem, [Lightpath("D1", ["L2", "L3"], 0)])
    assert solve(before, iterations=100).design.lightpaths == before.lightpaths


def test_closing_a_link_replaces_the_lightpaths_in_service_on_it():
    result = solve(SQUARE, keep=design_by(["L1", "L2"]), close="L5", iterations=500)
    assert result.design.cost == 8
    assert any("1 lightpath in service" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"close": "L55"}, "no link 'L55'"),
        ({"close": "L1", "require": "L1"}, "both closed and required"),
        ({"close": 3}, "list of link ids"),
        ({"start": design_by(["L1", "L2"])}, "give no other"),
    ],
)
def test_unsound_questions_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(design_by(["L1", "L2"]), iterations=10, **options)


def test_the_command_takes_a_design_and_changes_its_problem(tmp_path):
    before, after = str(tmp_path / "before.json"), str(tmp_path / "after.json")
    solve(four_node(), iterations=2000).design.save(before)
    flags = "--close L1 --require L4 --wavelengths 8 --uniform-demand 1 --iterations 2000"
    assert main(["solve", before, *flags.split(), "-o", after]) == 0
    design = read_design(after)
    assert (design.problem.wavelengths, len(design.lightpaths)) == (8, 6)
    assert design.cost == 111 + 142 + 121  # L2, L4 and L6, with one fibre each
