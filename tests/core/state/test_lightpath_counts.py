"""A mode that is never worth using costs nothing, and one that is needed is still used."""

from dataclasses import replace

import pytest
from core_support import random_version_2, servable
from support import network

import fibreopt
from fibreopt import Lightpath, Mode, Node, State
from fibreopt.model.design import make_design

FAST = Mode("fast", 100, 10, 50)


def line(gbps, *modes, kms=(1,), fibre_cost=1, **options):
    links = [("ABC"[at : at + 2], 1, fibre_cost, {"length_km": km}) for at, km in enumerate(kms)]
    demand = "A" + "ABC"[len(kms)], None, {"gbps": gbps}
    return network(links, [demand], wavelengths=4, modes=modes, **options)


def modes_used(problem, **options):
    design = fibreopt.solve(problem, iterations=200, **options).design
    return sorted(path.mode for path in design.lightpaths)


@pytest.mark.parametrize("method", ["auto", "sa", "sal"])
@pytest.mark.parametrize(("gbps", "cost"), [(1e-9, 0), (0.001, 0), (1, 40)])
def test_a_mode_that_is_never_worth_using_takes_no_room(method, gbps, cost):
    problem = line(1000, Mode("slow", gbps, 10, cost), FAST)
    assert State(problem).lightpath_count == 10
    assert modes_used(problem, method=method) == 10 * ["fast"]


def test_a_slow_mode_still_carries_a_remainder():
    problem = line(1002, Mode("slow", 1, 10, 5), FAST)
    assert State(problem).lightpath_count < 20
    assert modes_used(problem) == 10 * ["fast"] + 2 * ["slow"]


def test_a_slow_mode_is_used_where_it_is_cheapest():
    assert modes_used(line(100, Mode("slow", 2, 10, 0.1), FAST, fibre_cost=0.1)) == 50 * ["slow"]


def test_a_slow_mode_is_used_where_no_other_reaches():
    nodes = [Node("A"), Node("B", junction=True), Node("C")]
    for options in {"kms": (12,)}, {"kms": (6, 6), "nodes": nodes}:
        assert modes_used(line(100, Mode("slow", 2, 20, 60), FAST, **options)) == 50 * ["slow"]


@pytest.mark.parametrize("method", ["auto", "sa"])
@pytest.mark.parametrize("count", [1, 2, 200])
def test_a_start_in_a_wasteful_mode_is_taken(method, count):
    problem = line(200, Mode("slow", 1, 10, 40), FAST)
    paths = count * [Lightpath("D1", ["L1"], 0, mode="slow")]
    start = make_design(replace(problem, demands=[replace(problem.demands[0], gbps=count)]), paths)
    design = fibreopt.solve(problem, method=method, start=start, iterations=0).design
    assert len(design.lightpaths) <= 3


@pytest.mark.parametrize("method", ["auto", "sa", "sal"])
def test_designs_stay_valid_with_a_slow_mode_among_all_variants(method):
    for problem in servable(lambda seed: random_version_2(seed, modes=True, limits=False), 6):
        demands = [d if d.gbps is None else replace(d, gbps=d.gbps + 3) for d in problem.demands]
        modes = [Mode("slow", 1, 50, 1, node_penalty_km=10), *problem.modes]
        grown = replace(problem, modes=modes, demands=demands)
        start = fibreopt.solve(replace(problem, modes=modes), iterations=0).design
        for given in None, start:
            design = fibreopt.solve(grown, method=method, start=given, iterations=150).design
            assert fibreopt.verify(design) == ()
