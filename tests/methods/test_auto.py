"""Choices that `auto` makes between its stages."""

import dataclasses
import math
from types import SimpleNamespace

import pytest

import fibreopt
from fibreopt import Budget, Demand, Ducts, Link, Node, Problem, solve
from fibreopt.methods.allowance import Round, left_of
from fibreopt.methods.auto import stages
from fibreopt.methods.auto.duct_annealing import recombine
from fibreopt.methods.auto.ducts import DuctSearch
from fibreopt.methods.auto.rounds import Rounds, Shares
from fibreopt.methods.auto.search import AutoSearch
from fibreopt.search.run import Run

NETWORK = SimpleNamespace(
    typical_fibre_cost=10, problem=SimpleNamespace(links=[SimpleNamespace(id="L1")])
)


class Scripted(AutoSearch):
    """Its fibres cost 10, and each plan says what it would cost with wavelengths."""

    def __init__(self, conceded):
        self.best = SimpleNamespace(plan=SimpleNamespace(cost=999, within_limits=True))
        self.conceded, self.fitted = conceded, []

    def _has_time_to_fit(self):
        return True

    def _fit(self, plan, allowance):
        self.fitted.append(plan.cost)
        self.best.plan.cost = min(self.best.plan.cost, plan.with_wavelengths)


def plan(cost, with_wavelengths):
    return SimpleNamespace(
        cost=cost,
        with_wavelengths=with_wavelengths,
        fibre_counts=lambda: {0: cost},
        network=NETWORK,
        within_limits=True,
    )


@pytest.mark.parametrize(
    ("conceded_before", "fitted", "conceded"), [(10, [100, 102], 2), (100, [100], 10)]
)
def test_runners_up_are_fitted_only_where_little_is_conceded(conceded_before, fitted, conceded):
    search, run = Scripted(conceded_before), Run(Budget(iterations=100))
    plans = [plan(100, 110), plan(100, 110), plan(102, 102), plan(105, 105)]
    search._fit_some(plans, Round(run, left_of(run), 1), math.inf)
    assert (search.fitted, search.conceded) == (fitted, conceded)


def test_time_is_shared_by_the_square_roots_of_the_stakes():
    shares = Shares.by_stakes(0.01, 0.04, 0.09)
    assert (shares.ducts, shares.fibres) == pytest.approx((1 / 6, 2 / 5))
    assert shares.trimming_decides
    assert not Shares.by_stakes(0.04, 0.01, 0.09).trimming_decides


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
    assert {move.name for move in result.moves if move.tried} == {"Balance", "FitFibres"}


@pytest.mark.parametrize(
    ("seconds_left", "iterations"), [(math.inf, 300), (60, 300), (4, 500), (0.5, 1000), (0, 1000)]
)
def test_the_shorter_a_run_the_more_of_it_may_go_to_meeting_limits(seconds_left, iterations):
    run = SimpleNamespace(
        seconds=0, iterations=0, seconds_left=lambda: seconds_left, iterations_left=lambda: 1000
    )
    rounds = Rounds(run, link_count=10)
    rounds.design_seconds = 0.04
    assert rounds.for_limits().part(1).iterations == pytest.approx(iterations)


def interrupt_at_first_design(progress):
    if progress.best_cost < math.inf:
        raise KeyboardInterrupt


def test_the_relaxations_fibres_are_a_start(monkeypatch):
    problem = fibreopt.example()
    good = solve(problem, iterations=3000).design
    counts = {at: n for at, link in enumerate(problem.links) if (n := good.fibres.get(link.id))}
    given = []

    def fit_pooled(plan, fibres, run, seed, fit_pooled=stages.fit_pooled):
        given.append(fit_pooled(plan, fibres, run, seed).cost)
        return plan

    monkeypatch.setattr("fibreopt.methods.bounding.Bounding.new_fibres", lambda _: counts)
    monkeypatch.setattr(stages, "fit_pooled", fit_pooled)
    solve(problem, iterations=3000, seed=1)
    assert min(given) <= 1.01 * good.cost


def test_endless_hints_leave_the_workers_their_fresh_starts(monkeypatch):
    problem, starts = fibreopt.example(), []
    hint = frozenset(range(len(problem.links)))

    def anneal(self, worker, start, *rest, anneal=DuctSearch._anneal):
        starts.append(start.links)
        return anneal(self, worker, start, *rest)

    monkeypatch.setattr("fibreopt.methods.bounding.Bounding.new_ducts", lambda _: hint)
    monkeypatch.setattr(DuctSearch, "_anneal", anneal)
    solve(problem, iterations=30_000, workers=2, seed=1)
    assert hint in starts
    assert None in starts[2:]
