"""Fitting a pooled plan's lightpaths into wavelengths."""

import math

import pytest

import fibreopt
from fibreopt import Budget
from fibreopt.core.moves.fibres.fibre_moves import TrimFibres
from fibreopt.core.moves.wavelengths.colouring import coloured_state
from fibreopt.core.state.network import Network
from fibreopt.methods.auto.annealings import balance, fit, trim
from fibreopt.methods.auto.parameters import FibreParameters, WavelengthParameters
from fibreopt.methods.plans import first_plan, pool
from fibreopt.search.run import Run


def moves(count):
    return Run(Budget(iterations=count))


@pytest.fixture(scope="module")
def tight_plan():
    sizes = {"nodes": 25, "links": 40, "demands": 250, "lightpaths": 2500, "wavelengths": 64}
    problem = fibreopt.generate(**sizes, protection="shared", mean_duct_cost=0.01, seed=1)
    state = pool(first_plan(Network(problem)))
    balance(state, 6, FibreParameters(), moves(1000), seed=1)
    state = pool(state._best)
    trim(state, [TrimFibres()], 0, FibreParameters(), moves(100), seed=1)
    return state._best


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_fit_with_too_few_moves_concedes_in_time_to_beat_the_greedy_colouring(tight_plan, seed):
    def added_by(tuning):
        state = coloured_state(tight_plan)
        fit(state, tight_plan.fibre_counts(), tuning, moves(12), seed)
        return state._best.cost - tight_plan.cost

    unhurried = added_by(WavelengthParameters(first_fit_share=math.inf))
    assert added_by(WavelengthParameters()) < 0.75 * unhurried
