import itertools
import random as global_random
import threading

import pytest
from search_support import Add, Basket, Drop, DropDearerHalf
from support import four_node, network

import fibreopt.moves
from fibreopt import (
    Cost,
    ExtensionError,
    InputError,
    Move,
    Random,
    Solution,
    State,
    Switch,
    check_move,
)

CALLS = itertools.count()
PROBLEM = network(
    [("AB", 9, 1), ("BC", 8, 2), ("CD", 7, 1), ("DA", 9, 3), ("AC", 12, 2)],
    [("AB", 3), ("AC", 4), ("BD", 2, {"protected": False})],
    wavelengths=3,
    protection="shared",
    transponder_cost=2,
)


def move(role="reassign", **methods):
    return type("Mine", (Move,), {"role": role, **methods})()


def reroute(self, state, random):
    state.assign_randomly(random.below(state.lightpath_count), random)


def release(self, state, random):
    state.release(random.below(state.lightpath_count))


@pytest.mark.parametrize("name", fibreopt.moves.__all__)
def test_every_built_in_move_passes(name):
    assert check_move(getattr(fibreopt.moves, name)(), PROBLEM, trials=40) is None


@pytest.mark.parametrize(
    "problem",
    [
        network([("AB", 5, 1, {"max_fibres": 1}), ("AB", 9, 1)], [("AB", 4)]),
        network([("AB", 5, 1), ("BC", 5, 1), ("AC", 20, 1)], [("AC", 4)], switches=[Switch(4, 10)]),
    ],
)
def test_a_move_may_wander_past_a_limit(problem):
    assert check_move(move(apply=reroute), problem) is None


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (move(), r"Mine must define the method apply"),
        (move(role="swap", apply=reroute), r"Mine.role is 'swap'"),
        (move(apply=lambda self, state: None), r"Mine.apply failed: TypeError.*positional"),
        (move(apply=lambda *_: None), r"Mine.apply changed nothing"),
        (move(apply=lambda *_: (yield)), r"Mine.apply changed nothing"),
        (
            move(apply=lambda self, state, random: state.route(state.lightpath_count)),
            r"Mine.apply failed: lightpath 9 is out of range: there are 9.*\(trial 1\)",
        ),
        (
            move(apply=lambda self, state, random: state.release(4)),
            r"Mine.apply left lightpath 4 unallocated",
        ),
        (move(apply=reroute, undo=lambda *_: None), r"Mine.undo did not restore.*lightpath \d was"),
        (move(apply=reroute, undo=lambda *_: {}[1]), r"Mine.undo failed: KeyError"),
        (move(apply=reroute, prepare=lambda *_: 1 / 0), r"Mine.prepare failed: ZeroDivisionError"),
        (
            move(role="bulk", apply=lambda s, x, r: (reroute, release)[r.below(2)](s, x, r)),
            r"Mine.apply raised the share allocated.*'bulk'",
        ),
        (
            move(role="allocate", apply=lambda s, x, r: (reroute, release)[r.below(2)](s, x, r)),
            r"Mine.apply lowered the share allocated.*'allocate'",
        ),
    ],
)
def test_a_mistake_is_named(wrong, message):
    with pytest.raises(ExtensionError, match=message):
        check_move(wrong, PROBLEM)


def test_a_wrong_undo_is_caught_though_the_cost_is_right():
    def recolour(self, state, random):
        state.assign(0, state.route(0), 1 - state.wavelength(0))

    alone = network([("AB", 5, 1)], [("AB", 1)], wavelengths=2)
    with pytest.raises(ExtensionError, match="undo did not restore the solution: lightpath 0"):
        check_move(move(apply=recolour, undo=lambda *_: None), alone)


@pytest.mark.parametrize("draw", [global_random.Random(1).randrange, lambda n: next(CALLS) % n])
def test_chance_or_memory_from_elsewhere_is_caught(draw):
    wrong = move(apply=lambda self, state, random: state.assign_randomly(draw(9), random))
    with pytest.raises(ExtensionError, match="two results from one seed"):
        check_move(wrong, PROBLEM)


def test_the_recount_uses_the_cost_of_the_state():
    class Flat(Cost):
        drift = 0

        def link_cost(self, link, fibres):
            return 7 * fibres + self.drift

    def tamper(self, state, random):
        reroute(self, state, random)
        cost.drift += 1

    cost = Flat()
    check_move(move(apply=reroute), State(PROBLEM, cost=cost))
    with pytest.raises(ExtensionError, match="but a recount gives"):
        check_move(move(apply=tamper), State(PROBLEM, cost=cost))


def test_the_move_starts_from_a_copy_of_the_state_given():
    state, seen = State(four_node()), []
    state.randomise(Random(5))

    def routes(state):
        return [(state.route(at), state.wavelength(at)) for at in range(160)]

    def note(self, state, random):
        seen.append(routes(state))
        reroute(self, state, random)

    before = routes(state)
    check_move(move(apply=note), state, trials=10)
    assert seen[0] == before == routes(state)


class Dials(Solution):
    def __init__(self):
        self.values, self.total = [1, 2, 3], 6

    def cost(self):
        return self.total

    def keep_best(self):
        self.best = list(self.values)


class Turn(Move):
    def apply(self, dials, random):
        self.dial = random.below(3)
        dials.values[self.dial] += 1
        dials.total += 1

    def undo(self, dials):
        dials.values[self.dial] -= 1
        dials.total -= 1


def check_on_dials(move):
    return check_move(
        move, Dials(), snapshot=lambda dials: dials.values, recount=lambda dials: sum(dials.values)
    )


def test_a_right_move_of_another_problem_passes():
    assert check_on_dials(Turn()) is None


def test_another_problem_needs_an_undo():
    with pytest.raises(ExtensionError, match="Mine must define the method undo"):
        check_on_dials(move(apply=Turn.apply))


def test_the_snapshot_shows_an_undo_of_the_wrong_part():
    def undo_the_first(self, dials):
        self.dial = 0
        Turn.undo(self, dials)

    with pytest.raises(ExtensionError, match=r"the snapshot was \[.*\] and is \[.*\]"):
        check_on_dials(move(apply=Turn.apply, undo=undo_the_first))


def test_the_recount_shows_a_wrong_running_total():
    def forget_the_total(self, dials, random):
        dials.values[0] += 1

    with pytest.raises(ExtensionError, match="apply left a cost of 6, but a recount gives 7"):
        check_on_dials(move(apply=forget_the_total))


def test_a_solution_that_cannot_be_copied_is_refused():
    dials = Dials()
    dials.lock = threading.Lock()
    with pytest.raises(ExtensionError, match=r"deep copy.*lock"):
        check_move(Turn(), dials)


def test_a_function_may_make_a_solution_that_cannot_be_copied():
    made = []

    def locked():
        made.append(dials := Dials())
        dials.lock = threading.Lock()
        return dials

    check_move(Turn(), locked, trials=10)
    assert [dials.total for dials in made] == [6 + 5] * 2  # every other trial stands


class Unrandomised(Basket):
    randomise = Solution.randomise


@pytest.mark.parametrize("taking", [Drop, DropDearerHalf])
def test_a_solution_for_allocation_alone_needs_no_randomise(taking):
    baskets = []
    check_move(taking(), lambda: baskets.append(Unrandomised(8)) or baskets[-1], allocate=Add())
    assert [role for role, *_ in baskets[0].steps].count(taking.role) == 100
    with pytest.raises(ExtensionError, match="allocate="):
        check_move(taking(), Unrandomised(8))


def test_a_move_that_cannot_be_copied_passes_with_a_warning(caplog):
    turn = Turn()
    check_move(turn, Dials())
    assert not caplog.text
    turn.lock = threading.Lock()
    check_move(turn, Dials())
    assert "Turn cannot be copied" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((Turn, PROBLEM), {}, "instance of a subclass of Move"),
        ((Turn(), "coast.json"), {}, "Problem or a Solution"),
        ((Turn(), PROBLEM), {"trials": 1}, "trials"),
        ((Turn(), PROBLEM), {"recount": 3}, "recount"),
        ((Turn(), PROBLEM), {"allocate": Turn()}, "role is 'allocate'"),
        ((Turn(), list), {}, "expected a fibreopt.Solution"),
    ],
)
def test_wrong_arguments_are_refused(arguments, options, message):
    with pytest.raises(InputError, match=message):
        check_move(*arguments, **options)
