import math
import random
import subprocess
import sys
from collections import Counter

import pytest
from exact_support import quick_bound
from support import ROOT, four_node, network

from fibreopt import (
    Cable,
    Demand,
    InfeasibleError,
    Lightpath,
    Link,
    Node,
    Problem,
    Switch,
    generate,
)
from fibreopt.exact.bounds.parameters import BoundParameters
from fibreopt.exact.bounds.quick import bound_for_run
from fibreopt.exact.rounding import round_up

RING = [(ends, 10, 1) for ends in ("AB", "BC", "CD", "DA")]


def test_a_path_is_bounded_by_its_ducts_and_its_share_of_fibres():
    problem = network([("AB", 10, 1), ("BC", 20, 2), ("AC", 50, 5)], [("AC", 8)], 4)
    assert quick_bound(problem, None) == (10 + 20) + 2 * (1 + 2)


def test_protection_needs_the_whole_ring():
    assert quick_bound(network(RING, [("AB", 1)], protection="shared"), None) == 4 * 11


def test_a_dedicated_lightpath_pays_for_its_cheapest_two_disjoint_routes():
    links = [(ends, 0, 1) for ends in ("AB", "BC", "CD", "DA")]
    assert quick_bound(network(links, [("AB", 30)], 10, protection="dedicated"), None) == 3 * 4


def test_a_short_time_is_spent_in_this_process_and_still_proves_the_papers_example(monkeypatch):
    monkeypatch.setattr(sys, "executable", "no child can start")
    parameters = BoundParameters(child_seconds=600)
    found = bound_for_run(four_node(protection="shared"), 60, parameters=parameters)
    assert (found.lower_bound, found.stopped) == (486, "finished")
    assert bound_for_run(four_node(protection="shared"), None).stopped == "time"


def test_separate_demands_are_not_made_to_join():
    assert quick_bound(network(RING, [("AB", 1), ("CD", 1)]), None) == 2 * 11


def test_sites_switches_and_transponders_are_counted():
    nodes = [Node("A", site_cost=100), Node("B", site_cost=200), Node("C", site_cost=999)]
    switches = [Switch(1, 3), Switch(4, 7)]
    problem = network(
        [("AB", 10, 1)], [("AB", 2)], nodes=nodes, switches=switches, transponder_cost=1000
    )
    assert quick_bound(problem, None) == 12 + 300 + 2 * 7 + 4 * 1000


def test_only_the_fibres_beyond_those_installed_are_paid():
    problem = network([("AB", 10, 3, {"installed_fibres": 2})], [("AB", 5)])
    assert quick_bound(problem, None) == 3 * 3


def test_a_lightpath_in_service_fills_the_fibres_of_its_own_long_route():
    links = [(ends, 0, 5, {"installed_fibres": 1}) for ends in ("AB", "BC", "CA")]
    demands, detour = [("AB", 1), ("BC", 2), ("CA", 2)], Lightpath("D1", ["L3", "L2"], 0)
    # Six channels, of which three are installed. On the direct link it would leave five.
    assert quick_bound(network(links, demands, existing_lightpaths=[detour]), None) == 3 * 5


def test_a_large_tree_pays_for_the_whole_fibres_of_each_link():
    draw = random.Random(0)
    parents = {node: draw.randrange(max(0, node - 20), node) for node in range(1, 2000)}
    pairs, loads = [draw.sample(range(2000), 2) for _ in range(1000)], Counter()
    for pair in pairs:
        low, high = sorted(pair)
        while low != high:
            loads[high] += 1
            low, high = sorted([low, parents[high]])
    problem = Problem(
        wavelengths=16,
        nodes=[Node(str(node)) for node in range(2000)],
        links=[Link(f"L{node}", str(node), str(up), 3, 7) for node, up in parents.items()],
        demands=[Demand(f"D{n}", str(a), str(b), 1) for n, (a, b) in enumerate(pairs)],
    )
    assert quick_bound(problem, None) == sum(3 + 7 * math.ceil(n / 16) for n in loads.values())


def test_a_ring_pays_for_whole_fibres_where_protection_or_direction_leaves_no_choice():
    dedicated = network(RING, [("AB", 3), ("BD", 2)], 4, protection="dedicated")
    assert quick_bound(dedicated, None) == 4 * (10 + 2)
    one_way = network(RING, [("BA", 3), ("AC", 2)], 4, directed=True)
    assert quick_bound(one_way, None) == 4 * 10 + 1 + 2 + 1 + 1


def test_a_bridge_pays_for_its_cheapest_cables_its_huts_its_ports_and_its_rent():
    cables = [Cable("small", 2, cost=30), Cable("large", 6, cost=50)]
    plant = {"cables": cables, "dark_fibres": 1, "huts": 2, "fibre_rent": 1}
    links = [("AB", 999, 1, plant), ("BC", 400, 0, {"required": True})]
    prices = {"hut_cost": 100, "amplifier_cost": 5, "port_cost": 7, "rent_years": 3}
    each_fibre = 1 + 3 * 1 + 2 * 5 + 2 * 7
    expected = (50 + 30) + 2 * 100 + 8 * each_fibre + 400
    assert quick_bound(network(links, [("AB", 8)], **prices), None) == expected


def test_a_bridge_cannot_be_protected():
    problem = network([*RING, ("DE", 1, 1)], [("AE", 1)], protection="shared")
    with pytest.raises(InfeasibleError, match="failure of link L5, no route serves demand D1"):
        quick_bound(problem, None)


def test_without_a_time_it_repeats_and_with_none_to_spare_it_still_answers():
    problem = generate(nodes=200, links=450, demands=600, seed=1)
    assert quick_bound(problem, None) == quick_bound(problem, None) > quick_bound(problem, 0) >= 0


def test_given_time_it_proves_the_papers_example():
    assert quick_bound(four_node(protection="shared"), None) < 486
    assert quick_bound(four_node(protection="shared"), 60) == 486


def test_it_loads_no_solver_in_the_callers_process():
    code = (
        "import sys, support; from exact_support import quick_bound;"
        "print(quick_bound(support.four_node(), 60), {'mip', 'highspy'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tests", capture_output=True)
    assert done.stdout.split() == [b"348.0", b"set()"]


@pytest.mark.parametrize(
    ("prices", "bound", "rounded"),
    [
        ((10, 4), 14.1, 16),
        ((10, 4), 14 + 1e-13, 14),
        ((0.25, 0.1), 0.351, 0.4),
        ((1 / 3, 1), 1.2, pytest.approx(1.2)),
        ((0, 0), 0, 0),
    ],
)
def test_a_bound_rises_to_a_cost_that_the_prices_can_make(prices, bound, rounded):
    assert round_up(network([("AB", *prices)], [("AB", 1)]), bound) == rounded
