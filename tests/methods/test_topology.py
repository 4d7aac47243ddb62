"""A user's price on the set of links in use reaches every stage."""

import runpy
from dataclasses import replace

import pytest
from support import ROOT, network

import fibreopt
from fibreopt import Cost, Ducts, ExtensionError, Random, State, VerificationError, solve, verify
from fibreopt.moves import ReassignLink

Limits = runpy.run_path(str(ROOT / "examples" / "topology_limits.py"))["Limits"]
# A star on X costs 3 ducts of 10. With two at most at a node, the best is A-X-B and B-C, for 45.
STAR = network(
    [("XA", 10, 0), ("XB", 10, 0), ("XC", 10, 0), ("BC", 25, 0), ("AC", 40, 0), ("AB", 40, 0)],
    [("AB", 1), ("BC", 1)],
    wavelengths=4,
)


class Tariff(Cost):
    def __init__(self, price):
        self.price, self.asked = price, set()

    def topology_cost(self, links):
        self.asked.add(links)
        return self.price(links)


@pytest.mark.parametrize("seed", range(7))
def test_both_limits_hold_on_denmark(seed):
    design = solve(fibreopt.example(), cost=Limits(), iterations=3000, seed=seed).design
    graph = design.to_networkx()
    assert len(graph.edges) <= 30 and max(degree for _, degree in graph.degree) <= 3


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("method", ["auto", "sa", "sal"])
def test_each_method_finds_the_optimum_within_a_limit(method, workers):
    options = {"method": method, "iterations": 2000, "workers": workers}
    assert solve(STAR, **options).design.cost == 30
    assert solve(STAR, cost=Limits(at_a_node=2), **options).design.cost == 45


@pytest.mark.parametrize("method", ["auto", "sa"])
def test_the_price_is_of_the_users_own_links_although_chains_are_merged(method):
    links = [("AZ", 1, 0), ("YB", 1, 0), ("XY", 1, 0), ("AX", 1, 0), ("AB", 10, 0)]
    problem = network(links, [("AB", 1)])
    for each, cost in (1, 3 + 3), (5, 10 + 5):
        tariff = Tariff(lambda links, each=each: each * len(links))
        assert solve(problem, method=method, cost=tariff, iterations=300).design.cost == cost
        assert {(1, 2, 3), (4,)} <= tariff.asked


def test_a_state_and_ducts_count_it_and_a_move_undoes_it():
    tariff = Tariff(lambda links: 1000 * sum(links))
    state, plain, ducts, bare = (
        State(STAR, cost=tariff),
        State(STAR),
        Ducts(STAR, cost=tariff),
        Ducts(STAR),
    )
    for each in state, plain:
        each.assign(0, [5], 0)
        each.assign(1, [3], 0)
    for link in 3, 5:
        ducts.toggle(link)
        bare.toggle(link)
    assert state.cost() - plain.cost() == ducts.cost() - bare.cost() == 8000
    fibreopt.check_move(ReassignLink(), state, trials=20)
    state.assign_cheapest(0, Random(1))
    assert state.route(0) == (0, 1)


def test_a_saved_design_keeps_the_price_and_the_verifier_asks_again(tmp_path):
    solve(STAR, cost=Tariff(lambda links: 7), iterations=300).design.save(tmp_path / "design.json")
    design = fibreopt.read_design(tmp_path / "design.json")
    assert (design.cost, design.custom.topology_cost) == (37, 7)
    assert verify(design) and verify(design, cost=Tariff(lambda links: 7)) == ()
    with pytest.raises(VerificationError, match="costs 38"):
        verify(design, cost=Tariff(lambda links: 8))
    with pytest.raises(VerificationError, match="costs 30"):
        verify(replace(design, custom=replace(design.custom, topology_cost=None)))


@pytest.mark.parametrize("method", ["auto", "sa", "sal"])
@pytest.mark.parametrize("price", [-1, float("inf"), None])
def test_a_wrong_price_is_refused_wherever_it_is_met(method, price):
    tariff = Tariff(lambda links: price if len(links) == 3 else 0)
    with pytest.raises(ExtensionError, match=r"Tariff\.topology_cost\(\("):
        solve(STAR, method=method, cost=tariff, iterations=500)
