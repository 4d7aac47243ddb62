"""The dense simplex method, against HiGHS."""

import math

import highspy
import numpy as np
import pytest
from exact_support import reference_highs

from fibreopt.core.bounds.cuts import Cut, dual_bound
from fibreopt.core.bounds.simplex import Simplex
from fibreopt.exact.graph import Effort


def drawn(seed, columns=12, rows=20, most=3):
    draw = np.random.default_rng(seed)
    matrix = draw.integers(-2, 6, (rows, columns)) * (draw.random((rows, columns)) < 0.6)
    least = matrix @ (draw.random(columns) * most) - 1
    least = least.round() if seed % 2 else least
    prices = draw.integers(0, 9, columns) * 1e4
    return matrix, least, prices, np.zeros(columns), np.full(columns, float(most))


def cuts_of(matrix, least):
    return [Cut.of(range(len(row)), row, limit) for row, limit in zip(matrix, least, strict=True)]


def by_highs(matrix, least, prices, lower, upper):
    highs, columns = reference_highs(), np.arange(len(prices))
    highs.addVars(len(prices), lower, upper)
    highs.changeColsCost(len(prices), columns, prices)
    for row, limit in zip(matrix, least, strict=True):
        highs.addRow(limit, math.inf, len(row), columns, row)
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_solved else math.inf


def test_it_agrees_with_highs_as_rows_come_and_limits_move():
    infeasible = 0
    for seed in range(30):
        matrix, least, prices, lower, upper = drawn(seed)
        simplex, cuts = Simplex(prices, lower, upper), cuts_of(matrix, least)
        for rows in 5, 10, 15, 20:
            simplex.add(cuts[:rows])
            upper[rows % 12] = rows // 5 % 2
            simplex.set_limits(lower, upper)
            expected = by_highs(matrix[:rows], least[:rows], prices, lower, upper)
            assert simplex.solve(Effort())[0] == pytest.approx(expected, abs=1e-3), seed
            simplex.retire(0)
            infeasible += expected == math.inf
    assert 20 <= infeasible <= 100


def test_trials_leave_it_as_it_was_and_a_snapshot_brings_it_back():
    matrix, least, prices, lower, upper = drawn(2)
    simplex = Simplex(prices, lower, upper)
    simplex.add(cuts_of(matrix, least))
    value, point, snapshot = simplex.solve(Effort())[0], simplex.point(), simplex.snapshot()
    closed = [by_highs(matrix, least, prices, lower, upper * row) for row in 1 - np.eye(12)]
    trials = [(column, 0, 0) for column in range(12)]
    assert simplex.try_limits(trials, 1000) == pytest.approx(closed)
    assert simplex.point() == pytest.approx(point)
    simplex.set_limits(lower + 1, upper)
    assert simplex.solve(Effort())[0] > value
    simplex.set_limits(lower, upper)
    simplex.restore(*snapshot)
    pivots = simplex.pivots
    assert (simplex.solve(Effort())[0], simplex.pivots) == (pytest.approx(value), pivots)


def test_wrong_duals_still_give_a_valid_bound():
    matrix, least, prices, lower, upper = drawn(0)
    best, cuts = by_highs(matrix, least, prices, lower, upper), cuts_of(matrix, least)
    for weights in np.random.default_rng(0).normal(0, 3000, (50, len(cuts))):
        assert dual_bound(cuts, weights, prices, lower, upper)[0] <= best
