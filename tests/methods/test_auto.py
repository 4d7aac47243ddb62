"""`auto`: its scheduler, its best plan, and choices within its stages."""

import dataclasses
import math
from dataclasses import dataclass, field

import pytest
from support import network

import fibreopt
from fibreopt import Budget, Demand, Ducts, Link, Node, Problem, solve
from fibreopt.core.state.bridge import network_of
from fibreopt.methods.auto.duct_annealing import recombine
from fibreopt.methods.auto.parameters import SchedulerParameters
from fibreopt.methods.auto.scheduler import Scheduler
from fibreopt.methods.plans import first_plan
from fibreopt.search.run import Run


@dataclass
class Counting:
    """A stage that makes all the moves that it is given, up to `most`."""

    measured: float = 0
    moves_per_effort: float = 1
    most: float = math.inf
    turns: list = field(default_factory=list)

    def gain(self):
        return self.measured

    def improve(self, turn):
        self.turns.append(min(turn.iterations_left(), self.most))
        turn.count(self.turns[-1])


def play(stages, rounds, iterations=10_000):
    run, tuning = Run(Budget(iterations=iterations)), SchedulerParameters(most_gain=1)
    scheduler = Scheduler(stages, run, (1, 300), tuning)
    for _ in range(rounds):
        scheduler.play_round()
    return [stage.turns for stage in stages]


def test_short_rounds_are_shared_equally_and_the_last_by_the_square_roots_of_the_gains():
    turns = play([Counting(0.01), Counting(0.04), Counting(0.09)], rounds=3)
    # A third round of 2,700 would be over an eighth of the 8,800 left, which go 1 : 2 : 3.
    expected = [[100, 300, 1467], [100, 300, 2933], [100, 300, 4400]]
    assert turns == [pytest.approx(row, abs=2) for row in expected]


def test_a_stage_that_gained_nothing_still_gets_a_turn():
    first, _ = play([Counting(0), Counting(0.5)], rounds=3)
    assert 0 < first[-1] < 8800 / 20


def test_what_a_stage_leaves_goes_to_those_after_it():
    assert play([Counting(most=10), Counting()], rounds=1) == [[10], [290]]


def test_a_stage_with_slow_moves_gets_fewer_iterations():
    assert play([Counting(), Counting(moves_per_effort=0.5)], 1) == [[200], [100]]


def test_a_plan_keeps_its_cost_apart_from_its_excess_over_the_limits():
    problem = network([("AB", 10, 1, {"max_fibres": 2}), ("AB", 500, 1)], [("AB", 5)])
    crowded, dear = (first_plan(network_of(problem), [((link,), ())]) for link in (0, 1))
    assert (crowded.cost, crowded.excess, dear.cost, dear.excess) == (15, 3, 505, 0)
    assert dear < crowded


@pytest.mark.parametrize("method", ["auto", "sa"])
def test_designs_saved_while_workers_search_under_a_users_cost_are_whole(method, monkeypatch):
    class Dearer(fibreopt.Cost):
        def link_cost(self, link, fibres):
            return 100 + 7 * fibres

    for name in "FIRST_SAVE_SECONDS", "LONGEST_PAUSE_SECONDS":
        monkeypatch.setattr(f"fibreopt.methods.saving.{name}", 0)
    monkeypatch.setattr("fibreopt.methods.incumbent.SECONDS_BETWEEN_COPIES", 0)
    monkeypatch.setattr("fibreopt.methods.team.POLL_SECONDS", 1e-4)
    saved, options = [], {"method": method, "workers": 2, "iterations": 3000}
    solve(fibreopt.example(), cost=Dearer(), autosave=saved.append, **options)
    assert saved
    for design in saved:
        assert design.cost == sum(100 + 7 * fibres for fibres in design.fibres.values())


def test_links_priced_to_mean_never_change_nothing():
    problem = fibreopt.example()
    names = [node.id for node in problem.nodes]
    never = [
        Link(f"{one}-{other}", one, other, 1e9, 1e9)
        for at, one in enumerate(names)
        for other in names[:at]
    ]
    plain, padded = (
        solve(dataclasses.replace(problem, links=[*problem.links, *more]), iterations=2000)
        for more in ([], never)
    )
    assert (padded.design.cost, padded.lower_bound) == (plain.design.cost, plain.lower_bound)


def two_squares():
    """From A to B and from B to C there are two ways each, one of them dearer."""
    prices = {"AP": 1, "PB": 1, "AQ": 2, "QB": 2, "BR": 1, "RC": 1, "BS": 3, "SC": 3, "BM": 1}
    ends = {"BR": "MR", "BS": "MS"}
    return Problem(
        wavelengths=1,
        nodes=[Node(name) for name in "ABCMPQRS"],
        links=[Link(name, *ends.get(name, name), price, 0) for name, price in prices.items()],
        demands=[Demand("D1", "A", "C", 1)],
    )


def test_crossover_takes_each_patch_from_the_better_set():
    ducts = Ducts(two_squares())
    ducts._open_only({0, 1, 8, 6, 7})
    recombine(ducts, [frozenset({2, 3, 8, 4, 5})], Run(Budget(iterations=100)))
    assert (ducts._open_links(), ducts.cost()) == ({0, 1, 8, 4, 5}, 5)


def test_an_audit_takes_back_what_lengthened_the_backups_unseen():
    names = "ABCDEF"
    ring = [Link(f"L{at}", names[at - 1], names[at], 1, 10) for at in range(6)]
    problem = Problem(
        wavelengths=1,
        protection="dedicated",
        nodes=[Node(name) for name in names],
        links=[*ring, Link("chord", "A", "C", 1, 10)],
        demands=[Demand("D1", "A", "B", 50)],
    )
    for allowance, stands in (1, False), (1e6, True):
        ducts = Ducts(problem)
        ducts._open_only(range(7))
        ducts._price_roughly(True)
        ducts.toggle(6)
        assert (ducts._audit(allowance), ducts.is_open(6)) == (stands, not stands)


def test_ctrl_c_in_a_long_annealing_keeps_its_best_ducts():
    def interrupt(progress):
        if progress.iterations > 600:
            raise KeyboardInterrupt

    problem = fibreopt.generate(nodes=60, links=150, demands=80, protection="dedicated", seed=1)
    first = solve(problem, iterations=0).design.cost
    result = solve(problem, iterations=10**7, callback=interrupt)
    assert (result.stopped, result.design.cost < first) == ("interrupted", True)


def test_limits_on_fibres_are_met_before_the_search_proper():
    problem = fibreopt.example()
    most = max(solve(problem, iterations=0).design.fibres.values()) * 2 // 3
    links = [dataclasses.replace(link, max_fibres=most) for link in problem.links]
    result = solve(
        dataclasses.replace(problem, links=links),
        iterations=10**6,
        callback=interrupt_at_first_design,
    )
    assert max(result.design.fibres.values()) <= most
    assert "Rewire" not in {move.name for move in result.moves if move.tried}


def interrupt_at_first_design(progress):
    if progress.best_cost < math.inf:
        raise KeyboardInterrupt
