"""One annealing of a set of open links, and its crossover with other good sets."""

from collections.abc import Iterable

import numpy as np

from fibreopt.core.engine.contract import Move
from fibreopt.core.moves.ducts.ducts import Ducts
from fibreopt.core.moves.ducts.recombine import Recombine
from fibreopt.methods.auto.parameters import DuctParameters
from fibreopt.methods.auto.subnetworks import Links
from fibreopt.search.annealing import anneal
from fibreopt.search.budget import Progress
from fibreopt.search.run import Run

Temperatures = tuple[float, float]  # at the start and at the end

HOTTEST = 1e100
CHAIN_LENGTH = 200
TIMED_MOVES = 100  # of descent, to foresee how many moves there will be
LEAST_WARMTH = 0.1
CROSSOVER_PASSES = 1.5  # over the patches

FEWEST_MOVES_PER_AUDIT, MOST_MOVES_PER_AUDIT = 10, 200
SHARE_OF_AUDITS_FAILED = 0.1  # which their interval is steered to
AUDIT_ADAPTATION = 1.05
# An audit weighs many moves at once, so it is more lenient than one, by a factor in this range.
AUDIT_LENIENCIES = (4, 100)


class Audits:
    """Keeps an annealing by the rough estimate honest, as in Liu's surrogate transition method.

    The rough estimate does not see that joining two rings lengthens every backup. So every few
    moves the set is priced closely, and the moves are taken back if they hid too much.
    """

    def __init__(
        self, ducts: Ducts, temperatures: Temperatures, draws: np.random.Generator
    ) -> None:
        self._ducts, self._temperatures = ducts, temperatures
        self._draws, self._leniency = draws, _draw_between(AUDIT_LENIENCIES, draws)
        self._interval, self._last = float(FEWEST_MOVES_PER_AUDIT), 0

    def __call__(self, progress: Progress) -> None:
        if progress.iterations - self._last < self._interval:
            return
        start, end = self._temperatures
        temperature = start and start * (end / start) ** progress.share_spent
        failed = not self._ducts._audit(self._leniency * temperature * self._draws.exponential())
        self._interval *= AUDIT_ADAPTATION ** (SHARE_OF_AUDITS_FAILED - failed)
        self._interval = min(max(self._interval, FEWEST_MOVES_PER_AUDIT), MOST_MOVES_PER_AUDIT)
        self._last = progress.iterations


def cool_roughly(
    ducts: Ducts, moves: list[Move], tuning: DuctParameters, run: Run, seed: int
) -> None:
    """It ends on the last set and not the best, which is often the one that it started from."""
    draws = np.random.default_rng(seed)
    start = _draw_between((tuning.coolest_rough_start, tuning.hottest_rough_start), draws)
    ducts._price_roughly(True)
    start, end = _scaled(ducts, (start, tuning.end_temperature), 1)
    run.callback = Audits(ducts, (start, end), draws)
    anneal(
        ducts,
        moves,
        run,
        seed=seed,
        markov_length=FEWEST_MOVES_PER_AUDIT,
        start_temperature=start,
        end_temperature=end,
    )
    ducts._price_roughly(False)


def cool(
    ducts: Ducts,
    moves: list[Move],
    start: float,
    tuning: DuctParameters,
    run: Run,
    seed: int,
) -> None:
    """With time for only a few moves on each trench, a hot start would not recover: stay cooler."""
    descent = run.part(0.05, most_iterations=TIMED_MOVES)
    anneal(ducts, moves, descent, seed=seed, start_temperature=0, end_temperature=0)
    moves_left = run.seconds_left() * max(descent.iterations, 1) / max(descent.seconds, 1e-9)
    per_trench = min(moves_left, run.iterations_left()) / max(ducts._count_trenches(), 1)
    warmth = min(max(per_trench / tuning.moves_for_full_temperature, LEAST_WARMTH), 1)
    start, end = _scaled(ducts, (start, tuning.end_temperature), warmth)
    anneal(
        ducts,
        moves,
        run.part(1),
        seed=seed + 1,
        markov_length=CHAIN_LENGTH,
        start_temperature=start,
        end_temperature=end,
    )
    ducts._open_only(ducts._best_links())


def recombine(ducts: Ducts, others: Iterable[Links], run: Run) -> None:
    """Leave the ducts as the best cross of themselves and each other set in turn."""
    for other in others:
        own, crosses = ducts._open_links(), []
        if own == other:
            continue
        for base, donor in (other, own), (own, other):
            ducts._open_only(base)
            move = Recombine(ducts, donor)
            descent = run.part(1, most_iterations=CROSSOVER_PASSES * move.patch_count)
            anneal(ducts, [move], descent, start_temperature=0, end_temperature=0)
            crosses.append((ducts.cost(), ducts._open_links()))
        ducts._open_only(min(crosses, key=lambda cross: cross[0])[1])


def _draw_between(limits: tuple[float, float], draws: np.random.Generator) -> float:
    """Networks differ in what suits them, so annealings try a range, evenly on a log scale."""
    least, most = limits
    return least * (most / least) ** draws.uniform()


def _scaled(ducts: Ducts, temperatures: Temperatures, warmth: float) -> Temperatures:
    # A user's fine on the topology says nothing of what a trench costs.
    cost = ducts.cost() - ducts._network.fixed_cost - ducts._topology_price()
    trench = max(cost, 0) / max(ducts._count_trenches(), 1)
    start, end = (min(warmth * trench * temperature, HOTTEST) for temperature in temperatures)
    return start, end
