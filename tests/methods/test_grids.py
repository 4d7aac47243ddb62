"""Searches on networks large enough for rings to come loose, as they never do on tiny ones.

FIBREOPT_GRIDS sets how many grids are tried. `make asan` tries many, with the invariants checked.
"""

import os
import random
from pathlib import Path

import pytest

import fibreopt
from fibreopt import Budget, Demand, Ducts, Link, Mode, Node, NoDesignError, Problem, RiskGroup
from fibreopt.moves import Rewire

SEEDS = range(int(os.environ.get("FIBREOPT_GRIDS", "12")))


def random_grid(seed):
    """50 to 200 nodes, most of them junctions, with a few demands and variants drawn at random."""
    draw = random.Random(seed)
    rows, columns = draw.randint(7, 14), draw.randint(8, 14)
    places = [(row, column) for row in range(rows) for column in range(columns)]
    sites = draw.sample(places, draw.choice([2, 3, 5, 12]))
    huts = set(draw.sample(places, len(places) // draw.choice([2, 4])))
    protection = draw.choice(["none", "none", "shared", "dedicated"])
    directed = protection == "none" and draw.random() < 0.25
    is_even, fibre_cost = draw.random() < 0.5, draw.choice([0, 1, 5])
    ends = [
        (here, there)
        for here in places
        for there in ((here[0] + 1, here[1]), (here[0], here[1] + 1))
        if there[0] < rows and there[1] < columns
    ]
    ends += [(there, here) for here, there in ends if directed]
    links = [
        Link(
            f"L{number}",
            str(here),
            str(there),
            10 if is_even else draw.choice([0, 5, 10, 20]),
            fibre_cost,
            length_km=1,
            installed_fibres=int(draw.random() < 0.03),
        )
        for number, (here, there) in enumerate(ends)
    ]
    groups = [RiskGroup(f"G{at}", [link.id for link in draw.sample(links, 2)]) for at in range(4)]
    return Problem(
        wavelengths=draw.choice([1, 4]),
        protection=protection,
        directed=directed,
        nodes=[Node(str(at), junction=at not in sites and at not in huts) for at in places],
        links=links,
        demands=[
            Demand(f"D{number}", *map(str, draw.sample(sites, 2)), draw.randint(1, 4))
            for number in range(len(sites))
        ],
        modes=[Mode("M", 100, draw.uniform(5, 10), 1)] if draw.random() < 0.4 else (),
        node_failures=draw.random() < 0.3,
        risk_groups=groups if draw.random() < 0.3 else (),
        max_route_km=2 * (rows + columns) if draw.random() < 0.3 else None,
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_search_on_a_grid_improves_on_its_first_design(seed):
    problem = random_grid(seed)
    try:
        first = fibreopt.solve(problem, iterations=0, seed=seed).design
    except NoDesignError:
        pytest.skip("its limits leave some demand without a route")
    assert fibreopt.solve(problem, iterations=3000, seed=seed).design.cost <= first.cost


@pytest.mark.parametrize("seed", SEEDS)
def test_rewiring_copes_with_open_links_that_no_site_reaches(seed):
    problem, draw = random_grid(seed), random.Random(seed)
    try:
        ducts = Ducts(problem)
    except NoDesignError:
        pytest.skip("its limits leave some demand without a route")
    for turn in range(8):
        ducts.randomise(fibreopt.Random(turn))
        closed = [link for link in range(ducts.link_count) if not ducts.is_open(link)]
        for link in draw.sample(closed, len(closed) // 8):
            ducts.toggle(link)
        before, hot = ducts.cost(), {"start_temperature": 20, "end_temperature": 1}
        outcome = fibreopt.anneal(ducts, [Rewire()], Budget(iterations=500), seed=turn, **hot)
        assert outcome.best_cost <= before


def test_a_ring_of_junctions_that_comes_loose_does_not_stop_the_search():
    problem = fibreopt.read(Path(__file__).parent / "faults" / "crash.json")
    assert fibreopt.solve(problem, iterations=40_000, seed=1).iterations == 40_000
