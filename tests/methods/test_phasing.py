"""Spreading a design on a flexible grid, or with clients, over the years before it."""

from dataclasses import replace

import pytest
from support import network
from years_support import referee_present_cost

import fibreopt
from fibreopt import Demand, Lightpath, Mode
from fibreopt.methods.years.phasing import phased, renumbered
from fibreopt.methods.years.traffic import grown
from fibreopt.model.entries import Client


def test_fibres_are_numbered_in_the_order_in_which_the_years_need_them():
    last = network([("AB", 1, 1)], [("AB", 1, {"slots": 2}), ("AB", 1, {"slots": 2})], 2)
    first = replace(last, demands=[replace(last.demands[0], lightpaths=0), last.demands[1]])
    late, early = Lightpath("D1", ["L1"], 0), Lightpath("D2", ["L1"], 0, fibres=[1])
    assert renumbered(last, phased([first, last], [late, early])) == [
        [replace(early, fibres=[0])],
        [replace(late, fibres=[1]), replace(early, fibres=[0])],
    ]


def test_clients_fill_the_lit_lightpaths_first_and_never_move():
    link = ("AB", 1, 1, {"length_km": 1})
    empty = network([link], [("AB", 0)], 4, modes=[Mode("500G", 500, 99, 1)])
    demand = Demand("D", "A", "B", None, clients=[Client(400, 0), Client(100, 1)])
    demands = [demand, grown(demand, 0.5, 1)]
    demands.append(replace(demand, clients=[Client(400, 1), Client(100, 6)]))
    paths = [
        Lightpath("D", ["L1"], wavelength, mode="500G", clients=clients)
        for wavelength, clients in enumerate([[100] * 5, [400, 100]])
    ]
    years = phased([replace(empty, demands=[each]) for each in demands], paths)
    assert [[path.clients for path in year] for year in years] == [
        [(100,)],
        [(100, 100)],
        [(100,) * 5, (400, 100)],
    ]


@pytest.mark.parametrize("rate", [0.1, 50])
@pytest.mark.parametrize("protection", ["shared", "dedicated"])
def test_the_referee_accepts_a_plan_with_widths_and_clients(protection, rate):
    modes = [Mode("narrow", 100, 999, 10, slots=2), Mode("wide", 400, 999, 25, slots=3)]
    links = [(ends, 20, 30, {"length_km": 10}) for ends in ("AB", "BC", "CD", "DA", "AC")]
    demands = [
        Demand("D1", "A", "B", None, clients=[Client(400, 1), Client(100, 3)]),
        Demand("D2", "B", "D", None, gbps=450),
        Demand("D3", "A", "C", None, clients=[Client(10, 15)]),
    ]
    problem = replace(network(links, [], 7, modes=modes, protection=protection), demands=demands)
    result = fibreopt.plan(problem, years=3, growth=0.6, discount_rate=rate, iterations=100)
    assert referee_present_cost(result.plan) == pytest.approx(result.plan.present_cost)
    assert all(design.cost > 0 for design in result.plan.designs)
    assert "flexible grid" in result.notes[-1]
