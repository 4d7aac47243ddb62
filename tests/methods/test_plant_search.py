"""Every method, the reduction and `keep`, with the plant of version 3."""

from dataclasses import replace

import pytest
from core_support import random_version_3, servable
from enumeration import link_cost, optimum, tiny_version_3, with_plant
from support import network

import fibreopt
from fibreopt import Cable, Cost, Demand, Lightpath, Node, NoDesignError, Switch
from fibreopt.methods.growth import planned_on
from fibreopt.model.design import bill_of, make_design
from fibreopt.model.link_prices import fixed_price
from fibreopt.model.reduction import reduce_network

CATALOGUE = [Cable("small", 2, cost_per_km=3), Cable("large", 6, cost_per_km=5)]


@pytest.mark.parametrize("seed", range(30))
def test_auto_meets_the_enumerated_optimum_and_no_bound_passes_it(seed):
    problem = tiny_version_3(seed, modes=seed % 5 == 0)
    if (best := optimum(problem)) is None:
        with pytest.raises(NoDesignError):
            fibreopt.solve(problem, iterations=500)
        return
    design = fibreopt.solve(problem, iterations=5000, seed=seed).design
    assert design.cost == pytest.approx(best)
    assert (design.lower_bound or 0) <= best + 1e-9


@pytest.mark.parametrize("method", ["auto", "sa", "sal"])
def test_each_heuristic_prices_its_design_as_the_verifier_does(method):
    for problem in servable(lambda seed: random_version_3(seed, limits=False), 8):
        design = fibreopt.solve(problem, method=method, iterations=300).design
        assert design.cost == pytest.approx(bill_of(design).total)


@pytest.mark.parametrize("seed", range(40))
def test_the_reduction_keeps_the_optimum_of_a_ring_with_a_dead_end(seed):
    ends = "AB", "BC", "CD", "DE", "EA", "BF", "FG"
    problem = network(
        [(pair, 20 + 7 * at, 1 + at % 3, {"length_km": 5 + at}) for at, pair in enumerate(ends)],
        [("AD", 4)],
        nodes=[Node(name, junction=name in "BF", site_cost=3 * (seed % 2)) for name in "ABCDEFG"],
    )
    problem = with_plant(problem, seed)
    reduced = reduce_network(problem)
    assert reduced is not problem
    assert fixed_price(reduced) == pytest.approx(fixed_price(problem))
    assert optimum(reduced) == pytest.approx(optimum(problem))


def test_a_street_of_junctions_merges_although_it_buys_cables():
    problem = network(
        [(ends, 10, 1, {"length_km": km, "huts": 1}) for ends, km in [("AB", 1), ("BC", 2)]],
        [("AC", 7)],
        nodes=[Node("A"), Node("B", junction=True), Node("C")],
        cables=CATALOGUE,
        hut_cost=4,
    )
    reduced = reduce_network(problem)
    (street,) = reduced.links
    assert link_cost(reduced, street, 7) == 2 * (10 + 7 + 4) + 3 * (5 + 3)


def test_many_fibres_are_priced_exactly_beyond_the_compiled_table():
    cables = [Cable("5", 5, cost=8), Cable("7", 7, cost=10), Cable("3", 3, cost=6)]
    for count in range(40, 62):
        problem = network([("AB", 0, 0, {"cables": cables})], [("AB", count)])
        design = fibreopt.solve(problem, method="sa", iterations=0).design
        assert design.cost == link_cost(problem, problem.links[0], count)


def test_a_required_duct_keeps_its_price_under_a_users_cost():
    class Flat(Cost):
        def link_cost(self, link, fibres):
            return 5

    problem = network([("AB", 10, 1), ("BC", 70, 1, {"required": True})], [("AB", 1)])
    assert fibreopt.solve(problem, cost=Flat(), iterations=50).design.cost == 5 + 70


def grown(problem, lightpaths):
    return replace(problem, demands=[Demand("D1", "A", "B", lightpaths)])


def test_keep_turns_spare_fibres_dark_and_counts_cables_down_year_by_year():
    link = "AB", 100, 1, {"length_km": 1, "max_cables": 2}
    problem = network([link], [("AB", 3)], cables=CATALOGUE, port_cost=10)
    years = [fibreopt.solve(problem, iterations=50).design]
    for lightpaths in 4, 7, 8:
        years.append(
            fibreopt.solve(grown(problem, lightpaths), keep=years[-1], iterations=50).design
        )
    each = 1 + 2 * 10  # a fibre and its two ports
    assert [year.cost for year in years] == [100 + 5 + 3 * each, each, 3 + 3 * each, each]
    links = [year.problem.links[0] for year in years[1:]]
    plant = [(link.installed_fibres, link.dark_fibres, link.max_cables) for link in links]
    assert plant == [(3, 3, 1), (4, 2, 1), (7, 1, 0)]
    with pytest.raises(NoDesignError):
        fibreopt.solve(grown(problem, 9), keep=years[-1], iterations=50)


def test_keep_holds_what_was_bought_ahead_and_pays_a_required_duct_once():
    problem = network(
        [("AB", 100, 1), ("AB", 70, 1, {"required": True})],
        [("AB", 1)],
        switches=[Switch(2, 5), Switch(8, 12)],
    )
    design = make_design(problem, [Lightpath("D1", ["L1"], 0)])
    design = replace(design, switches={"A": 3}, cost=design.cost + 12 - 5)
    later, _ = planned_on(problem, design)
    assert [node.installed_ports for node in later.nodes] == [8, 2]
    assert fixed_price(later) == 0
