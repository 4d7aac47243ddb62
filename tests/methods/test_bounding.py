"""What passes between a search and the bound that runs beside it."""

import contextlib

import pytest
from support import four_node

from fibreopt import Budget, generate
from fibreopt.methods.bounding import Bounding
from fibreopt.methods.networks import Networks
from fibreopt.search.run import Run


@contextlib.contextmanager
def started(problem, **budget):
    bounding = Bounding(Networks(problem, None, None), Run(Budget(**budget)), workers=2)
    with contextlib.closing(bounding):
        bounding.start()
        yield bounding


def finish(bounding, cost=float("inf")):
    bounding.exchange(cost)
    while bounding._background.is_running:
        bounding._background.poll(60)
    bounding.exchange(cost)


def test_a_bound_beside_the_search_is_taken_in_once_it_ends():
    with started(four_node(), time_limit=600) as bounding:
        finish(bounding)
        assert (bounding.lower_bound, bounding.is_cut_short) == (348, False)


def test_the_best_cost_ends_a_bound_that_reaches_it():
    with started(generate(nodes=60, links=140, demands=250, seed=1), time_limit=600) as bounding:
        finish(bounding, bounding.lower_bound)
        assert not bounding.is_cut_short


def test_nothing_steers_a_run_that_can_be_repeated():
    with started(four_node(), iterations=100) as bounding:
        assert 0 < bounding.lower_bound <= 348 and bounding._background is None


@pytest.mark.parametrize(
    ("cores", "workers", "limit", "seconds"),
    [(2, 2, 1000, 300), (3, 2, 1000, 1000), (8, 8, 1000, 1000), (2, 2, 8, 3)],
)
def test_the_bound_leaves_the_search_most_of_its_cores(monkeypatch, cores, workers, limit, seconds):
    monkeypatch.setattr("fibreopt.methods.bounding.usable_cores", lambda: cores)
    monkeypatch.setattr(Run, "seconds_left", lambda _: limit)
    bounding = Bounding(Networks(four_node(), None, None), Run(Budget(time_limit=limit)), workers)
    assert bounding._seconds_beside() == pytest.approx(seconds)
