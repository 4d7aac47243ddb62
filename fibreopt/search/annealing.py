"""Simulated annealing: Figure 3 of the paper."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fibreopt.core.engine.chain import Chain
from fibreopt.core.engine.contract import Move, Solution
from fibreopt.core.engine.rng import Random
from fibreopt.model.errors import ExtensionError
from fibreopt.model.values import count
from fibreopt.search.acceptance import Acceptance, CeilingAcceptance, Judge
from fibreopt.search.budget import Budget
from fibreopt.search.checks import checked_moves, checked_seed
from fibreopt.search.part_lookup import prepared
from fibreopt.search.run import Callback, Outcome, Run
from fibreopt.search.schedule import Schedule, check_temperatures, fit_temperatures, temperature_of
from fibreopt.search.selection import Selection, weigh_moves

MARKOV_LENGTH = 60
LONGEST_CHAIN = 10_000_000


def anneal(
    solution: Solution,
    moves: Iterable[Move],
    budget: Budget | Run,
    *,
    seed: int = 0,
    markov_length: int = MARKOV_LENGTH,
    start_temperature: float | None = None,
    end_temperature: float | None = None,
    schedule: Schedule | str | None = None,
    acceptance: Acceptance | CeilingAcceptance | str | None = None,
    selection: Selection | str | None = None,
    callback: Callback | None = None,
) -> Outcome:
    """Minimise a solution's cost by simulated annealing.

    Parameters
    ----------
    solution : Solution
        Changed in place, and told to keep the best. If incomplete, it is first randomised.
    moves : iterable of Move
        Each iteration picks one. List a move twice to favour it.
    budget : Budget
    seed : int
    markov_length : int
        How many moves are proposed at each temperature.
    start_temperature, end_temperature : float, optional
        In units of cost. What is not given is fitted to the changes that the moves make.
    schedule, acceptance, selection : optional
        How the temperature falls, which moves stand, and how moves are chosen: an object, or a
        name from `fibreopt.parts`. The paper's are "exponential", "metropolis" and "equal".
    callback : callable, optional
        Given a `Progress` between chains of moves.
    """
    moves = checked_moves(solution, moves, allowed=["reassign"], needed=["reassign"])
    markov_length = count("markov_length", markov_length, least=1, most=LONGEST_CHAIN)
    check_temperatures(start_temperature, end_temperature)
    cooling = prepared("schedule", schedule)
    rule, choice = prepared("acceptance", acceptance), prepared("selection", selection)
    run, random = Run.of(budget, callback), Random(seed := checked_seed(seed))
    _complete(solution, random)
    chain = Chain(solution, moves, random, run.target, run.is_halted)
    temperatures = None
    with run.following(chain):
        run.record(chain)
        start, end = temperatures = fit_temperatures(chain, run, start_temperature, end_temperature)
        judge = Judge(rule, chain, np.random.default_rng(seed))
        while not run.is_over():
            temperature = temperature_of(cooling, start, end, run.cooling_progress())
            weigh_moves(choice, chain)
            judge.run_chain(temperature, run.chain_length(markov_length), run.seconds_left())
            run.record(chain)
    return replace(run.outcome(), temperatures=temperatures)


def _complete(solution: Solution, random: Random) -> None:
    if solution.share_allocated() < 1:
        solution.randomise(random)
        if solution.share_allocated() < 1:
            raise ExtensionError(f"{type(solution).__name__}.randomise left it incomplete")
