"""A design as the problem and the start of `solve`."""

import json
from dataclasses import replace

import pytest
from diversity_support import two_pavements
from enumeration import optimum
from io_support import collection
from maps_support import at, grid, sites
from support import four_node, network

from fibreopt import InputError, Lightpath, example, read, read_design, solve
from fibreopt.cli.main import main
from fibreopt.methods.what_if import changing_least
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


@pytest.mark.parametrize("new", [("L3", "L4"), ("L5",)])
@pytest.mark.parametrize(("dearer_by", "goes_back"), [(0, True), (1, False)])
def test_a_trench_at_one_price_goes_back_though_its_lightpaths_changed_elsewhere(
    new, dearer_by, goes_back
):
    ways = [("AB", 10 + dearer_by, 1), ("BC", 10, 1), ("AD", 10, 1), ("DC", 10, 1), ("AC", 20, 2)]
    links = [*ways, ("CE", 5, 1), ("EF", 9, 1), ("EF", 7, 1)]
    problem = network(links, [("AF", 1), ("FA", 1)], wavelengths=4)

    def both_ways(*route):
        return [Lightpath("D1", route, 0), Lightpath("D2", route[::-1], 1)]

    found = make_design(problem, both_ways(*new, "L6", "L8"))
    design = changing_least(found, both_ways("L1", "L2", "L6", "L7"), None)
    assert list(design.lightpaths) == both_ways(*(("L1", "L2") if goes_back else new), "L6", "L8")
    assert design.cost == found.cost


def test_a_required_duct_draws_the_traffic_that_it_makes_cheaper():
    design = solve(design_by(["L1", "L2"]), require=["L3"], iterations=2000).design
    assert (design.cost, set(design.fibres)) == (22 + 6, {"L3", "L4", "L5"})


@pytest.mark.parametrize("changes", [{"wavelengths": 3}, {"protection": "dedicated"}])
def test_what_other_options_break_is_repaired(changes):
    design = solve(design_by(["L1", "L2"]), iterations=2000, **changes).design
    assert design.cost == optimum(design.problem)


@pytest.mark.parametrize("changes", [{"wavelengths": 3}, {"protection": "dedicated"}])
@pytest.mark.parametrize("route", [("L1", "L2"), ("L3", "L4")])
def test_a_lightpath_that_must_change_keeps_its_route_if_that_is_free(changes, route):
    design = solve(design_by(route), iterations=2000, **changes).design
    assert design.lightpaths[0].route == route


def test_a_start_is_repaired_only_on_request():
    before = solve(two_pavements(10), iterations=100).design
    apart = read(before.problem, separation_m=20)
    with pytest.raises(InputError, match="--repair"):
        solve(apart, start=before, iterations=100)
    design = solve(apart, start=before, repair=True, iterations=100).design
    assert (design.cost, design.lightpaths[0].route) == (101 + 301, ("L1",))
    with pytest.raises(InputError, match="needs a start"):
        solve(apart, repair=True, iterations=100)


def test_a_little_more_traffic_moves_far_fewer_lightpaths_when_repaired():
    before = solve(problem := example(), iterations=3000).design
    first, *others = problem.demands
    grown = replace(problem, demands=[replace(first, lightpaths=first.lightpaths + 15), *others])
    after = solve(grown, start=before, repair=True, iterations=1500).design
    afresh = solve(grown, start=before, iterations=1500).design
    kept, by_chance = (len({*before.lightpaths} & {*new.lightpaths}) for new in (after, afresh))
    assert after.cost <= afresh.cost and kept > max(4 * by_chance, 100)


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
        ({"close": "T1"}, "no link 'T1'"),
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


@pytest.fixture
def town(tmp_path, monkeypatch):
    """A design on blocks of 100 m, from A to B along the southern street."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town.json").write_text(
        json.dumps(collection(*grid(4, 100), *sites(A=(50, -10), B=(250, -10))))
    )
    prices = {"duct_cost_per_km": 1000, "fibre_cost_per_km": 0}
    problem = read("town.json", wavelengths=1, uniform_demand=1, **prices)
    design = solve(problem, iterations=500).design
    assert design.cost == pytest.approx(220, abs=1)
    design.save("before.json")
    return design


def asked(flags):
    assert (
        main(["solve", "before.json", *flags.split(), "--iterations=500", "-o", "after.json"]) == 0
    )
    return read_design("after.json")


def test_a_trench_is_closed_by_its_name_on_the_page(town, capsys):
    # Out to the corners, and round three blocks by the next street.
    assert asked("--close T1").cost == pytest.approx(20 + 100 + 200 + 300, abs=2)
    assert "closed trench T1, A – B, but for its drops" in capsys.readouterr().out
    assert main(["solve", "before.json", "--close", "T2"]) == 2
    assert "last trench is T1" in capsys.readouterr().err


def test_new_prices_change_the_cost_and_nothing_else(town):
    after = asked("--duct-cost-per-km 2000")
    assert (after.cost, after.lightpaths) == (pytest.approx(2 * town.cost), town.lightpaths)


def test_a_new_site_joins_a_designs_streets_and_the_cut_routes_stay(town, tmp_path, capsys):
    lon, lat = at(150, -30)
    (tmp_path / "new.csv").write_text(f"name,lon,lat\nC,{lon},{lat}\n")
    assert main(["solve", "before.json", "--nodes=new.csv", "--uniform-demand=1"]) == 1
    assert "--drops joins them" in capsys.readouterr().err
    after = asked("--nodes new.csv --drops 1 --uniform-demand 1")
    assert after.cost == pytest.approx(town.cost + 30, abs=1)
    assert "1 of its 1 lightpath stay" in capsys.readouterr().out


def test_the_command_takes_no_second_start(town, capsys):
    assert main(["solve", "before.json", "--start", "before.json"]) == 2
    assert "--start" in capsys.readouterr().err


def test_the_id_of_a_line_stands_for_its_parts():
    links = [replace(link, id=f"way/7/{at}") for at, link in enumerate(SQUARE.links[:2], 1)]
    problem = replace(SQUARE, links=[*links, *SQUARE.links[2:]])
    design = solve(problem, require="way/7", iterations=200).design
    assert [link.id for link in design.problem.links if link.required] == ["way/7/1", "way/7/2"]
    with pytest.raises(InputError, match="no link 'way'"):
        solve(problem, close="way", iterations=200)


def test_the_name_of_a_street_stands_for_its_links():
    links = [replace(link, street="High Street") for link in SQUARE.links[:2]]
    problem = replace(SQUARE, links=[*links, *SQUARE.links[2:]])
    design = solve(problem, close="High Street", iterations=200).design
    closed = [link.id for link in design.problem.links if link.max_fibres == 0]
    assert closed == [link.id for link in links]
    with pytest.raises(InputError, match="'High Street'"):
        solve(problem, close="High Stret", iterations=200)
