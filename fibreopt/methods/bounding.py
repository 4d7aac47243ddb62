"""The lower bound of a run.

Under `auto` it runs within the search with one worker, and beside it with more. Under the paper's
methods it runs afterwards, so that their budget and their trace are those of the moves alone.
"""

import logging
import math

from fibreopt.exact.bounds.quick import bound_for_run
from fibreopt.exact.bounds.strong import BackgroundBound
from fibreopt.methods.networks import Networks
from fibreopt.methods.team import is_repeatable
from fibreopt.methods.workers import usable_cores
from fibreopt.model.errors import SolverError
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")

BOUND_SHARE = 0.08  # of the time limit
SHARE_AFTERWARDS = 0.03  # on top of it
MOST_BOUND_SECONDS = 10
LEAST_BOUND_SECONDS = 0.05  # where the first design has already ended the search
LEAST_SECONDS_BESIDE = 1  # a child process takes a good part of this to start
SHARE_OF_CORES = 0.15  # of the time of all workers together
AMPLE_SECONDS_BESIDE = 3  # a smaller share would go mostly on that start
ROUNDING = 1e-13  # of a cost: a bound that falls short by less is the same sum, in another order
SOLVER_TOLERANCE = 1e-7


def bound_met_by(cost: float, lower_bound: float) -> float:
    """The bound to report beside a cost that meets it. Only rounding may lift it to that cost."""
    if lower_bound > cost + SOLVER_TOLERANCE * (cost + 1):
        raise SolverError(f"the bound {lower_bound} is above the verified cost {cost}")
    return cost if lower_bound > cost * (1 - ROUNDING) else lower_bound


class Bounding:
    """`lower_bound` is None until there is one, and always with a user's cost."""

    def __init__(self, networks: Networks, run: Run, workers: int) -> None:
        self._networks, self._run, self._workers = networks, run, workers
        self._is_wanted = networks.cost is None
        # What another process has found by some moment must not steer a run that can be repeated.
        self._runs_beside = workers > 1 and not is_repeatable(run.budget)
        self._background: BackgroundBound | None = None
        self.lower_bound: float | None = None
        self.is_cut_short = True

    def start(self) -> None:
        if not self._is_wanted:
            return
        problem = self._networks.reduced.problem
        if self._starts_beside():
            self._background = BackgroundBound(problem, seconds=self._seconds_beside())
            self.exchange(math.inf)
            return
        found = bound_for_run(problem, self._seconds_to_wait(), lambda _: self._run.is_over())
        self._take(found.lower_bound, found.stopped != "finished")

    def find_afterwards(self) -> None:
        if not self._is_wanted:
            return
        seconds = self._run.budget.time_limit
        if self._run.stopped == "interrupted":
            seconds = LEAST_BOUND_SECONDS
        elif seconds is not None:
            seconds = SHARE_AFTERWARDS * min(seconds, self._run.seconds)
            seconds = min(max(seconds, LEAST_BOUND_SECONDS), MOST_BOUND_SECONDS)
        found = bound_for_run(self._networks.reduced.problem, seconds)
        self._take(found.lower_bound, found.stopped != "finished")

    def exchange(self, cost: float) -> None:
        """Tell a bound that runs beside the search the best cost, and take in its progress."""
        if self._background is not None:
            if cost < math.inf:
                self._background.offer_cutoff(cost)
            self._take(self._background.poll(), self._background.is_cut_short)

    def close(self) -> None:
        if self._background is not None:
            try:
                self.exchange(math.inf)
                for note in self._background.result().notes:
                    log.warning("%s", note)
            finally:
                self._background.close()
                self._background = None

    def _seconds_to_wait(self) -> float | None:
        if (limit := self._run.budget.time_limit) is None:
            return None
        most = LEAST_BOUND_SECONDS if self._run.is_over() else MOST_BOUND_SECONDS
        return min(BOUND_SHARE * limit, most, max(self._run.seconds_left(), LEAST_BOUND_SECONDS))

    def _seconds_beside(self) -> float:
        """Without a core to spare, the bound's time is taken from the search."""
        left = self._run.seconds_left()
        if usable_cores() > self._workers:
            return left
        return min(max(SHARE_OF_CORES * self._workers * left, AMPLE_SECONDS_BESIDE), left)

    def _starts_beside(self) -> bool:
        has_time = self._run.seconds_left() > LEAST_SECONDS_BESIDE
        return self._runs_beside and has_time and not self._run.is_over()

    def _take(self, lower_bound: float, is_cut_short: bool) -> None:
        self.lower_bound, self.is_cut_short = lower_bound, is_cut_short
        self._run.aim_at(lower_bound)
