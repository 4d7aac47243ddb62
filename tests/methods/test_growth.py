"""`keep`: the problem that is built on top of a design."""

import itertools
import runpy
from collections import Counter
from dataclasses import replace

import pytest
from support import ROOT, network, referee_cost

import fibreopt
from fibreopt import (
    Backup,
    Demand,
    InputError,
    Lightpath,
    Link,
    Mode,
    Node,
    Regenerator,
    Switch,
)
from fibreopt.cli import main
from fibreopt.methods.growth import planned_on
from fibreopt.methods.matching import match_demands, match_links
from fibreopt.model.design import make_design

DIRECT, ROUND = ["L1"], ["L3", "L2"]


def triangle(demands, kms=(100, 100, 100), **options):
    links = [
        (ends, 100, 1, {"length_km": km}) for ends, km in zip(("AB", "BC", "AC"), kms, strict=True)
    ]
    return network(links, demands, **{"wavelengths": 4} | options)


def with_demands(problem, *demands):
    return replace(problem, demands=[Demand(name, *ends, count) for name, ends, count in demands])


def live(problem=None):
    """Two lightpaths from A to B, one each way round the triangle, and one from B to C."""
    paths = [Lightpath("D1", DIRECT, 0), Lightpath("D1", ROUND, 0), Lightpath("D2", ["L2"], 0)]
    return make_design(problem or triangle([("AB", 2), ("BC", 1)]), paths)


def installed(problem):
    return [link.installed_fibres for link in problem.links]


def ports(problem):
    return [node.installed_ports for node in problem.nodes]


def test_the_plant_is_installed_and_the_lightpaths_exist():
    design = live()
    problem, notes = planned_on(triangle([("AB", 3), ("BC", 1), ("AC", 1)]), design)
    assert installed(problem) == [1, 2, 1]
    assert ports(problem) == [2, 3, 3]
    assert problem.existing_lightpaths == design.lightpaths
    assert notes == (
        "kept 3 lightpaths in service, and 4 installed fibres on 3 links",
        "demands: 2 matched by id, 0 matched by their ends, 1 new",
    )


def test_dark_fibres_and_spare_ports_stay_installed():
    old = triangle(
        [("AB", 2), ("BC", 1)], nodes=[Node("A", installed_ports=9), Node("B"), Node("C")]
    )
    old = replace(old, links=[replace(old.links[0], installed_fibres=5), *old.links[1:]])
    new = triangle([("AB", 2), ("BC", 1)])
    new = replace(new, links=[*new.links[:2], replace(new.links[2], installed_fibres=7)])
    problem, _ = planned_on(new, live(old))
    assert (installed(problem), ports(problem)) == ([5, 2, 7], [9, 3, 3])


def test_the_ports_installed_are_those_of_the_switch_that_was_bought():
    nodes = [Node("A"), Node("B", installed_ports=3), Node("C")]
    switches = [Switch(2, 10), Switch(4, 30), Switch(8, 20)]
    old = triangle([("AB", 2), ("BC", 1)], switches=switches, nodes=nodes)
    new = triangle([("AB", 2), ("BC", 1)], switches=switches)
    assert ports(planned_on(new, live(old))[0]) == [2, 3, 8]


def test_a_junction_gets_no_ports():
    old = triangle([("AB", 1)], nodes=[Node("A"), Node("B"), Node("C", junction=True)])
    design = make_design(old, [Lightpath("D1", ROUND, 0)])
    assert ports(planned_on(old, design)[0]) == [1, 1, 0]


@pytest.mark.parametrize(
    ("kms", "survivor"),
    [((100, 100, 100), DIRECT), ((300, 100, 100), ROUND), ((None,) * 3, DIRECT)],
)
def test_a_demand_that_shrank_frees_its_longest_lightpath(kms, survivor):
    design = live(triangle([("AB", 2), ("BC", 1)], kms))
    problem, notes = planned_on(triangle([("AB", 1), ("BC", 1)], kms), design)
    assert problem.existing_lightpaths == (Lightpath("D1", survivor, 0), design.lightpaths[2])
    assert notes[-1] == "lightpaths freed: 1 of demand D1 (A–B), which shrank"
    assert installed(problem) == [1, 2, 1]


def test_made_up_ids_are_matched_by_their_ends_in_either_direction():
    problem, notes = planned_on(triangle([("AC", 1), ("BA", 2)]), live())
    assert problem.existing_lightpaths == (
        Lightpath("D2", DIRECT, 0),
        Lightpath("D2", ROUND[::-1], 0),
    )
    assert notes[1:] == (
        "demands: 0 matched by id, 1 matched by their ends, 1 new",
        "lightpaths freed: all 1 of demand D2 (B–C), which is gone",
    )


@pytest.mark.parametrize(
    ("olds", "news", "expected"),
    [
        # The user's own ids decide, whatever the order and the sizes.
        ([("x", 1), ("y", 5)], [("y", 1), ("x", 5)], {"x": "x", "y": "y"}),
        ([("gold", 1)], [("silver", 1)], {}),
        ([("D1", 1)], [("gold", 1)], {"D1": "gold"}),
        # So do ids that look made up, where two nodes have the same ones as before.
        ([("D1", 1), ("D2", 2)], [("D1", 2), ("D2", 1)], {"D1": "D1", "D2": "D2"}),
        # A row was added above.
        ([("D1", 5), ("D2", 1)], [("D2", 6), ("D3", 2)], {"D1": "D2", "D2": "D3"}),
        ([("D1", 1), ("D2", 1)], [("D2", 1), ("D3", 1)], {"D1": "D2", "D2": "D3"}),
        # A row was removed, and the other kept its id or took the first's.
        ([("D1", 1), ("D2", 1)], [("D2", 1)], {"D2": "D2"}),
        ([("D1", 1), ("D2", 5)], [("D1", 5)], {"D2": "D1"}),
    ],
)
def test_demands_between_the_same_nodes_are_told_apart(olds, news, expected):
    old, new = (
        with_demands(triangle([]), *((name, "AB", count) for name, count in demands))
        for demands in (olds, news)
    )
    assert {name: demand.id for name, demand in match_demands(old, new).items()} == expected


def test_a_protected_demand_is_not_taken_for_its_unprotected_twin():
    old = triangle([("AB", 1), ("AB", 1, {"protected": False})], protection="shared")
    new = triangle([("AB", 1, {"protected": False}), ("AB", 1)], protection="shared")
    assert {name: to.id for name, to in match_demands(old, new).items()} == {"D1": "D2", "D2": "D1"}


def test_a_demand_is_not_given_the_lightpaths_of_one_with_another_latency():
    quick = {"max_latency_ms": 1}
    old = triangle([("AB", 1, quick), ("AB", 2)])
    new = triangle([("AB", 2, quick), ("AB", 1), ("AB", 1)])
    assert {name: to.id for name, to in match_demands(old, new).items()} == {"D1": "D1", "D2": "D2"}


def test_a_users_own_id_holds_although_its_terms_change():
    old = with_demands(triangle([]), ("gold", "AB", 1))
    demands = [Demand("D1", "A", "B", 1), Demand("gold", "A", "B", 1, max_latency_ms=9)]
    assert match_demands(old, replace(old, demands=demands))["gold"].id == "gold"


def test_backups_cannot_become_dedicated_without_paying_for_their_transponders():
    old = triangle([("AB", 1)], protection="shared", transponder_cost=1000)
    design = make_design(old, [Lightpath("D1", DIRECT, 0, Backup(ROUND, 0))])
    with pytest.raises(InputError, match=r"more transponders.*1 at A, 1 at B"):
        planned_on(replace(old, protection="dedicated"), design)
    unpriced = replace(old, protection="dedicated", transponder_cost=0)
    assert planned_on(unpriced, design)[0].existing_lightpaths == design.lightpaths


def test_a_new_risk_group_cannot_bring_a_free_regenerator():
    links = [(ends, 1, 1, {"length_km": 100}) for ends in ("AB", "AB", "AC", "CB")]
    modes = [Mode("m", 100, 100, 1)]
    old = network(links, [("AB", 2)], wavelengths=2, protection="shared", modes=modes)
    backups = [Backup(["L3", "L4"], w, regenerators=[Regenerator("C", w)]) for w in (0, 1)]
    paths = [Lightpath("D1", [f"L{w + 1}"], 0, backups[w], mode="m") for w in (0, 1)]
    together = replace(old, risk_groups=[fibreopt.RiskGroup("bridge", ["L1", "L2"])])
    with pytest.raises(InputError, match=r"more regenerators.*1 at C"):
        planned_on(together, make_design(old, paths))


def test_links_whose_made_up_ids_moved_along_are_found_again():
    old = triangle([("AB", 2), ("BC", 1)])
    links = [Link("L1", "A", "B", 1, 1, length_km=7)]
    links += [replace(link, id=f"L{number}") for number, link in enumerate(old.links, 2)]
    new = replace(old, links=links)
    assert [link.id for _, link in sorted(match_links(old, new).items())] == ["L2", "L3", "L4"]
    problem, _ = planned_on(new, live())
    assert installed(problem) == [0, 1, 2, 1]
    assert [path.route for path in problem.existing_lightpaths] == [("L2",), ("L4", "L3"), ("L3",)]


def test_lightpaths_that_the_problem_lists_itself_are_not_doubled():
    design = live()
    once, _ = planned_on(design.problem, design)
    assert planned_on(once, design)[0] == once


def with_modes(ends, gbps):
    modes = [Mode("slow", 100, 1000, 1), Mode("fast", 400, 150, 2)]
    return triangle([(ends, None, {"gbps": gbps})], modes=modes)


REGENERATED = Lightpath("D1", ROUND, 1, mode="fast", regenerators=[Regenerator("C", 2)])
SLOW = Lightpath("D1", DIRECT, 0, mode="slow")


@pytest.mark.parametrize(
    ("gbps", "kept"), [(450, [REGENERATED, SLOW]), (400, [REGENERATED]), (100, [SLOW]), (0, [])]
)
def test_a_rate_that_shrank_frees_the_longest_lightpaths_that_it_can_spare(gbps, kept):
    design = make_design(with_modes("AB", 500), [REGENERATED, SLOW])
    assert list(planned_on(with_modes("AB", gbps), design)[0].existing_lightpaths) == kept


def test_a_rate_that_did_not_shrink_frees_nothing():
    design = make_design(with_modes("AB", 300), [REGENERATED, SLOW])
    assert planned_on(with_modes("AB", 300), design)[0].existing_lightpaths == design.lightpaths


def test_each_segment_keeps_its_wavelength_when_a_demand_is_turned_round():
    design = make_design(with_modes("AB", 400), [REGENERATED])
    (path,) = planned_on(with_modes("BA", 400), design)[0].existing_lightpaths
    assert path == Lightpath("D1", ROUND[::-1], 2, mode="fast", regenerators=[Regenerator("C", 1)])


def test_a_demand_that_needs_no_more_protection_frees_its_backups():
    old = triangle([("AB", 1)], protection="dedicated")
    design = make_design(old, [Lightpath("D1", DIRECT, 0, Backup(ROUND, 0))])
    assert planned_on(old, design)[0].existing_lightpaths == design.lightpaths
    problem, notes = planned_on(triangle([("AB", 1)]), design)
    assert problem.existing_lightpaths == (Lightpath("D1", DIRECT, 0),)
    assert "backups freed" in notes[-1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda old: {"protection": "shared"}, r"demand D1 \(A–B\) now needs backups"),
        (lambda old: {"links": old.links[:2]}, r"link L3 \(A–C\) carries lightpaths of demand D1"),
        (lambda old: {"directed": True}, "directed"),
        (lambda old: {"modes": [Mode("m", 100, 1000, 1)]}, "transponder modes"),
        (lambda old: {"links": [replace(link, max_fibres=1) for link in old.links]}, "link L2"),
    ],
)
def test_what_cannot_stay_is_refused_by_name(change, cause):
    design = live()
    with pytest.raises(InputError, match=f"(?s)cannot be kept.*{cause}"):
        planned_on(replace(design.problem, **change(design.problem)), design)


def test_only_a_valid_design_is_kept():
    design = live()
    with pytest.raises(InputError, match="the design to keep is not valid"):
        planned_on(design.problem, replace(design, fibres={"L1": 1}))
    with pytest.raises(InputError, match="keep takes a Design"):
        planned_on(design.problem, "design.json")


@pytest.mark.parametrize("method", ["auto", "sa", "sal", "ilp"])
def test_each_method_buys_only_what_the_new_traffic_needs(method):
    # Eleven lightpaths leave A. Its two fibres take eight, so one more is laid, at a price of 1.
    budget = {} if method == "ilp" else {"iterations": 2000}
    result = fibreopt.solve(triangle([("AB", 11), ("BC", 1)]), keep=live(), method=method, **budget)
    assert result.design.cost == 1
    assert Counter(live().lightpaths) <= Counter(result.design.lightpaths)
    assert result.notes[0].startswith("kept 3 lightpaths")


def test_the_command_keeps_a_design_says_what_it_matched_and_never_writes_over_it(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    live().save("live.json")
    triangle([("AC", 1), ("BA", 11)]).save("more.json")
    words = ["solve", "more.json", "--keep", "live.json", "--iterations", "200", "-o"]
    assert main([*words, "live.json"]) == 2
    assert main([*words, "next.json"]) == 0
    assert "1 matched by their ends, 1 new" in capsys.readouterr().out
    assert len(fibreopt.read_design("next.json").problem.existing_lightpaths) == 2


def test_a_study_sets_growth_beside_a_fresh_design_without_mixing_their_bounds(tmp_path):
    study = {"problems": live().problem, "traffic_factor": 2, "keep": [live(), None]}
    kept, fresh = fibreopt.run_study(study | {"iterations": 200}, tmp_path, jobs=1).summary
    assert (kept["best"], kept["lower_bound"]) == (0, 0)
    assert (fresh["best"], fresh["gap_to_best"]) == (202, 0)


@pytest.fixture(scope="module")
def years():
    year_by_year = runpy.run_path(str(ROOT / "examples" / "five_years.py"))["year_by_year"]
    plan = fibreopt.plan(fibreopt.example(), years=3, growth=0.3, iterations=0).plan
    return year_by_year(plan, iterations=100).designs


def test_year_after_year_nothing_in_service_moves(years):
    for before, after in itertools.pairwise(years):
        assert Counter(before.lightpaths) < Counter(after.lightpaths)
        assert 0 < after.cost < years[0].cost


def test_the_referee_accepts_each_year(years):
    for design in years:
        assert referee_cost(design) == pytest.approx(design.cost)


def test_a_regenerator_gets_round_the_wavelengths_in_service_where_a_fibre_costs_more():
    links = [(ends, 0, 100, {"length_km": 1, "installed_fibres": 1}) for ends in ("AB", "BC")]
    paths = [Lightpath("D1", ["L1"], 0, mode="m"), Lightpath("D2", ["L2"], 1, mode="m")]
    options = {"modes": [fibreopt.Mode("m", 100, 99, 5)], "existing_lightpaths": paths}
    problem = network(links, [("AB", 1), ("BC", 1), ("AC", 1)], 2, **options)
    assert fibreopt.solve(problem, iterations=100).design.cost == 2 * 5 + 10
