"""What a move that allocates can ask: who waits, on which candidates, and at what price."""

import itertools
from collections import Counter

import pytest
from core_support import assignments, random_problem, servable
from support import four_node, network

from fibreopt import Cost, ExtensionError, Random, State


def half_filled(problem, **options):
    state, random = State(problem, **options), Random(1)
    state.randomise(random)
    for lightpath in range(0, state.lightpath_count, 2):
        state.release(lightpath)
    return state


def test_the_waiting_lightpaths_are_listed_and_drawn_evenly():
    state, random = half_filled(network([("AB", 1, 1)], [("AB", 8)])), Random(2)
    assert (state.waiting_count(), state.waiting_lightpaths()) == (4, (0, 2, 4, 6))
    drawn = Counter(state.draw_waiting(random) for _ in range(4000))
    assert sorted(drawn) == [0, 2, 4, 6] and min(drawn.values()) > 900
    state.randomise(random)
    assert (state.waiting_lightpaths(), state.draw_waiting(random)) == ((), -1)


def test_the_candidates_pair_each_route_with_those_that_share_no_link_with_it():
    routes = [(0,), (1, 3), (2, 4), (1, 5, 4), (2, 5, 3)]  # all that join A and B
    assert sorted(State(four_node()).candidates(0)) == sorted((route, ()) for route in routes)
    pairs = [two for two in itertools.permutations(routes, 2) if not {*two[0]} & {*two[1]}]
    assert sorted(State(four_node(protection="shared")).candidates(0)) == sorted(pairs)


@pytest.mark.parametrize("problem", servable(random_problem, 12))
def test_the_added_cost_is_what_assigning_adds_and_asking_changes_nothing(problem):
    state, random = half_filled(problem), Random(3)
    for lightpath in state.waiting_lightpaths()[:6]:
        pairs = state.candidates(state.demand_of(lightpath))
        route, backup = pairs[random.below(len(pairs))]
        placement = lightpath, route, random.below(state.wavelengths), backup, 0
        before = assignments(state), state.cost(), state.waiting_lightpaths()
        added = state.added_cost(*placement)
        assert (assignments(state), state.cost(), state.waiting_lightpaths()) == before
        state.assign(*placement)
        assert state.cost() == pytest.approx(before[1] + added)


@pytest.mark.parametrize("protection", ["none", "dedicated"])
def test_no_wavelengths_add_less_than_the_cheapest(protection):
    state = half_filled(four_node(wavelengths=3, protection=protection))
    for lightpath in state.waiting_lightpaths()[::4]:
        for route, backup in state.candidates(state.demand_of(lightpath)):
            prices = {
                (one, other): state.added_cost(lightpath, route, one, backup, other)
                for one, other in itertools.product(range(3), repeat=2)
            }
            assert prices[state.cheapest_wavelengths(lightpath, route, backup)] == min(
                prices.values()
            )
        state.assign_randomly(lightpath, Random(lightpath))


def test_a_shared_backup_takes_the_wavelength_that_it_can_share():
    state = State(network([("AB", 9, 1)] * 3, [("AB", 3)], wavelengths=2, protection="shared"))
    state.assign(0, [0], 0, [2], 0)
    assert state.cheapest_wavelengths(1, [1], [2]) == (0, 0)  # another failure lights it
    assert state.cheapest_wavelengths(1, [0], [2]) == (1, 1)


def test_a_price_that_fails_leaves_the_lightpath_waiting():
    class Fussy(Cost):
        def state_cost(self, state):
            return 1 / (1 - state.is_assigned(0))

    state = State(four_node(), cost=Fussy())
    with pytest.raises(ZeroDivisionError):
        state.added_cost(0, [0], 0)
    assert not state.is_assigned(0)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda state: state.candidates(3), "demand 3 is out of range"),
        (lambda state: state.added_cost(1, [0], 0), "release it"),
        (lambda state: state.added_cost(0, [1], 0), "does not end"),
        (lambda state: state.added_cost(0, [0], 16), "wavelength 16"),
        (lambda state: state.cheapest_wavelengths(0, [0], [1, 3]), "takes no backup"),
        (lambda state: state.cheapest_wavelengths(-1, [0]), "lightpath -1"),
    ],
)
def test_a_wrong_question_is_refused(ask, message):
    with pytest.raises(ExtensionError, match=message):
        ask(half_filled(four_node()))
