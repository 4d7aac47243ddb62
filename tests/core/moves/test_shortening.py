from dataclasses import replace

import pytest
from core_support import every_route, lightpaths_of, random_version_2, servable
from support import network

from fibreopt import Cost, Random, Rule, State
from fibreopt.core.state.designs import design_of
from fibreopt.methods import plans
from fibreopt.model.design import make_design
from fibreopt.model.problem import longest_km, protection_of


def shortened(state):
    state.keep_best()
    return design_of(plans.shorten(state._best))


def make(modes):
    return lambda seed: random_version_2(6000 + seed, most_nodes=6, limits=False, modes=modes)


@pytest.mark.parametrize("problem", servable(make(False), 30), ids=lambda problem: problem.name)
def test_no_shorter_route_has_a_wavelength_free_and_no_swap_is_free(problem):
    state = State(problem)
    state.randomise(Random(1))
    before, design = state.cost(), shortened(state)
    assert design.cost <= before * (1 + 1e-12)
    state = State(problem, start=design)

    def km(route):
        return sum(problem.links[link].length_km for link in route)

    for at in range(state.lightpath_count):
        demand = problem.demands[state.demand_of(at)]
        route, backup = state.route(at), state.backup(at)
        state.checkpoint()
        if not backup:
            for other in every_route(problem, demand):
                assert km(other) >= km(route) or not state.free_wavelengths(other)
        elif km(backup) < km(route) <= longest_km(problem, demand, backup=True):
            assert protection_of(problem, demand) == "shared"
            fibres = [state.fibres(link) for link in range(state.link_count)]
            for tuned in range(state.wavelengths**2):
                state.assign(
                    at, backup, tuned // state.wavelengths, route, tuned % state.wavelengths
                )
                assert any(state.fibres(link) > most for link, most in enumerate(fibres))
        state.rollback()


@pytest.mark.parametrize("problem", servable(make(True), 15), ids=lambda problem: problem.name)
def test_with_modes_routes_get_no_longer_and_the_design_no_dearer(problem):
    state = State(problem)
    state.randomise(Random(1))
    before, after = make_design(problem, lightpaths_of(state)), shortened(state)
    km = {link.id: link.length_km for link in problem.links}
    assert after.cost <= before.cost * (1 + 1e-12)
    for old, new in zip(before.lightpaths, after.lightpaths, strict=True):
        assert sum(map(km.get, new.route)) <= sum(map(km.get, old.route))


def triangle(**options):
    """All three links are lit, and the lightpath from A to B goes round."""
    links = [("AB", 1, 1), ("AC", 1, 1), ("CB", 1, 1)]
    state = State(network(links, [("AB", 2), ("AC", 1), ("CB", 1)], wavelengths=2), **options)
    for lightpath, route in enumerate([(1, 2), (0,), (1,), (2,)]):
        state.assign(lightpath, route, 0 if lightpath == 0 else 1)
    return state


def test_without_lengths_hops_count():
    assert shortened(triangle()).lightpaths[0].route == ("L1",)


def test_a_users_price_comes_before_length():
    class DearShortcut(Cost):
        def lightpath_cost(self, link):
            return link == 0

    assert shortened(triangle(cost=DearShortcut())).lightpaths[0].route == ("L2", "L3")


def test_a_users_rule_comes_before_length():
    class NoShortcut(Rule):
        def admits(self, demand, route):
            return route != (0,)

    links = [("AB", 1, 1, {"installed_fibres": 1}), ("AC", 1, 1), ("CB", 1, 1)]
    state = State(network(links, [("AB", 1)]), rule=NoShortcut())
    state.assign(0, (1, 2), 0)
    assert shortened(state).lightpaths[0].route == ("L2", "L3")


def test_a_backup_gets_shorter_once_its_route_cannot():
    lengths = {"AB": 1, "AC": 1, "CB": 1, "AD": 5, "DB": 5}
    plant = {"installed_fibres": 1}
    links = [(ends, 1, 1, plant | {"length_km": km}) for ends, km in lengths.items()]
    state = State(replace(network(links, [("AB", 1)]), protection="shared"))
    state.assign(0, (3, 4), 0, (0,), 0)
    (path,) = shortened(state).lightpaths
    assert (path.route, path.backup.route) == (("L1",), ("L2", "L3"))
