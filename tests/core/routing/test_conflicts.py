"""Demands that defeat the routers, and have far too many routes to try in turn."""

import itertools

import pytest
from core_support import random_version_2, servable

import fibreopt
from fibreopt import Demand, Lightpath, Link, Mode, Node, Problem
from fibreopt.core.routing.conflicts import ConflictSearch
from fibreopt.core.routing.router import Router
from fibreopt.core.state.network import Network
from fibreopt.model.design import make_design


def grid(size, source, target, sites=(), **options):
    """Streets of 1 km between junctions. Only the demand's ends and `sites` have equipment."""
    corners = list(itertools.product(range(size), repeat=2))
    streets = [
        (a, b) for a in corners for b in [(a[0] + 1, a[1]), (a[0], a[1] + 1)] if b in corners
    ]
    return Problem(
        wavelengths=4,
        nodes=[Node(str(at), junction=at not in (source, target, *sites)) for at in corners],
        links=[Link(f"{a}{b}", str(a), str(b), 10, 1, length_km=1) for a, b in streets],
        demands=[Demand("D", str(source), str(target), 1)],
        **options,
    )


@pytest.mark.parametrize("method", ["auto", "sa"])
def test_a_route_makes_a_detour_to_the_only_regenerator(method):
    problem = grid(10, (1, 1), (8, 8), [(0, 9)], modes=[Mode("m", 100, 11, 1)])
    design = fibreopt.solve(problem, method=method, iterations=200).design
    assert design.cost == (9 + 9) * (10 + 1) + 2 + 2  # to the corner and on, with the equipment


@pytest.mark.parametrize("node_failures", [False, True])
def test_a_route_and_its_backup_make_detours_to_opposite_corners(node_failures):
    options = {"protection": "shared", "node_failures": node_failures}
    problem = grid(10, (1, 1), (8, 8), [(0, 9), (9, 0)], modes=[Mode("m", 100, 11, 1)], **options)
    (path,) = fibreopt.solve(problem, iterations=0).design.lightpaths
    assert {leg.regenerators[0].node for leg in (path, path.backup)} == {"(0, 9)", "(9, 0)"}


class OnlyThis(fibreopt.Rule):
    def __init__(self, route):
        self.route = route

    def admits(self, demand, route):
        return [self.problem.links[at].id for at in route] == self.route


@pytest.mark.parametrize("method", ["auto", "sa", "sal", "ilp"])
def test_a_valid_start_is_taken_although_no_router_could_find_its_route(method):
    problem = grid(7, (0, 0), (6, 6))
    snake = [(x, y if x % 2 == 0 else 6 - y) for x in range(7) for y in range(7)]
    route = [f"{min(ends)}{max(ends)}" for ends in itertools.pairwise(snake)]
    start = make_design(problem, [Lightpath("D", route, 0)])
    budget = {"time_limit": 1} if method == "ilp" else {"iterations": 300}
    result = fibreopt.solve(problem, method=method, start=start, rule=OnlyThis(route), **budget)
    assert list(result.design.lightpaths[0].route) == route


def test_every_candidate_is_valid_and_nearly_every_demand_has_one():
    found = []
    for problem in servable(random_version_2, 25):
        network = Network(problem)
        router = Router(network)
        for at, count in enumerate(network.most_lightpaths()):
            if count:
                legs = next(ConflictSearch(network, at).candidates(), None)
                found.append(legs is not None)
                if legs is not None:
                    is_valid = router.can_back_up if legs[1] else router.admits
                    assert is_valid(at, *filter(None, legs))
    assert sum(found) > 0.95 * len(found) > 100
