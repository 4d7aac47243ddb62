"""Simulated allocation: Figure 4 of the paper."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from fibreopt.core.engine.chain import Chain
from fibreopt.core.engine.contract import Move, Solution
from fibreopt.core.engine.rng import Random
from fibreopt.model.errors import ExtensionError, InputError
from fibreopt.model.values import number
from fibreopt.search.budget import Budget
from fibreopt.search.checks import ROLES, checked_moves, checked_seed
from fibreopt.search.part_lookup import prepared
from fibreopt.search.run import Callback, Outcome, Run
from fibreopt.search.selection import Selection, weigh_moves

AllocationChance = float | Callable[[float], float]

CHAIN_LENGTH = 2000
Q_SAMPLES = 257
ALWAYS = np.ones(1)
MOST_IDLE_STEPS = 100_000  # of allocation that gets no further, before the moves are blamed


def allocate(
    solution: Solution,
    moves: Iterable[Move],
    budget: Budget | Run,
    *,
    seed: int = 0,
    q: AllocationChance = 0.9,
    selection: Selection | str | None = None,
    callback: Callback | None = None,
) -> Outcome:
    """Minimise a solution's cost by simulated allocation.

    Each step allocates with chance q, and otherwise disconnects. When the solution is complete,
    or dearer than the best, the step is a bulk disconnection instead.

    Parameters
    ----------
    solution : Solution
        Usually empty. It is changed in place, and told to keep the best.
    moves : iterable of Move
        At least one with the role "allocate" and one with "bulk". A move with the role
        "reassign" takes turns with those that disconnect, and is undone if it adds cost.
    budget : Budget
        Whatever it is, the solution is first completed once.
    seed : int
    q : float or callable
        The chance of allocating, or a function from the share allocated to that chance.
    selection : optional
        How a step chooses among the moves that it may make; see `fibreopt.parts`.
    callback : callable, optional
        Given a `Progress` between chains of moves.
    """
    moves = checked_moves(solution, moves, allowed=ROLES, needed=["allocate", "bulk"])
    choice = prepared("selection", selection)
    q_table, random = tabulate(q), Random(checked_seed(seed))
    run = Run.of(budget, callback)
    chain = Chain(solution, moves, random, run.target, run.is_halted)
    with run.following(chain):
        weigh_moves(choice, chain)
        _complete(solution, chain)
        run.record(chain)
        while not run.is_over():
            weigh_moves(choice, chain)
            chain.allocate(q_table, run.chain_length(CHAIN_LENGTH), run.seconds_left())
            run.record(chain)
    return run.outcome()


def tabulate(q: AllocationChance) -> np.ndarray:
    shares = np.linspace(0, 1, Q_SAMPLES).tolist()
    table = np.array([number("q", q(share) if callable(q) else q) for share in shares], float)
    if table.min() < 0 or table.max() > 1:
        raise InputError(f"q must lie from 0 to 1, but runs from {table.min()} to {table.max()}")
    return table


def _complete(solution: Solution, chain: Chain) -> None:
    furthest, idle_steps = 0.0, 0
    while chain.best_cost == math.inf:
        chain.allocate(ALWAYS, 1, math.inf)
        share = solution.share_allocated()
        furthest, idle_steps = (share, 0) if share > furthest else (furthest, idle_steps + 1)
        if idle_steps > MOST_IDLE_STEPS:
            raise ExtensionError(f"the moves that allocate are stuck at a share of {furthest:.1%}")
