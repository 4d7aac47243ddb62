"""Spreading a design on a flexible grid, or with clients, over the years before it."""

from dataclasses import replace

import pytest
from support import network
from years_support import referee_present_cost

import fibreopt
from fibreopt import Backup, Demand, Lightpath, Mode
from fibreopt.methods.years.phasing import phased
from fibreopt.methods.years.spectrum import fibres_for, renumbered, spectrum_for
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


def test_a_shared_backup_lies_whole_on_one_fibre():
    """L1 has slots 0–1 taken on one fibre and 4–5 on another, so neither has 0–5 free."""
    narrow = ("AB", 2, {"slots": 2, "protection": "none"})
    links, demands = [("AB", 1, 1), ("AB", 1, 1)], [narrow, ("AB", 1, {"slots": 6})]
    problem = network(links, demands, 6, protection="shared")
    paths = [Lightpath("D1", ["L1"], 0), Lightpath("D1", ["L1"], 4, fibres=[1])]
    paths.append(Lightpath("D2", ["L2"], 0, Backup(["L1"], 0)))
    assert fibres_for(problem, paths) == {"L1": 3, "L2": 1}


def test_a_channel_that_a_lightpath_in_service_touches_is_lost_on_its_fibre():
    paths = [Lightpath("D1", ["L1"], 0), Lightpath("D1", ["L1"], 1, fibres=[1])]
    links, demands = [("AB", 1, 1, {"installed_fibres": 2})], [("AB", 3, {"slots": 2})]
    channels, waste = spectrum_for(network(links, demands, 6, existing_lightpaths=paths), {2: 1})
    assert sorted(channels) == [(0, 2), (2, 2), (4, 2)]
    assert waste == {0: [1, 0, 0, 1, 0, 0]}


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
